"""The Wald test with Hotelling's correction for small samples: its power, and trials that it judges."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from ..model import words
from ..model.arrays import Array, Flags, Floats, floats
from ..simulation.experiment import Experiment
from .information import CERTAIN_NONCENTRALITY, Variances, hardest_spillovers
from .layout import Layout

if TYPE_CHECKING:
    from .study import TwoStage

ENOUGH_CLUSTERS = 10  # Under every mechanism. From here the noncentral F is good to about half a point.


def hotelling_df(parts: Array, clusters: Array) -> Floats:
    """Krishnamoorthy and Yu's df for a sum of estimated covariances, with mechanisms on the third
    last axis.
    """
    size = parts.shape[-1]
    shares = np.linalg.solve(parts.sum(-3, keepdims=True), parts)
    noise = (shares * shares.mT).sum((-1, -2)) + np.trace(shares, axis1=-1, axis2=-2) ** 2
    df: Floats = size * (size + 1) / (noise / (clusters - 1)).sum(-1)
    return df


def _by_mechanism(contrasts: Array, covariances: Array) -> Array:
    """What each mechanism's 2 × 2 covariance adds to that of the contrasts."""
    weights = contrasts.reshape(len(contrasts), -1, 2).transpose(1, 0, 2)
    return weights @ covariances @ weights.mT


def corrected_power(study: "TwoStage", at: Layout, effect: Floats) -> Floats | None:
    if at.clusters.min() < 2:
        return np.float64(0)
    if at.clusters.min() < ENOUGH_CLUSTERS and study.variances(at.size).between >= 0:
        return None
    parts = _by_mechanism(study.arms.contrasts(study.target, at.shares), study.blocks(at).matrices)
    tested, left = study.df, np.maximum(hotelling_df(parts, at.clusters) - study.df + 1, 0.1)
    noncentrality = np.minimum(study.information(at) * effect**2, CERTAIN_NONCENTRALITY)
    missed = special.ncfdtr(tested, left, noncentrality, special.fdtri(tested, left, 1 - study.alpha))
    return np.float64(1 - np.nan_to_num(missed))  # scipy gives NaN only where the chance is negligible.


@dataclass(frozen=True)
class Trials(Experiment):
    """Clusters with random levels, and normal units. ``means`` has a treated and a control mean in
    each row.
    """

    at: Layout
    variances: Variances
    means: Array
    contrasts: Array
    alpha: float

    @property
    def method(self) -> str:
        return f"Wald, with Hotelling's correction, at {words.level(self.alpha)}"

    @property
    def numbers_per_run(self) -> int:
        return 4 * int(self.at.total)

    def without_effect(self) -> Self:
        return replace(self, means=0 * self.means)

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        counts, estimates, covariances = np.rint(self.at.clusters), [], []
        for count, share, means in zip(counts.astype(int), self.at.treated, self.means, strict=True):
            observed = means + self._noise(rng, (runs, count), self.at.size * np.array([share, 1 - share]))
            estimates.append(observed.mean(1))
            deviations = observed - estimates[-1][:, None]
            covariances.append(deviations.mT @ deviations / (count * (count - 1)))
        values = (np.hstack(estimates) @ self.contrasts.T)[..., None]
        parts, tested = _by_mechanism(self.contrasts, np.stack(covariances, 1)), len(self.contrasts)
        # With too few clusters the covariance is singular. The ridge lets the df show that, and no more.
        parts = np.nan_to_num(parts) + 1e-14 * np.eye(tested)
        wald, df = (values.mT @ np.linalg.solve(parts.sum(1), values))[:, 0, 0], hotelling_df(parts, counts)
        p_values = special.fdtrc(tested, df - tested + 1, wald * (df - tested + 1) / (df * tested))[:, None]
        return p_values <= self.alpha, np.isnan(p_values)

    def _noise(self, rng: Generator, shape: tuple[int, int], units: Array) -> Array:
        between, within, rho = self.variances
        levels = rng.standard_normal((*shape, 2)) @ np.array([[1, rho], [0, np.sqrt(1 - rho**2)]])
        of_units = rng.standard_normal((*shape, 2)) / np.sqrt(np.maximum(units, 1))
        return floats(np.sqrt(between) * levels + np.sqrt(within) * of_units)


def experiment(study: "TwoStage", at: Layout, effect: Floats) -> Trials | None:
    """None for a paper's r so small that no population has it."""
    variances = study.variances(at.size)
    if variances.between < 0:
        return None
    if study.target == "spillover":
        pattern = hardest_spillovers(study.blocks(at))
    else:
        pattern = np.tile([1.0, 0.0], (study.mechanisms, 1))
    contrasts = study.arms.contrasts(study.target, at.shares)
    return Trials(at, variances, pattern * effect / study.outcome.sd, contrasts, float(study.alpha))
