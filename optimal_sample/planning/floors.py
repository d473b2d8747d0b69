"""Designs whose smallest arm is large enough for the analysis, found by raising a floor under it."""

from dataclasses import replace

import numpy as np

from ..model.arrays import Floats, floats
from ..model.errors import InfeasibleError
from . import realism
from .solve import Answer, solve
from .space import Floor

FEWEST_TO_ANALYSE = 4  # An arm of 3 clusters has 2 degrees of freedom, or 1 after a single loss.
GROWTH, MOST_RAISES = 1.5, 8
NEARLY_EVEN = 0.8  # Of an equal share.
DEAREST_FLOOR = 0.1  # Under a budget: the points of power, or share of the effect, that the floor may cost.


def fewest_in(answer: Answer) -> float:
    """The clusters of the smallest arm."""
    counts = floats(answer.trial.counts(answer.design))
    return float(min(counts[list(each)].sum() for each in answer.request.space.arms_groups(answer.trial)))


def with_higher_floor(answer: Answer) -> Answer | None:
    """A lopsided design is first made more even, which may cost nothing. Then it needs more clusters."""
    trial, floor, fewest = answer.trial, answer.request.floor, fewest_in(answer)
    share, even = fewest / float(trial.clusters(answer.design)), 1 / trial.groups
    tries = [floor._replace(clusters=np.ceil(GROWTH * fewest)), floor._replace(clusters=np.floor(fewest) + 1)]
    if share < NEARLY_EVEN * even and not answer.request.space.groups_may_be_empty:
        evener = min(max(GROWTH * share, (share * even) ** 0.5), (1 + NEARLY_EVEN) / 2 * even)
        tries.insert(0, floor._replace(share=evener))
    for each in dict.fromkeys(tries):
        found = chosen_again(answer, floor=each)
        if found and not np.array_equal(found.design, answer.design):
            return found
    return None


def chosen_again(
    answer: Answer, *, floor: Floor | None = None, discount: Floats | None = None
) -> Answer | None:
    """With another floor or discount. None if the bounds or the budget allow no such design."""
    request = answer.request
    discount = request.discount if discount is None else discount
    try:
        return solve(replace(request, floor=floor or request.floor, discount=discount, near=answer.design))
    except InfeasibleError:
        return None


def large_enough(answer: Answer) -> Answer:
    """With no arm too small to analyse, as far as the bounds and any budget allow."""
    if answer.trial.df_from == "blocks":
        return answer  # One block is enough.
    for clusters in range(FEWEST_TO_ANALYSE, int(fewest_in(answer)), -1):
        found = chosen_again(answer, floor=Floor(clusters))
        if found and (answer.request.budget is None or loss(answer, found) < DEAREST_FLOOR):
            return found
    return answer


def loss(first: Answer, second: Answer) -> float:
    """What the second gives up: points of power, or a share of its cost or of its effect."""
    lost = float(first.merit - second.merit)
    return lost if first.request.question.merit == "power" else lost / abs(float(second.merit))


def keeping_level(answer: Answer) -> Answer | None:
    """The first design, from this one up, whose analysis does not reject a true null too often."""
    if no_design_keeps_level(answer):
        return answer
    for _ in range(MOST_RAISES):
        if not realism.rejects_too_often(answer):
            return answer
        if (higher := with_higher_floor(answer)) is None:
            return None
        answer = higher
    return None if realism.rejects_too_often(answer) else answer


def no_design_keeps_level(answer: Answer) -> bool:
    """Poor take-up favours a false claim about a margin, and more so the larger the trial."""
    return answer.trial.alternative.has_margin and bool(answer.trial.outcome.net_take_up < 1)
