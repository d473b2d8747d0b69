"""A Python script that repeats an R script's calls, and asserts R's results."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from optimal_sample.files.safely import checked_target, replacing

from .calls import FRONTS, OLD, Call
from .findings import Finding
from .loops import Loop, last_uses, leaves, loops_in
from .recorder import COLUMNS
from .scripts import Made
from .steps import ABSOLUTE, RELATIVE, Field, Result, Step, steps_of

WIDTH, INDENT = 100, "    "
ABOUT = (
    "The calls that {script} made to {packages}, in order. The rest of that script is not translated. Each "
    "assertion holds R's result, unless a comment says otherwise, so this is also a test that needs no R. A "
    "name in a comment, such as r_fails, is explained in optimal-sample's page Coming from R."
)
CLOSE = f'''def close(ours, theirs):
    """To within the accuracy of R's own solvers."""
    return np.allclose(np.ravel(ours), theirs, rtol={RELATIVE:g}, atol={ABSOLUTE:g}, equal_nan=True)'''


def write(
    calls: Sequence[Made], findings: Sequence[Sequence[Finding]], script: Path, target: Path
) -> tuple[list[Path], int]:
    """The files written (the script, and a table for each data set), and how many calls were left out."""
    writer = Writer(steps_of(calls, findings), target.stem)
    body = "\n\n".join("\n".join(writer.lines(loop)) for loop in loops_in(writer.steps))
    packages = " and ".join(dict.fromkeys(f"{made.package} {made.version}" for made in calls))
    about = ABOUT.format(script=json.dumps(script.name, ensure_ascii=False)[1:-1], packages=packages)
    parts = [f'"""{textwrap.fill(about, WIDTH - 3)}\n"""', "\n".join(writer.imports()), f"\n{CLOSE}\n", body]
    texts = {target: "\n\n".join(parts) + "\n"}
    for name, frame in writer.tables.values():
        texts[checked_target(target.with_name(f"{writer.stem}_{name}.csv"), [".csv"])] = frame.to_csv(
            index=False
        )
    for path, text in texts.items():
        with replacing(path) as temporary:
            temporary.write_text(text, encoding="utf-8", errors="replace", newline="")
    return [*texts], sum(step.call is None for step in writer.steps)


class Writer:
    def __init__(self, steps: Sequence[Step], stem: str) -> None:
        self.steps, self.stem = steps, stem
        self.functions = {_name(step.call.function): step.call for step in steps if step.call}
        self.reserved = {*self.functions, "close", "np", "pd", "Path", "result", "expected"}
        self.variables: dict[int, str] = {}  # By the position of the step that sets each.
        self.tables: dict[str, tuple[str, pd.DataFrame]] = {}
        self._last_use = last_uses(steps)

    def imports(self) -> Iterator[str]:
        yield from ["from pathlib import Path", ""] if self.tables else []
        yield from ["import numpy as np", *(["import pandas as pd"] if self.tables else []), ""]
        for release, front in FRONTS.items():
            names = sorted(name for name, call in self.functions.items() if _release(call) == release)
            line = f"from {front.__name__} import {', '.join(names)}"
            if names:
                yield from (
                    [line]
                    if len(line) <= WIDTH
                    else _wrapped(f"from {front.__name__} import (", names, ")", "")
                )

    def _free(self, wanted: str, position: int, also: Sequence[str] = ()) -> str:
        """A name that nothing which is still needed has."""
        needed = {name for step, name in self.variables.items() if self._last_use[step] >= position}
        taken = self.reserved | needed | set(also)
        return next(
            name
            for number in count(1)
            if (name := wanted if number == 1 else f"{wanted}_{number}") not in taken
        )

    def lines(self, loop: Loop) -> Iterator[str]:
        first = self.steps[loop.start]
        if first.call is None:
            yield from _comment(first.remark, "")
            return
        for place in range(loop.length):
            yield from self._reading(self.steps[loop.start + place])
            if name := self.steps[loop.start + place].name:
                self.variables[loop.start + place] = self._free(name, loop.start)
        columns: dict[str, list[str]] = {}
        body = [line for place in range(loop.length) for line in self._body(loop, place, columns)]
        if not columns:
            yield from _comment(first.remark, "")
            yield from (line.removeprefix(INDENT) for line in body)
            return
        yield from _wrapped("for ", [*columns], " in [", "", brackets=True)
        for turn, row in enumerate(zip(*columns.values(), strict=True)):
            for place in range(loop.length):
                yield from _comment(self.steps[loop.positions(place)[turn]].remark, INDENT)
            yield from _wrapped("(", row, "),", INDENT) if len(row) > 1 else [f"{INDENT}{row[0]},"]
        yield from ["]:", *body]

    def _reading(self, step: Step) -> Iterator[str]:
        assert step.call
        for value in step.call.arguments.values():
            if isinstance(value, pd.DataFrame) and _key(value) not in self.tables:
                name = self._free("data", 0)
                self.reserved.add(name)
                self.tables[_key(value)] = name, value[[each for each in COLUMNS if each in value]]
                yield (
                    f"{name} = pd.read_csv(Path(__file__).with_name({json.dumps(f'{self.stem}_{name}.csv')}))"
                )

    def _body(self, loop: Loop, place: int, columns: dict[str, list[str]]) -> Iterator[str]:
        """One step of a turn. What differs between the turns is added to ``columns``."""
        steps = [self.steps[each] for each in loop.positions(place)]
        call, arguments = steps[0].call, [dict(leaves(step.call.arguments)) for step in steps if step.call]
        assert call

        def shared_or_column(wanted: str, texts: list[str]) -> str:
            if len(set(texts)) == 1:
                return texts[0]
            for name, column in columns.items():
                if column == texts:
                    return name
            name = self._free(wanted, loop.start, [*columns])
            columns[name] = texts
            return name

        def given(path: Field, value: Any) -> str:
            if isinstance(value, dict) and value:
                return (
                    "{"
                    + ", ".join(
                        f"{json.dumps(key)}: {given((*path, key), each)}" for key, each in value.items()
                    )
                    + "}"
                )
            if isinstance(value, Result):
                return self.variables[value.step]
            if isinstance(value, pd.DataFrame):
                return self.tables[_key(value)][0]
            return shared_or_column(_name(path[-1]), [_literal(each[path], 15) for each in arguments])

        variable = self.variables.get(loop.start + place, "result")
        listed = [f"{_name(name)}={given((name,), value)}" for name, value in call.arguments.items()]
        yield from _wrapped(f"{variable} = {_name(call.function)}(", listed, ")", INDENT)
        for path in steps[0].expected:
            texts = [_literal(step.expected[path], 6) for step in steps]
            expected = shared_or_column(f"expected_{_name(path[-1])}", texts)
            field = _field(variable, call, path)
            if isinstance(steps[0].expected[path], bool):
                yield f"{INDENT}assert bool({field}) is {expected}"
            elif expected.startswith("[") and len(expected) > WIDTH / 2:
                yield from _wrapped(f"assert close({field}, [", expected[1:-1].split(", "), "])", INDENT)
            else:
                yield from _wrapped("assert close(", [field, expected], ")", INDENT)


def _release(call: Call) -> str:
    return call.release if call.package == "odr" else OLD


def _name(in_r: str) -> str:
    return in_r.replace(".", "_")


def _key(frame: pd.DataFrame) -> str:
    return frame.to_csv(index=False)


def _field(variable: str, call: Call, path: Field) -> str:
    if path == ("value",):
        return variable
    if call.package == "Optimal.sample" and call.function.endswith(".opt"):
        return f'{variable}.loc["{path[0]}"]'
    return variable + "".join(
        f".{_name(each)}" if "_" not in each and _name(each).isidentifier() else f'["{each}"]'
        for each in path
    )


def _literal(value: Any, digits: int) -> str:
    if isinstance(value, list):
        return f"[{', '.join(_literal(each, digits) for each in value)}]"
    if isinstance(value, str):
        return json.dumps(value)
    if isinstance(value, Mapping) or not isinstance(value, float):
        return repr(value)
    if not math.isfinite(value):
        return {"nan": "np.nan", "inf": "np.inf", "-inf": "-np.inf"}[str(value)]
    rounded = float(f"{value:.{digits}g}")
    return str(round(value)) if rounded % 1 == 0 and abs(value) < 1e15 else repr(rounded)


def _comment(text: str, indent: str) -> list[str]:
    return textwrap.wrap(
        " ".join(text.split()), WIDTH, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# "
    )


def _wrapped(
    opening: str, items: Sequence[str], closing: str, indent: str, *, brackets: bool = False
) -> list[str]:
    """On one line if they fit. ``brackets`` are added around items that take several."""
    line = f"{indent}{opening}{', '.join(items)}{closing}"
    if len(line) <= WIDTH:
        return [line]
    rows = [indent + INDENT]
    for item in items:
        if rows[-1].strip() and len(rows[-1]) + len(item) >= WIDTH:
            rows.append(indent + INDENT)
        rows[-1] += f"{item}, "
    left, right = ("(", ")") if brackets else ("", "")
    return [f"{indent}{opening}{left}", *map(str.rstrip, rows), f"{indent}{right}{closing}"]
