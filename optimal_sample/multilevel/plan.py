"""The result of every question about a nested design."""

from typing import cast

from ..model.arrays import Floats, Numeric, tidy
from ..model.flat import Values, flat_values
from ..planning.plan import BasePlan
from ..trial.formulas import as_allocation
from ..trial.nested import Allocation
from .inputs import Design
from .statement import Nested


class Plan(BasePlan, stated_by=Nested):
    """A nested design and how well it does. Each number is an array when the inputs are.

    ``power``, ``effect`` and ``df`` are for the first hypothesis. For mediation, ``effect`` is ``a``, and
    ``df`` the fewer of the two paths'.
    """

    _results = ("power", "cost", "df", "detectable_effect")

    @property
    def count(self) -> Numeric:
        """Top-level units, in both arms together."""
        return self._shown(tidy(self._as_stated[0]))

    @property
    def sizes(self) -> tuple[Numeric, ...]:
        """Level-1 units in each level-2 unit, and so on."""
        return tuple(self._shown(tidy(size)) for size in self._as_stated[1].sizes)

    @property
    def share(self) -> Numeric:
        """The treated share of the randomized units."""
        return self._shown(tidy(self._as_stated[1].share))

    @property
    def powers(self) -> tuple[Numeric, ...]:
        """The power for each hypothesis."""
        return tuple(map(self._shown, self._answer.powers))

    @property
    def design(self) -> Design:
        """Ready for `evaluate`."""
        return Design(sizes=self.sizes, share=self.share, count=self.count)

    @property
    def _as_stated(self) -> tuple[Floats, Allocation]:
        return as_allocation(self._answer.trial, self._answer.design)

    def _input_columns(self, goals: Values) -> Values:
        request = self._answer.request
        statement = cast("Nested", request.statement)
        columns = statement.hypothesis.per_scenario() | {
            statement.hypothesis.effect_name: self._answer.effect
        }
        columns |= (
            (flat_values(statement.costs) if statement.costs else {}) | goals | statement.flat_options()
        )
        return columns | request.bound_values() if request.question.optimises else columns

    def _design_columns(self) -> Values:
        names = [each.name for each in self._answer.request.statement.variables]
        return dict(zip(names, (self.count, *self.sizes, self.share), strict=True))
