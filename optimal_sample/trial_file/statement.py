"""A trial's description, as the planner sees it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Literal, Self

import numpy as np

from ..model import checks
from ..model.arrays import Floats, Shape, pick, total
from ..model.errors import InvalidInputError
from ..model.flat import Values
from ..model.inputs import ANY_NUMBER, Input
from ..model.subject import Subject
from ..planning.question import Question
from ..planning.space import GivenBounds, Space, Variable
from ..planning.statement import Statement
from ..trial.layout import Point
from ..trial.trial import Trial
from ..wording.claims import effect_wanted
from . import counts, sentences, uncertain
from .building import built
from .counts import Proportions, Slot
from .description import Description, addresses, with_values
from .effects import WAYS
from .variances import shares_of


@dataclass(frozen=True, eq=False, repr=False)
class StatedTrial(Statement):
    stated: Description
    ties: Mapping[int, Proportions] = field(default_factory=dict)
    effect: Floats | None = None  # In place of the one stated.
    model: Trial | None = None  # Of the description, where it has been built already.

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, StatedTrial):
            return False
        return self.stated is other.stated and self.effect is other.effect and self.ties == other.ties

    def __hash__(self) -> int:
        return id(self.stated)

    @cached_property
    def trial(self) -> Trial:
        trial = self.model or built(self.stated)
        if self.effect is None:
            return trial
        return replace(trial, effects=(self.effect,) if trial.quantity else trial.listed_effects(self.effect))

    @property
    def subject(self) -> Subject:
        return self.trial.subject

    @property
    def promises_level(self) -> bool:
        return True

    @property
    def promises_power(self) -> bool:
        return self.stated.analysis.test is None

    # Its designs.

    @cached_property
    def slots(self) -> list[Slot]:
        return counts.slots_of(self.trial)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return *(slot.variable for slot in self.slots), counts.total_of(self.trial)

    def space(self, bounds: GivenBounds) -> Space:
        return counts.space_of(self.trial, self.slots, dict(self.ties), bounds)

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        own, ties = counts.bounds_for(self.stated, self.trial, self.slots, question)
        return self.changed(ties=ties), {**own, **bounds}

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        ties = counts.balanced_ties(self.trial)
        if not self.trial.own_sizes:  # The sequences share their sizes already.
            ties = {level: each for level, each in ties.items() if level == self.trial.randomized}
        return self.changed(ties={**self.ties, **ties}), bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        return self.changed(ties={0: self.ties[0]} if sizes_only and 0 in self.ties else {})

    def check_question(self, question: Question) -> None:
        stated, trial = self.stated, self.trial
        if question.optimises and not trial.priced:
            name = stated.levels[0].address("cost")
            raise InvalidInputError(
                f"{name} is missing, and this question needs costs. Give each level's, or use sample-size.",
                name=name,
            )
        if trial.effect is None and not question.finds_effect:
            name = (
                "subgroup.difference"
                if trial.subgroup
                else stated.arms[1].address(WAYS[type(trial.outcome)][0])
            )
            raise InvalidInputError(f"{name} is missing. Give {effect_wanted(trial)}.", name=name)

    # Its inputs, by their addresses.

    def declared(self) -> dict[str, Input]:
        usual = self.trial.outcome.inputs.get(self.subject.effect_name)
        label = usual.label if usual else self.subject.effect_name.capitalize()
        effect = Input(self.subject.effect_name, label, "", domain=usual.domain if usual else ANY_NUMBER)
        return addresses(self.stated) | {effect.name: effect}

    def per_scenario(self) -> dict[str, object]:
        named = self.stated.per_scenario()
        if any(level.correlation is not None for level in self.stated.levels):
            named = self._as_shares().per_scenario() | named
        return {name: value for name, value in named.items() if name not in ("power", "budget")} | {
            "": self.effect
        }

    def scenario(self, shape: Shape, index: Shape) -> Self:
        own = (
            self.stated.scenario(shape, index)
            if checks.common_shape(self.stated.per_scenario())
            else self.stated
        )
        return self.changed(
            stated=own,
            model=self.model if own is self.stated else None,
            effect=pick(self.effect, shape, index),
        )

    def _as_shares(self) -> Description:
        """With an ICC at each level, so that one of them can move while the others stay."""
        pairs = zip(self.stated.levels, shares_of(self.stated), strict=False)
        as_given = {
            level.address("icc"): by_arm
            if isinstance(level.correlation, tuple)
            else reduce(np.maximum, by_arm)
            for level, by_arm in pairs
            if level.correlation is not None
        }
        return with_values(self.stated, as_given)

    def with_input(self, name: str, value: Floats) -> Self:
        if name == self.subject.effect_name:
            return self.with_effect(value)
        has_correlations = any(level.correlation is not None for level in self.stated.levels)
        stated = self._as_shares() if name.endswith(".icc") and has_correlations else self.stated
        return self.changed(stated=with_values(stated, {name: value}), model=None)

    def drawn(self, points: int) -> Self | None:
        if not uncertain.guesses(self.stated):
            return None
        return self.changed(stated=uncertain.drawn(self.stated, points), model=None)

    def with_effect(self, effect: Floats) -> Self:
        return self.changed(effect=effect)

    def room_for(self, name: str) -> tuple[float, float]:
        upper = self.stated.levels[:-1]
        if name not in [level.address("icc") for level in upper]:
            return self.subject.room_for(name.removeprefix("outcome."))
        others = [
            shares
            for level, shares in zip(upper, shares_of(self.stated), strict=True)
            if level.address("icc") != name
        ]
        return 0, 0.99 - float(total(np.max(each) for each in others))

    def icc_name(self, level: int = 2) -> str | None:
        """That of the level which matters most: the randomized one or, for individuals, their clusters."""
        place = min(self.trial.randomized, len(self.stated.levels) - 2)
        if level != 2:
            raise InvalidInputError(
                "A Trial's levels have names, not numbers. Leave out icc_level, and sweep that level's icc.",
                name="icc_level",
            )
        if place < 0:
            return None
        own = self.stated.levels[place]
        way = own.way(("icc", "correlation", "cv"))
        if way is None or isinstance(getattr(own, way), tuple):
            return None
        return own.address("cv" if way == "cv" else "icc")

    def autocorrelation_name(self) -> str:
        return self.stated.levels[min(self.trial.randomized, len(self.stated.levels) - 1)].address(
            "autocorrelation"
        )

    def flat_values(self, question: Question) -> Values:
        return {}

    # In words.

    def end_name(self, name: str, end: Literal["min", "max"]) -> str:
        return f"{name}.{end}"

    def out_of_reach(self, target: str, limit: str, caps: Mapping[str, float]) -> str:
        return sentences.out_of_reach(self.trial, self.slots, caps, f"reaches {target} power", limit)

    def assumptions(self) -> Iterator[str]:
        yield from sentences.fieldwork(self.stated, self.trial)
        yield from sentences.variances(self.stated, self.trial)

    def phrases(self, *, of_costs: bool) -> dict[str, str]:
        return (
            sentences.costs(self.stated, self.trial)
            if of_costs
            else sentences.outcome(self.stated, self.trial)
        )

    def cautions(self, design: Point) -> Iterator[str]:
        is_given = all(level.count is not None for level in self.stated.levels)
        pairs = zip(self.slots, design, strict=True)
        shares = [value for slot, value in pairs if is_given and slot.level == self.trial.randomized]
        return sentences.cautions(self.stated, self.trial, shares)
