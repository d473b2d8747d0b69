"""A nested design as its user names it: the count, each size from the bottom, and the share."""

import numpy as np

from ..model.arrays import ONE, ZERO, Floats
from ..planning.space import Variable
from ..trial.layout import Point
from ..trial.nested import Allocation

SHARE = Variable("share", "Treated share", "share", low=ZERO, high=ONE, least=0)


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
