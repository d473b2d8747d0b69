"""Cox's regression on treatment, with errors that are robust to clustering."""

import numpy as np
from numpy.typing import NDArray

from .fitting import Array

NEWTON_STEPS = 5


def cox(times: Array, arm: NDArray[np.int64], members: NDArray[np.int64]) -> tuple[Array, Array, Array]:
    """Each trial's log hazard ratio, its error and df. Times past 1 are censored."""
    order = times.argsort()
    treated, event = np.repeat(arm, members)[order], np.take_along_axis(times, order, 1) < 1
    at_risk = [np.cumsum((treated == each)[:, ::-1], axis=1)[:, ::-1] for each in (0, 1)]
    estimate = np.zeros((len(times), 1))
    for _ in range(NEWTON_STEPS):
        risk = at_risk[0] + at_risk[1] * np.exp(estimate)
        share = 1 - at_risk[0] / risk
        information = (event * share * (1 - share)).sum(1, keepdims=True)
        estimate = estimate + (event * (treated - share)).sum(1, keepdims=True) / information
    # Lin and Wei's score residuals, summed by cluster.
    hazard, weighted = np.cumsum(event / risk, axis=1), np.cumsum(event * share / risk, axis=1)
    residuals = event * (treated - share) - np.exp(estimate * treated) * (treated * hazard - weighted)
    scores = np.add.reduceat(
        np.take_along_axis(residuals, order.argsort(), 1), np.cumsum(members) - members, axis=1
    )
    clusters, units = np.bincount(arm), np.bincount(arm, members)
    error = np.sqrt((scores**2 * (clusters / (clusters - 1))[arm]).sum(1)) / information[:, 0]
    df = (1 / units).sum() ** 2 / (units**-2 / (clusters - 1)).sum()
    return estimate[:, 0], error, np.full(len(times), df)
