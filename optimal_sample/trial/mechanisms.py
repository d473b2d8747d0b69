"""Which means a two-stage design has. A pure-control mechanism has no treated mean."""

from functools import lru_cache
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Flags
from .schedule import Schedule


class Arms(NamedTuple):
    """For each mechanism, whether it has treated units, and whether it has controls."""

    treated: tuple[bool, ...]
    control: tuple[bool, ...]

    @classmethod
    def of(cls, treated_shares: Array) -> "Arms":
        """Scenarios, along any first axes, differ only by rounding or by having no answer."""
        shares = np.nanmax(treated_shares.reshape(-1, treated_shares.shape[-1]), axis=0, initial=0)
        return cls(tuple((shares > 0).tolist()), tuple((shares < 1).tolist()))

    @classmethod
    def observed_in(cls, schedule: Schedule) -> "Arms":
        return cls._make(map(tuple, schedule.observed.T.tolist()))

    @property
    def both(self) -> Flags:
        return np.logical_and(self.treated, self.control)

    @property
    def compared(self) -> tuple[bool, bool]:
        """Whether each arm is in two mechanisms or more, and so can show a spillover."""
        return sum(self.treated) > 1, sum(self.control) > 1

    def contrasts(self, target: str, shares: Array) -> Array:
        """The paper's C1, C2 or C3, on the means: treated, then control, for each mechanism."""
        means = np.eye(2 * len(shares)).reshape(len(shares), 2, -1)
        if target == "spillover":
            # Neighbouring mechanisms are compared, among the treated first.
            neighbours = [(arm, pair) for arm in (0, 1) for pair in pairwise(np.flatnonzero(self[arm]))]
            rows = [means[first, arm] - means[second, arm] for arm, (first, second) in neighbours]
            return np.reshape(rows, (-1, means.shape[-1]))
        direct: Array = (means[:, 0] - means[:, 1])[self.both]
        weights = shares[self.both] / shares[self.both].sum()
        return direct if target == "direct" else weights[None] @ direct

    def df(self, target: str) -> int:
        if target == "spillover":
            return sum(max(sum(arm) - 1, 0) for arm in self)
        return int(self.both.sum()) if target == "direct" else int(self.both.any())

    def widest_pairs(self) -> tuple[Array, Array]:
        """Each choice of the mechanisms that differ most, among the treated and among controls.

        A column has 1 at the highest mean and −1 at the lowest, or is 0 for an arm that is not compared.
        """
        return _widest_pairs(self)


@lru_cache(maxsize=16)
def _widest_pairs(arms: Arms) -> tuple[Array, Array]:
    single = np.eye(len(arms.treated))
    # Flipping both arms changes nothing, so only one needs both orders.
    treated = [top - bottom for top, bottom in combinations(single[list(arms.treated)], 2)]
    control = [top - bottom for top, bottom in permutations(single[list(arms.control)], 2)]
    not_compared = [np.zeros(len(single))]
    cases = np.array(list(product(treated or not_compared, control or not_compared)))
    return cases[:, 0].T, cases[:, 1].T
