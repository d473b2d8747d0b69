"""A trial, apart from how many units it has."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..model.analysis import Analysis
from ..model.arrays import INFINITY, ONE, ZERO, Floats, total
from ..model.margins import Alternative
from ..model.outcomes import Outcome
from ..model.references import Reference
from ..model.subject import Subject, Threshold
from . import effects
from .claims import TREATMENT_AGAINST_CONTROL, Comparisons, Formula, WaldTest
from .layout import Nesting, Point, nesting_of
from .levels import Level
from .quantities import Difference, Subgroup, Width
from .schedule import Schedule

ARMS = ("Control", "Treatment")  # The names of two.


@dataclass(frozen=True, eq=False)
class Trial:
    """Its inputs have been checked, and every number may be an array of scenarios."""

    outcome: Outcome  # With what fieldwork and adjustment do to it.
    arms: tuple[str, ...]  # Their names, with the control first.
    effects: tuple[Floats, ...]  # Of each treatment arm or, in a factorial, of each factor. Empty if unknown.
    levels: tuple[Level, ...]  # From the top down. The last is what is measured.
    # A design follows one of these. It lists the clusters of every schedule's groups, and then the sizes.
    schedules: tuple[Schedule, ...]
    analysis: Analysis
    claim: Comparisons | WaldTest | Formula = TREATMENT_AGAINST_CONTROL
    randomized: int = 0  # The level whose units are assigned to sequences.
    own_sizes: bool = False  # Whether each group, and each part of one, has sizes of its own.
    priced: bool = True  # Otherwise each measurement costs 1, so that the cheapest design is the smallest.
    default_df_lost: int | None = None  # If the analysis names no q. By default, the test has its own rule.
    as_sequences: bool = False  # It is told as sequences over periods, even if it has only one.
    # What earns degrees of freedom. Within fixed blocks, the randomized units do.
    df_from: Literal["clusters", "cells", "blocks"] = "clusters"
    signed: bool = True  # Otherwise the smallest effect is reported as a rise.
    others: tuple["Trial", ...] = ()  # Further claims on the same design, each with a power of its own.
    references: tuple[Reference, ...] = ()  # The papers that its calculation follows.
    # For each treatment arm, the inputs of the outcome that are its own, such as its take-up.
    arm_inputs: tuple[Mapping[str, Floats], ...] = ()
    control_means: tuple[Floats, ...] = ()  # In each period, if they drift. The outcome has the first.
    subgroup: Subgroup | None = None  # What is tested is then how its effect differs.
    # The arms' effects, where `effects` holds a `quantity` in their place.
    given_effects: tuple[Floats, ...] = ()
    pays_dearest: bool = False  # A unit is recruited at the price of its dearest arm, not of its last.
    robust_errors: bool = False  # It is analysed with CR2 errors, where a mixed model would otherwise serve.
    discount: Floats = ZERO  # The share of each signal that the real analysis was found to lose.

    def outcome_of(self, arm: int) -> Outcome:
        return self._arm_outcomes[arm - 1] if arm and self.arm_inputs else self.outcome

    @cached_property
    def _arm_outcomes(self) -> list[Outcome]:
        return [self.outcome.changed(**own) for own in self.arm_inputs]

    @property
    def has_plain_levels(self) -> bool:
        """Whether the outcome alone says how units vary and are lost, as closed forms need."""
        return self.levels[0].share is None and not self.levels[-1].portions

    @property
    def cells_differ(self) -> bool:
        """Whether one arm's cells can differ in their variances by more than a partial dose."""
        return bool(self.control_means) or any(each.growth or each.buildup for each in self.schedules)

    # The effects. A search knows only the largest, and the others move in proportion.

    @property
    def subject(self) -> Subject:
        return self.claim.subject if isinstance(self.claim, Formula) else self.quantity or self.outcome

    @cached_property
    def quantity(self) -> Subject | None:
        """What the trial is planned for, if that is not its effect."""
        if isinstance(self.claim, Comparisons) and self.claim.by_width:
            return Width()
        return Difference() if self.subgroup else None

    @property
    def outcome_count(self) -> int:
        return max(len(self.claim.outcomes), 1) if isinstance(self.claim, Comparisons) else 1

    @property
    def has_one_test(self) -> bool:
        return not isinstance(self.claim, Comparisons) or (len(self.arms) == 2 and self.outcome_count == 1)

    @cached_property
    def alternative(self) -> Alternative:
        return Alternative(self.outcome, self.analysis)

    @cached_property
    def effect(self) -> Floats | None:
        return effects.largest(self.alternative, self.effects) if self.effects else None

    def listed_effects(self, effect: Floats) -> tuple[Floats, ...]:
        """The arms' or factors' effects, outcome by outcome, if `effect` is this."""
        if self.quantity:
            return self.given_effects
        if len(self.effects) > 1:
            return (
                self.effects
                if effect is self.effect
                else effects.in_proportion(self.alternative, self.effects, effect)
            )
        is_factorial = isinstance(self.claim, Comparisons) and self.claim.factorial is not None
        return (effect,) * effects.needed(len(self.arms), factorial=is_factorial) * self.outcome_count

    def arm_effects(self, effect: Floats, outcome: int = 0) -> tuple[Floats, ...]:
        """Each treatment arm's, on one of the outcomes."""
        listed = self.listed_effects(effect)
        each = len(listed) // self.outcome_count
        return effects.of_arms(self.outcome, listed[outcome * each : (outcome + 1) * each], len(self.arms))

    @property
    def threshold(self) -> Threshold:
        if self.quantity:
            return Threshold(ZERO, self.quantity.direction_of(self.effect), INFINITY)
        if self.signed:
            return self.alternative.threshold(self.effect)
        return Threshold(self.subject.no_effect, ONE, self.subject.largest_effect(ONE))

    @property
    def looks_both_ways(self) -> bool:
        """Whether the smallest rise and the smallest fall must each be found."""
        return self.subject.direction_matters and self.effect is None and not self.alternative.has_margin

    # Its designs.

    @property
    def schedule(self) -> Schedule:
        (only,) = self.schedules
        return only

    @property
    def over_time(self) -> bool:
        return self.as_sequences or any(schedule.periods > 1 for schedule in self.schedules)

    @cached_property
    def nesting(self) -> Nesting:
        return nesting_of(self.schedule, len(self.levels), self.randomized, self.own_sizes)

    @cached_property
    def groups(self) -> int:
        return sum(map(len, self.schedules))

    def counts(self, design: Point) -> Point:
        """Each group's top-level units."""
        return design[: self.groups]

    def sizes(self, design: Point) -> Point:
        return design[self.groups :]

    def clusters(self, design: Point) -> Floats:
        """The top-level units in all."""
        counts = self.counts(design)
        return counts.sum(0) if isinstance(counts, np.ndarray) else total(counts)

    @cached_property
    def options(self) -> tuple["Trial", ...]:
        """A trial for each schedule."""
        if len(self.schedules) == 1:
            return (self,)
        return tuple(replace(self, schedules=(each,)) for each in self.schedules)

    def by_option(self, design: Point) -> list[tuple["Trial", Point]]:
        """Each of `options`, with its own groups' part of a design."""
        if len(self.schedules) == 1:
            return [(self, design)]
        ends = np.cumsum([0, *map(len, self.schedules)])
        return [
            (option, (*design[start:end], *self.sizes(design)))
            for option, start, end in zip(self.options, ends, ends[1:], strict=False)
        ]

    def in_use(self, design: Point) -> tuple["Trial", Point]:
        """For one scenario: the option that has the clusters."""
        return max(self.by_option(design), key=lambda pair: float(pair[0].clusters(pair[1])))

    # Its relatives.

    @property
    def per_claim(self) -> tuple["Trial", ...]:
        """A trial for each claim."""
        return (replace(self, others=()), *self.others) if self.others else (self,)

    @property
    def has_df(self) -> bool:
        """Whether the design sets its tests' degrees of freedom."""
        return self.analysis.test != "normal" and not isinstance(self.claim, WaldTest)

    def without_df(self) -> "Trial":
        """With a large-sample test in place of its own."""
        if not self.has_df:
            return self
        others = tuple(each.without_df() for each in self.others)
        return replace(self, analysis=self.analysis.by("normal"), others=others)
