"""Kenward and Roger's (1997) standard errors and degrees of freedom, for a mixed model of clusters' cells.

The covariance is taken as linear in its parameters, so the term in its second derivatives is left out.
"""

import numpy as np

from ..model.arrays import Array, Indices

UNIDENTIFIED = 1e-9  # A combination of variances with this share of the most information has none.


def corrected(
    inverses: Array, slopes: Array, weights: Array, counts: Indices, contrasts: Array
) -> tuple[Array, Array]:
    """Each contrast's variance, and its degrees of freedom.

    The first four arrays have an entry for each group of like clusters: the inverse of a cluster's covariance
    V; V's derivative in each variance; V⁻¹ times its regressors, in a basis in which the estimates have the
    covariance I; and the number of clusters. ``contrasts`` has a column for each, in that basis.
    """
    moved = slopes @ weights[:, None]
    first = np.einsum("g,gcp,gicq->ipq", counts, weights, moved)
    second = np.einsum("g,gicp,gjcq->ijpq", counts, moved, inverses[:, None] @ moved, optimize=True)
    relative = inverses[:, None] @ slopes
    information = (
        np.einsum("g,gicd,gjdc->ij", counts, relative, relative)
        - 2 * np.einsum("ijpp->ij", second)
        + np.einsum("ipq,jqp->ij", first, first)
    ) / 2
    of_variances = _covariance(information, np.einsum("g,gicd,gidc->i", counts, relative, relative))
    bias = np.einsum("ij,ijpq->pq", of_variances, second - first[:, None] @ first)
    plain = (contrasts**2).sum(0)
    gradients = (contrasts * (first @ contrasts)).sum(1)
    df = 2 * plain**2 / (gradients * (of_variances @ gradients)).sum(0)
    return plain + 2 * (contrasts * (bias @ contrasts)).sum(0), df


def _covariance(information: Array, sizes: Array) -> Array:
    """Of the variances that the design can tell apart. Their sizes put them on one scale first."""
    scales = np.sqrt(np.where(sizes > 0, sizes, 1))
    both = np.outer(scales, scales)
    return np.asarray(np.linalg.pinv(information / both, rcond=UNIDENTIFIED, hermitian=True) / both)
