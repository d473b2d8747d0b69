"""From a checked request to its answer, in numbers."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.arrays import NAN, Floats, Shape, pick, put, quietly, snap, stacked, where
from ..model.errors import InfeasibleError, OptimalSampleWarning
from ..model.status import OK, Status, Statuses
from ..trial import costs
from ..trial.layout import Point
from ..trial.power import assess, assess_all, detectable
from ..trial.smallest import detectable_by_comparison, detectable_in_all
from ..trial.trial import Trial
from . import refusals
from .aiming import best_on_average
from .closed_forms import Optimum
from .fractional import best_fractional
from .pair_optimum import Step
from .request import Request
from .whole import best_whole

SIGN_ONLY = np.float64(1e-12)  # An effect too small to leave any outcome's range.


class Choice(NamedTuple):
    design: Point
    gap: Floats | None = None
    runners_up: tuple[Point, ...] = ()
    fractional: Point = ()  # What a whole design came from.
    steps: tuple[Step, ...] = ()
    passed_over: Point = ()  # The formula's own choice, if it did not hold up.


class Answer(NamedTuple):
    """Each number is NaN for a scenario with no answer."""

    request: Request
    choice: Choice
    design: Point
    powers: tuple[Floats, ...]
    effect: Floats
    cost: Floats | None
    df: Floats
    standard_error: Floats
    gap: Floats | None
    status: Status = OK
    other_way: Floats | None = None  # With no direction given, the smallest effect of the other sign.

    @property
    def power(self) -> Floats:
        return self.powers[0]

    @property
    def trial(self) -> Trial:
        return self.request.trial

    @property
    def merit(self) -> Floats:
        """What the question ranks designs by. Higher is better."""
        merit = self.request.question.merit
        if merit == "cost":
            return -costs.cost(self.trial, self.design)
        return self.power if merit == "power" else -self.trial.threshold.distance(self.effect)

    @quietly
    def detectable_effect(self) -> Floats | None:
        """For the questions that report it. It can take a search, so it is found only when it is read."""
        if not self.request.question.finds_effect:
            return None
        if self.request.effect is None:
            return self.effect
        found = detectable_in_all(self.trial, self.design, self.effect, self.request.targets[0])
        return where(np.isnan(self.power), NAN, found)

    @quietly
    def detectable_effects(self) -> list[Floats] | None:
        """Each comparison's own, for the same questions."""
        if not self.request.question.finds_effect:
            return None
        found = detectable_by_comparison(self.trial, self.design, self.effect, self.request.targets[0])
        return [where(np.isnan(self.power), NAN, each) for each in found]

    def scenario(self, index: Shape) -> "Answer":
        """One scenario out of many."""
        return pick(self, self.request.shape, index)._replace(request=self.request.scenario(index))

    def runners_up(self) -> list["Answer"]:
        return [solve(self.request, Choice(design)) for design in self.choice.runners_up]


@quietly
def solve(request: Request, choice: Choice | None = None) -> Answer:
    """Find the best design, or assess the one chosen."""
    if not (request.question.finds_effect and request.trial.looks_both_ways):
        return _solve(request, choice)
    usual = request.trial.subject.usual_direction
    first, second = (_detected(_towards(request, sign), choice) for sign in (usual, -usual))
    sign = where(np.isfinite(first) | ~np.isfinite(second), usual, -usual)
    answer = _solve(_towards(request, sign), choice)
    return answer._replace(request=request, other_way=where(sign == usual, second, first))


def _towards(request: Request, sign: Floats) -> Request:
    """The request with an effect that gives only a direction."""
    finds_it = request.question._replace(merit="effect")
    effect = request.trial.subject.no_effect + sign * SIGN_ONLY
    return replace(request, question=finds_it, statement=request.statement.with_effect(effect))


def _detected(request: Request, choice: Choice | None) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimalSampleWarning)
        try:
            return _solve(request, choice).effect
        except InfeasibleError:
            return NAN


def _solve(request: Request, choice: Choice | None) -> Answer:
    trial, statuses = request.trial, Statuses(request.shape)
    choice = choice or _choose(request, statuses)
    design, effect = choice.design, request.effect
    if effect is None:
        effect = detectable(trial, tuple(map(statuses.blank, design)), request.targets[0])
        slightest = trial.threshold.effect_at(SIGN_ONLY)
        refusals.without_df(trial, design, assess(trial, design, slightest).df, statuses)
        refusals.undetectable(request, effect, statuses)
    first, *others = assess_all(trial, design, effect)
    refusals.without_df(trial, design, first.df, statuses)
    powers = [first.power, *(claim.power for claim in others)]
    cost = costs.cost(trial, design) if trial.priced else None
    for position, target in enumerate(request.targets):
        powers[position] = snap(powers[position], target)
    if request.budget is not None and cost is not None:
        cost = snap(cost, request.budget)
    elif request.question.chooses and not request.aim:
        refusals.below_targets(request, powers, statuses)
    statuses.require_numbers(*powers, cost, effect)

    def reported(value: Floats | None) -> Floats | None:
        return None if value is None else statuses.blank(value)

    return Answer(
        request,
        choice,
        design=tuple(map(statuses.blank, design)),
        powers=tuple(map(statuses.blank, powers)),
        effect=statuses.blank(effect),
        cost=reported(cost),
        df=statuses.blank(first.df),
        standard_error=statuses.blank(first.standard_error),
        gap=reported(choice.gap),
        status=statuses.finish(),
    )


@quietly
def made_whole(answer: Answer) -> Answer:
    """For one scenario, the formula's best whole design for the same question."""
    if answer.request.whole or not answer.request.question.chooses:
        return answer
    request = replace(answer.request, whole=True)
    if request.effect is None or request.aim:
        return solve(request)
    fractional = Optimum(answer.design, exact=False, steps=answer.choice.steps)
    return solve(request, _made_whole(request, fractional, Statuses(())))


def answer_if_any(request: Request) -> Answer | None:
    try:
        return solve(request)
    except InfeasibleError:
        return None


def _choose(request: Request, statuses: Statuses) -> Choice:
    if not request.question.chooses:
        return Choice(request.statement.given_design(request.bounds))
    if request.aim:
        return _aimed(request, statuses)
    optimum = best_fractional(request, statuses)
    if not request.whole:
        return Choice(optimum.design, steps=optimum.steps)
    return _made_whole(request, optimum, statuses)


def _aimed(request: Request, statuses: Statuses) -> Choice:
    designs = np.full((len(request.space.variables), *request.shape), np.nan)
    for index, design in statuses.each(lambda index: best_on_average(request.scenario(index))).items():
        put(designs, index, design)
    return Choice(tuple(designs))


def _made_whole(request: Request, optimum: Optimum, statuses: Statuses) -> Choice:
    if request.budget is None and request.effect is not None:
        # Say what power is the limit before searching for a design that cannot exist.
        refusals.short_of_power(request, optimum.design, request.effect, statuses)
    designs, gaps = stacked(optimum.design, request.shape), np.full(request.shape, np.nan)
    results = statuses.each(
        lambda index: best_whole(request.scenario(index), pick(optimum.design, request.shape, index))
    )
    for index, ranked in results.items():
        put(designs, index, ranked.designs[0])
        gaps[index] = ranked.gap
    runners_up = () if request.shape else tuple(results[()].designs[1:])
    return Choice(tuple(designs), gaps[()], runners_up, optimum.design, optimum.steps)
