"""Each test's noncentrality, for an effect of one standard deviation. Mechanisms are on the last axis."""

from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.arrays import Array, Floats
from ..model.errors import InfeasibleError
from .estimators import block_diagonal
from .layout import summed

TARGETS = ("direct", "marginal", "spillover")
CERTAIN_NONCENTRALITY = 1e5  # Power is 1 to rounding error long before scipy's series gives up.


def degrees_of_freedom(target: str, mechanisms: int) -> int:
    return {"direct": mechanisms, "marginal": 1, "spillover": 2 * (mechanisms - 1)}[target]


def noncentrality_for(power: Floats, alpha: Floats, df: int) -> Floats:
    """Theorem 6's s²."""
    return np.float64(1) * special.chndtrinc(special.chdtri(df, alpha), df, 1 - power)


def chi_square_power(noncentrality: Floats, alpha: Floats, df: int) -> Floats:
    capped = np.minimum(noncentrality, CERTAIN_NONCENTRALITY)
    return np.float64(1) - special.chndtr(special.chdtri(df, alpha), df, capped)


class Blocks(NamedTuple):
    """The covariance of each mechanism's two means: the entries of the paper's D*₀. With ρ = 0 it is D₀."""

    treated: Array
    control: Array
    shared: Array

    @classmethod
    def of(cls, treated: Array, clusters: Array, r: Floats, size: Floats, rho: Floats) -> "Blocks":
        between, within, rho = (np.asarray(value)[..., None] for value in (r, (1 - r) / size, rho))
        odds = treated / (1 - treated)
        entries = between + within / odds, between + within * odds, rho * (between - within)
        return cls._make(np.broadcast_arrays(*(entry / clusters for entry in entries)))

    @property
    def direct_variances(self) -> Array:
        return self.treated + self.control - 2 * self.shared

    def widest_spillover_variances(self) -> tuple[Floats, Floats]:
        """In each arm, the variance of the least precise comparison of two mechanisms."""
        return np.sort(self.treated)[..., -2:].sum(-1), np.sort(self.control)[..., -2:].sum(-1)


def information(target: str, blocks: Blocks, shares: Array) -> Floats:
    """Theorems 7, 8 and 9."""
    if target == "direct":
        return summed(1 / blocks.direct_variances)
    if target == "marginal":
        return 1 / summed(shares**2 * blocks.direct_variances)
    if blocks.shared.any():
        least: Floats = spillover_cases(blocks).min(-1)
        return least
    treated, control = blocks.widest_spillover_variances()
    return 1 / treated + 1 / control


def spillover_cases(blocks: Blocks) -> Array:
    """For each choice of the two mechanisms that differ most in each arm, eq. 16's least quadratic form.

    Those two differences, of 1 each, have variances A and B and a covariance of C. With the other means
    free, the form is (A + B − 2C) / (AB − C²). While C is at most A and B, the form rises with either
    difference, so the least case has no larger difference elsewhere, and is the true minimum.
    """
    single = np.eye(blocks.treated.shape[-1])
    treated, control = (
        np.array([single[top] - single[bottom] for top, bottom in pairs]).T
        for pairs in zip(*_pairs(len(single)), strict=True)
    )
    a, b, c = blocks.treated @ treated**2, blocks.control @ control**2, blocks.shared @ (treated * control)
    cases: Array = (a + b - 2 * c) / (a * b - c**2)
    for index in map(tuple, np.argwhere((c > np.minimum(a, b)).any(-1))):
        cases[index] = _bounded_cases(Blocks._make(entry[index] for entry in blocks))
    return cases


def _bounded_cases(blocks: Blocks) -> list[float]:
    """With each arm's means written as a free level plus offsets between 0 and 1, every other contrast is
    within ±1, and the minimum is a bounded least-squares problem.
    """
    from scipy.optimize import lsq_linear

    matrices = np.array([[blocks.treated, blocks.shared], [blocks.shared, blocks.control]]).transpose(2, 0, 1)
    whiten = block_diagonal(np.linalg.inv(np.linalg.cholesky(matrices)))
    levels = whiten @ np.tile(np.eye(2), (len(matrices), 1))

    def least(treated: tuple[int, ...], control: tuple[int, ...]) -> float:
        tops, bottoms = ([2 * treated[end], 2 * control[end] + 1] for end in (0, 1))
        offsets = np.delete(whiten, tops + bottoms, axis=1)
        free = offsets.shape[1]
        ends = np.r_[-np.inf, -np.inf, np.zeros(free)], np.r_[np.inf, np.inf, np.ones(free)]
        fit = lsq_linear(
            np.hstack([levels, offsets]), -whiten[:, tops].sum(1), ends, method="bvls", tol=1e-13
        )
        if not fit.success:
            raise InfeasibleError("The hardest pattern of spillovers was not found. Try a smaller rho.")
        return float(2 * fit.cost)

    return [least(treated, control) for treated, control in _pairs(len(matrices))]


def _pairs(mechanisms: int) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """The highest and lowest mechanism among the treated, and among controls. Flipping both changes
    nothing.
    """
    return list(product(combinations(range(mechanisms), 2), permutations(range(mechanisms), 2)))
