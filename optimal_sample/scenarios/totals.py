"""Rows at the foot of a sheet that sum up the scenarios above."""

import re
from collections.abc import Collection

import numpy as np

from ..files.numbers import readings
from ..files.table import Table
from ..model.status import warn

SUMMARY = re.compile(
    r"\W*(?:(?:grand|sub|overall)[\s-]*)?"
    r"(?:totals?|totale|totales|totaal|totalt|sum|suma|soma|somme|summe|gesamt|gesamtergebnis|average|mean)"
    r"(?:\s+(?:general|général|geral|costs?|budget|(?:of |for )?all\b.*|\(.*\)))?\W*",
    re.IGNORECASE,
)


def drop_totals(table: Table, worded_inputs: Collection[int]) -> None:
    """``worded_inputs`` are the positions of columns in which such a word may be a value."""
    while len(table) > 1 and (label := _summary_label(table, worded_inputs)):
        warn(
            f"{table.source}, row {table.rows[-1]} is labelled {label!r}, and is left out. If it is a "
            "scenario, rename it."
        )
        table.keep(np.arange(len(table)) < len(table) - 1)


def _summary_label(table: Table, worded_inputs: Collection[int]) -> str | None:
    """The last row's first words, if they name a summary and are not a category of the rows above."""
    for position, cell in enumerate(table.cells.iloc[-1]):
        if isinstance(cell, str) and cell.strip() and readings(cell) == (None, None):
            is_summary = position not in worded_inputs and SUMMARY.fullmatch(cell)
            return cell.strip() if is_summary and (table.cells.iloc[:, position] == cell).sum() == 1 else None
    return None
