"""The pattern of spillovers that is hardest to detect (Jiang, Imai and Malani, Theorem 9)."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Floats, block_diagonal, floats, total
from ..model.errors import InfeasibleError
from .mechanisms import Arms


class Blocks(NamedTuple):
    """The covariance of each mechanism's two means, with mechanisms on the last axis.

    An arm that a mechanism lacks has entries of 0.
    """

    treated: Array
    control: Array
    shared: Array
    arms: Arms

    @property
    def direct_variances(self) -> Array:
        """Of the mechanisms with both arms."""
        return floats((self.treated + self.control - 2 * self.shared)[..., self.arms.both])

    @property
    def matrices(self) -> Array:
        """For one scenario: a 2 × 2 covariance for each mechanism."""
        return np.array([[self.treated, self.shared], [self.shared, self.control]]).transpose(2, 0, 1)

    def of_pairs(self, treated: Array, control: Array) -> tuple[Array, Array, Array]:
        """For a difference in each arm, with one in each column: their variances, and their covariance."""
        return self.treated @ treated**2, self.control @ control**2, self.shared @ (treated * control)

    def widest_spillover_variances(self) -> tuple[Floats, Floats]:
        """In each arm, the variance of the least precise comparison of two mechanisms."""
        return np.sort(self.treated)[..., -2:].sum(-1), np.sort(self.control)[..., -2:].sum(-1)


def least_information(blocks: Blocks) -> Floats:
    """Where the arms are independent, each has its own hardest pair, and no cases need be listed."""
    if blocks.shared.any() and all(blocks.arms.compared):
        least: Floats = spillover_cases(blocks).min(-1)
        return least
    variances = zip(blocks.widest_spillover_variances(), blocks.arms.compared, strict=True)
    return total(1 / variance for variance, compared in variances if compared)


def spillover_cases(blocks: Blocks) -> Array:
    """For each choice of the two mechanisms that differ most in each arm, eq. 16's least quadratic form.

    Those two differences, of 1 each, have variances A and B and a covariance of C. With the other means
    free, the form is (A + B − 2C) / (AB − C²). While C is at most A and B, as it is for any ICC of 0 or
    more, the form rises with either difference. So the least case has no larger difference elsewhere, and
    is the true minimum. The form also falls as C rises, so ρ = 1 is the least favourable.
    """
    a, b, c = blocks.of_pairs(*blocks.arms.widest_pairs())
    if not all(blocks.arms.compared):
        return 1 / (a + b)  # One of the two is 0.
    cases: Array = (a + b - 2 * c) / (a * b - c**2)
    for index in map(tuple, np.argwhere((c > np.minimum(a, b)).any(-1))):
        one = Blocks(blocks.treated[index], blocks.control[index], blocks.shared[index], blocks.arms)
        cases[index] = _bounded_cases(one)
    return cases


def hardest_spillovers(blocks: Blocks) -> Array:
    """For one scenario, the means at which `spillover_cases` is least: a row for each mechanism."""
    case = spillover_cases(blocks).argmin()
    differences = np.zeros((2, len(blocks.treated), 2))
    for arm, pairs in enumerate(blocks.arms.widest_pairs()):
        differences[arm, :, arm] = pairs[:, case]
    rows = differences.reshape(2, -1)[list(blocks.arms.compared)]
    covariance = block_diagonal(blocks.matrices)
    means = covariance @ rows.T @ np.linalg.solve(rows @ covariance @ rows.T, np.ones(len(rows)))
    return floats(means).reshape(-1, 2)


def _bounded_cases(blocks: Blocks) -> list[float]:
    """With each arm's means written as a free level plus offsets between 0 and 1, every other contrast is
    within ±1, and the minimum is a bounded least-squares problem.
    """
    from scipy.optimize import lsq_linear

    whiten = block_diagonal(np.linalg.inv(np.linalg.cholesky(blocks.matrices)))
    levels = whiten @ np.tile(np.eye(2), (len(blocks.treated), 1))

    def least(treated: Array, control: Array) -> float:
        tops = [2 * treated.argmax(), 2 * control.argmax() + 1]
        bottoms = [2 * treated.argmin(), 2 * control.argmin() + 1]
        offsets = np.delete(whiten, tops + bottoms, axis=1)
        free = offsets.shape[1]
        ends = np.r_[-np.inf, -np.inf, np.zeros(free)], np.r_[np.inf, np.inf, np.ones(free)]
        fit = lsq_linear(
            np.hstack([levels, offsets]), -whiten[:, tops].sum(1), ends, method="bvls", tol=1e-13
        )
        if not fit.success:
            raise InfeasibleError("The hardest pattern of spillovers was not found. Try a smaller rho.")
        return float(2 * fit.cost)

    treated, control = blocks.arms.widest_pairs()
    return list(map(least, treated.T, control.T))
