"""The design whose worst efficiency over a range of ICCs is highest. See docs/fielding.md."""

import numpy as np

from ..model.arrays import Array, Floats
from ..model.roots import find_root
from ..model.status import Statuses
from . import refusals
from .boxes import Box, Found, Scored
from .fractional import best_for
from .lattice import Standard, Tariff
from .request import Request
from .space import Point, Range
from .variations import varied
from .whole import Search

GRID = 33


class IccSpan:
    """Efficiency across a range of ICCs, for one scenario with a budget.

    Where a design's variance is linear in the ICC, the best design's is concave, so the worst case is at
    an end. Otherwise it is looked for on a grid.
    """

    def __init__(self, request: Request, effect: Floats, name: str, ends: Range) -> None:
        self.request, self.effect, self.name, self.ends = request, effect, name, ends
        self.iccs = np.linspace(ends.low, ends.high, 2 if request.study.linear_in_icc else GRID)
        self.requests = [self.at(icc) for icc in self.iccs]
        self.least = np.array([self.variance(each, self.best(each)) for each in self.requests])

    def at(self, icc: Floats) -> Request:
        return varied(self.request, self.name, icc)

    def best(self, request: Request) -> Point:
        refusals.crossed_bounds(request.space, Statuses(()))
        return best_for(request, request.goal._replace(precision=True), self.effect, Statuses(())).design

    def variance(self, request: Request, design: Point) -> Floats:
        return request.study.assess(design, self.effect).standard_error ** 2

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

    def __init__(self, span: IccSpan, design_icc: Floats, fractional: Point) -> None:
        self.span = span
        least = {span.iccs[0]: span.least[0], span.iccs[-1]: span.least[-1]}
        if span.request.study.linear_in_icc:
            # The worse of two ratios is at least the ratio of their mixtures, which is an ICC in between.
            least[design_icc] = np.interp(design_icc, span.iccs, span.least)
        requests = {icc: span.at(icc) for icc in (*least, design_icc)}
        lattices = {icc: each.study.lattice(each.space, span.effect) for icc, each in requests.items()}
        self.yardsticks = [(lattices[icc], variance) for icc, variance in least.items()]
        super().__init__(lattices[design_icc], span.request.goal, fractional)

    def score(self, points: Array) -> Scored:
        scored = super().score(points)
        worst = 1 / self.span.efficiencies(self.lattice.design(points)).min(0)
        return scored._replace(losses=np.where(scored.losses < np.inf, worst, np.inf))

    def bound(self, box: Box, standard: Standard, tariff: Tariff) -> tuple[Array, Array]:
        bests = [
            (lattice.most_power(box, standard.budget, tariff), least) for lattice, least in self.yardsticks
        ]
        ratios = [best.standard_error**2 / least for best, least in bests]
        return np.max(ratios, axis=0), bests[-1][0].centre

    def gap(self, found: Found) -> float:
        return 0.0 if found.proven else float(min(1 / found.open_bound, 1) - 1 / found.losses[0])
