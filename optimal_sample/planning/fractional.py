"""The best fractional design: the family's exact optimum where that is the answer, and else a search."""

from collections.abc import Sequence

import numpy as np

from ..model.arrays import (
    INFINITY,
    ONE,
    Floats,
    Mask,
    Shape,
    absolute,
    pick,
    put,
    quietly,
    smaller,
    some,
    stacked,
    where,
)
from ..model.errors import InfeasibleError
from ..model.status import Statuses
from . import numeric, refusals
from .question import Goal
from .request import Request, require_few_enough
from .space import Point
from .study import SHORT_OF_LARGEST, Assessment, Optimum

MOST_PASSES = 60
SETTLED = 1e-9  # The relative change in the effect at which passes stop.


def best_fractional(request: Request, statuses: Statuses) -> Optimum:
    refusals.crossed_bounds(request.space, statuses)
    if request.effect is None:
        return _detects_least(request, statuses)
    refusals.wrong_side(request.study, request.effect, statuses)
    if request.budget is None:
        refusals.impossible_target(request.study, request.effect, request.targets, statuses)
    return best_for(request, request.goal, request.effect, statuses)


def best_for(request: Request, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
    """The result is ``exact`` if no scenario was searched."""
    optimum = request.study.optimum(request.space, goal, effect, statuses)
    searched: Mask = True
    if optimum.exact and (goal.precision or not request.weigh_df):
        searched = np.logical_not(request.space.contains(optimum.design))
    if some(searched):
        if not optimum.searched:
            require_few_enough(int(statuses.remaining(searched).sum()))
            optimum = Optimum(_searched(request, goal, effect, optimum, searched, statuses), exact=False)
        if goal.budget is None:
            refusals.short_of_power(request, optimum.design, effect, statuses)
        refusals.endless_growth(request.space, optimum.design, statuses)
    if goal.budget is not None:
        refusals.over_budget(request.study, optimum.design, goal.budget, statuses)
    return optimum


@quietly
def needs_search(request: Request, goal: Goal, effect: Floats) -> bool:
    """Whether scenarios like this one are likely to be solved one at a time."""
    try:
        optimum = request.study.optimum(request.space, goal, effect, Statuses(request.shape))
    except InfeasibleError:
        return False
    return request.weigh_df or bool(request.space.limits) or not optimum.exact


def _searched(
    request: Request, goal: Goal, effect: Floats, start: Optimum, among: Mask, statuses: Statuses
) -> Point:
    def search(index: Shape) -> Point:
        own = request.scenario(index)
        own_goal, own_effect, starts = pick(
            (goal, effect, (start.design, *start.rivals)), request.shape, index
        )

        def claims(design: Point) -> Sequence[Assessment]:
            first = own.study.assess_smoothly(design, own_effect)
            return [first, *own.study.assess_others(design)] if goal.budget is None else [first]

        if own.study.threshold.distance(own_effect) == 0:
            own_goal = own_goal._replace(precision=True)
        return numeric.best_design(numeric.Problem(own.space, own_goal, own.study.cost, claims), starts)

    designs = stacked(start.design, request.shape)
    for index, design in statuses.each(search, among).items():
        put(designs, index, design)
    return tuple(designs)


def _detects_least(request: Request, statuses: Statuses) -> Optimum:
    """The best design can depend on the effect, which depends on the design in turn."""
    study, target = request.study, request.targets[0]
    threshold = study.threshold
    largest = threshold.room * SHORT_OF_LARGEST
    size = smaller(largest, ONE) / 4
    goal = request.goal._replace(precision=True)  # The first pass needs no guess at the effect's scale.
    for _ in range(MOST_PASSES):
        optimum = best_for(request, goal, threshold.effect_at(size), statuses)
        if optimum.exact and not (study.subject.variance_moves or request.weigh_df):
            break
        judge = study.without_df() if goal.precision else study
        detected = threshold.distance(judge.detectable(tuple(map(statuses.blank, optimum.design)), target))
        previous, size = size, where(detected < INFINITY, detected, smaller(2 * size, largest))
        if not (goal.precision or some(statuses.remaining(absolute(size / previous - 1) > SETTLED))):
            break
        goal = request.goal
    return optimum
