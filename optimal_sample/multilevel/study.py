"""The nested family, as the planning engine sees it."""

from functools import cached_property
from typing import Self

import numpy as np

from ..model import checks, inputs
from ..model.analysis import Analysis
from ..model.arrays import ONE, ZERO, Floats, Shape, absolute, in_blocks, some, where
from ..model.errors import InvalidInputError
from ..model.flat import Values, flat_values, required
from ..model.inputs import Input, OptionalNumber, number, part
from ..model.record import record
from ..model.robust_power import Group, cr2_power
from ..model.status import Statuses
from ..model.subject import Subject
from ..planning import refusals
from ..planning.families import family
from ..planning.question import Goal, Question
from ..planning.solve import Answer
from ..planning.space import Bound, GivenBounds, Point, Space, Variable
from ..planning.study import Assessment, Optimum, Study
from . import flat, layout
from .allocation import allocate, is_endless, reject_endless
from .counts import needed_count, reject_unreachable
from .drawing import NestedTrials
from .hypotheses import Hypothesis, MainEffect
from .inputs import Costs, Design, checked_prices
from .lattice import NestedLattice
from .layout import as_point, unpacked
from .nested import Allocation, Claim, Prices, mean_per_top_unit, total_per_top_unit
from .plan import Plan
from .wording import NestedWording

DEFAULT_ANALYSIS = Analysis("noncentral-t")
HALF = np.float64(0.5)


