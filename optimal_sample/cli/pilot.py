"""The command that estimates a plan's inputs from pilot data."""

from typing import Any

import click

from ..model.flat import flag
from ..model.results import columns_of
from ..pilot.estimates import describe, outcome_fields
from ..pilot.fitting import from_pilot
from .options import READING, WRITING, Command, Option, column_options, reading
from .showing import check_targets, note, show

COLUMNS = {
    "outcome": "The outcome.",
    "cluster": "The cluster's id.",
    "baseline": "The outcome at an earlier time.",
    "treated": "1 for a treated unit, if the pilot had a treatment.",
}
OPTIONS = [
    *column_options(COLUMNS, ["outcome", "cluster"]),
    Option(
        "--covariates",
        section="Columns",
        metavar="A,B",
        multiple=True,
        help="Numeric covariates, at either level.",
    ),
    Option(
        "--confidence",
        section="Analysis",
        type=float,
        default=0.95,
        metavar="N",
        help="Of the ICC's interval. Default 0.95.",
    ),
]


def _pilot(file: str, **given: Any) -> None:
    """Estimate the sd, the ICC and more from pilot data.

    FILE has one row for each unit. A table written with --output can be passed to --scenarios.

    \b
    Example:
      optimal-sample pilot examples/pilot.csv --outcome score --cluster school --baseline score_before
    """
    check_targets(given, file)
    covariates = [name.strip() for text in given["covariates"] for name in text.split(",")]
    found = from_pilot(
        file,
        covariates=covariates,
        **{name: given[name] for name in (*COLUMNS, "confidence")},
        **reading(given),
    )
    flags = " ".join(
        f"{flag(name)} {value if isinstance(value, str) else format(value, '.5g')}"
        for name, value in outcome_fields(found).items()
    )
    show(columns_of(found), lambda: describe(found, f"  To plan with: {flags}"), given)
    if given["format"] in ("json", "csv"):
        for caution in found.cautions:
            note(caution)


COMMANDS = [
    Command(
        "pilot",
        callback=_pilot,
        params=[click.Argument(["file"]), *OPTIONS, *READING, *WRITING],
        help=_pilot.__doc__,
        no_args_is_help=True,
    )
]
