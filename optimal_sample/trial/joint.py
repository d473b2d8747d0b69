"""The chances that each, any and all of several correlated tests are significant. See docs/methods.md.

Given the estimated scale and the error of the arm that they share, the tests are independent. So each chance
is a weighted sum, over nodes for those two, of a polynomial in each test's own chance of failing.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.arrays import Array, Floats, Indices, floats
from ..model.distributions import NORMAL_DF, normal_nodes, scale_nodes
from . import trivariate

FAR = 9.0  # A normal variable is never further out.
NODE_RANGE, STEP = 6.0, 1.0  # Of the shared error's nodes. The trapezoid rule is then good to 1e-8.
MOST_NODES = 4096
# Nodes for the scale, from each df upwards. From 30, the scale is so near to normal that Hermite's serve.
SCALE_DFS, SCALE_NODES = np.array([0, 5, 30, 150, NORMAL_DF]), np.array([96, 40, 12, 6, 1])
MOST_HERMITE_NODES = 12
NUMBERS_AT_ONCE = 2**18


class Law(NamedTuple):
    shifted: bool = False  # The signal is added to a central t, and not to its numerator.
    both_tails: bool = False
    equivalence: bool = False
    one_factor: bool = True  # Otherwise there are three tests.


class Statistics(NamedTuple):
    """Each array's first axis is of cases, and its last of tests."""

    signals: Array
    far_signals: Array  # For equivalence.
    criticals: Array  # With a row for each step of Holm's, or else one.
    df: Array
    dependence: Array  # With one factor, a row of loadings on it. Otherwise the correlation matrix.


class Chances(NamedTuple):
    each: Floats
    any: Floats
    all: Floats


