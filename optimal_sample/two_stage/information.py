"""The noncentrality that one cluster adds to each test, for an effect of one standard deviation."""

from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.arrays import Floats
from .estimators import block_diagonal

TARGETS = ("direct", "marginal", "spillover")


def degrees_of_freedom(target: str, mechanisms: int) -> int:
    return {"direct": mechanisms, "marginal": 1, "spillover": 2 * (mechanisms - 1)}[target]


def noncentrality_for(power: Floats, alpha: Floats, df: int) -> Floats:
    """Theorem 6's s²."""
    return special.chndtrinc(special.chdtri(df, alpha), df, 1 - power)


def chi_square_power(noncentrality: Floats, alpha: Floats, df: int) -> Floats:
    # Power is 1 to rounding error long before scipy's series gives up.
    return 1 - special.chndtr(special.chdtri(df, alpha), df, np.minimum(noncentrality, 1e5))


class Blocks(NamedTuple):
    """The entries of the paper's D*₀, with mechanisms along the last axis. With ρ = 0 it is D₀."""

    treated: Floats
    control: Floats
    shared: Floats

    @classmethod
    def of(cls, treated: Floats, shares: Floats, icc: Floats, size: Floats, rho: Floats) -> "Blocks":
        between, within, rho = (np.asarray(value)[..., None] for value in (icc, (1 - icc) / size, rho))
        odds = treated / (1 - treated)
        entries = between + within / odds, between + within * odds, rho * (between - within)
        return cls(*np.broadcast_arrays(*(entry / shares for entry in entries)))

    @property
    def direct_variances(self) -> Floats:
        return self.treated + self.control - 2 * self.shared

    def widest_spillover_variances(self) -> tuple[Floats, Floats]:
        """In each arm, the variance of the least precise comparison of two mechanisms."""
        return np.sort(self.treated)[..., -2:].sum(-1), np.sort(self.control)[..., -2:].sum(-1)


def information(target: str, blocks: Blocks, shares: Floats) -> Floats:
    """Theorems 7, 8 and 9."""
    if target == "direct":
        return (1 / blocks.direct_variances).sum(-1)
    if target == "marginal":
        return 1 / (shares**2 * blocks.direct_variances).sum(-1)
    treated, control = blocks.widest_spillover_variances()
    result = np.array(1 / treated + 1 / control)
    for index in map(tuple, np.argwhere(blocks.shared.any(-1))):
        result[index] = spillover_cases(Blocks(*(entry[index] for entry in blocks))).min()
    return result[()]


def spillover_cases(blocks: Blocks) -> Floats:
    """For each choice of the two mechanisms that differ most in each arm, eq. 16's least quadratic form.

    With each arm's means written as a free level plus offsets between 0 and 1, every other contrast is
    within ±1, and the minimum is a bounded least-squares problem.
    """
    mechanisms = range(len(blocks.treated))
    pairs = list(combinations(mechanisms, 2))
    if not blocks.shared.any():
        treated, control = (1 / arm[np.array(pairs)].sum(1) for arm in blocks[:2])
        return np.add.outer(treated, control).ravel()
    from scipy.optimize import lsq_linear

    matrices = np.array([[blocks.treated, blocks.shared], [blocks.shared, blocks.control]]).transpose(2, 0, 1)
    whiten = block_diagonal(np.linalg.inv(np.linalg.cholesky(matrices)))
    levels, minima = whiten @ np.tile(np.eye(2), (len(mechanisms), 1)), []
    for (top1, bottom1), (top0, bottom0) in product(pairs, permutations(mechanisms, 2)):
        tops, bottoms = [2 * top1, 2 * top0 + 1], [2 * bottom1, 2 * bottom0 + 1]
        offsets = np.delete(whiten, tops + bottoms, axis=1)
        ends = [[-np.inf] * 2 + [0] * offsets.shape[1], [np.inf] * 2 + [1] * offsets.shape[1]]
        fit = lsq_linear(
            np.hstack([levels, offsets]), -whiten[:, tops].sum(1), ends, method="bvls", tol=1e-13
        )
        minima.append(2 * fit.cost)
    return np.array(minima)
