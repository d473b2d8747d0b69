"""Bounds on fractional designs, from putting a price on each comparison's variance. See docs/methods.md.

At any prices, each arm's best sizes have a closed form, and their cost with the charges bounds that of every
design that is precise enough. Better prices only tighten the bound.
"""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Floats, floats
from ..planning.space import Range
from ..two_arm.frontier import rates_of, sizes_at
from ..two_arm.lattice import least_burden
from ..two_arm.trial import Arm

STEPS = 12
LONGEST_STEP = 3  # In the log of a price.
SLIGHT = 1e-100  # Keeps a charge or a burden above 0.
ROUNDING = 1e-13


class Priced(NamedTuple):
    """The best sizes at some prices. Arms lie along the last axis."""

    k: Array
    m: Array
    charges: Array  # For a unit of each arm's variance.
    cost: Array
    variances: Array


class Market:
    """``squares`` weighs each arm's variance, in rows, in each comparison's."""

    def __init__(self, arms: Arm, squares: Array) -> None:
        self.arms, self.squares, self.rates = arms, squares, rates_of(arms)
        self.burdens = np.maximum(least_burden(arms), SLIGHT)

    def opening_prices(self, allowed: Array) -> Array:
        """Each would be right for its comparison alone, with no bounds."""
        return floats((np.sqrt(self.burdens) @ np.sqrt(self.squares) / allowed) ** 2)

    def at(self, prices: Array) -> Priced:
        charges = prices @ self.squares.T + SLIGHT
        k, m = map(floats, sizes_at(np.sqrt(charges), self.arms, *self.rates))
        return Priced(k, m, charges, floats(self.arms.cost(k, m)), floats(self.arms.variance_of_mean(k, m)))

    def bound(self, allowed: Array, budget: Floats | None = None) -> tuple[Array, Priced]:
        """The least cost of keeping each comparison's variance within what is ``allowed``. With a budget,
        the least multiple of ``allowed`` that it can keep them within.
        """
        prices = best_prices = self.opening_prices(allowed)
        if budget is not None:
            prices = prices * (budget / self.at(prices).cost.sum(-1))[..., None] ** 2
        best, stride, last = (
            np.full(prices.shape[:-1], -np.inf),
            np.full(prices.shape, 2.0),
            np.full(prices.shape, np.nan),
        )
        for _ in range(STEPS):
            design = self.at(prices)
            cost, variances = design.cost.sum(-1), design.variances @ self.squares
            charged, refunded = np.vecdot(prices, variances), np.vecdot(prices, allowed)
            paid, excess = (cost + charged) * (1 - ROUNDING), variances / allowed
            bound = paid - refunded if budget is None else (paid - budget) / refunded
            best, best_prices = np.fmax(best, bound), np.where((bound > best)[..., None], prices, best_prices)
            if budget is not None:
                excess = excess * (refunded / charged * budget / cost)[..., None]
            # Where bounds hold an arm, a price must move further to have any effect.
            error = np.log(excess)
            stride = np.where(error * last < 0, stride / 2, np.where(error / last > 0.5, 2 * stride, stride))
            prices, last = prices * np.exp(np.clip(stride * error, -LONGEST_STEP, LONGEST_STEP)), error
        return best, self.at(best_prices)

    def variances_within(self, design: Priced, slack: Array) -> Range:
        """Of each arm, in any design that costs at most ``slack`` more than the bound.

        An arm with variance w costs at least burden / w. With its charge, that is within the slack of its
        least between the roots of a quadratic.
        """
        most = design.cost + design.charges * design.variances + slack[..., None]
        outer = most + np.sqrt(np.maximum(most**2 - 4 * design.charges * self.burdens, 0))
        return Range(2 * self.burdens / outer, outer / (2 * design.charges))