def chances(law: Law, statistics: Statistics) -> Chances:
    """A case's nodes depend on it alone, so its result is the same in any batch."""
    cases, tests = statistics.signals.shape
    known = np.isfinite(statistics.dependence).all((1, 2)) & ~np.isnan(statistics.criticals).any((1, 2))
    known &= ~np.isnan(statistics.signals).any(1) & (statistics.df > 0)
    scales = SCALE_NODES[np.searchsorted(SCALE_DFS, np.nan_to_num(statistics.df), side="right") - 1]
    shared = _shared_nodes(statistics.dependence) if law.one_factor else np.ones(cases, int)
    steps, results = statistics.criticals.shape[1], np.full((cases, tests + 2), np.nan)
    per_node = (
        (2**tests if steps > 1 else tests) if law.one_factor else (2 * steps + 1) ** 3 * trivariate.NODES
    )
    for scale_count, shared_count in set(zip(scales[known].tolist(), shared[known].tolist(), strict=True)):
        members = np.flatnonzero(known & (scales == scale_count) & (shared == shared_count))
        at_once = max(NUMBERS_AT_ONCE // (scale_count * shared_count * per_node), 1)
        for first in range(0, len(members), at_once):
            batch = members[first : first + at_once]
            own = Statistics._make(field[batch] for field in statistics)
            results[batch] = _integrated(law, own, scale_count, shared_count)
    results = np.clip(results, 0, 1)
    return Chances(results[:, :-2], results[:, -2], results[:, -1])


def _shared_nodes(loadings: Array) -> Indices:
    """More where the shared error dwarfs a test's own, so that its chance changes steeply."""
    steepness = np.sqrt(1 + (loadings**2 / (1 - loadings**2)).sum((1, 2)))
    wanted = np.fmin(2 * NODE_RANGE * steepness / STEP, MOST_NODES)
    # Rounded up to a power of √2, so that cases share a batch.
    return floats(np.ceil(2 ** (np.ceil(2 * np.log2(wanted)) / 2))).astype(int)


def _integrated(law: Law, statistics: Statistics, scale_count: int, shared_count: int) -> Array:
    scales, scale_weights = _scales(statistics.df, scale_count)
    low, high = _limits(law, statistics, scales)
    if law.one_factor:
        failing, weights = _given_shared_error(law, low, high, statistics.dependence[:, 0], shared_count)
    else:
        failing, weights = _by_cell(low, high, statistics.dependence)
    weights = scale_weights[..., None] * weights
    outcomes = _holm(failing) if len(failing) > 1 else _one_step(failing[0])
    return floats((outcomes * weights).sum((-2, -1)).T)


def _scales(df: Array, count: int) -> tuple[Array, Array]:
    if count == 1:
        return np.ones((len(df), 1)), np.ones((1, 1))
    if count > MOST_HERMITE_NODES:
        return scale_nodes(df, count=count)
    nodes, weights = normal_nodes(count)
    return np.sqrt(special.chdtri(df[:, None], special.ndtr(nodes)) / df[:, None]), weights[None]


def _limits(law: Law, statistics: Statistics, scales: Array) -> tuple[Array | None, Array]:
    """Between which a test's standard normal error leaves it short or, for equivalence, lets it pass.

    The axes are steps, tests, cases and scales.
    """
    critical = np.moveaxis(statistics.criticals, 0, -1)[..., None]

    def needed(signals: Array) -> Array:
        signal = signals.T[..., None]
        return floats((critical - signal) * scales if law.shifted else critical * scales - signal)

    if law.equivalence:
        return needed(statistics.signals), -needed(statistics.far_signals)
    return -needed(-statistics.signals) if law.both_tails else None, needed(statistics.signals)


def _given_shared_error(
    law: Law, low: Array | None, high: Array, loadings: Array, count: int
) -> tuple[Array, Array]:
    """Each test's chance of failing, with a last axis of nodes; and their weights."""
    errors = np.linspace(-NODE_RANGE, NODE_RANGE, count)
    weights, loading = np.exp(-(errors**2) / 2), loadings.T[..., None, None]
    own = np.sqrt(1 - loading**2)
    shift = loading / own * errors
    inside = special.ndtr(high[..., None] / own - shift)
    if low is not None:
        inside -= special.ndtr(low[..., None] / own - shift)
    return 1 - np.maximum(inside, 0) if law.equivalence else inside, weights / weights.sum()


def _by_cell(low: Array | None, high: Array, correlation: Array) -> tuple[Array, Array]:
    """The same for three tests with no common factor. Each node is a cell, in which each test passes a known
    number of steps, and its weight is that cell's probability.
    """
    steps, _, cases, scales = high.shape
    limits = [np.full_like(high[:1], FAR), high, *([] if low is None else [low])]
    cuts = np.clip(np.concatenate(limits), -FAR, FAR).reshape(-1, 3, cases * scales).T
    corners = trivariate.below(cuts, np.repeat(correlation, scales, axis=0))
    # From the chances of lying below each cut, to within each pair of limits, to between two pairs.
    within = np.eye(steps + 1, cuts.shape[-1])
    if low is not None:
        within[1:, steps + 1 :] = -np.eye(steps)
    bands = within - np.eye(steps + 1, k=1) @ within
    weights = np.einsum("nxyz,ax,by,cz->nabc", corners, bands, bands, bands, optimize=True)
    cells = np.indices((steps + 1,) * 3).reshape(3, 1, 1, -1)
    return floats(cells > np.arange(steps).reshape(-1, 1, 1, 1, 1)), weights.reshape(cases, scales, -1)


def _one_step(failing: Array) -> Array:
    passing = 1 - failing
    return np.concatenate([passing, [1 - failing.prod(0), passing.prod(0)]])


def _holm(failing: Array) -> Array:
    """Run on a set of tests, the steps stop with some subset rejected: it passes its own steps, and the rest
    fail the next. Those chances add up to 1, which gives each set's chance of passing from its subsets'.
    """
    tests, nodes = len(failing), failing.shape[2:]
    sizes = _subset_sizes(tests).reshape(-1, *[1] * len(nodes))
    stopped_earlier, missed = np.zeros((2**tests, *nodes)), np.zeros((tests, *nodes))
    for step, fails in enumerate(failing):
        stopped_here = (1 - stopped_earlier) * (sizes == step)
        for test in range(tests):
            by_membership = stopped_here.reshape(-1, 2, 2**test, *nodes)
            by_membership[:, 1] += fails[test] * by_membership[:, 0]
        missed += fails * stopped_here[2**tests - 1 - 2 ** np.arange(tests)]
        stopped_earlier += stopped_here
    return np.concatenate([1 - missed, [1 - failing[0].prod(0), 1 - stopped_earlier[-1]]])


@cache
def _subset_sizes(tests: int) -> Array:
    return floats([subset.bit_count() for subset in range(2**tests)])
