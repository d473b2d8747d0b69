"""The best fractional design: a closed form where that is the answer, and else a search."""

import numpy as np

from ..model.arrays import (
    INFINITY,
    NAN,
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
from ..trial.layout import Point
from ..trial.power import SHORT_OF_LARGEST, detectable
from . import closed_forms, refusals, searching
from .closed_forms import Optimum
from .question import Goal
from .request import Request, require_few_enough

MOST_PASSES = 60
STEADY = 0.5  # The most that a step may be of the one before it, for their series to be summed.
SETTLED = 1e-9  # The relative change in the effect at which passes stop.


def best_fractional(request: Request, statuses: Statuses) -> Optimum:
    refusals.crossed_bounds(request, statuses)
    if request.effect is None:
        return _detects_least(request, statuses)
    refusals.wrong_side(request.trial, request.effect, statuses)
    if request.budget is None:
        refusals.impossible_target(request.trial, request.effect, request.targets, statuses)
    return best_for(request, request.goal, request.effect, statuses)


def best_for(request: Request, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
    """The result is ``exact`` if no scenario was searched."""
    optimum = closed_forms.optimum(request.trial, request.space, goal, effect, statuses)
    searched: Mask = True
    if optimum and optimum.exact and (goal.precision or not request.weigh_df):
        searched = np.logical_not(request.space.contains(optimum.design))
    if optimum is None or some(searched):
        require_few_enough(int(statuses.remaining(searched).sum()))
        optimum = Optimum(_searched(request, goal, effect, optimum, searched, statuses), exact=False)
        if goal.budget is None:
            refusals.short_of_power(request, optimum.design, effect, statuses)
        refusals.endless_growth(request.space, optimum.design, statuses)
    if goal.budget is not None:
        refusals.over_budget(request, optimum.design, goal.budget, statuses)
    return optimum


@quietly
def needs_search(request: Request, goal: Goal, effect: Floats) -> bool:
    """Whether scenarios like this one are likely to be solved one at a time."""
    try:
        optimum = closed_forms.optimum(request.trial, request.space, goal, effect, Statuses(request.shape))
    except InfeasibleError:
        return False
    return request.weigh_df or bool(request.space.totals) or not (optimum and optimum.exact)


def _searched(
    request: Request, goal: Goal, effect: Floats, start: Optimum | None, among: Mask, statuses: Statuses
) -> Point:
    def search(index: Shape) -> Point:
        own = request.scenario(index)
        own_goal, own_effect, own_start = pick((goal, effect, start and start.design), request.shape, index)
        own_start = own_start or own.near or None
        return searching.best_design(own.trial, own.space, own_goal, own_effect, own_start)

    designs = (
        stacked(start.design, request.shape)
        if start
        else np.ones((len(request.space.variables), *request.shape))
    )
    for index, design in statuses.each(search, among).items():
        put(designs, index, design)
    return tuple(designs)


def _detects_least(request: Request, statuses: Statuses) -> Optimum:
    """The best design can depend on the effect, which depends on the design in turn."""
    trial, target = request.trial, request.targets[0]
    threshold = trial.threshold
    largest = threshold.room * SHORT_OF_LARGEST
    distance = smaller(largest, ONE) / 4
    goal = request.goal._replace(precision=True)  # The first pass needs no guess at the effect's scale.
    last_step: Floats = NAN
    for _ in range(MOST_PASSES):
        optimum = best_for(request, goal, threshold.effect_at(distance), statuses)
        if optimum.exact and not (trial.subject.variance_moves or request.weigh_df):
            break
        judge = trial.without_df() if goal.precision else trial
        detected = threshold.distance(detectable(judge, tuple(map(statuses.blank, optimum.design)), target))
        previous, distance = distance, where(detected < INFINITY, detected, smaller(2 * distance, largest))
        if not (goal.precision or some(statuses.remaining(absolute(distance / previous - 1) > SETTLED))):
            break
        # Where the steps shrink steadily, skip to where they lead (Aitken). The next step then starts afresh.
        step = NAN if goal.precision else distance - previous
        shrinking = step / last_step
        is_steady = (shrinking > 0) & (shrinking < STEADY)
        distance = where(is_steady, smaller(previous + step / (1 - shrinking), largest), distance)
        last_step = where(is_steady, NAN, step)
        goal = request.goal
    return optimum
