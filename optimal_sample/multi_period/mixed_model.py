"""A linear mixed model of cluster-period means, fitted to many simulated trials at once.

Each run's variance components are estimated by restricted maximum likelihood. The covariance is a scale,
which has a closed form, times a shape, which is the likeliest of a grid.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.arrays import Array, Indices, floats
from .fielding import Fielded
from .information import Spread, of_observed

MOST_NUMBERS = 10_000_000  # In the shapes' matrices. A long trial gets a coarser grid.


class Structure(NamedTuple):
    """The parts that a model has beside independent noise."""

    constant: bool
    decaying: bool
    varying_effect: bool

    @classmethod
    def of(cls, spread: Spread, periods: int) -> "Structure":
        lags = [
            lag
            for lag, present in (
                (spread.cluster, spread.between[0] > 0),
                (spread.unit, spread.unit.correlation > 0),
            )
            if present
        ]
        decaying = periods > 2 and any(lag.decays for lag in lags)
        return cls(not decaying or not all(lag.decays for lag in lags), decaying, bool(spread.of_effect))

    def grid(self, fineness: float) -> Array:
        """Rows of: the lasting share of the variance, the part of that which decays, its rate, and the
        variance of the effect.
        """
        dimensions = 1 + self.decaying + (self.decaying and self.constant) + self.varying_effect
        points = max(int(fineness * (48, 16, 11, 9)[dimensions - 1]), 3)
        lasting = np.r_[0, special.expit(np.linspace(-3, 6.5, points))]
        decaying = np.linspace(0, 1, 4)[1:] if self.constant else [1]
        rates = special.expit(np.linspace(-1.5, 5, max(3 * points // 4, 2)))
        effects = np.r_[0, np.geomspace(0.01, 5, max(2 * points // 3, 2))] if self.varying_effect else [0]
        over_time = list(product(decaying, rates)) if self.decaying else []
        return floats(
            [
                (share, *each, effect)
                for share, each, effect in product(lasting, [(0, 0), *over_time], effects)
            ]
        )


class MixedModel:
    """For a whole design whose rows all have clusters, in order of row."""

    def __init__(self, design: Fielded, structure: Structure) -> None:
        layout, rows = design.layout, design.rows
        self.counts, self.observed = design.clusters.astype(int), layout.observed[rows]
        self.starts = np.r_[0, np.cumsum(self.counts)]
        regressors, target = _of_full_rank(layout.regressors[rows], layout.target)
        doses, relative = layout.doses[rows], layout.sizes[rows] / layout.sizes[rows][self.observed].mean()
        # Rows with one covariance share their matrices.
        looks = np.hstack([self.observed, relative, doses * structure.varying_effect])
        _, first, kinds = np.unique(looks, axis=0, return_index=True, return_inverse=True)
        self.kind = kinds.ravel()  # numpy 2.0.0 gives a column.
        fineness, numbers = 1.0, (len(first) * layout.periods + len(rows) * len(target)) * layout.periods
        while len(grid := structure.grid(fineness)) * numbers > MOST_NUMBERS and fineness > 0.1:
            fineness *= 0.8
        shapes = of_observed(_shapes(grid, doses[first], relative[first]), self.observed[first])
        inverses = np.linalg.inv(shapes)
        weighted = np.stack(
            [inverses[:, kind] @ own for kind, own in zip(self.kind, regressors, strict=True)], 1
        )
        weighted = weighted.reshape(len(grid), -1, len(target))
        counted = (regressors * self.counts[:, None, None]).reshape(-1, len(target))
        root = np.linalg.cholesky(counted.T @ weighted)
        whitening = np.linalg.inv(root)
        self.to_fit = (whitening @ weighted.mT).reshape(-1, weighted.shape[1])  # From sums to whitened fits.
        self.to_effect = whitening @ target
        self.inverses = inverses.reshape(len(grid), -1)
        self.residual_df = self.counts @ self.observed.sum(1) - len(target)
        self.log_determinants = np.linalg.slogdet(shapes)[1][:, self.kind] @ self.counts
        self.log_determinants += 2 * np.linalg.slogdet(root)[1]

    @property
    def work(self) -> int:
        """Multiplications for each run."""
        return int(self.inverses.size + self.to_fit.size)

    def fit(self, means: Array) -> tuple[Array, Array]:
        """Each run's estimate of the effect, and its standard error."""
        runs, periods = len(means), means.shape[-1]
        means = means * np.repeat(self.observed, self.counts, axis=0)
        squares = np.zeros((runs, self.kind.max() + 1, periods, periods))
        for kind, start, end in zip(self.kind, self.starts, self.starts[1:], strict=False):
            squares[:, kind] += means[:, start:end].mT @ means[:, start:end]
        sums = np.add.reduceat(means, self.starts[:-1], axis=1).reshape(runs, -1)
        fits = (sums @ self.to_fit.T).reshape(runs, *self.to_effect.shape)
        residual = squares.reshape(runs, -1) @ self.inverses.T - np.einsum("rgp,rgp->rg", fits, fits)
        best: Indices = np.nan_to_num(
            self.log_determinants + self.residual_df * np.log(residual), nan=np.inf
        ).argmin(1)
        each, to_effect = np.arange(runs), self.to_effect[best]
        variance = residual[each, best] / self.residual_df * (to_effect**2).sum(1)
        return (fits[each, best] * to_effect).sum(1), np.sqrt(variance)


def _shapes(grid: Array, doses: Array, relative_sizes: Array) -> Array:
    """Along the grid's rows, the kinds of cluster, and two axes of periods."""
    lasting, decaying, rate, effect = grid.T[:, :, None, None, None]
    periods = np.arange(doses.shape[1])
    over_time = 1 - decaying + decaying * rate ** abs(periods - periods[:, None])
    noise = np.eye(len(periods)) / relative_sizes[:, None]
    return floats(lasting * over_time + (1 - lasting) * noise + effect * doses[:, None] * doses[..., None])


def _of_full_rank(regressors: Array, target: Array) -> tuple[Array, Array]:
    """Without the combinations of parameters that the design says nothing of."""
    eigenvalues, vectors = np.linalg.eigh((regressors.mT @ regressors).sum(0))
    basis = vectors[:, eigenvalues > 1e-9 * eigenvalues.max()]
    return regressors @ basis, target @ basis
