"""Trials over several periods. Cluster-period means are modelled by REML, or pooled for ANCOVA."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from . import BATCH
from .fitting import Flags, Level, cr2

RATIOS = np.r_[0, np.geomspace(0.04, 400, 22)]  # Of a lasting part's variance to that of the noise.
DECAYS = (0.3, 0.55, 0.72, 0.84, 0.92, 0.97, 1)


def series(rng: Generator, shape: tuple[int, ...], correlation: float, decays: bool) -> np.ndarray:
    """Standard normal values, correlated along the last axis."""
    values = rng.normal(size=shape)
    if not decays:
        return correlation**0.5 * rng.normal(size=(*shape[:-1], 1)) + (1 - correlation) ** 0.5 * values
    for period in range(1, shape[-1]):
        values[..., period] = (
            correlation * values[..., period - 1] + (1 - correlation**2) ** 0.5 * values[..., period]
        )
    return values


class Trials:
    """``cells`` has a row for each cluster. Yes-or-no outcomes and rates have new units in each period."""

    def __init__(self, inputs: dict[str, Any], cells: np.ndarray, size: int, level: Level) -> None:
        self.inputs, self.size, self.level = inputs, size, level
        self.seen, self.doses = ~np.isnan(cells), np.nan_to_num(cells)
        self.fits = [] if "estimator" in inputs else [self.prepared(each) for each in self.covariances()]

    def means(self, rng: Generator) -> np.ndarray:
        given, shape = self.inputs, (BATCH, *self.doses.shape)
        scores = series(rng, shape, given.get("cluster", 0), given.get("cluster_decays", False))
        shift = self.doses * (given["effect"] + given.get("effect_sd", 0) * rng.normal(size=(*shape[:2], 1)))
        if "p0" in given:
            mean, weight = given["p0"] + shift, 1 / given["icc"] - 1
            rates = special.betaincinv(mean * weight, (1 - mean) * weight, special.ndtr(scores))
            successes = (rng.random((self.size, *shape)) < rates).sum(0)
            return (
                special.logit((successes + 0.5) / (self.size + 1))
                if "scale" in given
                else successes / self.size
            )
        if "rate0" in given:
            rates = (
                (given["rate0"] + shift)
                * stats.gamma.ppf(special.ndtr(scores), given["cv"] ** -2)
                * given["cv"] ** 2
            )
            events = rng.poisson(rates, (self.size, *shape)).sum(0)
            return np.log(events + 0.5) if "scale" in given else events / self.size
        units = series(rng, (self.size, *shape), given.get("unit", 0), given.get("unit_decays", False))
        icc, trend = given.get("icc", 0), 0.1 * np.arange(shape[-1])
        return trend + shift + icc**0.5 * scores + (1 - icc) ** 0.5 * units.mean(0)

    def covariances(self) -> list[np.ndarray]:
        """Each cluster's, for every combination of the variance components that is tried."""
        given, periods = self.inputs, np.arange(self.doses.shape[1])
        decays = DECAYS if given.get("cluster_decays") or given.get("unit_decays") else [1]
        of_effect = [0, 0.1, 0.25, 0.6, 1.5, 4, 10] if "effect_sd" in given else [0]
        both_treated, lags = self.doses[:, None] * self.doses[..., None], abs(periods - periods[:, None])
        return [
            np.eye(len(periods)) + ratio * decay**lags + effect * both_treated
            for ratio, decay, effect in product(RATIOS, decays, of_effect)
        ]

    def prepared(self, covariances: np.ndarray) -> "Fit":
        count, periods = self.doses.shape
        effects = self.doses[..., None]
        if self.inputs.get("by_exposure"):
            exposed = self.doses.cumsum(1)[..., None]
            effects = exposed == 1 + np.arange(exposed.max())
        regressors = np.dstack([np.tile(np.eye(periods)[:, self.seen.any(0)], (count, 1, 1)), effects])
        target = np.r_[np.zeros(self.seen.any(0).sum()), np.full(effects.shape[-1], 1 / effects.shape[-1])]
        roots = np.linalg.cholesky(
            np.where(self.seen[:, None] & self.seen[..., None], covariances, np.eye(periods))
        )
        whitening = np.linalg.inv(roots) * self.seen[:, None]
        basis, triangle = np.linalg.qr((whitening @ regressors).reshape(-1, len(target)))
        penalty = 2 * (np.linalg.slogdet(roots)[1].sum() + np.linalg.slogdet(triangle)[1])
        return Fit(whitening, basis, np.linalg.solve(triangle.T, target), penalty)

    def by_reml(self, means: np.ndarray) -> np.ndarray:
        found = []
        for whitening, basis, to_effect, penalty in self.fits:
            white = (whitening @ means.transpose(1, 2, 0)).reshape(-1, BATCH)
            fitted, df = basis.T @ white, self.seen.sum() - len(to_effect)
            squares = (white**2).sum(0) - (fitted**2).sum(0)
            t = to_effect @ fitted / np.sqrt(squares / df * (to_effect @ to_effect))
            found.append([penalty + df * np.log(squares), t])
        deviances, statistics = np.swapaxes(found, 0, 1)
        return statistics[deviances.argmin(0), np.arange(BATCH)]

    def __call__(self, rng: Generator) -> Flags:
        means, sign = self.means(rng), np.sign(self.inputs["effect"])
        if self.fits:
            t, df = self.by_reml(means), len(self.doses) - 2
        else:
            t, df = np.transpose([self.pooled(each) for each in means])
        return (abs(t) if self.level.sides == 2 else sign * t) > stats.t.isf(
            self.level.alpha / self.level.sides, df
        )

    def pooled(self, means: np.ndarray) -> tuple[float, float]:
        after, treated = self.doses.any(0), self.doses[:, -1]
        outcome, baseline = means[:, after].mean(1), means[:, ~after].mean(1)
        ones = np.ones(len(means))
        if self.inputs["estimator"] == "ancova":
            slope = cr2(outcome[None], ones.astype(int), treated, ones, baseline).slope
        else:
            slope = cr2((outcome - baseline)[None], ones.astype(int), treated, ones).slope
        return slope.t[0], slope.df


class Fit(NamedTuple):
    whitening: np.ndarray
    basis: np.ndarray
    to_effect: np.ndarray
    penalty: float
