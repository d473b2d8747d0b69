"""The values that lie between two ends."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Mask, larger, smaller

ON_BOUND = 1e-9  # A value this near a bound, in relative terms, sits on it.


class Range(NamedTuple):
    low: Floats
    high: Floats

    def overlap(self, other: "Range") -> "Range":
        return Range(larger(self.low, other.low), smaller(self.high, other.high))

    def holds(self, value: Floats, slack: float = ON_BOUND) -> Mask:
        """True for NaN, which is some other check's to report."""
        return np.logical_not((value < self.low * (1 - slack)) | (value > self.high * (1 + slack)))
