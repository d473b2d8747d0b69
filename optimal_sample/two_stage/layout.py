"""A two-stage design as the engine's variables: the size, and each mechanism's clusters and treated share."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Floats, stacked
from ..planning.space import Point, Variable

SIZE = Variable("size", "Units per cluster", "size", least=2)
FEWEST_CLUSTERS = np.float64(2)  # A mechanism needs two for its variance to be estimated.


class Layout(NamedTuple):
    """Mechanisms are on the last axis."""

    size: Floats
    clusters: Array
    treated: Array

    @classmethod
    def of(cls, design: Point) -> "Layout":
        mechanisms = len(design) // 2
        clusters, treated = design[1 : mechanisms + 1], design[mechanisms + 1 :]
        return cls(design[0], np.moveaxis(stacked(clusters), 0, -1), np.moveaxis(stacked(treated), 0, -1))

    def point(self) -> Point:
        return self.size, *np.moveaxis(self.clusters, -1, 0), *np.moveaxis(self.treated, -1, 0)

    @property
    def total(self) -> Floats:
        return summed(self.clusters)

    @property
    def shares(self) -> Array:
        return self.clusters / np.asarray(self.total)[..., None]


def summed(by_mechanism: Array) -> Floats:
    total: Floats = by_mechanism.sum(-1)
    return total


def variables(treated: Array) -> tuple[Variable, ...]:
    """The treated shares are fixed. They are here because whole units move them a little."""
    numbers = range(1, len(treated) + 1)
    arm_shares = np.r_[treated, 1 - treated]
    one_in_each_arm = 1 / arm_shares[arm_shares > 0].min(initial=0.5)
    return (
        SIZE._replace(low=one_in_each_arm),
        *(
            Variable(f"clusters{n}", f"Clusters under mechanism {n}", "count", low=FEWEST_CLUSTERS)
            for n in numbers
        ),
        *(
            Variable(f"treated{n}", f"Treated share {n}", "share", p, p, least=0)
            for n, p in zip(numbers, treated, strict=True)
        ),
    )
