"""The order of a pilot's waves. It is taken only where it is certain."""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from ..files.headers import normalised
from ..files.table import Table, text_of
from ..model import words
from ..model.arrays import Indices
from ..model.errors import InvalidInputError

MOST_WAVES, WAVES_SHOWN = 60, 14
STAGES = {
    **dict.fromkeys(("baseline", "base", "pre", "pretest", "pre_test", "before", "first"), 0),
    **dict.fromkeys(("midline", "mid", "interim", "second"), 1),
    **dict.fromkeys(
        ("endline", "follow_up", "followup", "post", "posttest", "post_test", "after", "final"), 2
    ),
}
COUNTS_BACK = re.compile(r"before|prior|ago|earlier|minus|\bpre|\bt-\d", re.IGNORECASE)
NUMBER = r"(?:(?<![^\s(])-)?\d+"
# Only one reading of a label, or several that agree on the order, make it certain.
DATE_FORMATS = (
    *("%d %m %Y", "%m %d %Y", "%Y %m %d", "%d %m %y", "%m %d %y", "%y %m %d", "%m %Y", "%Y %m"),
    *("%d %b %Y", "%b %d %Y", "%b %Y", "%Y %b", "%d %b %y", "%b %y", "%Y %m %d %H %M %S"),
)
RUN_TOGETHER = {"%Y%m": 6, "%m%Y": 6, "%Y%m%d": 8, "%d%m%Y": 8, "%m%d%Y": 8}
YEARS = range(1950, 2100)
Order = list[int]


def in_order(table: Table, name: str, given: Sequence[str]) -> tuple[Indices, list[str]]:
    """Each row's wave, counted from the earliest, or −1; and the waves' labels in that order."""
    codes, found = table.labels(name)
    labels = [text_of(each).removesuffix(" 00:00:00").removesuffix("T00:00:00") for each in found]
    if not 2 <= len(labels) <= MOST_WAVES:
        remedy = "Leave out --wave." if len(labels) < 2 else "Group them, such as by month or quarter."
        raise InvalidInputError(
            f"Column {name} has {words.counted(len(labels), 'wave')}, and from 2 to {MOST_WAVES} are "
            f"needed. {remedy}",
            name="wave",
        )
    values = table.column(name).iloc[[int(np.argmax(codes == code)) for code in range(len(labels))]]
    if values.dtype.kind == "M":
        labels = [str(each).removesuffix(" 00:00:00") for each in values]
    order = _as_given(table, name, codes, labels, given) if given else _certain(values, labels)
    if order is None:
        raise InvalidInputError(
            f"The order of the waves in column {name} is not certain: {listed(labels)}. Give it, earliest "
            "first, "
            f'as --wave-order "{",".join(labels[:WAVES_SHOWN])}" if that is right (in Python, wave_order=).',
            name="wave_order",
        )
    return np.append(np.argsort(order), -1)[codes], [labels[each] for each in order]


def listed(labels: Sequence[str]) -> str:
    shown = labels if len(labels) <= WAVES_SHOWN else [*labels[: WAVES_SHOWN - 2], "…", labels[-1]]
    return "; ".join(shown) if any("," in each for each in labels) else ", ".join(shown)


def _as_given(table: Table, name: str, codes: Indices, labels: list[str], given: Sequence[str]) -> Order:
    """An entry is one wave, by its label or its code, or several with commas between."""

    def wave_of(text: str) -> int | None:
        if text in labels:
            return labels.index(text)
        matches = np.unique(codes[table.matching(name, [text])])
        return int(matches[0]) if len(matches) == 1 else None

    texts = [
        part.strip() for text in given for part in ([text] if wave_of(text) is not None else text.split(","))
    ]
    order = [wave for wave in map(wave_of, texts) if wave is not None]
    if len(order) < len(texts) or sorted(order) != list(range(len(labels))):
        raise InvalidInputError(
            f"--wave-order must name each wave of column {name} once: {listed(labels)}. To leave one out, "
            "use --where.",
            name="wave_order",
        )
    return order


def _certain(values: pd.Series, labels: list[str]) -> Order | None:
    """From the labels, and from any codes behind them. Where both give an order, it must be the same."""
    if values.dtype.kind == "M" or all(isinstance(each, datetime.date) for each in values):
        return _sorted_by(pd.to_datetime(values, utc=True).tolist())
    by_labels = _by_labels(labels)
    if isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered:
        by_codes = _sorted_by(values.cat.codes.tolist())
        # R orders a factor alphabetically unless it is told otherwise.
        return None if by_labels not in (None, by_codes) and by_codes == _sorted_by(labels) else by_codes
    if values.dtype.kind == "b":
        return _sorted_by(values.tolist())
    if values.dtype.kind not in "fiu" or labels == [*map(text_of, values)]:
        return by_labels
    by_codes = _sorted_by(values.tolist())
    if by_codes == _sorted_by(labels):  # Stata's encode numbers labels alphabetically, which says nothing.
        return by_labels
    return by_codes if by_labels in (None, by_codes) else None


