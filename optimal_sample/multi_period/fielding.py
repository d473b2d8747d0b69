"""One scenario's design, as the sequences that will be run."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..model.arrays import Array, Floats, Indices
from ..planning.space import Point
from .layout import Layout
from .patterns import Pattern

if TYPE_CHECKING:
    from .study import MultiPeriod


class Fielded(NamedTuple):
    """It has every sequence of its pattern or, with periods skipped, the stretches that have clusters."""

    layout: Layout
    rows: Indices
    clusters: Array
    size: Floats

    @property
    def pattern(self) -> Pattern:
        return tuple(map(self.layout.cells, self.rows))

    @property
    def in_use(self) -> "Fielded":
        return self._replace(rows=self.rows[self.clusters > 0], clusters=self.clusters[self.clusters > 0])


def fielded(study: "MultiPeriod", design: Point) -> Fielded:
    position = study.pattern_used(design)
    layout, counts = study.layouts[position], study.counts(design)[position]
    whole = Fielded(layout, np.arange(len(layout)), counts, design[-1])
    return whole.in_use if layout.skip_periods else whole
