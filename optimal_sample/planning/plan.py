"""The result of every question, whatever the trial."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic, Self, TypeVar, cast

import numpy as np

from ..model import checks, words
from ..model.arrays import Floats, Numeric, public, where
from ..model.display import Display
from ..model.errors import InfeasibleError, InvalidInputError
from ..model.flat import Values
from ..model.results import Tabular
from ..model.status import Status
from . import summary, variations
from .cautions import cautions
from .holding import answer_to
from .question import Aim, Question
from .realism import false_positive_rate, real_powers
from .request import checked_request, require_few_enough
from .solve import Answer, solve
from .statement import Statement

_PLANS: dict[type[Statement], type["BasePlan"]] = {}


@dataclass(frozen=True, eq=False, repr=False)
class BasePlan(Tabular):
    """What every plan has. Each number is an array when the inputs are."""

    _answer: Answer
    # Its results' columns, in order, after the design's.
    _results: ClassVar[tuple[str, ...]] = ("power", "cost", "df", "standard_error", "detectable_effect")

    def __init_subclass__(cls, stated_by: type[Statement] | None = None) -> None:
        if stated_by:
            _PLANS[stated_by] = cls

    @classmethod
    def answering(
        cls, question: Question, statement: Statement, aim: Aim | None = None, /, **options: object
    ) -> Self:
        """Ask a question of a trial: how a shorthand's functions make their plans."""
        return cls(answer_to(checked_request(question, statement, aim, **options)))

    @property
    def power(self) -> Numeric:
        """The chance of detecting the effect."""
        return self._shown(self._answer.power)

    @property
    def effect(self) -> Numeric:
        """The effect given or, where none was, the smallest one detected."""
        return self._shown(self._answer.effect)

    @property
    def cost(self) -> Numeric:
        """None when no costs were given."""
        return self._shown(self._answer.cost)

    @property
    def df(self) -> Numeric:
        """The test's degrees of freedom."""
        return self._shown(self._answer.df)

    @property
    def standard_error(self) -> Numeric:
        """Of the estimate that is tested. For mediation, it is the indirect effect's."""
        return self._shown(self._answer.standard_error)

    @cached_property
    def detectable_effect(self) -> Numeric:
        """From `evaluate` and `min_effect`, the smallest effect detected with the power asked for.

        With several treatments, `evaluate` gives the smallest that meets the goal if they all have it.
        """
        return self._shown(self._answer.detectable_effect())

    @property
    def gap(self) -> Numeric:
        """With ``whole=True``: 0 when the design is proven best, else the most power, or share of the
        cost, that a better design could gain. For joint tests, Dunnett's correction, mediation and marginal
        effects, it is measured from the best fractional design that the search finds.
        """
        return self._shown(self._answer.gap)

    @property
    def status(self) -> Status:
        """``"ok"``, or why the scenario has no answer."""
        return self._answer.status

    @cached_property
    def alternatives(self) -> tuple[Self, ...]:
        """With ``whole=True`` and one scenario: the next-best whole designs, best first."""
        return tuple(map(type(self), self._answer.runners_up()))

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """What a reader should know before relying on one scenario's plan."""
        return tuple(cautions(one_answer(self, "cautions")))

    @cached_property
    def realistic_power(self) -> Numeric:
        """The design's power under the analysis that its report names, with a correctly sized test.

        It comes from a formula where one is known to be good, and otherwise from a seeded simulation.
        """
        return self._one_at_a_time(lambda answer: real_powers(answer)[0].power)

    @cached_property
    def false_positive_rate(self) -> Numeric:
        """How often that analysis rejects a true null, by a seeded simulation; or alpha, where the test is
        known to keep its level. With a correction, it is the chance of any false claim.
        """
        return self._one_at_a_time(false_positive_rate)

    def _one_at_a_time(self, find: Callable[[Answer], Floats]) -> Numeric:
        answer, shape = self._answer, self._answer.request.shape
        require_few_enough(int(np.prod(shape)))
        found = np.full(shape, np.nan)
        for index in map(tuple, np.argwhere(np.broadcast_to(~np.isnan(answer.power), shape))):
            found[index] = find(answer.scenario(index))
        return self._shown(found)

    def compare(self) -> "Comparison[Self]":
        """What this plan gains over the best balanced design (2023 paper, §5.2 and §5.3).

        Returns
        -------
        Comparison
            The power gained for the same money, and the money saved for the same power.
        """
        if self._answer.cost is None:
            raise InvalidInputError("A comparison needs costs. Pass costs=Costs(...).", name="costs")
        same_cost = type(self)(solve(variations.balanced(variations.at_same_cost(self._answer))))
        same_power = type(self)(solve(variations.balanced(variations.at_same_power(self._answer))))
        return Comparison(
            power_gained=self._shown(self.power - same_cost.power),
            money_saved=self._shown(same_power.cost - self.cost),
            same_cost=same_cost,
            same_power=same_power,
        )

    def summary(self) -> str:
        """The answer in words; for several scenarios, a table."""
        return repr(self.to_frame()) if self._answer.request.shape else summary.describe(self._answer)

    def _display(self) -> Display:
        if self._answer.request.shape:
            table = super()._display()
            return table._replace(notes=[*table.notes, "Cautions are given for one scenario at a time."])
        own = summary.display(self._answer)
        return own._replace(
            notes=[*own.notes, *summary.against_balanced(self._answer)], cautions=self.cautions
        )

    def _shown(self, value: Floats | None) -> Numeric:
        # What was not asked for is None, which a checker is spared so that ``plan.cost / 2`` passes.
        return None if value is None else public(value, self._answer.request.shape)  # type: ignore[return-value]

    def _columns(self) -> dict[str, object]:
        answer, request = self._answer, self._answer.request
        goals = {"budget": request.budget, "target_power": request.targets[0] if request.targets else None}
        columns = self._input_columns(goals) | self._design_columns()
        for name in self._results:
            if name != "detectable_effect" or not request.question.chooses:
                columns[name] = getattr(self, name)
            if name == "power":
                columns |= {f"power{n}": power for n, power in enumerate(answer.powers[1:], 2)}
        if answer.other_way is not None:
            rises = answer.effect > request.trial.subject.no_effect
            columns["detectable_rise"] = where(rises, answer.effect, answer.other_way)
            columns["detectable_fall"] = where(rises, answer.other_way, answer.effect)
        return columns | {"gap": self.gap, "status": self.status}

    def _counted(self, value: Floats) -> Numeric:
        """One whole design's numbers are integers, apart from any that was given as a fraction."""
        request = self._answer.request
        if request.whole and not request.shape and value % 1 == 0:
            return cast("Numeric", int(value))
        return self._shown(value)

    def _input_columns(self, goals: Values) -> Values:
        request = self._answer.request
        effect = request.trial.subject.effect_as_stated(self._answer.effect)
        bounds = request.bound_values() if request.question.optimises else {}
        return effect | request.statement.flat_values(request.question) | effect | goals | bounds

    def _design_columns(self) -> Values:
        variables = self._answer.request.space.variables
        return {
            each.name: self._counted(value)
            for each, value in zip(variables, self._answer.design, strict=True)
        }


