"""Nested trials of two arms, in terms of `nested`: for its closed forms, and for mediation and moderation."""

from functools import cached_property

import numpy as np

from ..model.arrays import ONE, ZERO, Array, Floats, absolute, floats, over, side_by_side
from ..model.outcomes import Continuous
from ..model.variance import ArmVariance
from .assessment import Assessment, Assessor, Ceiling
from .claims import Comparisons, Formula
from .comparing import usual_test
from .covariance import spread_of
from .layout import Layout, Point
from .nested import Allocation, Claim, Estimate, Prices, Weights
from .trial import Trial


def is_nested(trial: Trial) -> bool:
    """Whether `nested` describes it: two arms with the same variances and sizes, in one period."""
    if isinstance(trial.claim, Formula):
        return True
    if trial.own_sizes or len(trial.schedules) > 1 or trial.levels[0].share is None or trial.randomized > 1:
        return False
    has_plain_outcome = isinstance(trial.outcome, Continuous) and trial.outcome.given().keys() <= {
        "covariates"
    }
    has_plain_test = trial.analysis.test != "welch" and not trial.alternative.has_margin
    is_one_difference = isinstance(trial.claim, Comparisons) and not trial.claim.listed
    return has_plain_outcome and has_plain_test and is_one_difference and trial.schedule.is_saturated


def nested_claim(trial: Trial, effect: Floats) -> Claim:
    """For a trial that `is_nested`. Above the randomized level, only the effect's own variance is left."""
    if isinstance(trial.claim, Formula):
        return trial.claim.estimates(trial.analysis, effect)
    spread = spread_of(trial, (effect,), [ArmVariance(ZERO, ONE)] * 2, ONE)
    split = [
        ZERO if position < trial.randomized else level.variances[0] for position, level in enumerate(spread)
    ]
    weights = Weights(tuple(split[::-1]), tuple(level.of_effect[1] for level in spread[::-1]))
    return Claim((Estimate(effect, weights, usual_test(trial)),))


def nested_prices(trial: Trial) -> Prices:
    if not trial.priced:
        only_units = ONE, *(ZERO for _ in trial.levels[1:])
        return Prices(only_units, only_units)
    return Prices._make(zip(*(level.cost for level in trial.levels[::-1]), strict=True))


def as_allocation(trial: Trial, design: Point) -> tuple[Floats, Allocation]:
    """The top-level units; and the sizes from the bottom up, with the treated share."""
    if trial.randomized:
        sites, control, treated, *below = design
        both = control + treated
        return sites, Allocation((*below[::-1], both), treated / both)
    control, treated, *below = design
    both = control + treated
    return both, Allocation(tuple(below[::-1]), treated / both)


def as_design(trial: Trial, count: Floats, allocation: Allocation) -> Point:
    """The inverse of `as_allocation`."""
    sizes, share = allocation
    if trial.randomized:
        return count, sizes[-1] * (1 - share), sizes[-1] * share, *sizes[-2::-1]
    return count * (1 - share), count * share, *sizes[::-1]


class ByFormula(Assessor):
    def __init__(self, trial: Trial, claim: Claim) -> None:
        self.trial, self.claim, self.estimates = trial, claim, claim.estimates
        self.bounds_tightly = len(self.estimates) == 1

    def assess(self, design: Point) -> Assessment:
        return self.claim.assess(*as_allocation(self.trial, design))

    def cases(self, design: Point) -> Assessment:
        return Assessment._make(map(over, self.assess(design)))

    def in_proportion(self, design: Point, power: Floats) -> Floats:
        (estimate,) = self.estimates
        return estimate.detectable(power, *as_allocation(self.trial, design)) / absolute(estimate.effect)

    @cached_property
    def _by_pool(self) -> tuple[Array, Array]:
        """Along estimates and pools: the variance that is compared between the arms, and the rest."""
        from_bottom = [len(self.trial.levels) - 1 - pool.level for pool in self.trial.nesting.pools]
        split, shared = floats([estimate.weights for estimate in self.estimates])[..., from_bottom].swapaxes(
            0, 1
        )
        return split, shared

    def slopes(self, layout: Layout) -> Array:
        """A variance is Σ split / (an arm's units) + Σ shared / (both arms' units), over the levels."""
        levels = np.array([pool.level for pool in self.trial.nesting.pools])
        totals, (split, shared) = layout.totals[:, None], self._by_pool
        in_both = totals.sum(-2, keepdims=True) @ (levels[:, None] == levels)
        falls = split[:, None] / totals**2 + shared[:, None] / in_both**2
        return floats(falls / (falls * totals).sum((-2, -1), keepdims=True) ** 2)

    @property
    def linear_df(self) -> tuple[Array, Floats] | None:
        if any(each.within_sites or each.test.kind == "normal" for each in self.estimates):
            return None
        return np.ones(self.trial.groups), floats([each.test.df_lost for each in self.estimates])

    def least_errors(self, informations: Array) -> Array:
        alone = np.eye(len(self.estimates))
        return informations**-0.5 * floats([self.claim.combined(list(row)) for row in alone])

    def ceiling(self, least: Layout, most: Layout, clusters: Array) -> Ceiling:
        in_site = (
            (most.members * self.trial.nesting.measurements).sum((-2, -1)) if self.trial.randomized else ZERO
        )
        df = side_by_side(each.df(clusters, Allocation((in_site,), ONE)) for each in self.estimates)
        effects = floats([absolute(each.effect) for each in self.estimates])
        return Ceiling(self.estimates[0].test, effects, df, "product")
