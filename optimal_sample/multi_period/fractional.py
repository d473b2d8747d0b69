"""The best fractional design within one pattern, for one scenario. See docs/methods.md."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Floats, Indices, floats
from ..model.errors import InfeasibleError
from ..planning.question import Goal
from ..planning.refusals import MET
from ..planning.space import ON_BOUND, Range
from ..planning.sqp import FEASIBLE, Functions, minimise
from .information import solved, summed
from .menu import Menu, balanced_shares

STEP = 1e-5  # For central differences.
SIZES_TRIED = np.array([1.0, 3, 10, 30, 100, 300, 1000])
USUAL_POWER, HIGHEST_POWER = np.float64(0.8), 0.9999
SETTLED_POWER = 1e-4  # The power lost is about the square of this.
MOST_PASSES, MOST_STEPS, RESTARTS = 8, 200, 4
SIFTING_STEPS, MOST_KEPT, NEGLIGIBLE_SHARE = 150, 60, 3e-4
SETTLED_PRICES = 0.05
EMPTY = 1e-5  # An amount that is this share of the total is at its bound.


class NoRoom(InfeasibleError):
    def __init__(
        self, message: str = "No design meets all the bounds at once and leaves a test. Widen them."
    ) -> None:
        super().__init__(message)


class Chosen(NamedTuple):
    amounts: Array
    size: Floats
    rank: tuple[float, float] = (0, 0)  # How far it misses its goal, and its loss.

    @property
    def meets_goal(self) -> bool:
        return self.rank[0] <= MET


def best_in(menu: Menu, goal: Goal) -> Chosen:
    """If the goal is out of reach, the design that comes nearest."""
    if not menu.is_possible:
        raise NoRoom
    best = _start(menu, goal)
    if not menu.layout.skip_periods:
        return _settled(menu, goal, best, np.arange(len(menu)))
    surcharge, found = 0.0, list[Chosen]()
    for _ in range(MOST_PASSES):
        prices, shares = real_prices(menu, best.size, surcharge), sifted(menu, best.size, surcharge)
        start = Chosen(shares * best.amounts.sum() / shares.sum(), best.size)
        best = _settled(menu, goal, start, _worth_keeping(menu, shares * prices))
        found.append(best)
        before, surcharge = surcharge, surcharge_at(menu, best)
        if abs(surcharge - before) < SETTLED_PRICES and abs(best.size / start.size - 1) < SETTLED_PRICES:
            break
    return min(found, key=lambda each: each.rank)


def sifted(menu: Menu, size: Floats, surcharge: float) -> Array:
    """Roughly the best amounts among many stretches, for a real cost of 1."""
    prices, matrices = real_prices(menu, size, surcharge), menu.matrices(float(size))
    return balanced_shares(menu, matrices, prices, np.zeros(len(menu)), SIFTING_STEPS)


def _worth_keeping(menu: Menu, spending: Array) -> Indices:
    """The few among many stretches that the search goes on with."""
    order = np.argsort(-spending, kind="stable")
    kept = [order[:MOST_KEPT][spending[order[:MOST_KEPT]] > NEGLIGIBLE_SHARE]]
    kept += [order[menu.members(sequence)[order] > 0][:3] for sequence in menu.sums]
    return np.unique(np.concatenate(kept))


def surcharge_at(menu: Menu, chosen: Chosen) -> float:
    """The share of a cluster's real price that is due to a cap on clusters. Degrees of freedom make it
    negative. At the optimum, the gain from every item that is used is in proportion to its real price.
    """
    prices, gains = menu.prices(chosen.size), menu.gains(chosen.amounts, menu.matrices(float(chosen.size)))
    terms, weights = np.column_stack([prices / prices.mean(), np.ones(len(menu))]), np.sqrt(chosen.amounts)
    by_price, by_cluster = np.linalg.lstsq(terms * weights[:, None], gains * weights)[0]
    return float(np.clip(np.nan_to_num(by_cluster / (by_price + by_cluster)), -1, 1))


def real_prices(menu: Menu, size: Floats, surcharge: float) -> Array:
    relative = menu.prices(size) / menu.prices(size).mean()
    return floats(np.maximum((1 - surcharge) * relative + surcharge, relative / 10))


def _start(menu: Menu, goal: Goal) -> Chosen:
    """Equal amounts that roughly meet the goal, at the best of a few sizes."""
    power, even, starts = _power_aimed_at(goal), floats(menu.high > 0) / max((menu.high > 0).sum(), 1), []
    for size in np.unique(np.clip(SIZES_TRIED, *menu.size)):
        if goal.budget is None:
            total = 2 + menu.needed(power, np.float64(30)) / menu.information(even, menu.matrices(size))[0]
        else:
            total = goal.budget / (even @ menu.prices(size))
        total = min(total, menu.allowed.units.high / (size * even @ menu.tallies.cells))
        start = Chosen(np.clip(even * np.clip(total, *menu.total), menu.low, menu.high), size)
        missed, loss = ranked(menu, goal, start).rank
        starts.append((loss + 2 * missed, float(size), start))
    return min(starts)[-1]


def _power_aimed_at(goal: Goal) -> Floats | None:
    if goal.precision:
        return None
    return goal.powers[0] if goal.budget is None else USUAL_POWER


def _power(menu: Menu, chosen: Chosen) -> Floats:
    information = menu.information(chosen.amounts, menu.matrices(float(chosen.size)))[0]
    return menu.trial.power(information, menu.df(chosen.amounts))


def ranked(menu: Menu, goal: Goal, chosen: Chosen) -> Chosen:
    information = menu.information(chosen.amounts, menu.matrices(float(chosen.size)))[0]
    margin = float(np.log(information / menu.needed(_power_aimed_at(goal), menu.df(chosen.amounts))))
    log_cost = float(np.log(chosen.amounts @ menu.prices(chosen.size)))
    if goal.budget is None:
        return chosen._replace(rank=(max(-margin, MET), log_cost))
    return chosen._replace(rank=(max(log_cost - float(np.log(goal.budget)), MET), -margin))


def ranked_by_power(menu: Menu, goal: Goal, chosen: Chosen) -> tuple[float, ...]:
    """To compare designs of different patterns."""
    by_power = goal.budget is not None and not goal.precision
    return chosen.rank[0], -min(float(_power(menu, chosen)), HIGHEST_POWER) * by_power, chosen.rank[1]


def _settled(menu: Menu, goal: Goal, chosen: Chosen, items: Indices) -> Chosen:
    """A budget buys the most power where it leaves the widest margin over what that very power needs."""
    power = _power_aimed_at(goal)
    for _ in range(MOST_PASSES):
        chosen = _Program(menu, goal.budget, power, chosen, items).solve()
        if goal.budget is None or power is None or menu.trial.test.kind == "normal":
            break
        least = min(2 * menu.trial.test.alpha, USUAL_POWER)
        before, power = power, np.clip(_power(menu, chosen), least, HIGHEST_POWER)
        if abs(power - before) < SETTLED_POWER:
            break
    return ranked(menu, goal, chosen)


class _Measure(NamedTuple):
    value: float
    slopes: Array

    def less(self, level: Floats | float) -> "_Measure":
        return _Measure(float(self.value - level), self.slopes)

    @property
    def negative(self) -> "_Measure":
        return _Measure(-self.value, -self.slopes)


class _Program:
    """A position has the root of each item's share above its lower bound, and then the log of the size.

    Information has a kink where a period loses its last cluster. In the roots it is smooth.
    """

    def __init__(
        self, menu: Menu, budget: Floats | None, power: Floats | None, start: Chosen, items: Indices
    ) -> None:
        self.menu, self.budget, self.power, self.items = menu, budget, power, items
        self.floor, self.scale = menu.low[items], start.amounts.sum()
        reach = np.sqrt((menu.high[items] - self.floor) / self.scale)
        self.low, self.high = np.r_[-reach, np.log(menu.size.low)], np.r_[reach, np.log(menu.size.high)]
        # At a root of 0 every slope is 0, so no item starts there.
        shares = np.maximum((start.amounts[items] - self.floor) / self.scale, 1e-3 / len(items))
        self.start = np.clip(np.r_[np.sqrt(shares), np.log(start.size)], self.low, self.high)

    def solve(self) -> Chosen:
        position, converged = self.run(self.start, nearest=False)
        if not converged:
            # Either the goal is out of reach, or the search strayed. The design that comes nearest tells which.
            position = self.insist(self.start, nearest=True)
            if self.spare(*self.measures(position)[:2]).value >= -FEASIBLE:
                position = self.insist(position, nearest=False)
        amounts, size = np.zeros(len(self.menu)), np.exp(position[-1])
        amounts[self.items] = self.floor + self.scale * position[:-1] ** 2
        size = next((end for end in self.menu.size if abs(size - end) <= 10 * ON_BOUND * size), size)
        return Chosen(amounts, size)

    def polished(self, position: Array) -> Array:
        """With items that have all but faded held at their bounds."""
        faded = np.r_[position[:-1] ** 2 < EMPTY * (position[:-1] ** 2).sum(), False]
        self.low, self.high = np.where(faded, 0, self.low), np.where(faded, 0, self.high)
        return np.where(faded, 0, position)

    def insist(self, position: Array, *, nearest: bool) -> Array:
        for _ in range(RESTARTS):
            position, converged = self.run(position, nearest=nearest)
            if converged:
                return position
        if (
            self.menu.shortfall(
                self.floor + self.scale * position[:-1] ** 2, np.exp(position[-1]), self.items
            )
            > 1e-6
        ):
            raise NoRoom
        raise InfeasibleError("The search for the best design did not converge. Fix or bound the size.")

    def spare(self, log_cost: _Measure, margin: _Measure) -> _Measure:
        """At least 0 where the goal's own constraint is met."""
        return margin if self.budget is None else log_cost.less(np.log(self.budget)).negative

    def run(self, start: Array, *, nearest: bool) -> tuple[Array, bool]:
        def values_and_slopes(position: Array) -> tuple[Functions, Functions]:
            log_cost, margin, slacks, gaps = self.measures(position)
            spare = self.spare(log_cost, margin)
            loss, own = (log_cost if self.budget is None else margin.negative), spare
            if nearest:  # A little to spare is enough.
                loss, own = spare.negative, spare.less(0.1).negative
            groups = [loss], [own, *slacks], gaps
            return (
                Functions._make(floats([each.value for each in group]) for group in groups),
                Functions._make(
                    floats([each.slopes for each in group]).reshape(-1, len(start)) for group in groups
                ),
            )

        found, converged = minimise(values_and_slopes, start, self.low, self.high, MOST_STEPS)
        if converged and not nearest and ((polished := self.polished(found)) != found).any():
            again, converged_again = minimise(values_and_slopes, polished, self.low, self.high, MOST_STEPS)
            return again if converged_again else found, True
        return found, converged

    def measures(self, position: Array) -> tuple[_Measure, _Measure, list[_Measure], list[_Measure]]:
        """The logs of the cost, and of the information over that needed; each limit's slack, or its gap."""
        menu, items, size = self.menu, self.items, np.exp(position[-1])
        amounts, pace = self.floor + self.scale * position[:-1] ** 2, 2 * self.scale * position[:-1]

        def log_of(weights: Array, by_size: Floats | float = 0) -> _Measure:
            """Of a weighted sum of the amounts, whose slope in the log of the size is ``by_size``."""
            value = max(amounts @ weights, np.finfo(float).tiny)
            return _Measure(np.log(value), np.append(weights * pace, by_size) / value)

        sizes = size * np.exp([0, STEP, -STEP])
        matrices = menu.fresh_matrices(sizes, items)
        _, direction = solved(summed(amounts[None], matrices[0])[0], menu.layout.target)
        gains, larger, smaller = matrices @ direction @ direction
        information = log_of(gains, amounts @ (larger - smaller) / (2 * STEP))
        df = amounts @ menu.df_each[items] - menu.df_spent
        needed, more, fewer = np.log(menu.needed(self.power, df * np.exp([0, STEP, -STEP])))
        by_df = (more - fewer) / (2 * STEP * max(df, STEP)) * np.append(menu.df_each[items] * pace, 0)
        prices, units = menu.prices(size)[items], size * menu.tallies.cells[items]
        log_cost = log_of(prices, amounts @ (prices - menu.prices(0 * size)[items]))

        sums = [
            (log_of(np.ones(len(items))), menu.total),
            (log_of(units, amounts @ units), menu.allowed.units),
        ]
        sums += [(log_of(menu.members(s)[items]), menu.allowed.sequences[s]) for s in menu.sums]
        return log_cost, _Measure(information.value - needed, information.slopes - by_df), *_limits(sums)


def _limits(sums: list[tuple[_Measure, Range]]) -> tuple[list[_Measure], list[_Measure]]:
    slacks, gaps = [], []
    for measure, (low, high) in sums:
        if 0 < low == high:
            gaps.append(measure.less(np.log(low)))
            continue
        if low > 0:
            slacks.append(measure.less(np.log(low)))
        if 0 < high < np.inf:
            slacks.append(measure.less(np.log(high)).negative)
    return slacks, gaps
