"""A Wald test of the means of a two-stage experiment's cells (Jiang, Imai and Malani, Theorems 6 to 9)."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.arrays import ONE, Array, Floats, absolute, floats, over
from . import spillovers
from .assessment import Assessment, Assessor, Ceiling
from .claims import WaldTest
from .covariance import arm_variances, of_cluster, spread_of, terms
from .layout import Layout, Point
from .mechanisms import Arms
from .spillovers import Blocks
from .trial import Trial

MOST_MECHANISMS_LISTED = 16  # The cases of a spillover grow as the fourth power of the mechanisms.
MOST_CASES_BOUNDED = 24
CERTAIN_NONCENTRALITY = 1e5  # Power is 1 to rounding error long before scipy's series gives up.


def noncentrality_for(power: Floats, alpha: Floats, df: int) -> Floats:
    """Theorem 6's s²."""
    return np.float64(1) * special.chndtrinc(special.chdtri(df, alpha), df, 1 - power)


def chi_square_power(noncentrality: Floats, alpha: Floats, df: int) -> Floats:
    capped = np.minimum(noncentrality, CERTAIN_NONCENTRALITY)
    return np.float64(1) - special.chndtr(special.chdtri(df, alpha), df, capped)


class ChiSquare(NamedTuple):
    """Its signal is the root of its noncentrality."""

    alpha: Floats
    contrasts: int

    def power(self, signal: Floats, df: Floats) -> Floats:
        return chi_square_power(signal**2, self.alpha, self.contrasts)

    def signal_for(self, power: Floats, df: Floats) -> Floats:
        return noncentrality_for(power, self.alpha, self.contrasts) ** 0.5


class WaldTested(Assessor):
    """Its information is the noncentrality at an effect of 1."""

    def __init__(self, trial: Trial, claim: WaldTest, effect: Floats) -> None:
        self.trial, self.claim, self.effect = trial, claim, effect
        self.test, self.df = ChiSquare(trial.analysis.alpha, claim.df), np.float64(claim.df)
        parts = trial.outcome.components(ONE)
        spread = spread_of(trial, (effect,), arm_variances([parts]), parts.scale)
        self.terms = terms(trial.nesting, spread) * over(parts.scale, 4) ** 2
        self.bounds_tightly = claim.target != "marginal"
        self.is_linear = claim.target != "spillover"

    @cached_property
    def arms(self) -> Arms:
        return Arms.observed_in(self.trial.schedule)

    def _covariances(self, layout: Layout) -> Array:
        """Of the means of each group's cells."""
        return of_cluster(self.terms, layout.totals)

    def blocks(self, layout: Layout) -> Blocks:
        covariances = self._covariances(layout)
        return Blocks(covariances[..., 0, 0], covariances[..., 1, 1], covariances[..., 0, 1], self.arms)

    def noncentrality(self, design: Point) -> Floats:
        layout = self.trial.nesting.laid_out(design)
        if self.claim.target is None:
            return 1 / self._covariances(layout)[..., 0, 0, 0][()]
        blocks = self.blocks(layout)
        if self.claim.target == "spillover":
            return spillovers.least_information(blocks)
        if self.claim.target == "direct":
            return floats((1 / blocks.direct_variances).sum(-1))[()]
        weights = layout.counts[..., self.arms.both]
        return floats(weights.sum(-1) ** 2 / (weights**2 * blocks.direct_variances).sum(-1))[()]

    def assess(self, design: Point) -> Assessment:
        return self._assessed(self.noncentrality(design), self.test, self.effect)

    def cases(self, design: Point) -> Assessment:
        if self.claim.target == "spillover" and self.trial.groups <= MOST_MECHANISMS_LISTED:
            informations = spillovers.spillover_cases(self.blocks(self.trial.nesting.laid_out(design)))
        else:
            informations = over(self.noncentrality(design))
        found = self._assessed(
            informations, self.test._replace(alpha=over(self.test.alpha)), over(self.effect)
        )
        return found._replace(df=over(self.df))

    def _assessed(self, information: Floats, test: ChiSquare, effect: Floats) -> Assessment:
        return Assessment(test.power(effect * information**0.5, self.df), self.df, information**-0.5)

    def in_proportion(self, design: Point, power: Floats) -> Floats:
        return (
            self.test.signal_for(power, self.df) / self.noncentrality(design) ** 0.5 / absolute(self.effect)
        )

    def slopes(self, layout: Layout) -> Array:
        """A noncentrality is Σ w′Vw / k for some weights w on the cells' means, and falls with each V.

        A marginal effect is never easier to detect than the same direct effect under every mechanism.
        """
        blocks = self.blocks(layout)
        if self.claim.target == "spillover":
            weights = self._spillover_weights(blocks)
        else:
            weights = np.zeros((len(layout.counts), 1, self.trial.groups, 2))
            weights[:, 0, self.arms.both] = over(1 / blocks.direct_variances) * [1, -1]
        variances = (weights[..., None, :, None] * self.terms * weights[..., None, None, :]).sum((-2, -1))
        return floats(variances / layout.totals[:, None] ** 2)

    @cached_property
    def _bounded_pairs(self) -> tuple[Array, Array]:
        """Any cases give a bound. The hardest are those whose two arms compare the same mechanisms."""
        treated, control = self.arms.widest_pairs()
        kept = np.argsort(-(treated * control).sum(0), kind="stable")[:MOST_CASES_BOUNDED]
        return treated[:, kept], control[:, kept]

    def _spillover_weights(self, blocks: Blocks) -> Array:
        treated, control = self._bounded_pairs
        a, b, c = blocks.of_pairs(treated, control)
        if all(self.arms.compared):
            on_treated, on_control = (b - c) / (a * b - c**2), (a - c) / (a * b - c**2)
        else:
            on_treated = on_control = 1 / (a + b)  # One of the two is 0.
        return np.stack([over(on_treated) * treated.T, over(on_control) * control.T], axis=-1)

    def ceiling(self, least: Layout, most: Layout, clusters: Array) -> Ceiling:
        return Ceiling(self.test, over(absolute(self.effect)), over(self.df))
