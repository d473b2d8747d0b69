"""Which of several outcomes are significant, with the family-wise error rate held to alpha."""

import numpy as np

from ..model.arrays import Array, Flags, Indices, floats


def holm(p_values: Array, alpha: float) -> Flags:
    """``p_values`` is (runs, outcomes)."""
    return at_levels(p_values, alpha / np.arange(p_values.shape[1], 0, -1))


def at_levels(p_values: Array, levels: Array) -> Flags:
    """The smallest p-value against the first level, and so on, until one fails."""
    order = np.argsort(p_values, axis=1)
    return _stepping_down(np.take_along_axis(p_values, order, 1) <= levels, order)


def romano_wolf(statistics: Array, draws: Array, alpha: float) -> Flags:
    """Each statistic against the largest draw among itself and the weaker ones.

    ``draws`` is (runs, draws, outcomes).
    """
    order = np.argsort(-statistics, axis=1)
    weakest_first = np.take_along_axis(draws, order[:, None, ::-1], 2)
    largest = np.fmax.accumulate(weakest_first, axis=2)[..., ::-1]
    return _stepping_down(
        bootstrap_p_values(np.take_along_axis(statistics, order, 1), largest) <= alpha, order
    )


def bootstrap_p_values(statistics: Array, draws: Array) -> Array:
    # With few clusters, some draws repeat the sample. They must count as ties despite rounding.
    as_extreme = ~(draws < (statistics - 1e-9 * abs(statistics))[:, None, :])
    return floats((1 + as_extreme.sum(1)) / (1 + draws.shape[1]))


def _stepping_down(passes: Flags, order: Indices) -> Flags:
    return np.take_along_axis(np.logical_and.accumulate(passes, axis=1), np.argsort(order, axis=1), 1)
