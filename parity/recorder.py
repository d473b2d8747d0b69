"""Runs a Python script in this process, and saves each of its calls to `optimal_sample.r` as the call ends.

Its arguments are the folder to save to, the script, and the script's own.
"""

import inspect
import os
import pickle
import runpy
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import wraps
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimal_sample import OptimalSampleError
from optimal_sample.files.reader import read_table

from .calls import FRONTS, NEW, NEW_FUNCTIONS, OLD, Call

COLUMNS = ("id", "A", "Z", "Y")  # Of RCT2's data.
_state, _numbers = threading.local(), count()


def plain_argument(name: str, value: Any) -> Any:
    """As R can take it: a number, text, a list, an array, a dict or a DataFrame."""
    if name == "data":
        return _frame(value)
    if value is None or isinstance(value, str | os.PathLike):
        return value and os.fspath(value)
    if isinstance(value, Mapping):
        return {key: plain_argument(key, each) for key, each in value.items() if key != "figure"}
    array = np.array(value)
    with suppress(TypeError, ValueError):
        array = array.astype(float) if array.dtype.kind == "O" else array  # Such as decimals.
    return array if array.ndim > 1 else array.tolist()


def _frame(source: Any) -> pd.DataFrame:
    table = read_table(source, numeric=COLUMNS[1:], labels=COLUMNS[:1])
    ids = table.column("id")
    # R sorts ids that are numbers as numbers.
    with suppress(ValueError):
        ids = pd.to_numeric(ids.astype(object))
    return pd.DataFrame({"id": ids.tolist(), **table.numbers(COLUMNS[1:])})


def recording(
    folder: Path, name: str, function: Callable[..., object], release: str
) -> Callable[..., object]:
    def save(given: Mapping[str, object]) -> None:
        call = Call(name.replace("_", "."), **{key: plain_argument(key, each) for key, each in given.items()})
        path = folder / f"{time.time_ns():020}-{os.getpid()}-{next(_numbers):09}.pickle"
        path.write_bytes(pickle.dumps(call.under(NEW if call.function in NEW_FUNCTIONS else release)))

    @wraps(function)
    def recorded(*arguments: object, **named: object) -> object:
        if getattr(_state, "is_inside", False):
            return function(*arguments, **named)
        given, _state.is_inside = inspect.signature(function).bind(*arguments, **named).arguments, True
        try:
            result = function(*arguments, **named)
        except OptimalSampleError:
            with suppress(OptimalSampleError, TypeError, ValueError):  # The input may be past stating in R.
                save(given)
            raise
        finally:
            _state.is_inside = False
        save(given)
        return result

    return recorded


def main(folder: str, script: str, *arguments: str) -> None:
    originals = {
        release: {name: getattr(front, name) for name in front.__all__} for release, front in FRONTS.items()
    }
    for release, functions in originals.items():
        for name, function in functions.items():
            recorded = recording(Path(folder), name, function, release)
            setattr(FRONTS[release], name, recorded)
            if release == OLD:  # A script may import it from where it is defined.
                setattr(sys.modules[function.__module__], name, recorded)
    sys.argv, sys.path[0] = [script, *arguments], str(Path(script).resolve().parent)
    runpy.run_path(script, run_name="__main__")


if __name__ == "__main__":
    main(*sys.argv[1:])
