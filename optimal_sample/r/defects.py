"""The warning that goes with a wrong value returned for R's sake."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..model.errors import RDefectWarning
from ..model.status import warn

SAME = 1e-6  # A smaller relative difference does not show in a warning's six digits.


class Defect(NamedTuple):
    """What R does wrong, the native call that is right, and a sentence on R's later releases."""

    flaw: str
    native: str
    later: str = ""

    def warn_if_it_matters(
        self, function: str, returned: Mapping[str, Any], right: Mapping[str, Any]
    ) -> None:
        if values := differing(returned, right):
            warn(
                f"{function} returns R's result, which is wrong: {self.flaw}. The right result has {values}. "
                f"Use {self.native}. {self.later}".rstrip(),
                RDefectWarning,
            )


def differing(returned: Mapping[str, Any], other: Mapping[str, Any]) -> str:
    """The other result's fields that differ, in words."""
    return ", ".join(
        f"{name} = {_shown(value)}"
        for name, value in other.items()
        if value is not None and np.any(abs(value - returned[name]) > SAME * abs(value))
    )


def _shown(value: Any) -> str:
    if np.ndim(value):
        return np.array2string(np.asarray(value), threshold=6, formatter={"float_kind": "{:.6g}".format})
    return f"{value:.6g}"
