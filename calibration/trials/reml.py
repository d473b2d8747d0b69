"""A linear mixed model of cluster-period means, whose variances are the likeliest of a grid, by REML.

Errors and degrees of freedom are those of Kenward and Roger (1997), in their first-order form.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from .fitting import Array, Estimates, Flags
from .protocol import Indices

POINTS = 1, 60, 24, 12  # For each variance, by how many there are besides the noise.
LEAST, MOST = 0.03, 400  # As multiples of the variance of the noise.
DECAYS = 0.1, 0.3, 0.55, 0.72, 0.84, 0.92, 0.97, 0.995
UNIDENTIFIED = 1e-9  # Information below this is rounding error.


class Parts(NamedTuple):
    constant: bool
    decaying: bool
    varying_effect: bool

    @classmethod
    def named_in(cls, methods: str) -> "Parts":
        return cls(
            constant="a random effect for each" in methods,
            decaying="a correlation that decays with the lag" in methods,
            varying_effect="a random effect of treatment" in methods,
        )

    def grid(self) -> Array:
        """A row for each point: the three parts' variances, and the rate of decay."""
        ratios = [0, *np.geomspace(LEAST, MOST, POINTS[sum(self)])]
        sides = [*(ratios if has_part else [0] for has_part in self), DECAYS if self.decaying else [0]]
        return np.array([*product(*sides)], float)

    def covariances(self, grid: Array, doses: Array) -> Array:
        """Along the grid, sequences and two axes of periods."""
        (constant, decaying, effect, rate), lags = grid.T[..., None, None, None], _lags(doses)
        return np.add((lags == 0) + constant + decaying * rate**lags, effect * outer(doses))

    def derivatives(self, point: Array, doses: Array) -> Array:
        """Of the covariances, along parameters, sequences and two axes of periods."""
        (_, decaying, _, rate), lags = point, _lags(doses)
        found = [1.0 * (lags == 0)]
        if self.constant:
            found.append(np.ones(lags.shape))
        if self.decaying:
            found += [rate**lags, decaying * lags * rate ** (lags - 1)]
        if self.varying_effect:
            found.append(outer(doses))
        return np.array([np.broadcast_to(each, (len(doses), *lags.shape)) for each in found])


def _lags(doses: Array) -> Indices:
    periods = np.arange(doses.shape[1])
    return np.abs(periods - periods[:, None])


def outer(values: Array) -> Array:
    """For each row, the products of every pair of its values."""
    return values[:, None] * values[..., None]


def among_seen(covariances: Array, seen: Flags) -> Array:
    """A cell that is not observed becomes independent of the rest, so that it can be left out later."""
    return np.where(seen[:, None] & seen[..., None], covariances, np.eye(seen.shape[1]))


class Reml:
    """``regressors`` are along sequences, periods and slopes. ``doses`` are NaN where nothing is observed.

    ``counts`` has each sequence's clusters. Each row of ``tested`` weights the first slopes.
    """

    def __init__(self, regressors: Array, doses: Array, counts: Indices, parts: Parts, tested: Array) -> None:
        seen, self.doses = ~np.isnan(doses), np.nan_to_num(doses)
        self.counts, self.parts, self.grid = counts, parts, parts.grid()
        self.tested = tested @ np.eye(tested.shape[1], regressors.shape[2])
        covariances = among_seen(parts.covariances(self.grid, self.doses), seen)
        self.sequences = 1.0 * (np.repeat(np.arange(len(counts)), counts) == np.arange(len(counts))[:, None])
        self.inverses = np.linalg.inv(covariances) * seen[:, None]
        self.weighted = self.inverses @ regressors
        information = np.einsum("s,spi,gspj->gij", counts, regressors, self.weighted, optimize=True)
        self.of_slopes = np.linalg.inv(information)
        self.penalty = np.linalg.slogdet(covariances)[1] @ counts + np.linalg.slogdet(information)[1]
        self.residual_df = counts @ seen.sum(1) - regressors.shape[2]
        self._adjusted: dict[int, tuple[Array, Array]] = {}

    def fit(self, means: Array) -> Estimates:
        """``means`` are along trials, clusters and periods."""
        squares = np.einsum("sc,tcp,tcq->spqt", self.sequences, means, means, optimize=True)
        scores = np.tensordot(self.weighted, self.sequences @ means, ((1, 2), (1, 2)))
        slopes = self.of_slopes @ scores
        residual = np.tensordot(self.inverses, squares, 3) - (slopes * scores).sum(1)
        best = (self.penalty[:, None] + self.residual_df * np.log(residual)).argmin(0)
        for point in set(best) - self._adjusted.keys():
            self._adjusted[point] = self.kenward_roger(point)
        variances, df = np.swapaxes([self._adjusted[point] for point in best], 0, 1)
        trial = np.arange(len(means))
        noise = residual[best, trial, None] / self.residual_df
        return Estimates(slopes[best, :, trial] @ self.tested.T, np.sqrt(variances * noise), df)

    def kenward_roger(self, point: int) -> tuple[Array, Array]:
        """Each test's variance, as a multiple of the noise's, and its degrees of freedom.

        Φ, P, Q and W are as in the paper, but for P's sign. For one contrast, their F is the square of a t
        with Satterthwaite's degrees of freedom for the unadjusted variance.
        """
        counts, inverses = self.counts, self.inverses[point]
        weighted, phi = self.weighted[point], self.of_slopes[point]
        derivatives = self.parts.derivatives(self.grid[point], self.doses)
        moved, relative = derivatives @ weighted, inverses @ derivatives
        p = np.einsum("s,spa,ispb->iab", counts, weighted, moved)
        q = np.einsum("s,ispa,jspb->ijab", counts, moved, inverses @ moved)
        p_phi_p = (p @ phi)[:, None] @ p
        with_known_slopes = np.einsum("s,ispq,jsqp->ij", counts, relative, relative)
        information = (with_known_slopes - np.einsum("ab,ijba->ij", phi, 2 * q - p_phi_p)) / 2
        w = _pseudo_inverse(information, np.sqrt(np.diag(with_known_slopes)))
        directions = self.tested @ phi
        plain = np.vecdot(directions, self.tested)
        added = np.vecdot(directions @ np.tensordot(w, q - p_phi_p, 2), directions)
        gradients = np.vecdot(directions @ p, directions).T
        return plain + 2 * added, 2 * plain**2 / np.vecdot(gradients @ w, gradients)


def _pseudo_inverse(information: Array, sizes: Array) -> Array:
    """Parameters are first brought to one size, so that a large variance is not taken for a lost one."""
    scales = np.divide(1, sizes, out=np.zeros(len(sizes)), where=sizes > 0)
    values, axes = np.linalg.eigh(information * np.outer(scales, scales))
    kept = scales[:, None] * axes[:, values > UNIDENTIFIED]
    return np.asarray(kept / values[values > UNIDENTIFIED] @ kept.T)
