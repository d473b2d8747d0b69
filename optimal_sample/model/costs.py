"""What clusters and units cost."""

from .arrays import Floats
from .inputs import NON_NEGATIVE, Number, number
from .record import Record, record


@record
class Costs(Record):
    """Costs in any one currency: a trial costs ``k0·(f0 + v0·m0) + k1·(f1 + v1·m1)``.

    When individuals are randomized, ``f0`` and ``f1`` are 0.

    Examples
    --------
    >>> from optimal_sample import Costs
    >>> Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36)
    Costs(f0=189.0, f1=1776.4, v0=9.36, v1=9.36)
    """

    section = "Costs"

    f0: Number = number(NON_NEGATIVE, "Cost of a control cluster", phrase="{money} for a control cluster")
    f1: Number = number(NON_NEGATIVE, "Cost of a treatment cluster", phrase="{money} for a treatment cluster")
    v0: Number = number(NON_NEGATIVE, "Cost of a control unit", phrase="{money} for a control unit")
    v1: Number = number(NON_NEGATIVE, "Cost of a treatment unit", phrase="{money} for a treatment unit")


def arm_cost(k: Floats, m: Floats, cluster_cost: Floats, unit_cost: Floats) -> Floats:
    return k * (cluster_cost + unit_cost * m)
