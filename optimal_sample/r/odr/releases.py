"""How odr's releases differ: former argument names, changed defaults, and mended defects."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, cast

from ...model.docstrings import Function
from ...model.errors import InvalidInputError, OptimalSampleError
from ...model.status import warn
from ..defects import differing
from ..rlist import RList
from .arguments import Values

NOT_MENDED = "odr 1.8.3 still has this defect."
MENDED = "odr 1.8.3 mends this: see optimal_sample.r.odr_1_8."
FORMER_NAMES = {"ICC": "icc", "R12": "r12", "R22": "r22", "es": "d", "eslim": "dlim", "plot": "plots"}
FORMER_COUNTS = ("q1", "q2", "q3", "q4")


class Unstated(int):
    """A default that can be told from the same number given on purpose."""


def refusing_former_names(function: Function) -> Function:
    """An argument of odr 1.0 or earlier gets an error that gives today's name."""
    current = inspect.signature(function).parameters
    advice = {old: f"It is now {new}." for old, new in FORMER_NAMES.items() if new in current}
    if function.__name__.startswith("power") and "q" in current:
        advice |= dict.fromkeys(FORMER_COUNTS, "It is now q, which counts only the top level's covariates.")
    if "icc2" in current:
        advice["ICC"] = "It is now icc2, icc3 and so on, one for each level."

    @wraps(function)
    def checked(*arguments: object, **named: object) -> object:
        for old in advice.keys() & named:
            raise InvalidInputError(f"{old} is an argument of odr 1.0 or earlier. {advice[old]}", name=old)
        return function(*arguments, **named)

    return cast("Function", checked)


def revised(function: Function, answer: Callable[[Values], RList], summary: str, **defaults: Any) -> Function:
    """A function's arguments, with another release's defaults and answer."""
    before = inspect.signature(function)
    signature = before.replace(
        parameters=[
            parameter.replace(default=defaults.get(name, parameter.default))
            for name, parameter in before.parameters.items()
        ]
    )

    @wraps(function)
    def later(*arguments: object, **named: object) -> RList:
        bound = signature.bind(*arguments, **named)
        bound.apply_defaults()
        return answer(dict(bound.arguments))

    sections = inspect.cleandoc(function.__doc__ or "").partition("\n\nParameters")
    later.__doc__ = summary + sections[1] + sections[2].partition("\n\nExamples")[0]
    later.__module__ = "optimal_sample.r.odr_1_8"
    later.__signature__ = signature  # type: ignore[attr-defined]
    return cast("Function", refusing_former_names(later))


def warn_of_release(
    function: str, change: str, returned: Mapping[str, Any], later: Callable[[], RList]
) -> None:
    """``later`` answers the same call as odr 1.8.3 does. Nothing is said if the answer is the same."""
    try:
        values = differing(returned, later()["out"])
    except OptimalSampleError:
        values = "no answer"
    if values:
        warn(
            f"{function} follows odr 1.7.3. In odr 1.8.3 {change}, which gives {values}. State that "
            "argument, or use optimal_sample.r.odr_1_8."
        )
