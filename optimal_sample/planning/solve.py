"""From a checked request to its answer, in numbers."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.arrays import NAN, Floats, Shape, pick, put, quietly, snap, stacked, where
from ..model.errors import InfeasibleError, OptimalSampleWarning
from ..model.status import OK, Status, Statuses
from . import refusals
from .fractional import best_fractional
from .request import Request
from .space import Point
from .whole import best_whole

SIGN_ONLY = np.float64(1e-12)  # An effect too small to leave any outcome's range.


class Choice(NamedTuple):
    design: Point
    gap: Floats | None = None
    runners_up: tuple[Point, ...] = ()
    fractional: Point = ()  # What a whole design came from.
    trace: tuple[object, ...] = ()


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
    detectable_effect: Floats | None
    gap: Floats | None
    status: Status = OK
    other_way: Floats | None = None  # With no direction given, the smallest effect of the other sign.

    @property
    def power(self) -> Floats:
        return self.powers[0]

    def scenario(self, index: Shape) -> "Answer":
        """One scenario out of many."""
        return pick(self, self.request.shape, index)._replace(request=self.request.scenario(index))

    def runners_up(self) -> list["Answer"]:
        return [solve(self.request, Choice(design)) for design in self.choice.runners_up]


@quietly
def solve(request: Request, choice: Choice | None = None) -> Answer:
    """Find the best design, or assess the one chosen."""
    if not (request.question.finds_effect and request.study.looks_both_ways):
        return _solve(request, choice)
    usual = request.study.subject.usual_direction
    first, second = (_detected(_towards(request, sign), choice) for sign in (usual, -usual))
    sign = where(np.isfinite(first) | ~np.isfinite(second), usual, -usual)
    answer = _solve(_towards(request, sign), choice)
    return answer._replace(request=request, other_way=where(sign == usual, second, first))


def _towards(request: Request, sign: Floats) -> Request:
    """The request with an effect that gives only a direction."""
    finds_it = request.question._replace(merit="effect")
    effect = request.study.subject.no_effect + sign * SIGN_ONLY
    return replace(request, question=finds_it, study=request.study.with_effect(effect))


def _detected(request: Request, choice: Choice | None) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimalSampleWarning)
        try:
            return _solve(request, choice).effect
        except InfeasibleError:
            return NAN


def _solve(request: Request, choice: Choice | None) -> Answer:
    study, statuses = request.study, Statuses(request.shape)
    choice = choice or _choose(request, statuses)
    design, effect, detectable = choice.design, request.effect, None
    if request.question.finds_effect:
        detectable = study.detectable(tuple(map(statuses.blank, design)), request.targets[0])
    if effect is None:
        assert detectable is not None
        effect = detectable
        slightest = study.threshold.effect_at(SIGN_ONLY)
        refusals.without_df(study, design, study.assess(design, slightest).df, statuses)
        refusals.undetectable(request, effect, statuses)
    first, *others = study.assess(design, effect), *study.assess_others(design)
    refusals.without_df(study, design, first.df, statuses)

    powers, cost = [first.power, *(claim.power for claim in others)], study.cost(design)
    for position, target in enumerate(request.targets):
        powers[position] = snap(powers[position], target)
    if request.budget is not None:
        cost = snap(cost, request.budget)
    elif request.question.chooses:
        refusals.below_targets(request, powers, statuses)
    statuses.require_numbers(*powers, cost, detectable)

    def reported(value: Floats | None) -> Floats | None:
        return None if value is None else statuses.blank(value)

    return Answer(
        request,
        choice,
        design=tuple(map(statuses.blank, design)),
        powers=tuple(map(statuses.blank, powers)),
        effect=statuses.blank(effect),
        cost=reported(cost if study.priced else None),
        df=statuses.blank(first.df),
        standard_error=statuses.blank(first.standard_error),
        detectable_effect=reported(detectable),
        gap=reported(choice.gap),
        status=statuses.finish(),
    )


def answer_if_any(request: Request) -> Answer | None:
    try:
        return solve(request)
    except InfeasibleError:
        return None


def _choose(request: Request, statuses: Statuses) -> Choice:
    if not request.question.chooses:
        return Choice(request.study.given_design(request.bounds))
    optimum = best_fractional(request, statuses)
    if not request.whole:
        return Choice(optimum.design, trace=optimum.trace)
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
    return Choice(tuple(designs), gaps[()], runners_up, optimum.design, optimum.trace)
