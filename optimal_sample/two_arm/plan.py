"""The result of every two-arm question."""

from typing import cast

from ..model.analysis import Analysis
from ..model.arrays import Numeric
from ..model.costs import Costs
from ..model.design import Design
from ..model.flat import Values, flat_values, picked
from ..model.outcomes import Outcome
from ..planning.pair_optimum import Step
from ..planning.plan import BasePlan
from ..trial.pair import sizes_of
from . import given
from .statement import TwoArm


class Plan(BasePlan, stated_by=TwoArm):
    """A two-arm design and how well it does. Each number is an array when the inputs are."""

    @property
    def k0(self) -> Numeric:
        """Control clusters."""
        return self._counted(sizes_of(self._answer.design).k0)

    @property
    def k1(self) -> Numeric:
        """Treatment clusters."""
        return self._counted(sizes_of(self._answer.design).k1)

    @property
    def m0(self) -> Numeric:
        """Units per control cluster."""
        return self._counted(sizes_of(self._answer.design).m0)

    @property
    def m1(self) -> Numeric:
        """Units per treatment cluster."""
        return self._counted(sizes_of(self._answer.design).m1)

    @property
    def design(self) -> Design:
        """The four sizes, ready for `evaluate` or `simulate`."""
        return Design(self.k0, self.k1, self.m0, self.m1)

    @property
    def steps(self) -> tuple[Step, ...]:
        """For one `min_cost` or `sample_size` scenario, each pass of the normal-then-t loop."""
        return self._answer.choice.steps

    @property
    def outcome(self) -> Outcome:
        """As given."""
        return self._statement.outcome

    @property
    def costs(self) -> Costs | None:
        """As given."""
        return self._statement.costs

    @property
    def analysis(self) -> Analysis:
        """As given."""
        return self._statement.analysis

    @property
    def _statement(self) -> TwoArm:
        return cast("TwoArm", self._answer.request.statement)

    def _input_columns(self, goals: Values) -> Values:
        request, outcome = self._answer.request, self.outcome.per_scenario()
        shown = [name for name in ("p0", "sd", *outcome) if name in flat_values(self.outcome)]
        columns = {self.outcome.stated_by: None} | picked(outcome, shown)
        if request.effect is None:
            columns |= self.outcome.effect_as_stated(self._answer.effect)
        columns |= (flat_values(self.costs) if self.costs else {}) | flat_values(self.analysis) | goals
        if request.question.optimises:
            columns |= {"equal": self._statement.equal} | request.bound_values()
        return columns | {"ratio": self._statement.ratio} | given.lists_by_share(self.outcome, request.effect)

    def _design_columns(self) -> Values:
        return {name: getattr(self, name) for name in Design.inputs}
