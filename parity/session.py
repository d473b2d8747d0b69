"""The real R packages, through rpy2."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from .calls import Call, r_source

SECONDS = 60  # Optimal.sample sometimes never returns.
SEARCH_TRACES = ("archive", "archive.design.pars", "n.iter", "pwr")  # Where the ant colony has been.


class Unavailable(Exception):
    """R, rpy2 or an R package is missing."""


@cache
def evaluator():
    try:
        from rpy2.robjects import r
    except Exception as error:  # rpy2 fails in many ways when R is absent or too old for it.
        raise Unavailable(f'R cannot be reached ({error}). Install R, then: pip install ".[r]"') from None
    r(f"source({r_source(str(Path(__file__).with_name('references.R')))})")
    return r


def has(package):
    return bool(evaluator()(f'nzchar(system.file(package = "{package}"))')[0])


@cache
def require(package):
    if not has(package):
        raise Unavailable(f"R lacks the package {package}. docs/parity.md says where it is published.")
    evaluator()(f"suppressMessages(library({package}))")


def versions(package):
    require(package)
    names = [package, "GenSA"] if package == "Optimal.sample" else [package]
    found = {name: evaluator()(f'packageDescription("{name}")$Version')[0] for name in names}
    return {"R": evaluator()("as.character(getRversion())")[0]} | found


def evaluate(code, seconds=SECONDS):
    result = from_r(evaluator()(f"parity.run({code}, {seconds})"))
    return result if isinstance(result, dict) else {"value": result}


_results = {}


def run(call):
    """R's result for a call. A nested call runs once, so a random design is the same wherever it is used."""
    require(call.package)
    key = call.function + r_source(
        {name: repr(each) if isinstance(each, Call) else each for name, each in call.arguments.items()}
    )
    if key not in _results:
        arguments = {
            name: run(each) if isinstance(each, Call) else each for name, each in call.arguments.items()
        }
        arguments.pop("output", None)
        code = call.function + r_source(arguments).removeprefix("list")
        _results[key] = evaluate(
            f"parity.curves({code})" if call.function == "plot.power" else code, SECONDS * _scenarios(call)
        )
    return _results[key]


def _scenarios(call):
    return max(np.size(value) for value in call.arguments.values()) if call.package == "Optimal.sample" else 1


def from_r(value):
    """Lists become dicts or lists, a matrix with row names a dict of rows, and other arrays flat lists."""
    from rpy2 import rinterface

    def attribute(name):
        return value.do_slot(name) if name in list(value.list_attrs()) else None

    if not isinstance(value, rinterface.SexpVector) or isinstance(value, rinterface.LangSexpVector):
        return None
    names, classes = attribute("names"), list(attribute("class") or [])
    items = list(rinterface.SexpVector.__iter__(value))
    if isinstance(value, rinterface.ListSexpVector):
        items = [from_r(item) for item in items]
        if "data.frame" in classes:
            return pd.DataFrame(dict(zip(names, items, strict=True)))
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


def _unwrapped(items):
    return items[0] if len(items) == 1 else items
