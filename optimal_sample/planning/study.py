"""The protocol that a family of designs implements. CONTRIBUTING.md walks through it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self, cast

import numpy as np

from ..model import checks
from ..model.analysis import probit
from ..model.arrays import INFINITY, ONE, ZERO, Floats, clip, smaller, total, where
from ..model.flat import Values, flat_values, from_flat, required, with_flat
from ..model.inputs import Input
from ..model.record import Record
from ..model.roots import find_positive_root
from ..model.status import Statuses
from ..model.subject import Subject, Threshold
from ..simulation.experiment import Experiment
from .lattice import Lattice
from .question import Goal, Question
from .space import CLUSTERS, UNITS, Bound, GivenBounds, Limit, Point, Range, Space, Tie, Variable, fixed_at
from .wording import Wording

if TYPE_CHECKING:
    from .plan import BasePlan
    from .solve import Answer

LARGEST_EFFECT = np.float64(1e100)
SHORT_OF_LARGEST = 1 - 1e-9  # At the largest effect itself, a rate has no variance.


class Assessment(NamedTuple):
    power: Floats
    df: Floats
    standard_error: Floats


class Optimum(NamedTuple):
    """A design that is not ``exact`` is where the numerical search starts, as are its ``rivals``, unless
    the family has ``searched`` for it already, within the space's limits and weighing degrees of freedom.
    """

    design: Point
    exact: bool
    rivals: tuple[Point, ...] = ()
    trace: tuple[object, ...] = ()
    searched: bool = False


class Study(Record, ABC):
    """A trial to be planned. Its first field is its `Subject`, and one field is named ``costs``.

    Only `sizes`, `cost`, `units` and `assess` are required. Every number may be an array of scenarios.
    """

    command: ClassVar[str]
    title: ClassVar[str] = ""  # In a list of the families. By default, its command.
    top_level: ClassVar[bool] = False  # Its questions are commands by themselves, with no word before.
    examples: ClassVar[Mapping[str, str]] = {}  # Flags for each command's help, by question.
    sizes: ClassVar[tuple[Variable, ...]]  # Every variable that a flag can fix or bound.
    design_type: ClassVar[type[Record] | None] = None
    plan_type: ClassVar["type[BasePlan] | None"] = None
    aliases: ClassVar[Mapping[str, str]] = {}  # Other names for a file's columns.
    design_names: ClassVar[tuple[str, ...]] = ()  # Of `design_columns`, if they are not those of `sizes`.
    # Its results' columns, in order, after the design's.
    results: ClassVar[tuple[str, ...]] = ("power", "cost", "df", "standard_error", "detectable_effect")

    # The mathematics.

    @abstractmethod
    def cost(self, design: Point) -> Floats:
        """With no costs given, the number of units. It must not fall as a count or size rises."""

    @abstractmethod
    def units(self, design: Point) -> Floats:
        """The units measured in all."""

    @abstractmethod
    def assess(self, design: Point, effect: Floats) -> Assessment:
        """The test of the subject, if its effect is this."""

    def clusters(self, design: Point) -> Floats:
        return total(v for v, each in zip(design, self.variables, strict=True) if each.role == "count")

    @property
    def false_positive_rate(self) -> Floats:
        """A target power must be above this."""
        return ZERO

    @property
    def claim_count(self) -> int:
        return 1

    def assess_others(self, design: Point) -> tuple[Assessment, ...]:
        """Claims after the first, each with a power of its own to reach."""
        return ()

    def assess_smoothly(self, design: Point, effect: Floats) -> Assessment:
        """Where power is the least of several smooth cases, a search needs them all, along a first axis."""
        return self.assess(design, effect)

    def detectable(self, design: Point, power: Floats) -> Floats:
        """The smallest effect with this power, signed like the subject's. Infinite if none is enough."""
        threshold, goal = self.threshold, probit(power)
        largest = smaller(threshold.room * SHORT_OF_LARGEST, LARGEST_EFFECT)
        size = find_positive_root(
            lambda size: probit(self.assess(design, threshold.effect_at(size)).power) - goal,
            smaller(largest, ONE) / 4,
            1 / LARGEST_EFFECT,
            largest,
        )
        return threshold.effect_at(where(size >= largest, INFINITY, size))

    def optimum(self, space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
        """The design with the least variance for its cost. It may ignore the space's limits."""
        return Optimum(tuple(clip(np.float64(10), *ends) for ends in space.ranges), exact=False)

    def lattice(self, space: Space, effect: Floats) -> Lattice:
        return Lattice(self, space, effect)

    # The real trial, for one scenario, under the analysis that the methods paragraph names.

    def experiment(self, design: Point, effect: Floats) -> Experiment | None:
        """Simulated trials of a whole design, if the family has a model of its data."""
        return None

    def realistic_power(self, design: Point, effect: Floats) -> Floats | None:
        """By a formula, where one has been shown to be good. Otherwise `experiment` is run."""
        return None

    def cautious(self) -> Self:
        """With the formula that comes nearest to the real power."""
        return self

    def claims_alone(self) -> list[Self]:
        """A study for each claim."""
        return [self]

    # The choices.

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.sizes

    @property
    def boundable(self) -> tuple[Variable, ...]:
        """What bounds may name. If these are not the variables, `space` says what they mean."""
        return self.variables

    @property
    def flagged(self) -> tuple[Variable, ...]:
        """What flat values may fix or bound."""
        return self.sizes

    def ties(self) -> tuple[Tie, ...]:
        return ()

    def space(self, bounds: GivenBounds) -> Space:
        variables = self.variables
        ranges = tuple(
            bounds[each.name].completed(each) if each.name in bounds else Range(each.low, each.high)
            for each in variables
        )
        limits = tuple(
            Limit(of, bounds[each.name].completed(each), each)
            for each, of in ((CLUSTERS, self.clusters), (UNITS, self.units))
            if each.name in bounds
        )
        return Space(variables, ranges, self.ties(), limits)

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        """Check what depends on the question, and fill in its defaults."""
        return self, bounds

    def given_design(self, bounds: GivenBounds) -> Point:
        """The design that is fixed by the bounds."""
        usual = {each.name: each.low for each in self.variables if np.all(each.low == each.high)}
        fixed = usual | {name: bound.low for name, bound in bounds.items()}
        return tuple(required(fixed, each.name) for each in self.variables)

    # Its relatives.

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        """With its arms alike: the design that a plan is compared with."""
        return self, bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        """With no ties, or none between sizes."""
        return self

    def without_df(self) -> Self:
        """With a large-sample test in place of its own."""
        return self

    def icc_name(self, level: int = 2) -> str | None:
        """The flat name of the ICC at a level, if it has one."""
        return "icc" if level == 2 and "icc" in self.subject.inputs else None

    @property
    def linear_in_icc(self) -> bool:
        """Whether a design's variance is linear in the ICC."""
        return False

    # The fronts.

    @property
    def wording(self) -> "Wording[Self]":
        return Wording(self)

    @classmethod
    def flat_inputs(cls, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        """A question's flags and columns, given those that follow from the fields and `sizes`."""
        return declared

    @classmethod
    def for_subject(cls, kind: type[Subject], inputs: dict[str, Input]) -> dict[str, Input]:
        """Among flat inputs that no other kind of subject owns, those that apply to this kind."""
        return inputs

    @classmethod
    def from_flat(cls, values: Values, question: Question) -> tuple[Self, Values]:
        """The study, and the values from which the bounds are to be read."""
        return from_flat(cls, values), values

    def flat_values(self, question: Question) -> Values:
        """What `from_flat` needs to make this study again."""
        return flat_values(self)

    def as_flags(self, values: Values) -> Values:
        """A request's flat values, as its command takes them. Empty if no flags can say them."""
        return values

    @classmethod
    def fields_in(cls, design: object) -> Values:
        """Those of the study's fields that a design gives."""
        return {"design": design} if "design" in cls.inputs else {}

    @classmethod
    def fixing(cls, design: object) -> dict[str, Bound]:
        """The bounds that fix a design."""
        return fixed_at(checks.instance("design", design, cls.design_type or Record).per_scenario())

    def fixed_by(self, design: object) -> dict[str, Bound]:
        """`fixing`, for a family whose designs leave something to the study."""
        return self.fixing(design)

    def input_columns(self, answer: "Answer", goals: Values) -> Values:
        """The first columns of a plan's table."""
        request, effect = answer.request, {self.subject.effect_name: answer.effect}
        bounds = request.bound_values() if request.question.optimises else {}
        return effect | self.flat_values(request.question) | effect | goals | bounds

    def design_columns(self, design: Point) -> Values:
        return {each.name: value for each, value in zip(self.variables, design, strict=True)}

    # What follows from the above.

    @property
    def subject(self) -> Subject:
        return cast("Subject", getattr(self, next(iter(self.inputs))))

    @property
    def priced(self) -> bool:
        return vars(self)["costs"] is not None

    @property
    def effect(self) -> Floats | None:
        return self.subject.mean_effect()

    @property
    def direction(self) -> Floats:
        return self.subject.direction_of(self.effect)

    @property
    def threshold(self) -> Threshold:
        return Threshold(self.subject.no_effect, self.direction, self.subject.largest_effect(self.direction))

    @property
    def looks_both_ways(self) -> bool:
        """Whether the smallest rise and the smallest fall must each be found."""
        return self.subject.direction_matters and self.effect is None

    def with_input(self, name: str, value: Floats) -> Self:
        """With one input, by its flat name, replaced."""
        return with_flat(self, name, value)

    def with_effect(self, effect: Floats) -> Self:
        return self.changed(**{next(iter(self.inputs)): self.subject.with_mean_effect(effect)})
