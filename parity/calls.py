"""A call that either language can make."""

import json
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optimal_sample import OptimalSampleError, RDefectWarning, r

from . import datasets, statistics

PACKAGES = ("Optimal.sample", "odr", "RCT2", "estimatr", "clubSandwich", "lme4")


@dataclass(frozen=True)
class Data:
    """A seeded data set from `datasets`."""

    name: str
    seed: int

    def frame(self):
        return getattr(datasets, self.name)(np.random.RandomState(self.seed))


class Call:
    """``function`` and the keys of ``arguments`` are in R's spelling. An argument may be another call."""

    def __init__(self, function, /, **arguments):
        self.function = function
        self.arguments = {name.replace("_", "."): value for name, value in arguments.items()}

    def __repr__(self):
        listed = ", ".join(f"{name}={r_source(value, brief=True)}" for name, value in self.arguments.items())
        return f"{self.function}({listed})"

    def changed(self, **changes):
        """With some arguments replaced. None removes one."""
        arguments = self.arguments | Call("", **changes).arguments
        return Call(self.function, **{name: value for name, value in arguments.items() if value is not None})

    @property
    def package(self):
        if self.function in statistics.PACKAGE_OF:
            return statistics.PACKAGE_OF[self.function]
        if self.function.endswith(".opt"):
            return "Optimal.sample"
        return "RCT2" if self.function in ("CalAPO", "Test2SRE", "calpara", "Calsamplesize") else "odr"

    @property
    def nested(self):
        return [value for value in self.arguments.values() if isinstance(value, Call)]

    @property
    def python_arguments(self):
        return {name.replace(".", "_"): value for name, value in self.arguments.items()}

    def in_python(self, resolve=None):
        """Our result as plain data. ``resolve`` gives the result of a nested call; by default, our own."""
        resolve = resolve or Call.in_python

        def argument(value):
            return (
                resolve(value)
                if isinstance(value, Call)
                else value.frame()
                if isinstance(value, Data)
                else value
            )

        name = self.function.replace(".", "_")
        function = getattr(statistics if self.function in statistics.PACKAGE_OF else r, name)
        arguments = {key: argument(value) for key, value in self.python_arguments.items()}
        if "verbose" in function.__annotations__:
            arguments["verbose"] = False
        arguments.pop("output", None)  # A check writes no files.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                result = plain(function(**arguments))
            except OptimalSampleError as error:
                return {"error": str(error)}
        defects = [str(each.message) for each in caught if each.category is RDefectWarning]
        return (result if isinstance(result, dict) else {"value": result}) | (
            {"defects": defects} if defects else {}
        )


def plain(value):
    if hasattr(value, "axes") and hasattr(value, "savefig"):
        lines = [line for axes in value.axes for line in axes.lines if len(line.get_xdata()) > 2]
        return {"curves": [{"x": plain(line.get_xdata()), "y": plain(line.get_ydata())} for line in lines]}
    if isinstance(value, pd.DataFrame):
        return {name: plain(row.to_numpy()) for name, row in value.iterrows()}
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items() if name != "figure"}
    if isinstance(value, np.ndarray | np.generic):
        return value.item() if value.size == 1 else value.ravel().tolist()
    return value


def r_source(value, *, brief=False):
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
    if isinstance(value, list | tuple):
        return "c(" + ", ".join(map(r_source, value)) + ")"
    if value is None or isinstance(value, bool):
        return {None: "NULL", True: "TRUE", False: "FALSE"}[value]
    return json.dumps(value).replace("Infinity", "Inf")
