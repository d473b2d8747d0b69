"""A call that either language can make."""

import inspect
import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from optimal_sample import OptimalSampleError, RDefectWarning, r

from . import datasets, statistics
from .direct.judging import Values

REPLACED = ("Optimal.sample", "odr", "RCT2")
PACKAGES = (*REPLACED, "estimatr", "clubSandwich", "lme4")
RCT2_FUNCTIONS = ("CalAPO", "Test2SRE", "calpara", "Calsamplesize")
OLD, NEW = "1.7.3", "1.8.3"
FRONTS = {OLD: r, NEW: r.odr_1_8}  # The module that follows each release of odr.
NEW_FUNCTIONS = ("od.2.mod", "power.2.mod")
Answering: TypeAlias = Callable[["Call"], Values]


@dataclass(frozen=True)
class Data:
    """A seeded data set from `datasets`."""

    name: str
    seed: int

    def frame(self) -> pd.DataFrame:
        frame: pd.DataFrame = getattr(datasets, self.name)(np.random.RandomState(self.seed))
        return frame


class Call:
    """``function`` and the keys of ``arguments`` are in R's spelling. An argument may be another call."""

    def __init__(self, function: str, /, **arguments: Any) -> None:
        self.function = function
        self.arguments = {name.replace("_", "."): value for name, value in arguments.items()}
        self.release = NEW if function in NEW_FUNCTIONS else OLD

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={r_source(value, brief=True)}" for name, value in self.arguments.items())
        return f"{self.function}({listed})"

    def changed(self, **changes: Any) -> "Call":
        """With some arguments replaced. None removes one."""
        arguments = self.arguments | Call("", **changes).arguments
        kept = {name: value for name, value in arguments.items() if value is not None}
        return Call(self.function, **kept).under(self.release)

    def under(self, release: str) -> "Call":
        """The same call, to another release of odr."""
        call = Call(self.function, **self.arguments)
        call.arguments |= {
            name: each.under(release) for name, each in self.arguments.items() if isinstance(each, Call)
        }
        call.release = release
        return call

    @property
    def package(self) -> str:
        if self.function in statistics.PACKAGE_OF:
            return statistics.PACKAGE_OF[self.function]
        if self.function.endswith((".opt", ".nA")):
            return "Optimal.sample"
        return "RCT2" if self.function in RCT2_FUNCTIONS else "odr"

    @property
    def reference(self) -> str:
        """The package and, for odr, its release."""
        return f"odr-{self.release}" if self.package == "odr" else self.package

    @property
    def nested(self) -> list["Call"]:
        return [value for value in self.arguments.values() if isinstance(value, Call)]

    @property
    def python_function(self) -> Callable[..., object]:
        module = (
            FRONTS[self.release] if self.package == "odr" else r if self.package in REPLACED else statistics
        )
        function: Callable[..., object] = getattr(module, self.function.replace(".", "_"))
        return function

    @property
    def python_arguments(self) -> Values:
        return {name.replace(".", "_"): value for name, value in self.arguments.items()}

    def resolved(self, resolve: Answering) -> Values:
        """The Python arguments, with results for nested calls and frames for data."""
        arguments = self.python_arguments
        for name, value in arguments.items():
            if isinstance(value, Call | Data):
                arguments[name] = resolve(value) if isinstance(value, Call) else value.frame()
        return arguments

    def in_python(self, resolve: Answering | None = None) -> Values:
        """Our result as plain data. ``resolve`` gives the result of a nested call; by default, our own."""
        function, arguments = self.python_function, self.resolved(resolve or Call.in_python)
        parameters = inspect.signature(function).parameters
        if unknown := arguments.keys() - parameters.keys():
            return {"error": f"{self.function} has no argument {', '.join(sorted(unknown))}"}
        required = [name for name, each in parameters.items() if each.default is each.empty]
        if missing := [name for name in required if name not in arguments]:
            return {"error": f"{self.function} needs {', '.join(missing)}"}
        arguments |= {name: False for name in ("verbose", "plots") if name in parameters}
        arguments.pop("output", None)  # A check writes no files.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                result = plain(function(**arguments))
            except OptimalSampleError as error:
                return {"error": str(error)}
        answer: Values = result if isinstance(result, dict) else {"value": result}
        defects = [str(each.message) for each in caught if each.category is RDefectWarning]
        return answer | {"defects": defects} if defects else answer


def functions_of(release: str) -> list[str]:
    """The R names of what we have, of all three packages, when R has this release of odr."""
    calls = [Call(name.replace("_", ".")) for name in r.__all__]
    return [
        call.function
        for call in calls
        if call.package != "odr"
        or (call.release == OLD if release == OLD else call.function.replace(".", "_") in r.odr_1_8.__all__)
    ]


def plain(value: Any) -> Any:
    if hasattr(value, "axes") and hasattr(value, "savefig"):
        # R draws a moderator's curve first.
        lines = [line for axes in value.axes for line in axes.lines[::-1] if len(line.get_xdata()) > 2]
        return {"curves": [{"x": plain(line.get_xdata()), "y": plain(line.get_ydata())} for line in lines]}
    if isinstance(value, pd.DataFrame):
        return {name: plain(row.to_numpy()) for name, row in value.iterrows()}
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items() if name != "figure"}
    if isinstance(value, np.ndarray | np.generic):
        return value.item() if value.size == 1 else value.ravel().tolist()
    return value


def r_source(value: Any, *, brief: bool = False) -> str:
    """R code for a value. ``brief`` names a data set or a result instead of spelling it out."""
    if isinstance(value, Call):
        return repr(value)
    if isinstance(value, Data):
        return f"{value.name}({value.seed})" if brief else r_source(value.frame())
    if isinstance(value, pd.DataFrame):
        return f"<{len(value)} rows>" if brief else f"as.data.frame({r_source(value.to_dict('list'))})"
    if isinstance(value, dict):
        if brief and "funName" in value:
            return f"<{value['funName']}>"
        return (
            "list("
            + ", ".join(
                f"{json.dumps(name)}={r_source(each)}" for name, each in value.items() if name != "figure"
            )
            + ")"
        )
    if isinstance(value, np.ndarray | np.generic):
        return r_source(value.tolist())
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple) and not brief:
        return "rbind(" + ", ".join(map(r_source, value)) + ")"
    if isinstance(value, list | tuple):
        return "c(" + ", ".join(map(r_source, value)) + ")"
    if value is None or isinstance(value, bool):
        return {None: "NULL", True: "TRUE", False: "FALSE"}[value]
    return json.dumps(value).replace("Infinity", "Inf")
