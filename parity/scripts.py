"""The calls that a user's own script makes, in either language."""

import contextlib
import copy
import inspect
import io
import runpy
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from . import session
from .calls import FRONTS, NEW, NEW_FUNCTIONS, REPLACED, Call, functions_of, r_source
from .direct.judging import Values
from .verdicts import Verdict

SCRIPT_SECONDS = 3600


class ScriptFailed(Exception):
    pass


class Watched(NamedTuple):
    verdicts: list[Verdict]
    uncovered: list[str]  # For each call that only one language can make, the reason.
    packages: set[str]


def watch(path: Path) -> Watched:
    if path.suffix.lower() not in (".r", ".py"):
        raise ScriptFailed(f"{path} must be an R script (.R) or a Python script (.py).")
    return _watch_python(path) if path.suffix.lower() == ".py" else _watch_r(path)


def _watch_r(path: Path) -> Watched:
    installed = [package for package in REPLACED if session.has(package)]
    ran = session.evaluate(f"parity.watch({r_source(str(path))}, {r_source(installed)})", SCRIPT_SECONDS)
    if "error" in ran:
        raise ScriptFailed(f"R could not run {path}: {ran['error']}")
    release, watched = session.odr_release(), Watched([], [], {each["package"] for each in ran["calls"]})
    for each in ran["calls"]:
        if each["name"] not in functions_of(release):
            watched.uncovered.append(
                f"optimal-sample has no counterpart of {each['package']}'s {each['name']}."
            )
            continue
        call = Call(each["name"], **(each["arguments"] or {})).under(release)
        watched.verdicts.append(_as_it_ran(call, each["result"]))
    return watched


def _as_it_ran(call: Call, result: object) -> Verdict:
    """A random search gives another answer when it is run again."""
    answer: Values = result if isinstance(result, dict) else {"value": result}
    return Verdict(call, lambda other: answer if other is call else session.run(other))


def _watch_python(path: Path) -> Watched:
    calls, in_r = _python_calls(path), functions_of(session.odr_release())
    watched = Watched([], [], {call.package for call in calls})
    for call in calls:
        session.require(call.package)
        if call.function in in_r:
            watched.verdicts.append(Verdict(call, session.run))
        else:
            watched.uncovered.append(f"odr {session.version('odr')} has no {call.function}.")
    return watched


def _python_calls(path: Path) -> list[Call]:
    calls = []

    def watching(name: str, function: Callable[..., object], release: str) -> Callable[..., object]:
        @wraps(function)
        def call(*arguments: object, **named: object) -> object:
            result = function(*arguments, **named)
            given = inspect.signature(function).bind(*arguments, **named).arguments
            # The script may change a list or a frame before the call is repeated.
            made = Call(name.replace("_", "."), **copy.deepcopy(given))
            calls.append(made.under(NEW if made.function in NEW_FUNCTIONS else release))
            return result

        return call

    with contextlib.ExitStack() as stack:
        for release, front in FRONTS.items():
            watchers = {name: watching(name, getattr(front, name), release) for name in front.__all__}
            stack.enter_context(mock.patch.multiple(front, **watchers))  # type: ignore[call-overload]
        stack.enter_context(mock.patch.multiple(sys, argv=[str(path)], path=[str(path.parent), *sys.path]))
        stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
        stack.enter_context(warnings.catch_warnings(action="ignore"))  # Each verdict shows its own.
        try:
            runpy.run_path(str(path), run_name="__main__")
        except SystemExit as stop:
            if stop.code:
                raise ScriptFailed(f"{path} stopped with the status {stop.code}.") from None
        except Exception as error:
            raise ScriptFailed(f"Python could not run {path}: {type(error).__name__}: {error}") from None
    return calls
