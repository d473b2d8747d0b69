"""A two-arm trial reduced to numbers: what any design costs, and how well it does."""

from typing import Literal, NamedTuple, TypeAlias

from ..model.analysis import Test, satterthwaite_df
from ..model.arrays import INFINITY, ONE, Floats
from ..model.costs import arm_cost
from ..model.robust_power import imbalance
from ..model.variance import ArmVariance, pooled_ratio
from ..planning.space import Range
from ..planning.study import Assessment

Equal: TypeAlias = Literal["size", "clusters", "both"] | None
EQUAL_OPTIONS = (None, "size", "clusters", "both")


class Sizes(NamedTuple):
    k0: Floats
    k1: Floats
    m0: Floats
    m1: Floats


class Arm(NamedTuple):
    variance: ArmVariance
    cluster_cost: Floats
    unit_cost: Floats
    k: Range = Range(ONE, INFINITY)
    m: Range = Range(ONE, INFINITY)

    def cost(self, k: Floats, m: Floats) -> Floats:
        return arm_cost(k, m, self.cluster_cost, self.unit_cost)

    def variance_of_mean(self, k: Floats, m: Floats) -> Floats:
        return self.variance.of_cluster_mean(m) / k


Arms: TypeAlias = tuple[Arm, Arm]


def total_cost(arms: Arms, sizes: Sizes) -> Floats:
    """2023 paper, eq. 5."""
    return arms[0].cost(sizes.k0, sizes.m0) + arms[1].cost(sizes.k1, sizes.m1)


def arm_variances(arms: Arms, sizes: Sizes) -> tuple[Floats, Floats]:
    return arms[0].variance_of_mean(sizes.k0, sizes.m0), arms[1].variance_of_mean(sizes.k1, sizes.m1)


def effect_variance(arms: Arms, sizes: Sizes) -> Floats:
    """2023 paper, eq. 4."""
    control, treatment = arm_variances(arms, sizes)
    return control + treatment


def smallest_design(arms: Arms) -> Sizes:
    return Sizes(arms[0].k.low, arms[1].k.low, arms[0].m.low, arms[1].m.low)


def largest_design(arms: Arms) -> Sizes:
    return Sizes(arms[0].k.high, arms[1].k.high, arms[0].m.high, arms[1].m.high)


class Trial(NamedTuple):
    arms: Arms
    test: Test
    difference: Floats  # From the null. In units of ``scale``, like the standard error.
    scale: Floats
    clusters_kept: Floats
    pooled_rates: tuple[Floats, Floats] | None
    covariates: Floats

    def standard_error(self, sizes: Sizes) -> Floats:
        return (effect_variance(self.arms, sizes) * self.imbalance(sizes.k0 + sizes.k1)) ** 0.5

    def imbalance(self, clusters: Floats) -> Floats:
        """Welch's test stands for a regression with CR2 errors, so it allows for unbalanced covariates."""
        if self.test.kind != "welch":
            return ONE
        return imbalance(self.covariates, clusters * self.clusters_kept)

    def control_share(self, sizes: Sizes) -> Floats:
        """The control arm's share of the estimate's variance."""
        control, treatment = arm_variances(self.arms, sizes)
        return control / (control + treatment)

    def arm_df(self, k: Floats) -> Floats:
        """For Welch's test, which charges each arm for its mean and half of the covariates and strata."""
        return k * self.clusters_kept - 1 - self.test.df_lost / 2

    def df(self, sizes: Sizes) -> Floats:
        if self.test.kind == "welch":
            return satterthwaite_df(self.control_share(sizes), self.arm_df(sizes.k0), self.arm_df(sizes.k1))
        return self.test.df((sizes.k0 + sizes.k1) * self.clusters_kept)

    def null_ratio(self, sizes: Sizes) -> Floats:
        if self.pooled_rates is None:
            return ONE
        return pooled_ratio(self.pooled_rates, self.control_share(sizes), control_unit_share(sizes))

    def assess(self, sizes: Sizes) -> Assessment:
        error, df = self.standard_error(sizes), self.df(sizes)
        power = self.test.power(self.difference / error, df, self.null_ratio(sizes))
        return Assessment(power, df, error * self.scale)

    def signal_for(self, power: Floats, sizes: Sizes) -> Floats:
        return self.test.signal_for(power, self.df(sizes), self.null_ratio(sizes))


def control_unit_share(sizes: Sizes) -> Floats:
    return 1 / (1 + sizes.k1 / sizes.k0 * sizes.m1 / sizes.m0)
