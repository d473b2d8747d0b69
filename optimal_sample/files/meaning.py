"""What a column's values stand for: codes for a missing value, yes and no, categories, and rows to select."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..model import words
from ..model.arrays import Array, Flags
from ..model.errors import InvalidInputError
from .headers import normalised
from .numbers import Reading
from .reader import Source, read_table
from .table import Table, text_of

YES = ("1", "y", "yes", "t", "true", "treatment", "treated", "treat", "intervention", "program", "programme")
NO = ("0", "n", "no", "f", "false", "control", "comparison", "placebo", "untreated", "usual_care", "none")
SOUNDS_MISSING = re.compile(
    r"do(n.?t| not|es not|esn.t) know|refus|missing|no (answer|response)|not (applicable|stated|asked|known|"
    r"present|measured|tested)|unknown|inconsistent|flagged|^(dk|n/?a|niu)$",
    re.IGNORECASE,
)
CONVENTIONAL = re.compile(r"-?9+[4-9]|-?(7{2,}|8{2,}|9)|-[1-8]")
FAR = 4  # Standard deviations beyond every other value.
HEAP = 3
MOST_SPECIAL_CODES = 10


class Code(NamedTuple):
    """A value that may stand for no value. ``left_out`` is whether that is likely."""

    column: str
    value: object
    label: str | None
    count: int  # type: ignore[assignment]
    left_out: bool

    def __str__(self) -> str:
        label = f' ("{self.label}")' if self.label not in (None, self.value) else ""
        return f"{text_of(self.value)}{label} in {words.counted(self.count, 'row')}"


def as_list(values: object) -> list[object]:
    return list(values) if isinstance(values, Collection) and not isinstance(values, str) else [values]


def select(table: Table, where: Mapping[str, object]) -> None:
    """Keep the rows in which each column has one of its values, by code or by label."""
    for name, values in where.items():
        for value in as_list(values):
            if not table.matching(name, [value]).any():
                known = ", ".join(map(text_of, table.labels(name)[1][:20]))
                raise InvalidInputError(
                    f"No row of {table.source} has {name}={value}. Its values are: {known}.", name="where"
                )
        table.keep(table.matching(name, as_list(values)))


def special_codes(table: Table, name: str) -> list[Code]:
    """A column's few labelled codes, and values that sit far from the rest."""
    labels = table.value_labels.get(table.position(name), {})
    if table.is_category(name):
        # Words such as "Refused" are codes too, when there are no numbers behind them.
        named = labels or {label: text_of(label) for label in table.labels(name)[1]}
        codes = [(code, label) for code, label in named.items() if SOUNDS_MISSING.search(label)]
        found = [
            Code(name, code, label, int(table.matching(name, [code]).sum()), True) for code, label in codes
        ]
        return [code for code in found if code.count]
    values = table.numbers([name])[name]
    values = values[~np.isnan(values)]
    if not values.size:
        return []
    suspects = {float(code) for code in labels if isinstance(code, int | float)}
    for end in (values.min(), values.max()):
        if CONVENTIONAL.fullmatch(text_of(end)):  # Such as 999, with 997 and 998.
            suspects |= {end + step for step in range(-8, 9) if CONVENTIONAL.fullmatch(text_of(end + step))}
        elif end and np.count_nonzero(values == end) >= HEAP:
            suspects.add(end)
    is_suspect = np.isin(values, list(suspects))
    if not is_suspect.any() or is_suspect.all():
        return []
    distinct, counts = np.unique(values[is_suspect], return_counts=True)
    sounds_missing = np.array([bool(SOUNDS_MISSING.search(labels.get(value, ""))) for value in distinct])
    gaps, span = _gaps(values, distinct, sounds_missing)
    found = []
    for value, count, gap, likely in zip(distinct, counts, gaps, sounds_missing, strict=True):
        label = labels.get(value)
        is_conventional = CONVENTIONAL.fullmatch(text_of(value)) and (count >= HEAP or gap > span)
        if label or gap:
            left_out = bool(likely or (gap and (is_conventional or (label and value))))
            found.append(Code(name, float(value), label, int(count), left_out))
    return found if len(found) <= MOST_SPECIAL_CODES else [code for code in found if code.left_out]


def _gaps(values: Array, suspects: Array, certain: Flags) -> tuple[Array, float]:
    """Each suspect's distance from the ordinary values, or 0 if it is not far; and those values' range.

    A suspect that is near joins them, so a long tail is never cut off.
    """
    apart = np.ones(len(suspects), bool)
    while True:
        rest = values[~np.isin(values, suspects[apart])]
        gaps, spread = np.maximum(rest.min() - suspects, suspects - rest.max()), rest.std()
        is_far = (gaps > FAR * spread) & (spread > 0)
        if (is_far | certain)[apart].all():
            return np.where(is_far, gaps, 0), float(np.ptp(rest))
        apart &= is_far | certain


