"""What the engine knows of the thing that a trial sets out to detect: an outcome, or a hypothesis."""

from abc import ABC
from math import inf
from typing import ClassVar, Self, cast

from .arrays import INFINITY, Floats
from .record import Record


class Subject(Record, ABC):
    """The defaults are the safe ones: they give right answers, by search, for any subclass."""

    effect_name: ClassVar[str] = "effect"  # The field that min_effect solves for.
    direction_matters: ClassVar[bool] = False  # A rise and a fall differ in how hard they are to detect.
    undetectable: ClassVar[str] = "No possible effect"

    @property
    def variance_moves(self) -> bool:
        """False promises that the signal is in proportion to the effect, which saves a search."""
        return True

    def mean_effect(self) -> Floats | None:
        """The effect, with one value for each scenario."""
        return cast("Floats | None", getattr(self, self.effect_name))

    def with_mean_effect(self, effect: Floats) -> Self:
        """A copy with this effect."""
        return self.changed(**{self.effect_name: effect})

    def largest_effect(self, sign: Floats) -> Floats:
        """The size that an effect in this direction cannot reach."""
        return INFINITY

    def room_for(self, name: str) -> tuple[float, float]:
        """The values that the other fields leave to one field, for a plot."""
        return -inf, inf
