"""The information in a design: one over the variance of its estimate. See docs/methods.md.

A cluster's period means have covariance V, and regressors Z. A design's parameters then have the
information matrix M = Σ k Z′V⁻¹Z, and the effect e′β has variance e′M⁻¹e.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Flags, Floats, Indices, floats, map_arrays
from .layout import Layout

RIDGE = 1e-13  # Of each diagonal entry. What a design cannot estimate then has next to no information.
NUMBERS_AT_ONCE = 2**20
EVERY_ROW = slice(None)


class Lag(NamedTuple):
    correlation: Floats
    decays: bool

    def matrix(self, periods: int) -> Array:
        lags = abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
        return floats(_over(self.correlation, 2) ** (lags if self.decays else lags > 0))


class Spread(NamedTuple):
    """The variances of a cluster's true mean and of a unit, each under control and under treatment."""

    between: tuple[Floats, Floats]
    within: tuple[Floats, Floats]
    of_effect: Floats  # Across clusters.
    cluster: Lag
    unit: Lag

    @property
    def numbers(self) -> tuple[Floats, ...]:
        return *self.between, *self.within, self.of_effect, self.cluster.correlation, self.unit.correlation

    @property
    def is_uniform(self) -> bool:
        """Whether every cell has the same variances, and every scenario the same correlations."""
        differs = (self.between[0] != self.between[1]) | (self.within[0] != self.within[1])
        several = np.ndim(self.cluster.correlation) or np.ndim(self.unit.correlation)
        return not (several or np.count_nonzero(differs | (self.of_effect != 0)))


def covariance(between: Array, within: Array, sizes: Array, cluster: Lag, unit: Lag) -> Array:
    """Of a cluster's period means, from each cell's variances and size. Periods lie along the last axes.

    A cohort's smaller rounds are taken from its larger ones.
    """
    periods = between.shape[-1]
    of_clusters = np.sqrt(_outer(between)) * cluster.matrix(periods)[..., None, :, :]
    of_units = np.sqrt(_outer(within)) * unit.matrix(periods)[..., None, :, :]
    return floats(of_clusters + of_units / np.maximum(sizes[..., None], sizes[..., None, :]))


def of_observed(covariances: Array, observed: Flags) -> Array:
    """With each missing period made independent, which is the same as deleting it before inverting."""
    return np.where(_outer(floats(observed)), covariances, np.eye(observed.shape[-1]))


def row_matrices(layout: Layout, size: Floats, spread: Spread, rows: Indices | slice = EVERY_ROW) -> Array:
    """Z′V⁻¹Z for one cluster in each row, after any axes of scenarios."""
    regressors = layout.regressors[rows]
    if layout.is_complete and layout.cell_sizes is None and spread.is_uniform:
        rows = slice(1)  # They all have the same covariance.
    doses = layout.doses[rows]
    between, within = (
        _over(control, 2) + _over(treated - control, 2) * doses
        for control, treated in (spread.between, spread.within)
    )
    covariances = covariance(
        between, within, _over(size, 2) * layout.sizes[rows], spread.cluster, spread.unit
    )
    covariances = of_observed(covariances + _over(spread.of_effect, 3) * _outer(doses), layout.observed[rows])
    if layout.pooling is not None:
        covariances = layout.pooling @ covariances @ layout.pooling.T
    return floats(regressors.mT @ np.linalg.inv(covariances) @ regressors)


def steadied(matrices: Array) -> Array:
    """Information matrices that can be inverted, even if they say nothing of some period."""
    diagonal = np.diagonal(matrices, axis1=-2, axis2=-1)
    ridge = np.where(diagonal > 0, RIDGE * diagonal, RIDGE**2)
    return floats(matrices + ridge[..., None] * np.eye(diagonal.shape[-1]))


def solved(matrices: Array, target: Array) -> tuple[Array, Array]:
    """The information, and the direction u = M⁻¹e / e′M⁻¹e. Of all u with e′u = 1, it has the least u′Mu,
    which is that information.
    """
    direction = np.linalg.solve(steadied(matrices), target)
    information = 1 / (direction @ target)
    return information, direction * information[..., None]


