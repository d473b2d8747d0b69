"""A family's whole-number designs, and bounds on the best of them in a box. See docs/methods.md."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from ..model.arrays import ZERO, Array, Floats, Mask, stacked
from .boxes import BOX_LIMIT, BOXES_PER_ROUND, TIED, Box, Relaxed, Scored, split_around_centre, split_widest
from .question import Goal
from .space import Point, Space, gathered, spread

if TYPE_CHECKING:
    from .study import Assessment, Study

LARGEST_TERM = 20
NEAR_ENOUGH = 0.015  # Lets 0.33 stand for a third.


class Standard(NamedTuple):
    """What a design must cost at most, and the powers that it must reach, to be worth keeping."""

    budget: Floats
    powers: tuple[Floats, ...]


class Tariff(NamedTuple):
    """Charges that stand in for limits on totals: no design within the limits pays more than the refund."""

    per_cluster: Floats = ZERO
    per_unit: Floats = ZERO
    refund: Floats = ZERO


class MostPower(NamedTuple):
    power: Floats
    standard_error: Floats
    centre: Array


class LeastCost(NamedTuple):
    cost: Floats
    centre: Array


class Lattice:
    """For one scenario. The bounds here need only that more of a count or a size never lowers power.

    A family that sets ``relaxes`` bounds a box by its best fractional design, which is far tighter. Its
    cost and totals must then be linear in each variable alone.
    """

    relaxes: ClassVar[bool] = False
    box_limit = hasty_limit = BOX_LIMIT
    boxes_per_round = BOXES_PER_ROUND
    # Whether the fractional design is the best by the same measure, so that no whole one can beat it.
    fractional_is_best: ClassVar[bool] = False

    def __init__(self, study: "Study", space: Space, effect: Floats) -> None:
        self.study, self.space, self.effect = study, space, effect
        groups = [tie._replace(proportions=whole_proportions(tie.proportions)) for tie in space.groups]
        self.groups = [group for group in groups if space.variables[group.members[0]].role != "share"]

    def corners(self) -> Box:
        ends = np.array([self.space.range_of(group) for group in self.groups])
        return Box(ends[:, :1], ends[:, 1:]).whole()

    def design(self, points: Array) -> Point:
        return spread(self.groups, points)

    def points(self, design: Point) -> Array:
        """The inverse of `design`, for fractional designs too."""
        return stacked(gathered(self.groups, design))

    def rounded(self, design: Point, rounding: np.ufunc) -> Point:
        """A whole design near a fractional one."""
        return self.design(np.maximum(rounding(self.points(design).round(6)), 1))

    def allowed(self, points: Array) -> Mask:
        return self.space.meets_limits(self.design(points), TIED)

    def seed(self, points: Array) -> Array:
        """Whole points near these that are more likely to be allowed."""
        return points

    def head_start(self, goal: Goal, fractional: Point, score: Callable[[Array], Scored]) -> list[Array]:
        """Good whole points, from any search of the family's own."""
        return []

    @property
    def split_first(self) -> Mask:
        """The variables, in a column, whose ranges weaken the bounds most."""
        return False

    def split(self, waiting: Relaxed) -> Box:
        return split_around_centre(waiting, self.split_first) if self.relaxes else split_widest(waiting)

    def narrowed(self, box: Box, standard: Standard) -> Box:
        """Without designs that break a constraint, or cannot meet the standard."""
        return box

    def best_case(self, box: Box) -> Sequence["Assessment"]:
        """For each claim, what no design in the box can better."""
        largest = self.design(box.high)
        return self.study.assess(largest, self.effect), *self.study.assess_others(largest)

    def most_power(self, box: Box, budget: Floats, tariff: Tariff) -> MostPower:
        best = self.best_case(box)[0]
        return MostPower(best.power, best.standard_error, np.sqrt(box.low * box.high))

    def least_cost(self, box: Box, standard: Standard, tariff: Tariff) -> LeastCost:
        """Infinite where no design in the box meets the standard."""
        reached = [
            c.power >= power - TIED for c, power in zip(self.best_case(box), standard.powers, strict=True)
        ]
        cost = np.where(np.all(reached, axis=0), self.study.cost(self.design(box.low)), np.inf)
        return LeastCost(cost, np.sqrt(box.low * box.high))

    def lowest_prices(self) -> Tariff:
        """Of a cluster and of a unit: the most that a tariff may take off."""
        return Tariff()


def whole_proportions(proportions: Sequence[Floats]) -> tuple[Floats, ...]:
    """The smallest whole numbers in these proportions or, failing any small ones, near them."""
    if len(proportions) == 1:
        return tuple(proportions)
    wanted = np.outer(np.arange(1, LARGEST_TERM + 1), np.divide(proportions, np.min(proportions)))
    errors = abs(np.rint(wanted) / wanted - 1).max(1)
    exact = errors < 1e-6
    best = exact.argmax() if exact.any() else np.maximum(errors, NEAR_ENOUGH).argmin()
    return tuple(np.rint(wanted[best]))
