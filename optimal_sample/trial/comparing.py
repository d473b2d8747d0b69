"""The tests of a trial's comparisons. Comparisons, and arms, lie along an array's last axis."""

from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..model.analysis import LEAST_DF, Test
from ..model.arrays import ONE, ZERO, Array, Floats, floats, over, side_by_side
from ..model.robust_power import imbalance
from ..model.variance import pooled_ratio
from . import effects
from .assessment import Assessment, Assessor, Ceiling
from .claims import Comparisons
from .estimating import Estimated
from .joint import Chances
from .layout import Layout, Point
from .losses import retained
from .multiplicity import Multiplicity, Tests
from .precision import Precision
from .trial import Trial

LEAST_WEIGHT = 1e-6  # Of a comparison with no effect, whose precision is worth nothing.
HIGHEST_LOADING = 0.97  # Past this, Dunnett's level is costly to find, and alpha itself bounds it.
QUADRATURE_ERROR = 1e-6
SLOWNESS_WITH_HUB, SLOWNESS_WITHOUT_HUB = 10, 300


class Differences(NamedTuple):
    """What is tested."""

    test: Test  # Its alpha is for all the comparisons together.
    values: Array  # In units of the outcome's working scale.
    distances: Array  # From each null.
    directions: Array  # In which each one-sided test looks.


def usual_test(trial: Trial) -> Test:
    """With the degrees of freedom that the trial's fixed effects, covariates and strata cost."""
    covariates = trial.outcome.df_for_covariates()
    if trial.df_from == "cells":
        return Test.of(trial.analysis, covariates + trial.schedule.parameters, default_q=0)
    if trial.df_from == "blocks":
        return Test.of(trial.analysis, covariates, default_q=len(trial.arms) - 1)
    if trial.default_df_lost is not None:
        strata = ZERO if trial.outcome.strata is None else trial.outcome.strata - 1
        return Test.of(trial.analysis, covariates + strata, default_q=trial.default_df_lost)
    return trial.alternative.test(len(trial.arms))


