"""A nested design as the engine's variables: the count, each size from the bottom, and the share."""

from collections.abc import Sequence

import numpy as np

from ..model.arrays import ONE, ZERO, Floats, clip
from ..planning.space import Point, Range, Space, Variable
from .allocation import Limits, allocate
from .nested import Allocation, Claim, Prices, blend

SHARE = Variable("share", "Treated share", "share", low=ZERO, high=ONE, least=0)
MODEST_SIZE = np.float64(1000)


def variables(levels: int, *, multisite: bool = False) -> tuple[Variable, ...]:
    sizes = [
        Variable(f"size{n}", f"Level-{n} units per level-{n + 1} unit", "size") for n in range(1, levels)
    ]
    if multisite:
        sizes[-1] = sizes[-1]._replace(low=np.float64(2))  # A site holds both arms.
    return Variable("count", f"Level-{levels} {'sites' if multisite else 'units'}", "count"), *sizes, SHARE


def as_point(count: Floats, allocation: Allocation) -> Point:
    return count, *allocation.sizes, allocation.share


def unpacked(design: Point) -> tuple[Floats, Allocation]:
    count, *sizes, share = design
    return count, Allocation(tuple(sizes), share)


def limits_of(space: Space) -> Limits:
    count, *sizes, share = space.ranges
    return Limits(tuple(sizes), share, count)


def starting_allocation(claims: Sequence[Claim], prices: Prices, limits: Limits) -> Allocation:
    """Where a search starts: the least sum of the estimates' relative variances, at modest sizes."""
    estimates = [estimate for claim in claims for estimate in claim.estimates]
    weights = blend([e.weights for e in estimates], [1 / (e.effect**2 + 1e-30) for e in estimates])
    modest = tuple(Range(low, clip(MODEST_SIZE, low, high)) for low, high in limits.sizes)
    return allocate(weights, prices, limits._replace(sizes=modest))
