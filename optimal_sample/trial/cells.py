"""Each cell's own mean and variance, where the control's rate drifts or the effect changes with time."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Indices, clip
from ..model.outcomes import Binary, Outcome, Rate
from ..model.variance import ArmVariance
from .schedule import Schedule
from .trial import Trial

NEAR_EDGE = 1e-9  # At the very end of its range, a rate has no variance.


class Kinds(NamedTuple):
    """Cells of one kind have the same period, arm and dose."""

    listed: list[tuple[int, int, float]]
    of_cells: Indices  # Along groups and cells.


@lru_cache(maxsize=64)
def kinds_of(schedule: Schedule) -> Kinds:
    periods = np.tile(np.arange(schedule.periods), schedule.parts)
    looks = np.stack(np.broadcast_arrays(periods, schedule.arms, schedule.doses), axis=-1)
    distinct, positions = np.unique(looks.reshape(-1, 3), axis=0, return_inverse=True)
    listed = [(int(period), int(arm), dose) for period, arm, dose in distinct.tolist()]
    return Kinds(listed, positions.reshape(schedule.arms.shape))


def within_range(outcome: Outcome, effect: Floats) -> Floats:
    """A search for the smallest effect may try one that some cell has no room for."""
    if not isinstance(outcome, Binary | Rate):
        return effect
    mean = outcome.control_mean
    highest = (1 - mean) * (1 - NEAR_EDGE) if isinstance(outcome, Binary) else np.float64(np.inf)
    return clip(effect, -mean * (1 - NEAR_EDGE), highest)


def in_period(trial: Trial, arm: int, period: int) -> Outcome:
    outcome = trial.outcome_of(arm)
    if not trial.control_means:
        return outcome
    return outcome.changed(**{"p0" if isinstance(outcome, Binary) else "rate0": trial.control_means[period]})


def effect_in_cell(trial: Trial, period: int, dose: float, effect: Floats) -> Floats:
    """An effect is stated for the first period. On the scale of the comparison, it is the same in all."""
    scale, first = trial.outcome.compared_on, trial.outcome.control_mean
    there = in_period(trial, 0, period)
    difference = dose * scale.between(first, first + effect)
    return within_range(there, scale.change_for(there.control_mean, difference))


def variances_by_kind(trial: Trial, arm_effects: tuple[Floats, ...], scale: Floats) -> list[ArmVariance]:
    """For each of `kinds_of`, in units of ``scale``."""
    found = []
    for period, arm, dose in kinds_of(trial.schedule).listed:
        # Any control units that are treated get the first treatment, in full.
        effect = effect_in_cell(trial, period, dose if arm else 1, arm_effects[max(arm - 1, 0)])
        parts = in_period(trial, arm, period).components(effect)
        found.append(parts.arms[min(arm, 1)].times((parts.scale / scale) ** 2))
    return found
