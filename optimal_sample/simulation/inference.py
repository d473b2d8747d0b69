"""Tests of the treatment effect, for many runs at once, from cluster means.

Treatment and the covariates are constant within clusters, so least squares on units equals least squares on
cluster means weighted by size. The cluster-robust statistics below are therefore exactly the unit-level ones.
"""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Indices, floats
from ..model.variance import pooled_ratio

NO_INFLUENCE = 1e-12


class Sample(NamedTuple):
    """Runs lie along the first axis, which has length 1 for what all runs share.

    A lost cluster has size 0.
    """

    means: Array  # (runs, clusters)
    sizes: Array  # (runs, clusters)
    regressors: Array  # (runs, clusters, columns): the treatment first, then the intercept and covariates.


class Fit(NamedTuple):
    estimate: Array
    residuals: Array
    influence: Array  # Each cluster mean's weight in the estimate.
    inverse: Array
    projector: Array  # From cluster means to coefficients.

    @classmethod
    def of(cls, sample: Sample) -> "Fit":
        means, sizes, x = sample
        weighted = x.mT * sizes[:, None, :]
        gram = weighted @ x
        # An arm that has lost every cluster gets a coefficient of 0, so that the others can still be fitted.
        gram = gram + np.eye(x.shape[-1]) * (gram == 0)
        scale = np.diagonal(gram, axis1=1, axis2=2).prod(1)
        singular = ~(np.linalg.det(gram) > 1e-12 * scale)[:, None, None]
        inverse = np.where(singular, np.nan, np.linalg.inv(np.where(singular, np.eye(x.shape[-1]), gram)))
        projector = inverse @ weighted
        coefficients = _times(means, projector.mT)
        fitted = _times(coefficients, x.mT)
        return cls(
            coefficients[:, 0], np.subtract(means, fitted, out=fitted), projector[:, 0], inverse, projector
        )


def _times(rows: Array, matrices: Array) -> Array:
    """Each run's row times its own matrix, or times the one that all runs share."""
    return rows @ matrices[0] if len(matrices) == 1 else (rows[:, None, :] @ matrices)[:, 0]


def _weighted_squares(values: Array, weights: Array) -> Array:
    return _times(np.square(values), weights[..., None])[:, 0]


def _clusters(sample: Sample) -> Array:
    return floats(np.count_nonzero(sample.sizes, axis=1))


def _small_sample_factor(sample: Sample) -> Array:
    clusters, units = _clusters(sample), sample.sizes.sum(1)
    return floats(clusters / (clusters - 1) * (units - 1) / (units - sample.regressors.shape[-1]))


def cr1(sample: Sample) -> tuple[Array, Array]:
    """The t statistic with Stata's cluster-robust standard error, and K − 1 degrees of freedom."""
    fit = Fit.of(sample)
    variance = _weighted_squares(fit.residuals, fit.influence**2) * _small_sample_factor(sample)
    return fit.estimate / np.sqrt(variance), _clusters(sample) - 1.0


def cr2(sample: Sample) -> tuple[Array, Array]:
    """Bell and McCaffrey's bias-reduced standard error, and its Satterthwaite degrees of freedom."""
    fit = Fit.of(sample)
    robust = Robust(sample, fit)
    return fit.estimate / robust.error(fit.influence), robust.df(fit.influence)


class Strata(NamedTuple):
    """A fixed effect for each, absorbed. The clusters are in order of stratum."""

    starts: Indices
    of_cluster: Indices

    def sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts, axis=1)

    def shares(self, sizes: Array) -> Array:
        """Each cluster's share of its stratum's units."""
        return np.nan_to_num(sizes / self.sums(sizes)[:, self.of_cluster])

    def absorbed(self, sample: Sample) -> Sample:
        means, sizes, x = sample
        shares = self.shares(sizes)
        return Sample(
            means - self.sums(means * shares)[:, self.of_cluster],
            sizes,
            x - self.sums(x * shares[..., None])[:, self.of_cluster],
        )


