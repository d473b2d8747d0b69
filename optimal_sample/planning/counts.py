"""How many top-level units an allocation needs."""

import numpy as np
from scipy import special

from ..model.analysis import probit
from ..model.arrays import INFINITY, ZERO, Floats, larger, where
from ..model.roots import find_root
from ..model.status import Statuses
from ..trial.nested import Allocation, Claim

LOG_LARGEST_COUNT = np.float64(120)


def needed_count(claim: Claim, power: Floats, allocation: Allocation) -> Floats:
    goal, least = special.ndtri(power), claim.least_count(allocation)
    start: Floats = ZERO
    for estimate in claim.estimates:
        critical = -special.ndtri(estimate.test.alpha / estimate.test.sides)
        by_normal = estimate.weights.per_top_unit(allocation) * ((goal + critical) / estimate.effect) ** 2
        # Estimating the variance costs about half the squared critical value in extra units.
        count = by_normal + critical**2 / 2 / estimate.df_per_top_unit(allocation)
        start = larger(count, start)
    log_count = find_root(
        lambda x: probit(claim.power(np.exp(x), allocation)) - goal,
        np.log(larger(start, least + 1)),
        np.log(least),
        LOG_LARGEST_COUNT,
        slope=(goal + critical) / 2,
        tolerance=1e-8,
    )
    return where(log_count < LOG_LARGEST_COUNT, np.exp(log_count), INFINITY)


def reject_unreachable(count: Floats, statuses: Statuses) -> None:
    statuses.fail(
        ~(count < np.inf),
        lambda: "No number of units reaches the power: an effect is 0, or sites of one unit leave no df.",
    )