def read_units(
    data: Source,
    numeric: Sequence[str],
    labels: Sequence[str],
    *,
    where: Mapping[str, object] | None,
    missing: object,
    reading: Reading,
    optional: Sequence[str] = (),
) -> Table:
    """The rows chosen, with the user's missing values emptied in the numeric columns or the one named."""
    if not isinstance(where, Mapping | None):
        raise InvalidInputError('where must map columns to values, such as {"wave": 0}.', name="where")
    entries = [text_of(entry).rpartition("=") for entry in as_list(missing)]
    others = [*(where or {}), *(column for column, _, _ in entries if column)]
    table = read_table(data, numeric=numeric, labels=[*labels, *others], optional=optional, reading=reading)
    for name in (*numeric, *labels):
        table.position(name)
    select(table, where or {})
    for column, _, value in entries:
        for name in [column] if column else numeric:
            table.blank(name, table.matching(name, [value]))
    return table


def doubtful_codes(table: Table, names: Sequence[str], not_missing: object) -> list[Code]:
    table.numbers([name for name in names if not table.is_category(name)])  # Settles the decimal mark.
    settled = set(map(text_of, as_list(not_missing)))
    return [
        code for name in names for code in special_codes(table, name) if text_of(code.value) not in settled
    ]


def blank_codes(table: Table, codes: Sequence[Code]) -> None:
    for code in codes:
        table.blank(code.column, table.matching(code.column, [code.value]))


def about_codes(codes: Sequence[Code]) -> str:
    """For codes of one column that were treated alike."""
    values = ",".join(text_of(code.value) for code in codes)
    found = f"Column {codes[0].column} has {words.listing([str(code) for code in codes])}"
    if codes[0].left_out:
        return f"{found}, taken as missing. Confirm with --missing {values}, or use --not-missing {values}."
    return f"{found}, taken as data. Confirm with --not-missing {values}, or use --missing {values}."


def grouped(codes: Sequence[Code]) -> list[list[Code]]:
    groups: dict[tuple[str, bool], list[Code]] = {}
    for code in codes:
        groups.setdefault((code.column, code.left_out), []).append(code)
    return list(groups.values())


def outcome_values(table: Table, name: str, yes: object) -> tuple[Array, str | None]:
    """As `yes_or_no`, except that more than two labelled codes are scores."""
    is_coded = table.position(name) in table.value_labels or table.column(name).dtype == "category"
    if (
        is_coded
        and table.is_category(name)
        and len(table.labels(name)[1]) > 2
        and not table.matching(name, as_list(yes)).any()
    ):
        with suppress(InvalidInputError):
            return table.numbers([name])[
                name
            ], f"Column {name} is a category, whose codes are taken as scores."
    return yes_or_no(table, name, yes)


def yes_or_no(table: Table, name: str, yes: object) -> tuple[Array, str | None]:
    """A column as 1, 0 or NaN, and a sentence on which value is 1 where that is not plain."""
    chosen: Flags = table.matching(name, as_list(yes))
    if not chosen.any() and not table.is_category(name):
        return table.numbers([name])[name], None
    codes, labels = table.labels(name)
    words_used = [normalised(text_of(label)) for label in labels]
    if not chosen.any():
        is_yes, is_no = np.isin(words_used, YES), np.isin(words_used, NO)
        if len(labels) == 2 and is_yes.sum() != is_no.sum():
            is_yes = is_yes if is_yes.any() else ~is_no
            is_no = ~is_yes
        is_dummy = {*map(text_of, table.column(name).dropna().unique())} == {"0", "1"}
        if is_dummy and not is_yes.any():  # Labels that say nothing leave the codes to.
            is_yes = np.isin(range(2), codes[table.matching(name, [1])])
            is_no = ~is_yes
        # F alone is as likely to mean female as false.
        if not (is_yes | is_no).all() or is_yes.all() or is_no.all() or sorted(words_used) == ["f", "m"]:
            shown = words.listing([f'"{text_of(label)}"' for label in labels[:8]])
            raise InvalidInputError(
                f"{table.place(int(np.argmax(codes >= 0)), name)}: the column holds {shown}"
                f"{' and more' if len(labels) > 8 else ''}. Name the value that counts as yes with --yes, "
                "or any that are missing with --missing.",
                name=name,
            )
        chosen = np.append(is_yes, False)[codes]
    counted = [text_of(label) for label in labels[np.unique(codes[chosen])]]
    sentence = None if counted == ["1"] else f'In column {name}, "{" or ".join(counted)}" counts as yes.'
    return np.where(codes < 0, np.nan, chosen), sentence
