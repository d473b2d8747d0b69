"""The warning that goes with a wrong value returned for R's sake."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..model.errors import RDefectWarning
from ..model.status import warn


def warn_if_different(
    function: str, flaw: str, native: str, returned: Mapping[str, Any], right: Mapping[str, Any]
) -> None:
    """One warning for the call, unless the flaw changes nothing here."""
    differing = {
        name: value
        for name, value in right.items()
        if value is not None and np.any(abs(value - returned[name]) > 1e-6 * abs(value))
    }
    if differing:
        values = ", ".join(f"{name} = {_shown(value)}" for name, value in differing.items())
        warn(
            f"{function} returns R's result, which is wrong: {flaw}. The right result has {values}. Use "
            f"{native}.",
            RDefectWarning,
        )


def _shown(value: Any) -> str:
    if np.ndim(value):
        return np.array2string(np.asarray(value), threshold=6, formatter={"float_kind": "{:.6g}".format})
    return f"{value:.6g}"
