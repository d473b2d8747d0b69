"""A trial as its user stated it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Literal, Self, cast

import numpy as np

from ..model import words
from ..model.arrays import Floats
from ..model.errors import InvalidInputError
from ..model.flat import Values, flat_values, own_inputs, required, with_flat
from ..model.inputs import Input
from ..model.record import Record
from ..model.subject import Subject
from ..trial.layout import Point
from ..trial.trial import Trial
from ..wording import designs
from ..wording.claims import effect_wanted
from .question import Question
from .space import GivenBounds, Space, Variable

FORMS = (words.number, words.level, words.money, words.size)


class Statement(Record, ABC):
    """It translates the user's names into a `Trial` and a `Space`, and holds no statistics.

    Its first field is the trial's subject, and one field is named ``costs``.
    """

    @cached_property
    @abstractmethod
    def trial(self) -> Trial: ...

    @property
    @abstractmethod
    def variables(self) -> tuple[Variable, ...]:
        """What bounds may name, besides the totals."""

    @abstractmethod
    def space(self, bounds: GivenBounds) -> Space:
        """The designs that the bounds leave."""

    @property
    def promises_level(self) -> bool:
        """Whether a whole design is chosen again if it rejects a true null too often."""
        return any(schedule.skip_periods for schedule in self.trial.schedules)

    @property
    def promises_power(self) -> bool:
        """Whether it is chosen again if it lacks its power, too."""
        return False

    def check_question(self, question: Question) -> None:
        """That it has the costs and the effect which a question needs."""
        if question.optimises:
            self.inputs["costs"].domain.check("costs", vars(self)["costs"])
        if self.trial.effect is None and not question.finds_effect:
            name = self.subject.effect_name
            raise InvalidInputError(f"{name} is missing. Give {effect_wanted(self.trial)}.", name=name)

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        """Check what depends on the question, and fill in its defaults."""
        return self, bounds

    def given_design(self, bounds: GivenBounds) -> Point:
        """The design that the bounds fix."""
        space = self.space(bounds)
        for variable in space.variables:
            if np.any(variable.low < variable.high):
                required(bounds, variable.name)
        return tuple(ends.low for ends in space.ranges)

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        """With its arms alike: the design that a plan is compared with."""
        return self, bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        """With none of the ties that the user asked for, or none between sizes."""
        return self

    def icc_name(self, level: int = 2) -> str | None:
        """The flat name of what says how much clusters differ, at a level counted from the bottom."""
        return self.trial.outcome.clustering if level == 2 else None

    def autocorrelation_name(self) -> str:
        """Over several periods, the flat name of the one that matters most."""
        return "cluster_correlation" if self.trial.outcome.clustered else "unit_correlation"

    def declared(self) -> dict[str, Input]:
        """Its inputs, by their flat names."""
        return own_inputs(self)

    def room_for(self, name: str) -> tuple[float, float]:
        """The values that the other inputs leave to one, for a plot."""
        return self.subject.room_for(name)

    def with_input(self, name: str, value: Floats) -> Self:
        """With one input, by its flat name, replaced."""
        return self.with_effect(value) if name == self.subject.effect_name else with_flat(self, name, value)

    def with_effect(self, effect: Floats) -> Self:
        return self.changed(**{next(iter(self.inputs)): self.subject.with_mean_effect(effect)})

    def with_size(self, name: str, value: Floats) -> Self:
        """For a design in which one of `variables` has this value, if any input depends on that."""
        return self

    def flat_values(self, question: Question) -> Values:
        """By the names of its flags and columns."""
        return flat_values(self)

    @classmethod
    def fields_in(cls, design: object) -> Values:
        """Those of its fields that a user's design gives."""
        return {}

    def fixed_by(self, design: object) -> GivenBounds:
        """The bounds that fix the rest of that design."""
        return {}

    def phrases(self, *, of_costs: bool) -> dict[str, str]:
        """For one scenario's methods paragraph: its inputs in words, by their flat names."""
        declared, phrases = own_inputs(self), {}
        for name, value in flat_values(self).items():
            each = declared[name]
            if not each.phrase or (each.section == "Costs") != of_costs:
                continue
            goes_without_saying = (each.blank or of_costs) and not np.any(value)
            if not goes_without_saying:
                forms = {form.__name__: words.listing([*map(form, np.ravel(value))]) for form in FORMS}
                phrases[name] = each.phrase.format(**forms)
        return phrases

    def end_name(self, name: str, end: Literal["min", "max"]) -> str:
        """What the user calls one end of a variable's bounds."""
        return f"{name}_{end}"

    def out_of_reach(self, target: str, limit: str, caps: Mapping[str, float]) -> str:
        """Why no design reaches a power. ``caps`` are the upper bounds, by their variables' names."""
        return designs.out_of_reach(self.trial, target, limit, caps)

    def drawn(self, points: int) -> Self | None:
        """With a scenario for each of many plausible values of its uncertain inputs, if it has any."""
        return None

    def assumptions(self) -> Iterator[str]:
        """For one scenario: the defaults that a reader must be told of."""
        yield from ()

    def cautions(self, design: Point) -> Iterator[str]:
        """For one scenario: any that come of how the trial was stated."""
        yield from ()

    @property
    def subject(self) -> Subject:
        return cast("Subject", getattr(self, next(iter(self.inputs))))
