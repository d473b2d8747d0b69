"""From an uploaded file to the form. These jobs run in a worker process."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..files.conditions import where_from
from ..files.numbers import Reading
from ..model.display import Display
from ..model.errors import InvalidInputError
from ..model.flat import Values, flag
from ..pilot.estimates import display
from ..pilot.fitting import from_pilot
from ..planning.question import SAMPLE_SIZE
from ..trial_file.from_pilot import text_for
from ..trial_file.reading import from_bytes
from . import limits
from .draft import Draft
from .links import Entries
from .notation import Mark
from .stating import draft_of

# What the page asks of a file, by `from_pilot`'s names.
ONE_COLUMN = {"outcome": "Outcome", "cluster": "Cluster"}
RARER_COLUMNS = {
    "above": "Higher-level cluster",
    "baseline": "Baseline outcome",
    "treated": "Treatment",
    "strata": "Strata",
    "weights": "Survey weights",
    "unit": "Individual, in a cohort",
    "wave": "Wave or period",
}
SEVERAL_COLUMNS = {"covariates": "Covariates", "categorical": "Numeric columns that are categories"}
TYPED = {
    "wave_order": "Order of the waves",
    "where": "Keep only the rows where",
    "missing": "Codes for a missing value",
    "not_missing": "Values that are not missing",
    "yes": "The value that counts as yes",
    "sheet": "Sheet",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
}
OF_READING = ("sheet", "decimal", "encoding")


class Upload(NamedTuple):
    path: Path  # Chosen by the server.
    name: str  # The visitor's, which is only ever shown.


class Estimated(NamedTuple):
    display: Display
    draft: Draft  # Of the estimates alone.


def _for_visitor(text: str, upload: Upload) -> str:
    """With their own name for the file, and the page's labels in place of flags."""
    labels = {
        flag(name): f"“{label}”"
        for name, label in (ONE_COLUMN | RARER_COLUMNS | SEVERAL_COLUMNS | TYPED).items()
    }
    labelled = re.sub(r"--[a-z-]+", lambda found: labels.get(found[0], found[0]), text)
    return labelled.replace(str(upload.path), upload.name)


@contextmanager
def _named(upload: Upload) -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        raise InvalidInputError(_for_visitor(error.reason, upload)) from None


def columns(_: Entries, upload: Upload, choices: dict[str, str]) -> list[str]:
    from ..files.reader import read_table

    reading: Values = {name: choices.get(name) or None for name in OF_READING}
    with _named(upload):
        return read_table(upload.path, numeric=(), reading=Reading(**reading)).all_names[
            : limits.MOST_COLUMNS
        ]


def estimates(_: Entries, upload: Upload, choices: dict[str, str], decimal: Mark) -> Estimated:
    if not choices.get("outcome"):
        raise InvalidInputError("Choose the outcome's column.")
    options: Values = {name: choices.get(name) or None for name in (*ONE_COLUMN, *RARER_COLUMNS, *OF_READING)}
    options["cluster"] = [name for name in (options.pop("above"), options["cluster"]) if name]
    options["strata"] = [options["strata"]] if options["strata"] else []
    for name in TYPED.keys() - set(OF_READING):
        options[name] = [part.strip() for part in choices.get(name, "").split(",") if part.strip()]
    options |= {name: choices.get(name, "").splitlines() for name in SEVERAL_COLUMNS}
    options["where"] = where_from(options["where"])
    with _named(upload):
        pilot = from_pilot(upload.path, **options)
    stated = from_bytes(text_for(pilot).encode(), upload.name)
    found = display(pilot)
    texts = ([_for_visitor(each, upload) for each in own] for own in (found.notes, found.cautions))
    return Estimated(Display(found.title, found.table, *texts), draft_of(stated, SAMPLE_SIZE, decimal))
