"""The smallest effect that each of a trial's comparisons detects, whatever the others' effects."""

from dataclasses import replace
from functools import reduce

import numpy as np

from ..model.analysis import probit
from ..model.arrays import INFINITY, ONE, ZERO, Floats, absolute, clip, quietly, smaller, total, where
from ..model.outcomes import Outcome
from ..model.roots import find_positive_root
from .claims import Comparisons
from .comparing import Compared
from .layout import Point
from .power import LARGEST_EFFECT, SHORT_OF_LARGEST, detectable
from .trial import Trial

ROUNDING = 1e-12  # A contrast of equal effects is 0 within this share of the largest.


def has_several_effects(trial: Trial) -> bool:
    return isinstance(trial.claim, Comparisons) and len(trial.arms) > 2 and not trial.quantity


@quietly
def detectable_by_comparison(trial: Trial, design: Point, effect: Floats, power: Floats) -> list[Floats]:
    """For each comparison, the size at which its own test has this power. Infinite if none is enough.

    A size is in the units of an effect, and has the sign of the comparison when the largest effect is
    ``effect``. Under Holm's correction, the test is that of the first step. The trial has one schedule.
    """
    claim = trial.claim
    assert isinstance(claim, Comparisons)
    return [_detectable(trial, claim, position, design, effect, power) for position in range(len(claim))]


def _detectable(
    trial: Trial, claim: Comparisons, position: int, design: Point, effect: Floats, power: Floats
) -> Floats:
    """The treatments that the comparison counts upwards move together, and the other arms stay."""
    of_outcome, row = divmod(position, len(claim.contrasts.names))
    outcome, coefficients = trial.outcome, claim.contrasts.matrix[row, 1:]
    moves = coefficients > 0 if (coefficients > 0).any() else coefficients < 0
    effects = trial.arm_effects(effect, of_outcome)
    differences = [difference_made(outcome, each) for each in effects]
    present = total(weight * each for weight, each in zip(coefficients, differences, strict=True))
    present = where(absolute(present) < ROUNDING * absolute(difference_made(outcome, effect)), ZERO, present)
    # On the scale of the comparison, an effect has the sign of its difference.
    threshold = trial.alternative.threshold(outcome.no_effect + np.sign(present))
    lowest, highest = (
        outcome.no_effect + sign * outcome.largest_effect(sign) * SHORT_OF_LARGEST for sign in (-ONE, ONE)
    )

    def spare(distance: Floats) -> Floats:
        step = (difference_made(outcome, threshold.effect_at(distance)) - present) / (coefficients @ moves)
        moved = tuple(
            clip(outcome.effect_for(difference + step), lowest, highest) if does_move else own
            for own, difference, does_move in zip(effects, differences, moves, strict=True)
        )
        other = replace(trial, effects=moved * trial.outcome_count)
        assert other.effect is not None
        compared = Compared(other, claim, other.effect)
        return probit(compared.multiplicity.alone(compared.tests(design))[..., position][()]) - probit(power)

    largest = smaller(threshold.room * SHORT_OF_LARGEST, LARGEST_EFFECT)
    distance = find_positive_root(spare, smaller(largest, ONE) / 4, 1 / LARGEST_EFFECT, largest)
    return threshold.effect_at(where(distance >= largest, INFINITY, distance))


def difference_made(outcome: Outcome, effect: Floats) -> Floats:
    """The inverse of `Outcome.effect_for`."""
    return outcome.compared_on.between(
        outcome.control_mean + outcome.no_effect, outcome.control_mean + effect
    )


@quietly
def detectable_in_all(trial: Trial, design: Point, effect: Floats, power: Floats) -> Floats:
    """One number for any trial: the smallest effect that meets its goal, if every treatment has it.

    Equal effects leave nothing to detect between treatments. With such a comparison, it is the least
    favourable of the comparisons' own.
    """
    claim = trial.claim
    if not (isinstance(claim, Comparisons) and has_several_effects(trial)):
        return detectable(trial if trial.has_one_test else replace(trial, effects=(effect,)), design, power)
    between_treatments = (claim.contrasts.matrix[:, 0] >= 0).any()
    if not between_treatments:
        return detectable(replace(trial, effects=(effect,)), design, power)

    def distance(each: Floats) -> Floats:
        return trial.alternative.threshold(each).distance(each)

    own = detectable_by_comparison(trial, design, effect, power)
    return reduce(lambda worst, each: where(distance(each) > distance(worst), each, worst), own)
