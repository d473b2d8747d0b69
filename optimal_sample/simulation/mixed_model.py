"""A linear mixed model of cluster-period means, fitted to many simulated trials at once.

Each run's variance components are estimated by restricted maximum likelihood. The covariance is a scale,
which has a closed form, times a shape, which is the likeliest of a grid.
"""

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from ..model.arrays import Array, Indices, floats
from ..trial.covariance import invertible
from ..trial.trial import Trial
from . import kenward_roger
from .clusters import Clusters
from .comparisons import ComparedTrials, Estimates
from .population import Drawn

MOST_NUMBERS = 10_000_000  # In the shapes' matrices. A long trial gets a coarser grid.
MULTIPLICATIONS_PER_NUMBER = 150  # That take as long as one random number.
POINTS_BY_DIMENSIONS = 48, 16, 11, 9  # Along one side of the grid, which is coarser the more sides it has.
LASTING_LOGITS, RATE_LOGITS = (-3, 6.5), (-1.5, 5)  # Shares from 5% to 99.8%, and rates from 0.18 to 0.993.
EFFECT_VARIANCES = 0.01, 5  # As multiples of a cell's other variance. Larger ones are cut off.
RUNS_TO_SHARE, MOST_AT_ONCE = 32, 2**19


class MixedModelTrials(ComparedTrials):
    @property
    def model_name(self) -> str:
        return "mixed model by REML, Kenward–Roger errors and df"

    @cached_property
    def model(self) -> "MixedModel":
        return MixedModel(self.population.clusters, self.claim.contrasts.matrix)

    @property
    def numbers_per_run(self) -> int:
        return super().numbers_per_run + self.model.work // MULTIPLICATIONS_PER_NUMBER

    @property
    def runs_at_once(self) -> int:
        """A fit reads large matrices, which many runs should share."""
        return max(super().runs_at_once, min(RUNS_TO_SHARE, MOST_AT_ONCE // self.population.numbers_per_run))

    def estimates(self, rng: Generator, drawn: Drawn) -> Estimates:
        # Centring keeps a large mean from swamping the sums of squares.
        return self.model.fit(drawn.means - drawn.means.mean((1, 2), keepdims=True))


class Structure(NamedTuple):
    """The parts that a model has beside independent noise."""

    constant: bool
    decaying: bool
    varying_effect: bool

    @classmethod
    def of(cls, trial: Trial) -> "Structure":
        *upper, measured = trial.levels
        if measured.share is None:
            outcome = trial.outcome
            clusters_differ = outcome.components(outcome.no_effect).arms[0].between > 0
            lasting = upper if clusters_differ else []
        else:
            lasting = [level for level in upper if level.share]
        if measured.autocorrelation:
            lasting = [*lasting, measured]
        # With two periods, a correlation that decays cannot be told from one that does not.
        decaying = trial.schedule.periods > 2 and any(level.decays for level in lasting)
        constant = not decaying or not all(level.decays for level in lasting)
        return cls(constant, decaying, any(level.effect_varies for level in trial.levels))

    def grid(self, fineness: float) -> Array:
        """Rows of: the lasting share of the variance, the part of that which decays, its rate, and the
        variance of the effect.
        """
        dimensions = 1 + self.decaying + (self.decaying and self.constant) + self.varying_effect
        points = max(int(fineness * POINTS_BY_DIMENSIONS[dimensions - 1]), 3)
        lasting = np.r_[0, special.expit(np.linspace(*LASTING_LOGITS, points))]
        decaying = np.linspace(0, 1, 4)[1:] if self.constant else [1]
        rates = special.expit(np.linspace(*RATE_LOGITS, max(3 * points // 4, 2)))
        effects = (
            np.r_[0, np.geomspace(*EFFECT_VARIANCES, max(2 * points // 3, 2))] if self.varying_effect else [0]
        )
        over_time = list(product(decaying, rates)) if self.decaying else []
        return floats(
            [
                (share, *each, effect)
                for share, each, effect in product(lasting, [(0, 0), *over_time], effects)
            ]
        )


class MixedModel:
    def __init__(self, clusters: Clusters, contrasts: Array) -> None:
        schedule, rows, structure = clusters.trial.schedule, clusters.used, Structure.of(clusters.trial)
        self.counts, self.starts, self.observed = clusters.counts, clusters.starts, schedule.observed[rows]
        regressors, targets = of_full_rank(schedule.regressors[rows], schedule.targets(contrasts))
        periods, parameters = regressors.shape[1:]
        relative = schedule.sizes[rows] / schedule.sizes[rows][self.observed].mean()
        doses = schedule.doses[rows] if structure.varying_effect else np.zeros(relative.shape)
        # Groups with one covariance share their matrices.
        looks = np.hstack([self.observed, relative, doses])
        _, first, kinds = np.unique(looks, axis=0, return_index=True, return_inverse=True)
        self.kind = kinds.ravel()  # numpy 2.0.0 gives a column.
        fineness, numbers = 1.0, (len(first) * periods + len(rows) * parameters) * periods
        while len(grid := structure.grid(fineness)) * numbers > MOST_NUMBERS and fineness > 0.1:
            fineness *= 0.8
        self.structure, self.grid, self.doses, self.relative = structure, grid, doses, relative
        shapes = invertible(_shapes(grid, doses[first], relative[first]), self.observed[first])
        inverses = np.linalg.inv(shapes)
        weighted = np.stack(
            [inverses[:, kind] @ own for kind, own in zip(self.kind, regressors, strict=True)], 1
        )
        weighted = weighted.reshape(len(grid), -1, parameters)
        counted = (regressors * self.counts[:, None, None]).reshape(-1, parameters)
        root = np.linalg.cholesky(counted.T @ weighted)
        whitening = np.linalg.inv(root)
        self.to_fit = (whitening @ weighted.mT).reshape(-1, weighted.shape[1])  # From sums to whitened fits.
        self.to_effects = whitening @ targets.T
        self.inverses = inverses.reshape(len(grid), -1)
        self.residual_df = self.counts @ self.observed.sum(1) - parameters
        self.log_determinants = np.linalg.slogdet(shapes)[1][:, self.kind] @ self.counts
        self.log_determinants += 2 * np.linalg.slogdet(root)[1]
        self._corrections: dict[int, tuple[Array, Array]] = {}

    @property
    def work(self) -> int:
        """Multiplications for each run."""
        return int(self.inverses.size + self.to_fit.size)

    def fit(self, means: Array) -> Estimates:
        runs, periods = len(means), means.shape[-1]
        means = means * np.repeat(self.observed, self.counts, axis=0)
        squares = np.zeros((runs, self.kind.max() + 1, periods, periods))
        for kind, own in zip(self.kind, np.split(means, self.starts[1:], axis=1), strict=True):
            squares[:, kind] += own.mT @ own
        sums = np.add.reduceat(means, self.starts, axis=1).reshape(runs, -1)
        fits = (sums @ self.to_fit.T).reshape(runs, *self.to_effects.shape[:2])
        residual = squares.reshape(runs, -1) @ self.inverses.T - np.einsum("rgp,rgp->rg", fits, fits)
        best: Indices = np.nan_to_num(
            self.log_determinants + self.residual_df * np.log(residual), nan=np.inf
        ).argmin(1)
        each, (points, of_run) = np.arange(runs), np.unique(best, return_inverse=True)
        variances, df = floats([*map(self._corrected, points.tolist())])[of_run].swapaxes(0, 1)
        errors = np.sqrt(variances * residual[each, best, None] / self.residual_df)
        return Estimates((fits[each, best, :, None] * self.to_effects[best]).sum(1), errors, df)

    def _corrected(self, point: int) -> tuple[Array, Array]:
        """At one point of the grid: the contrasts' variances for a scale of 1, and their df."""
        if point not in self._corrections:
            (groups, periods), parameters = self.observed.shape, self.to_effects.shape[1]
            both_seen = self.observed[:, None, :, None] & self.observed[:, None, None, :]
            slopes = _slopes(self.structure, self.grid[point], self.doses, self.relative) * both_seen
            to_fit = self.to_fit[point * parameters : (point + 1) * parameters]
            self._corrections[point] = kenward_roger.corrected(
                self.inverses[point].reshape(-1, periods, periods)[self.kind],
                slopes,
                to_fit.T.reshape(groups, periods, parameters),
                self.counts,
                self.to_effects[point],
            )
        return self._corrections[point]


def _shapes(grid: Array, doses: Array, relative_sizes: Array) -> Array:
    """Along the grid's rows, the kinds of cluster, and two axes of periods."""
    lasting, decaying, rate, effect = grid.T[:, :, None, None, None]
    periods = np.arange(doses.shape[1])
    over_time = 1 - decaying + decaying * rate ** abs(periods - periods[:, None])
    noise = np.eye(len(periods)) / relative_sizes[:, None]
    return floats(lasting * over_time + (1 - lasting) * noise + effect * doses[:, None] * doses[..., None])


def _slopes(structure: Structure, point: Array, doses: Array, relative_sizes: Array) -> Array:
    """Along groups, variances and two axes of periods: a shape's derivatives, each up to a factor."""
    periods, (_, _, rate, _) = np.arange(doses.shape[1]), point
    lags = abs(periods - periods[:, None])
    slopes = [np.eye(len(periods)) / relative_sizes[:, None]]
    if structure.constant or not rate:  # A correlation that does not decay has no rate in the grid.
        slopes.append(np.ones(lags.shape))
    if rate:
        slopes += [rate**lags, lags * rate**lags]
    if structure.varying_effect:
        slopes.append(doses[:, None] * doses[..., None])
    return np.stack(np.broadcast_arrays(*slopes), axis=1)


def of_full_rank(regressors: Array, targets: Array) -> tuple[Array, Array]:
    """Without the combinations of parameters that the design says nothing of."""
    eigenvalues, vectors = np.linalg.eigh((regressors.mT @ regressors).sum(0))
    basis = vectors[:, eigenvalues > 1e-9 * eigenvalues.max()]
    return regressors @ basis, targets @ basis
