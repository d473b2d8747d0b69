"""A two-arm design."""

from dataclasses import dataclass

from . import checks
from .arrays import Floats
from .record import Record


@dataclass(frozen=True, eq=False, repr=False)
class Design(Record):
    """Clusters (``k``) and units per cluster (``m``) in the control (0) and treatment (1) arms.

    When individuals are randomized, ``k0`` and ``k1`` count individuals and both sizes are 1.
    """

    k0: Floats
    k1: Floats
    m0: Floats = 1
    m1: Floats = 1

    def __post_init__(self) -> None:
        for name in ("k0", "k1", "m0", "m1"):
            self._check(name, checks.at_least, 1)
        checks.common_shape(vars(self))
