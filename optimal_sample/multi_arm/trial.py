"""A trial of several arms reduced to numbers. Arms, and comparisons, lie along an array's last axis."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..model.analysis import LEAST_DF, Test, probit
from ..model.arrays import INFINITY, ONE, Array, Floats, floats, side_by_side
from ..model.robust_power import imbalance
from ..model.roots import find_positive_root
from ..model.variance import ArmVariance, Lags
from ..planning.space import Point
from ..two_arm.trial import Arm
from . import joint
from .contrasts import Contrasts
from .joint import Chances, Law, Statistics

Aim: TypeAlias = Literal["each", "any", "all"]
Correction: TypeAlias = Literal["bonferroni", "holm", "dunnett"] | None
LEAST_WEIGHT = 1e-6  # Of a comparison with no effect, whose precision is worth nothing.
LEVEL_TOLERANCE = 1e-7  # Of the last trial value. The secant step after it is far better.


def together(variances: Sequence[ArmVariance]) -> ArmVariance:
    lags = variances[0].lags
    between, within = (side_by_side(each.unforeseen[part] for each in variances) for part in (0, 1))
    return ArmVariance(
        side_by_side(each.between for each in variances),
        side_by_side(each.within for each in variances),
        lags and Lags(for_all(lags.cluster), for_all(lags.unit)),
        (between, within),
    )


def for_all(value: Floats) -> Array:
    """A scenario's number, for every arm or comparison."""
    return np.asarray(value)[..., None]


def by_arm(design: Point) -> tuple[Array, Array]:
    """Clusters and their sizes."""
    arms = len(design) // 2
    return side_by_side(design[:arms]), side_by_side(design[arms:])


class Tests(NamedTuple):
    """A design's comparisons."""

    variances: Array  # Of the arms' means.
    errors: Array
    df: Array
    levels: Array  # At which each comparison is tested: one, or one for each step of Holm's.


