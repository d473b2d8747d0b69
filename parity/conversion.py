"""R's values as plain Python data."""

from typing import Any

import numpy as np
import pandas as pd

SEARCH_TRACES = ("archive", "archive.design.pars", "n.iter", "pwr")  # Where the ant colony has been.


def from_r(value: Any) -> Any:
    """Lists become dicts or lists, a matrix with row names a dict of rows, and other arrays flat lists."""
    from rpy2 import rinterface

    def attribute(name: str) -> Any:
        return value.do_slot(name) if name in list(value.list_attrs()) else None

    if not isinstance(value, rinterface.SexpVector) or isinstance(value, rinterface.LangSexpVector):
        return None
    names, classes = attribute("names"), list(attribute("class") or [])
    items = list(rinterface.SexpVector.__iter__(value))
    if isinstance(value, rinterface.ListSexpVector):
        items = [from_r(item) for item in items]
        if "data.frame" in classes:
            columns = (each if isinstance(each, list) else [each] for each in items)
            return pd.DataFrame(dict(zip(names, columns, strict=True)))
        if names is None:
            return items
        # odr's par can name an argument twice, and R reads the first.
        return {name: items[list(names).index(name)] for name in names if name and name not in SEARCH_TRACES}
    if "factor" in classes:
        return [attribute("levels")[code - 1] if code > 0 else None for code in items]
    missing = (rinterface.NA_Integer, rinterface.NA_Logical, rinterface.NA_Character)
    items = [np.nan if any(item is each for each in missing) else item for item in items]
    if (shape := attribute("dim")) is not None:
        matrix = np.reshape(items, tuple(shape), order="F")
        rows = (
            from_r(attribute("dimnames")[0])
            if attribute("dimnames") is not None and matrix.ndim == 2
            else None
        )
        if isinstance(rows, list):
            return {name: _unwrapped(row.tolist()) for name, row in zip(rows, matrix, strict=True)}
        items = matrix.ravel().tolist()
    elif names is not None and len(items) > 1:
        return dict(zip(names, items, strict=True))
    return _unwrapped(items)


def _unwrapped(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else items
