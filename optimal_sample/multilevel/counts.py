"""How many top-level units an allocation needs."""

import numpy as np
from scipy import special

from ..model import words
from ..model.analysis import LEAST_DF
from ..model.arrays import ZERO, Floats, clip, where
from ..model.roots import find_root
from ..model.status import Statuses
from .nested import Allocation, Claim

LOG_LARGEST_COUNT = np.float64(120)


def probit(power: Floats) -> Floats:
    """Power on a scale that is nearly linear in the signal, and finite."""
    return special.ndtri(clip(power, np.float64(1e-300), np.float64(1 - 1e-16)))


def needed_count(claim: Claim, power: Floats, allocation: Allocation) -> Floats:
    goal, least, start = special.ndtri(power), claim.least_count(allocation), ZERO
    for estimate in claim.estimates:
        critical = -special.ndtri(estimate.test.alpha / estimate.test.sides)
        by_normal = estimate.weights.per_top_unit(allocation) * ((goal + critical) / estimate.effect) ** 2
        # Estimating the variance costs about half the squared critical value in extra units.
        count = by_normal + critical**2 / 2 / estimate.df_per_top_unit(allocation)
        start = where(count > start, count, start)
    log_count = find_root(
        lambda x: probit(claim.power(np.exp(x), allocation)) - goal,
        np.log(where(start > least + 1, start, least + 1)),
        np.log(least),
        LOG_LARGEST_COUNT,
        slope=(goal + critical) / 2,
        tolerance=1e-8,
    )
    return where(log_count < LOG_LARGEST_COUNT, np.exp(log_count), np.float64("inf"))


def reject_unreachable(count: Floats, statuses: Statuses) -> None:
    statuses.fail(
        ~(count < np.inf),
        lambda: "No number of units reaches the power: an effect is 0, or sites of one unit leave no df.",
    )


def reject_without_df(claim: Claim, count: Floats, allocation: Allocation, statuses: Statuses) -> None:
    statuses.fail(
        claim.df(count, allocation) < LEAST_DF,
        lambda count: (
            f"{words.size(count)} top-level units leave the test no degrees of freedom. "
            "Use a larger budget or count, smaller clusters, or fewer covariates."
        ),
        count,
    )
