"""What the engine knows of the thing that a trial sets out to detect: an outcome, or a hypothesis."""

from abc import ABC
from collections.abc import Mapping
from math import inf
from typing import ClassVar, NamedTuple, Self, cast

from .arrays import INFINITY, ONE, ZERO, Floats, where
from .record import Record


class Threshold(NamedTuple):
    """Where power starts. It rises as the effect leaves ``origin`` in ``direction``, by up to ``room``."""

    origin: Floats
    direction: Floats
    room: Floats

    def effect_at(self, distance: Floats) -> Floats:
        return self.origin + self.direction * distance

    def distance(self, effect: Floats) -> Floats:
        return self.direction * (effect - self.origin)


class Subject(Record, ABC):
    """The defaults are the safe ones: they give right answers, by search, for any subclass."""

    title: ClassVar[str] = "outcome"  # In a list of the kinds that a family takes.
    # What makes its family's example one of this kind, with empty text to clear an input. It was released.
    example: ClassVar[Mapping[str, str]] = {}
    effect_name: ClassVar[str] = "effect"  # The field that min_effect solves for.
    direction_matters: ClassVar[bool] = False  # A rise and a fall differ in how hard they are to detect.
    no_effect: ClassVar[Floats] = ZERO
    usual_direction: ClassVar[Floats] = ONE  # Of the effect reported, where none is given.

    @classmethod
    def flat_choice(cls) -> dict[str, str]:
        """The flat values that choose this kind, if its own required inputs do not."""
        return {}

    @property
    def undetectable(self) -> str:
        return "No possible effect"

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

    @classmethod
    def effect_names(cls) -> tuple[str, ...]:
        """The inputs that may each give the effect."""
        others = (name for name, each in cls.inputs.items() if each.replaces == cls.effect_name)
        return cls.effect_name, *others

    def effect_as_stated(self, effect: Floats) -> dict[str, Floats]:
        """An effect as a table's column, in the terms that the user chose."""
        return {self.effect_name: effect}

    def direction_of(self, effect: Floats | None) -> Floats:
        return ONE if effect is None else where(effect < self.no_effect, -ONE, ONE)

    def largest_effect(self, sign: Floats) -> Floats:
        """How far from no effect one in this direction cannot reach."""
        return INFINITY

    def room_for(self, name: str) -> tuple[float, float]:
        """The values that the other fields leave to one field, for a plot."""
        return -inf, inf
