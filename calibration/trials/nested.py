"""Multilevel trials. An outcome's axes are the trial, then the levels from the top down."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from numpy.random import Generator

from . import BATCH
from .fitting import Array, Flags, Level, Slope, centred, classical, cr2

DEFAULTS = dict.fromkeys(
    (
        *("covariates", "covariates_a", "covariates_b", "r2_unit", "r2_cluster", "r2_site", "r2_mediator"),
        *("r_outcome_covariate", "r_mediator_covariate", "r_outcome_moderator", "r_moderator_covariate"),
    ),
    0,
) | {"site_variance": None, "moderator_share": None, "test": "joint"}


@dataclass
class Layout:
    rng: Generator
    shape: tuple[int, ...]
    share: float

    def normal(self, depth: int) -> Array:
        """One draw for each unit at a level, counted from 1 at the top."""
        shape = self.shape[:depth] + (1,) * (len(self.shape) - depth)
        return self.rng.standard_normal((BATCH, *shape))

    def top(self, count: int) -> list[Array]:
        return list(self.rng.standard_normal((count, BATCH, self.shape[0])))

    def arms(self, depth: int) -> Array:
        units = self.shape[depth - 1]
        return 1.0 * (np.arange(units) < round(units * self.share))

    def adjusted(self, depth: int, variance: float, r2: float) -> Array:
        """A level's part of the outcome, less its covariate times the slope fitted at that level."""
        noise = np.sqrt(variance * (1 - r2)) * self.normal(depth)
        if not r2:
            return noise
        covariate, axes = self.normal(depth), tuple(range(1, noise.ndim))
        values = noise + np.sqrt(variance * r2) * covariate
        slope = (values * covariate).sum(axes, keepdims=True) / (covariate**2).sum(axes, keepdims=True)
        return np.subtract(values, slope * covariate)

    def explained(self, variance: float, r2: float, covariates: Sequence[Array]) -> Array:
        """A top-level part, of which the first covariate explains ``r2``."""
        known = np.sqrt(r2) * covariates[0] if r2 else 0
        return np.multiply(np.sqrt(variance), known + np.sqrt(1 - r2) * self.top(1)[0])

    def moderator(self, share: float | None, shape: tuple[int, ...]) -> Array:
        return self.rng.standard_normal(shape) if share is None else (self.rng.random(shape) < share) - share

    def correlated(self, y_with_m: float, y_with_x: float, m_with_x: float) -> Array:
        matrix = [[1, y_with_m, y_with_x], [y_with_m, 1, m_with_x], [y_with_x, m_with_x, 1]]
        return np.tensordot(np.linalg.cholesky(matrix), self.top(3), 1)

    def site_differences(self, outcome: Array) -> Array:
        means, treated = outcome.reshape(BATCH, *self.shape[:2], -1).mean(-1), self.arms(2) == 1
        return np.subtract(means[..., treated].mean(-1), means[..., ~treated].mean(-1))


def trials(
    rng: Generator, level: Level, kind: str, inputs: dict[str, object], shape: tuple[int, ...], share: float
) -> Flags:
    given = SimpleNamespace(**DEFAULTS | inputs)
    slopes = KINDS[kind](Layout(rng, shape, share), given)
    if given.test == "sobel":
        a, b = (each.t for each in slopes)
        slopes = [Slope(a * b / np.sqrt(a**2 + b**2), np.inf)]
    return np.asarray(np.all([each.significant(level) for each in slopes], axis=0))


def _main_effect(at: Layout, given: SimpleNamespace) -> list[Slope]:
    variances, r2 = [*given.icc[::-1], 1 - sum(given.icc)], given.r2[::-1]
    lower = np.zeros((BATCH, *at.shape))
    for depth in range(2, len(at.shape) + 1):
        lower += at.adjusted(depth, variances[depth - 1], r2[depth - 1])
    covariates = at.top(max(given.covariates, bool(r2[0])))
    if given.site_variance is not None:
        effects = given.effect + at.explained(given.site_variance, r2[0], covariates)
        outcome = lower.reshape(BATCH, *at.shape[:2], -1) + (effects[..., None] * at.arms(2))[..., None]
        return [classical(at.site_differences(outcome), 1, *covariates)]
    shared = [covariate[0] for covariate in covariates]
    means = lower.reshape(BATCH, at.shape[0], -1).mean(-1) + at.explained(variances[0], r2[0], shared)
    return [cr2(means + given.effect * at.arms(1), np.ones(at.shape[0], int), at.arms(1), 1, *shared).slope]


