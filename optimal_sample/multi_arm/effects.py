"""Several effects, which grow or shrink together."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..model.arrays import Array, Floats, absolute, larger, quietly, side_by_side, smaller, where
from ..model.margins import INSIDE, Claim
from ..model.outcomes import Outcome


def _distance(claim: Claim, effect: Floats) -> Floats:
    return absolute(claim.threshold(effect).distance(effect))


def largest(claim: Claim, effects: Sequence[Floats]) -> Floats:
    """The one that is furthest from its null."""
    return reduce(
        lambda best, each: where(_distance(claim, each) > _distance(claim, best), each, best), effects
    )


@quietly
def in_proportion(claim: Claim, effects: Sequence[Floats], effect: Floats) -> tuple[Floats, ...]:
    """With the largest moved to ``effect``, and the others' distances from their nulls in proportion."""
    lead = largest(claim, effects)
    wanted, present = claim.threshold(lead).distance(effect), _distance(claim, lead)

    def moved(own: Floats) -> Floats:
        threshold, distance = claim.threshold(own), _distance(claim, own)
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


def directions(claim: Claim, differences: Array) -> Array:
    """In which each comparison's test looks."""
    if claim.analysis.hypothesis == "non-inferiority":
        return side_by_side([claim.better]) + 0 * differences
    signs = np.where(differences < 0, -1.0, 1.0)
    return -signs if claim.has_margin else signs
