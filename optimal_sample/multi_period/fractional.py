"""The best fractional design within one pattern, for one scenario. See docs/methods.md."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Floats, Indices, floats
from ..planning.question import Goal
from ..planning.refusals import MET
from .menu import Charges, Menu, balanced_shares
from .program import NoRoom, Program

SIZES_TRIED = np.array([1.0, 3, 10, 30, 100, 300, 1000])
USUAL_POWER, HIGHEST_POWER = np.float64(0.8), 0.9999
SETTLED_POWER = 1e-3  # The power lost is about the square of this.
MOST_PASSES = 8
SIFTING_STEPS, MOST_KEPT, NEGLIGIBLE_SHARE = 150, 40, 1e-3
SETTLED_LOSS = 1e-5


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
    if goal.budget is not None and not (cheapest := ranked(menu, goal, _cheapest(menu))).meets_goal:
        return cheapest
    best = _start(menu, goal)
    if not menu.layout.skip_periods:
        return _settled(menu, goal, best, np.arange(len(menu)))
    # Among many stretches, a quick sifting at their real prices proposes a few, until none is a gain.
    charges, kept = Charges(), np.zeros(len(menu))
    for passes in range(MOST_PASSES):
        shares = sifted(menu, best.size, charges)
        items = np.union1d(np.flatnonzero(kept), _worth_keeping(menu, shares / shares.sum()))
        proposed = shares * best.amounts.sum() / shares.sum()
        found = _settled(
            menu, goal, Chosen(0.9 * kept + 0.1 * proposed if passes else proposed, best.size), items
        )
        if passes and not (found.rank[0], found.rank[1] + SETTLED_LOSS) < best.rank:
            break
        before, same_size = (
            menu.real_prices(best.size, charges),
            abs(float(found.size / best.size) - 1) < 0.01,
        )
        best, kept, charges = found, found.amounts, charges_at(menu, goal, found)
        over_budget = goal.budget is not None and not best.meets_goal
        if over_budget or (
            same_size and np.allclose(menu.real_prices(best.size, charges), before, rtol=1e-3)
        ):
            break
    return best


def sifted(menu: Menu, size: Floats, charges: Charges) -> Array:
    """Roughly the best amounts among many stretches, in proportion."""
    prices, matrices = menu.real_prices(size, charges), menu.matrices(float(size))
    return balanced_shares(menu, matrices, prices, np.zeros(len(menu)), SIFTING_STEPS)


def charges_at(menu: Menu, goal: Goal, chosen: Chosen) -> Charges:
    power = _power_aimed_at(goal) if goal.budget is None else _power_held(menu, goal, chosen)
    return Program(
        menu, goal.budget, power, chosen.amounts, chosen.size, np.flatnonzero(chosen.amounts)
    ).charges()


def _worth_keeping(menu: Menu, shares: Array) -> Indices:
    """The few among many stretches that the search goes on with."""
    order = np.argsort(-shares, kind="stable")
    kept = [order[:MOST_KEPT][shares[order[:MOST_KEPT]] > NEGLIGIBLE_SHARE]]
    kept += [order[menu.members(sequence)[order] > 0][:3] for sequence in menu.sums]
    return np.unique(np.concatenate(kept))


def _cheapest(menu: Menu) -> Chosen:
    """No design within the bounds costs less."""
    size, amounts = np.float64(menu.size.low), menu.low.copy()
    amounts[menu.prices(size).argmin()] += np.maximum(menu.total.low - amounts.sum(), 0)
    return Chosen(amounts, size)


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
    miss, loss = chosen.rank
    by_power = goal.budget is not None and not goal.precision
    power = min(float(_power(menu, chosen)), HIGHEST_POWER) if by_power else 0.0
    return miss, -power, loss


def _settled(menu: Menu, goal: Goal, chosen: Chosen, items: Indices) -> Chosen:
    """A budget buys the most power where it leaves the widest margin over what that very power needs."""
    power = _power_held(menu, goal, chosen)
    for _ in range(MOST_PASSES):
        chosen = Chosen(*Program(menu, goal.budget, power, chosen.amounts, chosen.size, items).solve())
        before, power = power, _power_held(menu, goal, chosen)
        if power is None or before is None or abs(float(power - before)) < SETTLED_POWER:
            break
    return ranked(menu, goal, chosen)


def _power_held(menu: Menu, goal: Goal, chosen: Chosen) -> Floats | None:
    if goal.budget is None or goal.precision or menu.trial.test.kind == "normal":
        return _power_aimed_at(goal)
    least = min(2 * menu.trial.test.alpha, USUAL_POWER)
    return np.clip(_power(menu, chosen), least, HIGHEST_POWER)
