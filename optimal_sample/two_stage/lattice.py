"""Whole two-stage designs: whole clusters for each mechanism, and whole treated units in each cluster."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..model.arrays import Array, Floats, Mask, floats
from ..planning.boxes import Box
from ..planning.lattice import Lattice, Standard
from ..planning.space import Point, Space
from ..planning.study import Assessment
from .layout import Layout

if TYPE_CHECKING:
    from .study import TwoStage

NEAR = 0.005  # A size serves if whole units meet every treated share to within half a point.
SIZES_TRIED = 200  # From this size up, they always do.


class TwoStageLattice(Lattice):
    """Its first row is the size. The others are each mechanism's clusters or, with given shares, batches."""

    def __init__(self, study: "TwoStage", space: Space, effect: Floats) -> None:
        super().__init__(study, space, effect)
        self.stages, self.wanted = study, study.design.treated
        low, high = (corner[0, 0] for corner in self.corners())
        tried = np.arange(low, min(high, low + SIZES_TRIED) + 1)
        misses = abs(self._treated(tried) - self.wanted).max(-1)
        # If the bounds allow no size that is near enough, those that come nearest serve.
        serves = misses <= max(NEAR, misses.min()) + 1e-12
        self.sizes, self.last_tried = tried[serves], tried[-1]

    def _treated(self, size: Floats) -> Array:
        units = np.asarray(size)[..., None]
        # An arm that the mechanism has keeps at least one unit.
        fewest, most = self.wanted > 0, units - (self.wanted < 1)
        return floats(np.clip(np.rint(self.wanted * units), fewest, most) / units)

    def design(self, points: Array) -> Point:
        return *super().design(points), *np.moveaxis(self._treated(points[0]), -1, 0)

    def allowed(self, points: Array) -> Mask:
        serves: Mask = np.isin(points[0], self.sizes) | (points[0] > self.last_tried)
        return serves & super().allowed(points)

    def seed(self, points: Array) -> Array:
        return np.hstack(
            [np.vstack([size(points[0]), points[1:]]) for size in (self._size_from, self._size_up_to)]
        )

    def _size_from(self, low: Array) -> Array:
        following = np.append(self.sizes, self.last_tried + 1)
        return floats(np.maximum(following[np.searchsorted(self.sizes, low)], low))

    def _size_up_to(self, high: Array) -> Array:
        preceding = np.append(0, self.sizes)[np.searchsorted(self.sizes, high, side="right")]
        return np.where(high > self.last_tried, high, preceding)

    def narrowed(self, box: Box, standard: Standard) -> Box:
        low, high = box.low[1:], box.high[1:]
        if (floor := self.stages.share_floor) is not None:
            others = low.sum(0) - low
            low, high = floor / (1 - floor) * others, high.min(0) / floor - others
        return box.within(
            np.vstack([self._size_from(box.low[0]), low]), np.vstack([self._size_up_to(box.high[0]), high])
        )

    def best_case(self, box: Box) -> Sequence[Assessment]:
        """A marginal effect weights mechanisms by clusters, so more under a noisy one can cost power."""
        if self.stages.target != "marginal" or self.stages.share_floor is None or not box.low.size:
            return super().best_case(box)
        largest, fewest = Layout.of(self.design(box.high)), Layout.of(self.design(box.low)).clusters
        counted = np.flatnonzero(self.stages.arms.both)
        per_cluster = self.stages.blocks(largest).direct_variances * largest.clusters[:, counted]
        quietest = np.arange(len(self.wanted)) == counted[per_cluster.argmin(-1), None]
        spare = (largest.clusters - fewest)[:, counted].sum(-1, keepdims=True)
        return [self.study.assess(largest._replace(clusters=fewest + quietest * spare).point(), self.effect)]
