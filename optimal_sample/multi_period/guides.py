"""Fractional designs whose directions give tight bounds. Any guide gives valid ones."""

from functools import cached_property

import numpy as np

from ..model.arrays import Array, floats
from ..planning.question import Goal
from .fractional import Chosen, charges_at, sifted
from .menu import Charges, Menu, balanced_shares

GHOST = 1e-7  # The weight of the items that a design leaves out. They settle its direction in empty periods.
GHOST_STEPS = 80
SIZE_STEP = 0.15  # In logs. The best stretches change with the size, so each step has its own guide.


class Guide:
    """For one pattern, from its best fractional design."""

    def __init__(self, menu: Menu, goal: Goal, chosen: Chosen) -> None:
        self.menu, self.goal, self.chosen = menu, goal, chosen
        self._by_step: dict[float, Array] = {}

    @cached_property
    def charges(self) -> Charges:
        return charges_at(self.menu, self.goal, self.chosen)

    def tariff(self, smallest: Array) -> tuple[Array, float] | None:
        """Additions to the items' prices that stand in for limits on units and on sequences, and a refund
        that no design within the limits pays more than. None if no such limit binds.
        """
        menu, charges = self.menu, self.charges
        on_sequences = np.zeros(0) if charges.sequences is None else charges.sequences
        low, high = floats([menu.allowed.sequences[s] for s in menu.sums]).reshape(-1, 2).T
        on_sequences = np.where((on_sequences < 0) | (high < np.inf), on_sequences, 0)
        on_units = max(charges.units, 0) if menu.allowed.units.high < np.inf else 0
        if not (on_units or on_sequences.any()):
            return None
        refund = on_sequences @ np.where(on_sequences > 0, high, low)
        refund += on_units and on_units * menu.allowed.units.high
        money = max(charges.money, 1e-6 / float(self.chosen.amounts @ menu.prices(self.chosen.size)))
        return menu.surcharges(smallest, Charges(units=on_units, sequences=on_sequences)) / money, float(
            refund / money
        )

    @cached_property
    def amounts(self) -> Array:
        menu, (amounts, size, _) = self.menu, self.chosen
        if not menu.layout.skip_periods:
            return floats(amounts + GHOST * amounts.mean())
        prices = menu.real_prices(size, self.charges)
        ghosts = balanced_shares(
            menu, menu.matrices(float(size)), prices / (prices @ amounts), amounts / GHOST, GHOST_STEPS
        )
        return floats(amounts + GHOST * ghosts)

    @property
    def worth(self) -> Array:
        """Each item's gain for its price."""
        menu, size = self.menu, self.chosen.size
        return floats(
            menu.gains(self.amounts, menu.matrices(float(size)))
            / menu.real_prices(size, self.charges)
            * (menu.high > 0)
        )

    def for_sizes(self, sizes: Array) -> Array:
        """A row of amounts for each."""
        steps = np.rint(np.log(sizes / self.chosen.size) / SIZE_STEP) * self.menu.layout.skip_periods
        distinct, which = np.unique(steps, return_inverse=True)
        return floats([self._at(step) for step in distinct])[which]

    def _at(self, step: float) -> Array:
        if not step:
            return self.amounts
        if step not in self._by_step:
            self._by_step[step] = sifted(self.menu, self.chosen.size * np.exp(step * SIZE_STEP), self.charges)
        return self._by_step[step]
