"""A design's power, averaged over inputs that are uncertain."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.arrays import ZERO, Floats, Mask, quietly, where
from ..model.errors import OptimalSampleWarning
from ..trial.trial import Trial
from . import variations
from .question import USUAL_POWER
from .solve import Answer

# A joint power, or one over many periods, takes longer to find, so it is averaged over fewer points.
POINTS, FEWER_POINTS, MANY_CELLS = 4096, 512, 100


class Expected(NamedTuple):
    power: Floats
    target: Floats
    chance_of_target: Floats  # That the true inputs give the design this much power.


@quietly
def expected(answer: Answer) -> Expected | None:
    """For one scenario. None if no input is uncertain."""
    request = variations.planned(answer)
    is_quick = (
        answer.trial.has_one_test and sum(each.arms.size for each in answer.trial.schedules) < MANY_CELLS
    )
    drawn = request.statement.drawn(POINTS if is_quick else FEWER_POINTS)
    if drawn is None:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimalSampleWarning)
        powers = variations.unchanged(replace(request, statement=drawn), answer).power
    powers = where(_is_missed(request.trial, drawn.trial), ZERO, powers)
    target = request.targets[0] if request.targets else np.float64(USUAL_POWER)
    return Expected(np.float64(np.mean(powers)), target, np.float64(np.mean(powers >= target)))


def _is_missed(planned: Trial, drawn: Trial) -> Mask:
    """A one-sided test looks the way that was planned, so it misses an effect of the other sign."""
    if planned.analysis.sides == 2 and not planned.alternative.has_margin:
        return False
    turned = [
        planned.alternative.threshold(own).direction != drawn.alternative.threshold(other).direction
        for own, other in zip(planned.effects, drawn.effects, strict=True)
    ]
    return np.asarray(np.any(np.broadcast_arrays(*turned), axis=0))
