"""Writing a trial file."""

from collections.abc import Mapping

import numpy as np
import tomlkit

from ..files.safely import TRIAL_ENDINGS, FileName, checked_target, replacing
from ..trial.patterns import Pattern
from .description import TOP_KEYS, Description
from .parts import Part
from .reading import VERSION
from .values import Between, Uncertain, refuse

LARGEST_WHOLE = 1e15  # Larger numbers are written with an exponent.


def write(stated: Description, path: FileName) -> None:
    write_text(as_text(stated), path)


def write_text(text: str, path: FileName) -> None:
    with replacing(checked_target(path, TRIAL_ENDINGS)) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def as_text(stated: Description) -> str:
    top = {key: _value(key, value) for key in TOP_KEYS[1:] if (value := getattr(stated, key)) is not None}
    tables: dict[str, object] = {
        "outcome": _table(stated.outcome),
        "arms": [*map(_table, stated.arms)],
        "levels": [*map(_table, stated.levels)],
        "schedule": _table(stated.schedule),
        "subgroup": stated.subgroup and _table(stated.subgroup),
        "spillovers": stated.spillovers and _table(stated.spillovers),
        "analysis": _table(stated.analysis),
    }
    return tomlkit.dumps({"version": VERSION} | top | {name: each for name, each in tables.items() if each})


def _table(part: Part) -> dict[str, object]:
    return {
        key: _sequences(value) if key == "sequences" else _value(part.address(key), value)  # type: ignore[arg-type]
        for key, value in part.given().items()
    }


def _sequences(pattern: Pattern) -> list[object]:
    rows = [["." if cell is None else cell for cell in row] for row in pattern]
    if all(isinstance(cell, int | str) for row in rows for cell in row):
        return ["".join(map(str, row)) for row in rows]
    return [*rows]


def as_value(address: str, value: object) -> str:
    """As it would follow a key's equals sign."""
    return tomlkit.item(_value(address, value)).as_string()


def _value(address: str, value: object) -> object:
    if isinstance(value, Uncertain):
        own = {} if value.is_usual else {"distribution": value.distribution}
        value = value.given | own
    elif isinstance(value, Between):
        value = {end: each for end, each in vars(value).items() if each is not None}
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: _value(address, each) for key, each in value.items()})
        return table
    if isinstance(value, tuple | list):
        listed = tomlkit.array()
        listed.extend([_value(address, each) for each in value])
        return listed
    if isinstance(value, np.ndarray):
        raise refuse(address, "has a value for each of several scenarios, and a file holds one. Choose one.")
    if isinstance(value, float):
        return int(value) if value % 1 == 0 and abs(value) < LARGEST_WHOLE else float(value)
    return value.item() if isinstance(value, np.generic) else value
