"""Regenerated cells beside the published ones."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

PUBLISHED = Path(__file__).with_name("published")
UNEXPLAINED = "UNEXPLAINED"
RUNS = 10_000  # Of the papers' simulations, and of ours.


def half_a_digit(printed: str) -> float:
    return 0.5 * 10.0 ** -len(printed.partition(".")[2]) * (1 + 1e-9)


class Rule(NamedTuple):
    """``margin`` says how far ours may lie from a printed value, and ``verdict`` what that is then called."""

    wording: str = "to every printed digit"
    margin: Callable[[str], float] = half_a_digit
    verdict: str = "match"


SIMULATED = Rule(
    "within 4 standard errors of the difference",
    lambda printed: 4 * (2 * float(printed) * (1 - float(printed)) / RUNS) ** 0.5,
)


class Table(NamedTuple):
    """``compute`` may add rows that the paper does not print. They are written, and not compared."""

    name: str
    title: str
    compute: Callable[[], pd.DataFrame]
    rule: Rule = Rule()
    published_as: str = ""
    simulated: str = ""  # A column that is held to `SIMULATED` instead.

    @property
    def wording(self) -> str:
        return self.rule.wording + (
            f"; {self.simulated.lower()} {SIMULATED.wording}" if self.simulated else ""
        )


class Identity(NamedTuple):
    """Two formulas that a paper proves equal. It prints no numbers for them, so they are never cells."""

    name: str
    title: str
    claim: str
    compute: Callable[[], pd.DataFrame]  # A column for each formula.


def holds(sides: pd.DataFrame) -> bool:
    return bool(((sides.iloc[:, 0] / sides.iloc[:, 1] - 1).abs() <= 1e-12).all())


class Paper(NamedTuple):
    title: str
    tables: list[Table]
    figures: Mapping[str, Callable[[], Figure]] = {}
    identities: Sequence[Identity] = ()


@cache
def read(name: str) -> pd.DataFrame:
    return pd.read_csv(PUBLISHED / f"{name}.csv", dtype=str, keep_default_na=False)


def _about_cells(file: str, table: str) -> dict[tuple[str, str], dict[str, str]]:
    records = [{str(field): text for field, text in each.items()} for each in read(file).to_dict("records")]
    return {(each["row"], each["column"]): each for each in records if each["table"] == table}


def compare(table: Table, ours: pd.DataFrame) -> pd.DataFrame:
    """One row for each published cell. A cell with a note is never a match."""
    name = table.published_as or table.name
    notes, sources, published = _about_cells("notes", name), _about_cells("sources", name), read(name)
    cells = []
    for row, *texts in published.itertuples(index=False):
        for column, printed in zip(published.columns[1:], texts, strict=True):
            value, rule = float(ours[column][row]), SIMULATED if column == table.simulated else table.rule
            if note := notes.get((row, column)):  # It accounts for one particular difference.
                close = abs(value - float(note["expected"])) <= half_a_digit(note["expected"])
                verdict, reason = note["kind"], note["reason"]
            else:
                close, verdict, reason = abs(value - float(printed)) <= rule.margin(printed), rule.verdict, ""
            source = (sources.get((row, column)) or sources.get(("", ""), {})).get("source", "")
            cells.append(
                (table.title, row, column, printed, value, verdict if close else UNEXPLAINED, reason, source)
            )
    return pd.DataFrame(
        cells, columns=["table", "row", "column", "printed", "ours", "verdict", "reason", "source"]
    )


def tally(cells: pd.DataFrame) -> str:
    return ", ".join(f"{count:,} {verdict}" for verdict, count in cells["verdict"].value_counts().items())