class Trial(NamedTuple):
    arms: Arm
    contrasts: Contrasts
    test: Test  # Its alpha is for all the comparisons together.
    distances: Array  # From each null, in units of ``scale``.
    directions: Array
    scale: Floats
    clusters_kept: Array
    covariates: Array
    aim: Aim
    correction: Correction

    @property
    def comparisons(self) -> int:
        return len(self.contrasts.matrix)

    @property
    def squares(self) -> Array:
        """The weight of each arm's variance, in rows, in each comparison's."""
        return self.contrasts.matrix.T**2

    @property
    def weights(self) -> Array:
        """What puts each comparison's standard error in terms of the largest effect."""
        sizes = abs(self.distances)
        largest = sizes.max(-1, keepdims=True)
        return np.where(largest > 0, np.where(sizes > 0, largest / sizes, LEAST_WEIGHT), 1)

    @property
    def is_joint(self) -> bool:
        """Whether the goal's power takes more than each comparison's own."""
        return self.comparisons > 1 and (self.aim != "each" or self.correction == "holm")

    def imbalance(self, clusters: Array) -> Floats:
        return imbalance(self.covariates, clusters * self.clusters_kept) if self.test.kind == "welch" else ONE

    def arm_df(self, k: Array) -> Array:
        """For Welch's test, which charges each arm for its mean, and a share of covariates and strata."""
        return floats(k * self.clusters_kept - 1 - self.test.df_lost / k.shape[-1])

    def welch_df(self, most: Array, least: Array, arm_df: Array) -> Array:
        """Satterthwaite's, or a bound on it if the arms' variances are known only to lie between two ends."""
        spread = (least**2 / np.maximum(arm_df, LEAST_DF**2)) @ self.squares**2
        return np.where((arm_df <= 0) @ self.squares > 0, 0, (most @ self.squares) ** 2 / spread)

    def tests(self, design: Point) -> Tests:
        k, m = by_arm(design)
        variances, clusters = floats(self.arms.variance_of_mean(k, m)), k.sum(-1, keepdims=True)
        errors = np.sqrt(variances @ self.squares * self.imbalance(clusters))
        if self.test.kind == "welch":
            df = self.welch_df(variances, variances, self.arm_df(k))
        else:
            df = np.atleast_1d(self.test.df(clusters * self.clusters_kept))
        if self.correction == "dunnett" and self.comparisons > 1:
            return Tests(variances, errors, df, self.dunnett_level(self.dependence(variances), df))
        sharing = {"bonferroni": [self.comparisons], "holm": range(self.comparisons, 0, -1)}.get(
            self.correction or "", [1]
        )
        return Tests(variances, errors, df, floats(self.test.alpha / np.array(sharing)))

    def alone(self, tests: Tests, step: int = 0) -> Array:
        """Each comparison's power at one step's level."""
        level = tests.levels[step] if tests.levels.ndim == 1 else for_all(tests.levels[..., step])
        return floats(self.test._replace(alpha=level).power(self.distances / tests.errors, tests.df))

    def goal_powers(self, tests: Tests) -> Array:
        """Those whose least is the goal's."""
        if not self.is_joint:
            return self.alone(tests)
        chance = getattr(self.chances(tests), self.aim)
        return floats(chance) if self.aim == "each" else for_all(chance)

    def chances(self, tests: Tests) -> Chances:
        steps = range(tests.levels.shape[-1])
        if self.test.kind == "welch" or self.comparisons == 1:
            return self.from_own_powers(
                np.stack([self.alone(tests, step) for step in steps], -2), tests.variances
            )
        signals, df = self.distances / tests.errors, np.maximum(tests.df, LEAST_DF)
        far = signals if self.test.far_margin is None else signals * self.test.far_margin
        criticals = for_all(self.test._replace(alpha=tests.levels).critical(df))
        shifted = self.test.kind == "shifted-t"
        law = Law(shifted, self.test.sides == 2 and not shifted, self.test.far_margin is not None)
        found = self._joint(law, Statistics(signals, far, criticals, df, self.dependence(tests.variances)))
        return found if len(steps) > 1 else found._replace(each=self.alone(tests))

    def from_own_powers(self, powers: Array, variances: Array) -> Chances:
        """For tests that estimate their own variances, and so share only their estimates' correlation.

        ``powers`` has a row for each step.
        """
        if self.comparisons == 1:
            return Chances(powers[..., 0, :], powers[..., 0, 0], powers[..., 0, 0])
        none, known = np.zeros(self.comparisons), for_all(INFINITY)
        found = self._joint(
            Law(), Statistics(none, none, floats(-probit(powers)), known, self.dependence(variances))
        )
        return found if powers.shape[-2] > 1 else found._replace(each=powers[..., 0, :])

    def dependence(self, variances: Array) -> Array:
        """Each comparison's loading on a common factor, in one row. Failing any, their correlations."""
        matrix, hub = self.contrasts.matrix, self.contrasts.hub
        scaled = (
            matrix
            * np.sqrt(variances)[..., None, :]
            * for_all(self.directions / np.sqrt(variances @ self.squares))
        )
        if hub is not None:
            return floats(scaled[..., None, :, hub])
        correlation = floats(scaled @ scaled.mT)
        if self.comparisons > 2:
            return correlation
        between = correlation[..., :1, 1]
        return side_by_side([np.sqrt(abs(between)), np.sign(between) * np.sqrt(abs(between))])

    def dunnett_level(self, dependence: Array, df: Array) -> Array:
        """At which the chance of any false positive is alpha. Welch's tests take that of normal ones."""
        df = for_all(INFINITY) if self.test.kind == "welch" else np.maximum(df, LEAST_DF)
        alpha, none = floats(self.test.alpha + 0 * dependence[..., 0, :1]), np.zeros(self.comparisons)

        def excess(level: Floats) -> Floats:
            criticals = for_all(self.test._replace(alpha=level).critical(df))
            statistics = Statistics(none, none, criticals, df, dependence)
            return floats(
                np.log(for_all(self._joint(Law(both_tails=self.test.sides == 2), statistics).any) / alpha)
            )

        least = alpha / self.comparisons
        return floats(find_positive_root(excess, 1.1 * least, least, alpha, tolerance=LEVEL_TOLERANCE))

    def _joint(self, law: Law, statistics: Statistics) -> Chances:
        """With any axes of scenarios laid out as one."""
        count, steps, rows = self.comparisons, statistics.criticals.shape[-2], statistics.dependence.shape[-2]
        tails = (count,), (count,), (steps, count), (1,), (rows, count)
        pairs = list(zip(statistics, tails, strict=True))
        shape = np.broadcast_shapes(*(field.shape[: -len(tail)] for field, tail in pairs))
        flat = Statistics._make(
            np.broadcast_to(field, shape + tail).reshape(-1, *tail) for field, tail in pairs
        )
        found = joint.chances(law._replace(one_factor=rows == 1), flat._replace(df=flat.df[:, 0]))
        return Chances(found.each.reshape(*shape, count), found.any.reshape(shape), found.all.reshape(shape))
