"""The command that estimates a plan's inputs from pilot data."""

from typing import Any

import click

from ..model.flat import flag
from ..model.results import columns_of
from ..pilot.estimates import describe, planning_fields
from ..pilot.fitting import GLOSSARY, from_pilot
from .options import MEANING, READING, WRITING, Command, Option, column_options, listed, meaning, reading
from .showing import check_targets, note, show

ONE_COLUMN = ("outcome", "baseline", "treated", "weights", "unit", "wave")
SEVERAL = ("cluster", "covariates", "categorical", "strata")
OPTIONS = [
    *column_options({name: GLOSSARY[name] for name in ONE_COLUMN}, ["outcome"]),
    *(
        Option(flag(name), section="Columns", metavar="A,B", multiple=True, help=GLOSSARY[name])
        for name in SEVERAL
    ),
    *MEANING,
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
    options = {name: given[name] for name in (*ONE_COLUMN, "confidence")}
    options |= {name: listed(given[name]) for name in SEVERAL}
    found = from_pilot(file, **options, **meaning(given), **reading(given))
    lead = "To plan with `multilevel`, in standard deviations" if found.icc_by_level else "To plan with"
    flags = " ".join(
        f"{flag(name)} {value if isinstance(value, str) else format(value, '.5g')}"
        for name, value in planning_fields(found).items()
    )
    show(columns_of(found), lambda: describe(found, f"  {lead}: {flags}"), given)
    if given["format"] in ("json", "csv"):
        for caution in (*found.notes, *found.cautions):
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
