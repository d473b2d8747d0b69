"""The smooth problem behind a fractional design, over some of a menu's items."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Floats, Indices, floats
from ..model.errors import InfeasibleError
from ..planning.space import ON_BOUND, Range
from ..planning.sqp import ACTIVE, FEASIBLE, Functions, minimise
from .information import solved, summed
from .menu import Charges, Menu

STEP = 1e-5  # For central differences.
MOST_STEPS, RESTARTS, RESTORING_STEPS = 120, 6, 4
EMPTY = 1e-5  # An amount that is this share of the total is at its bound.
STALLED = 1e-4  # A fresh start that gains less than this, in logs, has nowhere to go.
TINY = 1e-300
SPARE = 0.1  # Enough to show that a goal is within reach.


class NoRoom(InfeasibleError):
    def __init__(self, message: str = "No design within the bounds can test the effect. Widen them.") -> None:
        super().__init__(message)


class Measure(NamedTuple):
    value: float
    slopes: Array

    def less(self, level: Floats | float) -> "Measure":
        return Measure(float(self.value - level), self.slopes)

    @property
    def negative(self) -> "Measure":
        return Measure(-self.value, -self.slopes)


class Measures(NamedTuple):
    """All in logs."""

    cost: Measure
    margin: Measure  # Of the information over that needed.
    sums: list[tuple[Measure, Range]]  # The total, the units, and any sequences' clusters.
    per_df: float  # What one more degree of freedom takes off the information needed.


class Program:
    """A position has the root of each item's share above its lower bound, and then the log of the size.

    Information has a kink where a period loses its last cluster. In the roots it is smooth.
    """

    def __init__(
        self,
        menu: Menu,
        budget: Floats | None,
        power: Floats | None,
        amounts: Array,
        size: Floats,
        items: Indices,
    ) -> None:
        self.menu, self.budget, self.power, self.items = menu, budget, power, items
        self.floor, self.scale = menu.low[items], amounts.sum()
        reach = np.sqrt((menu.high[items] - self.floor) / self.scale)
        self.low, self.high = np.r_[-reach, np.log(menu.size.low)], np.r_[reach, np.log(menu.size.high)]
        roots = np.sqrt(np.maximum(amounts[items] - self.floor, 0) / self.scale)
        self.given = np.clip(np.r_[roots, np.log(size)], self.low, self.high)

    def solve(self) -> tuple[Array, Floats]:
        """The amounts and the size. If the goal is out of reach, those that come nearest."""
        # At a root of 0 every slope is 0, so no item starts there.
        least = np.r_[np.full(len(self.items), (1e-3 / len(self.items)) ** 0.5), -np.inf]
        start = np.minimum(np.maximum(self.given, least), self.high)
        position = self._optimum(start, nearest=False)
        if position is None:
            # Either the goal is out of reach, or the search strayed. The nearest design tells which.
            position = self._optimum(start, nearest=True)
            if position is None:
                raise NoRoom
            if self._spare(self.measures(position)).value >= 0:
                position = self._optimum(position, nearest=False)
        if position is None:
            raise InfeasibleError("The search for the best design did not converge. Fix or bound the size.")
        amounts, size = np.zeros(len(self.menu)), np.exp(position[-1])
        amounts[self.items] = self._amounts(position)
        return amounts, next(
            (np.float64(end) for end in self.menu.size if abs(size - end) <= 10 * ON_BOUND * size), size
        )

    def _amounts(self, position: Array) -> Array:
        return floats(self.floor + self.scale * position[:-1] ** 2)

    def _optimum(self, position: Array, *, nearest: bool) -> Array | None:
        """None unless a feasible position meets the conditions for an optimum, or cannot be improved."""
        low, high, last = self.low, self.high, np.inf

        def functions(position: Array) -> tuple[Functions, Functions]:
            return self._functions(position, nearest=nearest)

        for _ in range(RESTARTS):
            position, converged = minimise(functions, position, low, high, MOST_STEPS)
            faded = np.r_[position[:-1] ** 2 * self.scale < EMPTY * self._amounts(position).sum(), False]
            if converged and not position[faded].any():
                return position
            emptied = np.where(faded, 0, position)
            restored = self._restored(
                emptied, np.where(faded, 0, low), np.where(faded, 0, high), nearest=nearest
            )
            if restored is None:
                if converged or last == -np.inf:
                    return position if converged else None
                last = -np.inf  # One more try.
                continue
            position, loss = restored, functions(restored)[0].loss[0]
            if converged or abs(last - loss) < STALLED:
                return position
            last = loss
        return None

    def _restored(self, position: Array, low: Array, high: Array, *, nearest: bool) -> Array | None:
        """Moved the least that meets the constraints, by Newton's method."""
        for _ in range(RESTORING_STEPS):
            values, slopes = self._functions(position, nearest=nearest)
            tight = values.at_least_zero < ACTIVE
            missing = np.r_[np.minimum(values.at_least_zero[tight], 0), values.zero]
            if (abs(missing) <= FEASIBLE / 100).all():
                return position
            walls = np.vstack([slopes.at_least_zero[tight], slopes.zero]) * (
                (low < position) & (position < high)
            )
            if not (np.isfinite(walls).all() and abs(missing).max() < SPARE):
                break
            position = np.clip(position - np.linalg.lstsq(walls, missing, rcond=1e-8)[0], low, high)
        return None

    def _spare(self, at: Measures) -> Measure:
        """At least 0 where the goal's own constraint is met."""
        return at.margin if self.budget is None else at.cost.less(np.log(self.budget)).negative

    def _functions(self, position: Array, *, nearest: bool) -> tuple[Functions, Functions]:
        at = self.measures(position)
        spare = self._spare(at)
        loss, slacks, gaps = at.cost if self.budget is None else at.margin.negative, [spare], []
        if nearest:
            loss, slacks = spare.negative, [spare.less(SPARE).negative]
        for measure, (low, high) in at.sums:
            if 0 < low == high:
                gaps.append(measure.less(np.log(low)))
                continue
            if low > 0:
                slacks.append(measure.less(np.log(low)))
            if 0 < high < np.inf:
                slacks.append(measure.less(np.log(high)).negative)
        groups = [loss], slacks, gaps
        return (
            Functions._make(floats([each.value for each in group]) for group in groups),
            Functions._make(
                floats([each.slopes for each in group]).reshape(-1, len(position)) for group in groups
            ),
        )

    def measures(self, position: Array) -> Measures:
        menu, items, size = self.menu, self.items, np.exp(position[-1])
        amounts, pace = self._amounts(position), 2 * self.scale * position[:-1]

        def log_of(weights: Array, by_size: Floats | float = 0) -> Measure:
            """Of a weighted sum of the amounts, whose slope in the log of the size is ``by_size``."""
            value = max(float(amounts @ weights), TINY)
            return Measure(np.log(value), np.append(weights * pace, by_size) / value)

        steps = np.exp([0, STEP, -STEP])
        if menu.size.low < menu.size.high:
            matrices = menu.fresh_matrices(size * steps, items)
        else:
            matrices = np.broadcast_to(own := menu.matrices(float(menu.size.low))[items], (3, *own.shape))
        _, direction = solved(summed(amounts[None], matrices[0])[0], menu.layout.target)
        gains, larger, smaller = matrices @ direction @ direction
        information = log_of(gains, amounts @ (larger - smaller) / (2 * STEP))
        df = np.float64(amounts @ menu.df_each[items] - menu.df_spent)
        needed, more, fewer = (np.log(menu.needed_at(self.power, df * step)) for step in steps)
        per_df = float(fewer - more) / (2 * STEP * max(float(df), STEP))
        margin = Measure(
            float(information.value - needed),
            information.slopes + per_df * np.append(menu.df_each[items] * pace, 0),
        )
        prices, units = menu.prices(size)[items], size * menu.tallies.cells[items]
        sums = [
            (log_of(np.ones(len(items))), menu.total),
            (log_of(units, amounts @ units), menu.allowed.units),
        ]
        sums += [(log_of(menu.members(s)[items]), menu.allowed.sequences[s]) for s in menu.sums]
        return Measures(log_of(prices, amounts @ (prices - menu.fixed_prices[items])), margin, sums, per_df)

    def charges(self) -> Charges:
        """Lagrange's multipliers, if the design given is an optimum."""
        at = self.measures(self.given)
        held = [
            i
            for i, (each, ends) in enumerate(at.sums)
            if np.isclose(np.exp(each.value), ends, rtol=1e-6).any()
        ]
        terms = [at.cost, *(at.sums[i][0] for i in held)]
        if self.budget is not None and self._spare(at).value > ACTIVE:
            terms[0] = Measure(0, 0 * at.cost.slopes)  # Money is left over.
        free = (self.low < self.given) & (self.given < self.high)
        walls = floats([each.slopes[free] for each in terms]).T
        found = np.linalg.lstsq(walls, at.margin.slopes[free], rcond=1e-8)[0] / np.exp(
            [each.value for each in terms]
        )
        on_sums = np.zeros(len(at.sums))
        on_sums[held] = found[1:]
        return Charges(max(found[0], 0), at.per_df, on_sums[0], on_sums[1], on_sums[2:])
