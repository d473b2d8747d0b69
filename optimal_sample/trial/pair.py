"""Closed forms for two arms of clusters or individuals. They give what `comparing` does, far sooner."""

from typing import Literal, NamedTuple, TypeAlias

from ..model.analysis import Test, satterthwaite_df
from ..model.arrays import INFINITY, ONE, ZERO, Floats
from ..model.costs import arm_cost
from ..model.ranges import Range
from ..model.robust_power import imbalance
from ..model.variance import ArmVariance, pooled_ratio
from .assessment import Assessment
from .claims import Comparisons
from .comparing import usual_test
from .layout import Point
from .trial import Trial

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


class Pair(NamedTuple):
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


def is_pair(trial: Trial) -> bool:
    """Whether the closed forms serve: two groups with sizes of their own, and the outcome's own variances."""
    if not (trial.own_sizes and isinstance(trial.claim, Comparisons) and trial.has_plain_levels):
        return False
    is_difference = trial.claim.contrasts.matrix.tolist() in ([[-1, 1]], [[1, -1]])
    return is_difference and trial.schedule.has_group_for_each_arm


def pair_of(trial: Trial, effect: Floats) -> Pair:
    outcome, alternative = trial.outcome, trial.alternative
    parts = outcome.components(effect)
    test, distance = usual_test(trial), parts.difference
    if alternative.has_margin:
        test, distance = alternative.tested(test, alternative.signed(parts, effect), parts.scale)
    f, v = prices_of(trial)
    return Pair(
        arms=(Arm(parts.arms[0], f[0], v[0]), Arm(parts.arms[1], f[1], v[1])),
        test=test,
        difference=distance * (1 - trial.discount),
        scale=parts.scale,
        clusters_kept=outcome.clusters_kept,
        pooled_rates=parts.pooled_rates,
        covariates=outcome.df_for_covariates(),
    )


def prices_of(trial: Trial) -> tuple[tuple[Floats, ...], tuple[Floats, ...]]:
    """Of a cluster and of a unit, in each arm. An individual is a free cluster of one unit."""
    if not trial.priced:
        return (ZERO, ZERO), (ONE, ONE)
    return trial.levels[0].cost if len(trial.levels) > 1 else (ZERO, ZERO), trial.levels[-1].cost


def sizes_of(design: Point) -> Sizes:
    return Sizes._make(design) if len(design) == 4 else Sizes(design[0], design[1], ONE, ONE)
