"""A trial from its definition: a row for each measurement, and a covariance for each two of them.

Nothing here, in `outcomes`, in `trials` or in `trial_files` imports the library.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import integrate, stats


def constant(first, second):
    return 1


@dataclass
class Part:
    """A random term of a measurement. Two measurements covary through the parts that have one owner."""

    owner: Hashable
    sd: float
    correlation: Callable = constant


@dataclass
class Measurement:
    parts: list[Part]
    regressors: dict[Hashable, float]
    bills: dict[Hashable, float]  # All that it needs. What several need is paid once, at the top price.
    period: int = 0
    arm: int = 0


@dataclass
class Group:
    """Top-level clusters that are alike, and the measurements in one of them."""

    clusters: float
    measurements: list[Measurement]
    kept: float = 1  # The share of the clusters that is analysed.
    summaries: list[list[float]] | None = None  # Weights, if only sums of the measurements are analysed.


def covariance(rows):
    by_owner, matrix = defaultdict(list), np.zeros((len(rows), len(rows)))
    for place, row in enumerate(rows):
        for part in row.parts:
            by_owner[part.owner].append((place, part))
    for owned in by_owner.values():
        for (i, one), (j, other) in product(owned, repeat=2):
            matrix[i, j] += one.sd * other.sd * one.correlation(rows[i], rows[j])
    return matrix


def parameters(groups):
    rows = (each.regressors for group in groups for each in group.measurements)
    return list(dict.fromkeys(name for row in rows for name, value in row.items() if value))


def covariance_of(contrasts, groups):
    """By generalised least squares. Each contrast maps some parameters to their weights."""
    names = parameters(groups)
    information = np.zeros((len(names), len(names)))
    for group in groups:
        rows = group.measurements
        x = np.array([[row.regressors.get(name, 0) for name in names] for row in rows], float)
        v = covariance(rows)
        if group.summaries is not None:
            weights = np.array(group.summaries)
            x, v = weights @ x, weights @ v @ weights.T
        information += group.clusters * group.kept * x.T @ np.linalg.solve(v, x)
    weights = np.array([[contrast.get(name, 0) for name in names] for contrast in contrasts], float)
    inverse = np.linalg.pinv(information, rcond=1e-11, hermitian=True)
    assert np.allclose(weights @ inverse @ information, weights), "The contrasts cannot be estimated."
    return weights @ inverse @ weights.T


def variance_of(contrast, groups):
    return covariance_of([contrast], groups)[0, 0]


def cost(groups):
    def of_one(group):
        prices = defaultdict(float)
        for each in group.measurements:
            for item, price in each.bills.items():
                prices[item] = max(prices[item], price)
        return sum(prices.values())

    return sum(group.clusters * of_one(group) for group in groups)


def power(difference, error, df, *, test, alpha, sides, hypothesis="superiority", margin=None):
    """Of one comparison. The margin is on the difference's scale, and higher is better."""
    central = stats.norm() if test == "normal" else stats.t(df)
    critical = central.isf(alpha / sides)

    def passes(distance):
        if test in ("normal", "shifted-t"):
            return central.cdf(distance / error - critical)
        # Far out in its lower tail, scipy's noncentral t is NaN.
        return np.nan_to_num(stats.nct.sf(critical, df, distance / error))

    if hypothesis == "superiority":
        # The papers' shifted t counts only the tail in which the effect lies.
        has_far_tail = sides == 2 and test != "shifted-t"
        return passes(abs(difference)) + (passes(-abs(difference)) if has_far_tail else 0)
    if hypothesis == "non-inferiority":
        return passes(margin + difference)
    if test in ("normal", "shifted-t"):
        return max(passes(margin + difference) + passes(margin - difference) - 1, 0)

    def inside_both(ratio):
        """The density of the estimated error over the true one, times the chance that both tests pass."""
        room = margin - critical * ratio * error
        low, high = stats.norm.cdf([-room, room], difference, error)
        return (high - low) * stats.chi.pdf(ratio, df, scale=df**-0.5)

    widest = min(margin / (critical * error), stats.chi.isf(1e-12, df, scale=df**-0.5))
    return integrate.quad(inside_both, 0, widest, epsabs=1e-9)[0]
