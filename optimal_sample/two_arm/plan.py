"""The result of every two-arm question."""

from typing import TYPE_CHECKING, cast

from ..model.analysis import Analysis
from ..model.arrays import Floats, Numeric
from ..model.costs import Costs
from ..model.design import Design
from ..model.outcomes import Outcome
from ..planning.plan import BasePlan
from .fractional import Step

if TYPE_CHECKING:
    from .study import TwoArm


class Plan(BasePlan):
    """A two-arm design and how well it does. Each number is an array when the inputs are."""

    @property
    def k0(self) -> Numeric:
        """Control clusters."""
        return self._design_value(self._answer.design[0])

    @property
    def k1(self) -> Numeric:
        """Treatment clusters."""
        return self._design_value(self._answer.design[1])

    @property
    def m0(self) -> Numeric:
        """Units per control cluster."""
        return self._design_value(self._answer.design[2])

    @property
    def m1(self) -> Numeric:
        """Units per treatment cluster."""
        return self._design_value(self._answer.design[3])

    @property
    def design(self) -> Design:
        """The four sizes, ready for `evaluate` or `simulate`."""
        return Design(self.k0, self.k1, self.m0, self.m1)

    @property
    def steps(self) -> tuple[Step, ...]:
        """For one `min_cost` or `sample_size` scenario, each pass of the normal-then-t loop."""
        return cast("tuple[Step, ...]", self._answer.choice.trace)

    @property
    def outcome(self) -> Outcome:
        """As given."""
        return self._study.outcome

    @property
    def costs(self) -> Costs | None:
        """As given."""
        return self._study.costs

    @property
    def analysis(self) -> Analysis:
        """As given."""
        return self._study.analysis

    @property
    def _study(self) -> "TwoArm":
        return cast("TwoArm", self._answer.request.study)

    def _design_value(self, value: Floats) -> Numeric:
        return self._counted(value)
