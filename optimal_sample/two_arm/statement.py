"""Two arms, as a trial."""

from functools import cached_property
from typing import Literal, Self

import numpy as np

from ..model import checks, inputs
from ..model.analysis import Analysis
from ..model.arrays import ONE
from ..model.costs import Costs
from ..model.design import Design
from ..model.errors import InvalidInputError
from ..model.flat import Values
from ..model.inputs import OptionalNumber, choice, number, part
from ..model.margins import Alternative
from ..model.outcomes import Outcome
from ..model.record import record
from ..planning.question import SAMPLE_SIZE, Question
from ..planning.space import GivenBounds, Space, Variable, fixed_at
from ..planning.statement import Statement
from ..trial.claims import TREATMENT_AGAINST_CONTROL
from ..trial.pair import EQUAL_OPTIONS
from ..trial.parallel import parallel_trial
from ..trial.trial import ARMS, Trial
from . import given

DEFAULT_ANALYSIS = Analysis()
TWO = np.float64(2)
CLUSTERED = (
    Variable("k0", "Control clusters", "count", low=TWO),
    Variable("k1", "Treatment clusters", "count", low=TWO),
    Variable("m0", "Units per control cluster", "size"),
    Variable("m1", "Units per treatment cluster", "size"),
)
INDIVIDUALS = (
    Variable("k0", "Control units", "count", low=TWO),
    Variable("k1", "Treatment units", "count", low=TWO),
    *(size._replace(high=ONE) for size in CLUSTERED if size.role == "size"),
)


@record
class TwoArm(Statement):
    """Trials with a control and a treatment arm."""

    section = "Design"

    outcome: Outcome = part(Outcome, "What is measured, and the effect to detect.")
    costs: Costs | None = part(Costs, "Of a cluster and of a unit, in each arm.", default=None)
    analysis: Analysis = part(Analysis, "How the trial will be tested.", default=DEFAULT_ANALYSIS)
    equal: Literal["size", "clusters", "both"] | None = choice(
        EQUAL_OPTIONS, "Equal in both arms",
        "What the arms must share: their cluster size, their number of clusters, or both.", default=None,
    )  # fmt: skip
    ratio: OptionalNumber = number(
        inputs.Domain(checks.positive), "Allocation ratio",
        "A fixed allocation: treatment clusters for each control cluster, k1 / k0.", default=None,
        recent=True,
    )  # fmt: skip

    def check_together(self) -> None:
        Alternative(self.outcome, self.analysis).check()
        if self.outcome.matched and self.ratio is not None:
            raise InvalidInputError("Matched pairs fix the allocation. Leave out ratio.", name="ratio")
        if self.outcome.clustered_in_one_arm and self.equal in ("size", "both"):
            raise InvalidInputError(
                "Only one arm has clusters, so their sizes cannot be equal.", name="equal"
            )

    @cached_property
    def trial(self) -> Trial:
        costs, effect = self.costs, self.outcome.mean_effect()
        prices = None if costs is None else ((costs.f0, costs.f1), (costs.v0, costs.v1))
        effects = () if effect is None else (effect,)
        return parallel_trial(self.outcome, ARMS, effects, prices, self.analysis, TREATMENT_AGAINST_CONTROL)

    @property
    def variables(self) -> tuple[Variable, ...]:
        variables = CLUSTERED if self.outcome.clustered else INDIVIDUALS
        if self.outcome.clustered_in_one_arm:
            variables = (INDIVIDUALS[0], CLUSTERED[1], INDIVIDUALS[2], CLUSTERED[3])
        return given.one_in_each_stratum(variables, self.outcome)

    def space(self, bounds: GivenBounds) -> Space:
        return given.space_of_arms(self.trial, self.variables, bounds, self.equal, self.ratio)

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        if not self.outcome.clustered:
            bounds = given.for_individuals(bounds, self.costs)
        statement = self
        given.check_strata(self.outcome, {name: bounds[name] for name in ("k0", "k1") if name in bounds})
        if self.outcome.clustered_in_one_arm:
            bounds = given.for_one_clustered_arm(bounds, self.costs, needs_size=question == SAMPLE_SIZE)
        elif question == SAMPLE_SIZE:
            ratio = ONE if self.outcome.matched else self.ratio
            statement = self.changed(
                equal=given.left_to_share(self.equal, bounds, ratio, self.outcome.clustered)
            )
        given.check_sharing(statement.equal, statement.ratio, bounds)
        return statement, bounds

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        if self.outcome.clustered_in_one_arm:
            return self, bounds
        return self.changed(equal="both", ratio=None), bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        if sizes_only:
            return self.changed(equal="clusters" if self.equal in ("clusters", "both") else None)
        return self.changed(equal=None, ratio=None)

    def flat_values(self, question: Question) -> Values:
        values = super().flat_values(question)
        return values | {"equal": self.equal or "none"} if question == SAMPLE_SIZE else values

    def fixed_by(self, design: object) -> GivenBounds:
        return fixed_at(checks.instance("design", design, Design).per_scenario())
