"""The order of a pilot's waves. It is taken only where it is certain."""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from ..files.headers import normalised
from ..files.numbers import readings
from ..files.table import Table, text_of
from ..model import words
from ..model.arrays import Indices
from ..model.errors import InvalidInputError

MOST_WAVES, WAVES_SHOWN = 60, 14
FIRST = ("baseline", "base", "pre", "pretest", "pre_test", "before", "first")
MIDDLE = ("midline", "mid", "interim", "second")
LAST = ("endline", "follow_up", "followup", "post", "posttest", "post_test", "after", "final", "last")
# Only one reading of a label, or several that agree on the order, make it certain.
DATE_FORMATS = (
    *("%d %m %Y", "%m %d %Y", "%Y %m %d", "%d %m %y", "%m %d %y", "%y %m %d", "%m %Y", "%Y %m"),
    *("%d %b %Y", "%b %d %Y", "%b %Y", "%Y %b", "%d %b %y", "%b %y", "%Y %m %d %H %M %S"),
)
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
    if isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered:
        return _sorted_by(values.cat.codes.tolist())
    if values.dtype.kind == "M" or all(isinstance(each, datetime.date) for each in values):
        return _sorted_by(pd.to_datetime(values, utc=True).tolist())
    # Labels come before any codes behind them, which may have been given in alphabetical order.
    if order := _by_labels(labels):
        return order
    is_coded = values.dtype.kind in "fiub" and [normalised(each) for each in labels] != [
        *map(normalised, map(text_of, values))
    ]
    order = _sorted_by(values.tolist()) if values.dtype.kind in "fiub" else None
    is_alphabetical = order is not None and order == _sorted_by(labels)
    return None if is_coded and is_alphabetical else order


def _by_labels(labels: Sequence[str]) -> Order | None:
    """Waves with names such as "baseline" go around those that are numbered or dated."""
    stages = [
        next((place for place, names in enumerate((FIRST, MIDDLE, LAST)) if normalised(label) in names), None)
        for label in labels
    ]
    others = [position for position, stage in enumerate(stages) if stage is None]
    if not others:
        return _sorted_by(stages)
    named = [stage for stage in stages if stage is not None]
    # An "endline" may come before a "month 24", but a baseline comes before everything.
    if named not in ([], [0]) and not (named == [2] and len(labels) == 2):
        return None
    rest = [labels[each] for each in others]
    order = [0] if len(rest) == 1 else _of_numbers(rest) or _of_dates(rest) or _of_one_template(rest)
    if order is None or (named == [2] and re.search(r"\d", rest[0])):
        return None
    ends = [position for position, stage in enumerate(stages) if stage is not None]
    middle = [others[each] for each in order]
    return [*middle, *ends] if named == [2] else [*ends, *middle]


def _of_numbers(labels: Sequence[str]) -> Order | None:
    numbers = [readings(each).value(None) for each in labels]
    is_dotted = any(
        re.fullmatch(r"\d{4}\.\d+|\d+\.\d{4}", each) for each in labels
    )  # Such as 2020.10 or 10.2020.
    return None if None in numbers or is_dotted else _sorted_by(numbers)


def _of_dates(labels: Sequence[str]) -> Order | None:
    # Month names are cut to three letters, and every separator becomes a space.
    plain = [
        " ".join(each[:3] if each.isalpha() else each for each in re.findall(r"[^\W\d_]+|\d+", label))
        for label in labels
    ]
    orders = []
    for form in DATE_FORMATS:
        with suppress(ValueError):
            orders.append(_sorted_by([datetime.datetime.strptime(each, form) for each in plain]))
    return orders[0] if orders and all(each == orders[0] for each in orders) else None


def _of_one_template(labels: Sequence[str]) -> Order | None:
    """Labels that differ only in their numbers: in one of them, or in a year and one more."""
    number = r"(?:(?<![^\s(])-)?\d+(?:\.\d+(?![.\d]))?"
    if len({re.sub(number, "#", each).casefold() for each in labels}) > 1:
        return None
    numbers = np.array([[*map(float, re.findall(number, each))] for each in labels])
    varying = numbers[:, np.ptp(numbers, axis=0) > 0]
    is_year = ((varying >= 1900) & (varying <= 2100)).all(0)
    if varying.shape[1] > 1 and (is_year.sum() != 1 or varying.shape[1] > 2):
        return None
    return _sorted_by(varying[:, np.argsort(~is_year)].tolist())


def _sorted_by(keys: Sequence[object]) -> Order | None:
    """None if two are level."""
    key: Callable[[int], float] = keys.__getitem__  # type: ignore[assignment]
    is_distinct = len(set(map(str, keys))) == len(keys)
    return sorted(range(len(keys)), key=key) if is_distinct else None
