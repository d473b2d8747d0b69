"""Whole designs over several periods, for branch and bound.

A point has the pattern's position among those offered, the size, the total of the amounts, and then each
item's amount. Fixing the total early fixes the degrees of freedom.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..model.arrays import Array, Flags, Floats, Mask, floats
from ..model.errors import InfeasibleError
from ..planning.boxes import BOXES_PER_ROUND, LARGEST_WHOLE, Box, Relaxed, Scored, split_around_centre
from ..planning.lattice import Lattice, LeastCost, MostPower, Standard, Tariff
from ..planning.question import Goal
from ..planning.space import Point, Range, Space
from .duality import ROUNDING, Boxes, Region
from .fractional import HIGHEST_POWER, USUAL_POWER, Chosen, best_in, ranked
from .guides import Guide
from .menu import Menu
from .neighbours import apportioned, good_designs

if TYPE_CHECKING:
    from .study import MultiPeriod

PATTERN, SIZE, TOTAL, AMOUNTS = 0, 1, 2, slice(3, None)
# In multiplications, roughly. Among many stretches a proof is seldom within reach, so less is spent on it.
WORK, WORK_WITH_SKIPS = 2e8, 1.5e7
FEWEST_BOXES = 150
PATTERNS_TRIED = 3  # By the local search. Branch and bound covers them all.
MOST_TOTAL = 1e9


class MultiPeriodLattice(Lattice):
    study: "MultiPeriod"

    def __init__(self, study: "MultiPeriod", space: Space, effect: Floats) -> None:
        self.study, self.space, self.effect = study, space, effect
        self.menus = study.menus(space, effect)
        self.width = max(map(len, self.menus))
        parameters = max(len(menu.layout.target) for menu in self.menus)
        each = parameters**2 * (parameters / 4 + self.width / 10) + 500 * self.width + len(study.variables)
        self.box_limit = max(int((WORK_WITH_SKIPS if study.skip_periods else WORK) / each), FEWEST_BOXES)
        self.hasty_limit = self.box_limit // 20
        self.boxes_per_round = int(np.clip(self.box_limit // 60, 4, BOXES_PER_ROUND))
        self._guides: dict[int, Guide] = {}

    # Points and designs.

    def corners(self) -> Box:
        low = [0, self.menus[0].size.low, 0, *[0] * self.width]
        high = [len(self.menus) - 1, self.menus[0].size.high, *[MOST_TOTAL] * (1 + self.width)]
        return Box(floats(low)[:, None], floats(high)[:, None]).whole()

    def design(self, points: Array) -> Point:
        counts = [
            menu.counts(points[AMOUNTS][: len(menu)].T * (points[PATTERN] == position)[..., None])
            for position, menu in enumerate(self.menus)
        ]
        return *np.concatenate(counts, axis=-1).T, points[SIZE]

    def points(self, design: Point) -> Array:
        position = self.study.pattern_used(design)
        amounts = self.menus[position].amounts(self.study.counts(design)[position])
        return self._points(position, np.r_[design[-1], amounts][None])[:, 0]

    def _points(self, position: int, designs: Array) -> Array:
        """From rows with a size and then amounts."""
        points = np.zeros((3 + self.width, len(designs)))
        points[PATTERN], points[SIZE], points[TOTAL] = position, designs[:, 0], designs[:, 1:].sum(1)
        points[AMOUNTS][: designs.shape[1] - 1] = designs[:, 1:].T
        return points

    def rounded(self, design: Point, rounding: np.ufunc) -> Point:
        counts = floats(design[:-1]).round(6)
        whole = apportioned(counts[None], np.atleast_1d(rounding(counts.sum().round(6))))[0]
        before, after = (
            self.study.assess(each, self.effect).standard_error for each in (design, (*whole, design[-1]))
        )
        if rounding is np.ceil or not after < 2 * before:  # Rounding down can lose what the effect rests on.
            whole = np.ceil(counts)
        return *whole, np.maximum(rounding(np.round(design[-1], 6)), 1)

    def allowed(self, points: Array) -> Mask:
        allowed = np.zeros(points.shape[1], bool)
        for _, menu, own in self._by_pattern(points[PATTERN]):
            amounts, unused = np.split(points[AMOUNTS][:, own].T, [len(menu)], axis=1)
            inside = ((amounts >= menu.low) & (amounts <= menu.high)).all(1) & ~unused.any(1)
            meets_sums = menu.shortfall(amounts, points[SIZE, own], np.arange(len(menu))) < 1e-12
            allowed[own] = inside & meets_sums & (amounts.sum(1) == points[TOTAL, own])
        return allowed

    def _by_pattern(self, positions: Array) -> Iterator[tuple[int, Menu, Flags]]:
        for position, menu in enumerate(self.menus):
            if (own := positions == position).any():
                yield position, menu, own

    # Good designs to start from.

    def seed(self, points: Array) -> Array:
        return points[:, :0]

    def head_start(self, goal: Goal, fractional: Point, score: Callable[[Array], Scored]) -> list[Array]:
        power = goal.powers[0] if goal.budget is None else self._power_of(fractional)
        used = self.study.pattern_used(fractional)
        menu, goal = self.menus[used], goal._replace(precision=power is None)
        own = Chosen(menu.amounts(self.study.counts(fractional)[used]), fractional[-1])
        self._guides.setdefault(used, Guide(menu, goal, ranked(menu, goal, own)))
        guides = {position: self._guide(position, goal) for position in range(len(self.menus))}
        best = sorted(guides, key=lambda position: (position != used, guides[position].chosen.rank))
        return [
            self._points(position, good_designs(guides[position], goal.budget, power, hasty=position != used))
            for position in best[:PATTERNS_TRIED]
            if self.menus[position].is_possible
        ]

    def _power_of(self, design: Point) -> Floats | None:
        power = self.study.assess(design, self.effect).power
        if not self.menus[0].trial.distance > 0:
            return None
        return np.clip(power, USUAL_POWER / 2, HIGHEST_POWER)

    def _guide(self, position: int, goal: Goal) -> Guide:
        if position not in self._guides:
            menu = self.menus[position]
            goal = goal._replace(precision=not menu.trial.distance > 0)
            try:
                chosen = best_in(menu, goal)
            except InfeasibleError:
                chosen = Chosen(np.ones(len(menu)), np.float64(menu.size.low), (np.inf, np.inf))
            self._guides[position] = Guide(menu, goal, chosen)
        return self._guides[position]

    # Branching and bounding.

    def split(self, waiting: Relaxed) -> Box:
        """The pattern, the size and the total come first. Then the item with the most that is not settled."""
        free = waiting.low < waiting.high
        urgency = np.where(free, 1 + waiting.centre - waiting.low, 0)
        urgency[:3] = free[:3] * LARGEST_WHOLE * floats([[3], [2], [1]])
        return split_around_centre(waiting, np.arange(len(free))[:, None] == urgency.argmax(0))

    def narrowed(self, box: Box, standard: Standard) -> Box:
        low, high = box.low.copy(), box.high.copy()
        for _, menu, own in self._by_pattern(_pattern_of(box)):
            low[:, own], high[:, own] = self._narrowed(menu, Box(low[:, own], high[:, own]), standard.budget)
        return Box(low, high)

    def _narrowed(self, menu: Menu, box: Box, budget: Floats) -> Box:
        padding = (0, self.width - len(menu))
        least = np.r_[0, 0, menu.total.low, np.pad(menu.low, padding)]
        most = np.r_[np.inf, np.inf, menu.total.high, np.pad(menu.high, padding)]
        low, high = box.within(least[:, None], most[:, None])
        low[TOTAL] = np.maximum(low[TOTAL], low[AMOUNTS].sum(0))
        amounts = low[AMOUNTS][: len(menu)].T
        unplaced = low[TOTAL] - amounts.sum(1)
        fixed = menu.fixed_prices
        # Money and units are both a fixed part, and a part in proportion to the size.
        for limit, each_fixed, each_by_size in (
            (budget, fixed, menu.prices(np.float64(1)) - fixed),
            (menu.allowed.units.high, 0 * fixed, menu.tallies.cells),
        ):
            committed, by_size = (
                amounts @ each + unplaced * each.min() for each in (each_fixed, each_by_size)
            )
            high[SIZE] = np.fmin(high[SIZE], (limit - committed) / by_size)
            cheapest = (each_fixed + low[SIZE, :, None] * each_by_size).min(1)
            high[TOTAL] = np.fmin(
                high[TOTAL], low[TOTAL] + (limit - committed - low[SIZE] * by_size) / cheapest
            )
        low, high = Box(low, np.maximum(high, -1)).whole()
        high[TOTAL] = np.minimum(high[TOTAL], high[AMOUNTS].sum(0))
        high[AMOUNTS] = np.minimum(high[AMOUNTS], low[AMOUNTS] + high[TOTAL] - low[AMOUNTS].sum(0))
        low[AMOUNTS] = np.maximum(low[AMOUNTS], high[AMOUNTS] + low[TOTAL] - high[AMOUNTS].sum(0))
        return Box(low, high)

    def most_power(self, box: Box, budget: Floats, tariff: Tariff) -> MostPower:
        bound, df, centre = self._bounded(box, Goal(budget))
        information, trial = np.maximum(-bound, 0), self.menus[0].trial
        power = np.where(information < np.inf, trial.power(information, df), 1)
        return MostPower(np.where(bound < np.inf, power, -np.inf), trial.scale / np.sqrt(information), centre)

    def least_cost(self, box: Box, standard: Standard, tariff: Tariff) -> LeastCost:
        bound, _, centre = self._bounded(box, Goal(powers=standard.powers))
        return LeastCost(np.maximum(bound, 0), centre)

    def _bounded(self, box: Box, goal: Goal) -> tuple[Array, Array, Array]:
        """`Boxes.bounded`, with each box's most degrees of freedom, and a whole point in it."""
        bound, df, centre = (
            np.full(box.low.shape[1], -np.inf),
            np.full(box.low.shape[1], np.inf),
            box.low.copy(),
        )
        for position, menu, own in self._by_pattern(_pattern_of(box)):
            guide, low, high = self._guide(position, goal), box.low[:, own], box.high[:, own]
            region = Region(
                low[AMOUNTS][: len(menu)].T, high[AMOUNTS][: len(menu)].T, low[TOTAL], high[TOTAL]
            )
            df[own] = menu.df(region.least(np.tile(-menu.df_each, (len(region.low), 1))))
            bound[own], amounts = _in_region(guide, goal, region, Range(low[SIZE], high[SIZE]), df[own])
            amounts = np.nan_to_num(amounts)
            sizes = np.clip(np.rint(guide.chosen.size), low[SIZE], high[SIZE])
            centre[:, own] = self._points(
                position, np.column_stack([sizes, apportioned(amounts, np.rint(amounts.sum(1)))])
            )
        return bound, df, centre


def _in_region(guide: Guide, goal: Goal, region: Region, sizes: Range, df: Array) -> tuple[Array, Array]:
    menu, smallest, largest = guide.menu, floats(sizes.low), floats(sizes.high)

    def bounded(prices: Array, refund: float) -> tuple[Array, Array]:
        boxes, start = Boxes(menu, region, prices, largest), guide.for_sizes(largest)
        if goal.budget is not None:
            return boxes.bounded(start, np.full(len(df), goal.budget + refund), limit_is_budget=True)
        cost, amounts = boxes.bounded(start, floats(menu.needed(goal.powers[0], df)), limit_is_budget=False)
        return cost - refund - ROUNDING * abs(refund), amounts

    bound, amounts = bounded(menu.prices(smallest), 0)
    if tariff := guide.tariff(smallest):
        surcharges, refund = tariff
        other, amounts = bounded(menu.prices(smallest) + surcharges, refund)
        bound = np.fmax(bound, other)
    return bound, amounts


def _pattern_of(box: Box) -> Array:
    """−1 for a box that spans several."""
    return np.where(box.low[PATTERN] == box.high[PATTERN], box.low[PATTERN], -1)
