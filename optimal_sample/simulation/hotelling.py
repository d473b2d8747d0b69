"""The Wald test with Hotelling's correction for small samples: its power, and trials that it judges."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy import special

from ..model import words
from ..model.analysis import LEAST_DF
from ..model.arrays import ONE, Array, Flags, Floats, floats
from ..model.experiment import Experiment
from ..trial.layout import Point
from ..trial.spillovers import hardest_spillovers
from ..trial.wald import CERTAIN_NONCENTRALITY, WaldTested
from .clusters import Clusters
from .continuous import NormalOutcomes

RIDGE = 1e-14  # With too few clusters the covariance is singular. This lets the df show that, and no more.
DIRECT_EFFECT = (1.0, 0.0)  # On a mechanism's treated and control cells.


def hotelling_df(parts: Array, clusters: Array) -> Floats:
    """Krishnamoorthy and Yu's df for a sum of estimated covariances, whose parts lie on axis −3."""
    size = parts.shape[-1]
    shares = np.linalg.solve(parts.sum(-3, keepdims=True), parts)
    noise = (shares * shares.mT).sum((-1, -2)) + np.trace(shares, axis1=-1, axis2=-2) ** 2
    df: Floats = size * (size + 1) / (noise / (clusters - 1)).sum(-1)
    return df


def _by_mechanism(contrasts: Array, covariances: Array) -> Array:
    """What each mechanism's 2 × 2 covariance adds to that of the contrasts."""
    weights = contrasts.reshape(len(contrasts), -1, 2).transpose(1, 0, 2)
    return weights @ covariances @ weights.mT


def _contrasts(tested: WaldTested, counts: Array) -> Array:
    assert tested.claim.target is not None
    return tested.arms.contrasts(tested.claim.target, counts / counts.sum())


def corrected_power(tested: WaldTested, design: Point) -> Floats:
    """By the noncentral F."""
    layout, df = tested.trial.nesting.laid_out(design), tested.claim.df
    parts = _by_mechanism(_contrasts(tested, layout.counts), tested.blocks(layout).matrices)
    left = np.maximum(hotelling_df(parts, layout.counts) - df + 1, LEAST_DF)
    noncentrality = np.minimum(tested.noncentrality(design) * tested.effect**2, CERTAIN_NONCENTRALITY)
    missed = special.ncfdtr(df, left, noncentrality, special.fdtri(df, left, 1 - tested.test.alpha))
    return np.float64(1 - np.nan_to_num(missed))  # scipy gives NaN only where the chance is negligible.


@dataclass(frozen=True)
class WaldTrials(Experiment):
    noise: NormalOutcomes  # With no effect of its own, as a spillover moves control cells too.
    means: Array  # Along mechanisms, and their treated and control cells.
    contrasts: Array
    alpha: float

    @classmethod
    def of(cls, tested: WaldTested, design: Point) -> Self:
        trial = tested.trial
        layout = trial.nesting.laid_out(design)
        if tested.claim.target == "spillover":
            pattern = hardest_spillovers(tested.blocks(layout))
        else:
            pattern = np.tile(DIRECT_EFFECT, (trial.groups, 1))
        noise = NormalOutcomes(Clusters.of(trial, design, trial.outcome.no_effect))
        return cls(
            noise, pattern * tested.effect, _contrasts(tested, layout.counts), float(tested.test.alpha)
        )

    @property
    def method(self) -> str:
        return f"Wald, with Hotelling's correction, at {words.level(self.alpha)}"

    @property
    def numbers_per_run(self) -> int:
        return 2 * self.noise.numbers_per_run

    def without_effect(self) -> Self:
        return replace(self, means=np.zeros(self.means.shape))

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        clusters, estimates, covariances = self.noise.clusters, [], []
        by_mechanism = np.split(self.noise.draw(rng, runs).means, clusters.starts[1:], axis=1)
        for noise, means, count in zip(by_mechanism, self.means, clusters.counts, strict=True):
            error = noise.mean(1)
            deviations = noise - error[:, None]
            estimates.append(means + error)
            covariances.append(deviations.mT @ deviations / (count * (count - 1)))
        values, tested = (np.hstack(estimates) @ self.contrasts.T)[..., None], len(self.contrasts)
        parts = np.nan_to_num(_by_mechanism(self.contrasts, np.stack(covariances, 1)))
        parts += RIDGE * clusters.outcome.components(ONE).scale ** 2 * np.eye(tested)
        wald = (values.mT @ np.linalg.solve(parts.sum(1), values))[:, 0, 0]
        df = hotelling_df(parts, floats(clusters.counts))
        p_values = special.fdtrc(tested, df - tested + 1, wald * (df - tested + 1) / (df * tested))[:, None]
        return p_values <= self.alpha, np.isnan(p_values)
