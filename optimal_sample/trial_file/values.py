"""The kinds of value that a trial's keys take. A list is by arm, sequence or period."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Self, TypeAlias, cast
from unicodedata import category

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks, words
from ..model.arrays import Floats
from ..model.errors import InvalidInputError
from ..model.inputs import POSITIVE, Domain
from .spreads import Distribution, from_interval

LONGEST_NAME, LONGEST_LIST = 60, 200


class Uncertain(np.float64):
    """A number that is a guess. It serves as its mean, and keeps its spread for the expected power."""

    sd: float
    distribution: Distribution
    is_usual: bool  # For its key, so that a file need not name it.
    given: dict[str, float]  # The numbers that stated it.

    @classmethod
    def of(
        cls, mean: float, sd: float, distribution: Distribution, is_usual: bool, given: dict[str, float]
    ) -> Self:
        made = cls(mean)
        made.sd, made.distribution, made.is_usual, made.given = sd, distribution, is_usual, given
        return made

    def __reduce__(self) -> tuple[object, ...]:
        return Uncertain.of, (float(self), self.sd, self.distribution, self.is_usual, self.given)


@dataclass(frozen=True)
class Between:
    """Bounds on a count that is to be chosen."""

    min: Floats | None = None
    max: Floats | None = None


Listed: TypeAlias = Floats | tuple[Floats, ...]
Count: TypeAlias = Floats | Between

if TYPE_CHECKING:
    from ..model.inputs import Checked

    Guess: TypeAlias = ArrayLike | Mapping[str, float | str]
    Bounded: TypeAlias = ArrayLike | Mapping[str, float] | Between
    Single: TypeAlias = Checked[Guess, Floats]
    OptionalSingle: TypeAlias = Checked[Guess | None, Floats | None]
    OneOrEach: TypeAlias = Checked[Guess | Sequence[Guess] | None, Listed | None]
    Counts: TypeAlias = Checked[Bounded | Sequence[Bounded] | None, Count | tuple[Count, ...] | None]
    Numbers: TypeAlias = Checked[Sequence[float] | None, tuple[float, ...] | None]
    Rows: TypeAlias = Checked[
        Sequence[float] | Sequence[Sequence[float]] | None, tuple[tuple[float, ...], ...] | None
    ]
    Names: TypeAlias = Checked[Sequence[str] | None, tuple[str, ...] | None]
else:
    Single, OptionalSingle = float | dict[str, float], float | dict[str, float] | None
    OneOrEach = Counts = float | list[float] | dict[str, float] | None
    Numbers, Rows, Names = list[float] | None, list[list[float]] | None, list[str] | None


def refuse(name: str, problem: str) -> InvalidInputError:
    return InvalidInputError(f"{name} {problem}", name=name)


def shown(value: object) -> str:
    return repr(value)[:60]


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range)


def _entries(name: str, value: object, example: str) -> Sequence[object]:
    entries = value.tolist() if isinstance(value, np.ndarray) else value
    if not (isinstance(entries, list | tuple | range) and entries):
        raise refuse(name, f"must be a list, such as {example}, got {shown(value)}.")
    if len(entries) > LONGEST_LIST:
        raise refuse(name, f"has {len(entries):,} entries, and the limit is {LONGEST_LIST}.")
    return entries


def _table(name: str, value: Mapping[str, object], keys: Sequence[str], example: str) -> None:
    for key in value.keys() - set(keys):
        raise refuse(name, f"has the unknown key {shown(key)}. Write it as {example}.")


def _single(domain: Domain, guess: Distribution | None, name: str, value: object) -> Floats:
    if isinstance(value, Uncertain):
        return value
    if isinstance(value, Mapping) and guess:
        return _uncertain(domain, guess, name, value)
    if is_list(value):
        raise refuse(name, f"takes one number, got {shown(value)}. To try several, use --set or sweep.")
    if isinstance(value, str | Mapping | bool):
        remedy = " Write it with no quotes, commas or signs of currency." if isinstance(value, str) else ""
        raise refuse(name, f"must be a number, got {shown(value)}.{remedy}")
    return cast("Floats", domain.check(name, value))


def _uncertain(domain: Domain, usual: Distribution, name: str, value: Mapping[str, object]) -> Uncertain:
    example = "{ mean = 0.1, sd = 0.05 } or, for a 95% interval, { low = 0.02, high = 0.2 }"
    _table(name, value, ("mean", "sd", "low", "high", "distribution"), example)
    distribution = checks.choice(
        f"{name}.distribution", value.get("distribution", usual), {usual: 0, "normal": 0}
    )
    keys = [key for key in ("mean", "sd", "low", "high") if key in value]
    if keys not in (["mean", "sd"], ["low", "high"], ["mean", "low", "high"]):
        raise refuse(name, f"has {words.listing(keys) or 'no numbers'}. Write it as {example}.")
    given = {
        key: checks.one_number(
            name, _single(POSITIVE if key == "sd" else domain, None, f"{name}.{key}", value[key])
        )
        for key in keys
    }
    if "mean" in given and distribution != "normal":
        inside = 0 < given["mean"] < (1 if distribution == "beta" else np.inf)
        checks.require(
            f"{name}.mean", given["mean"], inside, "inside its range, and not at an end, to be uncertain"
        )
    mean, sd = (given["mean"], given["sd"]) if "sd" in given else from_interval(name, distribution, **given)
    if distribution == "beta":
        most = (mean * (1 - mean)) ** 0.5
        checks.require(f"{name}.sd", sd, sd < most, f"below {most:.3g} for a share with this mean")
    return Uncertain.of(mean, sd, distribution, distribution == usual, given)


def single(domain: Domain, guess: Distribution | None = None) -> Domain:
    """One number or, with a ``guess`` at its distribution, a table with a mean and an sd."""
    return Domain(partial(_single, domain, guess), domain.span)


def _one_or_each(check: Callable[[str, object], object], name: str, value: object) -> object:
    if is_list(value):
        return tuple(check(name, each) for each in _entries(name, value, "[1, 2]"))
    return check(name, value)


def one_or_each(domain: Domain, guess: Distribution | None = None) -> Domain:
    return Domain(partial(_one_or_each, single(domain, guess).check), domain.span)


def _count(name: str, value: object) -> Count:
    if isinstance(value, Between):
        return value
    if not isinstance(value, Mapping):
        return _single(Domain(checks.at_least), None, name, value)
    _table(name, value, ("min", "max"), "{ min = 5, max = 50 }")
    ends = Between(
        **{end: _single(Domain(checks.at_least), None, f"{name}.{end}", each) for end, each in value.items()}
    )
    if ends.min is not None and ends.max is not None:
        checks.require(f"{name}.min", ends.min, ends.min <= ends.max, "no larger than its max")
    return ends


COUNTS = Domain(partial(_one_or_each, _count))


def _numbers(domain: Domain, name: str, value: object) -> tuple[float, ...]:
    entries = _entries(name, value, "[0.5, 1]")
    return tuple(checks.one_number(name, _single(domain, None, name, each)) for each in entries)


def numbers(domain: Domain) -> Domain:
    return Domain(partial(_numbers, domain))


def _rows(domain: Domain, name: str, value: object) -> tuple[tuple[float, ...], ...]:
    entries = _entries(name, value, "[0.5, 1]")
    return tuple(_numbers(domain, name, row) for row in (entries if is_list(entries[0]) else [entries]))


def rows(domain: Domain) -> Domain:
    """One list of numbers, or several."""
    return Domain(partial(_rows, domain))


def _whole(least: int, most: int, name: str, value: object) -> int:
    count = checks.one_number(name, _single(Domain(partial(checks.count, least=least)), None, name, value))
    checks.require(name, count, count <= most, f"at most {most:,}")
    return int(count)


def whole(least: int, most: int) -> Domain:
    return Domain(partial(_whole, least, most))


def _name(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise refuse(name, f'must be some text in quotes, such as "clinic", got {shown(value)}.')
    text = " ".join(value.split())
    if len(text) > LONGEST_NAME or any(category(each) in ("Cc", "Cs") for each in text):
        raise refuse(name, f"must be at most {LONGEST_NAME} printable characters, got {shown(value)}.")
    return text


def _names(name: str, value: object) -> tuple[str, ...]:
    names = tuple(_name(name, each) for each in _entries(name, value, '["one", "another"]'))
    folded = [each.casefold() for each in names]
    if twice := next((each for each in names if folded.count(each.casefold()) > 1), None):
        raise refuse(name, f"has one name twice: {twice!r}. Change one.")
    return names


NAME, NAMES = Domain(_name), Domain(_names)


def for_each(name: str, value: Listed, count: int, noun: str) -> tuple[Floats, ...]:
    """From one number for all, or a list with one for each."""
    if not isinstance(value, tuple):
        return (value,) * count
    require_length(name, value, count, noun)
    return value


def require_length(name: str, entries: Sequence[object], count: int, noun: str) -> None:
    if len(entries) != count:
        first = ", starting with the control" if noun == "arm" else ""
        has = f"{len(entries)} {'entry' if len(entries) == 1 else 'entries'}"
        raise refuse(
            name, f"has {has}, and the trial has {words.counted(count, noun)}. Give one for each{first}."
        )
