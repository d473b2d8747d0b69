"""A two-arm design."""

from .inputs import ONE_OR_MORE, Number, number
from .record import Record, record


@record
class Design(Record):
    """Clusters (``k``) and units per cluster (``m``) in the control (0) and treatment (1) arms.

    When individuals are randomized, ``k0`` and ``k1`` count individuals and both sizes are 1.

    Examples
    --------
    >>> from optimal_sample import Design
    >>> Design(170, 53, 7, 23)
    Design(k0=170.0, k1=53.0, m0=7.0, m1=23.0)
    """

    k0: Number = number(ONE_OR_MORE, "Control clusters", kw_only=False)
    k1: Number = number(ONE_OR_MORE, "Treatment clusters", kw_only=False)
    m0: Number = number(ONE_OR_MORE, "Units per control cluster", default=1, kw_only=False)
    m1: Number = number(ONE_OR_MORE, "Units per treatment cluster", default=1, kw_only=False)
