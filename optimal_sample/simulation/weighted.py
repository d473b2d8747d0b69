"""Estimating equations for each cluster's cell means, weighted as planned, with CR2 errors.

The weights are the inverse of the planned covariance, at the sizes that the trial really has. They need not
be right for the test to hold its level, so this analysis serves any trial that has no simpler one.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..model.arrays import Array, Flags, floats
from ..trial.comparing import Compared
from ..trial.covariance import invertible
from .comparisons import ComparedTrials, Estimates
from .population import Drawn, Population

# Who is lost moves power far less than the noise does, so this many runs share their sizes and weights.
RUNS_PER_DESIGN = 25
WEIGHTING_WORK = 40  # Finding a cell's weights takes as long as this many random numbers.
SCORING_STEPS, LONGEST_STEP, FURTHEST_LOG = 6, 2, 12
UNSETTLED = 0.3  # A log ratio that moves this far in the last step has no solution.
RANK_TOLERANCE, FITTED_EXACTLY = 1e-9, 1 - 1e-9


class WeightedTrials(ComparedTrials):
    @property
    def model_name(self) -> str:
        return f"weighted cell means, {'errors from within blocks' if self._is_in_blocks else 'CR2 errors'}"

    @property
    def _is_in_blocks(self) -> bool:
        return self.trial.df_from == "blocks"

    @property
    def numbers_per_run(self) -> int:
        cells = self.population.clusters.arms.size
        return super().numbers_per_run + cells * WEIGHTING_WORK // RUNS_PER_DESIGN

    @property
    def runs_at_once(self) -> int:
        clusters = self.population.clusters
        is_fixed = clusters.keep_planned_sizes and not clusters.outcome.covariates
        return super().runs_at_once if is_fixed else RUNS_PER_DESIGN

    def draw(self, rng: Generator, runs: int) -> Drawn:
        return self._population.draw(rng, runs)

    @cached_property
    def _population(self) -> Population:
        return replace(self.population, shares_sizes=True)

    @cached_property
    def _planned(self) -> Compared:
        return Compared(self.trial, self.claim, self.effect)

    @cached_property
    def _covariances(self) -> tuple[Array, Array]:
        """For each cluster, on the scale of the comparison: what its size does not change, and the rest."""
        clusters, planned = self.population.clusters, self._planned.outcomes[self.outcome]
        # The outcome's variances allow for lost clusters, which are left out here in fact.
        unit = planned.scale**2 * clusters.outcome.clusters_kept
        lasting, by_size = clusters.by_size(planned.spread_with(planned.arms))
        return lasting[clusters.groups] * unit, by_size[clusters.groups] * unit

    def estimates(self, rng: Generator, drawn: Drawn) -> Estimates:
        clusters = self.population.clusters
        sizes = (drawn.weights if drawn.units is None else drawn.units)[0]
        seen, thinning = (
            clusters.observed & (sizes > 0),
            np.sqrt(clusters.planned_sizes * clusters.kept_below / np.maximum(sizes, 1)),
        )
        lasting, by_size = self._covariances
        covariances = invertible(lasting + by_size * thinning[..., None] * thinning[:, None], seen)
        regressors, targets = self._with_covariates(rng)
        model = Weighted.of(covariances, regressors, seen)
        contrasts = model.in_basis(targets)
        *earlier, responses = self._linearised(model, drawn.means, seen, sizes)
        coordinates, residuals = model.fit(responses)
        values = coordinates @ contrasts.T
        for before in earlier:  # In an arm with no events, a ratio runs away, and there is nothing to test.
            values = np.where(abs(values - model.fit(before)[0] @ contrasts.T) < UNSETTLED, values, np.nan)
        if self._is_in_blocks:
            # The units within blocks give the variance, and their scatter is drawn as a whole.
            df = self._planned.tests(clusters.design).df
            errors = np.linalg.norm(contrasts, axis=1) * np.sqrt(rng.chisquare(df, (len(responses), 1)) / df)
            return Estimates(values, errors, df)
        return Estimates(values, *model.robust(contrasts, residuals))

    def _with_covariates(self, rng: Generator) -> tuple[Array, Array]:
        """Strata share each group's clusters as evenly as can be. Only the cost of fitting them is drawn."""
        clusters, outcome = self.population.clusters, self.trial.outcome
        strata = int(outcome.strata or 1)
        stratum = np.arange(len(clusters)) % strata
        columns = np.hstack(
            [np.eye(strata)[stratum, 1:], rng.standard_normal((len(clusters), int(outcome.covariates)))]
        )
        of_cells = np.repeat(columns[:, None], clusters.arms.shape[1], axis=1)
        targets = clusters.targets(self.claim.contrasts.matrix)
        return np.dstack([of_cells, clusters.regressors]), np.pad(targets, ((0, 0), (columns.shape[1], 0)))

    def _linearised(self, model: "Weighted", means: Array, seen: Flags, sizes: Array) -> list[Array]:
        """What least squares must fit to solve the equations: for a ratio, at Fisher's last two steps."""
        scale = self.trial.outcome.compared_on
        if not scale.is_ratio:
            return [means]
        weights = seen * sizes / (seen * sizes).sum()
        overall = (means * weights).sum((1, 2), keepdims=True)
        linear = np.clip(scale.link(overall), -FURTHEST_LOG, FURTHEST_LOG) * np.ones(means.shape)
        responses: list[Array] = []
        for _ in range(SCORING_STEPS):
            fitted = scale.inverse(linear)
            responses = [*responses[-1:], linear + (means - fitted) * scale.slope(fitted)]
            step = np.clip(model.fitted(responses[-1]) - linear, -LONGEST_STEP, LONGEST_STEP)
            linear = np.clip(linear + step, -FURTHEST_LOG, FURTHEST_LOG)
        return responses


