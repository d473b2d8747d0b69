"""The best whole-number designs for one scenario, each judged at its own degrees of freedom."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ..model import checks
from ..model.analysis import LEAST_DF
from ..model.arrays import ONE, Array, Floats, absolute, floats, smaller, stacked
from ..model.errors import InfeasibleError
from ..model.status import Statuses
from . import boxes
from .boxes import TIED, Box, Found, Relaxed, Scored
from .fractional import best_fractional
from .lattice import Lattice, Standard, Tariff
from .question import Goal
from .request import Request
from .space import CLUSTERS, Limit, Point

DESIGNS_KEPT = 6  # The best design and five runners-up.
CERTAIN = 1 - 1e-10  # Past this, power no longer tells designs apart, and precision ranks them.
BUDGET_ROUNDING = 1 + 1e-14
LARGEST_START = 1e12
SEED_SCALES = np.array([0.8, 0.95, 0.98, 0.99, 1, 1.005, 1.01, 1.02, 1.05, 1.25])
MOST_PASSES = 50


class Ranked(NamedTuple):
    designs: list[Point]  # Best first.
    gap: Floats


def best_whole(request: Request, fractional: Point) -> Ranked:
    require_whole_values(request)
    if max(map(float, fractional)) > LARGEST_START:  # It may only be making up for a lack of df.
        fractional = best_fractional(replace(request, study=request.study.without_df()), Statuses(())).design
    if max(map(float, fractional)) > LARGEST_START:
        raise InfeasibleError("The design is too large to count in whole numbers. Leave out whole.")
    if request.effect is None:
        return _detect_least(request, fractional)
    search = Search(request.study.lattice(request.space, request.effect), request.goal, fractional)
    return search.ranked(search.run(hasty=request.hasty))


def require_whole_values(request: Request) -> None:
    for variable, (low, high) in zip(request.space.variables, request.space.ranges, strict=True):
        if variable.role != "share":
            checks.require(variable.name, low, np.ceil(low) <= high, "free to take a whole number")


def _detect_least(request: Request, fractional: Point) -> Ranked:
    """A series of most-power searches. Once the designs most powerful at an effect all detect just that
    effect or less, no other design can.
    """
    study, target, threshold = request.study, request.targets[0], request.study.threshold
    # Any effect will do to start from. The fractional design's is close, unless it has hardly any df.
    size = threshold.distance(study.without_df().detectable(fractional, target))
    size = size if np.isfinite(size) else smaller(threshold.room, ONE) / 2
    for _ in range(MOST_PASSES):
        search = Search(study.lattice(request.space, threshold.effect_at(size)), request.goal, fractional)
        found = search.run()
        sizes = np.asarray(threshold.distance(study.detectable(search.lattice.design(found.points), target)))
        previous, size = size, sizes[np.isfinite(sizes)].max(initial=0)
        if not size or abs(size / previous - 1) < 1e-9:
            break
    return search.ranked(found._replace(points=found.points[:, np.argsort(sizes, kind="stable")]))


class Search:
    """A lattice and a goal, as a problem for branch and bound. The loss is cost, or else minus power."""

    def __init__(self, lattice: Lattice, goal: Goal, fractional: Point) -> None:
        self.lattice, self.study, self.goal, self.fractional = lattice, lattice.study, goal, fractional
        self.corners = lattice.corners()
        self.distance = absolute(self.study.threshold.distance(lattice.effect))
        self.totals = [limit for limit in lattice.space.limits if limit.total]
        self.tariffs = [Tariff()]
        if binding := [limit for limit in self.totals if self._binds(limit) and lattice.relaxes]:
            self.tariffs.append(self._best_tariff(binding))

    def run(self, *, hasty: bool = False) -> Found:
        seeds = self._seeds()
        limit = self.lattice.hasty_limit if hasty else self.lattice.box_limit
        found = boxes.best_whole(self, self.corners, DESIGNS_KEPT, seeds, limit, self.lattice.boxes_per_round)
        if found.losses.size:
            return found
        aim = "reaches the power" if self.goal.budget is None else "fits the budget"
        verdict = "No whole-number design" if found.proven else "The search ended without a whole design that"
        raise InfeasibleError(f"{verdict} {aim} within the bounds. Widen the bounds, or ask for less.")

    def ranked(self, found: Found) -> Ranked:
        return Ranked([self.lattice.design(point) for point in found.points.T], np.float64(self.gap(found)))

    def gap(self, found: Found) -> float:
        """How much power an unexplored design might add, or what share of the cost it might save."""
        if found.proven:
            return 0.0
        bound = found.open_bound
        if self.lattice.fractional_is_best:
            power = self.study.assess(self.fractional, self.lattice.effect).power
            bound = max(
                bound, float(self.study.cost(self.fractional) if self.goal.budget is None else -power)
            )
        if self.goal.budget is None:
            return max(float(1 - bound / found.losses[0]), TIED)
        return max(float(min(-bound, 1) - min(-found.losses[0], 1)), TIED * (found.losses[0] > -1))

    def cost(self, points: Array) -> Array:
        return np.asarray(self.study.cost(self.lattice.design(points)))

    def score(self, points: Array) -> Scored:
        design, cost = self.lattice.design(points), self.cost(points)
        first = self.study.assess(design, self.lattice.effect)
        allowed = self.lattice.allowed(points) & (first.df >= LEAST_DF)
        if self.goal.budget is not None:
            allowed = allowed & (cost <= self.goal.budget * BUDGET_ROUNDING)
            return Scored(
                points, np.where(allowed, self._loss(first.power, first.standard_error), np.inf), cost
            )
        for claim, target in zip((first, *self.study.assess_others(design)), self.goal.powers, strict=True):
            allowed = allowed & (claim.power >= target) & (claim.df >= LEAST_DF)
        return Scored(points, np.where(allowed, cost, np.inf), np.negative(first.power))

    def relax(self, box: Box, loss_to_beat: float) -> Relaxed:
        standard = self.standard(loss_to_beat)
        box = self.lattice.narrowed(self._within_limits(box, standard.budget), standard).without_empty()
        bound, centre = self.bound(box, standard, self.tariffs[0])
        for tariff in self.tariffs[1:]:
            other_bound, other_centre = self.bound(box, standard, tariff)
            bound, centre = np.fmax(bound, other_bound), np.where(other_bound > bound, other_centre, centre)
        return Relaxed(box.low, box.high, bound, np.clip(centre, box.low, box.high))

    def standard(self, loss_to_beat: float) -> Standard:
        if self.goal.budget is None:
            return Standard(np.float64(loss_to_beat * (1 + 2 * TIED)), self.goal.powers)
        tells_apart = -CERTAIN < loss_to_beat < 0
        return Standard(
            self.goal.budget * BUDGET_ROUNDING, (np.float64(-loss_to_beat),) if tells_apart else ()
        )

    def bound(self, box: Box, standard: Standard, tariff: Tariff) -> tuple[Array, Array]:
        """The least loss in each box, and where it lies."""
        if self.goal.budget is None:
            least = self.lattice.least_cost(box, standard, tariff)
            return np.asarray(least.cost * (1 - TIED) - tariff.refund * (1 + TIED)), least.centre
        most = self.lattice.most_power(box, standard.budget, tariff)
        return self._loss(most.power, most.standard_error), most.centre

    def guess(self, boxes: Relaxed) -> Array:
        """Round, then let the largest free variable take up the slack."""
        points = np.round(boxes.centre)
        if not self.lattice.relaxes:
            return points
        largest = np.where(boxes.low < boxes.high, points, 0).argmax(0), np.arange(boxes.bound.size)
        if self.goal.budget is None:
            points[largest] = np.ceil(boxes.centre[largest])
        else:
            extra = (self.goal.budget - self.cost(points)) / _slopes(self.cost, points)[largest]
            points[largest] += np.floor(np.nan_to_num(extra))
        return floats(np.clip(points, boxes.low, boxes.high))

    def split(self, waiting: Relaxed) -> Box:
        return self.lattice.split(waiting)

    def _loss(self, power: Floats, standard_error: Floats) -> Array:
        return np.where(power > CERTAIN, -1 - self.distance / standard_error, -power)

    def _seeds(self) -> Array:
        """The fractional design, a little larger and smaller, rounded in many ways."""
        start = self.lattice.points(self.fractional)
        ways = np.array(list(product((0, 1), repeat=min(len(start), 5)))).T
        ups = np.resize(ways, (len(start), ways.shape[1]))
        scaled = np.floor(np.outer(start, SEED_SCALES))
        seeds = (scaled[:, :, None] + ups[:, None, :]).reshape(len(start), -1)
        if self.corners.empty.any():
            return floats(seeds[:, :0])
        own = self.lattice.head_start(self.goal, self.fractional, self.score)
        return floats(np.hstack([np.clip(self.lattice.seed(seeds), *self.corners), *own]))

    def _within_limits(self, box: Box, budget: Floats) -> Box:
        box = self._shrunk(box, self.cost, 0 * budget, budget)
        for limit in self.totals:
            box = self._shrunk(box, self._total(limit), *limit.ends)
        return box

    def _total(self, limit: Limit) -> Callable[[Array], Array]:
        return lambda points: np.asarray(limit.of(self.lattice.design(points)))

    def _shrunk(self, box: Box, rising: Callable[[Array], Array], least: Floats, most: Floats) -> Box:
        """To where a function that rises with every variable can lie between two ends."""
        room = most * (1 + TIED) - rising(box.low)
        if self.lattice.relaxes:
            box = box.within(box.low, box.low + room / _slopes(rising, box.low))
        possible = room >= 0
        if least > 0:
            excess = rising(box.high) - least * (1 - TIED)
            possible &= excess >= 0
            if self.lattice.relaxes:
                # The floor keeps the bound valid where so large an excess has lost its last digits.
                box = box.within(
                    box.high - np.floor(excess * (1 + TIED) / _slopes(rising, box.high)), box.high
                )
        return Box(box.low, np.where(possible, box.high, 0))

    def _binds(self, limit: Limit) -> bool:
        return bool(np.isclose(limit.of(self.fractional), limit.ends, rtol=1e-6).any())

    def _best_tariff(self, binding: list[Limit]) -> Tariff:
        """The charges that give the tightest bound on the whole problem, by a grid that zooms in."""
        standard, steps = self.standard(np.inf), np.linspace(-1, 1, 9)
        best, reach = np.zeros(len(binding)), 1.0
        for _ in range(5):
            levels = np.clip(
                best[:, None] + reach * stacked(np.meshgrid(*[steps] * len(best))).reshape(len(best), -1),
                -1,
                0.999,
            )
            everything = Box(*(np.repeat(corner, levels.shape[1], axis=1) for corner in self.corners))
            bounds, _ = self.bound(everything, standard, self._tariff(binding, levels))
            best, reach = levels[:, np.nan_to_num(bounds, nan=-np.inf).argmax()], reach / 4
        return self._tariff(binding, best)

    def _tariff(self, binding: list[Limit], levels: Array) -> Tariff:
        """Levels from 0 to 1 charge from nothing to any amount. Below 0, they take off up to the price."""
        tariff, prices = Tariff(), self.lattice.lowest_prices()
        for limit, level in zip(binding, levels, strict=True):
            name = "per_cluster" if limit.total is CLUSTERS else "per_unit"
            average = self.study.cost(self.fractional) / limit.of(self.fractional)
            has_cap = limit.ends.high < np.inf
            charge = np.where(
                level > 0, has_cap * average * level / (1 - level), level * getattr(prices, name)
            )
            refund = charge * np.where(charge > 0, limit.ends.high, limit.ends.low)
            tariff = tariff._replace(**{name: charge}, refund=tariff.refund + refund)
        return tariff


def _slopes(linear: Callable[[Array], Array], points: Array) -> Array:
    """What one more of each variable adds, for a function that is linear in each alone."""
    each_doubled = points[:, None] * (1 + np.eye(len(points))[:, :, None])
    return np.maximum(linear(each_doubled) - linear(points), 0) / points