class Robust:
    """CR2, for any estimate in which each cluster's mean has some weight: its ``influence``."""

    def __init__(self, sample: Sample, fit: Fit, absorbed: Strata | None = None) -> None:
        self.sample, self.fit, self.absorbed = sample, fit, absorbed
        self.leverage = (sample.regressors * fit.projector.mT).sum(-1)
        if absorbed:
            self.shares = absorbed.shares(sample.sizes)
            self.leverage = self.leverage + self.shares

    def weights(self, influence: Array) -> Array:
        # A cluster left alone in its stratum, or in an arm that is not compared, says nothing of the effect.
        is_idle = (abs(influence) < NO_INFLUENCE) | (self.shares == 1 if self.absorbed else False)
        fitted_exactly = np.where(is_idle, 0, np.nan)
        return np.where(self.leverage < 1 - 1e-10, influence**2 / (1 - self.leverage), fitted_exactly)

    def error(self, influence: Array) -> Array:
        return np.sqrt(_weighted_squares(self.fit.residuals, self.weights(influence)))

    def df(self, influence: Array) -> Array:
        (_, sizes, x), weights, leverage = self.sample, self.weights(influence), self.leverage
        per_unit = weights / np.where(sizes > 0, sizes, 1)
        coupling = self.fit.inverse @ (x.mT * weights[:, None, :] @ x)
        squares = (per_unit**2 * (1 - 2 * leverage)).sum(1) + (coupling * coupling.mT).sum((1, 2))
        if strata := self.absorbed:
            loaded = strata.sums(x * (per_unit * np.sqrt(self.shares * sizes))[..., None])
            squares = squares + (strata.sums(per_unit * self.shares) ** 2).sum(1)
            squares = squares + 2 * (loaded @ self.fit.inverse * loaded).sum((1, 2))
        return floats((per_unit * (1 - leverage)).sum(1) ** 2 / squares)


def cluster_means(sample: Sample) -> tuple[Array, Array]:
    """Student's t test on cluster means, each counted once."""
    present = np.minimum(sample.sizes, 1.0)
    fit, df = Fit.of(sample._replace(sizes=present)), _clusters(sample) - sample.regressors.shape[-1]
    return fit.estimate / np.sqrt(_weighted_squares(fit.residuals, present) / df * fit.inverse[:, 0, 0]), df


def pooling_factor(sample: Sample) -> Array:
    """How a standard error changes when both arms' variances come from their pooled success rate."""
    fit, treated = Fit.of(sample), sample.regressors[..., 0]
    parts = (fit.influence * fit.residuals) ** 2
    units = [(sample.sizes * arm).sum(1) for arm in (1 - treated, treated)]
    p0, p1 = (
        (sample.sizes * sample.means * arm).sum(1) / n
        for arm, n in zip((1 - treated, treated), units, strict=True)
    )
    unit_share = units[0] / (units[0] + units[1])
    # An arm with no variation shows no design effect, so it borrows the other arm's.
    flat0, flat1 = p0 * (1 - p0) == 0, p1 * (1 - p1) == 0
    pooled = unit_share * p0 + (1 - unit_share) * p1
    borrowed = (
        pooled * (1 - pooled) / np.where(flat0, p1 * (1 - p1) * unit_share, p0 * (1 - p0) * (1 - unit_share))
    )
    usual = pooled_ratio((p0, p1), (parts * (1 - treated)).sum(1) / parts.sum(1), unit_share)
    return np.where(flat0 | flat1, np.sqrt(borrowed), usual)


def wild_statistics(sample: Sample, signs: Array) -> Array:
    """CR1 statistics of the wild cluster bootstrap under no effect. ``signs`` is (runs, draws, clusters)."""
    fit, x = Fit.of(sample), sample.regressors
    left = Fit.of(sample._replace(regressors=x[..., 1:])).residuals[..., None]
    loaded = x * fit.influence[..., None] ** 2
    # The squared residuals expand into terms linear in the signs, so one product serves every draw.
    coefficients, cross = np.split(
        signs @ np.concatenate([fit.projector.mT * left, loaded * left], axis=-1), 2, axis=-1
    )
    variance = _weighted_squares(left[..., 0], fit.influence**2)[:, None]
    variance = variance + (coefficients * (coefficients @ (x.mT @ loaded) - 2 * cross)).sum(-1)
    return floats(coefficients[..., 0] / np.sqrt(variance * _small_sample_factor(sample)[:, None]))
