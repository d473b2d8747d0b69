"""The design whose worst efficiency over a range of ICCs is highest. See docs/methods.md."""

import numpy as np

from ..model.arrays import Array, Floats
from ..model.outcomes import Adjusted, Survival
from ..model.ranges import Range
from ..model.roots import find_root
from ..model.status import Statuses
from ..trial.formulas import is_nested
from ..trial.layout import Point
from ..trial.pair import is_pair
from ..trial.power import assess
from ..trial.trial import Trial
from . import refusals
from .bounding import Cutoff, Guide
from .boxes import Relaxed, Scored
from .branching import Search
from .charges import Charges
from .fractional import best_for
from .problem import Problem
from .request import Request
from .variations import varied

GRID = 33


def is_linear_in_icc(trial: Trial) -> bool:
    """Whether a design's variance is known to be linear in the ICC."""
    if is_nested(trial):
        return not trial.subject.variance_moves
    outcome = trial.outcome
    if outcome.clustering == "cv":  # The variance follows its square.
        return False
    return is_pair(trial) and isinstance(outcome, Adjusted | Survival) and vars(outcome).get("r_unit") is None


class IccSpan:
    """Efficiency across a range of ICCs, for one scenario with a budget.

    Where a design's variance is linear in the ICC, the best design's is concave, so the worst case is at
    an end. Otherwise it is looked for on a grid.
    """

    def __init__(self, request: Request, effect: Floats, name: str, ends: Range) -> None:
        self.request, self.effect, self.name, self.ends = request, effect, name, ends
        self.iccs = np.linspace(ends.low, ends.high, 2 if is_linear_in_icc(request.trial) else GRID)
        self.requests = [self.at(icc) for icc in self.iccs]
        self.least = np.array([self.variance(each, self.best(each)) for each in self.requests])

    def at(self, icc: Floats) -> Request:
        return varied(self.request, self.name, icc)

    def best(self, request: Request) -> Point:
        refusals.crossed_bounds(request, Statuses(()))
        return best_for(request, request.goal._replace(precision=True), self.effect, Statuses(())).design

    def variance(self, request: Request, design: Point) -> Floats:
        return assess(request.trial, design, self.effect).standard_error ** 2

    def efficiencies(self, design: Point) -> Array:
        pairs = zip(self.least, self.requests, strict=True)
        return np.array([least / self.variance(request, design) for least, request in pairs])

    def balancing_icc(self) -> Floats:
        """The ICC whose best design fares equally badly on either side of it."""

        def tilt(icc: Floats) -> Floats:
            efficiency = self.efficiencies(self.best(self.at(icc)))
            return np.float64(efficiency[self.iccs >= icc].min() - efficiency[self.iccs <= icc].min())

        return find_root(tilt, (self.ends.low + self.ends.high) / 2, *self.ends, tolerance=1e-8)


class RobustSearch(Search):
    """For the whole design whose loss, the worst ratio of its variance to the best design's, is least."""

    def __init__(self, span: IccSpan, design_icc: Floats, problem: Problem, fractional: Array) -> None:
        super().__init__(problem, fractional)
        least = {span.iccs[0]: span.least[0], span.iccs[-1]: span.least[-1]}
        if is_linear_in_icc(problem.trial):
            # The worse of two ratios is at least the ratio of their mixtures, which is an ICC in between.
            least[design_icc] = np.interp(design_icc, span.iccs, span.least)
        self.span, self.yardsticks = span, []
        for icc, variance in least.items():
            request = span.at(icc)
            problems = Problem.for_each_schedule(request.trial, request.space, problem.goal, span.effect)
            same_schedule = next(each for each in problems if each.groups[0] == problem.groups[0])
            self.yardsticks.append((Search(same_schedule, fractional).bound, variance))

    def score(self, points: Array) -> Scored:
        scored = super().score(points)
        if not points.size:
            return scored
        worst = 1 / self.span.efficiencies(self.problem.embedded(self.lattice.design(points))).min(0)
        return scored._replace(losses=np.where(scored.losses < np.inf, worst, np.inf))

    def least_loss(self, pieces: Relaxed, standard: Cutoff, charges: Charges | None) -> tuple[Array, Guide]:
        bests = [(bound.most_power(pieces, standard, charges), least) for bound, least in self.yardsticks]
        ratios = [best.standard_error**2 / least for best, least in bests]
        return np.max(ratios, axis=0), bests[-1][0].guide

    def gap(self, loss: float, open_bound: float) -> float:
        return 1 / max(open_bound, 1) - 1 / loss
