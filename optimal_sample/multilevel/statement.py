"""A nested design, as a trial."""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from ..model import checks, inputs
from ..model.analysis import Analysis
from ..model.arrays import ONE, ZERO, Shape
from ..model.errors import InvalidInputError
from ..model.flat import Values, flat_values, required
from ..model.inputs import (
    OptionalNumber,
    number,
    part,
)
from ..model.record import record
from ..planning.question import Question
from ..planning.space import Bound, GivenBounds, Limit, Space, Tie, Variable, fixed_at, range_for
from ..planning.statement import Statement
from ..trial.formulas import as_design
from ..trial.layout import Point
from ..trial.nested import Allocation, Prices
from ..trial.trial import Trial
from . import layout
from .building import trial_of
from .hypotheses import Hypothesis, MainEffect
from .inputs import Costs, Design, checked_allocation, checked_prices

DEFAULT_ANALYSIS = Analysis("noncentral-t")
HALF = np.float64(0.5)


@record
class Nested(Statement):
    """Nested trials, cluster-randomized or multisite: main effects, mediation and moderation.

    Levels count from the bottom: level 1 is the unit measured.
    """

    section = "Design"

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

    @cached_property
    def trial(self) -> Trial:
        first, *others = (
            trial_of(each, self.prices, self.analysis) for each in (self.hypothesis, *self.others)
        )
        return replace(first, others=tuple(others), priced=self.costs is not None)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return layout.variables(self.hypothesis.levels, multisite=self.hypothesis.multisite)

    def space(self, bounds: GivenBounds) -> Space:
        """The trial counts each arm's randomized units. The user names their sum and the treated share."""
        count, *sizes, share = self.variables
        # Each arm needs two clusters to have a variance. A site needs one unit of each.
        if self.hypothesis.multisite:
            arm, both, arms = Variable("", "", "size", low=ZERO, fewest=1), sizes.pop(), (1, 2)
            variables = [count._replace(fewest=2), arm, arm, *sizes[::-1]]
        else:
            arm, both, arms = Variable("", "", "count", low=ZERO, fewest=2), count, (0, 1)
            variables = [arm, arm, *sizes[::-1]]
        limits, shares = [Limit(both, range_for(both, bounds), arms)], range_for(share, bounds)
        if self.ratio is not None:
            ties = [Tie(arms, (1 / (1 + self.ratio), self.ratio / (1 + self.ratio)))]
        elif np.all(shares.low == shares.high):
            ties = [Tie(arms, (1 - shares.low, shares.low), exactly=True)]
        else:
            ties, limits = [], [*limits, Limit(share, shares, arms[1:], among=arms)]
        return Space.of(self.trial, variables, bounds, ties, limits)

    def given_design(self, bounds: GivenBounds) -> Point:
        count, *sizes, share = (required(bounds, each.name).low for each in self.variables)
        return as_design(self.trial, count, Allocation(tuple(sizes), share))

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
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

    def icc_name(self, level: int = 2) -> str | None:
        named = self.hypothesis.per_scenario()
        if f"icc{level}" in named:
            return f"icc{level}"
        return "icc" if level == 2 and "icc" in named else None

    def flat_values(self, question: Question) -> Values:
        return (
            flat_values(self.hypothesis)
            | (flat_values(self.costs) if self.costs else {})
            | self.flat_options()
        )

    def flat_options(self) -> Values:
        """The flat values besides the hypothesis's own fields and the costs."""
        hypothesis, values = self.hypothesis, flat_values(self.analysis)
        values.pop("test", None)
        if self.analysis.test != DEFAULT_ANALYSIS.test:
            values["path_test" if "test" in hypothesis.inputs else "test"] = self.analysis.test
        if not isinstance(hypothesis, MainEffect):
            values |= hypothesis.flat_choice()
        return values | {"ratio": self.ratio}

    def fixed_by(self, design: object) -> GivenBounds:
        checked_allocation(design, self.hypothesis.levels)
        return fixed_at(checks.instance("design", design, Design).per_scenario())
