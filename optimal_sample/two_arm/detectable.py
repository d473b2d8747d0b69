"""The smallest effect that a design, or a rule for choosing one, detects."""

from collections.abc import Callable

import numpy as np

from ..model.arrays import INFINITY, ONE, Floats, where
from ..model.outcomes import Binary
from ..model.roots import find_positive_root
from .request import Request
from .trial import Sizes, Trial


def direction(request: Request) -> Floats:
    return ONE if request.effect is None else where(request.effect < 0, -ONE, ONE)


def detectable_effect(request: Request, design_for: Callable[[Trial], Sizes]) -> Floats:
    """Signed like the outcome's effect. Infinite where no possible change in a rate is enough."""
    sign = direction(request)

    def signal_to_spare(size: Floats) -> Floats:
        trial = request.trial(sign * size)
        sizes = design_for(trial)
        return trial.signal(sizes) / trial.signal_for(request.target, sizes)

    if not isinstance(request.outcome, Binary):
        return sign / signal_to_spare(ONE)
    # A rate's variance moves with the effect, and the best design with it.
    largest = request.outcome._largest_effect(sign) * (1 - 1e-9)
    size = find_positive_root(
        lambda size: np.log(signal_to_spare(size)), largest / 4, largest * 1e-80, largest
    )
    return sign * where(size < largest, size, INFINITY)
