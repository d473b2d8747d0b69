"""The inputs held in a file of scenarios."""

import re
from collections.abc import Collection
from contextlib import suppress
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..files import limits
from ..files.headers import nearly, normalised, position_of
from ..files.numbers import Decimal, Reading
from ..files.reader import Source, read_table
from ..files.table import Table, text_of
from ..files.writer import FORMULA_STARTS
from ..model import words
from ..model.arrays import Array
from ..model.errors import InvalidInputError
from ..model.inputs import Input
from ..model.results import Columns
from ..model.status import warn
from .forms import Form, chosen
from .lists import Coded, numbers_in
from .pilots import AFTER_COVARIATES, EXPLAINED, adjusted_alike, estimates_in
from .totals import drop_totals

# Columns that this package writes, or that another question reads. They are carried along without comment.
FAMILIAR = (
    "budget", "power", "target_power", "cost", "df", "standard_error", "detectable_effect", "gap", "status",
    "scenario", "icc_low", "icc_high", "pilot_units", "pilot_clusters", "rows_dropped", "detectable_rise",
    "detectable_fall", "simulated_power", "simulated_low", "simulated_high", "simulated_seed", "periods",
    "total_clusters", "power_any", "power_all",
)  # fmt: skip
R_MODES = {"clust_ind": "none", "const_ind": "size", "const_clust": "clusters"}
SPREADSHEET_DIGITS = 15


class Sheet(NamedTuple):
    table: Table
    inputs: dict[str, Array | Coded]  # NaN, or a code of -1, is an empty cell.
    column_of: dict[str, str]
    carried: Columns


def read_sheet(source: Source, form: Form, flags: Collection[str], reading: Reading) -> Sheet:
    names = {name: name for name in form.inputs}
    names |= {alias: name for alias, name in form.aliases.items() if name in form.inputs}
    # A list-valued column is text, and whether p0 and effect are lists is known only from the header.
    numeric = [
        alias
        for alias, name in names.items()
        if form.inputs[name].kind == "number" and not _doubtful(form, name)
    ]
    labels = [alias for alias in names if alias not in numeric]
    table = read_table(source, numeric=numeric, labels=labels, keep_text=True, reading=reading)
    limits.require_within(limits.SCENARIOS, len(table), table.source, "scenarios")
    if not _has(table, "status"):  # A table of results has one, and has no totals.
        worded = {normalised(alias) for alias, name in names.items() if form.inputs[name].kind != "number"}
        drop_totals(table, [i for i, column in enumerate(table.header) if normalised(column) in worded])
    column_of = _match_columns(table, _applicable(table, names, form, flags), form)
    table = _without_notes(table, column_of)
    given = {*column_of, *flags}
    plain = [
        name for name in column_of if form.inputs[name].kind == "number" and not form.is_list(name, given)
    ]
    inputs: dict[str, Array | Coded] = {}
    inputs.update(zip(plain, table.numbers([column_of[name] for name in plain]).values(), strict=True))
    for name in column_of.keys() - inputs.keys():
        inputs[name] = _options(table, column_of[name], name, form, given)
    adjusted = adjusted_alike(table, column_of, flags)
    inputs.update(adjusted)
    applied = {*column_of.values(), *((*EXPLAINED, "covariates") if adjusted else ())}
    if unused := [name for name in estimates_in(table) if name not in applied]:
        warn(f"This question does not use the pilot's {words.listing(unused)}: only copied to the result.")
    used = {table.position(column) for column in column_of.values()}
    for name, declared in form.inputs.items():
        if name not in given and (spread := _spread_over(table, declared.numbered)):
            inputs[name], column_of[name] = _gathered(table, spread), spread[0]
    carried: Columns = {}
    for position, name in enumerate(table.header):
        if position not in used:
            carried[f"{name} ({position + 1})" if name in carried else name] = _as_typed(
                table.shown(position)
            )
    return Sheet(table, inputs, column_of, carried)


def _doubtful(form: Form, name: str) -> bool:
    return form.inputs[name].recent or bool(form.inputs[name].needs)


def _has(table: Table, column: str) -> bool:
    return position_of(column, table.header, table.source) is not None


def _applicable(table: Table, names: dict[str, str], form: Form, flags: Collection[str]) -> dict[str, str]:
    """Older files may use the names of newer inputs for notes of their own, which must stay notes."""
    in_file = [name for name in form.inputs if _has(table, name)]
    notes: set[str] = set()
    # Those that need another input come last, because that one may itself be a note.
    for name in sorted(in_file, key=lambda name: bool(form.inputs[name].needs)):
        each, present = form.inputs[name], {*flags, *in_file} - notes
        is_out_of_place = bool(each.needs) and present.isdisjoint(each.needs.split())
        if (
            is_out_of_place
            or _is_superfluous(table, each, names, flags)
            or (each.recent and _is_note(table, name, form))
        ):
            notes.add(name)
    present = {*flags, *in_file} - notes
    notes |= {
        name for name, each in form.inputs.items() if each.needs and present.isdisjoint(each.needs.split())
    }
    return {alias: name for alias, name in names.items() if name not in notes}


def _is_superfluous(table: Table, declared: Input, names: dict[str, str], flags: Collection[str]) -> bool:
    """Whether every row that fills a column also has the input that it would stand in for."""
    usual = declared.replaces
    if not usual:
        return False
    spellings = {usual, f"{usual}s", f"{usual}1"}  # It may be listed, or given for each arm.
    columns = [alias for alias, name in names.items() if name in spellings and _has(table, alias)]
    rows = table.column(declared.name).notna()
    if spellings.isdisjoint(flags) and not any(
        table.column(column).notna()[rows].all() for column in columns
    ):
        return False
    if rows.any():
        warn(f"{usual} is given, so column {declared.name} is only copied to the result.")
    return True