def _by_labels(labels: Sequence[str]) -> Order | None:
    stages = [STAGES.get(normalised(label)) for label in labels]
    if None not in stages:
        return _sorted_by(stages)
    if any(
        map(COUNTS_BACK.search, (label for label, stage in zip(labels, stages, strict=True) if stage is None))
    ):
        return None
    if stages.count(None) == len(labels):
        return _of_numbers(labels) or _of_dates(labels) or _of_one_template(labels)
    # A baseline comes before times that are counted up from it. No other name has a sure place among those.
    others = [position for position, stage in enumerate(stages) if stage is None]
    times = [re.findall(NUMBER, labels[each]) for each in others]
    if len(others) + stages.count(0) < len(labels) or stages.count(0) > 1:
        return None
    if not all(len(each) == 1 and 0 < int(each[0]) < YEARS.start for each in times):
        return None
    order = _by_labels([labels[each] for each in others]) if others[1:] else [0]
    return order and [stages.index(0), *(others[each] for each in order)]


def _of_numbers(labels: Sequence[str]) -> Order | None:
    """Plain numbers, unless they may be dates: 112019 and 012020, or 12.19 and 01.20."""
    if not all(re.fullmatch(r"-?\d+(\.\d+)?", each) for each in labels):
        return None
    orders = [_sorted_by([*map(float, labels)])]
    for form, digits in RUN_TOGETHER.items():
        with suppress(ValueError):
            dates = [datetime.datetime.strptime(each.zfill(digits), form) for each in labels]
            if all(each.year in YEARS for each in dates) and min(map(len, labels)) >= digits - 1:
                orders.append(_sorted_by(dates))
    if all("." in each and not each.startswith(("0.", "-")) for each in labels):
        parts = [[*map(int, each.split("."))] for each in labels]
        if any(part in YEARS for each in parts for part in each):
            return None  # They are dates.
        orders.append(_sorted_by(parts))
        if all(re.fullmatch(r"\d\d?\.\d\d", each) for each in labels):
            orders.append(_sorted_by([each[::-1] for each in parts]))
    return _agreed(orders) if not _wraps(labels) else None


def _wraps(numbers: Sequence[str]) -> bool:
    """Whether they may be years of two digits, on both sides of 2000."""
    return all(len(each) == 2 for each in numbers) and max(numbers) >= "90" and min(numbers) < "30"


def _agreed(orders: Sequence[Order | None]) -> Order | None:
    return orders[0] if orders and all(each == orders[0] for each in orders) else None


def _of_dates(labels: Sequence[str]) -> Order | None:
    # Month names are cut to three letters, and every separator becomes a space.
    plain = [
        " ".join(each[:3] if each.isalpha() else each for each in re.findall(r"[^\W\d_]+|\d+", label))
        for label in labels
    ]
    if all(re.fullmatch(r"\d\d?\.\d\d?", each) for each in labels):
        return None  # With no year of four digits, these may be anything.
    orders = []
    for form in DATE_FORMATS:
        with suppress(ValueError):
            orders.append(_sorted_by([datetime.datetime.strptime(each, form) for each in plain]))
    return _agreed(orders)


def _of_one_template(labels: Sequence[str]) -> Order | None:
    """Labels that differ only in their numbers: in one of them, or in a year and one more."""
    if len({re.sub(NUMBER, "#", each).casefold() for each in labels}) > 1:
        return None
    columns = [
        each
        for each in zip(*(re.findall(NUMBER, label) for label in labels), strict=True)
        if len(set(each)) > 1
    ]
    years = [each for each in columns if all(int(number) in YEARS for number in each)]
    if len(columns) == 2 and len(years) == 1:
        columns.sort(key=lambda each: each not in years)
        return _sorted_by([[*map(int, each)] for each in zip(*columns, strict=True)])
    has_fraction = re.search(r"\d\.\d", labels[0])  # "1.10" may come before "1.9", or after it.
    if len(columns) != 1 or (has_fraction and len(set(map(len, columns[0]))) > 1):
        return None
    return _of_numbers(columns[0])


def uneven(labels: Sequence[str]) -> bool:
    """Whether waves that are each named by one number are unevenly spaced."""
    numbers = [re.findall(r"-?\d+(?:\.\d+)?", each) for each in labels]
    if not all(len(each) == 1 for each in numbers):
        return False
    gaps = np.diff([float(each) for (each,) in numbers])
    return bool(gaps.max() > 1.5 * gaps.min() > 0 and max(len(each) for (each,) in numbers) < 5)


def _sorted_by(keys: Sequence[object]) -> Order | None:
    """None if two are level."""
    key: Callable[[int], float] = keys.__getitem__  # type: ignore[assignment]
    is_distinct = len(set(map(str, keys))) == len(keys)
    return sorted(range(len(keys)), key=key) if is_distinct else None