AnyPlan = TypeVar("AnyPlan", bound=BasePlan, covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular, Generic[AnyPlan]):
    """A plan beside the best balanced design: one whose arms, or mechanisms, are alike in size.

    ``same_cost`` and ``same_power`` are the balanced plans behind ``power_gained`` and ``money_saved``.
    """

    power_gained: Numeric
    money_saved: Numeric
    same_cost: AnyPlan
    same_power: AnyPlan

    def _columns(self) -> dict[str, object]:
        return {
            "balanced_power": self.same_cost.power,
            "balanced_cost": self.same_power.cost,
            "power_gained": self.power_gained,
            "money_saved": self.money_saved,
        }

    def _display(self) -> Display:
        if np.ndim(self.power_gained):
            return super()._display()
        rows = {
            "Its power for the same money": words.percent(self.same_cost.power),
            "Its cost for the same power": words.money(self.same_power.cost),
            "Power gained": f"{100 * self.power_gained:.1f} points",
            "Money saved": words.money(self.money_saved),
        }
        return Display("Against the best balanced design", [("", ""), *rows.items()])

    def summary(self) -> str:
        """The gains in words; for several scenarios, a table."""
        if np.ndim(self.power_gained):
            return repr(self.to_frame())
        return (
            f"Against the best balanced design: {100 * self.power_gained:.1f} points more power for the same "
            f"money, or {words.money(self.money_saved)} saved for the same power."
        )


def worthwhile_comparison(plan: BasePlan) -> Comparison[BasePlan] | None:
    """For one scenario with costs, whose design could differ from a balanced one that exists."""
    request = plan._answer.request
    may_differ = request.question.optimises or not request.question.chooses
    if plan._answer.cost and may_differ and variations.compares_with_balanced(plan._answer):
        with suppress(InfeasibleError):
            return plan.compare()
    return None


def plan_type(statement: Statement) -> type[BasePlan]:
    return _PLANS[type(statement)]


def plan_of(answer: Answer) -> BasePlan:
    return plan_type(answer.request.statement)(answer)


def one_answer(plan: object, purpose: str) -> Answer:
    """The answer behind a plan of one scenario."""
    if not isinstance(plan, BasePlan):
        got = checks.import_path(type(plan)) if isinstance(plan, Tabular) else repr(plan)[:60]
        raise InvalidInputError(
            f"plan must be the result of a question such as min_cost, got {got}.", name="plan"
        )
    if shape := plan._answer.request.shape:
        raise InvalidInputError(
            f"One scenario is needed for {purpose}, and this plan has {np.prod(shape):,}."
        )
    return plan._answer
