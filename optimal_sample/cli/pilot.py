"""The command that estimates a plan's inputs from pilot data."""

from typing import Any

import click

from ..model.flat import flag
from ..model.results import columns_of
from ..pilot.estimates import Pilot, describe, over_waves, planning_fields
from ..pilot.fitting import GLOSSARY, from_pilot
from .options import (
    MEANING,
    READING,
    WRITING,
    Command,
    Option,
    column_names,
    column_options,
    meaning,
    reading,
)
from .showing import check_targets, is_trial_file, note, show

ONE_COLUMN = ("outcome", "baseline", "treated", "weights", "unit", "wave")
SEVERAL = ("cluster", "covariates", "categorical", "strata")
OPTIONS = [
    *column_options({name: GLOSSARY[name] for name in ONE_COLUMN}, ["outcome"]),
    *(
        Option(flag(name), section="Columns", metavar="A,B", multiple=True, help=GLOSSARY[name])
        for name in SEVERAL
    ),
    Option("--wave-order", section="Columns", metavar="A,B", multiple=True, help=GLOSSARY["wave_order"]),
    *MEANING,
    Option(
        "--confidence",
        section="Analysis",
        type=float,
        default=0.95,
        metavar="N",
        help="Of the intervals. Default 0.95.",
    ),
]


def _pilot(file: str, **given: Any) -> None:
    """Estimate the sd, the ICC and more from pilot data.

    FILE has one row for each unit. --output trial.toml writes a trial file with the estimates.

    \b
    Example:
      optimal-sample pilot examples/pilot.csv --outcome score --cluster school --baseline score_before
    """
    check_targets(given, file, trial_file=True)
    options = {name: given[name] for name in (*ONE_COLUMN, "wave_order", "confidence")}
    options |= {name: column_names(given[name]) for name in SEVERAL}
    found = from_pilot(file, **options, **meaning(given), **reading(given))
    if is_trial_file(given["output"]):
        from ..trial_file.from_pilot import text_for
        from ..trial_file.writing import write_text

        write_text(text_for(found), given["output"])
    show(columns_of(found), lambda: describe(found, f"  {_next_step(found, given['output'])}"), given)
    if given["format"] in ("json", "csv"):
        for caution in (*found.notes, *found.cautions):
            note(caution)


def _next_step(found: Pilot, output: str | None) -> str:
    if is_trial_file(output):
        return "Add the effect and any costs to the trial file, or give them with --set treatment.effect=…"
    if over_waves(found) and found.icc_by_level:
        return "To plan with these, write a trial file: --output trial.toml"
    lead = "To plan with `multi-period`" if over_waves(found) else "To plan with"
    flags = (
        flag(name)
        if value is True
        else f"{flag(name)} {value if isinstance(value, str) else format(value, '.5g')}"
        for name, value in planning_fields(found).items()
    )
    return (
        f"{'To plan with `multilevel`, in standard deviations' if found.icc_by_level else lead}: "
        f"{' '.join(flags)}"
    )


COMMANDS = [
    Command(
        "pilot",
        callback=_pilot,
        params=[click.Argument(["file"]), *OPTIONS, *READING, *WRITING],
        help=_pilot.__doc__,
        no_args_is_help=True,
    )
]
