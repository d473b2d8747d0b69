"""Whole nested designs, and bounds on the best of them in a box. See docs/methods.md.

The lattice's variables are the sizes below the randomized level, that level's control and treated units,
and in a multisite design the number of sites.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..model.analysis import LEAST_DF
from ..model.arrays import INFINITY, ONE, ZERO, Array, Floats, Mask, absolute, stacked, where
from ..planning.boxes import TIED, Box
from ..planning.lattice import Lattice, LeastCost, MostPower, Standard, Tariff, whole_proportions
from ..planning.space import Point, Range, Space
from .allocation import Limits, allocate
from .layout import as_point, limits_of, unpacked
from .nested import Allocation, Claim, Estimate, PerLevel, Prices, Weights

if TYPE_CHECKING:
    from .study import Nested

REACHED = 1 + 1e-9  # A variance within this factor of its aim meets it.


class Floors(NamedTuple):
    """What no design in a box goes below, for one estimate.

    Variance × cost is at least ``burden``. Taking the top level at its corners, and the levels below as a
    design of their own, gives a second bound, which is the tighter one when the top is nearly fixed.
    """

    allocation: Allocation
    burden: Floats
    variance: Floats
    cost: Floats
    top_variance: Floats
    top_cost: Floats
    lower_burden: Floats
    most_df: Floats

    def least_variance(self, budget: Floats) -> Floats:
        by_top = self.top_variance + self.lower_burden / (budget - self.top_cost)
        return np.fmax(np.maximum(self.burden / budget, self.variance), by_top) * (1 - TIED)

    def least_cost(self, variance: Floats) -> Floats:
        by_top = self.top_cost + self.lower_burden / (variance - self.top_variance)
        cost = np.fmax(np.maximum(self.burden / variance, self.cost), by_top)
        return where((self.variance <= variance) & (self.most_df >= LEAST_DF), cost, INFINITY)


class NestedLattice(Lattice):
    relaxes = True

    def __init__(self, study: "Nested", space: Space, effect: Floats) -> None:
        super().__init__(study, space, effect)
        self.prices, self.limits, self.multisite = study.prices, limits_of(space), study.hypothesis.multisite
        self.claims = study.claim(effect), *study.other_claims()
        if study.ratio is not None:
            control, treated = whole_proportions((ONE, study.ratio))
            share = treated / (control + treated)
            self.limits = self.limits._replace(share=Range(share, share))
        self.control = len(self.limits.sizes) - self.multisite  # Its row.
        self.treated = self.control + 1
        self.randomized = self.limits.sizes[-1] if self.multisite else self.limits.top_units

    def corners(self) -> Box:
        # As in a two-arm trial, each arm needs two clusters to have a variance. A site needs one of each.
        arm = Range(ONE if self.multisite else 2 * ONE, self.randomized.high)
        rows = [*self.limits.sizes[: self.control], arm, arm]
        if self.multisite:
            rows.append(self.limits.top_units.overlap(Range(2 * ONE, INFINITY)))
        ends = np.array(rows)
        return Box(ends[:, :1], ends[:, 1:]).whole()

    def design(self, points: Array) -> Point:
        below, both = tuple(points[: self.control]), points[self.control] + points[self.treated]
        share = points[self.treated] / both
        return (points[-1], *below, both, share) if self.multisite else (both, *below, share)

    def points(self, design: Point) -> Array:
        count, (sizes, share) = unpacked(design)
        if self.multisite:
            return stacked([*sizes[:-1], sizes[-1] * (1 - share), sizes[-1] * share, count])
        return stacked([*sizes, count * (1 - share), count * share])

    def allowed(self, points: Array) -> Mask:
        both = points[self.control] + points[self.treated]
        in_range = self.randomized.holds(both, TIED) & self.limits.share.holds(
            points[self.treated] / both, TIED
        )
        return in_range & super().allowed(points)

    def narrowed(self, box: Box, standard: Standard) -> Box:
        """To what the limits on the two arms' sum, and on the share, allow."""
        low, high = box.low.copy(), box.high.copy()
        least, most = (share / (1 - share) for share in self.limits.share)
        for own, other, odds in (
            (self.treated, self.control, Range(least, most)),
            (self.control, self.treated, Range(1 / most, 1 / least)),
        ):
            floor = np.maximum(self.randomized.low - high[other], odds.low * low[other])
            ceiling = np.fmin(self.randomized.high - low[other], odds.high * high[other])
            low[own] = np.maximum(low[own], np.ceil(floor * (1 - TIED)))
            high[own] = np.minimum(high[own], np.floor(ceiling * (1 + TIED)))
        return Box(low, high)

    def most_power(self, box: Box, budget: Floats, tariff: Tariff) -> MostPower:
        claim, prices = self.claims[0], self._charged(tariff)
        floors = [self._floors(box, estimate, prices) for estimate in claim.estimates]
        power, error = _best_case(claim, floors, budget + tariff.refund)
        best = floors[0].allocation
        return MostPower(
            power, error, self.points(as_point((budget + tariff.refund) / prices.per_top_unit(best), best))
        )

    def least_cost(self, box: Box, standard: Standard, tariff: Tariff) -> LeastCost:
        """Each estimate alone must have its claim's power, and a joint test's paths must have it together."""
        prices, least = self._charged(tariff), LeastCost(-INFINITY, box.low)
        for claim, target in zip(self.claims, standard.powers, strict=True):
            floors = [self._floors(box, estimate, prices) for estimate in claim.estimates]
            possible = (
                len(floors) == 1
                or _best_case(claim, floors, standard.budget + tariff.refund)[0] >= target - TIED
            )
            for estimate, floor in zip(claim.estimates, floors, strict=True):
                variance = (estimate.effect / estimate.test.signal_for(target, floor.most_df)) ** 2 * REACHED
                cost = where(possible, floor.least_cost(variance), INFINITY)
                count = estimate.weights.per_top_unit(floor.allocation) / variance
                centre = np.where(
                    cost > least.cost, self.points(as_point(count, floor.allocation)), least.centre
                )
                least = LeastCost(np.fmax(cost, least.cost), centre)
        return least

    def lowest_prices(self) -> Tariff:
        control, treatment = self.prices
        return Tariff(
            per_cluster=np.minimum(control[-1], treatment[-1]), per_unit=np.minimum(control[0], treatment[0])
        )

    def _charged(self, tariff: Tariff) -> Prices:
        def charged(prices: PerLevel) -> PerLevel:
            bottom_up = prices[0] + tariff.per_unit, *prices[1:]
            return *bottom_up[:-1], bottom_up[-1] + tariff.per_cluster

        return Prices._make(map(charged, self.prices))

    def _floors(self, box: Box, estimate: Estimate, prices: Prices) -> Floors:
        limits, weights = self._as_limits(box), estimate.weights
        (fewest, smallest), (most, largest) = unpacked(self.design(box.low)), unpacked(self.design(box.high))
        best = allocate(weights, prices, limits)
        lower_burden: Floats = ZERO
        if limits.sizes:
            lower_weights, lower_prices = (
                Weights._make(map(_without_top, weights)),
                Prices._make(map(_without_top, prices)),
            )
            rest = allocate(lower_weights, lower_prices, limits)
            lower_burden = np.nan_to_num(lower_weights.per_top_unit(rest) * lower_prices.per_top_unit(rest))
        return Floors(
            allocation=best,
            burden=weights.per_top_unit(best) * prices.per_top_unit(best),
            variance=weights.per_top_unit(largest) / most,
            cost=prices.per_top_unit(smallest) * fewest,
            top_variance=Weights._make(map(_only_top, weights)).per_top_unit(largest) / most,
            top_cost=Prices._make(map(_only_top, prices)).per_top_unit(smallest) * fewest,
            lower_burden=lower_burden,
            most_df=estimate.df(limits.top_units.high, largest),
        )

    def _as_limits(self, box: Box) -> Limits:
        control, treated = (Range(box.low[row], box.high[row]) for row in (self.control, self.treated))
        shares = Range(
            treated.low / (treated.low + control.high), treated.high / (treated.high + control.low)
        )
        share = Range._make(np.clip(end, *self.limits.share) for end in shares)
        both = Range(control.low + treated.low, control.high + treated.high).overlap(self.randomized)
        below = tuple(map(Range, box.low[: self.control], box.high[: self.control]))
        if self.multisite:
            return Limits((*below, both), share, Range(box.low[-1], box.high[-1]))
        return Limits(below, share, both)


def _best_case(claim: Claim, floors: list[Floors], budget: Floats) -> tuple[Floats, Floats]:
    """The power and standard error if each estimate had the budget spent to suit it."""
    errors = [np.sqrt(floor.least_variance(budget)) for floor in floors]
    power: Floats = ONE
    for estimate, floor, error in zip(claim.estimates, floors, errors, strict=True):
        own = estimate.test.power(absolute(estimate.effect) / error, floor.most_df)
        power = where((floor.most_df >= LEAST_DF) & (power >= 0), power * own, -INFINITY)
    return power, claim.combined(errors)


def _without_top(per_level: PerLevel) -> PerLevel:
    return *per_level[:-1], ZERO


def _only_top(per_level: PerLevel) -> PerLevel:
    return *(ZERO for _ in per_level[:-1]), per_level[-1]
