"""The distribution of an uncertain input, from its mean and standard deviation or from a 95% interval."""

from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from ..model import checks
from ..model.arrays import ONE, Floats, floats
from ..model.roots import find_root

Distribution: TypeAlias = Literal["beta", "normal", "gamma"]
TAILS = np.array([0.025, 0.975])
NEAR_END = 1e-3  # An interval that touches the end of its range stops this share of its width short of it.
LEAST_SHAPE = 0.1  # A beta or gamma variable with less than this is nearly always at an end.
LONGEST_LOG = np.float64(30)


def quantiles(distribution: Distribution, mean: Floats, sd: Floats, shares: Floats) -> Floats:
    if distribution == "beta":
        precision = mean * (1 - mean) / sd**2 - 1
        return floats(special.betaincinv(mean * precision, (1 - mean) * precision, shares))[()]
    if distribution == "gamma":
        return floats(special.gammaincinv((mean / sd) ** 2, shares) * sd**2 / mean)[()]
    return floats(mean + sd * special.ndtri(shares))[()]


def from_interval(
    name: str, distribution: Distribution, low: float, high: float, mean: float | None = None
) -> tuple[float, float]:
    """The mean and sd that put 2.5% beyond each end or, with a given mean, that give the interval's width."""
    checks.require(f"{name}.low", low, low < high, "below its high")
    if mean is not None:
        checks.require(f"{name}.mean", mean, low <= mean <= high, "between its low and its high")
        return mean, float(_sd_for_width(distribution, np.float64(mean), high - low))
    if distribution != "normal":
        low = max(low, NEAR_END * (high - low))
    if distribution == "beta":
        high = min(high, 1 - NEAR_END * (high - low))

    def excess(mean: Floats) -> Floats:
        """At one width, the interval moves up with the mean."""
        ends = floats(quantiles(distribution, mean, _sd_for_width(distribution, mean, high - low), TAILS))
        return np.float64(ends.sum() - low - high)

    middle, lowest, highest = floats([(low + high) / 2, low, high])
    found = find_root(excess, middle, lowest, highest)
    return float(found), float(_sd_for_width(distribution, found, high - low))


def _sd_for_width(distribution: Distribution, mean: Floats, width: float) -> Floats:
    """Or the largest that leaves the distribution a sensible shape."""
    largest: Floats = LONGEST_LOG
    if distribution == "beta":
        largest = np.log(mean * (1 - mean) / (1 + LEAST_SHAPE / np.minimum(mean, 1 - mean))) / 2
    elif distribution == "gamma":
        largest = np.log(mean**2 / LEAST_SHAPE) / 2

    def excess(log_sd: Floats) -> Floats:
        return np.float64(np.log(np.ptp(quantiles(distribution, mean, np.exp(log_sd), TAILS)) / width))

    start = np.minimum(np.log(ONE * width / 4), largest)
    return np.exp(find_root(excess, start, start - LONGEST_LOG, largest))