@family
@record
class Nested(Study):
    """Nested trials, cluster-randomized or multisite: main effects, mediation and moderation.

    Levels count from the bottom: level 1 is the unit measured.
    """

    command = "multilevel"
    title = "Multilevel, multisite, mediation or moderation"
    section = "Design"
    sizes = flat.SIZES
    design_type = Design
    plan_type = Plan
    examples = flat.EXAMPLES
    results = ("power", "cost", "df", "detectable_effect")

    hypothesis: Hypothesis = part(Hypothesis, "What the trial sets out to show.")
    costs: Costs | None = part(Costs, "Of a unit at each level.", default=None)
    analysis: Analysis = part(Analysis, "How the trial will be tested.", default=DEFAULT_ANALYSIS)
    ratio: OptionalNumber = number(
        inputs.Domain(checks.positive), "Allocation ratio",
        "A fixed allocation: treated units for each control unit, at the randomized level.",
        default=None, recent=True,
    )  # fmt: skip
    others: tuple[Hypothesis, ...] = ()  # Further hypotheses, each with a power of its own.

    def check_together(self) -> None:
        if self.analysis.test == "welch":
            raise InvalidInputError(
                "Welch's test is for two-arm designs. Use 'noncentral-t' here.", name="test"
            )
        if self.analysis.margin is not None:
            raise InvalidInputError(
                "Multilevel plans take no margin. Use two arms, or several.", name="margin"
            )
        if len({(each.levels, each.multisite) for each in (self.hypothesis, *self.others)}) > 1:
            raise InvalidInputError(
                "Hypotheses planned together must share one design: its levels and randomization."
            )
        if any(each.mean_effect() is None for each in self.others):
            raise InvalidInputError("Each hypothesis needs its effect. Give the smallest worth detecting.")

    def per_scenario(self) -> dict[str, object]:
        named = super().per_scenario()
        for position, other in enumerate(self.others, 2):
            named |= {f"{name} ({position})": value for name, value in other.per_scenario().items()}
        return named

    def scenario(self, shape: Shape, index: Shape) -> Self:
        return (
            super()
            .scenario(shape, index)
            .changed(others=tuple(each.scenario(shape, index) for each in self.others))
        )

    @cached_property
    def prices(self) -> Prices:
        levels = self.hypothesis.levels
        if self.costs is None:
            only_units = ONE, *(ZERO for _ in range(levels - 1))
            return Prices(only_units, only_units)
        return checked_prices(self.costs, levels, multisite=self.hypothesis.multisite)

    def claim(self, effect: Floats) -> Claim:
        return self.hypothesis.claim(self.analysis, effect)

    def other_claims(self) -> list[Claim]:
        effects = [(each, each.mean_effect()) for each in self.others]
        return [each.claim(self.analysis, effect) for each, effect in effects if effect is not None]

    def cost(self, design: Point) -> Floats:
        count, allocation = unpacked(design)
        return count * self.prices.per_top_unit(allocation)

    def units(self, design: Point) -> Floats:
        count, (sizes, _) = unpacked(design)
        return count * total_per_top_unit([ONE, *(ZERO for _ in sizes)], sizes)

    def assess(self, design: Point, effect: Floats) -> Assessment:
        return self.claim(effect).assess(*unpacked(design))

    def assess_others(self, design: Point) -> tuple[Assessment, ...]:
        return tuple(claim.assess(*unpacked(design)) for claim in self.other_claims())

    def detectable(self, design: Point, power: Floats) -> Floats:
        if self.hypothesis.variance_moves:
            return super().detectable(design, power)
        return self.claim(ONE).estimates[0].detectable(power, *unpacked(design))

    def optimum(self, space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
        claims = [self.claim(effect), *(self.other_claims() if goal.budget is None else ())]
        limits, estimates = layout.limits_of(space), [each for claim in claims for each in claim.estimates]
        count_is_all = space.choices <= 1 and all(np.all(low == high) for low, high in space.ranges[1:])
        exact = len(estimates) == 1 or count_is_all
        if count_is_all:
            allocation = unpacked(tuple(ends.low for ends in space.ranges))[1]
        elif exact:
            allocation = in_blocks(allocate, estimates[0].weights, self.prices, limits)
        else:
            allocation = layout.starting_allocation(claims, self.prices, limits)
        # Bounds on the count or on totals, or the degrees of freedom, can stop what would grow without end.
        unchecked = exact and not (goal.provisional or space.limits or some(limits.top_units.low > 1))
        if unchecked and not count_is_all:
            reject_endless(allocation, statuses, [size.name for size in space.variables[1:-1]], "share")
        design = as_point(self._count(claims, goal, allocation, statuses), allocation)
        if unchecked:
            refusals.without_df(self, design, where(design[0] < 1, ZERO, ONE), statuses)
        elif exact and not count_is_all and some(endless := is_endless(allocation)):
            # A count of 0 is out of bounds, which sends those scenarios to the search.
            start = as_point(ZERO, layout.starting_allocation(claims, self.prices, limits))
            design = tuple(where(endless, new, old) for new, old in zip(start, design, strict=True))
        return Optimum(design, exact)

    def _count(self, claims: list[Claim], goal: Goal, allocation: Allocation, statuses: Statuses) -> Floats:
        if goal.budget is not None:
            return goal.budget / self.prices.per_top_unit(allocation)
        count: Floats = ONE
        for claim, power in zip(claims, goal.powers, strict=True):
            count = np.maximum(count, in_blocks(needed_count, claim, power, allocation))
        reject_unreachable(count, statuses)
        return count

    def lattice(self, space: Space, effect: Floats) -> NestedLattice:
        return NestedLattice(self, space, effect)

    def experiment(self, design: Point, effect: Floats) -> NestedTrials:
        alpha, sides = float(self.analysis.alpha_per_test), self.analysis.sides
        return NestedTrials(self.hypothesis, tuple(map(float, design)), abs(float(effect)), alpha, sides)

    def realistic_power(self, design: Point, effect: Floats) -> Floats | None:
        if not isinstance(self.hypothesis, MainEffect):
            return None
        (estimate,), (covariates,) = self.claim(effect).estimates, self.hypothesis.fitted_covariates()
        count, allocation = unpacked(design)
        if self.hypothesis.multisite:
            exact = estimate._replace(test=estimate.test._replace(kind="noncentral-t", df_lost=ONE))
            return None if covariates else exact.power(count, allocation)
        variance = mean_per_top_unit(estimate.weights.split, allocation.sizes)
        control, treatment = (
            Group((count * share).round(9), ONE, variance)
            for share in (1 - allocation.share, allocation.share)
        )
        return cr2_power(estimate.test, absolute(effect), control, treatment, np.float64(covariates))

    def claims_alone(self) -> list[Self]:
        return [self.changed(hypothesis=each, others=()) for each in (self.hypothesis, *self.others)]

    @property
    def false_positive_rate(self) -> Floats:
        return self.analysis.alpha_per_test

    @property
    def claim_count(self) -> int:
        return 1 + len(self.others)

    @property
    def direction(self) -> Floats:
        return ONE

    @property
    def variables(self) -> tuple[Variable, ...]:
        return layout.variables(self.hypothesis.levels, multisite=self.hypothesis.multisite)

    def space(self, bounds: GivenBounds) -> Space:
        if self.ratio is None:
            return super().space(bounds)
        share = self.ratio / (1 + self.ratio)
        return super().space({**bounds, "share": Bound(share, share)})

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        _ = self.prices  # Costs that do not fit the levels are refused here, at the door.
        if self.ratio is not None and "share" in bounds:
            raise InvalidInputError("ratio and share both set the allocation. Keep one.", name="ratio")
        if question.optimises:
            return self, bounds
        for size in self.variables[1:-1]:
            required(bounds, size.name)
        return self, bounds if self.ratio is not None else {"share": Bound(HALF, HALF), **bounds}

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        return self.opened(), {**bounds, "share": Bound(HALF, HALF)}

    def opened(self, *, sizes_only: bool = False) -> Self:
        return self if sizes_only else self.changed(ratio=None)

    def without_df(self) -> Self:
        return self if self.analysis.test == "normal" else self.changed(analysis=self.analysis.by("normal"))

    def icc_name(self, level: int = 2) -> str | None:
        named = self.hypothesis.per_scenario()
        return f"icc{level}" if f"icc{level}" in named else "icc" if level == 2 and "icc" in named else None

    @property
    def linear_in_icc(self) -> bool:
        return not self.hypothesis.variance_moves

    @property
    def wording(self) -> NestedWording:
        return NestedWording(self)

    @classmethod
    def flat_inputs(cls, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        return flat.inputs(declared, question)

    @classmethod
    def for_subject(cls, kind: type[Subject], inputs: dict[str, Input]) -> dict[str, Input]:
        return flat.for_hypothesis(kind, inputs)

    @classmethod
    def from_flat(cls, values: Values, question: Question) -> tuple[Self, Values]:
        return flat.study(cls, values), values

    def flat_values(self, question: Question) -> Values:
        return (
            flat_values(self.hypothesis)
            | (flat_values(self.costs) if self.costs else {})
            | flat.options(self)
        )

    def input_columns(self, answer: Answer, goals: Values) -> Values:
        columns = self.hypothesis.per_scenario() | {self.hypothesis.effect_name: answer.effect}
        columns |= (flat_values(self.costs) if self.costs else {}) | goals | flat.options(self)
        return columns | answer.request.bound_values() if answer.request.question.optimises else columns
