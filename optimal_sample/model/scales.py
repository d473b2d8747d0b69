"""The scales on which two arms' means are compared."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .arrays import ONE, Floats

# An arm with ever fewer events has a log ratio whose error grows faster than its size. A Wald test's power
# rises with the effect at least this far, in logs, so the search for the smallest effect stops here.
LARGEST_LOG_RATIO = 2


class Scale(NamedTuple):
    """The arms differ by ``link(mean1) − link(mean0)``, which for a ratio is its log."""

    name: str
    link: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]

    @property
    def is_ratio(self) -> bool:
        return self.name != "difference"

    def between(self, control: Floats, treatment: Floats) -> Floats:
        return self.link(treatment) - self.link(control)

    def change_for(self, control: Floats, difference: Floats) -> Floats:
        """The change in a mean that makes this difference."""
        return self.inverse(self.link(control) + difference) - control


def _same(mean: Floats) -> Floats:
    return mean


def _one(_: Floats) -> Floats:
    return ONE


def _logit_slope(rate: Floats) -> Floats:
    return 1 / (rate * (1 - rate))


DIFFERENCE = Scale("difference", _same, _same, _one)
SCALES = {
    "difference": DIFFERENCE,
    "odds-ratio": Scale("odds ratio", special.logit, special.expit, _logit_slope),
} | {f"{of}-ratio": Scale(f"{of} ratio", np.log, np.exp, np.reciprocal) for of in ("risk", "rate", "hazard")}
