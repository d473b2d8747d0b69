"""What the drawing of every outcome shares: who is measured, who is treated, and how effects vary.

Trials are drawn as their cells' means and sizes, which is exact for the analyses offered. Arrays have axes of
runs, clusters and cells. The first has length 1, or is missing, for what all runs share.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from ..model.arrays import Array, floats
from .clusters import Clusters
from .correlated import Normal

NO_EXTRA_UNITS = 1e-9  # Stands for 0, in a gamma variable's mean.


class Drawn(NamedTuple):
    means: Array
    weights: Array  # A cell's units or, for survival, the events expected. A lost cell has 0.
    baseline: Array | None = None
    known: tuple[Array, ...] = ()  # Clusters' covariates, in place of as many normal ones.
    units: Array | None = None  # Each cell's, where those are not its weight.


@dataclass(frozen=True)
class Enrolment:
    """Some runs, once their sizes are known."""

    rng: Generator
    shape: tuple[int, ...]
    sizes: Array
    reached: Array  # The chance that a unit is treated.

    def normals(self) -> Array:
        return self.rng.standard_normal(self.shape)

    @property
    def is_all_or_none(self) -> bool:
        return not np.any(self.reached % 1)

    @cached_property
    def takers(self) -> Array:
        if self.is_all_or_none:
            return self.sizes * self.reached
        return floats(self.rng.binomial(self.sizes.astype(int), self.reached, self.shape))

    @property
    def treated_shares(self) -> Array:
        return self.reached if self.is_all_or_none else self.takers / np.maximum(self.sizes, 1)


@dataclass(frozen=True)
class Population(ABC):
    """A model of a design's data."""

    clusters: Clusters
    # All the runs of one draw have the same sizes and losses, so that they can share their weights.
    shares_sizes: bool = field(default=False, kw_only=True)

    @abstractmethod
    def draw(self, rng: Generator, runs: int) -> Drawn: ...

    @property
    def numbers_per_run(self) -> int:
        return self.clusters.arms.size

    def without_effect(self) -> Self:
        return replace(self, clusters=self.clusters.without_effect())

    def for_sums_of_squares(self) -> "Population":
        """One that is as good, and may be quicker, for a test that uses only squared residuals."""
        return self

    def enrol(self, rng: Generator, runs: int) -> Enrolment:
        recruited = self._recruited(rng, 1 if self.shares_sizes else runs)
        return self.after_losses(rng, runs, self.clusters.divided(rng, recruited))

    def _recruited(self, rng: Generator, runs: int) -> Array:
        sizes, cv = self.clusters.sizes[None], self.clusters.size_cv
        if not np.any(cv):
            return sizes
        # One unit plus a gamma variable, rounded at random so that the mean is exact.
        mean = sizes.mean(-1, keepdims=True)
        extra, shape = np.maximum(mean - 1, NO_EXTRA_UNITS), (runs, len(self.clusters), 1)
        scale = (cv * mean) ** 2 / extra
        in_cells = (1 + rng.gamma(extra / scale, scale, shape)) * (sizes / mean)
        return floats(np.floor(in_cells + rng.random(shape)))

    def after_losses(self, rng: Generator, runs: int, sizes: Array) -> Enrolment:
        clusters = self.clusters
        outcome, reached, designs = clusters.outcome, clusters.reached, 1 if self.shares_sizes else runs
        shape, by_cluster = (runs, *reached.shape), (runs, len(reached), 1)
        if not clusters.keep_planned_sizes:
            if ((kept := clusters.kept_below * (1 - outcome.attrition)) < 1).any():
                sizes = floats(rng.binomial(sizes.astype(int), kept, (designs, *reached.shape)))
            if (clusters.kept_at_top < 1).any():
                sizes = np.where(rng.random((designs, len(reached), 1)) < 1 - clusters.kept_at_top, 0, sizes)
        if outcome.cluster_take_up < 1:  # A cluster that declines fares like a control cluster.
            reached = np.where(
                rng.random(by_cluster) < outcome.cluster_take_up, reached, outcome.contamination
            )
        return Enrolment(rng, shape, sizes, reached)

    @cached_property
    def effects_vary(self) -> bool:
        return any(level.effect_varies or level.slope_varies for level in self.clusters.trial.levels)

    @cached_property
    def _own_effects(self) -> Normal:
        return Normal(self.clusters.covariance_of_effects(), self.clusters.groups)

    def own_effects(self, enrolled: Enrolment) -> Array:
        """What a cell's true mean gains from its own departure from the mean effect."""
        return self._own_effects.of(enrolled.normals())
