"""An R script's calls as steps of a Python script: what each is given, and what it must return."""

import keyword
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .calls import Call, functions_of, r_source
from .direct.judging import Values
from .findings import Finding
from .scripts import Made
from .tolerances import NOT_RESULTS
from .verdicts import Status

RELATIVE, ABSOLUTE = 1e-3, 1e-6  # R's own solvers stop at about a fifth of this.
ECHOED = (
    "scenario",
    "delta",
    "sigma",
    "rho",
    "C",
    "v0",
    "v1",
    "f0",
    "f1",
)  # Optimal.sample repeats its inputs.
Field = tuple[str, ...]  # The names that lead to one number of a result.


class Result(NamedTuple):
    """That of an earlier step, by its position."""

    step: int


class Step(NamedTuple):
    call: Call | None  # With a `Result` for each that is passed on. None if Python cannot make it.
    expected: dict[Field, Any]
    remark: str
    name: str = ""  # Of its result, if a later step takes it.


def steps_of(calls: Sequence[Made], findings: Sequence[Sequence[Finding]]) -> list[Step]:
    """Each step is made as the script will make it, from our own earlier results."""
    steps, ours, made_by, in_doubt = list[Step](), list[Values](), dict[str, int](), set[int]()
    for position, (made, found) in enumerate(zip(calls, findings, strict=True)):
        assert made.result is not None
        sources = {
            name: made_by[r_source(value)]
            for name, value in made.call.arguments.items()
            if isinstance(value, dict) and r_source(value) in made_by
        }
        own: Values = {"error": "optimal-sample has no such function."}
        if made.call.function in functions_of(made.call.release):
            own = made.call.changed(**{name: ours[step] for name, step in sources.items()}).in_python()
        ours.append(own)
        if "error" in own:
            steps.append(Step(None, {}, f"Left out: {made.call}. {own['error']}"))
            continue
        for name, step in sources.items():
            steps[step] = steps[step]._replace(name=steps[step].name or _variable(made.symbols.get(name, "")))
        expected, remark = _expected(made, own, found, follows_ours=not in_doubt.isdisjoint(sources.values()))
        if remark:
            in_doubt.add(position)
        passed = {name: Result(step) for name, step in sources.items()}
        steps.append(Step(made.call.changed(**passed), expected, remark))
        if "funName" in made.result:
            made_by[r_source(made.result)] = position
    return steps


def _variable(symbol: str) -> str:
    name = re.sub(r"\W", "_", symbol, flags=re.ASCII).strip("_")
    return name if name.isidentifier() and not keyword.iskeyword(name) else "design"


def _expected(
    made: Made, own: Values, found: Sequence[Finding], *, follows_ours: bool
) -> tuple[dict[Field, Any], str]:
    """R's numbers or, where the check found that ours are right and R's are not, ours; and a remark if so."""
    assert made.result is not None
    ours, theirs = dict(_numbers(own)), dict(_numbers(made.result))
    if made.call.function == "plot.power":
        return {}, ""
    if made.call.function.endswith(".opt"):
        ours, theirs = (
            {path: each for path, each in side.items() if path[0] not in ECHOED} for side in (ours, theirs)
        )
    differing = [path for path, value in theirs.items() if not is_close(ours.get(path), value)]
    if "error" not in made.result and not differing:
        return theirs, "" if theirs else "R's result holds no number to assert."
    if any(each.status is Status.UNEXPLAINED for each in found) and "error" not in made.result:
        return theirs, "This fails: R and Python differ, for no known reason."
    reason = next((each.explanation for each in found if each.explanation), None)
    in_r = "R fails here"
    if "error" not in made.result:
        shown = (
            f"{path[-1]} = {theirs[path]:.6g}" if np.ndim(theirs[path]) == 0 else f"another {path[-1]}"
            for path in differing
        )
        in_r = f"R gives {', '.join(shown)}"
    why = f"see {reason}" if reason else "not verified"
    if not reason and all(each.status is Status.AGREES for each in found):
        why = "from its own design" if follows_ours else "from a design that differs in its last digits"
    corrected = theirs | {path: ours[path] for path in differing if path in ours}
    return corrected or ours, f"{in_r} ({why})."


def is_close(ours: Any, theirs: Any) -> bool:
    is_alike = ours is not None and np.size(ours) == np.size(theirs)
    return is_alike and np.allclose(np.ravel(ours), theirs, RELATIVE, ABSOLUTE, equal_nan=True)


def _numbers(result: Values, path: Field = ()) -> Iterator[tuple[Field, Any]]:
    for name, value in result.items():
        if name in NOT_RESULTS or value is None or isinstance(value, pd.DataFrame):
            continue
        if isinstance(value, dict):
            yield from _numbers(value, (*path, name))
        elif np.asarray(value).dtype.kind in "fiub":
            yield (*path, name), value
