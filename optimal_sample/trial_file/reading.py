"""Reading a trial file."""

import os
import re
import tomllib
from pathlib import Path

from ..files.encodings import to_utf8
from ..files.safely import FileName
from ..model.errors import InvalidInputError
from ..model.status import warn
from .description import Description, unknown_key
from .values import refuse, shown

VERSION = 1
MOST_BYTES = 2**20
USUAL_ARMS = ("control", "treatment")  # Of a file that names none.
# What a word processor puts in place of plain characters.
TYPOGRAPHY = str.maketrans(
    {"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "−": "-", "–": "-", "\xa0": " "}
)
COMMON_FAULTS = {
    r"=\s*-?\d+,\d": "Write numbers with a decimal point and no commas, and put a list in [brackets].",
    r"[=\[,]\s*-?\.\d": "Write a digit before the point, as in 0.05.",
    r"\d\s*%": "Write a share as a number, such as 0.05 for 5%.",
    r"=\s*[$£€]": "Write money as a plain number.",
    r"=\s*(True|False|TRUE|FALSE)": "Write true and false in small letters.",
    r"=\s*\[?\s*([^\W\d]|0\d)": 'Put text in straight quotes, as in name = "clinic".',
    r"^\s*\[(arms|levels)\]": "Begin each arm with [[arms]] and each level with [[levels]].",
}


def read(path: FileName) -> Description:
    """Each value is checked alone. How they fit together is not checked yet."""
    if not isinstance(path, str | os.PathLike):
        raise InvalidInputError(f"Expected a file name, got {shown(path)}.")
    name = os.fspath(path)
    try:
        if Path(path).expanduser().is_dir():
            raise InvalidInputError(f"{name} is a folder. Name the trial file in it.")
        with Path(path).expanduser().open("rb") as stream:
            data = stream.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        if isinstance(error, InvalidInputError):
            raise
        raise InvalidInputError(f"Cannot read {name}: {getattr(error, 'strerror', error)}.") from None
    return from_bytes(data, name)


def from_bytes(data: bytes, name: str) -> Description:
    if len(data) > MOST_BYTES:
        raise InvalidInputError(f"{name} is over 1 MB, which is the limit. Is it a trial file?")
    try:
        text, guess = to_utf8(data, name, None)
    except InvalidInputError:
        raise InvalidInputError(
            f"{name} is not a trial file, which is plain text. Save it as UTF-8."
        ) from None
    if guess:
        warn(guess.replace("set --encoding", "save it as UTF-8"))
    return _described(_tables(text.decode(errors="replace"), name), name)


def _tables(text: str, name: str) -> dict[str, object]:
    try:
        return parsed(text)
    except ValueError:
        text = text.translate(TYPOGRAPHY)
    try:
        return parsed(text)
    except ValueError as error:
        raise InvalidInputError(_explained(str(error), text, name)) from None


def parsed(text: str) -> dict[str, object]:
    """Raises ValueError for what is not TOML."""
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("Its brackets are nested too deeply") from None


def _explained(problem: str, text: str, name: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", problem)
    if place is None:
        return f"{name} is not a whole trial file: {problem[:100]}. Close any bracket or quote."
    line = text.split("\n")[int(place[1]) - 1].strip()
    remedies = [remedy for pattern, remedy in COMMON_FAULTS.items() if re.search(pattern, line)]
    if "overwrite" in problem:
        remedies.insert(0, "That key or table is given twice. Keep one.")
    remedy = remedies[0] if remedies else f"{problem[: place.start()][:100]}. Write each line as key = value."
    return f"{name}, line {place[1]}, cannot be read: {shown(line)}. {remedy}"


def _described(tables: dict[str, object], name: str) -> Description:
    version = tables.pop("version", None)
    if version is None:
        raise refuse("version", f"is missing. Begin {name} with version = {VERSION}, before any table.")
    if type(version) is not int or version < 1:
        raise refuse("version", f"must be {VERSION}, got {shown(version)}.")
    if version > VERSION:
        raise refuse(
            "version", f"is {version}, and this release reads up to {VERSION}. Upgrade optimal-sample."
        )
    for key in tables:
        if key not in Description.inputs:
            raise unknown_key(key[:40], key, list(Description.inputs))
    if "levels" not in tables:
        raise refuse("levels", "is missing. Begin each one with [[levels]], and give it a name.")
    tables.setdefault("arms", [{"name": name} for name in USUAL_ARMS])
    return Description(**tables)  # type: ignore[arg-type]
