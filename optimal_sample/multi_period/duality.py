"""Certified bounds on the designs in boxes. Each array has a row for each box. See docs/methods.md.

For any direction u with e′u = 1, a design's information is at most Σ k u′Mu, summed over its items. That is
linear in the amounts, so its best value in a box is a linear programme's, which any multiplier bounds.
"""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, floats
from .guides import GHOST
from .information import steadied, summed
from .menu import Menu

DIRECTIONS, MULTIPLIERS = 4, 4  # How many of each are tried.
ROUNDING = 1e-10  # Allowed for in every gain.


class Region(NamedTuple):
    low: Array  # Of each item's amount.
    high: Array
    fewest: Array  # Of their total.
    most: Array

    def least(self, weights: Array) -> Array:
        """The amounts with the least weighted sum: fill the lightest items first."""
        order = np.argsort(weights, axis=1, kind="stable")
        rooms = np.take_along_axis(self.high - self.low, order, 1)
        wanted = self.low.sum(1) + ((self.high - self.low) * (weights < 0)).sum(1)
        extra = np.clip(wanted, self.fewest, self.most) - self.low.sum(1)
        amounts = np.empty_like(rooms)
        np.put_along_axis(amounts, order, np.clip(extra[:, None] - (rooms.cumsum(1) - rooms), 0, rooms), 1)
        return self.low + amounts

    def nearest(self, amounts: Array) -> Array:
        """Amounts like these, within the region."""
        inside = np.clip(amounts, self.low, self.high)
        missing = (np.clip(inside.sum(1), self.fewest, self.most) - inside.sum(1))[:, None]
        room = np.where(missing > 0, self.high - inside, inside - self.low)
        used = room * np.where((room * (inside > 0)).sum(1, keepdims=True) >= abs(missing), inside > 0, 1)
        return floats(inside + missing * used / np.maximum(used.sum(1, keepdims=True), np.finfo(float).tiny))


class Programme(NamedTuple):
    """The least ``loss·k`` with ``use·k ≤ limit``."""

    bound: Array  # Infinite if nothing meets the limit.
    amounts: Array
    multiplier: Array


def linear_bound(region: Region, loss: Array, use: Array, limit: Array, guess: Array) -> Programme:
    """After a ``guess``, each multiplier is where a corner within the limit ties with one beyond it."""
    within, beyond = region.least(use), region.least(loss)
    bound, possible = _dot(loss, beyond), _dot(use, within) <= limit
    binds, multiplier = possible & (_dot(use, beyond) > limit), guess
    for step in range(MULTIPLIERS):
        if step:
            multiplier = np.maximum(_dot(loss, within - beyond) / _dot(use, beyond - within), 0)
        multiplier = np.where(binds, multiplier, 0)
        corner = region.least(loss + multiplier[:, None] * use)
        excess = _dot(use, corner) - limit
        bound = np.fmax(bound, _dot(loss, corner) + multiplier * excess)
        within = np.where((binds & (excess <= 0))[:, None], corner, within)
        beyond = np.where((binds & (excess > 0))[:, None], corner, beyond)
    share = np.where(binds, (limit - _dot(use, within)) / _dot(use, beyond - within), possible)
    return Programme(
        np.where(possible, bound, np.inf), within + share[:, None] * (beyond - within), multiplier
    )


class Boxes:
    """Boxes of one pattern, each judged at its largest size. ``prices`` are those at its smallest."""

    def __init__(self, menu: Menu, region: Region, prices: Array, largest: Array) -> None:
        self.menu, self.region, self.prices = menu, region, prices
        self.by_size = [(largest == size, menu.matrices(size)) for size in np.unique(largest)]

    def bounded(self, guide: Array, limit: Array, *, limit_is_budget: bool) -> tuple[Array, Array]:
        """The least cost for an information or, negated, the most information for a budget; and where.

        Frank and Wolfe's steps lead from the guide towards each box's own best direction.
        """
        amounts, bound = guide, np.full(len(limit), -np.inf)
        target = self.menu.layout.target
        for step in range(DIRECTIONS):
            inverse = np.linalg.inv(steadied(self._summed(amounts + GHOST * guide)))
            direction = inverse @ target / (inverse @ target @ target)[:, None]
            gains = self._gains(direction)
            gains += ROUNDING * gains.max(1, keepdims=True)
            best_buy = np.where((self.region.high > 0) & (self.prices > 0), gains / self.prices, 0).max(1)
            if limit_is_budget:
                best = linear_bound(self.region, -gains, self.prices, limit, best_buy)
                worth = gains - best.multiplier[:, None] * self.prices
            else:
                best = linear_bound(self.region, self.prices, -gains, -limit, 1 / best_buy)
                worth = gains - self.prices / best.multiplier[:, None]
            bound = np.fmax(bound, best.bound)
            if not step:
                amounts = self.region.nearest(amounts * (best.amounts.sum(1) / guide.sum(1))[:, None])
                continue
            move = best.amounts - amounts
            pull = (self._summed(move) @ direction[..., None])[..., 0]
            turned = (inverse @ pull[..., None])[..., 0]
            bend = 2 * (_dot(pull, turned) - (turned @ target) * _dot(pull, direction))
            amounts = amounts + np.clip(np.nan_to_num(_dot(worth, move) / abs(bend)), 0, 1)[:, None] * move
        return bound, amounts

    def _summed(self, amounts: Array) -> Array:
        sums = np.empty((len(amounts), *self.by_size[0][1].shape[1:]))
        for boxes, matrices in self.by_size:
            sums[boxes] = summed(amounts[boxes], matrices)
        return sums

    def _gains(self, direction: Array) -> Array:
        squares = (direction[:, :, None] * direction[:, None, :]).reshape(len(direction), -1)
        gains = np.empty(self.prices.shape)
        for boxes, matrices in self.by_size:
            gains[boxes] = squares[boxes] @ matrices.reshape(len(matrices), -1).T
        return gains


def _dot(first: Array, second: Array) -> Array:
    return floats(np.einsum("ij,ij->i", first, second))
