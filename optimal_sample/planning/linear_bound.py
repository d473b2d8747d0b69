"""The linear programme of a box: the least cost of enough worth, when both are linear in the pools' totals.

Arrays here have a row for each box.
"""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Floats, floats
from .boxes import TIED
from .lattice import Lattice

MULTIPLIERS = 6  # How many are tried.
GROWTH = 10  # Of a multiplier, while no design has enough worth.


class Region(NamedTuple):
    """Each pool's size may differ from any that it is tied to, which can only lower the bound."""

    lattice: Lattice
    smallest: Array  # Along groups and pools: the units in each unit above.
    largest: Array
    fewest: Array  # Of each coordinate that is a count.
    most: Array
    total: tuple[Array, Array] | None  # The ends of their sum.

    @classmethod
    def of(cls, lattice: Lattice, low: Array, high: Array) -> "Region":
        nesting = lattice.problem.trial.nesting
        smallest, largest = (nesting.own_sizes_in(lattice.design(each)) for each in (low, high))
        total = (low[-1], high[-1]) if lattice.has_total else None
        return cls(lattice, smallest, largest, low[: lattice.counts].T, high[: lattice.counts].T, total)

    def most_clusters(self, prices: Array, budget: Floats) -> Array:
        """Spare money buys no more clusters than it would in the cheapest group. A cap may allow fewer."""
        lattice, groups = self.lattice, len(prices)
        in_each = lattice.summed(np.ones(groups))
        (each_costs,) = self._per_count(prices[None], np.ones(1))[1:]
        affordable = self.fewest @ in_each + (budget - (self.fewest * each_costs).sum(1)) / (
            each_costs / in_each
        ).min(1)
        most = np.fmin(self.most @ in_each if self.total is None else self.total[1], affordable * (1 + TIED))
        caps = [limit.ends.high for limit in lattice.space.limits if limit.members == tuple(range(groups))]
        return floats(np.minimum(most, min(caps, default=np.inf)))

    def _per_count(self, prices: Array, worth: Array, multiplier: Array | float = 0) -> tuple[Array, Array]:
        """The worth and the cost of one more of each count, with the sizes that suit a multiplier best."""
        shape = np.broadcast_shapes(self.smallest.shape, prices.shape)
        costs, worths = (list(np.moveaxis(np.broadcast_to(each, shape), -1, 0)) for each in (prices, worth))
        pools = self.lattice.problem.trial.nesting.pools
        for index in range(len(pools) - 1, 0, -1):
            pays = np.asarray(multiplier)[..., None] * worths[index] > costs[index]
            size, parent = (
                np.where(pays, self.largest[..., index], self.smallest[..., index]),
                pools[index].parent or 0,
            )
            costs[parent], worths[parent] = (
                costs[parent] + size * costs[index],
                worths[parent] + size * worths[index],
            )
        return self.lattice.summed(worths[0]), self.lattice.summed(costs[0])

    def corner(self, prices: Array, worth: Array, multiplier: Array) -> tuple[Array, Array]:
        """The cost and the worth of the design with the least cost − multiplier·worth."""
        each_worth, each_costs = self._per_count(prices, worth, multiplier)
        net = each_costs - multiplier[:, None] * each_worth
        counts = np.where(net < 0, self.most, self.fewest)
        if self.total is not None:  # Fill the lightest groups first.
            order = np.argsort(net, axis=1)
            rooms = np.take_along_axis(self.most - self.fewest, order, 1)
            extra = np.clip(counts.sum(1), *self.total) - self.fewest.sum(1)
            np.put_along_axis(counts, order, np.clip(extra[:, None] - (rooms.cumsum(1) - rooms), 0, rooms), 1)
            counts += self.fewest
        return np.vecdot(counts, each_costs), np.vecdot(counts, each_worth)


def least_charged(region: Region, prices: Array, worth: Array, enough: Array) -> tuple[Array, Array]:
    """The highest of some bounds min(cost − multiplier·(worth − enough)), and its multiplier.

    After 1, each multiplier is where the last corner with too little worth ties with the last with enough.
    """
    best, multiplier = np.zeros(len(enough)), np.ones(len(enough))
    short_cost, short_worth = region.corner(prices, worth, best)
    bound, is_short = short_cost, short_worth < enough
    ample_cost = ample_worth = np.full(len(enough), np.nan)
    for _ in range(MULTIPLIERS):
        cost, value = region.corner(prices, worth, multiplier)
        own = cost - multiplier * (value - enough) - TIED * (abs(cost) + multiplier * value)
        best, bound = np.where(own > bound, multiplier, best), np.fmax(bound, own)
        ample = value >= enough
        short_cost, short_worth = np.where(ample, short_cost, cost), np.where(ample, short_worth, value)
        ample_cost, ample_worth = np.where(ample, cost, ample_cost), np.where(ample, value, ample_worth)
        tie = (ample_cost - short_cost) / (ample_worth - short_worth)
        multiplier = np.where(is_short, np.where(tie >= 0, tie, GROWTH * multiplier), 0)
    return bound, best
