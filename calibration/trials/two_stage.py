"""Two-stage experiments, with potential outcomes for every unit, and a Wald test corrected as Hotelling's."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product

import numpy as np
from numpy.random import Generator
from scipy import linalg, special

from . import BATCH
from .fitting import Array, Flags


@dataclass
class Trials:
    """A cell is one arm of one mechanism. ``counts`` and ``treated`` are each mechanism's clusters, and
    treated units in each.
    """

    target: str
    effect: float
    icc: float
    rho: float
    alpha: float
    size: int
    counts: list[int]
    treated: list[int]

    @cached_property
    def cells(self) -> list[tuple[int, int]]:
        units = [(self.size - treated, treated) for treated in self.treated]
        return [(mechanism, arm) for mechanism, both in enumerate(units) for arm in (0, 1) if both[arm]]

    def _difference(self, first: tuple[int, int], second: tuple[int, int]) -> Array:
        return np.array([(cell == first) - (cell == second) for cell in self.cells], float)

    def _compared(self) -> list[list[tuple[int, int]]]:
        by_arm = [[cell for cell in self.cells if cell[1] == arm] for arm in (0, 1)]
        return [cells for cells in by_arm if len(cells) > 1]

    @cached_property
    def contrasts(self) -> Array:
        if self.target == "spillover":
            return np.array(
                [self._difference(cell, cells[0]) for cells in self._compared() for cell in cells[1:]]
            )
        mixed = [mechanism for mechanism, treated in enumerate(self.treated) if 0 < treated < self.size]
        direct = np.array([self._difference((mechanism, 1), (mechanism, 0)) for mechanism in mixed])
        return direct if self.target == "direct" else np.take(self.counts, [mixed]) @ direct

    @cached_property
    def means(self) -> Array:
        """For spillovers, the means closest to the null, by a covariance that is itself simulated."""
        if self.target != "spillover":
            return np.array([self.effect * arm for _, arm in self.cells])
        rng = np.random.default_rng(0)
        many = [self._cluster_means(rng, treated, (20_000,)) for treated in self.treated]
        covariance = linalg.block_diag(
            *(np.cov(each.T) / count for each, count in zip(many, self.counts, strict=True))
        )
        candidates = []
        for pairs in product(*(permutations(cells, 2) for cells in self._compared())):
            rows = np.array([self._difference(*pair) for pair in pairs])
            multipliers = np.linalg.solve(rows @ covariance @ rows.T, np.ones(len(rows)))
            candidates.append((multipliers.sum(), self.effect * covariance @ rows.T @ multipliers))
        return np.asarray(min(candidates, key=lambda candidate: candidate[0])[1])

    def _cluster_means(self, rng: Generator, treated: int, shape: tuple[int, ...]) -> Array:
        control_level, other = rng.standard_normal((2, *shape, 1))
        treated_level = self.rho * control_level + np.sqrt(1 - self.rho**2) * other
        is_treated = np.arange(self.size) < treated
        outcome = np.sqrt(self.icc) * np.where(is_treated, treated_level, control_level)
        outcome += np.sqrt(1 - self.icc) * rng.standard_normal(outcome.shape)
        return np.stack(
            [outcome[..., arm].mean(-1) for arm in (~is_treated, is_treated) if arm.any()], axis=-1
        )

    def __call__(self, rng: Generator) -> Flags:
        estimates, parts = self.contrasts @ self.means, []
        for mechanism, (count, treated) in enumerate(zip(self.counts, self.treated, strict=True)):
            weights = self.contrasts[:, [cell[0] == mechanism for cell in self.cells]]
            values = self._cluster_means(rng, treated, (BATCH, count)) @ weights.T
            estimates = estimates + values.mean(1)
            deviations = values - values.mean(1, keepdims=True)
            parts.append(deviations.mT @ deviations / (count * (count - 1)))
        inverse, tested = np.linalg.pinv(np.sum(parts, axis=0)), len(self.contrasts)
        wald = np.einsum("ri,rij,rj->r", estimates, inverse, estimates)
        # Krishnamoorthy and Yu (2004).
        shares = np.array(parts) @ inverse
        noise = np.linalg.trace(shares @ shares) + np.linalg.trace(shares) ** 2
        df = tested * (tested + 1) / (noise.T / np.subtract(self.counts, 1)).sum(1)
        return np.less_equal(
            special.fdtrc(tested, df - tested + 1, wald * (df - tested + 1) / (df * tested)), self.alpha
        )
