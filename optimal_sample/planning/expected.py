"""An answer's power, averaged over inputs that are uncertain."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, quietly
from . import variations
from .averaging import chance_of, plausible
from .question import USUAL_POWER
from .solve import Answer


class Expected(NamedTuple):
    power: Floats
    target: Floats
    chance_of_target: Floats  # That the true inputs give the design this much power.


@quietly
def expected(answer: Answer) -> Expected | None:
    """For one scenario. None if no input is uncertain."""
    request = variations.planned(answer)
    if (inputs := plausible(request)) is None:
        return None
    powers, targets = inputs.powers(answer.design), (request.aim.target,) if request.aim else request.targets
    target = targets[0] if targets else np.float64(USUAL_POWER)
    return Expected(np.float64(np.mean(powers)), target, chance_of(powers, target))


def achieved(answer: Answer) -> Floats:
    """What the question aimed at: the power, the expected power, or the chance of the target."""
    aim = answer.request.aim
    if aim is None or (average := expected(answer)) is None:
        return answer.power
    return average.chance_of_target if aim.name == "chance" else average.power
