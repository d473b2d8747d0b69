"""Who is measured in a combined trial, and what is known of them. A batch of trials shares one roster."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse

from .fitting import Array, Flags
from .protocol import Indices, Protocol


class Places(NamedTuple):
    """Of measurements, or of cells."""

    top: Indices
    sequence: Indices
    period: Indices
    member: Indices  # 1 in the subgroup.


class Roster:
    """It has a row for each measurement, in the order of the top-level units.

    A unit that is replaced in each period passes its number on, so that each level has one array of numbers.
    """

    def __init__(self, rng: Generator, protocol: Protocol) -> None:
        self.rng, self.protocol = rng, protocol
        self._recruited, self._sequences = self._recruit()
        self._slot, self._period = np.nonzero(self._retained())
        self.units = [each[self._slot] for each in self._recruited]
        self.tops = int(self._recruited[0][-1]) + 1
        self.rows = Places(self.units[0], self._sequences[self._slot], self._period, self._members())
        levels = protocol.levels
        count = max(protocol.table("analysis").get("covariates", 0), "r2" in levels[0])
        self.top_covariates = rng.standard_normal((count, self.tops))
        self.lower_covariates = {
            place: self.normal(place, protocol.same_unit(place))
            for place, level in enumerate(levels)
            if place and "r2" in level
        }

    def _recruit(self) -> tuple[list[Indices], Indices]:
        """For each unit of the last level: its number at every level, and its sequence."""
        sequences, spread = np.arange(len(self.protocol.pattern)), 0
        numbers, sequence = list[Indices](), np.zeros(1, int)
        for place, (level, count) in enumerate(zip(self.protocol.levels, self.protocol.counts, strict=True)):
            by_sequence = np.broadcast_to(count, len(sequences))
            if place == self.protocol.randomized:
                held = np.full(len(sequence), by_sequence.sum())
                sequence = np.tile(np.repeat(sequences, by_sequence), len(sequence))
            else:
                held = by_sequence[sequence]
                held = self._varied(held, spread) if spread else held
                sequence = np.repeat(sequence, held)
            numbers = [*(np.repeat(each, held) for each in numbers), np.arange(len(sequence))]
            spread = level.get("size_cv", 0)
        return numbers, sequence

    def _varied(self, sizes: Indices, cv: float) -> Indices:
        """Each is 1 plus a gamma variable. Raising zeros to 1 would add units that nobody paid for."""
        scale = (cv * sizes) ** 2 / np.maximum(sizes - 1, 1)
        return np.asarray(1 + np.rint(self.rng.gamma((sizes - 1) / scale, scale)), int)

    def _retained(self) -> Flags:
        periods = self.protocol.periods
        kept = np.ones((len(self._sequences), periods), bool)
        for place, (level, numbers) in enumerate(zip(self.protocol.levels, self._recruited, strict=True)):
            stays = self.protocol.stays(place)
            lost = level.get("attrition", 0) * (np.linspace(0, 1, periods) if stays else 1)
            kept &= (self.rng.random((numbers[-1] + 1, 1 if stays else periods)) >= lost)[numbers]
        return kept

    def _members(self) -> Indices:
        subgroup = self.protocol.table("subgroup")
        chances = np.full(self.tops, subgroup.get("share", 0))
        if icc := subgroup.get("icc"):
            chances = self.rng.beta(chances * (1 / icc - 1), (1 - chances) * (1 / icc - 1))
        return np.less(self.uniform(), chances[self.units[0]]).astype(int)

    def uniform(self, *shape: int) -> Array:
        """For each row. A measured unit keeps its value while it stays."""
        values = self.rng.random((*shape, len(self._sequences), self.protocol.periods))
        return values[..., self._slot, 0 if self.protocol.stays(-1) else self._period]

    def products(self, values: Array) -> Array:
        """For each pair of periods, the sum over measured units of their two values' product."""
        by_unit = np.zeros((*values.shape[:-1], len(self._sequences), self.protocol.periods))
        by_unit[..., self._slot, self._period] = values
        return by_unit.mT @ by_unit

    def normal(self, place: int, correlations: Array, *shape: int) -> Array:
        """For each row, its unit's standard normal value at a level, with these correlations over time."""
        variances, axes = np.linalg.eigh(correlations)
        root = (axes * np.sqrt(variances.clip(0)))[:, variances > 1e-9]
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        values = self.rng.standard_normal((*shape, self._recruited[place][-1] + 1, root.shape[1])) @ root.T
        return values[..., self.units[place], self._period]

    @cached_property
    def _shape(self) -> tuple[int, int, int, int]:
        protocol = self.protocol
        parts = len(protocol.pattern) if protocol.randomized else 1
        return self.tops, parts, protocol.periods, 2 if protocol.table("subgroup") else 1

    @cached_property
    def cells(self) -> Places:
        """Along top-level units, and the cells of one: by sequence, period and subgroup."""
        top, sequence, period, member = np.indices(self._shape).reshape(4, self.tops, -1)
        if not self.protocol.randomized:
            sequence = self._sequences[np.searchsorted(self._recruited[0], top)]
        return Places(top, sequence, period, member)

    @cached_property
    def _cell(self) -> Indices:
        top, sequence, period, member = self.rows
        part = sequence * bool(self.protocol.randomized)
        return np.asarray(np.ravel_multi_index((top, part, period, member), self._shape))

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self._cell, minlength=self.cells.top.size).reshape(self.tops, -1)

    def _weights(self, owners: Indices) -> sparse.csr_array:
        """Each owner's weight in each cell's mean."""
        weights = 1 / self.sizes.ravel()[self._cell]
        return sparse.csr_array((weights, (owners, self._cell)), (owners.max() + 1, self.sizes.size))

    def means(self, outcome: Array) -> Array:
        """Along trials, top-level units and cells. An empty cell has 0."""
        means = outcome @ self._weights(np.arange(len(self._cell)))
        return np.reshape(means, (-1, *self.sizes.shape))

    def overlap(self, place: int) -> Array:
        """For each top-level unit and pair of its cells: the chance that a measurement from each has the same
        number at a level.
        """
        weights, cells = self._weights(self.units[place]), self.sizes.shape[1]
        pairs, found = (weights.T @ weights).tocoo(), np.zeros((self.tops, cells, cells))
        found[pairs.row // cells, pairs.row % cells, pairs.col % cells] = pairs.data
        return found
