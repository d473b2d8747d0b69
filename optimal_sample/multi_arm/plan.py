"""The result of planning a trial of several arms."""

from typing import cast

import numpy as np

from ..model.arrays import ONE, Numeric
from ..model.flat import Values
from ..planning.compared_plan import ComparedPlan
from .inputs import Design
from .statement import MultiArm


class Plan(ComparedPlan, stated_by=MultiArm):
    """A design of several arms, and how well it does. Its ``power`` is the goal's: with ``"each"``, the
    least of any comparison. Its ``effect`` is the largest. Each number is an array when the inputs are.
    """

    @property
    def k(self) -> tuple[Numeric, ...]:
        """Each arm's clusters, with the control first."""
        return tuple(map(self._counted, self._answer.trial.counts(self._answer.design)))

    @property
    def m(self) -> tuple[Numeric, ...]:
        """Each arm's units per cluster."""
        trial = self._answer.trial
        return tuple(map(self._counted, trial.sizes(self._answer.design) or [ONE] * len(trial.arms)))

    @property
    def design(self) -> Design:
        """The sizes, ready for `evaluate`."""
        return Design(self.k, self.m)

    @property
    def _statement(self) -> MultiArm:
        return cast("MultiArm", self._answer.request.statement)

    def _input_columns(self, goals: Values) -> Values:
        request, statement = self._answer.request, self._statement
        listed = request.trial.listed_effects(self._answer.effect)
        effects = {f"effect{arm}": each for arm, each in enumerate(listed, 1)}
        columns = effects | statement.flat_values(request.question) | effects
        columns["correction"] = statement.correction or "none"
        if statement.contrasts is not None:
            columns["contrasts"] = f"[{' '.join(map(str, np.ravel(statement.contrasts)))}]"
        if not request.question.optimises:
            return {name: value for name, value in columns.items() if name != "equal"} | goals
        return columns | goals | request.bound_values()

    def _design_columns(self) -> Values:
        return {
            each.name: value
            for each, value in zip(self._statement.variables, (*self.k, *self.m), strict=True)
        }

    def _columns(self) -> dict[str, object]:
        columns = super()._columns()
        last = {name: columns.pop(name) for name in ("gap", "status")}
        columns |= {f"power{number}": power for number, power in enumerate(self.powers, 1)}
        return columns | {"power_any": self.power_any, "power_all": self.power_all} | last
