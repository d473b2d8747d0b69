"""The inputs held in a file of scenarios."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..files import limits
from ..files.headers import nearly, normalised, position_of
from ..files.reader import read_table
from ..files.table import Table
from ..files.writer import FORMULA_STARTS
from ..model import words
from ..model.errors import InvalidInputError
from ..model.status import warn
from .lists import numbers_in
from .question import Question, Values

# Columns that this package writes, or that another question reads. They are carried along without comment.
FAMILIAR = frozenset(
    [
        "budget",
        "power",
        "target_power",
        "cost",
        "df",
        "standard_error",
        "detectable_effect",
        "gap",
        "status",
        "scenario",
        "icc_low",
        "icc_high",
        "pilot_units",
        "pilot_clusters",
        "rows_dropped",
    ]
)
R_MODES = {"clust_ind": "none", "const_ind": "size", "const_clust": "clusters"}


class Sheet(NamedTuple):
    """``inputs`` holds an array of numbers, or ``(codes, options)`` with -1 for an empty cell."""

    table: Table
    inputs: Values
    column_of: dict[str, str]
    carried: Values


def read_sheet(source: Any, question: Question, flags: Collection[str], **reading: Any) -> Sheet:
    aliases = {alias: name for alias, name in question.aliases.items() if name in question.inputs}
    aliases |= {"optimal_s": "equal"} if aliases and "equal" in question.inputs else {}
    names = {name: name for name in question.inputs} | aliases
    # A list-valued column is text, and whether p0 and effect are lists is known only from the header.
    numeric = [alias for alias, name in names.items() if question.inputs[name].kind == "number"]
    table = read_table(
        source,
        numeric=numeric,
        labels=[alias for alias in names if alias not in numeric],
        keep_text=True,
        **reading,
    )
    limits.require_within(limits.SCENARIOS, len(table), table.source, "scenarios")
    column_of = _match_columns(table, names, question)
    table = _without_notes(table, column_of)
    given = {*column_of, *flags}
    plain = [
        name
        for name in column_of
        if question.inputs[name].kind == "number" and not question.is_list(name, given)
    ]
    inputs = dict(zip(plain, table.numbers([column_of[name] for name in plain]).values(), strict=True))
    for name in column_of.keys() - inputs.keys():
        inputs[name] = _options(table, column_of[name], name, question, given)  # type: ignore[assignment]
    used = {table.position(column) for column in column_of.values()}
    carried: Values = {}
    for position, name in enumerate(table.header):
        if position not in used:
            carried[f"{name} ({position + 1})" if name in carried else name] = _as_typed(
                table.cells.iloc[:, position]
            )
    return Sheet(table, inputs, column_of, carried)


def _match_columns(table: Table, names: dict[str, str], question: Question) -> dict[str, str]:
    column_of: dict[str, str] = {}
    for alias, name in names.items():
        if position_of(alias, table.header, table.source) is not None:
            if name in column_of:
                raise InvalidInputError(
                    f"{table.source} has both {name} and {alias}, which mean the same. Keep one.", name=name
                )
            column_of[name] = alias
    known = set(map(normalised, names)) | FAMILIAR | set(map(normalised, question.aliases))
    for column in table.header:
        if normalised(column) == "beta":
            raise InvalidInputError(
                f"{table.source}: the column beta is ambiguous. Optimal.sample means power by it, and "
                "most texts mean "
                "1 − power. Name it power, and give the power.",
                name="beta",
            )
        if normalised(column) not in known and (
            close := nearly(column, [alias for alias in names if names[alias] not in column_of])
        ):
            warn(
                f"Column {column!r} is not an input, and is only copied to the result. Did you mean {close}?"
            )
    if not column_of:
        raise InvalidInputError(
            f"{table.source} has no column named after an input, such as "
            f"{' or '.join(list(question.inputs)[:2])}. "
            f"Its header reads: {', '.join(table.header[:20])}."
        )
    return column_of


def _without_notes(table: Table, column_of: dict[str, str]) -> Table:
    """A row with text but no inputs is a note or a subheading."""
    has_input = np.logical_or.reduce(
        [table.column(column).notna().to_numpy() for column in column_of.values()]
    )
    if not has_input.any():
        raise InvalidInputError(f"{table.source} has no values under {', '.join(column_of.values())}.")
    if not has_input.all() and len(column_of) > 2:
        warn(f"{table.source} has no inputs in {words.some_of(table.rows[~has_input], 'row')}: skipped.")
        table.cells, table.rows = table.cells[has_input], table.rows[has_input]
    return table


def _options(
    table: Table, column: str, name: str, question: Question, given: Collection[str]
) -> tuple[Any, list[Any]]:
    codes, labels = table.labels(column)
    options = []
    for code, label in enumerate(labels.tolist()):
        text = str(int(label) if isinstance(label, float) and label.is_integer() else label)
        try:
            if question.is_list(name, given):
                options.append(tuple(numbers_in(text.strip("[]()"), name, table.decimal, several=True)))
            else:
                options.append(question.inputs[name].chosen(R_MODES.get(normalised(text), text)))
        except InvalidInputError as error:
            raise InvalidInputError(
                f"{table.place(int(np.argmax(codes == code)), column)}: {error}", name=name
            ) from None
    return codes, options


def _as_typed(column: Any) -> Any:
    """Text stays text, unless the whole column is numbers that would be written back exactly as typed."""
    values = column.to_numpy()
    if values.dtype.kind != "O":
        return values
    with suppress(ValueError, TypeError):
        return np.fromiter(map(_exact_number, values), object, len(values))
    # The CSV writer puts an apostrophe before text that looks like a formula.
    guarded = tuple(f"'{start}" for start in FORMULA_STARTS)
    return np.fromiter(
        (value[1:] if type(value) is str and value.startswith(guarded) else value for value in values),
        object,
        len(values),
    )


def _exact_number(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    number = float(value) if "." in value else int(value)
    if repr(number) != value or len(value) > 15:  # A spreadsheet keeps 15 digits.
        raise ValueError(value)
    return number
