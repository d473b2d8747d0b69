"""A linear mixed model of cluster-period means, whose variances are the likeliest of a grid, by REML."""

from itertools import product
from typing import NamedTuple

import numpy as np

from .fitting import Array
from .periods import DECAYS
from .protocol import Indices

POINTS = 60, 24, 12  # For each variance, by how many of them there are.
LEAST, MOST = 0.03, 400  # As multiples of the variance of the noise.


class Parts(NamedTuple):
    constant: bool
    decaying: bool
    varying_effect: bool

    def covariances(self, doses: Array) -> Array:
        """Along the grid, sequences and two axes of periods."""
        ratios = [0, *np.geomspace(LEAST, MOST, POINTS[sum(self) - 1])]
        sides = [*(ratios if has_part else [0] for has_part in self), DECAYS[:-1] if self.decaying else [0]]
        constant, decaying, effect, rate = np.array([*product(*sides)], float).T[..., None, None, None]
        periods = np.arange(doses.shape[1])
        over_time = np.eye(len(periods)) + constant + decaying * rate ** abs(periods - periods[:, None])
        return np.add(over_time, effect * doses[:, None] * doses[..., None])


class Reml:
    """``regressors`` are along sequences, periods and slopes. ``counts`` has each sequence's clusters."""

    def __init__(self, regressors: Array, doses: Array, counts: Indices, parts: Parts) -> None:
        covariances = parts.covariances(doses)
        self.sequences = 1.0 * (np.repeat(np.arange(len(counts)), counts) == np.arange(len(counts))[:, None])
        self.inverses = np.linalg.inv(covariances)
        self.weighted = self.inverses @ regressors
        information = np.einsum("s,spi,gspj->gij", counts, regressors, self.weighted, optimize=True)
        self.of_slopes = np.linalg.inv(information)
        self.penalty = np.linalg.slogdet(covariances)[1] @ counts + np.linalg.slogdet(information)[1]
        self.residual_df = counts.sum() * regressors.shape[1] - regressors.shape[2]

    def fit(self, means: Array) -> tuple[Array, Array]:
        """The slopes and their standard errors, with a row for each trial."""
        squares = np.einsum("sc,tcp,tcq->spqt", self.sequences, means, means, optimize=True)
        scores = np.tensordot(self.weighted, self.sequences @ means, ((1, 2), (1, 2)))
        slopes = self.of_slopes @ scores
        residual = np.tensordot(self.inverses, squares, 3) - (slopes * scores).sum(1)
        best = (self.penalty[:, None] + self.residual_df * np.log(residual)).argmin(0)
        trial = np.arange(len(means))
        variances = (
            np.diagonal(self.of_slopes[best], 0, 1, 2) * residual[best, trial, None] / self.residual_df
        )
        return slopes[best, :, trial], np.sqrt(variances)
