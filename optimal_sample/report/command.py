"""The command line that reproduces a plan."""

from typing import Any

import numpy as np

from ..two_arm.request import BOUND_DEFAULTS, Request


def command_for(request: Request, name: str, **more: Any) -> list[str]:
    """The words of the command, with each flag joined to its value."""
    inputs = (
        request.outcome._given() | (vars(request.costs) if request.costs else {}) | request.analysis._given()
    )
    inputs |= {"budget": request.budget, "power": request.target}
    for size, ends in request.bounds.items():
        if size[0] == "m" and not request.clustered:
            continue
        if ends[0] == ends[1]:
            inputs[size] = ends[0]
        else:
            usual = BOUND_DEFAULTS[size][1:]
            inputs |= {
                f"{size}_{end}": value
                for end, value, default in zip(("min", "max"), ends, usual, strict=True)
                if value != default
            }
    inputs |= {
        "equal": request.equal or ("none" if request.question == "sample_size" else None),
        "whole": request.whole,
        **more,
    }
    given = {name: value for name, value in inputs.items() if value is not None and value is not False}
    return [
        "optimal-sample",
        name.replace("_", "-"),
        *(f"--{name.replace('_', '-')} {_typed(value)}".strip() for name, value in given.items()),
    ]


def _typed(value: Any) -> str:
    if isinstance(value, str | bool):
        return "" if value is True else str(value)
    return ",".join(repr(float(each)).removesuffix(".0") for each in np.ravel(value))
