"""Least squares on normal data, for many runs at once, in time that does not grow with the sample.

A group's rows can be rotated, without changing any regression, into one row for their mean and a triangle
for their spread (Bartlett's decomposition). So those few rows are drawn, and the result is exact.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import special

from ..model.arrays import Array, Flags, floats


class Rows(NamedTuple):
    """Runs lie along the first axes, and rows along the last."""

    groups: Array  # For each group, its indicator column.
    noise: Array  # Independent standard normal columns.

    @classmethod
    def draw(
        cls, rng: Generator, shape: tuple[int, ...], counts: Sequence[ArrayLike], columns: int
    ) -> "Rows":
        """``counts`` has each group's number of units, which may differ between runs."""
        units = np.stack([np.broadcast_to(floats(count), shape) for count in counts], -1)[..., None]
        row = np.arange(columns + 1)
        noise = rng.standard_normal((columns, *shape, len(counts), columns + 1))
        for column, values in enumerate(noise):
            spread = 2 * rng.standard_gamma(np.maximum(units[..., 0] - 1 - column, 0) / 2)
            values[..., column + 1], values[..., column + 2 :] = np.sqrt(spread), 0
        noise *= row < units
        mean_rows = np.sqrt(units) * (row == 0)
        groups = np.array([mean_rows * own[:, None] for own in np.eye(len(counts))])
        return cls(groups.reshape(len(counts), *shape, -1), noise.reshape(columns, *shape, -1))

    def within(self, members: Sequence[int], values: Array) -> Array:
        """A column times the indicator of some groups."""
        rows_per_group = len(self.noise) + 1
        return floats(values * np.isin(np.arange(values.shape[-1]) // rows_per_group, members))


class Statistic(NamedTuple):
    t: Array
    df: ArrayLike

    def significant(self, alpha: float, sides: int, direction: float) -> Flags:
        extremity = abs(self.t) if sides == 2 else self.t * direction
        p_values = sides * special.stdtr(floats(self.df), -extremity)
        return np.less_equal(p_values, alpha)

    @property
    def untestable(self) -> Flags:
        return np.isnan(self.t) | (floats(self.df) <= 0)


def residuals(values: Sequence[Array], columns: Sequence[Array]) -> list[Array]:
    """What is left of each of ``values`` by its regression on the columns. Rows lie along the last axis."""
    left = [*columns, *values]
    for _ in columns:
        column, *left = left
        squares = np.vecdot(column, column)[..., None]
        unit = column / np.sqrt(np.where(squares > 1e-18, squares, np.inf))
        left = [each - unit * np.vecdot(unit, each)[..., None] for each in left]
    return left


def slope_of(outcome: Array, tested: Array, others: Sequence[Array], df: ArrayLike) -> tuple[Array, Array]:
    """One column's slope, and its usual standard error. NaN where the others leave nothing of it."""
    outcome, tested = residuals([outcome, tested], others)
    spread = np.vecdot(tested, tested)
    spread = np.where(spread > 1e-12, spread, np.nan)
    slope = np.vecdot(tested, outcome) / spread
    noise = (np.vecdot(outcome, outcome) - slope**2 * spread) / df
    return slope, np.sqrt(noise / spread)


def slope_test(outcome: Array, tested: Array, others: Sequence[Array], df: ArrayLike) -> Statistic:
    slope, error = slope_of(outcome, tested, others, df)
    return Statistic(slope / error, df)
