"""What success rates and event rates share: a level without treatment, which an effect moves."""

import numpy as np

from .. import words
from ..arrays import ONE, Floats, absolute, smaller
from ..scales import LARGEST_LOG_RATIO, Scale
from ..variance import ArmVariance
from .base import Components

SCALE_HELP = "How the arms are compared. On every scale, effect is the change in the rate itself."
NO_RATIO = f"No ratio within a factor of {np.exp(LARGEST_LOG_RATIO):.1f}"


def on_ratio_scale(
    scale: Scale, means: tuple[Floats, Floats], arms: tuple[ArmVariance, ArmVariance]
) -> Components:
    """By the delta method."""
    control, treatment = (arm.times(scale.slope(mean) ** 2) for arm, mean in zip(arms, means, strict=True))
    return Components((control, treatment), absolute(scale.between(*means)), ONE)


def room_on(scale: Scale, level: Floats, sign: Floats, room: Floats) -> Floats:
    """How far the smallest effect is looked for, given the ``room`` that the level has to move."""
    if not scale.is_ratio:
        return room
    return smaller(room, absolute(scale.change_for(level, sign * LARGEST_LOG_RATIO)))


def change_in_words(scale: Scale, level: Floats, effect: Floats) -> str:
    change = f"from {words.number(level)} to {words.number(level + effect)}"
    ratio = words.number(np.exp(scale.between(level, level + effect)))
    return f"{words.indefinite(scale.name)} of {ratio} ({change})"