def information(layout: Layout, counts: Array, size: Floats, spread: Spread) -> Floats:
    """``counts`` has the clusters in each row along its last axis."""
    between, within = spread.between[0], spread.within[0]
    is_uniform = spread.is_uniform and layout.pooling is None and layout.cell_sizes is None
    if is_uniform and layout.is_complete and layout.exposure_weights is None:
        return _with_one_covariance(layout, counts, between, within / size, spread.cluster, spread.unit)
    shape = np.broadcast_shapes(counts.shape[:-1], *map(np.shape, (size, *spread.numbers)))
    rows = np.flatnonzero(counts.reshape(-1, len(layout)).any(0))
    counts = np.broadcast_to(counts[..., rows], (*shape, len(rows))).reshape(-1, len(rows))
    sizes = np.broadcast_to(size, shape).ravel()
    spread = map_arrays(lambda array: np.broadcast_to(array, shape).ravel(), spread)
    found = np.empty(len(sizes))
    for block, block_size in _blocks(sizes, spread, len(rows) * len(layout.target) ** 2):
        own = _scenarios(spread, block)
        if is_uniform and np.ndim(block_size):
            matrices = _without_inverting(layout, counts[block], block_size, own, rows)
        else:
            matrices = summed(counts[block], row_matrices(layout, block_size, own, rows))
        found[block] = solved(matrices, layout.target)[0]
    return found.reshape(shape)[()]


def summed(counts: Array, matrices: Array) -> Array:
    """M, for each row of counts."""
    flat = matrices.reshape(*matrices.shape[:-2], -1)
    sums = counts @ flat if flat.ndim == 2 else counts[:, None] @ flat
    return sums.reshape(-1, *matrices.shape[-2:])


def _blocks(sizes: Array, spread: Spread, numbers_each: int) -> list[tuple[Indices, Floats]]:
    """Scenarios that differ only in their counts share their matrices. Others go a block at a time."""
    distinct, which = np.unique(sizes, return_inverse=True)
    if not any(map(np.ndim, spread.numbers)) and len(distinct) <= max(len(sizes) // 4, 1):
        members = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
        return list(zip(members, distinct, strict=True))
    blocks = np.array_split(
        np.arange(len(sizes)), min(1 + len(sizes) * numbers_each // NUMBERS_AT_ONCE, len(sizes))
    )
    return [(block, sizes[block]) for block in blocks]


def _scenarios(spread: Spread, block: Indices) -> Spread:
    return map_arrays(lambda array: array[block], spread)


def _with_one_covariance(
    layout: Layout, counts: Array, between: Floats, within: Floats, cluster: Lag, unit: Lag
) -> Floats:
    """It is then Σ k (x − x̄)′V⁻¹(x − x̄), and one basis makes V diagonal for every size and ICC."""
    turned, eigenvalues = _in_diagonal_basis(layout, cluster, unit)  # type: ignore[arg-type]  # No arrays.
    scatter = counts @ turned**2 - (counts @ turned) ** 2 / counts.sum(-1, keepdims=True)
    variances = _over(between, 1) * eigenvalues + _over(within, 1)
    found: Floats = (np.maximum(scatter, RIDGE**2) / variances).sum(-1)
    return found


@lru_cache(maxsize=256)
def _in_diagonal_basis(layout: Layout, cluster: Lag, unit: Lag) -> tuple[Array, Array]:
    basis, eigenvalues = _diagonalised(cluster.matrix(layout.periods), unit.matrix(layout.periods))
    return (layout.doses - layout.doses.mean(0)) @ basis, eigenvalues


def _without_inverting(layout: Layout, counts: Array, sizes: Floats, spread: Spread, rows: Indices) -> Array:
    """M for each scenario, from a basis for each row that makes its V diagonal."""
    lags = (
        of_observed(lag.matrix(layout.periods), layout.observed[rows])
        for lag in (spread.cluster, spread.unit)
    )
    basis, eigenvalues = _diagonalised(*lags)
    turned = (basis.mT @ layout.regressors[rows]).reshape(-1, len(layout.target))
    weights = counts[..., None] / (
        _over(spread.between[0], 2) * eigenvalues + _over(spread.within[0] / sizes, 2)
    )
    return floats(turned.T * weights.reshape(len(counts), 1, -1) @ turned)


def _diagonalised(of_clusters: Array, of_units: Array) -> tuple[Array, Array]:
    """A basis in which the units' correlations are the identity, and the clusters' are these eigenvalues."""
    whitening = np.linalg.inv(np.linalg.cholesky(of_units))
    eigenvalues, vectors = np.linalg.eigh(whitening @ of_clusters @ whitening.mT)
    return whitening.mT @ vectors, np.maximum(eigenvalues, 0)


def _outer(values: Array) -> Array:
    return values[..., None] * values[..., None, :]


def _over(value: Floats, axes: int) -> Array:
    """A scenario's number, to be broadcast over some further axes."""
    return floats(value).reshape(np.shape(value) + (1,) * axes)
