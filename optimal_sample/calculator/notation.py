"""A trial's values as a visitor types them, with their own decimal mark."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import accumulate
from typing import Literal, TypeAlias

from ..files.numbers import readings
from ..model.errors import InvalidInputError
from ..model.inputs import Input
from ..scenarios.forms import option_names
from ..trial_file.reading import parsed
from ..trial_file.writing import as_value

Mark: TypeAlias = Literal["point", "comma"]
DEEPEST = 4  # Brackets within brackets. No value needs more.
LISTS_OF_NAMES = (".combines", ".arms", ".names", ".sequences")
# How a table of the trial file is typed: bounds on a count, and an uncertain value.
BOUNDS = ("{min} to {max}", "at least {min}", "at most {max}")
GUESSES = ("{mean} ({low} to {high})", "{low} to {high}", "{mean} ± {sd}")


def value_in(declared: Input, text: str, mark: Mark) -> object:
    """As a trial file would hold it. Text in brackets or braces is the file's own notation."""
    if declared.choices:
        options = option_names(declared)
        if text not in options:
            raise _unreadable(declared, text, "Choose again.")
        return options[text]
    if declared.kind == "text":
        return text
    if text.startswith(("[", "{")):
        with suppress(ValueError):
            if not re.search(r"\d{30}", text) and _depth(text) <= DEEPEST:
                return parsed(f"value = {text}")["value"]
        raise _unreadable(declared, text, "Write it as a trial file would.")
    if declared.name.endswith(LISTS_OF_NAMES):
        return [name.strip() for name in text.split(";" if ";" in text else ",") if name.strip()]
    # A comma with no space after it belongs to a number.
    listed = [_entry(declared, part.strip(), mark) for part in re.split(r";|,\s", text.rstrip("; "))]
    return listed if len(listed) > 1 or declared.kind == "list" else listed[0]


def _depth(text: str) -> int:
    """The most brackets that are open at once."""
    steps = {"[": 1, "{": 1, "]": -1, "}": -1}
    return max(accumulate(steps.get(each, 0) for each in text))


def _forms(declared: Input) -> tuple[str, ...]:
    return BOUNDS if declared.name.endswith(".count") else GUESSES


def _entry(declared: Input, text: str, mark: Mark) -> object:
    for form in _forms(declared):
        pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>[^()]{1,40}?)", re.escape(form))
        if found := re.fullmatch(pattern, text, re.IGNORECASE):
            return {key: _number(declared, each, mark) for key, each in found.groupdict().items()}
    return _number(declared, text, mark)


def _number(declared: Input, text: str, mark: Mark) -> float:
    both = readings(text)
    value = both.value(mark)
    # The other mark is taken where it cannot mislead. With a decimal point, 30,55 may mean two numbers.
    if value is None and (mark == "comma" or re.match(r"-?0,", text)):
        value = both.value(None)
    if value is None:
        one = _written_number(2.5, mark)
        raise _unreadable(declared, text, f"Write a number such as {one}, and part a list with semicolons.")
    return value


def _unreadable(declared: Input, text: str, remedy: str) -> InvalidInputError:
    return InvalidInputError(
        f"{declared.name} cannot be read from {text[:40]!r}. {remedy}", name=declared.name
    )


def text_for(declared: Input, value: object, mark: Mark) -> str:
    """What `value_in` reads as this value."""
    if declared.choices:
        return str(value).lower()
    with suppress(InvalidInputError):
        text = _written(declared, value, mark)
        if text and value_in(declared, text, mark) == value:
            return text
    return as_value(declared.name, value)


def _written(declared: Input, value: object, mark: Mark) -> str:
    if isinstance(value, list):
        return "; ".join(_written(declared, each, mark) for each in value)
    if isinstance(value, Mapping):
        numbers = {key: _written(declared, each, mark) for key, each in value.items()}
        fitting = (form for form in _forms(declared) if set(re.findall(r"{(\w+)}", form)) == numbers.keys())
        return next(fitting, "").format(**numbers)
    return _written_number(value, mark) if isinstance(value, int | float) else str(value)


def _written_number(value: float, mark: Mark) -> str:
    text = repr(float(value)).removesuffix(".0")
    return text.replace(".", ",") if mark == "comma" else text


def restated(declared: Input, text: str, old: Mark, new: Mark) -> str:
    """Text that cannot be read stays as it was typed."""
    try:
        return text_for(declared, value_in(declared, text, old), new)
    except InvalidInputError:
        return text


def echo(declared: Input, text: str, mark: Mark) -> str:
    """How a number was read, unless that is plain."""
    if declared.choices or declared.kind == "text" or declared.name.endswith(LISTS_OF_NAMES):
        return ""
    plain, both = restated(declared, text, mark, mark), readings(text)
    if both.ambiguous:
        other = both.comma if mark == "point" else both.point
        return f"Read as {plain}, not {_written_number(other or 0, mark)}."
    return "" if plain == text else f"Read as {plain}."
