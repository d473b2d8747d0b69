"""Random numbers for clusters' cells, with given correlations. Their axes are runs, clusters and cells."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from scipy import special

from ..model.arrays import Array, Floats, Indices, floats
from ..model.distributions import normal_nodes

SCORES = np.linspace(-5, 5, 201)  # Normal scores, at which quantiles are tabulated.
LATENT = np.sin(np.linspace(0, np.pi / 2, 16))  # Correlations of such scores, closer together near 1.
QUADRATURE_NODES = 24


def matrix_root(covariances: Array) -> Array:
    """R with R R′ equal to the covariance, which may be singular."""
    if covariances.shape[-1] == 1:
        return np.sqrt(covariances)
    eigenvalues, vectors = np.linalg.eigh(covariances)
    return floats(vectors * np.sqrt(np.maximum(eigenvalues, 0))[..., None, :])


class Normal:
    """With a covariance for each group of clusters, or one for them all."""

    def __init__(self, covariances: Array, groups: Indices) -> None:
        is_shared = (covariances == covariances[0]).all()
        self.roots = matrix_root(covariances[:1]) if is_shared else matrix_root(covariances)[groups]

    def of(self, independent: Array) -> Array:
        """From standard normal numbers, which it may overwrite."""
        if independent.shape[-1] == 1:
            independent *= self.roots[..., 0]
            return independent
        if len(self.roots) == 1:
            return floats(independent @ self.roots[0].T)
        return floats(independent.swapaxes(0, 1) @ self.roots.mT).swapaxes(0, 1)


class Skewed:
    """A normal copula: correlated scores are turned into each cell's own quantiles.

    ``quantiles`` gives those at `SCORES`, from one value of each of the cells' ``parameters``.
    """

    def __init__(
        self,
        quantiles: Callable[..., Array],
        parameters: Sequence[Array],
        correlations: Array,
        groups: Indices,
    ) -> None:
        by_cell = np.stack(np.broadcast_arrays(*parameters), axis=-1)
        kinds = np.unique(by_cell.reshape(-1, len(parameters)), axis=0)
        self.tables = [((by_cell == kind).all(-1), quantiles(*kind)) for kind in kinds]
        typical = quantiles(*by_cell.mean((0, 1)))
        self.scores, self.shape = Normal(_latent(correlations, typical), groups), by_cell.shape[:-1]

    def draw(self, rng: Generator, runs: int) -> Array:
        values = self.scores.of(rng.standard_normal((runs, *self.shape)))
        for cells, quantiles in self.tables:
            values[:, cells] = _at_scores(values[:, cells], quantiles)
        return values


def _at_scores(scores: Array, quantiles: Array) -> Array:
    """What ``np.interp`` gives, sooner: `SCORES` are evenly spaced, so they need no search."""
    places = (np.clip(scores, SCORES[0], SCORES[-1]) - SCORES[0]) / (SCORES[1] - SCORES[0])
    below = places.astype(int)
    return floats(quantiles[below] + (places - below) * np.diff(quantiles, append=quantiles[-1])[below])


def beta_quantiles(mean: Floats, precision: Floats) -> Array:
    return floats(special.betaincinv(mean * precision, (1 - mean) * precision, special.ndtr(SCORES)))


def gamma_quantiles(variance: Floats) -> Array:
    """With a mean of 1."""
    return floats(special.gammaincinv(1 / variance, special.ndtr(SCORES)) * variance)


def _latent(wanted: Array, quantiles: Array) -> Array:
    """The scores' correlations that give the quantiles those wanted, which skew would otherwise lower."""
    if not np.ptp(quantiles):
        return wanted
    nodes, weights = normal_nodes(QUADRATURE_NODES)
    first = np.interp(nodes, SCORES, quantiles)
    first -= first @ weights
    rest = np.sqrt(1 - LATENT**2)[:, None, None]
    second = np.interp(LATENT[:, None, None] * nodes[:, None] + rest * nodes, SCORES, quantiles)
    covariances = second @ weights @ (first * weights)
    return np.interp(wanted, covariances / covariances[-1], LATENT)


def latent_of_successes(wanted: Array, rate: Floats) -> Array:
    """The same, for successes: scores below a cut. Owen's T gives the chance that two both are."""
    both = rate - 2 * special.owens_t(special.ndtri(rate), np.sqrt((1 - LATENT) / (1 + LATENT)))
    return np.interp(wanted, (both - rate**2) / (rate * (1 - rate)), LATENT)
