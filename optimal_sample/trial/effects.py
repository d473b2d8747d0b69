"""Several effects, which grow or shrink together."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..model.arrays import Array, Floats, absolute, larger, quietly, side_by_side, smaller, where
from ..model.margins import INSIDE, Alternative
from ..model.outcomes import Outcome


def _distance(alternative: Alternative, effect: Floats) -> Floats:
    return absolute(alternative.threshold(effect).distance(effect))


def largest(alternative: Alternative, effects: Sequence[Floats]) -> Floats:
    """The one that is furthest from its null."""
    return reduce(
        lambda best, each: where(_distance(alternative, each) > _distance(alternative, best), each, best),
        effects,
    )


@quietly
def in_proportion(alternative: Alternative, effects: Sequence[Floats], effect: Floats) -> tuple[Floats, ...]:
    """With the largest moved to ``effect``, and the others' distances from their nulls in proportion."""
    lead = largest(alternative, effects)
    wanted, present = alternative.threshold(lead).distance(effect), _distance(alternative, lead)

    def moved(own: Floats) -> Floats:
        threshold, distance = alternative.threshold(own), _distance(alternative, own)
        room = larger(threshold.room * INSIDE, distance)
        scaled = threshold.effect_at(smaller(where(present > 0, distance / present * wanted, wanted), room))
        return where(effect == lead, own, where(own == lead, effect, scaled))

    return tuple(map(moved, effects))


def of_arms(outcome: Outcome, effects: Sequence[Floats], arms: int) -> tuple[Floats, ...]:
    """Each treatment arm's, from those or from each factor's."""
    if len(effects) == arms - 1:
        return tuple(effects)
    by_arm = ([effect for bit, effect in enumerate(effects) if arm >> bit & 1] for arm in range(1, arms))
    return tuple(reduce(outcome.together, factors) for factors in by_arm)


def directions(alternative: Alternative, differences: Array) -> Array:
    """In which each comparison's test looks."""
    if alternative.analysis.hypothesis == "non-inferiority":
        return np.broadcast_arrays(side_by_side([alternative.better]), differences)[0]
    signs = np.where(differences < 0, -1.0, 1.0)
    return -signs if alternative.has_margin else signs


def needed(arms: int, *, factorial: bool) -> int:
    """How many effects describe a trial: one for each factor, or for each treatment arm."""
    return arms.bit_length() - 1 if factorial else arms - 1
