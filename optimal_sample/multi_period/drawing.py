"""Simulated clusters over several periods, as their means in each period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import special

from ..model.arrays import ONE, ZERO, Array, Flags, Floats, floats
from ..model.distributions import normal_nodes
from ..model.outcomes import Binary, Outcome, Rate
from .information import Lag, covariance
from .trial import control_level

SCORES = np.linspace(-5, 5, 201)  # Normal scores, at which quantiles are tabulated.
LATENT = np.sin(np.linspace(0, np.pi / 2, 16))  # Correlations, closer together near 1.
NEAR_EDGE = 1e-9


@dataclass(frozen=True)
class Clusters:
    """Each array has a row for each cluster, and a column for each period.

    A cluster's true levels are normal, beta or gamma, with the variances and correlations assumed.
    """

    outcome: Outcome
    effect: Floats
    effect_sd: Floats
    cluster: Lag
    unit: Lag
    doses: Array
    sizes: Array

    @property
    def is_binary_cohort(self) -> bool:
        return isinstance(self.outcome, Binary) and bool(self.unit.correlation)

    def draw(self, rng: Generator, runs: int) -> Array:
        """With runs along a new first axis."""
        if isinstance(self.outcome, Binary):
            return self._successes(rng, self._true_levels(rng, runs)) / self.sizes
        if isinstance(self.outcome, Rate):
            return self._events(rng, self._true_levels(rng, runs), self.outcome)
        return self._scores(rng, runs)

    # Continuous outcomes.

    @cached_property
    def _roots(self) -> Array:
        """Of the covariance of a cluster's means: one for all clusters, if their sizes allow."""
        sizes = self.sizes[:1] if (self.sizes == self.sizes[0]).all() else self.sizes
        parts, ones = self.outcome.split(vars(self.outcome)["sd"] ** 2), np.ones(sizes.shape)
        return _root(covariance(parts.between * ones, parts.within * ones, sizes, self.cluster, self.unit))

    def _scores(self, rng: Generator, runs: int) -> Array:
        shape, outcome = (runs, *self.doses.shape), self.outcome
        normal = rng.standard_normal(shape)
        noise = (
            normal @ self._roots[0].T
            if len(self._roots) == 1
            else (normal.swapaxes(0, 1) @ self._roots.mT).swapaxes(0, 1)
        )
        taking = self.doses
        if outcome.reach(0) > 0 or outcome.reach(1) < 1:
            chances = outcome.reach(0) + self.doses * (outcome.reach(1) - outcome.reach(0))
            taking = rng.binomial(self.sizes.astype(int), chances, shape) / self.sizes
        return floats(noise + taking * (self.effect + self._own_effects(rng, runs)))

    def _own_effects(self, rng: Generator, runs: int) -> Floats:
        return self.effect_sd * rng.standard_normal((runs, len(self.doses), 1)) if self.effect_sd else ZERO

    # Events.

    def _mean(self, dose: Floats) -> Floats:
        scale = self.outcome.compared_on
        control, treated = (
            control_level(self.outcome) + self.effect * self.outcome.reach(arm) for arm in (0, 1)
        )
        return control + scale.change_for(control, dose * scale.between(control, treated))

    def _quantiles(self, mean: Floats) -> Array:
        """Of clusters' true levels, at `SCORES`."""
        outcome, chances = self.outcome, special.ndtr(SCORES)
        if isinstance(outcome, Rate):
            return mean * _gamma_quantiles(outcome.spread(mean, 0).between / mean**2)
        if not outcome.icc:
            return np.full(len(SCORES), mean)
        weight = 1 / outcome.icc - 1
        return floats(special.betaincinv(mean * weight, (1 - mean) * weight, chances))

    @cached_property
    def _tables(self) -> list[tuple[Flags, Array]]:
        return [(self.doses == dose, self._quantiles(self._mean(dose))) for dose in np.unique(self.doses)]

    @cached_property
    def _cluster_root(self) -> Array:
        return _latent_root(self.cluster.matrix(self.doses.shape[1]), self._quantiles(self._mean(ONE / 2)))

    def _true_levels(self, rng: Generator, runs: int) -> Array:
        levels = rng.standard_normal((runs, *self.doses.shape)) @ self._cluster_root.T
        for cells, quantiles in self._tables:
            levels[:, cells] = _looked_up(quantiles, levels[:, cells])
        levels += self._own_effects(rng, runs) * self.doses * (self.outcome.reach(1) - self.outcome.reach(0))
        return np.clip(levels, NEAR_EDGE, 1 - NEAR_EDGE if isinstance(self.outcome, Binary) else np.inf)

    @cached_property
    def _unit_root(self) -> Array:
        """Of the normal scores behind a unit's successes, or behind its own rate of events."""
        wanted, outcome, mean = self.unit.matrix(self.doses.shape[1]), self.outcome, self._mean(ONE / 2)
        if isinstance(outcome, Rate):
            # Only the part of a count's variance beyond Poisson's persists, and a cluster's drift wears it.
            cv_squared = outcome.spread(mean, 0).between / mean**2
            worn = (1 + cv_squared * self.cluster.matrix(len(wanted))) / (1 + cv_squared)
            own = np.minimum(wanted / (1 - 1 / outcome.dispersion) / worn, 1)
            return _latent_root(own, self._frailties(mean, self.sizes.mean(), outcome))
        cut = special.ndtri(mean)
        both = mean - 2 * special.owens_t(cut, np.sqrt((1 - LATENT) / (1 + LATENT)))
        return _root(np.interp(wanted, (both - mean**2) / (mean * (1 - mean)), LATENT))

    def _successes(self, rng: Generator, rates: Array) -> Array:
        if not self.is_binary_cohort:
            return floats(rng.binomial(self.sizes.astype(int), rates))
        most, periods = int(self.sizes.max()), self.doses.shape[1]
        scores = rng.standard_normal((*rates.shape[:2], most, periods)) @ self._unit_root.T
        measured = np.arange(most)[:, None] < self.sizes[:, None]
        return floats(((scores < special.ndtri(rates)[:, :, None]) & measured).sum(2))

    def _frailties(self, mean: Floats, size: Floats, outcome: Rate) -> Array:
        """Quantiles of the mean of units' own multiples of their cluster's rate."""
        mean_square = mean**2 + outcome.spread(mean, 0).between
        return _gamma_quantiles((outcome.dispersion - 1) * mean / (mean_square * outcome.time * size))

    @cached_property
    def _frailty_tables(self) -> list[tuple[Flags, Array]]:
        assert isinstance(self.outcome, Rate)
        kinds = np.unique(np.column_stack([self.doses.ravel(), self.sizes.ravel()]), axis=0)
        return [
            (
                (self.doses == dose) & (self.sizes == size),
                self._frailties(self._mean(dose), size, self.outcome),
            )
            for dose, size in kinds
        ]

    def _events(self, rng: Generator, rates: Array, outcome: Rate) -> Array:
        if outcome.dispersion > 1:
            scores = rng.standard_normal(rates.shape) @ self._unit_root.T
            for cells, quantiles in self._frailty_tables:
                rates[:, cells] *= _looked_up(quantiles, scores[:, cells])
        exposure = self.sizes * outcome.time
        return floats(rng.poisson(rates * exposure) / exposure)


def _gamma_quantiles(variance: Floats) -> Array:
    """With a mean of 1."""
    if not variance > 0:
        return np.ones(len(SCORES))
    return floats(special.gammaincinv(1 / variance, special.ndtr(SCORES)) * variance)


def _looked_up(quantiles: Array, scores: Array) -> Array:
    return np.interp(scores, SCORES, quantiles)


def _latent_root(wanted: Array, quantiles: Array) -> Array:
    """For normal scores whose quantiles have the correlations wanted, which skew would otherwise lower."""
    if not np.ptp(quantiles):
        return _root(wanted)
    nodes, weights = normal_nodes(24)
    first = _looked_up(quantiles, nodes)
    first -= first @ weights
    rest = np.sqrt(1 - LATENT**2)[:, None, None]
    second = _looked_up(quantiles, LATENT[:, None, None] * nodes[:, None] + rest * nodes)
    covariances = second @ weights @ (first * weights)
    return _root(np.interp(wanted, covariances / covariances[-1], LATENT))


def _root(covariances: Array) -> Array:
    eigenvalues, vectors = np.linalg.eigh(covariances)
    return floats(vectors * np.sqrt(np.maximum(eigenvalues, 0))[..., None, :])
