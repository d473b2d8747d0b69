"""How far each number may differ from R's. Each tolerance is the accuracy of R's own solver."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .direct.judging import Values


class Tolerance(NamedTuple):
    absolute: float = 0
    relative: float = 0


EXACT = Tolerance(1e-10, 1e-10)
ROOT = Tolerance(1e-4)  # uniroot's default.
SIZE = Tolerance(relative=2e-4)  # A size computed from a share that is such a root.
ANNEALED = Tolerance(relative=2e-4)  # Optimal.sample stops when the clusters move by less than 0.01.
NOT_RESULTS = ("par", "odpar", "subodpar", "defects")


class Difference(NamedTuple):
    field: str
    ours: object
    theirs: object
    size: float  # Relative, or absolute for values under 1.
    allowed: bool

    def __str__(self) -> str:
        if self.field == "curves":
            return f"the curves differ by up to {self.size:.2g}"
        return f"{self.field}: R {str(self.theirs)[:80]}, Python {str(self.ours)[:80]}"


def tolerance_for(function: str, field: str) -> Tolerance:
    if function.startswith("power.func."):
        return EXACT
    if function.startswith(("maxpower.", "mincost.")):
        return (
            Tolerance(1e-5)
            if field == "power"
            else ANNEALED
            if field in ("k0", "k1", "m0", "m1", "cost")
            else EXACT
        )
    if function.startswith("od."):
        return ROOT if field == "p" else EXACT if field in ("B", "ab", "aB") else SIZE
    if function.startswith("power."):
        # A budget is a root too, or a count's root times the cost of one.
        return EXACT if field.startswith("power") else Tolerance(1e-4, 1e-9) if field == "m" else ROOT
    return {
        "plot.power": Tolerance(1e-7),
        "Calsamplesize": Tolerance(relative=1e-5),
        "mixed.model": Tolerance(1e-6),
    }.get(function, EXACT)


def unframed(result: Values) -> Values:
    """A result that is a data frame, as a list of its columns."""
    if not isinstance(frame := result.get("value"), pd.DataFrame):
        return result
    return {str(name): column.to_numpy().squeeze().tolist() for name, column in frame.items()}


def flattened(result: Values) -> Values:
    fields: Values = {}
    for name, value in unframed(result).items():
        if isinstance(value, dict) and name not in NOT_RESULTS:
            fields |= flattened(value)
        elif name not in NOT_RESULTS and value is not None:
            fields[name] = value
    return fields


def differences(function: str, ours: Values, theirs: Values) -> list[Difference]:
    """One entry for each field that R returns."""
    ours, theirs = flattened(ours), flattened(theirs)
    if "curves" in theirs and len(theirs["curves"]) == len(ours["curves"]):
        pairs = list(zip(ours["curves"], theirs["curves"], strict=True))
        ours = {"curves": np.concatenate([np.interp(r["x"], own["x"], own["y"]) for own, r in pairs])}
        theirs = {"curves": np.concatenate([r["y"] for _, r in pairs])}
    return [
        _difference(field, ours.get(field), value, tolerance_for(function, field))
        for field, value in theirs.items()
    ]


def _difference(field: str, ours: Any, theirs: Any, tolerance: Tolerance) -> Difference:
    if ours is None or np.shape(ours) != np.shape(theirs) or isinstance(theirs, str | bool):
        same = np.array_equal(np.char.lower(str(ours)), np.char.lower(str(theirs)))
        return Difference(field, ours, theirs, 0 if same else np.inf, same)
    gap = np.where(np.isnan(ours) & np.isnan(theirs), 0, abs(np.subtract(ours, theirs)))
    allowed = np.all(gap <= tolerance.absolute + tolerance.relative * np.abs(np.nan_to_num(theirs)))
    return Difference(
        field,
        ours,
        theirs,
        float(np.max(gap / np.clip(np.nan_to_num(np.abs(theirs)), 1, None))),
        bool(allowed),
    )
