"""Results to standard output and to files; everything else to standard error."""

import re
import string
import sys
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

import click
import numpy as np

from ..files import writer
from ..files.safely import PAGE_ENDINGS, PICTURE_ENDINGS, TRIAL_ENDINGS, checked_target
from ..model import words
from ..model.flat import Values
from ..model.results import Columns
from ..scenarios.forms import Form

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROWS_SHOWN = 200
LONG_NUMBER = re.compile(r"\d+\.\d{3,}")
ENDINGS = {"output": writer.ENDINGS, "plot": PICTURE_ENDINGS, "report": PAGE_ENDINGS}
# Of the columns that do not vary by request, a text table shows the design and these.
RESULTS = (
    "power",
    "expected_power",
    "power_low",
    "power_high",
    "simulated_power",
    "simulated_seed",
    "cost",
    "detectable_effect",
    "detectable_fall",
    "worst_efficiency",
    "seed",
    "size",
)


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def is_trial_file(path: str | None) -> bool:
    return path is not None and path.lower().endswith(TRIAL_ENDINGS)


def check_targets(given: Values, *sources: str | None, trial_file: bool = False) -> None:
    """Before any work, so that a bad file name costs nothing."""
    for name, endings in (ENDINGS | {"output": writer.ENDINGS + TRIAL_ENDINGS * trial_file}).items():
        for source in sources or [None]:
            if given.get(name) is not None:
                checked_target(given[name], endings, source)


def show(
    columns: Columns, text: Callable[[], str] | None, given: Values, figure: "Figure | None" = None
) -> None:
    """``text`` is None where a table written to a file says it all."""
    if given["output"] and not is_trial_file(given["output"]):
        writer.write_table(columns, given["output"])
    if figure is not None:
        from ..plots.canvas import save

        save(figure, given["plot"])
    if given["format"] in ("json", "csv"):
        writer.TEXT_FORMATS[f".{given['format']}"](columns, sys.stdout)
    elif text:
        click.echo(printable(text()))
    sys.stdout.flush()
    for name in ENDINGS:
        if given.get(name):
            note(f"Wrote {given[name]}")


def text_table(columns: Columns, form: Form, varied: Collection[str]) -> str:
    """The results, beside the inputs that tell the scenarios apart."""

    def is_shown(name: str) -> bool:
        if name in (*RESULTS, *form.design, *form.answers):
            return True
        tells_apart = len(set(map(str, columns[name][:ROWS_SHOWN]))) > 1
        return tells_apart and (name in varied or name.rstrip(string.digits) in form.design)

    shown = {name: values[:ROWS_SHOWN] for name, values in columns.items() if is_shown(name)}
    for name in shown.keys() & set(form.design):
        if shown[name].dtype.kind == "O":  # A list of counts, with every digit kept for reading back.
            shown[name] = np.array(
                [cell and LONG_NUMBER.sub(_rounded, str(cell)) for cell in shown[name]], object
            )
    rows = [[" ".join(cell.split())[:40] for cell in row] for row in writer.readable_rows(shown)]
    count = len(next(iter(columns.values())))
    if count > ROWS_SHOWN:
        note(f"Showing {ROWS_SHOWN} of {count:,} scenarios. For all of them, use --output or --format csv.")
    return "\n".join(words.aligned([list(shown), *rows], indent="")) if shown else ""


def _rounded(number: re.Match[str]) -> str:
    return f"{float(number[0]):.2f}"
