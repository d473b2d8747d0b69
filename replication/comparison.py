"""Regenerated cells beside the published ones."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

PUBLISHED = Path(__file__).with_name("published")


def half_a_digit(printed):
    return 0.5 * 10.0 ** -len(printed.partition(".")[2]) * (1 + 1e-9)


class Rule(NamedTuple):
    """``margin`` says how far ours may lie from a printed value, and ``verdict`` what that is then called."""

    wording: str = "to every printed digit"
    margin: Callable[[str], float] = half_a_digit
    verdict: str = "match"


class Table(NamedTuple):
    """``compute`` may add rows that the paper does not print. They are written, and not compared."""

    name: str
    title: str
    compute: Callable[[], pd.DataFrame]
    rule: Rule = Rule()
    published_as: str = ""


def read(name, **options):
    return pd.read_csv(PUBLISHED / f"{name}.csv", dtype=str, keep_default_na=False, **options)


@cache
def notes():
    return read("notes")


def compare(table, ours):
    """One row for each published cell. A cell with a note is never a match."""
    name = table.published_as or table.name
    noted = {(note.row, note.column): note for note in notes().itertuples() if note.table == name}
    cells = []
    for (row, column), printed in read(name, index_col=0).stack().items():
        value, note = ours.loc[row, column], noted.get((row, column))
        if note is None:
            close = printed != "" and abs(value - float(printed)) <= table.rule.margin(printed)
            verdict, reason = table.rule.verdict if close else "UNEXPLAINED", ""
        else:
            # A note accounts for one particular difference, unless the cell cannot be read at all.
            close = not printed or abs(value - float(note.expected)) <= half_a_digit(note.expected)
            verdict, reason = note.kind if close else "UNEXPLAINED", note.reason
        cells.append((table.title, row, column, printed, value, verdict, reason))
    return pd.DataFrame(cells, columns=["table", "row", "column", "printed", "ours", "verdict", "reason"])
