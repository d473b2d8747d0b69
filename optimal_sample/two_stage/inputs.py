"""The design and costs of a two-stage experiment."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import checks
from ..model.arrays import Floats
from ..model.errors import InvalidInputError
from ..model.record import Record


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Design(Record):
    """A two-stage design.

    Parameters
    ----------
    treated
        For each mechanism, the share of a cluster's units that is treated.
    shares
        For each mechanism, its share of the clusters. Equal by default.
    size
        Units per cluster; where sizes vary, their harmonic mean. `min_cost` chooses it if it is left out.
    clusters
        Under all mechanisms together. Only `evaluate` takes it.
    """

    treated: Floats
    shares: Floats | None = None
    size: Floats | None = None
    clusters: Floats | None = None

    def __post_init__(self) -> None:
        self._check("treated", checks.share, zero=False, one=False)
        if np.ndim(self.treated) != 1:
            raise InvalidInputError(
                "treated must list a share for each mechanism, such as [0.3, 0.7].", name="treated"
            )
        self._check_if_given("shares", checks.shares_of_whole)
        if self.shares is not None and len(self.shares) != len(self.treated):
            raise InvalidInputError(
                f"shares needs one value for each of {len(self.treated)} mechanisms.", name="shares"
            )
        self._check_if_given("size", checks.at_least, 2)
        self._check_if_given("clusters", checks.at_least, 1)
        checks.common_shape({"size": self.size, "clusters": self.clusters})

    @property
    def _shares(self) -> Floats:
        return np.full(len(self.treated), 1 / len(self.treated)) if self.shares is None else self.shares


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Costs(Record):
    """The cost of a cluster (``f``), of a control unit (``v0``) and of a treated unit (``v1``)."""

    f: Floats
    v0: Floats
    v1: Floats

    def __post_init__(self) -> None:
        for name in ("f", "v0", "v1"):
            self._check(name, checks.at_least)
        checks.common_shape(vars(self))
        total = self.f + self.v0 + self.v1
        checks.require("The sum of the costs", total, total > 0, "above 0")

    def _per_cluster(self, treated: Floats, shares: Floats, size: Floats) -> Floats:
        return self.f + size * (self.v0 + (self.v1 - self.v0) * (shares @ treated))


def checked_contrast(contrast: Any, means: int) -> Floats:
    matrix = np.atleast_2d(checks.numbers("contrast", contrast))
    if matrix.ndim != 2 or matrix.shape[1] != means:
        raise InvalidInputError(
            f"Each row of contrast needs {means} weights: treated, then control, for each mechanism.",
            name="contrast",
        )
    if np.linalg.matrix_rank(matrix) < len(matrix):
        raise InvalidInputError(
            "A row of contrast is 0 or follows from the others. Remove it.", name="contrast"
        )
    return matrix
