"""How comparisons share alpha, and their chances of being significant together."""

from typing import NamedTuple

import numpy as np

from ..model.analysis import LEAST_DF, Test, probit
from ..model.arrays import INFINITY, Array, Floats, floats, over, side_by_side
from ..model.roots import find_positive_root
from . import joint
from .claims import MOST_JOINT, Comparisons
from .joint import Chances, Law, Statistics

LEAST_CORRELATION, HIGHEST_LOADING, QUICK_LOADING = 1e-12, 0.999, 0.995
LEVEL_TOLERANCE = 1e-7  # Of the last trial value. The secant step after it is far better.


class Tests(NamedTuple):
    """A design's comparisons, along a last axis."""

    errors: Array
    df: Array
    alphas: Array  # At which each comparison is tested: one, or one for each step down.
    # Each one's loading on a common factor, in one row. Failing any such factor, their correlations.
    dependence: Array
    null_ratio: Floats  # The standard error that the test divides by, over the true one.


class Multiplicity(NamedTuple):
    claim: Comparisons
    test: Test  # Its alpha is for all the comparisons together.
    distances: Array
    directions: Array

    def tests(
        self, errors: Array, df: Array, covariance: Array, by_arm: Array | None, null_ratio: Floats
    ) -> Tests:
        """``by_arm`` has the variances of the arms' means, if those are independent."""
        count, correction = len(self.claim), self.claim.correction
        if count == 1:
            return Tests(errors, df, np.atleast_1d(self.test.alpha), covariance, null_ratio)
        if by_arm is not None and self.claim.contrasts.hub is not None:
            dependence = self.loadings(by_arm)
        else:
            dependence = self._correlations(covariance)
        if correction == "dunnett":
            alphas = self.dunnett_level(dependence, df)
        elif correction == "max-t":  # The outcomes are equally correlated, so any of them will do.
            by_step = [self.dunnett_level(dependence[..., :left], df) for left in range(count, 1, -1)]
            alphas = np.concatenate(np.broadcast_arrays(*by_step, np.atleast_1d(self.test.alpha)), axis=-1)
        elif correction == "holm":
            alphas = floats(self.test.alpha / np.arange(count, 0, -1))
        else:
            alphas = np.atleast_1d(self.test.alpha / (count if correction else 1))
        return Tests(errors, df, alphas, dependence, null_ratio)

    def loadings(self, by_arm: Array) -> Array:
        """On the error of the one arm that the comparisons share."""
        matrix, hub = self.claim.contrasts.matrix, self.claim.contrasts.hub
        shared = matrix[:, hub] * np.sqrt(by_arm[..., hub, None] / (by_arm @ matrix.T**2))
        return floats(shared * self.directions)[..., None, :]

    def _correlations(self, covariance: Array) -> Array:
        scales = self.directions / np.sqrt(np.einsum("...ii->...i", covariance))
        correlation = covariance * scales[..., None] * scales[..., None, :]
        if len(self.claim) > 2:
            is_one_factor = self.claim.has_common_factor and (
                self.claim.outcomes or len(self.claim) > MOST_JOINT
            )
            if is_one_factor:
                return floats(_on_one_factor(abs(correlation)) * self.directions)[..., None, :]
            return _three_tests(correlation)
        between = correlation[..., :1, 1]
        return side_by_side([np.sqrt(abs(between)), np.sign(between) * np.sqrt(abs(between))])

    def alone(self, tests: Tests, step: int = 0) -> Array:
        """Each comparison's power at one step's level."""
        level = tests.alphas[step] if tests.alphas.ndim == 1 else over(tests.alphas[..., step])
        return floats(
            self.test._replace(alpha=level).power(self.distances / tests.errors, tests.df, tests.null_ratio)
        )

    def goal_powers(self, tests: Tests) -> Array:
        """Those whose least is the goal's."""
        if not self.claim.is_joint:
            return self.alone(tests)
        chance = getattr(self.chances(tests), self.claim.goal)
        return floats(chance) if self.claim.goal == "each" else over(chance)

    def chances(self, tests: Tests) -> Chances:
        steps = range(tests.alphas.shape[-1])
        if self.test.kind == "welch" or len(self.claim) == 1:
            return self.from_own_powers(np.stack([self.alone(tests, step) for step in steps], -2), tests)
        signals, df = self.distances / tests.errors, np.maximum(tests.df, LEAST_DF)
        far = signals if self.test.far_margin is None else signals * self.test.far_margin
        criticals = over(self.test._replace(alpha=tests.alphas).critical(df))
        shifted = self.test.kind == "shifted-t"
        law = Law(shifted, self.test.sides == 2 and not shifted, self.test.far_margin is not None)
        found = self._joint(law, Statistics(signals, far, criticals, df, tests.dependence))
        return found if len(steps) > 1 else found._replace(each=self.alone(tests))

    def from_own_powers(self, powers: Array, tests: Tests) -> Chances:
        """For tests that estimate their own variances, and so share only their estimates' correlation.

        ``powers`` has a row for each step.
        """
        if len(self.claim) == 1:
            return Chances(powers[..., 0, :], powers[..., 0, 0], powers[..., 0, 0])
        none, known = np.zeros(len(self.claim)), over(INFINITY)
        found = self._joint(Law(), Statistics(none, none, floats(-probit(powers)), known, tests.dependence))
        return found if powers.shape[-2] > 1 else found._replace(each=powers[..., 0, :])

    def dunnett_level(self, dependence: Array, df: Array) -> Array:
        """At which the chance of any false positive is alpha. Welch's tests take that of normal ones."""
        df = over(INFINITY) if self.test.kind == "welch" else np.maximum(df, LEAST_DF)
        count = dependence.shape[-1]
        alpha, none = floats(self.test.alpha * np.ones_like(dependence[..., 0, :1])), np.zeros(count)

        def excess(level: Floats) -> Floats:
            criticals = over(self.test._replace(alpha=level).critical(df))
            statistics = Statistics(none, none, criticals, df, dependence)
            return floats(
                np.log(over(self._joint(Law(both_tails=self.test.sides == 2), statistics).any) / alpha)
            )

        least = alpha / count
        return floats(find_positive_root(excess, 1.1 * least, least, alpha, tolerance=LEVEL_TOLERANCE))

    def _joint(self, law: Law, statistics: Statistics) -> Chances:
        """With any axes of scenarios laid out as one."""
        steps, (rows, count) = statistics.criticals.shape[-2], statistics.dependence.shape[-2:]
        tails = (count,), (count,), (steps, count), (1,), (rows, count)
        pairs = list(zip(statistics, tails, strict=True))
        shape = np.broadcast_shapes(*(field.shape[: -len(tail)] for field, tail in pairs))
        flat = Statistics._make(
            np.broadcast_to(field, shape + tail).reshape(-1, *tail) for field, tail in pairs
        )
        found = joint.chances(law._replace(one_factor=rows == 1), flat._replace(df=flat.df[:, 0]))
        return Chances(found.each.reshape(*shape, count), found.any.reshape(shape), found.all.reshape(shape))


def _on_one_factor(correlation: Array) -> Array:
    """The loadings whose products come nearest to some positive correlations, in logs."""
    count = correlation.shape[-1]
    sums = np.log(np.maximum(correlation, LEAST_CORRELATION)).sum(-1)
    loadings = np.exp((sums - sums.sum(-1, keepdims=True) / (2 * count - 2)) / (count - 2))
    return floats(np.minimum(loadings, HIGHEST_LOADING))


def _three_tests(correlation: Array) -> Array:
    """Their loadings, if one factor gives their correlations exactly: it is far quicker to integrate."""
    first, second, third = correlation[..., 0, 1], correlation[..., 0, 2], correlation[..., 1, 2]
    product = first * second * third
    if np.any(product <= 0):
        return correlation
    loadings = np.sqrt(product)[..., None] / np.stack([third, second, first], axis=-1)
    return correlation if np.any(abs(loadings) > QUICK_LOADING) else floats(loadings)[..., None, :]
