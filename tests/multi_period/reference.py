"""The model from its definition: one covariance matrix for every unit measured, with no means taken."""

import itertools

import numpy as np
from scipy import linalg, stats


def over_time(periods, correlation, decays):
    lags = abs(np.subtract.outer(periods, periods))
    return correlation ** (lags if decays else np.minimum(lags, 1))


def cluster_information(
    row, size, icc, cluster, unit=0, cluster_decays=False, unit_decays=False, effect_sd=0
):
    seen = [period for period, cell in enumerate(row) if cell is not None]
    periods, people = np.repeat(seen, size), np.tile(np.arange(size), len(seen))
    doses = np.array([row[period] for period in periods], float)
    covariance = icc * over_time(periods, cluster, cluster_decays) + effect_sd**2 * np.outer(doses, doses)
    covariance += (1 - icc) * over_time(periods, unit, unit_decays) * np.equal.outer(people, people)
    regressors = np.column_stack([np.eye(len(row))[periods], doses])
    return regressors.T @ linalg.solve(covariance, regressors)


def variance(pattern, clusters, size, icc, **over):
    total = sum(
        k * cluster_information(row, size, icc, **over) for k, row in zip(clusters, pattern, strict=True)
    )
    return np.linalg.pinv(total, hermitian=True)[-1, -1]


def stretches(pattern):
    found = {
        tuple(cell if first <= period <= last else None for period, cell in enumerate(row))
        for row in pattern
        for first, last in itertools.combinations_with_replacement(range(len(row)), 2)
    }
    return sorted((row for row in found if set(row) != {None}), key=str)


def every_design(rows, most_clusters, sizes, effect, icc, costs, normal=False, **over):
    """The counts, size, power and cost of every whole design up to a number of clusters."""
    cuts = np.array(list(itertools.combinations(range(most_clusters + len(rows)), len(rows))))
    counts = np.diff(cuts, prepend=-1) - 1
    counts = counts[counts.sum(1) > 2]
    for size in sizes:
        matrices = np.tensordot(counts, [cluster_information(row, size, icc, **over) for row in rows], 1)
        periods, cross = matrices[:, :-1, :-1], matrices[:, :-1, -1:]
        known = cross.mT @ np.linalg.pinv(periods, hermitian=True) @ cross
        signal = effect * np.sqrt(np.maximum(matrices[:, -1, -1] - known[:, 0, 0], 0))
        law = stats.norm if normal else stats.t(counts.sum(1) - 2)
        power = law.cdf(signal - law.ppf(0.975)) + normal * law.cdf(-signal - law.ppf(0.975))
        yield counts, size, power, counts @ [price(row, size, costs) for row in rows]


def price(row, size, costs):
    seen = [cell for cell in row if cell is not None]
    fixed = costs.f1 if any(seen) and costs.f1 is not None else costs.f
    return fixed + sum(costs.f_period + size * (costs.v1 if cell else costs.v0) for cell in seen)
