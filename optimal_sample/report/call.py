"""The Python call that reproduces a plan."""

import inspect
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..designs import family_stating
from ..model import checks
from ..model.flat import Values
from ..model.record import Record
from ..planning.families import ANSWERS
from ..planning.plan import plan_of
from ..planning.request import Request
from ..planning.solve import solve
from ..planning.space import Bound
from ..trial_file.statement import StatedTrial
from .command import TRIAL_FILE

PACKAGE = f"{checks.PACKAGE}."


def call_for(request: Request) -> str:
    """A short script for one scenario, which leaves the answer in ``plan``."""
    if isinstance(request.statement, StatedTrial):
        return _from_trial_file(request)
    statement, family = request.statement, family_stating(type(request.statement))
    function = next(
        each
        for each, (kind, question) in ANSWERS.items()
        if kind is type(statement) and question.name == request.question.name
    )
    package = function.__module__.split(".")[1]
    path = function.__name__ if family.top_level else f"{package}.{function.__name__}"
    imported = {path.partition(".")[0]}
    lines = [
        f"    {name}={family.in_python(statement).get(name) or _code(value, imported)},"
        for name, value in _arguments(request, function).items()
    ]
    first = f"from {checks.PACKAGE} import {', '.join(sorted(imported))}"
    return "\n".join([first, "", f"plan = {path}(", *lines, ")", "print(plan)"])


def _from_trial_file(request: Request) -> str:
    """The file holds the budget and the power."""
    aim = {"aim": request.aim.name, "chance": request.aim.chance} if request.aim else {}
    arguments = ", ".join(f"{name}={_code(value, set())}" for name, value in aim.items() if value is not None)
    asking = f'plan = Trial.read("{TRIAL_FILE}").{request.question.name}({arguments})'
    return "\n".join([f"from {checks.PACKAGE} import Trial", "", asking, "print(plan)"])


def _arguments(request: Request, function: Callable[..., object]) -> Values:
    statement, parameters = request.statement, inspect.signature(function).parameters
    values: Values = {name: getattr(statement, name) for name in statement.inputs}
    values |= {
        "budget": request.budget,
        "power": request.targets[0] if request.targets else None,
        "bounds": {name: _ends(bound) for name, bound in request.bounds.items()} or None,
        "weigh_df": request.weigh_df,
        "whole": request.whole,
    }
    if "design" in parameters and "bounds" not in parameters:
        design = plan_of(solve(replace(request, whole=False))).design  # type: ignore[attr-defined]
        found = {
            each.name: None
            for each in family_stating(type(statement)).sizes
            if each.role == "count" and request.question.chooses
        }
        values["design"] = design.changed(**found)
    return {
        name: values[name]
        for name, parameter in parameters.items()
        if name in values and not _is_default(values[name], parameter.default)
    }


def _ends(bound: Bound) -> object:
    return bound.low if bound.is_fixed else [*bound]


def _is_default(value: object, default: object) -> bool:
    if isinstance(value, np.ndarray | tuple):
        return not len(value)
    return bool(value == default)


def _code(value: object, imported: set[str]) -> str:
    if isinstance(value, Record):
        path = checks.import_path(type(value)).removeprefix(PACKAGE)
        imported.add(path.partition(".")[0])
        fields = {name: each for name, each in value.given().items() if not _is_default(each, None)}
        return f"{path}({', '.join(f'{name}={_code(each, imported)}' for name, each in fields.items())})"
    if isinstance(value, dict):
        pairs = (f'"{name}": {_code(each, imported)}' for name, each in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, np.ndarray | tuple | list):
        return f"[{', '.join(_code(each, imported) for each in value)}]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return f'"{value}"' if isinstance(value, str) else repr(value)
