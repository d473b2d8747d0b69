"""The command line that reproduces a plan."""

import shlex

import numpy as np

from ..designs import family_stating
from ..model.flat import Values, flag
from ..planning.request import Request
from ..trial_file.statement import StatedTrial

TRIAL_FILE = "trial.toml"


def command_for(request: Request, name: str, more: Values) -> list[str]:
    """The words of the command, with each flag joined to its value. Empty if no command can say it all."""
    statement = request.statement
    if isinstance(statement, StatedTrial):
        if aim := request.aim:
            more = {"aim": aim.name, "chance": aim.chance} | more
        return ["optimal-sample", name.replace("_", "-"), TRIAL_FILE, *_flags(more)]
    family = family_stating(type(statement))
    if type(statement) is not family.statement:
        return []
    sizes = family.sizes_of(statement)
    if not request.bounds.keys() <= {size.name for size in sizes} | {"clusters", "units"}:
        return []
    inputs = statement.flat_values(request.question)
    inputs |= {"budget": request.budget, "power": request.targets[0] if request.targets else None}
    ends = request.bound_values()
    for size in sizes:
        if size.name in request.bounds and request.bounds[size.name].is_fixed:
            inputs[size.name] = request.bounds[size.name].low
            ends = {
                end: value
                for end, value in ends.items()
                if end not in (f"{size.name}_min", f"{size.name}_max")
            }
    inputs |= ends | {"weigh_df": request.weigh_df, "whole": request.whole} | more
    inputs = family.as_flags(statement, inputs)
    if not inputs:
        return []
    command = ["optimal-sample"] if family.top_level else ["optimal-sample", family.command]
    return [*command, name.replace("_", "-"), *_flags(inputs)]


def _flags(inputs: Values) -> list[str]:
    return [
        _flagged(name, value) for name, value in inputs.items() if value is not None and value is not False
    ]


def _flagged(name: str, value: object) -> str:
    if value is True:
        return flag(name)
    if isinstance(value, str):
        return f"{flag(name)} {shlex.quote(value)}"
    numbers = np.ravel(np.asarray(value, dtype=float)).tolist()
    return f"{flag(name)} {','.join(repr(each).removesuffix('.0') for each in numbers)}"
