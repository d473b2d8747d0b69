"""Simulated outcomes that count events: yes or no, and rates.

A cell's true rate is a beta or a gamma variable. With one cell it is drawn directly, and with several through
a copula.
"""

from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import special

from ..model.arrays import ONE, Array, Floats, floats
from ..model.outcomes import Binary, Rate
from ..model.variance import ArmVariance
from ..trial.covariance import Lag
from ..trial.losses import in_common
from .clusters import Clusters
from .continuous import following
from .correlated import Skewed, beta_quantiles, gamma_quantiles, latent_of_successes, matrix_root
from .population import Drawn, Enrolment, Population

UNCLUSTERED = 1e-12  # A variance between clusters that stands for none.
LEAST_PRECISION = 1e-9  # Of a beta variable, at an ICC of 1.
NEAR_EDGE = 1e-9


def frailties(enrolled: Enrolment, variance: Floats) -> Array:
    """Gamma variables with a mean of 1."""
    variance = np.maximum(variance, UNCLUSTERED)
    return enrolled.rng.gamma(1 / variance, variance, enrolled.shape)


def cluster_correlations(clusters: Clusters) -> Array:
    """Of the cells' true means, for each group."""
    between, _ = clusters.covariances([ArmVariance(ONE, ONE)] * len(clusters.trial.arms))
    deviations = np.sqrt(np.maximum(np.einsum("gcc->gc", between), UNCLUSTERED))
    return floats(between / deviations[:, :, None] / deviations[:, None])


