"""Fractional designs whose directions give tight bounds. Any guide gives valid ones."""

from functools import cached_property

import numpy as np

from ..model.arrays import Array, floats
from .fractional import Chosen, real_prices, sifted, surcharge_at
from .menu import Menu, balanced_shares

GHOST = 1e-7  # The weight of the items that a design leaves out. They settle its direction in empty periods.
GHOST_STEPS = 80
SIZE_STEP = 0.15  # In logs. The best stretches change with the size, so each step has its own guide.


class Guide:
    """For one pattern, from its best fractional design."""

    def __init__(self, menu: Menu, chosen: Chosen) -> None:
        self.menu, self.chosen = menu, chosen
        self._by_step: dict[float, Array] = {}

    @cached_property
    def _surcharge(self) -> float:
        return surcharge_at(self.menu, self.chosen)

    @cached_property
    def amounts(self) -> Array:
        menu, (amounts, size, _) = self.menu, self.chosen
        if not menu.layout.skip_periods:
            return floats(amounts + GHOST * amounts.mean())
        prices = real_prices(menu, size, self._surcharge)
        ghosts = balanced_shares(
            menu, menu.matrices(float(size)), prices / (prices @ amounts), amounts / GHOST, GHOST_STEPS
        )
        return floats(amounts + GHOST * ghosts)

    @property
    def worth(self) -> Array:
        """Each item's gain for its price."""
        menu, size = self.menu, self.chosen.size
        return floats(
            menu.gains(self.amounts, menu.matrices(float(size))) / menu.prices(size) * (menu.high > 0)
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
            self._by_step[step] = sifted(
                self.menu, self.chosen.size * np.exp(step * SIZE_STEP), self._surcharge
            )
        return self._by_step[step]