def _cluster_means(at: Layout, given: SimpleNamespace, of_cluster: Array) -> Array:
    if len(at.shape) == 1:
        return of_cluster
    return np.add(np.sqrt(given.icc) * of_cluster, at.adjusted(2, 1 - given.icc, given.r2_unit).mean(-1))


def _mediation(at: Layout, given: SimpleNamespace) -> list[Slope]:
    outcome, mediator, covariate = at.correlated(
        given.b, given.r_outcome_covariate, given.r_mediator_covariate
    )
    for_mediator = [at.explained(1, given.r2_mediator, [mediator])] if given.r2_mediator else []
    for_outcome = [covariate] if given.r_outcome_covariate or given.r_mediator_covariate else []
    for_mediator += at.top(max(given.covariates_a - len(for_mediator), 0))
    for_outcome += at.top(max(given.covariates_b - len(for_outcome), 0))
    treated = at.arms(1)
    outcome, mediator = (
        _cluster_means(at, given, outcome + given.a * given.b * treated),
        mediator + given.a * treated,
    )
    return [
        classical(mediator, treated, 1, *for_mediator),
        classical(outcome, mediator, treated, 1, *for_outcome),
    ]


def _multisite_mediation(at: Layout, given: SimpleNamespace) -> list[Slope]:
    covariates, treated = at.top(max(given.covariates_a, bool(given.r2_site))), at.arms(2)
    effects = given.a + at.explained(given.site_variance, given.r2_site, covariates)
    mediator = np.sqrt(given.icc_mediator) * at.normal(1) + effects[..., None] * treated
    mediator = mediator + at.adjusted(2, 1 - given.icc_mediator, given.r2_mediator)
    outcome = (
        given.b * mediator + np.sqrt(given.icc) * at.normal(1) + at.adjusted(2, 1 - given.icc, given.r2_unit)
    )
    within = (_within_sites(at, each) for each in (outcome, mediator, treated))
    return [
        classical(at.site_differences(mediator), 1, *covariates),
        classical(*within, absorbed=at.shape[0]),
    ]


def _within_sites(at: Layout, values: Array) -> Array:
    return centred(np.broadcast_to(values, (BATCH, *at.shape))).reshape(BATCH, -1)


def _moderation(at: Layout, given: SimpleNamespace) -> list[Slope]:
    correlations = given.r_outcome_moderator, given.r_outcome_covariate, given.r_moderator_covariate
    outcome, moderator, covariate = at.correlated(*correlations)
    if given.moderator_share:
        moderator = at.moderator(given.moderator_share, moderator.shape)
    covariates = [covariate] if given.r_outcome_covariate else []
    covariates += at.top(max(given.covariates - len(covariates), 0))
    if given.r2_cluster:  # With no covariate, it is the moderator that explains this share.
        outcome = at.explained(1, given.r2_cluster, covariates or [moderator])
    treated = at.arms(1)
    outcome = _cluster_means(at, given, outcome) + given.effect * treated * moderator
    return [classical(outcome, treated * moderator, treated, moderator, 1, *covariates)]


def _multisite_moderation(at: Layout, given: SimpleNamespace) -> list[Slope]:
    outcome = np.sqrt(given.icc) * at.normal(1) + at.adjusted(2, 1 - given.icc, given.r2_unit)
    treated, sites = at.arms(2), at.shape[0]
    if given.level == 2:
        moderator, covariates = at.moderator(given.moderator_share, (BATCH, sites)), at.top(given.covariates)
        effects = given.effect * moderator + at.explained(
            given.site_variance, given.r2_site, covariates or [moderator]
        )
        return [
            classical(at.site_differences(outcome + effects[..., None] * treated), moderator, 1, *covariates)
        ]
    fixed = given.site_variance is None
    moderator = at.moderator(given.moderator_share, (BATCH, *at.shape) if fixed else at.shape)
    slopes = given.effect + at.explained(given.site_variance or 0, 0, [])
    columns = outcome + slopes[..., None] * treated * moderator, treated * moderator, treated, moderator
    response, *regressors = (_within_sites(at, each) for each in columns)
    if fixed:
        return [classical(response, *regressors, absorbed=sites)]
    return [cr2(response, np.full(sites, at.shape[1]), *(each[0] for each in regressors)).slope]


KINDS: dict[str, Callable[[Layout, SimpleNamespace], list[Slope]]] = {
    "MainEffect": _main_effect,
    "IndividualMediation": _mediation,
    "ClusterMediation": _mediation,
    "MultisiteMediation": _multisite_mediation,
    "IndividualModeration": _moderation,
    "ClusterModeration": _moderation,
    "MultisiteModeration": _multisite_moderation,
}