class Compared(Assessor):
    """For a trial with one schedule."""

    def __init__(self, trial: Trial, claim: Comparisons, effect: Floats) -> None:
        self.trial, self.claim, self.effect = trial, claim, effect
        self.outcomes = [Estimated(trial, claim, effect, each) for each in range(trial.outcome_count)]
        self.scale = self.outcomes[0].scale
        if claim.is_joint or (claim.correction == "dunnett" and len(claim) > 1):
            self.bounds_tightly = False
            self.slowness = SLOWNESS_WITH_HUB if claim.has_common_factor else SLOWNESS_WITHOUT_HUB
        if trial.subgroup:
            self.bounds_tightly = False

    @cached_property
    def differences(self) -> Differences:
        alternative = self.trial.alternative
        values = np.concatenate(np.broadcast_arrays(*(each.values for each in self.outcomes)), axis=-1)
        usual = usual_test(self.trial)._replace(of_width=self.claim.by_width)
        if self.claim.by_width:
            tested = [(usual, self.effect / 2 / self.scale)] * len(self.claim)
        else:
            tested = [alternative.tested(usual, each, self.scale) for each in np.moveaxis(values, -1, 0)]
        test = tested[0][0]
        far = (
            None
            if test.far_margin is None
            else side_by_side(own.far_margin for own, _ in tested if own.far_margin is not None)
        )
        return Differences(
            test._replace(alpha=_for_each(test.alpha), df_lost=_for_each(test.df_lost), far_margin=far),
            values,
            side_by_side(distance * (1 - self.trial.discount) for _, distance in tested),
            effects.directions(alternative, values),
        )

    @cached_property
    def multiplicity(self) -> Multiplicity:
        test, _, distances, directions = self.differences
        return Multiplicity(self.claim, test, distances, directions)

    @cached_property
    def weights(self) -> Floats:
        """What puts each comparison's standard error in terms of the largest effect."""
        if len(self.claim) == 1:
            return ONE
        sizes = abs(self.differences.distances)
        largest = sizes.max(-1, keepdims=True)
        return np.where(largest > 0, np.where(sizes > 0, largest / sizes, LEAST_WEIGHT), 1)

    # A design's tests.

    def precision(self, layout: Layout) -> Precision:
        """On the first outcome."""
        return self.outcomes[0].precision(layout)

    def tests(self, design: Point) -> Tests:
        layout, test = self.trial.nesting.laid_out(design), self.differences.test
        precisions = [each.precision(layout) for each in self.outcomes]
        covariance = self._together([each.covariance(layout) for each in precisions])
        variances, clusters = np.einsum("...ii->...i", covariance), layout.counts.sum(-1, keepdims=True)
        by_arm = self._of_arms(layout) if self._needs_arms else None
        if test.kind != "welch":
            df = self._df(layout)
        elif by_arm is not None:
            df = self._welch_df(layout.counts, self._by_comparison(by_arm))
        else:
            by_group = np.broadcast_arrays(*(each.variance_by_group(layout) for each in precisions))
            df = self._welch_df(layout.counts, np.concatenate(by_group, axis=-2))
        null_ratio: Floats = ONE
        if (rates := self._pooled_rates) is not None:
            assert by_arm is not None
            units = layout.totals[..., -1]
            null_ratio = over(
                pooled_ratio(rates, by_arm[..., 0] / by_arm.sum(-1), units[..., 0] / units.sum(-1))
            )
        errors = np.sqrt(variances * self._imbalance(clusters))
        return self.multiplicity.tests(errors, df, covariance, by_arm, null_ratio)

    def _together(self, covariances: list[Array]) -> Array:
        """From each outcome's. Their comparisons are taken to be correlated as the first one's are."""
        if len(covariances) == 1:
            return covariances[0]
        errors = np.broadcast_arrays(*(np.sqrt(np.einsum("...ii->...i", each)) for each in covariances))
        of_arms = covariances[0] / errors[0][..., None] / errors[0][..., None, :]
        of_outcomes = np.where(np.eye(len(errors)), 1, over(self.claim.outcome_correlation, 2))
        both = of_outcomes[..., :, None, :, None] * of_arms[..., None, :, None, :]
        every = np.concatenate(errors, axis=-1)
        return floats(
            both.reshape(*both.shape[:-4], len(self.claim), -1) * every[..., None] * every[..., None, :]
        )

    @property
    def _pooled_rates(self) -> tuple[Floats, Floats] | None:
        return self.outcomes[0].parts[0].pooled_rates

    @property
    def _needs_arms(self) -> bool:
        """Whether its tests need the variance of each arm's mean, and those means are independent."""
        trial = self.trial
        by_arm = (
            len(self.claim) > 1 or self.differences.test.kind == "welch" or self._pooled_rates is not None
        )
        return (
            by_arm and trial.schedule.has_group_for_each_arm and not (trial.subgroup or self.claim.outcomes)
        )

    def _of_arms(self, layout: Layout) -> Array:
        """The variance of each arm's mean, where each arm is a group with one cell."""
        return self.precision(layout).of_groups(layout)[..., 0, 0]

    def _by_comparison(self, by_arm: Array) -> Array:
        """Along comparisons and arms: what each arm adds to the variance."""
        return floats(by_arm[..., None, :] * self.claim.contrasts.matrix**2)

    @cached_property
    def _kept(self) -> Floats:
        return _for_each(self.trial.outcome.clusters_kept)

    @cached_property
    def _earned(self) -> Array:
        """What a cluster of each group counts as, in the degrees of freedom."""
        schedule = self.trial.schedule
        return floats(schedule.observed.sum(1)) if self.trial.df_from == "cells" else np.ones(len(schedule))

    def _df(self, layout: Layout) -> Array:
        earned = (
            self._within_blocks(layout) if self.trial.df_from == "blocks" else layout.counts @ self._earned
        )
        return np.atleast_1d(self.differences.test.df(over(earned) * self._kept))

    def _within_blocks(self, layout: Layout) -> Array:
        """The randomized units that are observed, less one for each block."""
        trial = self.trial
        levels, totals = np.array([pool.level for pool in trial.nesting.pools]), layout.totals.sum(-2)
        kept = retained(trial.schedule, trial.levels[trial.randomized].losses, slice(None))[..., 0, 0]
        units, blocks = (totals @ (levels == level) for level in (trial.randomized, trial.randomized - 1))
        return floats(units * kept - blocks)

    def _arm_df(self, counts: Array) -> Array:
        """For Welch's test, which charges each arm for its mean, and a share of covariates and strata."""
        return floats(counts * self._kept - 1 - self.differences.test.df_lost / counts.shape[-1])

    def _welch_df(self, counts: Array, most: Array, least: Array | None = None) -> Array:
        """Satterthwaite's, or a bound on it if what each arm adds is known only to lie between two ends."""
        arm_df = self._arm_df(counts)[..., None, :]
        largest = most.max(-1, keepdims=True)  # So that no square overflows.
        most, least = most / largest, (most if least is None else least) / largest
        spread = (least**2 / np.maximum(arm_df, LEAST_DF**2)).sum(-1)
        is_used = np.tile(self.claim.contrasts.matrix != 0, (len(self.outcomes), 1))
        return np.where(((arm_df <= 0) & is_used).any(-1), 0, most.sum(-1) ** 2 / spread)

    def _imbalance(self, clusters: Array) -> Floats:
        """Welch's test stands for a regression with CR2 errors, so it allows for unbalanced covariates."""
        if self.differences.test.kind != "welch":
            return ONE
        return imbalance(_for_each(self.trial.outcome.df_for_covariates()), clusters * self._kept)

    def chances(self, design: Point) -> Chances:
        return self.multiplicity.chances(self.tests(design))

    def cases(self, design: Point) -> Assessment:
        tests = self.tests(design)
        return Assessment(
            self.multiplicity.goal_powers(tests),
            tests.df,
            tests.errors * self.weights * _for_each(self.scale),
        )

    def in_proportion(self, design: Point, power: Floats) -> Floats:
        tests, (test, _, distances, _) = self.tests(design), self.differences
        return floats(test.signal_for(_for_each(power), tests.df) * tests.errors / distances)[..., 0][()]

    # Bounds, for one scenario.

    def slopes(self, layout: Layout) -> Array:
        slopes = np.concatenate([each.slopes(layout) for each in self.outcomes], axis=1)
        return floats(slopes / over(self.weights * self.scale, 2) ** 2)

    @property
    def linear_df(self) -> tuple[Array, Floats] | None:
        test = self.differences.test
        if test.kind in ("welch", "normal") or self.trial.df_from == "blocks":
            return None
        return self._earned * self._kept * test.df_per_cluster, test.df_lost

    def optimistic(self, least: Layout, most: Layout) -> Self:
        other = copy(self)
        other.outcomes = [each.optimistic(least, most) for each in self.outcomes]
        return other

    def ceiling(self, least: Layout, most: Layout, clusters: Array) -> Ceiling:
        claim, (test, _, distances, directions) = self.claim, self.differences
        df = self._df(most)
        if self.trial.df_from == "clusters":
            df = np.minimum(df, test.df(over(clusters) * self._kept))
        if self._needs_arms:
            lowest, highest = self._of_arms(most), self._of_arms(least)
            if test.kind == "welch":
                in_own_arms = self._arm_df(most.counts) @ (claim.contrasts.matrix.T != 0)
                at_best = self._welch_df(
                    most.counts, self._by_comparison(highest), self._by_comparison(lowest)
                )
                df = np.fmin(np.minimum(df, in_own_arms), at_best)
        if claim.correction == "bonferroni":
            test = test._replace(alpha=test.alpha / len(claim))
        elif claim.correction == "dunnett" and self._level_rises_with_loadings(directions):
            test = test._replace(alpha=self._highest_dunnett_level(lowest, highest, df))
        per_error = distances * self.weights * self.scale / np.sqrt(self._imbalance(over(clusters)))
        return Ceiling(test, per_error, df, "sum" if claim.goal == "any" and len(claim) > 1 else "least")

    def _level_rises_with_loadings(self, directions: Array) -> bool:
        """Dunnett's does, if the tests share one arm and look the same way from it (Slepian; Šidák)."""
        contrasts = self.claim.contrasts
        if contrasts.hub is None or self.claim.is_joint or len(self.claim) == 1 or not self._needs_arms:
            return False
        signs = directions * contrasts.matrix[:, contrasts.hub]
        return bool(self.differences.test.sides == 2 or abs(signs.sum()) == abs(signs).sum())

    def _highest_dunnett_level(self, lowest: Array, highest: Array, df: Array) -> Array:
        is_hub = np.arange(len(self.trial.arms)) == self.claim.contrasts.hub
        loadings = self.multiplicity.loadings(np.where(is_hub, highest, lowest))
        df = np.broadcast_to(df, (len(loadings), df.shape[-1]))
        worth_finding = (abs(loadings) < HIGHEST_LOADING).all((1, 2)) & (df >= LEAST_DF).all(1)
        levels = np.full((len(loadings), 1), self.differences.test.alpha)
        if worth_finding.any():
            found = self.multiplicity.dunnett_level(loadings[worth_finding], df[worth_finding])
            levels[worth_finding] = found * (1 + QUADRATURE_ERROR)
        return levels


def _for_each(value: Floats) -> Floats:
    """A scenario's number, for every comparison. One number stays one, which has quicker paths."""
    return over(value) if isinstance(value, np.ndarray) else value
