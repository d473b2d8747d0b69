"""What a bound on boxes of whole designs is asked, and what it answers."""

from typing import NamedTuple, Protocol

from ..model.arrays import Array, Floats
from .boxes import Box, Relaxed
from .charges import Charges


class Cutoff(NamedTuple):
    """What a design must cost at most, and the powers that it must reach, to be worth keeping."""

    budget: Floats
    powers: tuple[Floats, ...]


class Guide(NamedTuple):
    """Where each box's best fractional design lies, with a column for each box."""

    centre: Array
    shadow_prices: Array  # On the estimates' variances there.


class LeastCost(NamedTuple):
    cost: Floats  # Infinite where no design in the box meets the cutoff.
    guide: Guide


class MostPower(NamedTuple):
    power: Floats
    standard_error: Floats
    guide: Guide


class Relaxation(Protocol):
    """Boxes come with the guide of the box that they were cut from."""

    def narrowed(self, box: Box, cutoff: Cutoff) -> Box:
        """Without designs that cannot meet the cutoff. A box may be left empty."""
        ...

    def least_cost(self, boxes: Relaxed, cutoff: Cutoff, charges: Charges | None) -> LeastCost: ...

    def most_power(self, boxes: Relaxed, cutoff: Cutoff, charges: Charges | None) -> MostPower: ...
