"""What an analysis estimates when the effect does not follow the course over time that it assumes."""

from dataclasses import replace

import numpy as np

from ..model.arrays import Array, Floats, floats
from .claims import Comparisons
from .comparing import Compared
from .layout import Point
from .schedule import Schedule
from .trial import Trial


def share_estimated(trial: Trial, design: Point, effect: Floats, doses: Array, arms: Array) -> Floats:
    """The least share of a comparison's value that is estimated, if the cells really have these doses of
    these arms. The estimate is a weighted sum of the cells' means, so its mean is that sum of the true ones.
    """
    assert isinstance(trial.claim, Comparisons)
    estimated, layout = Compared(trial, trial.claim, effect).outcomes[0], trial.nesting.laid_out(design)
    weights = estimated.precision(layout).weights_of_cells(layout)
    planned = (weights * trial.schedule.doses * estimated.of_arms[trial.schedule.arms]).sum((1, 2))
    real = (weights * doses * estimated.of_arms[arms.astype(int)]).sum((1, 2))
    has_effect = abs(planned) > 1e-9 * abs(planned).max()
    return np.float64(
        np.min(real[has_effect] / planned[has_effect], initial=np.inf if has_effect.any() else 1)
    )


def building_up(schedule: Schedule, shares: tuple[float, ...]) -> tuple[Array, Array]:
    """The doses and arms of an effect that has these shares of its size in its first periods."""
    return replace(schedule, buildup=(*shares, 1)).doses, floats(schedule.arms)


def carried_over(schedule: Schedule, share: float) -> tuple[Array, Array]:
    """The doses and arms, where so much of an effect lasts into a control period that follows it."""

    def before(values: Array) -> Array:
        by_part = values.reshape(len(schedule), schedule.parts, schedule.periods)
        return np.pad(by_part[..., :-1], ((0, 0), (0, 0), (1, 0))).reshape(values.shape)

    is_control, arms = (schedule.arms == 0) & schedule.observed, floats(schedule.arms)
    return np.where(is_control, share * before(schedule.doses), schedule.doses), np.where(
        is_control, before(arms), arms
    )
