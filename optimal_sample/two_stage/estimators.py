"""The paper's estimators. Means run over mechanisms, treated before control: Y(1,1), Y(0,1), Y(1,2), ..."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, block_diagonal
from ..model.errors import InvalidInputError
from ..trial.mechanisms import Arms
from .clusters import Clusters


def contrasts(shares: Array) -> dict[str, Array]:
    """For mechanisms that all have both arms."""
    arms = Arms.of(np.full(len(shares), 0.5))
    return {target: arms.contrasts(target, shares) for target in ("direct", "marginal", "spillover")}


def means(clusters: Clusters) -> Array:
    """Theorem 1."""
    return clusters.average(clusters.means).ravel()


def between_covariances(clusters: Clusters) -> Array:
    return np.array([np.cov(clusters.means[clusters.mechanism == a].T) for a in range(len(clusters.labels))])


def conservative_covariance(clusters: Clusters) -> Array:
    """Theorem 3's estimator, over the number of clusters."""
    return block_diagonal(between_covariances(clusters) / clusters.counts[:, None, None])


def hudgens_halloran_variances(clusters: Clusters) -> Array:
    """Of each direct effect. NaN where a cluster has only one unit in an arm."""
    counts, total = clusters.counts, len(clusters.sizes)
    between = between_covariances(clusters) @ [1, -1] @ [1, -1]
    return (1 / counts - 1 / total) * between + clusters.average(
        (clusters.variances / clusters.sizes).sum(1)
    ) / total


class Components(NamedTuple):
    within: float
    between: float


def paper_components(clusters: Clusters) -> Components:
    """Assumption 4's variances, each averaged over arms and mechanisms, as RCT2 estimates them."""
    within = _within(clusters)
    sampling_noise = np.mean(1 / clusters.sizes[:, 0] - 1 / clusters.sizes.sum(1)) * within
    return Components(within, float(_of_means(clusters).mean() - sampling_noise))


def usual_components(clusters: Clusters) -> Components:
    """Those of a random-effects model, in which an arm's mean has variance between + within / units."""
    within = _within(clusters)
    return Components(
        within, float(np.mean(_of_means(clusters) - within * clusters.average(1 / clusters.sizes)))
    )


def _within(clusters: Clusters) -> float:
    estimable = clusters.sizes > 1
    if not estimable.any():
        raise InvalidInputError(
            "No cluster has two units in an arm, so the variance within clusters is unknown."
        )
    return float(clusters.variances[estimable].mean())


def _of_means(clusters: Clusters) -> Array:
    """The variance of the clusters' means, for each mechanism and arm."""
    return np.diagonal(between_covariances(clusters), axis1=1, axis2=2)


def wald_statistic(values: Array, covariance: Array) -> float:
    """NaN where the covariance is singular."""
    scale = np.sqrt(np.maximum(np.diag(covariance), 0))
    if not scale.all() or np.linalg.eigvalsh(covariance / np.outer(scale, scale))[0] < 1e-12:
        return np.nan
    return float(values @ np.linalg.solve(covariance, values))
