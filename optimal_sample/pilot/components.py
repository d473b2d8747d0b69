"""Variance components by analysis of variance (Henderson's third method), for clusters of any sizes."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.arrays import ZERO, Array, Floats, Indices, floats, quietly
from ..model.errors import InvalidInputError
from ..model.roots import find_root


class Levels(NamedTuple):
    """Some columns, split into cluster means and the cross-products of what is left within clusters."""

    sizes: Array
    means: Array
    within: Array

    @classmethod
    def of(cls, ids: Indices, columns: list[Array]) -> "Levels":
        sizes = floats(np.bincount(ids))
        means = np.array([np.bincount(ids, column) / sizes for column in columns])
        deviations = np.array([column - mean[ids] for column, mean in zip(columns, means, strict=True)])
        return cls(sizes, means.T, deviations @ deviations.T)


class Components(NamedTuple):
    """The covariance matrices of some outcomes at each level, after some predictors."""

    within: Array
    between: Array
    within_df: float
    sizes: Array
    residuals: Array  # Of the cluster means.
    basis: Array  # Spans the cluster-level predictors and the intercept.

    @quietly
    def icc_interval(self, confidence: float) -> tuple[float, float]:
        """Wald's interval for the first outcome: exact for normal data, however unequal the clusters."""
        between_df = len(self.sizes) - self.basis.shape[1]

        def f_ratio(icc: Floats) -> Floats:
            weights = self.sizes / (1 + self.sizes * icc / (1 - icc))
            left = _residuals(self.basis, self.residuals[:, :1], weights)[:, 0]
            return np.float64(weights @ left**2 / between_df / self.within[0, 0])

        def end(probability: float) -> float:
            quantile = special.fdtri(between_df, self.within_df, probability)
            start = np.float64(np.clip(self.between[0, 0] / (self.between + self.within)[0, 0], 0.01, 0.99))
            return float(
                find_root(lambda icc: quantile / f_ratio(icc) - 1, start, ZERO, np.float64(1 - 1e-12))
            )

        return end((1 + confidence) / 2), end((1 - confidence) / 2)


def components(levels: Levels, outcomes: list[int], predictors: list[int]) -> Components:
    """Each predictor gets its own slope within and between clusters. Columns must be standardised."""
    sizes, units = levels.sizes, levels.sizes.sum()
    spreads, directions = np.linalg.eigh(levels.within[np.ix_(predictors, predictors)])
    varying = spreads > 1e-10 * units
    explained = (directions[:, varying] / np.sqrt(spreads[varying])).T @ levels.within[
        np.ix_(predictors, outcomes)
    ]
    design = np.column_stack([np.ones(len(sizes)), levels.means[:, predictors]])
    left_vectors, singular, _ = np.linalg.svd(design, full_matrices=False)
    basis = left_vectors[:, singular > 1e-8 * singular[0]]
    within_df, between_df = units - len(sizes) - varying.sum(), len(sizes) - basis.shape[1]
    if min(within_df, between_df) < 1:
        raise InvalidInputError(
            f"{units:,.0f} units in {len(sizes):,} clusters are too few to separate the variance within and "
            "between "
            "clusters. Check the cluster column, or use fewer covariates."
        )
    within = (levels.within[np.ix_(outcomes, outcomes)] - explained.T @ explained) / within_df
    residuals = _residuals(basis, levels.means[:, outcomes], sizes)
    weight = units - np.trace(np.linalg.solve(basis.T * sizes @ basis, basis.T * sizes**2 @ basis))
    between = (residuals.T * sizes @ residuals - between_df * within) / weight
    return Components(within, between, float(within_df), sizes, residuals, basis)


def _residuals(basis: Array, values: Array, weights: Array) -> Array:
    weighted = basis.T * weights
    return values - basis @ np.linalg.solve(weighted @ basis, weighted @ values)
