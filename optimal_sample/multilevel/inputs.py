"""Costs and designs with one entry for each level."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import checks
from ..model.arrays import Floats
from ..model.errors import InvalidInputError
from ..model.record import Record
from .nested import Allocation, Prices


def per_level(name: str, value: Any, check: Callable[..., Floats], *arguments: Any, **options: Any) -> Any:
    """A tuple with an entry for each level. A lone number is one level; an entry may be an array."""
    listed = isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim)
    return tuple(check(name, entry, *arguments, **options) for entry in (value if listed else [value]))


def numbered(name: str, values: tuple[Floats, ...], first: int = 1) -> dict[str, Floats]:
    return {f"{name}{level}": value for level, value in enumerate(values, first)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Costs(Record):
    """The cost of one more unit at each level, from the bottom up, in each arm.

    In a multisite design the last ``control`` entry is the cost of a site, and ``treatment`` leaves it out.
    """

    control: Any
    treatment: Any

    def __post_init__(self) -> None:
        self._check("control", per_level, checks.at_least)
        self._check("treatment", per_level, checks.at_least)
        checks.common_shape(self._named())

    def _named(self) -> dict[str, Floats]:
        return numbered("control_cost", self.control) | numbered("treatment_cost", self.treatment)

    def _prices(self, levels: int, *, multisite: bool) -> Prices:
        treatment = self.treatment
        if multisite and len(treatment) == len(self.control) - 1:
            treatment = (*treatment, self.control[-1])
        if not len(self.control) == len(treatment) == levels:
            raise InvalidInputError(
                f"This design has {levels} level{'s' * (levels > 1)}, so it needs {levels} control and "
                f"{levels - multisite} treatment costs, got {len(self.control)} and {len(self.treatment)}.",
                name="costs",
            )
        if multisite:
            expected = "left out: both arms share a site"
            checks.require(
                "A site's treatment cost", treatment[-1], treatment[-1] == self.control[-1], expected
            )
        total = sum(self.control) + sum(treatment)
        checks.require("The sum of the costs", total, total > 0, "above 0")
        return Prices(self.control, treatment)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Design(Record):
    """A nested design.

    Parameters
    ----------
    sizes
        Level-1 units in each level-2 unit, level-2 units in each level-3 unit, and so on.
    share
        The treated share of the randomized units.
    count
        The number of top-level units, in both arms together. Not every question needs it.
    """

    sizes: Any = ()
    share: Floats = 0.5
    count: Floats | None = None

    def __post_init__(self) -> None:
        self._check("sizes", per_level, checks.at_least, 1)
        self._check("share", checks.share, zero=False, one=False)
        self._check_if_given("count", checks.at_least, 1)
        checks.common_shape(self._named())

    def _named(self) -> dict[str, Floats]:
        return numbered("size", self.sizes) | {"share": self.share, "count": self.count}

    def _allocation(self, levels: int) -> Allocation:
        if len(self.sizes) != levels - 1:
            raise InvalidInputError(
                f"With {levels} level{'s' * (levels > 1)}, sizes must list {levels - 1}, got "
                f"{len(self.sizes)}.",
                name="sizes",
            )
        return Allocation(self.sizes, self.share)
