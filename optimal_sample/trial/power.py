"""How well a design of any trial does, and the smallest effect that it detects."""

from collections.abc import Callable

import numpy as np

from ..model.analysis import probit
from ..model.arrays import INFINITY, NAN, ONE, Floats, in_blocks, smaller, where
from ..model.roots import find_positive_root
from .assessment import Assessment, Assessor
from .claims import Comparisons, WaldTest
from .comparing import Compared
from .formulas import ByFormula
from .layout import Point
from .pair import Pair, is_pair, pair_of, sizes_of
from .trial import Trial
from .wald import WaldTested

LARGEST_EFFECT = np.float64(1e100)
SHORT_OF_LARGEST = 1 - 1e-9  # At the largest effect itself, a rate has no variance.


def assessor(trial: Trial, effect: Floats) -> Assessor:
    """For a trial with one schedule."""
    if isinstance(trial.claim, Comparisons):
        return Compared(trial, trial.claim, effect)
    if isinstance(trial.claim, WaldTest):
        return WaldTested(trial, trial.claim, effect)
    return ByFormula(trial, trial.claim.estimates(trial.analysis, effect))


def assessors(trial: Trial, effect: Floats) -> list[Assessor]:
    """One for each claim. Those after the first have effects of their own."""
    return [assessor(trial, effect), *(assessor(each, each.effects[0]) for each in trial.others)]


def assess(trial: Trial, design: Point, effect: Floats) -> Assessment:
    """The first claim."""
    if is_pair(trial):
        return in_blocks(Pair.assess, pair_of(trial, effect), sizes_of(design))
    return Assessment._make(
        _of_option_used(trial, design, lambda option, own: assessor(option, effect).assess(own))
    )


def assess_all(trial: Trial, design: Point, effect: Floats) -> list[Assessment]:
    return [assess(trial, design, effect), *(assess(each, design, each.effects[0]) for each in trial.others)]


def _of_option_used(
    trial: Trial, design: Point, function: Callable[[Trial, Point], tuple[Floats, ...]]
) -> tuple[Floats, ...]:
    """Scenarios may follow different schedules. Each takes the results of its own."""
    if len(trial.schedules) == 1:
        return function(trial, design)
    found: tuple[Floats, ...] = ()
    for option, own in trial.by_option(design):
        used = option.clusters(own) != 0
        if np.any(used):
            results = function(option, own)
            found = tuple(
                where(used, new, old) for new, old in zip(results, found or [NAN] * len(results), strict=True)
            )
    return found


def detectable(trial: Trial, design: Point, power: Floats) -> Floats:
    """The smallest effect with this power, signed like the trial's. Infinite if none is enough."""
    threshold, goal = trial.threshold, probit(power)
    if trial.has_one_test and not (trial.subject.variance_moves or trial.alternative.has_margin):
        (distance,) = _of_option_used(
            trial, design, lambda option, own: (_in_proportion(option, own, power),)
        )
        return threshold.direction * distance
    largest = smaller(threshold.room * SHORT_OF_LARGEST, LARGEST_EFFECT)
    distance = find_positive_root(
        lambda distance: probit(assess(trial, design, threshold.effect_at(distance)).power) - goal,
        smaller(largest, ONE) / 4,
        1 / LARGEST_EFFECT,
        largest,
    )
    return threshold.effect_at(where(distance >= largest, INFINITY, distance))


def _in_proportion(trial: Trial, design: Point, power: Floats) -> Floats:
    if not is_pair(trial):
        return assessor(trial, ONE).in_proportion(design, power)
    pair, sizes = pair_of(trial, ONE), sizes_of(design)
    return pair.signal_for(power, sizes) * pair.standard_error(sizes) / pair.difference
