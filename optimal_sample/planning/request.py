"""A question about a statement, with its inputs checked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..model import checks
from ..model.analysis import checked_power
from ..model.arrays import Floats, Shape, pick
from ..model.errors import InvalidInputError
from ..simulation.real_power import cautious
from ..trial.layout import Point
from ..trial.trial import Trial
from .question import USUAL_POWER, Aim, Goal, Question
from .space import CLUSTERS, UNITS, Floor, GivenBounds, Space, checked_bounds
from .statement import Statement

ONE_AT_A_TIME_LIMIT = 10_000
NO_FLOOR = Floor()


@dataclass(frozen=True)
class Request:
    question: Question
    statement: Statement
    bounds: GivenBounds
    budget: Floats | None = None
    targets: tuple[Floats, ...] = ()  # A power for each claim.
    whole: bool = False
    weigh_df: bool = False
    near: Point = ()  # A design to search from. A good one near it then serves, with no proof.
    # The formula for power: the user's own, one with no df, or the one nearest to the real power.
    formula: Literal["stated", "large-sample", "cautious"] = "stated"
    discount: Floats | None = (
        None  # The share of each signal that the formula gives up, to match a simulation.
    )
    floor: Floor = NO_FLOOR
    aim: Aim | None = None  # In place of the power at the uncertain inputs' means.

    @cached_property
    def trial(self) -> Trial:
        stated = self.statement.trial
        if self.discount is not None:
            stated = replace(stated, discount=self.discount)
        if self.formula == "cautious":
            return cautious(stated)
        return stated.without_df() if self.formula == "large-sample" else stated

    @cached_property
    def shape(self) -> Shape:
        named = self.statement.per_scenario() | {"budget": self.budget}
        named |= {f"power {n}" if n > 1 else "power": each for n, each in enumerate(self.targets, 1)}
        if self.aim:
            named |= {"chance": self.aim.chance, "power": self.aim.target}
        for name, bound in self.bounds.items():
            named |= {name: bound.low} if bound.low is bound.high else _ends(name, bound.low, bound.high)
        return checks.common_shape(named)

    @cached_property
    def space(self) -> Space:
        space = self.statement.space(self.bounds)
        return space.with_floor(self.floor, self.trial) if any(self.floor) else space

    @property
    def wanted(self) -> Floats:
        """What a design of least cost must reach: a power, an expected power, or a chance of having one."""
        return self.aim.chance if self.aim and self.aim.chance is not None else self.targets[0]

    @property
    def goal(self) -> Goal:
        powers = self.targets if self.budget is None else ()
        return Goal(self.budget, powers, provisional=self.whole or self.weigh_df)

    @property
    def effect(self) -> Floats | None:
        """None where the question is to find it."""
        return None if self.question.merit == "effect" else self.trial.effect

    def scenario(self, index: Shape) -> "Request":
        """One scenario out of many."""
        shape = self.shape
        if not shape:
            return self
        return replace(
            self,
            statement=self.statement.scenario(shape, index),
            bounds={name: pick(bound, shape, index) for name, bound in self.bounds.items()},
            budget=pick(self.budget, shape, index),
            targets=pick(self.targets, shape, index),
            discount=pick(self.discount, shape, index),
            aim=pick(self.aim, shape, index),
        )

    def bound_values(self) -> dict[str, Floats]:
        """The ends that differ from their defaults, by their flat names."""
        values: dict[str, Floats] = {}
        for variable in (*self.statement.variables, CLUSTERS, UNITS):
            if bound := self.bounds.get(variable.name):
                usual = _ends(variable.name, variable.low, variable.high)
                ends = _ends(variable.name, *bound.completed(variable))
                values |= {n: end for n, end in ends.items() if end is not None and np.any(end != usual[n])}
        return values


def _ends(name: str, low: Floats | None, high: Floats | None) -> dict[str, Floats | None]:
    return {f"{name}_min": low, f"{name}_max": high}


def checked_request(
    question: Question,
    statement: Statement,
    aim: Aim | None = None,
    /,
    *,
    bounds: object = None,
    budget: object = None,
    power: object = USUAL_POWER,
    whole: object = False,
    weigh_df: object = False,
) -> Request:
    statement.check_question(question)
    statement, given = statement.prepared(
        question, checked_bounds(bounds, (*statement.variables, CLUSTERS, UNITS))
    )
    request = Request(
        question,
        statement,
        given,
        budget=checks.positive("budget", budget) if question.has_budget else None,
        targets=_checked_targets(power, statement.trial) if question.has_target else (),
        whole=checks.switch("whole", whole),
        weigh_df=checks.switch("weigh_df", weigh_df),
        aim=aim,
    )
    if request.shape and (request.whole or request.weigh_df or aim):
        require_few_enough(int(np.prod(request.shape)))
    return request


def require_few_enough(scenarios: int) -> None:
    if scenarios > ONE_AT_A_TIME_LIMIT:
        raise InvalidInputError(
            f"This question is searched one scenario at a time, so one call takes at most "
            f"{ONE_AT_A_TIME_LIMIT:,}, got {scenarios:,}. Give fewer."
        )


def _checked_targets(power: object, trial: Trial) -> tuple[Floats, ...]:
    claims = 1 + len(trial.others)
    powers = power if claims > 1 and isinstance(power, list | tuple) else [power] * claims
    if len(powers) != claims:
        raise InvalidInputError(f"power needs one value for each of {claims} hypotheses.", name="power")
    return tuple(checked_power("power", each, trial.analysis.alpha_per_test) for each in powers)
