"""A design as arrays.

A design lists each group's clusters, and then the sizes, level by level from the top. A pool is the units of
one level in one part of a cluster; above the randomized level, the parts share one pool.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ..model.arrays import Array, Flags, Floats, Indices, floats, side_by_side
from .schedule import Schedule

# One value for each variable of a design. An array has a row for each, and any columns are designs.
Point: TypeAlias = tuple[Floats, ...] | Array


class Layout(NamedTuple):
    """Any axes of scenarios come first."""

    counts: Array  # Each group's clusters.
    # Along groups and pools: the units in one cluster. Groups with the same sizes share a row.
    members: Array

    @property
    def totals(self) -> Array:
        """Along groups and pools: the units in all. Cost is linear in them, and information is concave."""
        return self.counts[..., None] * self.members


class Pool(NamedTuple):
    level: int
    part: int | None  # None for one that the parts share.
    parent: int | None  # The pool whose units hold these.


@dataclass(frozen=True)
class Nesting:
    """Which of a design's sizes belongs where."""

    schedule: Schedule
    levels: int
    randomized: int
    own_sizes: bool  # Otherwise groups share their sizes, and so do parts below the randomized level.

    @cached_property
    def pools(self) -> tuple[Pool, ...]:
        pools = [Pool(0, None, None)]
        for level in range(1, self.levels):
            for part in [None] if level < self.randomized else range(self.schedule.parts):
                above = (
                    i for i, each in enumerate(pools) if each.level == level - 1 and each.part in (None, part)
                )
                pools.append(Pool(level, part, next(above)))
        return tuple(pools)

    @cached_property
    def is_measured(self) -> Flags:
        """For each pool, whether it is of the last level."""
        return np.array([pool.level == self.levels - 1 for pool in self.pools])

    @cached_property
    def observed_in(self) -> Flags:
        """Along groups, pools and cells: where each pool's units are observed."""
        part_of_cell = np.repeat(np.arange(self.schedule.parts), self.schedule.periods)
        in_part = [(part_of_cell == pool.part) | (pool.part is None) for pool in self.pools]
        return np.asarray(self.schedule.observed[:, None] & np.array(in_part))

    @cached_property
    def size_positions(self) -> Indices:
        """Along groups and pools: which of the sizes each has, or −1 for the top or a missing part."""
        groups = len(self.schedule) if self.own_sizes else 1
        positions, numbers = np.full((groups, len(self.pools)), -1), dict[tuple[int, int, int | None], int]()
        for level in range(1, self.levels):
            for group, index in np.argwhere(self.observed_in[:groups].any(-1)).tolist():
                if self.pools[index].level == level:
                    part = self.pools[index].part if self.own_sizes or level == self.randomized else None
                    positions[group, index] = numbers.setdefault((level, group, part), len(numbers))
        return positions

    @cached_property
    def size_levels(self) -> tuple[int, ...]:
        """The level whose units each size counts."""
        levels = np.broadcast_to([pool.level for pool in self.pools], self.size_positions.shape)
        return tuple(
            int(levels[self.size_positions == size][0]) for size in range(self.size_positions.max() + 1)
        )

    def own_sizes_in(self, design: Point) -> Array:
        """Along groups and pools: the units in each unit above."""
        sizes = _columns(design[len(self.schedule) :])
        # A last column of ones serves the position −1.
        return np.concatenate([sizes, np.ones((*sizes.shape[:-1], 1))], axis=-1)[..., self.size_positions]

    def laid_out(self, design: Point) -> Layout:
        members = self.own_sizes_in(design)
        for index, pool in enumerate(self.pools):
            if pool.level > 1:  # The top pool has one member.
                members[..., index] *= members[..., pool.parent]
        return Layout(_columns(design[: len(self.schedule)]), members)

    @cached_property
    def periods_under(self) -> Array:
        """Along groups, pools and arms: the periods for which a unit is paid, with any table of sizes."""
        schedule = self.schedule
        weights = self.observed_in * np.where(self.is_measured[:, None], schedule.sizes[:, None], 1)
        # A unit that the parts share is paid for once in a period, under the last arm that it holds.
        by_part = (len(schedule), len(self.pools), schedule.parts, schedule.periods)
        arms = (self.observed_in * schedule.arms[:, None]).reshape(by_part).max(2)
        under = arms[..., None] == np.arange(schedule.arm_count)
        return floats((weights.reshape(by_part).max(2)[..., None] * under).sum(2))

    @cached_property
    def last_arm(self) -> Array:
        """Along groups, pools and arms: 1 for the arm that sets the price of recruiting a unit."""
        last = (self.observed_in * self.schedule.arms[:, None]).max(-1, keepdims=True)
        return floats((last == np.arange(self.schedule.arm_count)) & self.observed_in.any(-1, keepdims=True))

    @cached_property
    def measurements(self) -> Array:
        """Along groups and pools: how often each unit is itself measured."""
        return floats(self.periods_under.sum(-1) * self.is_measured)


nesting_of = lru_cache(maxsize=256)(Nesting)


def _columns(values: Point) -> Array:
    if isinstance(values, np.ndarray):
        return values.T
    return side_by_side(values) if any(isinstance(each, np.ndarray) for each in values) else floats(values)