class Weighted(NamedTuple):
    """Least squares once each cluster's cells are made independent. Arrays have a first axis of clusters."""

    whitening: Array
    basis: Array  # Orthonormal, over all clusters' cells.
    to_parameters: Array  # From coordinates in that basis.
    regressors: Array

    @classmethod
    def of(cls, covariances: Array, regressors: Array, seen: Flags) -> "Weighted":
        whitening = np.linalg.inv(np.linalg.cholesky(covariances)) * seen[:, None]
        white = (whitening @ regressors).reshape(seen.size, -1)
        basis, lengths, directions = np.linalg.svd(white, full_matrices=False)
        kept = lengths > RANK_TOLERANCE * lengths[0]
        return cls(
            whitening, basis[:, kept].reshape(*seen.shape, -1), directions[kept].T / lengths[kept], regressors
        )

    def in_basis(self, targets: Array) -> Array:
        """NaN for a contrast that the cells which are left cannot estimate."""
        directions = self.to_parameters / np.linalg.norm(self.to_parameters, axis=0)
        is_estimable = np.isclose(targets @ directions @ directions.T, targets, atol=1e-6).all(
            1, keepdims=True
        )
        return np.where(is_estimable, targets @ self.to_parameters, np.nan)

    def fit(self, responses: Array) -> tuple[Array, Array]:
        """Along runs: the coordinates of the fit, and the whitened residuals."""
        white = (responses.swapaxes(0, 1) @ self.whitening.mT).swapaxes(0, 1)
        coordinates = np.tensordot(white, self.basis, 2)
        return coordinates, white - np.tensordot(coordinates, self.basis, (1, 2))

    def fitted(self, responses: Array) -> Array:
        return floats(np.tensordot(self.fit(responses)[0] @ self.to_parameters.T, self.regressors, (1, 2)))

    def robust(self, contrasts: Array, residuals: Array) -> tuple[Array, Array]:
        """Bell and McCaffrey's standard errors, along runs and contrasts; and their degrees of freedom."""
        leverages, axes = np.linalg.eigh(self.basis @ self.basis.mT)
        inflation = np.where(leverages < FITTED_EXACTLY, abs(1 - leverages) ** -0.5, 0)
        weights = axes @ (inflation[..., None] * (axes.mT @ self.basis @ contrasts.T))
        errors = np.sqrt(((residuals.swapaxes(0, 1) @ weights) ** 2).sum(0))
        # A cluster's score is its own noise, less what it shares with the others through the fit.
        own, shared = (weights**2).sum(1).T, (self.basis.mT @ weights).transpose(2, 0, 1)
        overlap = (shared**2).sum(-1)
        squares = (own * (own - 2 * overlap)).sum(1) + ((shared.mT @ shared) ** 2).sum((1, 2))
        return errors, (own - overlap).sum(1) ** 2 / squares