def _is_note(table: Table, name: str, form: Form) -> bool:
    """Whether none of a column's cells is a value of the input that it is named after."""
    declared, labels = form.inputs[name], table.labels(name)[1]
    for label in labels:
        with suppress(InvalidInputError):
            if declared.kind != "number":
                chosen(declared, text_of(label))
                return False
            numbers_in(text_of(label), name, table.decimal or "point")
            if not _has(table, "status"):  # A table of results has one.
                warn(f"Column {name} is read as an input. {declared.help} If it is only a note, rename it.")
            return False
    if len(labels):
        warn(f"Column {name} holds no value of that input, and is only copied to the result.")
    return True


def _match_columns(table: Table, names: dict[str, str], form: Form) -> dict[str, str]:
    column_of: dict[str, str] = {}
    for alias, name in names.items():
        if _has(table, alias):
            if name in column_of:
                raise InvalidInputError(
                    f"{table.source} has both {name} and {alias}, which mean the same. Keep one.", name=name
                )
            column_of[name] = alias
    spread = [column for each in form.inputs.values() for column in _spread_over(table, each.numbered)]
    known = {*map(normalised, (*names, *form.aliases, *spread)), *FAMILIAR, *estimates_in(table)}
    if not set(AFTER_COVARIATES).isdisjoint(column_of.values()):
        known.update(EXPLAINED)
    known |= {name for name, each in form.inputs.items() if each.recent}
    unused = [alias for alias, name in names.items() if name not in column_of]
    if form.names_its_design and _has(table, "status"):  # Its design's headings are the user's own words.
        known |= {normalised(column) for column in table.header if not column[:1].islower()}
        known |= {"effect", "counts", "powers", "standard_errors"}
    for column in table.header:
        if normalised(column) == "beta":
            raise InvalidInputError(
                f"{table.source}: the column beta is ambiguous. Optimal.sample means power by it, and "
                "most texts mean 1 − power. Name it power, and give the power.",
                name="beta",
            )
        if normalised(column) not in known and (close := nearly(column, unused)):
            warn(
                f"Column {column!r} is not an input, and is only copied to the result. Did you mean {close}?"
            )
    if not column_of:
        examples = [name for name, each in form.inputs.items() if not each.recent]
        raise InvalidInputError(
            f"{table.source} has no column named after an input, such as {' or '.join(examples[:2])}. "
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
        table.keep(has_input)
    return table


def _options(table: Table, column: str, name: str, form: Form, given: Collection[str]) -> Coded:
    codes, labels = table.labels(column)
    options: list[object] = []
    for code, text in enumerate(map(text_of, labels.tolist())):
        try:
            if form.is_list(name, given):
                listed = text.strip("[]()")
                options.append(tuple(numbers_in(listed, name, _decimal_of_list(listed, table), several=True)))
            elif form.inputs[name].kind == "text":
                options.append(text)
            else:
                options.append(chosen(form.inputs[name], R_MODES.get(normalised(text), text)))
        except InvalidInputError as error:
            if text == "None":  # Python's word for an empty cell, where it is not a choice.
                codes, options = np.where(codes == code, -1, codes), [*options, None]
                continue
            raise InvalidInputError(
                f"{table.place(int(np.argmax(codes == code)), column)}: {error}", name=name
            ) from None
    return Coded(codes, options)


def _decimal_of_list(text: str, table: Table) -> Decimal:
    """Commas are decimal marks if the file's other numbers have them, or if something else parts the list."""
    parted = re.fullmatch(r"-?\d+(,\d+)?([;\s]+-?\d+(,\d+)?)+", text)
    is_decimal = "." not in text and ", " not in text and (parted or table.shown_decimal == "comma")
    return table.decimal or ("comma" if is_decimal else None)


def _spread_over(table: Table, stem: str) -> list[str]:
    """The numbered columns in which a table of results holds a list."""
    columns = (f"{stem}{number}" for number in count(1))
    return (
        list(takewhile(lambda column: _has(table, column), columns)) if stem and _has(table, "status") else []
    )


def _gathered(table: Table, columns: list[str]) -> Coded:
    rows = np.column_stack(list(table.numbers(columns).values()))
    codes, lists = pd.factorize(pd.Series([tuple(row[~np.isnan(row)]) or None for row in rows], dtype=object))
    return Coded(codes, list(lists))


def _as_typed(values: NDArray[np.generic]) -> NDArray[np.generic]:
    """Text stays text, unless the whole column is numbers that would be written back exactly as typed."""
    if values.dtype.kind != "O":
        return values
    with suppress(ValueError, TypeError):
        return np.fromiter(map(_exact_number, values), object, len(values))
    # The CSV writer puts an apostrophe before text that looks like a formula.
    guarded = tuple(f"'{start}" for start in FORMULA_STARTS)
    unguarded = (value[1:] if type(value) is str and value.startswith(guarded) else value for value in values)
    return np.fromiter(unguarded, object, len(values))


def _exact_number(value: object) -> object:
    if not isinstance(value, str):
        return value
    number = float(value) if "." in value else int(value)
    if repr(number) != value or len(value) > SPREADSHEET_DIGITS:
        raise ValueError(value)
    return number
