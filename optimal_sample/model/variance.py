"""Variance components: all that a design needs to know about an outcome."""

from typing import NamedTuple

import numpy as np

from .arrays import ZERO, Floats, root_ratio


class Lags(NamedTuple):
    """Each level's correlation with its own baseline."""

    cluster: Floats
    unit: Floats


class ArmVariance(NamedTuple):
    """A cluster of ``m`` units has a mean with variance ``between + within / m``.

    ``lags`` is set when a lagged outcome removes a part that depends on ``m``.
    """

    between: Floats
    within: Floats
    lags: Lags | None = None
    unforeseen: tuple[Floats, Floats] = (
        ZERO,
        ZERO,
    )  # More of each component, of which a baseline says nothing.

    def of_cluster_mean(self, m: Floats) -> Floats:
        if self.lags is None:
            return self.between + self.within / m
        return self.less_baseline(self.autocorrelation(m)).of_cluster_mean(m)

    def autocorrelation(self, m: Floats) -> Floats:
        """The correlation of a cluster's mean with its own baseline mean (guide, §4.3)."""
        assert self.lags
        covariance = self.between * self.lags.cluster + self.within * self.lags.unit / m
        return covariance / (self.between + self.within / m)

    def less_baseline(self, slope: Floats) -> "ArmVariance":
        """The components of ``outcome − slope · baseline``.

        A slope of 1 is difference-in-differences (guide, eq. 13). A slope equal to the autocorrelation
        is the best one, which a regression on the lagged outcome finds (eq. 14).
        """
        assert self.lags
        return ArmVariance(
            self.between * (1 + slope * (slope - 2 * self.lags.cluster)) + self.unforeseen[0],
            self.within * (1 + slope * (slope - 2 * self.lags.unit)) + self.unforeseen[1],
        )

    def chord(self, smallest: Floats, largest: Floats) -> "ArmVariance":
        """Linear in 1/m, and no higher between two sizes: a lagged outcome's variance is concave in 1/m."""
        if self.lags is None:
            return self
        at_low, at_high = self.of_cluster_mean(smallest), self.of_cluster_mean(largest)
        within = np.where(
            largest > smallest, np.maximum(at_low - at_high, 0) / (1 / smallest - 1 / largest), 0
        )
        return ArmVariance(np.maximum(at_high - within / largest, 0), within)

    def times(self, factor: Floats) -> "ArmVariance":
        between, within = self.unforeseen
        return ArmVariance(
            self.between * factor, self.within * factor, self.lags, (between * factor, within * factor)
        )

    def plus(self, other: "ArmVariance") -> "ArmVariance":
        """With the variance of something independent, which a baseline does not foresee."""
        if self.lags is None:
            return ArmVariance(self.between + other.between, self.within + other.within)
        return self._replace(unforeseen=(other.between, other.within))


def optimal_cluster_size(between: Floats, within: Floats, cluster_cost: Floats, unit_cost: Floats) -> Floats:
    """Units per cluster that buy the most precision (guide, eq. 17)."""
    return root_ratio(cluster_cost * within, unit_cost * between)


def pooled_ratio(rates: tuple[Floats, Floats], variance_share: Floats, unit_share: Floats) -> Floats:
    """The standard error from the pooled success rate, over the true one (guide, footnote 28)."""
    p0, p1 = rates
    pooled = unit_share * p0 + (1 - unit_share) * p1
    per_variance = variance_share / (p0 * (1 - p0)) + (1 - variance_share) / (p1 * (1 - p1))
    return (pooled * (1 - pooled) * per_variance) ** 0.5
