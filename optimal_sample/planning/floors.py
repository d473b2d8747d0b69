"""Designs with enough clusters for their analysis, found by raising a floor under each arm's."""

from dataclasses import replace

import numpy as np

from ..model.arrays import Floats, floats
from ..model.errors import InfeasibleError
from . import realism
from .solve import Answer, solve

FEWEST_TO_ANALYSE = 4  # An arm of 3 clusters has 2 degrees of freedom, or 1 after a single loss.
GROWTH, MOST_RAISES = 1.5, 8


def fewest_in(answer: Answer) -> float:
    """What a floor holds up: the clusters of the smallest arm or, where sequences may be empty, all."""
    counts = floats(answer.trial.counts(answer.design))
    return float(counts.sum() if answer.request.space.variables[0].optional else counts.min())


def with_higher_floor(answer: Answer) -> Answer | None:
    fewest = fewest_in(answer)
    floor = max(float(np.ceil(GROWTH * fewest)), FEWEST_TO_ANALYSE)
    for each in dict.fromkeys([floor, np.floor(fewest) + 1]):
        found = chosen_again(answer, floor=each)
        if found and fewest_in(found) > fewest:
            return found
    return None


def chosen_again(answer: Answer, *, floor: float = 0, discount: Floats | None = None) -> Answer | None:
    """With a higher floor or another discount. None if the bounds or the budget allow no such design."""
    request = answer.request
    discount = request.discount if discount is None else discount
    try:
        return solve(replace(request, floor=max(floor, request.floor), discount=discount, near=answer.design))
    except InfeasibleError:
        return None


def large_enough(answer: Answer) -> Answer:
    """With no arm too small to analyse, if the bounds allow. Within fixed blocks, one block is enough."""
    if fewest_in(answer) >= FEWEST_TO_ANALYSE or answer.trial.df_from == "blocks":
        return answer
    return chosen_again(answer, floor=FEWEST_TO_ANALYSE) or answer


def keeping_level(answer: Answer) -> Answer | None:
    """The first design, from this one up, whose analysis does not reject a true null too often."""
    if is_beyond_design(answer):
        return answer
    found: Answer | None = answer
    for _ in range(MOST_RAISES):
        if found is None or not realism.rejects_too_often(found):
            return found
        found = with_higher_floor(found)
    return None


def is_beyond_design(answer: Answer) -> bool:
    """Poor take-up favours a false claim about a margin, and more so the larger the trial."""
    return answer.trial.alternative.has_margin and bool(answer.trial.outcome.net_take_up < 1)
