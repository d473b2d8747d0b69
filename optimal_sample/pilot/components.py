"""Variance components by analysis of variance (Henderson's third method), for clusters of any sizes.

With survey weights, each sum of squares is weighted, and is still divided by its own expectation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from ..model.arrays import ZERO, Array, Floats, Indices, floats, quietly
from ..model.errors import InvalidInputError
from ..model.roots import find_root

FEWEST_DF, DRAWS = 5, 4000


class Levels(NamedTuple):
    """Some columns, split into cluster means and the cross-products of what is left within clusters."""

    totals: Array  # Of the weights.
    sizes: Array  # Kish's effective sizes.
    means: Array
    within: Array

    @classmethod
    def of(cls, ids: Indices, columns: Sequence[Array], weights: Array | None = None) -> "Levels":
        """A column has a value for each unit or, if it is constant within clusters, for each cluster."""
        totals = sizes = floats(np.bincount(ids, weights))
        if weights is not None:
            sizes = totals**2 / np.bincount(ids, weights**2)
        of_units = [i for i, column in enumerate(columns) if len(column) == len(ids)]
        means, deviations = list(columns), np.empty((len(of_units), len(ids)))
        for row, i in zip(deviations, of_units, strict=True):
            means[i] = np.bincount(ids, columns[i] if weights is None else weights * columns[i]) / totals
            np.subtract(columns[i], means[i][ids], out=row)
        within = np.zeros((len(columns), len(columns)))
        within[np.ix_(of_units, of_units)] = (
            deviations if weights is None else deviations * weights
        ) @ deviations.T
        return cls(totals, sizes, np.transpose(means), within)


class Components(NamedTuple):
    """The covariance matrices of some outcomes at each level, after some predictors."""

    within: Array
    between: Array
    within_df: float
    levels: Levels
    residuals: Array  # Of the cluster means.
    basis: Array  # Spans the cluster-level predictors and the intercept.

    @quietly
    def icc_interval(self, confidence: float) -> tuple[float, float]:
        """Wald's interval for the first outcome: exact for normal, unweighted data of any cluster sizes."""
        totals, sizes = self.levels.totals, self.levels.sizes
        between_df, importance = len(sizes) - self.basis.shape[1], totals / sizes / np.mean(totals / sizes)

        def f_ratio(icc: Floats) -> Floats:
            weights = importance * sizes / (1 + sizes * icc / (1 - icc))
            left = _residuals(self.basis, self.residuals[:, :1], weights)[:, 0]
            return np.float64(weights @ left**2 / between_df / self.within[0, 0])

        def end(probability: float) -> float:
            quantile = special.fdtri(between_df / np.mean(importance**2), self.within_df, probability)
            start = np.float64(np.clip(self.between[0, 0] / (self.between + self.within)[0, 0], 0.01, 0.99))
            return float(
                find_root(lambda icc: quantile / f_ratio(icc) - 1, start, ZERO, np.float64(1 - 1e-12))
            )

        return end((1 + confidence) / 2), end((1 - confidence) / 2)

    def correlation_interval(self, confidence: float) -> tuple[float, float]:
        """Between the clusters' true means of two outcomes: a generalised interval, from seeded draws."""
        rng, size = np.random.default_rng(0), 1 / np.mean(1 / self.levels.sizes)
        of_means = _plausible(
            rng, self.between + self.within / size, len(self.levels.sizes) - self.basis.shape[1]
        )
        between = of_means - _plausible(rng, self.within, self.within_df) / size
        # A draw that leaves no variance between clusters allows any correlation.
        spreads = np.sqrt(np.maximum(between[:, 0, 0], 1e-12) * np.maximum(between[:, 1, 1], 1e-12))
        low, high = np.quantile(
            np.clip(between[:, 0, 1] / spreads, -1, 1), [(1 - confidence) / 2, (1 + confidence) / 2]
        )
        return float(low), float(high)


def _plausible(rng: Generator, estimate: Array, df: float) -> Array:
    """Covariances that could have given this estimate: inverse Wishart, by Bartlett's method."""
    df, triangles = max(df, 2), np.zeros((DRAWS, 2, 2))
    triangles[:, 0, 0], triangles[:, 1, 1] = np.sqrt(rng.chisquare([df, df - 1], (DRAWS, 2))).T
    triangles[:, 1, 0] = rng.standard_normal(DRAWS)
    spreads, axes = np.linalg.eigh(df * estimate)
    roots = axes * np.sqrt(np.maximum(spreads, 0)) @ np.linalg.inv(triangles).mT
    return floats(roots @ roots.mT)


def left_over(products: Array, outcomes: list[int], predictors: list[int], scale: float) -> tuple[Array, int]:
    """The outcomes' cross-products after regression, and the slopes fitted."""
    spreads, directions = np.linalg.eigh(products[np.ix_(predictors, predictors)])
    varying = spreads > 1e-10 * scale
    explained = (directions[:, varying] / np.sqrt(spreads[varying])).T @ products[
        np.ix_(predictors, outcomes)
    ]
    return products[np.ix_(outcomes, outcomes)] - explained.T @ explained, int(varying.sum())


def components(levels: Levels, outcomes: list[int], predictors: list[int]) -> Components:
    """Each predictor gets its own slope within and between clusters. One cluster stands for none.

    Columns must be standardised, and weights must add up to their effective number.
    """
    totals, sizes = levels.totals, levels.sizes
    squares, slopes = left_over(levels.within, outcomes, predictors, totals.sum())
    design = np.column_stack([np.ones(len(sizes)), levels.means[:, predictors]])
    left_vectors, singular, _ = np.linalg.svd(design, full_matrices=False)
    basis = left_vectors[:, singular > 1e-8 * singular[0]]
    within_df, between_df = float((totals - totals / sizes).sum() - slopes), len(sizes) - basis.shape[1]
    if len(sizes) == 1 and within_df >= 1:
        return Components(squares / within_df, 0 * squares, within_df, levels, np.zeros((1, 1)), basis)
    if min(within_df, between_df) < 1 or within_df + between_df < FEWEST_DF:
        raise too_few(sizes.sum(), len(sizes))
    within, residuals = squares / within_df, _residuals(basis, levels.means[:, outcomes], totals)
    leverages = totals * (basis * np.linalg.solve(basis.T * totals @ basis, basis.T).T).sum(1)
    counted = totals * (1 - leverages)
    between = (residuals.T * totals @ residuals - (counted / sizes).sum() * within) / counted.sum()
    return Components(within, between, within_df, levels, residuals, basis)


def too_few(units: float, clusters: int) -> InvalidInputError:
    return InvalidInputError(
        f"{units:,.0f} units in {clusters:,} clusters are too few to separate the variance within and "
        "between clusters. Check the cluster column, or use fewer covariates."
    )


def _residuals(basis: Array, values: Array, weights: Array) -> Array:
    weighted = basis.T * weights
    return values - basis @ np.linalg.solve(weighted @ basis, weighted @ values)