def _unit_correlations(clusters: Clusters) -> Array | None:
    """Between a cluster's cells, if the units are a cohort."""
    level, periods = clusters.trial.levels[-1], clusters.trial.schedule.periods
    if periods == 1 or not level.autocorrelation:
        return None
    over_time = Lag(level.autocorrelation, level.decays).matrix(periods)
    for each in clusters.trial.levels:
        over_time = over_time * in_common(periods, each.losses, lasting=True)
    return floats(np.kron(np.eye(len(clusters.periods) // periods), over_time))


class Successes(Population):
    """Adjustment shrinks each level's noise, and leaves it its shape."""

    @property
    def outcome(self) -> Binary:
        assert isinstance(self.clusters.outcome, Binary)
        return self.clusters.outcome

    @property
    def numbers_per_run(self) -> int:
        drawn_in_cell = 1 if self._cohort_root is None else int(self.clusters.sizes.max())
        return super().numbers_per_run * drawn_in_cell

    def draw(self, rng: Generator, runs: int) -> Drawn:
        enrolled, outcome = self.enrol(rng, runs), self.outcome
        p0, change, known = self._by_covariate
        rate = p0 + change * enrolled.reached
        true, observed = self._rates(enrolled, rate)
        if not outcome.is_adjusted:
            return Drawn(observed, enrolled.sizes, known=known)
        left = np.sqrt([1 - outcome.r2_cluster, 1 - outcome.r2_unit])
        noise, baseline = (left[0] * (true - rate), left[1] * (observed - true)), None
        if lags := outcome.before_baseline(ONE, 0).lags:
            true, observed = self._rates(enrolled, rate)
            fresh = left[0] * (true - rate), left[1] * (observed - true)
            of_cluster, of_units = map(following, noise, fresh, lags)
            baseline = (of_cluster + of_units) * np.sqrt(p0 * (1 - p0) / (rate * (1 - rate)))
        return Drawn(rate + noise[0] + noise[1], enrolled.sizes, baseline, known)

    @cached_property
    def _by_covariate(self) -> tuple[Floats, Floats, tuple[Array, ...]]:
        """Each cell's untreated rate and its change, and the indicators of a discrete covariate's values."""
        outcome, clusters = self.outcome, self.clusters
        change = outcome.changes(clusters.effects)
        if outcome.shares is None:
            return clusters.untreated, change, ()
        places = np.concatenate([(np.arange(count) + 0.5) / count for count in clusters.counts])
        value = np.searchsorted(np.cumsum(outcome.shares), places)
        by_value = *clusters.arms.shape, len(outcome.shares)
        p0, change = (
            np.broadcast_to(each, by_value)[np.arange(len(value)), :, value] for each in (outcome.p0, change)
        )
        return p0, change, tuple(floats(value == each) for each in np.unique(value)[1:])

    def _iccs_at(self, means: Array) -> Array:
        cv = self.outcome.cv
        return self.clusters.iccs if cv is None else self.clusters.as_one_level(cv**2 * means / (1 - means))

    def _precisions_at(self, means: Array) -> Array:
        return floats(np.maximum(1 / np.maximum(self._iccs_at(means), UNCLUSTERED) - 1, LEAST_PRECISION))

    @cached_property
    def _means(self) -> Array:
        p0, change, _ = self._by_covariate
        return floats(p0 + change * self.clusters.reached)

    @cached_property
    def _true_rates(self) -> Skewed:
        correlations = cluster_correlations(self.clusters)
        parameters = self._means, self._precisions_at(self._means)
        return Skewed(beta_quantiles, parameters, correlations, self.clusters.groups)

    @cached_property
    def _cohort_root(self) -> Array | None:
        wanted = _unit_correlations(self.clusters)
        return None if wanted is None else matrix_root(latent_of_successes(wanted, self._means.mean()))

    def _rates(self, enrolled: Enrolment, rate: Array) -> tuple[Array, Array]:
        """The cells' true rates, and those observed."""
        clusters_differ = self._iccs_at(self._means).any()
        if clusters_differ and enrolled.shape[-1] == 1:
            precisions = self._precisions_at(rate)
            rate = enrolled.rng.beta(rate * precisions, (1 - rate) * precisions, enrolled.shape)
        elif clusters_differ:
            rate = self._true_rates.draw(enrolled.rng, enrolled.shape[0]) + (rate - self._means)
        if self.effects_vary:
            rate = rate + self.own_effects(enrolled)
        rate = np.clip(rate, 0, 1)
        return rate, self._successes(enrolled, rate) / np.maximum(enrolled.sizes, 1)

    def _successes(self, enrolled: Enrolment, rates: Array) -> Array:
        if self._cohort_root is None:
            return floats(enrolled.rng.binomial(enrolled.sizes.astype(int), rates, enrolled.shape))
        (runs, clusters, periods), most = enrolled.shape, int(enrolled.sizes.max())
        scores = enrolled.rng.standard_normal((runs, clusters, most, periods)) @ self._cohort_root.T
        is_measured = np.arange(most)[:, None] < enrolled.sizes[..., None, :]
        return floats(((scores < special.ndtri(rates)[..., None, :]) & is_measured).sum(2))


class Counts(Population):
    """Given a cell's true rate, its count is Poisson or negative binomial."""

    @property
    def outcome(self) -> Rate:
        assert isinstance(self.clusters.outcome, Rate)
        return self.clusters.outcome

    def draw(self, rng: Generator, runs: int) -> Drawn:
        enrolled, outcome, effects = self.enrol(rng, runs), self.outcome, self.clusters.effects
        rates = self.clusters.untreated + effects * enrolled.treated_shares
        if self._cv_squared.any() and enrolled.shape[-1] == 1:
            rates = rates * frailties(
                enrolled, self._cv_squared_at(outcome.rate0 + effects * enrolled.reached)
            )
        elif self._cv_squared.any():
            rates = rates * self._cluster_frailties.draw(rng, runs)
        if self.effects_vary:
            rates = np.maximum(rates + self.own_effects(enrolled), NEAR_EDGE)
        expected, excess = rates * enrolled.sizes * outcome.time, outcome.dispersion - 1
        if self._unit_frailties is not None:
            expected = expected * self._unit_frailties.draw(rng, runs)
        elif excess:
            expected = rng.gamma(expected / excess, excess, enrolled.shape)
        events = rng.poisson(expected, enrolled.shape)
        return Drawn(events / (outcome.time * np.maximum(enrolled.sizes, 1)), enrolled.sizes)

    def _cv_squared_at(self, means: Array) -> Array:
        """Of the cells' true rates."""
        if self.outcome.cv is not None:
            return floats(self.outcome.cv**2 * self.clusters.lasting * np.ones(means.shape))
        has_shares = self.clusters.trial.levels[0].share is not None
        iccs, left = (
            (self.clusters.iccs, ONE) if has_shares else (self.clusters.arm_iccs, self.clusters.lasting)
        )
        return floats(self.outcome.spread(means, 0).within * iccs / (1 - iccs) * left / means**2)

    @cached_property
    def _means(self) -> Array:
        return floats(self.clusters.untreated + self.clusters.effects * self.clusters.reached)

    @cached_property
    def _cv_squared(self) -> Array:
        return self._cv_squared_at(self._means)

    @cached_property
    def _cluster_frailties(self) -> Skewed:
        variances, groups = np.maximum(self._cv_squared, UNCLUSTERED), self.clusters.groups
        return Skewed(gamma_quantiles, (variances,), cluster_correlations(self.clusters), groups)

    @cached_property
    def _unit_frailties(self) -> Skewed | None:
        """In a cohort, the mean of the units' own multiples of their cluster's rate."""
        clusters, outcome, wanted = self.clusters, self.outcome, _unit_correlations(self.clusters)
        if wanted is None or outcome.dispersion == 1:
            return None
        # Only the part of a count's variance beyond Poisson's persists, and a cluster's drift wears it.
        cv_squared = self._cv_squared.mean()
        worn = (1 + cv_squared * cluster_correlations(clusters)) / (1 + cv_squared)
        correlations = np.minimum(wanted / (1 - 1 / outcome.dispersion) / worn, 1)
        events = self._means * outcome.time * clusters.sizes
        variances = (outcome.dispersion - 1) / (events * (1 + self._cv_squared))
        return Skewed(gamma_quantiles, (variances,), correlations, clusters.groups)
