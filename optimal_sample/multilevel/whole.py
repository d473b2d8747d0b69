"""The best whole-number nested designs for a main effect.

The search variables are the sizes below the randomized level, that level's control and treated units,
and in a multisite design the number of sites.
"""

import numpy as np

from ..model.analysis import LEAST_DF
from ..model.arrays import ZERO, Floats
from ..model.whole_goals import DESIGNS_KEPT, Goal, power_loss
from ..model.whole_search import Found, Relaxation, best_whole
from .allocation import Limits, Range, allocate
from .nested import Allocation, Estimate, Prices, Weights

SLACK = 1e-12


class WholeNested:
    def __init__(
        self, estimate: Estimate, prices: Prices, limits: Limits, goal: Goal, *, multisite: bool
    ) -> None:
        self.estimate, self.prices, self.limits, self.goal, self.multisite = (
            estimate,
            prices,
            limits,
            goal,
            multisite,
        )
        self.control = len(limits.sizes) - multisite  # Its row; the treated units' is the next.
        self.randomized = limits.sizes[-1] if multisite else limits.count

    def search(self) -> Found:
        # As in a two-arm trial, each arm needs two clusters to have a variance; a site needs one of each.
        arm = (1 if self.multisite else 2, self.randomized[1])
        sites = [(max(self.limits.count[0], 2), self.limits.count[1])] * self.multisite
        low, high = np.array([*self.limits.sizes[: self.control], arm, arm, *sites]).T
        return self.goal.require_design(best_whole(self, low, high, DESIGNS_KEPT))

    def design(self, points: Floats) -> tuple[Floats, Allocation]:
        below, both = tuple(points[: self.control]), points[self.control] + points[self.control + 1]
        share = points[self.control + 1] / both
        return (
            (points[-1], Allocation((*below, both), share))
            if self.multisite
            else (both, Allocation(below, share))
        )

    def score(self, points: Floats) -> tuple[Floats, Floats]:
        count, allocation = self.design(points)
        both = points[self.control] + points[self.control + 1]
        allowed = _within(both, self.randomized) & _within(allocation.share, self.limits.share)
        allowed &= self.estimate.df(count, allocation) >= LEAST_DF
        signal = abs(self.estimate.effect) / self.estimate.standard_error(count, allocation)
        return self.goal.score(self.estimate.power(count, allocation), signal, self._cost(points), allowed)

    def relax(self, low: Floats, high: Floats, loss_to_beat: float) -> Relaxation:
        goal, test, limit = self.goal, self.estimate.test, self.goal.spending_limit(loss_to_beat)
        low, high = self._meet_shared_limits(low, high)
        high = np.fmin(high, low + np.floor((limit - self._cost(low)) / self._marginal_costs(low) + 1e-9))
        corner = np.maximum(low, high)
        limits = self._as_limits(low, corner)
        df = test.df(limits.count[1])

        # Variance × cost is at least `product`. Taking the top level at its corners gives a second bound.
        weights, prices = self.estimate.weights, self.prices
        best = allocate(weights, prices, limits)
        product = weights.per_top_unit(best) * prices.per_top_unit(best)
        top_variance, top_cost, lower_product = self._variance(corner), self._cost(low), ZERO
        if limits.sizes:
            lower = Weights(*map(_without_top, weights)), Prices(*map(_without_top, prices))
            rest = allocate(*lower, limits)
            lower_product = np.nan_to_num(lower[0].per_top_unit(rest) * lower[1].per_top_unit(rest))
            top_variance = self._variance(corner, Weights(*map(_only_top, weights)))
            top_cost = self._cost(low, Prices(*map(_only_top, prices)))

        if goal.budget is None:
            variance = (self.estimate.effect / test.signal_for(goal.power, df)) ** 2 * (1 + 1e-9)
            by_top = top_cost + lower_product / (variance - top_variance)
            bound = np.fmax(np.maximum(product / variance, self._cost(low)), by_top) * (1 - SLACK)
            bound = np.where(self._variance(corner) <= variance, bound, np.inf)
            count = weights.per_top_unit(best) / variance
        else:
            by_top = top_variance + lower_product / (limit - top_cost)
            variance = np.fmax(np.maximum(product / limit, self._variance(corner)), by_top) * (1 - SLACK)
            signal = abs(self.estimate.effect) / np.sqrt(variance)
            bound = power_loss(test.power(signal, df), signal)
            count = limit / prices.per_top_unit(best)
        centre = np.clip(self._points(count, best), low, corner)
        return Relaxation(
            low, high, np.where(df >= LEAST_DF, bound, np.inf), centre, self._guess(centre, low, corner)
        )

    def _points(self, count: Floats, allocation: Allocation) -> Floats:
        both = allocation.sizes[-1] if self.multisite else count
        arms = [both * (1 - allocation.share), both * allocation.share]
        return np.array(
            np.broadcast_arrays(*allocation.sizes[: self.control], *arms, *[count] * self.multisite)
        )

    def _cost(self, points: Floats, prices: Prices | None = None) -> Floats:
        count, allocation = self.design(points)
        return count * (prices or self.prices).per_top_unit(allocation)

    def _variance(self, points: Floats, weights: Weights | None = None) -> Floats:
        count, allocation = self.design(points)
        return (weights or self.estimate.weights).per_top_unit(allocation) / count

    def _doubled(self, points: Floats) -> Floats:
        """For each variable in turn, the points with that one doubled."""
        return points[:, None] * (1 + np.eye(len(points))[:, :, None])

    def _marginal_costs(self, points: Floats) -> Floats:
        return np.maximum(self._cost(self._doubled(points)) - self._cost(points), 0) / points

    def _meet_shared_limits(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Shrink the two arms' ranges to what the limits on their sum and on the share allow."""
        low, high = low.copy(), high.copy()
        least, most = self.limits.share
        odds = np.array([least / (1 - least), most / (1 - most)])
        for own, other, ratio in (
            (self.control + 1, self.control, odds),
            (self.control, self.control + 1, 1 / odds[::-1]),
        ):
            floor = np.maximum(self.randomized[0] - high[other], ratio[0] * low[other])
            ceiling = np.minimum(self.randomized[1] - low[other], ratio[1] * high[other])
            low[own] = np.maximum(low[own], np.ceil(floor * (1 - SLACK)))
            high[own] = np.minimum(high[own], np.floor(ceiling * (1 + SLACK)))
        return low, high

    def _as_limits(self, low: Floats, high: Floats) -> Limits:
        control, treated = self.control, self.control + 1
        shares = low[treated] / (low[treated] + high[control]), high[treated] / (high[treated] + low[control])
        sums = low[control] + low[treated], high[control] + high[treated]
        share = tuple(np.clip(end, *self.limits.share) for end in shares)
        both = tuple(np.clip(end, *self.randomized) for end in sums)
        below = tuple(zip(low[:control], high[:control], strict=True))
        return (
            Limits((*below, both), share, (low[-1], high[-1]))
            if self.multisite
            else Limits(below, share, both)
        )

    def _guess(self, centre: Floats, low: Floats, high: Floats) -> Floats:
        """Round, then let the largest free variable take up the slack."""
        points: Floats = np.round(centre)
        largest = np.where(low < high, points, 0).argmax(0), np.arange(points.shape[1])
        value = points[largest]
        if self.goal.budget is None:
            variance = self._variance(points)
            its_part = 2 * (variance - self._variance(self._doubled(points))[largest])
            signal = self.estimate.test.signal_for(self.goal.power, self.estimate.df(*self.design(points)))
            room = (self.estimate.effect / signal) ** 2 - (variance - its_part)
            filled = np.where(room > 0, np.ceil(value * its_part / room), value)
        else:
            filled = value + np.floor(
                (self.goal.budget - self._cost(points)) / self._marginal_costs(points)[largest]
            )
        points[largest] = np.where(np.isnan(filled), value, filled)
        return points


def _within(value: Floats, ends: Range) -> Floats:
    return (value >= ends[0] * (1 - SLACK)) & (value <= ends[1] * (1 + SLACK))


def _without_top(per_level: tuple[Floats, ...]) -> tuple[Floats, ...]:
    return (*per_level[:-1], ZERO)


def _only_top(per_level: tuple[Floats, ...]) -> tuple[Floats, ...]:
    return (*[ZERO] * (len(per_level) - 1), per_level[-1])
