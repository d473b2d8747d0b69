"""The public `Trial`, and its questions."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal, Self, TypeAlias, cast, get_args

from numpy.typing import ArrayLike

from ..files.safely import FileName
from ..model import checks
from ..model.analysis import checked_power
from ..model.docstrings import documented
from ..model.errors import InvalidInputError
from ..model.record import record
from ..pilot.estimates import Pilot
from ..planning.plan import BasePlan, plan_type
from ..planning.question import (
    EVALUATE,
    MAX_POWER,
    MIN_COST,
    MIN_EFFECT,
    SAMPLE_SIZE,
    USUAL_POWER,
    Aim,
    Question,
)
from ..planning.uncertain_icc import GLOSSARY, RobustPlan, safest
from . import reading
from .building import built
from .description import AnyDescription, Description, with_values
from .from_shorthand import description_of
from .plan import TrialPlan
from .statement import StatedTrial
from .uncertain import guesses

AimName: TypeAlias = Literal["power", "expected-power", "chance"]
USUAL_CHANCE = 0.8
ARGUMENTS = GLOSSARY | {
    "power": "The power to reach. By default the trial's own, or 0.8.",
    "budget": "The money available. By default the trial's own.",
    "whole": "Find the best whole-number design, and the next best. Otherwise counts may be fractions.",
    "weigh_df": "For a fractional design, optimise power itself, not the variance.",
    "aim": 'With uncertain inputs: ``"power"`` at their means, ``"expected-power"``, or the ``"chance"`` of '
    "having the power.",
    "chance": "The chance to reach, which makes that the aim. By default 0.8.",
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
        if stated.spillovers:
            from .spillovers import SpilloverTrial

            return SpilloverTrial.of(stated)
        return StatedTrial(stated, model=built(stated))

    @classmethod
    def read(cls, path: FileName) -> Self:
        """The trial in a trial file."""
        return copied(reading.read(path), cls)

    @classmethod
    def from_plan(cls, plan: BasePlan) -> Self:
        """The trial behind one scenario's plan, from any shorthand. What the plan chose is left open."""
        return copied(description_of(plan), cls)

    @classmethod
    def from_pilot(cls, pilot: Pilot) -> Self:
        """A pilot's outcome and levels, with its intervals as uncertain inputs. Add the effect."""
        from .from_pilot import text_for

        text = text_for(checks.instance("pilot", pilot, Pilot))
        return copied(reading.from_bytes(text.encode(), "The pilot's trial"), cls)

    def write(self, path: FileName) -> None:
        """Write it as a trial file, whose name ends in ``.toml``. The file appears whole or not at all."""
        from .writing import write

        write(self, path)

    def set(self, values: Mapping[str, object]) -> Self:
        """A copy with some values replaced, as in ``trial.set({"clinic.icc": 0.05})``. None removes one."""
        return with_values(self, values)

    @documented(ARGUMENTS | {"power": "That whose chance is the aim. By default the trial's own, or 0.8."})
    def max_power(
        self,
        budget: ArrayLike | None = None,
        *,
        whole: bool = True,
        weigh_df: bool = False,
        aim: AimName = "power",
        power: ArrayLike | None = None,
    ) -> TrialPlan:
        """The most powerful design that a budget buys."""
        if power is not None and aim != "chance":
            raise InvalidInputError(
                'power is what a budget buys. Leave it out, or aim at its "chance".', name="power"
            )
        return self._ask(MAX_POWER, budget, power, aim, whole=whole, weigh_df=weigh_df)

    @documented(ARGUMENTS)
    def min_cost(
        self,
        power: ArrayLike | None = None,
        *,
        whole: bool = True,
        weigh_df: bool = False,
        aim: AimName = "power",
        chance: ArrayLike | None = None,
    ) -> TrialPlan:
        """The cheapest design that reaches a power."""
        return self._ask(MIN_COST, None, power, aim, chance, whole=whole, weigh_df=weigh_df)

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
        self,
        power: ArrayLike | None = None,
        *,
        whole: bool = True,
        weigh_df: bool = False,
        aim: AimName = "power",
        chance: ArrayLike | None = None,
    ) -> TrialPlan:
        """The count that a power needs, at the one level that has none. It needs no costs."""
        return self._ask(SAMPLE_SIZE, None, power, aim, chance, whole=whole, weigh_df=weigh_df)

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
        self,
        question: Question,
        budget: object = None,
        power: object = None,
        aim: object = "power",
        chance: object = None,
        **options: object,
    ) -> TrialPlan:
        if question.has_budget:
            options["budget"] = self._budget(budget)
        power = next(each for each in (power, self.power, USUAL_POWER) if each is not None)
        checked = self._aim(question, aim, power, chance)
        plan = cast("type[TrialPlan]", plan_type(self._statement))
        return plan.answering(question, self._statement, checked, power=power, **options)

    def _aim(self, question: Question, name: object, power: object, chance: object) -> Aim | None:
        name = checks.choice("aim", name, dict.fromkeys(get_args(AimName)))
        if chance is not None and name == "expected-power":
            raise InvalidInputError(
                'chance does not go with the aim "expected-power". Keep one.', name="chance"
            )
        if name == "power" and chance is None:
            return None
        if not guesses(self):
            raise InvalidInputError(
                "That aim needs an input that is uncertain, such as icc = { low = 0.02, high = 0.2 }.",
                name="aim",
            )
        target = checked_power("power", power, self._statement.trial.analysis.alpha_per_test)
        if name == "expected-power":
            return Aim("expected-power", target)
        wanted = checks.share("chance", USUAL_CHANCE if chance is None else chance, zero=False, one=False)
        return Aim("chance", target, None if question.has_budget else wanted)

    def _budget(self, given: object) -> object:
        if given is None and self.budget is None:
            raise InvalidInputError(
                "budget is missing. Give it in the trial, or with the question.", name="budget"
            )
        return self.budget if given is None else given


def copied(stated: Description, kind: type[AnyDescription]) -> AnyDescription:
    return kind(**{name: getattr(stated, name) for name in stated.inputs})
