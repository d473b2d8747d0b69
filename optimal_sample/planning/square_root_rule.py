"""The square-root rule, for any trial: move each count and size by the root of its gain over its price.

At some shadow price on each estimate's variance, that minimises cost plus those charges: at once where the
variance is a sum of terms over units, and otherwise step by step. Those prices rise or fall until each
estimate has the information that it needs. Arrays here have a row for each design.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Indices, floats
from ..trial.assessment import Assessor, information_from
from ..trial.layout import Layout
from .coordinates import Coordinates
from .needs import Needs
from .problem import Problem

LONGEST_STEP = 3  # In the log of a price.
STRIDES = 0.25, 64  # Where nothing is held at a bound, the right power of an estimate's shortfall is 2.
CHEAPEST = 1e-9  # Of a design's cost. A free unit then has a best amount, which its bound cuts short.
LEAST_PRICE = 1e-9  # Of the highest price on a variance.
# The share of the clusters that an empty group keeps, to settle the level of a period that it alone observes.
TRACE = 1e-9


class Priced(NamedTuple):
    points: Array
    shadow_prices: Array  # On each estimate's variance. NaN where none is known yet.


class SquareRootRule(NamedTuple):
    problem: Problem
    coordinates: Coordinates
    assessors: Sequence[Assessor]
    unit_prices: Array  # Along groups and pools.
    whole_sizes: bool = False  # Designs then share their matrices.

    def slopes(self, points: Array) -> tuple[Layout, Array]:
        """The designs, and the slopes of every claim's estimates there."""
        if self.whole_sizes:
            points = np.where(self.coordinates.is_count, points, np.rint(points))
        layout = self.problem.laid_out(Coordinates.design(self.coordinates, points.T))
        return layout, np.concatenate([claim.slopes(layout) for claim in self.assessors], axis=1)

    def run(self, start: Priced, low: Array, high: Array, needs: Needs, steps: int) -> Priced:
        is_count = self.coordinates.is_count
        points, shadow_prices = np.clip(start.points, low, high), start.shadow_prices
        traces = TRACE * np.maximum(points[:, is_count].sum(1, keepdims=True), 1) * is_count
        low, high = np.maximum(low, traces), np.maximum(high, traces)
        points = np.maximum(points, low)
        stride, last_error = floats(2), floats(np.nan)
        for _ in range(steps):
            layout, slopes = self.slopes(points)
            totals = layout.totals
            information, cost = (
                information_from(slopes, layout),
                np.einsum("bgp,gp->b", totals, abs(self.unit_prices)),
            )
            shadow_prices = np.where(
                shadow_prices > 0, shadow_prices, cost[:, None] * information / information.shape[1]
            )
            error = np.log(np.maximum(needs.at(layout.counts) / information, np.exp(-LONGEST_STEP)))
            # Where bounds hold a design, a price must move further to have any effect.
            progress = error / last_error
            stride = np.clip(
                np.where(progress < 0, stride / 2, np.where(progress > 0.5, 2 * stride, stride)), *STRIDES
            )
            shadow_prices, last_error = (
                shadow_prices * np.exp(np.clip(stride * error, -LONGEST_STEP, LONGEST_STEP)),
                error,
            )
            shadow_prices = np.maximum(shadow_prices, LEAST_PRICE * shadow_prices.max(1, keepdims=True))
            per_information = shadow_prices / information**2
            gains = np.einsum("be,begp->bgp", per_information, slopes) * totals
            gains[..., 0] += np.einsum("be,beg->bg", per_information, needs.rebates) * layout.counts
            spending = (
                np.maximum(self.unit_prices, CHEAPEST * (cost / totals.sum((1, 2)))[:, None, None]) * totals
            )
            if self.whole_sizes:
                points = np.where(is_count, points, np.rint(points))
            points = self._moved(points, gains, spending, low, high)
        return Priced(points, shadow_prices)

    def _moved(self, points: Array, gains: Array, spending: Array, low: Array, high: Array) -> Array:
        """The counts first, and then the sizes from the top down, each allowing for the moves before it."""
        coordinates, groups = self.coordinates, gains.shape[1]
        counts, points = int(coordinates.is_count.sum()), points.copy()

        def move(which: Indices | slice, gain: Array, spent: Array) -> Array:
            new = np.clip(points[:, which] * np.sqrt(gain / spent), low[:, which], high[:, which])
            new = np.where(new > 0, new, points[:, which])
            factors, points[:, which] = new / points[:, which], new
            return floats(factors)

        by_group = (
            coordinates.summed(each.sum(2) / coordinates.proportions[:groups]) for each in (gains, spending)
        )
        factors = move(slice(counts), *by_group)[:, coordinates.of_variable[:groups], None]
        gains, spending = (each.reshape(len(points), -1) for each in (gains / factors, spending * factors))
        for tier in self.problem.size_tiers:
            grows = self.problem.pools_of_sizes[..., tier].reshape(-1, len(tier))
            factors = 1 + (move(counts + tier, gains @ grows, spending @ grows) - 1) @ grows.T
            gains, spending = gains / factors, spending * factors
        return points
