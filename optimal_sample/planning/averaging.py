"""A design's powers over the plausible values of its uncertain inputs, for one scenario."""

import warnings
from dataclasses import replace

import numpy as np

from ..model.arrays import ZERO, Array, Floats, Mask, floats, where
from ..model.errors import OptimalSampleWarning
from ..trial.claims import Comparisons
from ..trial.layout import Point
from ..trial.power import assess
from ..trial.trial import Trial
from .request import Request

# A joint power, or one over many periods, takes longer to find, so it is averaged over fewer points.
POINTS, FEWER_POINTS, MANY_CELLS = 4096, 512, 100


class Plausible:
    """The trial at each of many points, which are spread evenly over the inputs' joint distribution."""

    def __init__(self, planned: Trial, drawn: Trial) -> None:
        self.drawn, self.is_missed = drawn, _is_missed(planned, drawn)

    def powers(self, design: Point) -> Array:
        """With a last axis of points, after any of designs."""
        effect = self.drawn.effect
        assert effect is not None
        powers = assess(self.drawn, tuple(floats(each)[..., None] for each in design), effect).power
        return floats(where(self.is_missed, ZERO, powers))


def plausible(request: Request, coarser: int = 1) -> Plausible | None:
    """None if no input is uncertain. ``coarser`` divides the number of points."""
    trial = request.trial
    is_quick = trial.has_one_test and sum(each.arms.size for each in trial.schedules) < MANY_CELLS
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimalSampleWarning)
        drawn = request.statement.drawn((POINTS if is_quick else FEWER_POINTS) // coarser)
        return None if drawn is None else Plausible(trial, replace(request, statement=drawn).trial)


def chance_of(powers: Array, target: Floats) -> Floats:
    return floats(np.mean(powers >= target, axis=-1))[()]


def _is_missed(planned: Trial, drawn: Trial) -> Mask:
    """A one-sided test, or one against a margin, looks the way that was planned and misses the other.

    One comparison that is missed sinks every goal but "any", where the power of the others is nearly right.
    """
    if planned.analysis.sides == 2 and not planned.alternative.has_margin:
        return False
    turned = [
        planned.alternative.threshold(own).direction != drawn.alternative.threshold(other).direction
        for own, other in zip(planned.effects, drawn.effects, strict=True)
    ]
    needs_one = isinstance(planned.claim, Comparisons) and planned.claim.goal == "any"
    return np.asarray((np.all if needs_one else np.any)(np.broadcast_arrays(*turned), axis=0))
