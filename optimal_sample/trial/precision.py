"""The covariance of a trial's estimates, by generalised least squares. See docs/methods.md.

With Z the regressors of a cluster's cells and V their covariance, the parameters have the information
M = Σ k Z′V⁻¹Z, and contrasts L have the covariance L M⁻¹ L′. Three kinds of trial have a quicker way to it.
"""

from functools import cached_property, lru_cache, reduce

import numpy as np

from ..model.arrays import Array, Flags, Floats, Indices, floats, map_arrays, over, shape_of
from .covariance import Lag, Spread, invertible, of_cluster, terms
from .layout import Layout, Nesting
from .levels import Losses
from .losses import profiles
from .schedule import Schedule
from .subgroups import information_by_pool

RIDGE = 1e-13  # Of each diagonal entry. What a design cannot estimate then has next to no information.
STEP = 1e-3  # For central differences, in relative terms.
NUMBERS_AT_ONCE = 2**18
FEW_SIZES = 8  # Each of so few sets of sizes is worth a step of its own, whose matrices are kept.
NUMBERS_KEPT = 2**24  # Of matrices that a search may need again.


class Precision:
    """For any design of one schedule. ``contrasts`` has a row for each, with a coefficient for each arm."""

    def __init__(self, nesting: Nesting, spread: Spread, contrasts: Array, membership: Spread = ()) -> None:
        """With the ``membership`` of a subgroup, the contrasts are of how its effects differ."""
        self.nesting, self.schedule = nesting, nesting.schedule
        self.spread, self.contrasts, self.membership = spread, contrasts, membership
        self._kept: dict[bytes, Array] = {}

    @property
    def compares_cell_means(self) -> bool:
        """Whether each arm has one cell, in clusters that all weigh alike."""
        return self.schedule.is_saturated and not (_in_profiles(self.spread).thin_out or self.membership)

    def covariance(self, layout: Layout) -> Array:
        if self.compares_cell_means:
            return floats(np.einsum("...efgp,...gp->...ef", self._saturated_terms, 1 / layout.totals))
        if self._has_one_covariance and self.schedule.is_complete and self.schedule.exposure_weights is None:
            return self._in_one_basis(layout)
        return self.by_least_squares(layout)

    def variance_by_group(self, layout: Layout) -> Array:
        """Along contrasts and groups: the part of each variance that comes from each group's clusters."""
        parts = []
        for nudge in STEP * np.eye(len(self.schedule)):
            fewer, more = (
                self.covariance(layout._replace(counts=layout.counts * (1 + way))) for way in (-nudge, nudge)
            )
            parts.append(np.einsum("...ii->...i", fewer - more) / (2 * STEP))
        return np.stack(parts, axis=-1)

    def weights_of_cells(self, layout: Layout) -> Array:
        """Along contrasts, groups and cells: each mean's weight in the estimate, for one design."""
        schedule = self.schedule
        covariances = invertible(of_cluster(self._terms, layout.members), schedule.observed)
        weights = self._weights(covariances, schedule.regressors) * layout.counts[:, None, None]
        solved = _solved((schedule.regressors.mT @ weights).sum(0, keepdims=True), self._targets)[0]
        if schedule.pooling is not None:
            weights = schedule.pooling.T @ weights
        return floats(np.einsum("ep,gcp->egc", solved, weights))

    def of_groups(self, layout: Layout) -> Array:
        """The covariance of the means of each group's cells, over all its clusters."""
        return of_cluster(self._terms, layout.totals)

    def slopes(self, layout: Layout) -> Array:
        """Along contrasts, groups and pools: what one more unit adds to the information, at the margin.

        Information is concave in the totals, and grows in proportion to them. So these slopes times any
        design's totals are at least its information. For one scenario, and a first axis of designs.
        """
        if self.compares_cell_means:
            shares = np.einsum("...eegp->...egp", self._saturated_terms) / layout.totals[:, None]
            return floats(shares / layout.totals[:, None] / shares.sum((-2, -1), keepdims=True) ** 2)
        slopes = np.empty((len(layout.counts), len(self._targets), *self.nesting.observed_in.shape[:2]))
        blocks, parameters = _alike(layout.members), self._targets.shape[-1]
        share_matrices = len(blocks) <= max(len(slopes) // 4, FEW_SIZES)
        if not share_matrices:
            blocks = _in_blocks(len(slopes), slopes[0, 0].size * parameters**2)
        for designs in blocks:
            members = layout.members[designs[0] if share_matrices else designs]
            by_pool = self._kept_by_pool(members) if share_matrices else self._by_pool(members)
            of_pools = np.repeat(layout.counts[designs], by_pool.shape[-3], axis=1)
            by_pool = by_pool.reshape(*by_pool.shape[:-4], -1, parameters, parameters)
            solved = _solved(_summed(of_pools, by_pool), self._targets)
            # Of all parameters u that give a contrast the value 1, these have the least u′Mu.
            hardest = solved / (solved * self._targets).sum(-1, keepdims=True)
            squares = (hardest[..., None] * hardest[..., None, :]).reshape(*hardest.shape[:2], -1)
            gains = squares @ by_pool.reshape(*by_pool.shape[:-2], -1).mT
            slopes[designs] = np.maximum(gains, 0).reshape(-1, *slopes.shape[1:]) / members[..., None, :, :]
        return slopes

    def _by_pool(self, members: Array) -> Array:
        """Z′V⁻¹Z for a cluster of each group, split by the pools' terms in Z′V⁻¹·V·V⁻¹Z."""
        return self._information(self.spread, self.membership, self._terms, members, slice(None), split=True)

    def _kept_by_pool(self, members: Array) -> Array:
        if (key := members.tobytes()) not in self._kept:
            found = self._by_pool(members)
            if len(self._kept) * found.size > NUMBERS_KEPT:
                self._kept.clear()
            self._kept[key] = found
        return self._kept[key]

    @cached_property
    def _terms(self) -> Array:
        return terms(self.nesting, self.spread)

    @cached_property
    def _targets(self) -> Array:
        return self.schedule.targets(self.contrasts)

    def _information(
        self,
        spread: Spread,
        membership: Spread,
        terms: Array,
        members: Array,
        groups: Indices | slice,
        *,
        split: bool = False,
    ) -> Array:
        """Z′V⁻¹Z for a cluster of each group, on average over its profiles. ``split`` keeps pools apart."""
        found: list[Array] = []
        is_below_top = np.arange(len(self.nesting.pools)) > 0
        for chance, seen, size in profiles(self.schedule, _in_profiles(spread), groups):
            own_members = members * np.where(is_below_top, over(size, 2), 1)
            if membership:
                own = information_by_pool(self.nesting, (spread, membership), own_members, groups, seen)
                own = own if split else own.sum(-3)
            else:
                own = self._of_seen(terms, own_members, groups, seen, split=split)
            found.append(own * over(chance, 3 if split else 2))
        return reduce(np.add, found)

    def _of_seen(
        self, terms: Array, members: Array, groups: Indices | slice, seen: Flags, *, split: bool
    ) -> Array:
        schedule = self.schedule
        regressors = schedule.regressors[groups]
        if schedule.pooling is None:
            regressors = regressors * seen[..., None]
        weights = self._weights(invertible(of_cluster(terms, members), seen), regressors)
        if not split:
            return floats(regressors.mT @ weights)
        if schedule.pooling is not None:
            weights = schedule.pooling.T @ weights
        each_pool = weights[..., None, :, :]
        return floats(each_pool.mT @ (terms / members[..., None, None]) @ each_pool)

    def _weights(self, covariances: Array, regressors: Array) -> Array:
        """V⁻¹Z."""
        schedule = self.schedule
        if schedule.pooling is not None:
            covariances = schedule.pooling @ covariances @ schedule.pooling.T
        return floats(
            np.linalg.solve(
                covariances, np.broadcast_to(regressors, (*covariances.shape[:-1], regressors.shape[-1]))
            )
        )

    def by_least_squares(self, layout: Layout) -> Array:
        """The covariance of any trial. Scenarios that differ only in their counts share their matrices."""
        varying = shape_of((self.spread, self.membership))
        shape = np.broadcast_shapes(layout.counts.shape[:-1], layout.members.shape[:-2], varying)
        is_used = layout.counts.reshape(-1, len(self.schedule)).any(0)
        groups = np.flatnonzero(is_used) if is_used.any() else np.arange(len(self.schedule))
        counts = np.broadcast_to(layout.counts[..., groups], (*shape, len(groups))).reshape(-1, len(groups))
        members = layout.members[..., groups, :] if self.nesting.own_sizes else layout.members
        members = np.broadcast_to(members, (*shape, *members.shape[-2:])).reshape(-1, *members.shape[-2:])
        spreads = map_arrays(
            lambda array: np.broadcast_to(array, shape).ravel(), (self.spread, self.membership)
        )
        regressors = self.schedule.regressors[groups]
        found = np.empty((len(counts), len(self._targets), len(self._targets)))
        blocks = [] if varying else _alike(members)
        share_matrices = 0 < len(blocks) <= max(len(counts) // 4, 1)
        if not share_matrices:
            blocks = _in_blocks(len(counts), len(groups) * max(regressors.shape[-2:]) ** 2)
        for block in blocks:
            own, membership = _scenarios(spreads, block)
            if self._has_one_covariance and not share_matrices:
                information = self._without_inverting(counts[block], members[block], own, groups)
            else:
                own_terms = terms(self.nesting, own, groups) if varying else self._terms[groups]
                own_members = members[block[0] if share_matrices else block]
                information = _summed(
                    counts[block], self._information(own, membership, own_terms, own_members, groups)
                )
            found[block] = _solved(information, self._targets) @ self._targets.T
        return found.reshape(*shape, *found.shape[1:])

    # Where each arm has one cell, a contrast of the arms is that contrast of the cells' means.

    @cached_property
    def _saturated_terms(self) -> Array:
        """Along two axes of contrasts, groups and pools: the covariance that one unit in all would leave."""
        weights = self.contrasts[:, self.schedule.arms] * self.schedule.observed
        return floats(np.einsum("egc,...gpcd,fgd->...efgp", weights, self._terms, weights))

    # Where V = between·C + within·P in every cell, one basis makes it diagonal for every size and ICC.

    @cached_property
    def _has_one_covariance(self) -> bool:
        schedule = self.schedule
        if len(self.spread) > 2 or self.nesting.own_sizes or schedule.parts > 1 or schedule.arm_count > 2:
            return False
        if schedule.pooling is not None or schedule.has_uneven_sizes or not schedule.has_usual_model:
            return False
        if self.membership or any(
            level.by_kind or level.of_slope or level.losses.thin_out or level.losses.replace_units
            for level in self.spread
        ):
            return False
        return not any(
            np.ndim(level.lag.correlation)
            or np.count_nonzero((level.variances[0] != level.variances[1]) | (level.of_effect[1] != 0))
            for level in self.spread
        )

    def _in_one_basis(self, layout: Layout) -> Array:
        """With every cell observed, the information is Σ k (x − x̄)′V⁻¹(x − x̄), where x is a group's doses."""
        turned, eigenvalues = _doses_in_basis(self.schedule, self.spread[0].lag, self.spread[-1].lag)  # type: ignore[arg-type]
        counts = layout.counts
        scatter = counts @ turned**2 - (counts @ turned) ** 2 / counts.sum(-1, keepdims=True)
        between, within = _two_variances(self.spread, layout.members)
        information = (np.maximum(scatter, RIDGE**2) / (over(between) * eigenvalues + over(within))).sum(-1)
        return floats(self.contrasts[:, 1:] @ self.contrasts[:, 1:].T / over(information, 2))

    def _without_inverting(self, counts: Array, members: Array, spread: Spread, groups: Indices) -> Array:
        """M for each scenario, from a basis for each group."""
        schedule = self.schedule
        lags = (
            invertible(level.lag.matrix(schedule.periods), schedule.observed[groups])
            for level in (spread[0], spread[-1])
        )
        basis, eigenvalues = _diagonalised(*lags)
        turned = (basis.mT @ schedule.regressors[groups]).reshape(-1, schedule.regressors.shape[-1])
        between, within = _two_variances(spread, members)
        weights = counts[..., None] / (over(between, 2) * eigenvalues + over(within, 2))
        return floats(turned.T * weights.reshape(len(counts), 1, -1) @ turned)


def _in_profiles(spread: Spread) -> Losses:
    """The top level's losses, unless its term has them already."""
    return Losses() if spread[0].weighs_by_size else spread[0].losses


def _two_variances(spread: Spread, members: Array) -> tuple[Floats, Floats]:
    """Of a cell's mean: what its cluster adds, and what its units add."""
    between = spread[0].variances[0] if len(spread) > 1 else np.float64(0)
    return between, spread[-1].variances[0] / members[..., 0, -1]


@lru_cache(maxsize=256)
def _doses_in_basis(schedule: Schedule, cluster: Lag, unit: Lag) -> tuple[Array, Array]:
    basis, eigenvalues = _diagonalised(cluster.matrix(schedule.periods), unit.matrix(schedule.periods))
    return (schedule.doses - schedule.doses.mean(0)) @ basis, eigenvalues


def _diagonalised(of_clusters: Array, of_units: Array) -> tuple[Array, Array]:
    """A basis in which the units' correlations are the identity, and the clusters' are these eigenvalues."""
    whitening = np.linalg.inv(np.linalg.cholesky(of_units))
    eigenvalues, vectors = np.linalg.eigh(whitening @ of_clusters @ whitening.mT)
    return whitening.mT @ vectors, np.maximum(eigenvalues, 0)


def _alike(members: Array) -> list[Indices]:
    """The positions of each set of designs that have the same sizes."""
    rows = members.reshape(len(members), -1)
    order = np.lexsort(rows.T)
    return np.split(order, 1 + np.flatnonzero(np.diff(rows[order], axis=0).any(1)))


def _in_blocks(designs: int, numbers_each: int) -> list[Indices]:
    at_once = max(NUMBERS_AT_ONCE // numbers_each, 1)
    return [np.arange(first, min(first + at_once, designs)) for first in range(0, designs, at_once)]


def _scenarios(spreads: tuple[Spread, Spread], block: Indices) -> tuple[Spread, Spread]:
    return map_arrays(lambda array: array[block], spreads)


def _summed(counts: Array, matrices: Array) -> Array:
    """M, for each row of counts."""
    flat = matrices.reshape(*matrices.shape[:-2], -1)
    sums = counts @ flat if flat.ndim == 2 else counts[:, None] @ flat
    return sums.reshape(-1, *matrices.shape[-2:])


def _solved(information: Array, targets: Array) -> Array:
    """L M⁻¹, even where M says nothing of some period. It adds a ridge to M in place."""
    diagonal = np.einsum("...ii->...i", information)
    diagonal += np.where(diagonal > 0, RIDGE * diagonal, RIDGE**2)
    return floats(np.linalg.solve(information, targets.T[None]).mT)
