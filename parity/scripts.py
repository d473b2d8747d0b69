"""The calls that a user's own script makes, in either language."""

import contextlib
import inspect
import io
import runpy
import warnings
from pathlib import Path
from unittest import mock

from optimal_sample import r

from . import session
from .calls import Call, r_source
from .verdicts import Verdict

SCRIPT_SECONDS = 3600


class ScriptFailed(Exception):
    pass


def verdicts(path):
    path = Path(path)
    if path.suffix.lower() == ".py":
        return [Verdict(call, session.run) for call in python_calls(path)]
    if path.suffix.lower() != ".r":
        raise ScriptFailed(f"{path} must be an R script (.R) or a Python script (.py).")
    return [
        Verdict(call, lambda other, call=call, result=result: result if other is call else session.run(other))
        for call, result in r_calls(path)
    ]


def r_calls(path):
    """Each call, with the result that it had in the script."""
    functions = {name.replace("_", "."): Call(name.replace("_", ".")).package for name in r.__all__}
    watched = session.evaluate(f"parity.watch({r_source(str(path))}, {r_source(functions)})", SCRIPT_SECONDS)
    if "error" in watched:
        raise ScriptFailed(f"R could not run {path}: {watched['error']}")
    for each in watched["calls"]:
        session.require(functions[each["name"]])
        result = each["result"]
        yield (
            Call(each["name"], **(each["arguments"] or {})),
            result if isinstance(result, dict) else {"value": result},
        )


def python_calls(path):
    calls = []

    def watched(name, function):
        def call(*arguments, **named):
            given = inspect.signature(function).bind(*arguments, **named).arguments
            calls.append(Call(name.replace("_", "."), **given))
            return function(*arguments, **named)

        return call

    replacements = {name: watched(name, getattr(r, name)) for name in r.__all__}
    with (
        mock.patch.multiple(r, **replacements),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # Each verdict shows its own.
        try:
            runpy.run_path(str(path), run_name="__main__")
        except Exception as error:
            raise ScriptFailed(f"Python could not run {path}: {type(error).__name__}: {error}") from None
    return calls
