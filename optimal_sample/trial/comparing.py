"""The tests of a trial's comparisons. Comparisons, and arms, lie along an array's last axis."""

from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..model.analysis import LEAST_DF, Test
from ..model.arrays import ONE, ZERO, Array, Floats, floats, over, side_by_side
from ..model.robust_power import imbalance
from ..model.variance import ArmVariance, pooled_ratio
from . import effects
from .assessment import Assessment, Assessor, Ceiling
from .claims import Comparisons
from .covariance import arm_variances, spread_of
from .joint import Chances
from .layout import Layout, Point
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
    if trial.default_df_lost is not None:
        return Test.of(trial.analysis, covariates, default_q=trial.default_df_lost)
    return trial.alternative.test(len(trial.arms))


class Compared(Assessor):
    """For a trial with one schedule."""

    def __init__(self, trial: Trial, claim: Comparisons, effect: Floats) -> None:
        self.trial, self.claim, self.effect = trial, claim, effect
        self.parts = [trial.outcome.components(each) for each in trial.arm_effects(effect)]
        self.scale, self.arms = self.parts[0].scale, arm_variances(self.parts)
        if claim.is_joint or (claim.correction == "dunnett" and len(claim) > 1):
            self.bounds_tightly = False
            self.slowness = SLOWNESS_WITHOUT_HUB if claim.contrasts.hub is None else SLOWNESS_WITH_HUB

    @cached_property
    def differences(self) -> Differences:
        alternative, matrix = self.trial.alternative, self.claim.contrasts.matrix
        signed = side_by_side(
            [ZERO, *map(alternative.signed, self.parts, self.trial.arm_effects(self.effect))]
        )
        values = signed @ matrix.T
        if len(self.parts) > 1:  # A contrast of equal effects is 0, whatever the rounding.
            values = np.where(abs(values) < 1e-12 * abs(signed).max(-1, keepdims=True), 0, values)
        usual = usual_test(self.trial)
        tested = [alternative.tested(usual, values[..., each], self.scale) for each in range(len(matrix))]
        test = tested[0][0]
        far = (
            None
            if test.far_margin is None
            else side_by_side(own.far_margin for own, _ in tested if own.far_margin is not None)
        )
        return Differences(
            test._replace(alpha=_for_each(test.alpha), df_lost=_for_each(test.df_lost), far_margin=far),
            values,
            side_by_side(distance for _, distance in tested),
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
        if self.arms[0].lags is None:
            return self._precision
        # The best slope on a baseline depends on the size of the arm's clusters.
        sizes = layout.members[..., -1]
        return self._precision_with(
            [arm.less_baseline(arm.autocorrelation(sizes[..., i])) for i, arm in enumerate(self.arms)]
        )

    @cached_property
    def _precision(self) -> Precision:
        return self._precision_with(self.arms)

    def _precision_with(self, arms: list[ArmVariance]) -> Precision:
        spread = spread_of(self.trial, self.effect, arms, self.scale)
        return Precision(self.trial.nesting, spread, self.claim.contrasts.matrix)

    def tests(self, design: Point) -> Tests:
        layout, test = self.trial.nesting.laid_out(design), self.differences.test
        covariance = self.precision(layout).covariance(layout)
        variances, clusters = np.einsum("...ii->...i", covariance), layout.counts.sum(-1, keepdims=True)
        by_arm = self._of_arms(layout) if self._needs_arms else None
        if test.kind == "welch":
            assert by_arm is not None
            df = self._welch_df(by_arm, by_arm, layout.counts)
        else:
            df = self._df(layout.counts)
        null_ratio: Floats = ONE
        if (rates := self.parts[0].pooled_rates) is not None:
            assert by_arm is not None
            units = layout.totals[..., -1]
            null_ratio = over(
                pooled_ratio(rates, by_arm[..., 0] / by_arm.sum(-1), units[..., 0] / units.sum(-1))
            )
        errors = np.sqrt(variances * self._imbalance(clusters))
        return self.multiplicity.tests(errors, df, covariance, by_arm, null_ratio)

    @property
    def _needs_arms(self) -> bool:
        by_arm = (
            len(self.claim) > 1
            or self.differences.test.kind == "welch"
            or self.parts[0].pooled_rates is not None
        )
        return by_arm and self.trial.schedule.has_group_for_each_arm

    def _of_arms(self, layout: Layout) -> Array:
        """The variance of each arm's mean, where each arm is a group with one cell."""
        return self.precision(layout).of_groups(layout)[..., 0, 0]

    @cached_property
    def _kept(self) -> Floats:
        return _for_each(self.trial.outcome.clusters_kept)

    @cached_property
    def _earned(self) -> Array:
        """What a cluster of each group counts as, in the degrees of freedom."""
        schedule = self.trial.schedule
        return floats(schedule.observed.sum(1)) if self.trial.df_from == "cells" else np.ones(len(schedule))

    def _df(self, counts: Array) -> Array:
        return np.atleast_1d(self.differences.test.df(over(counts @ self._earned) * self._kept))

    def _arm_df(self, counts: Array) -> Array:
        """For Welch's test, which charges each arm for its mean, and a share of covariates and strata."""
        return floats(counts * self._kept - 1 - self.differences.test.df_lost / counts.shape[-1])

    def _welch_df(self, most: Array, least: Array, counts: Array) -> Array:
        """Satterthwaite's, or a bound on it if the arms' variances are known only to lie between two ends."""
        squares, arm_df = self.claim.contrasts.matrix.T**2, self._arm_df(counts)
        largest = most.max(-1, keepdims=True)  # So that no square overflows.
        most, least = most / largest, least / largest
        spread = (least**2 / np.maximum(arm_df, LEAST_DF**2)) @ squares**2
        return np.where((arm_df <= 0) @ squares > 0, 0, (most @ squares) ** 2 / spread)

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
        return self.precision(layout).slopes(layout) / over(self.weights * self.scale, 2) ** 2

    @property
    def linear_df(self) -> tuple[Array, Floats] | None:
        test = self.differences.test
        if test.kind in ("welch", "normal"):
            return None
        return self._earned * self._kept * test.df_per_cluster, test.df_lost

    def optimistic(self, least: Layout, most: Layout) -> Self:
        if self.arms[0].lags is None:
            return self
        other = copy(self)
        other.arms = [
            arm.chord(least.members[:, i, -1], most.members[:, i, -1]) for i, arm in enumerate(self.arms)
        ]
        return other

    def ceiling(self, least: Layout, most: Layout, clusters: Array) -> Ceiling:
        claim, (test, _, distances, directions) = self.claim, self.differences
        df = self._df(most.counts)
        if self.trial.df_from == "clusters":
            df = np.minimum(df, test.df(over(clusters) * self._kept))
        if self._needs_arms:
            lowest, highest = self._of_arms(most), self._of_arms(least)
            if test.kind == "welch":
                in_own_arms = self._arm_df(most.counts) @ (claim.contrasts.matrix.T != 0)
                df = np.fmin(np.minimum(df, in_own_arms), self._welch_df(highest, lowest, most.counts))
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
        is_hub = np.arange(len(self.arms)) == self.claim.contrasts.hub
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
