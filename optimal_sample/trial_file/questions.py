"""The public `Trial`, and its questions."""

from collections.abc import Mapping
from functools import cached_property
from typing import Self

from numpy.typing import ArrayLike

from ..files.safely import FileName
from ..model.docstrings import documented
from ..model.errors import InvalidInputError
from ..model.record import record
from ..planning.plan import BasePlan
from ..planning.question import EVALUATE, MAX_POWER, MIN_COST, MIN_EFFECT, SAMPLE_SIZE, USUAL_POWER, Question
from ..planning.uncertain_icc import GLOSSARY, RobustPlan, safest
from . import reading
from .building import built
from .description import AnyDescription, Description, with_values
from .from_shorthand import description_of
from .plan import TrialPlan
from .statement import StatedTrial

ARGUMENTS = GLOSSARY | {
    "power": "The power to reach. By default the trial's own, or 0.8.",
    "budget": "The money available. By default the trial's own.",
    "whole": "Find the best whole-number design, and the next best. Otherwise counts may be fractions.",
    "weigh_df": "For a fractional design, optimise power itself, not the variance.",
}


@record
class Trial(Description):
    """Any trial, in your own words. It holds what a trial file holds, under the same names.

    A list is by arm, by sequence or by period. For many scenarios at once, give numpy arrays.

    Examples
    --------
    >>> from optimal_sample import Arm, Level, Trial
    >>> trial = Trial(
    ...     arms=[Arm("control"), Arm("grant", effect=0.25)],
    ...     levels=[Level("school", icc=0.27, cost=[189, 1776.4]), Level("pupil", cost=9.36)],
    ...     analysis={"test": "shifted-t"},
    ... )
    >>> trial.max_power(budget=148_841).counts
    {'school': [170, 53], 'pupil': [7, 23]}
    """

    def check_together(self) -> None:
        self._statement  # noqa: B018 (Building the model checks the rest.)

    @cached_property
    def _statement(self) -> StatedTrial:
        stated = copied(self, Description)
        return StatedTrial(stated, model=built(stated))

    @classmethod
    def read(cls, path: FileName) -> Self:
        """The trial in a trial file."""
        return copied(reading.read(path), cls)

    @classmethod
    def from_plan(cls, plan: BasePlan) -> Self:
        """The trial behind one scenario's plan, from any shorthand. What the plan chose is left open."""
        return copied(description_of(plan), cls)

    def write(self, path: FileName) -> None:
        """Write it as a trial file, whose name ends in ``.toml``. The file appears whole or not at all."""
        from .writing import write

        write(self, path)

    def set(self, values: Mapping[str, object]) -> Self:
        """A copy with some values replaced, as in ``trial.set({"clinic.icc": 0.05})``. None removes one."""
        return with_values(self, values)

    @documented(ARGUMENTS)
    def max_power(
        self, budget: ArrayLike | None = None, *, whole: bool = True, weigh_df: bool = False
    ) -> TrialPlan:
        """The most powerful design that a budget buys."""
        return self._ask(MAX_POWER, budget=budget, whole=whole, weigh_df=weigh_df)

    @documented(ARGUMENTS)
    def min_cost(
        self, power: ArrayLike | None = None, *, whole: bool = True, weigh_df: bool = False
    ) -> TrialPlan:
        """The cheapest design that reaches a power."""
        return self._ask(MIN_COST, power=power, whole=whole, weigh_df=weigh_df)

    @documented(ARGUMENTS)
    def min_effect(
        self,
        budget: ArrayLike | None = None,
        power: ArrayLike | None = None,
        *,
        whole: bool = True,
        weigh_df: bool = False,
    ) -> TrialPlan:
        """The smallest effect that a budget can detect. Effects given keep their signs and proportions."""
        return self._ask(MIN_EFFECT, budget=budget, power=power, whole=whole, weigh_df=weigh_df)

    @documented(ARGUMENTS)
    def sample_size(
        self, power: ArrayLike | None = None, *, whole: bool = True, weigh_df: bool = False
    ) -> TrialPlan:
        """The count that a power needs, at the one level that has none. It needs no costs."""
        return self._ask(SAMPLE_SIZE, power=power, whole=whole, weigh_df=weigh_df)

    @documented(ARGUMENTS | {"power": "That of the detectable effect. By default the trial's own, or 0.8."})
    def evaluate(self, power: ArrayLike | None = None) -> TrialPlan:
        """The power, detectable effect and cost of the design that its counts fix."""
        return self._ask(EVALUATE, power=power)

    @documented(ARGUMENTS)
    def robust_design(
        self, icc_range: tuple[float, float], budget: float | None = None, *, whole: bool = True
    ) -> RobustPlan[BasePlan]:
        """The design whose worst efficiency is highest, over a range of the randomized level's icc or cv."""
        return safest(self._statement, icc_range=icc_range, budget=self._budget(budget), whole=whole)

    def _ask(
        self, question: Question, budget: object = None, power: object = None, **options: object
    ) -> TrialPlan:
        if question.has_budget:
            options["budget"] = self._budget(budget)
        power = next(each for each in (power, self.power, USUAL_POWER) if each is not None)
        return TrialPlan.answering(question, self._statement, power=power, **options)

    def _budget(self, given: object) -> object:
        if given is None and self.budget is None:
            raise InvalidInputError(
                "budget is missing. Give it in the trial, or with the question.", name="budget"
            )
        return self.budget if given is None else given


def copied(stated: Description, kind: type[AnyDescription]) -> AnyDescription:
    return kind(**{name: getattr(stated, name) for name in stated.inputs})
