"""Good whole designs near a fractional one, by moving a cluster or a unit at a time."""

import numpy as np

from ..model.arrays import Array, Floats, Indices, floats
from .fractional import Chosen
from .guides import Guide
from .menu import Menu

MOST_ITEMS = 24  # That may gain a cluster, beside those in use.
ROUNDS, BEAM, KEPT = 14, 24, 60
WORK = 1.5e7  # In multiplications, roughly. Counting work, not time, gives the same design on every machine.
PENALTY = 1.5  # For missing the goal. At 1, a miss would cost just what it saves.


def apportioned(amounts: Array, totals: Array) -> Array:
    """Whole amounts with these totals, by the largest remainders. Each row is rounded on its own."""
    whole = np.floor(amounts + 1e-9)
    places = np.argsort(np.argsort(whole - amounts, axis=-1, kind="stable"), axis=-1)
    return floats(whole + (places < (totals - whole.sum(-1))[:, None]))


def good_designs(guide: Guide, budget: Floats | None, power: Floats | None, *, hasty: bool) -> Array:
    """A row for each: its size, and then its amounts.

    The search is best first, and passes through designs that just miss the goal.
    """
    menu, near = guide.menu, guide.chosen
    items = np.union1d(np.flatnonzero(near.amounts), np.argsort(-guide.worth, kind="stable")[:MOST_ITEMS])
    judge, moves = (
        _Judge(menu, items, budget, power),
        _moves(len(items), vary_size=menu.size.low < menu.size.high),
    )
    parameters = len(menu.layout.target)
    allowance = WORK / (parameters**2 * (parameters / 8 + len(items) / 20) + 200) / (4 if hasty else 1)
    low = np.r_[np.ceil(menu.size.low), np.ceil(menu.low[items])]
    high = np.r_[np.floor(menu.size.high), np.floor(menu.high[items])]
    keys = np.random.default_rng(0).integers(2**62, size=len(low))
    designs, losses, misses, is_open = np.empty((0, len(low))), np.empty(0), np.empty(0), np.empty(0, bool)
    new = np.clip(judge.rounded(near), low, high)
    for rounds_left in range(ROUNDS, -1, -1):
        new = new[((new >= low) & (new <= high)).all(1) & new[:, 1:].any(1)]
        codes, first = np.unique(new.astype(np.int64) @ keys, return_index=True)
        new = new[first[~np.isin(codes, designs.astype(np.int64) @ keys)]]
        if not len(new):
            break
        loss, miss = judge(new)
        designs, losses, misses = np.vstack([designs, new]), np.r_[losses, loss], np.r_[misses, miss]
        is_open = np.r_[is_open, np.ones(len(new), bool)]
        if not rounds_left or len(designs) > allowance:
            break
        each = len(moves) * np.count_nonzero(new[0]) / len(low)
        beam = int(np.clip((allowance - len(designs)) / rounds_left / each, 1, BEAM))
        best = np.argsort(np.where(is_open, losses + PENALTY * misses, np.inf), kind="stable")[:beam]
        is_open[best] = False
        new = (designs[best, None] + moves).reshape(-1, len(low))
    best = np.lexsort([losses, misses])[:KEPT]
    found = np.zeros((len(best), 1 + len(menu)))
    found[:, np.r_[0, 1 + items]] = designs[best]
    return found


def _moves(items: int, *, vary_size: bool) -> Array:
    """Add a cluster, drop one or move one; or change the size, with or without the total."""
    one = np.vstack([np.zeros(items + 1), np.eye(items + 1)[1:]])
    moves = [(one[:, None] - one).reshape(-1, items + 1)]
    if vary_size:
        larger = np.eye(items + 1)[0]
        moves += [larger - one, one - larger, larger + one, -larger - one]
    return np.unique(np.vstack(moves), axis=0)


class _Judge:
    def __init__(self, menu: Menu, items: Indices, budget: Floats | None, power: Floats | None) -> None:
        self.menu, self.items, self.budget, self.power = menu, items, budget, power

    def __call__(self, designs: Array) -> tuple[Array, Array]:
        """Each one's loss, and how far it misses the goal and the bounds, in logs."""
        menu, items, sizes, amounts = self.menu, self.items, designs[:, 0], designs[:, 1:]
        information, cost = np.empty(len(sizes)), np.empty(len(sizes))
        for size in np.unique(sizes):
            own = sizes == size
            information[own] = menu.information(amounts[own], menu.matrices(size)[items])
            cost[own] = amounts[own] @ menu.prices(size)[items]
        margin = np.log(information / menu.needed(self.power, amounts @ menu.df_each[items] - menu.df_spent))
        outside = 10 * menu.shortfall(amounts, sizes, items)
        if self.budget is None:
            return np.log(cost), outside + np.maximum(-margin, 0)
        return -margin, outside + np.maximum(np.log(cost / self.budget), 0)

    def rounded(self, near: Chosen) -> Array:
        """Totals and sizes around the fractional design's. For each total, the size is also made to fit."""
        amounts = near.amounts[self.items]
        totals = np.unique(
            np.maximum(
                np.floor(amounts.sum() * np.array([0.9, 0.99, 1, 1.01, 1.1])[:, None]) + np.arange(-1, 3), 1
            )
        )
        whole = apportioned(np.outer(totals, amounts / amounts.sum()), totals)
        low, high = np.ceil(self.menu.size.low), np.floor(self.menu.size.high)
        sizes = [
            np.full(len(whole), np.clip(rounding(near.size), low, high)) for rounding in (np.floor, np.ceil)
        ]
        if low < high:
            sizes.append(
                self._fitted_sizes(
                    whole, max(low, float(near.size) // 4), min(high, 4 * float(np.ceil(near.size)))
                )
            )
        return np.vstack([np.column_stack([size, whole]) for size in sizes])

    def _fitted_sizes(self, whole: Array, least: float, most: float) -> Array:
        """By bisection: the largest within a budget, or the smallest with the power."""
        low, high = np.full(len(whole), least), np.full(len(whole), most)
        round_up = 0 if self.budget is None else 1
        while (low < high).any():
            middle = (low + high + round_up) // 2
            met = self(np.column_stack([middle, whole]))[1] == 0
            if self.budget is None:
                low, high = np.where(met, low, np.minimum(middle + 1, high)), np.where(met, middle, high)
            else:
                low, high = np.where(met, middle, low), np.where(met, high, np.maximum(middle - 1, low))
        return low
