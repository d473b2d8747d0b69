"""Patterns: a row for each sequence of clusters, and a cell for each period."""

from collections.abc import Iterable, Sequence
from itertools import product
from numbers import Real
from typing import TypeAlias, overload

import numpy as np

from ..model import checks
from ..model.errors import InvalidInputError

Cell: TypeAlias = float | None
Rows: TypeAlias = list[list[Cell]]
Pattern: TypeAlias = tuple[tuple[Cell, ...], ...]  # Once checked.
GivenPattern: TypeAlias = Sequence[Sequence[Cell]]
MOST_PERIODS, MOST_SEQUENCES, MOST_PATTERNS = 100, 200, 100
CELLS = "A cell is 0 (control), 1 (treated), a share in between, or None (not observed)."


@overload
def stepped_wedge(steps: int, *, transition: int = 0, partial: float | None = None) -> Rows: ...
@overload
def stepped_wedge(
    steps: Iterable[int], *, transition: int = 0, partial: float | None = None
) -> list[Rows]: ...
def stepped_wedge(
    steps: int | Iterable[int], *, transition: int = 0, partial: float | None = None
) -> Rows | list[Rows]:
    """Every sequence starts in control, and one more starts treatment in each period.

    Parameters
    ----------
    steps
        The number of sequences. Given several, a question chooses among them.
    transition, partial
        The periods between control and treatment, and the share of the effect in them. By default they are
        not observed.

    Returns
    -------
    list
        A pattern, or a list of patterns.

    Examples
    --------
    >>> from optimal_sample import multi_period
    >>> multi_period.stepped_wedge(2)
    [[0, 1, 1], [0, 0, 1]]
    >>> multi_period.stepped_wedge(2, transition=1, partial=0.5)
    [[0, 0.5, 1, 1], [0, 0, 0.5, 1]]
    """
    (waiting,) = _counts("transition", [transition], 0)
    if partial is not None:
        partial = checks.one_number("partial", checks.share("partial", partial))
        checks.require("transition", waiting, waiting > 0, "1 or more when partial is given")
    between: list[Cell] = [partial] * waiting
    patterns = [
        [[*[0] * step, *between, *[1] * (count + 1 - step)] for step in range(1, count + 1)]
        for count in _counts("steps", steps, 2)
    ]
    return patterns if isinstance(steps, Iterable) else patterns[0]


@overload
def crossover(periods: int = 2) -> Rows: ...
@overload
def crossover(periods: Iterable[int]) -> list[Rows]: ...
def crossover(periods: int | Iterable[int] = 2) -> Rows | list[Rows]:
    """Two sequences that swap conditions after every period. Treatment must leave no trace.

    Parameters
    ----------
    periods
        Given several, a question chooses among them.

    Returns
    -------
    list
        A pattern, or a list of patterns.

    Examples
    --------
    >>> from optimal_sample import multi_period
    >>> multi_period.crossover(4)
    [[0, 1, 0, 1], [1, 0, 1, 0]]
    """
    patterns: list[Rows] = [
        [[(first + period) % 2 for period in range(count)] for first in (0, 1)]
        for count in _counts("periods", periods, 2)
    ]
    return patterns if isinstance(periods, Iterable) else patterns[0]


@overload
def parallel(baselines: int = 1, followups: int = 1) -> Rows: ...
@overload
def parallel(baselines: Iterable[int], followups: int | Iterable[int] = 1) -> list[Rows]: ...
@overload
def parallel(baselines: int = 1, followups: Iterable[int] = ...) -> list[Rows]: ...
def parallel(baselines: int | Iterable[int] = 1, followups: int | Iterable[int] = 1) -> Rows | list[Rows]:
    """A control arm and a treatment arm, both surveyed in every round.

    Parameters
    ----------
    baselines, followups
        The rounds before and after treatment starts. Given several, a question chooses among them.

    Returns
    -------
    list
        A pattern, or a list of patterns.

    Examples
    --------
    >>> from optimal_sample import multi_period
    >>> multi_period.parallel(baselines=1, followups=2)
    [[0, 0, 0], [0, 1, 1]]
    >>> len(multi_period.parallel(baselines=[0, 1], followups=range(1, 7)))
    12
    """
    patterns: list[Rows] = [
        [[0] * (before + after), [*[0] * before, *[1] * after]]
        for before, after in product(_counts("baselines", baselines, 0), _counts("followups", followups, 1))
    ]
    return patterns if isinstance(baselines, Iterable) or isinstance(followups, Iterable) else patterns[0]


def _counts(name: str, given: int | Iterable[int], least: int) -> list[int]:
    if isinstance(given, range):
        given = given[: MOST_PERIODS + 2]  # Enough to be refused.
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else given
    counts = checks.count(name, listed, least)
    checks.require(name, counts, counts <= MOST_PERIODS, f"at most {MOST_PERIODS}, the limit on periods")
    return [int(count) for count in np.ravel(counts)]


def written(patterns: Sequence[Pattern]) -> str:
    """Such as ``0 1 1 / 0 . 1``, with a bar between patterns."""
    return " | ".join(" / ".join(" ".join(map(symbol, row)) for row in pattern) for pattern in patterns)


def symbol(cell: Cell) -> str:
    return "." if cell is None else repr(cell)


def checked_patterns(name: str, given: object) -> tuple[Pattern, ...]:
    """One pattern, or several to choose among."""
    rows = _listed(name, given)
    if not _is_list(_listed(name, rows[0])[0]):
        return (checked_pattern(name, rows),)
    checks.require(
        "The number of patterns", len(rows), len(rows) <= MOST_PATTERNS, f"at most {MOST_PATTERNS}"
    )
    return tuple(dict.fromkeys(checked_pattern(name, each) for each in rows))


def checked_pattern(name: str, given: object) -> Pattern:
    rows = [_listed(name, row) for row in _listed(name, given)]
    for limit, count, noun in (
        (MOST_SEQUENCES, len(rows), "sequences"),
        (MOST_PERIODS, len(rows[0]), "periods"),
    ):
        if count > limit:
            raise InvalidInputError(
                f"{name} has {count:,} {noun}, and the limit is {limit}. Merge some.", name=name
            )
    pattern = tuple(tuple(_cell(name, cell, number) for cell in row) for number, row in enumerate(rows, 1))
    for number, row in enumerate(pattern, 1):
        if len(row) != len(pattern[0]):
            raise InvalidInputError(
                f"{name} is ragged: sequence {number} has {len(row)} periods, and sequence 1 has "
                f"{len(pattern[0])}. Mark a period that is not observed with None, or in text with a dot.",
                name=name,
            )
        if row.count(None) == len(row):
            raise InvalidInputError(f"Sequence {number} of {name} is never observed. Remove it.", name=name)
    return pattern


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _listed(name: str, given: object) -> Sequence[object]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not (isinstance(given, list | tuple) and given):
        raise InvalidInputError(
            f"{name} must be a list of sequences, such as [[0, 1, 1], [0, 0, 1]], but holds "
            f"{repr(given)[:60]}.",
            name=name,
        )
    return given


def _cell(name: str, cell: object, sequence: int) -> Cell:
    if cell is None or (type(cell) is int and 0 <= cell <= 1):
        return cell
    if isinstance(cell, Real | np.bool_) and not (float(cell) < 0 or float(cell) > 1):
        share = float(cell)
        if np.isnan(share):
            return None
        return int(share) if share.is_integer() else share
    raise InvalidInputError(f"Sequence {sequence} of {name} holds {repr(cell)[:40]}. {CELLS}", name=name)
