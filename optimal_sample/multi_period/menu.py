"""What a search may choose within one pattern, for one scenario."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ..model.arrays import INFINITY, ONE, ZERO, Array, Floats, Indices, floats
from ..planning.space import Range
from .information import row_matrices, solved, summed
from .inputs import Costs, cost_of
from .layout import Layout, Tallies, is_estimable
from .trial import Trial

MOST_SIZE = np.float64(1e6)  # Past this, covariances cannot be inverted to enough digits.
FEWEST_CLUSTERS = 3  # With fewer, the real trial has no test, whatever the formula.
LEAST_DF = 0.5  # For a design that a search passes through on its way.
KEPT_NUMBERS = 2**23  # Of matrices that may be needed again.


class Allowed(NamedTuple):
    """The user's bounds."""

    sequences: tuple[Range, ...]  # On each one's clusters.
    size: Range
    clusters: Range
    units: Range


class Ends(NamedTuple):
    low: float
    high: float


class Charges(NamedTuple):
    """What money and each limit are worth at an optimum, in shares of the information."""

    money: float = 1
    df: float = 0
    total: float = 0
    units: float = 0
    sequences: Array | None = None  # For each of a menu's ``sums``.


class Menu:
    """An item is a row of the layout or, if sequences are ``equal``, one cluster in each.

    A choice has an amount of each item, along its last axis.
    """

    def __init__(self, layout: Layout, trial: Trial, costs: Costs, allowed: Allowed, *, equal: bool) -> None:
        self.layout, self.trial, self.costs, self.allowed = layout, trial, costs, allowed
        low, high = np.array(allowed.sequences[: len(layout.pattern)]).T
        # With periods skipped, a sequence's bounds are on the sum of its stretches.
        self.sums = [s for s in range(len(low)) if layout.skip_periods and (low[s] > 0 or high[s] < np.inf)]
        rows = layout.distinct if layout.skip_periods and not self.sums else np.arange(len(layout))
        self.rows: Indices = rows[None] if equal else rows[:, None]
        sequences = layout.sequence[self.rows]
        self.low: Array = np.zeros(len(sequences)) if layout.skip_periods else low[sequences].max(1)
        self.high: Array = high[sequences].min(1)
        self.tallies = Tallies(*layout.tallies[self.rows].sum(1).T)
        self.size = Ends(*(float(np.minimum(end, MOST_SIZE)) for end in allowed.size))
        self.df_each, self.df_spent = floats(trial.df_earned(self.tallies)), trial.df_spent(layout)
        self._matrices: dict[float, Array] = {}
        self._signal_for = cache(lambda power, df: trial.test.signal_for(np.float64(power), np.float64(df)))

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def total(self) -> Range:
        """Of the amounts."""
        clusters = self.allowed.clusters.overlap(Range(ONE * FEWEST_CLUSTERS, INFINITY))
        each = self.rows.shape[1]
        return Range(max(clusters.low / each, (self.df_spent + 1) / self.df_each.max()), clusters.high / each)

    @cached_property
    def is_possible(self) -> bool:
        least, most = max(self.total.low, self.low.sum()), min(self.total.high, self.high.sum())
        open_sequences = np.isin(
            np.arange(len(self.layout.pattern)), self.layout.sequence[self.rows[self.high > 0]]
        )
        has_room = (self.low <= self.high).all() and least <= most
        return bool(has_room) and is_estimable(self.layout, tuple(open_sequences.tolist()))

    def members(self, sequence: int) -> Array:
        """1 for each item that is a stretch of this sequence."""
        return floats(self.layout.sequence[self.rows[:, 0]] == sequence)

    def prices(self, size: Floats) -> Array:
        """Of each item, along a new last axis."""
        return floats(cost_of(self.tallies, np.asarray(size)[..., None], self.costs))

    @cached_property
    def fixed_prices(self) -> Array:
        return self.prices(ZERO)

    def surcharges(self, size: Floats, charges: Charges) -> Array:
        """What limits on units and on sequences add to each item's price, in shares of the information."""
        on_units = charges.units * np.asarray(size)[..., None] * self.tallies.cells
        if charges.sequences is None or not self.sums:
            return floats(on_units)
        return floats(on_units + charges.sequences @ floats([self.members(s) for s in self.sums]))

    def real_prices(self, size: Floats, charges: Charges) -> Array:
        """Relative prices, with the charges. At an optimum, the items in use gain in proportion to them."""
        paid = charges.money * self.prices(size)
        prices = paid + self.surcharges(size, charges) + charges.total - charges.df * self.df_each
        if not prices.max() > 0:
            prices = self.prices(size)
        return floats(np.maximum(prices / prices.max(), 0.01))

    def df(self, amounts: Array) -> Floats:
        return floats(amounts @ self.df_each - self.df_spent)[()]

    def needed(self, power: Floats | None, df: Floats) -> Floats:
        """The information that gives a power. With none, as when only precision counts, it is 1."""
        distinct, which = np.unique(df, return_inverse=True)
        return floats([self.needed_at(power, each) for each in distinct])[which]

    def needed_at(self, power: Floats | None, df: Floats) -> Floats:
        return (
            ONE
            if power is None
            else (self._signal_for(float(power), max(float(df), LEAST_DF)) / self.trial.distance) ** 2
        )

    def fresh_matrices(self, size: Floats, items: Indices) -> Array:
        """Each item's information matrix, after any axis of sizes."""
        rows = self.rows[items]
        found = row_matrices(self.layout, size, self.trial.spread, rows.ravel())
        return floats(found.reshape(*np.shape(size), *rows.shape, *found.shape[-2:]).sum(-3))

    def matrices(self, size: float) -> Array:
        if size not in self._matrices:
            found = self.fresh_matrices(np.float64(size), np.arange(len(self)))
            if len(self._matrices) * found.size > KEPT_NUMBERS:
                self._matrices.clear()
            self._matrices[size] = found
        return self._matrices[size]

    def information(self, amounts: Array, matrices: Array) -> Array:
        return solved(summed(np.atleast_2d(amounts), matrices), self.layout.target)[0]

    def gains(self, amounts: Array, matrices: Array) -> Array:
        """What one more of each item adds to the information, at the margin. Whatever other amounts are
        chosen, their information is at most their sum weighted by these.
        """
        _, direction = solved(summed(amounts[None], matrices)[0], self.layout.target)
        return floats(matrices @ direction @ direction)

    def counts(self, amounts: Array) -> Array:
        """The clusters in each row of the layout."""
        counts = np.zeros((*amounts.shape[:-1], len(self.layout)))
        counts[..., self.rows] = amounts[..., None]
        return counts

    def amounts(self, counts: Array) -> Array:
        return counts[..., self.rows[:, 0]]

    def shortfall(self, amounts: Array, size: Floats, items: Indices) -> Array:
        """How far some items' amounts lie outside the bounds on sums, in relative terms."""
        total = amounts.sum(-1)
        pairs = [(total, self.total), (size * (amounts @ self.tallies.cells[items]), self.allowed.units)]
        pairs += [(amounts @ self.members(s)[items], self.allowed.sequences[s]) for s in self.sums]
        missed = (abs(value - np.clip(value, *ends)) / np.maximum(value, 1) for value, ends in pairs)
        return floats(sum(missed, ZERO))


def balanced_shares(menu: Menu, matrices: Array, prices: Array, beside: Array, steps: int) -> Array:
    """Amounts that add most to ``beside`` for a cost of 1, by the multiplicative algorithm: each is moved
    by the root of its gain for the money. Those that are of no use fade.
    """
    amounts = (menu.high > 0) / prices / len(menu)
    for _ in range(steps):
        worth = np.maximum(menu.gains(beside + amounts, matrices), 0) / prices
        amounts = amounts * np.sqrt(worth / worth.max() + 1e-6)
        amounts = np.maximum(amounts / (amounts @ prices), 1e-12 * (menu.high > 0) / prices)
    return floats(amounts)
