"""What clusters and units cost."""

from dataclasses import dataclass

from . import checks
from .arrays import Floats
from .record import Record


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Costs(Record):
    """Costs in any one currency: a trial costs ``k0·(f0 + v0·m0) + k1·(f1 + v1·m1)``.

    Parameters
    ----------
    f0, f1
        The fixed cost of a control and of a treatment cluster. Use 0 when individuals are randomized.
    v0, v1
        The cost of one more unit in a control and in a treatment cluster.
    """

    f0: Floats
    f1: Floats
    v0: Floats
    v1: Floats

    def __post_init__(self) -> None:
        for name in ("f0", "f1", "v0", "v1"):
            self._check(name, checks.at_least)
        checks.common_shape(vars(self))


def arm_cost(k: Floats, m: Floats, cluster_cost: Floats, unit_cost: Floats) -> Floats:
    return k * (cluster_cost + unit_cost * m)
