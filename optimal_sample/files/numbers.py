"""Numbers as people type them: ``$1,776.40``, ``148 841``, ``0,27``, ``80%``."""

import re
from typing import Literal, NamedTuple, TypeAlias

Decimal: TypeAlias = Literal["point", "comma"] | None
DECIMALS = (None, "point", "comma")
MISSING = ("", ".", "NA", "N/A", "#N/A", "NaN", "nan", "na", "n/a", "NULL", "null")
NOT_A_NUMBER = (*MISSING, "None")  # In a column of labels, None is a word.

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₦₩₽₱]|USD|EUR|GBP|CHF|INR|KES)"
_DECORATED = re.compile(rf"([+-]?)\s*{_CURRENCY}?\s*([+-]?)(.*?)\s*(?:{_CURRENCY}|(%))?", re.DOTALL)

READING = {
    "sheet": "A workbook's sheet, an .RData's data frame or a zip's file, by name or number.",
    "decimal": 'A file\'s decimal mark, "point" or "comma", where a number is ambiguous.',
    "encoding": "A text file's encoding, such as cp1250.",
}
MEANING = {
    "where": "Keep only the rows in which a column has a value, given as its code or its label.",
    "missing": "Values that mean a missing one, such as 98, or income=0 for one column.",
    "not_missing": "Values that look like codes for a missing one, and are not.",
    "yes": "The value that counts as yes, or as treated, where a column does not make it plain.",
}


class Reading(NamedTuple):
    """What a user may have to say about a file."""

    sheet: str | int | None = None
    decimal: Decimal = None
    encoding: str | None = None


def _digits(decimal: str, grouping: str) -> re.Pattern[str]:
    # Groups of two come before the last in India: 1,48,841.
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{grouping}\s'’])(?:(?:\d{{3}}(?P=mark))*|(?:\d\d(?P=mark))+)\d{{3}}"
    return re.compile(
        rf"(?P<whole>{grouped}|\d*)(?:[{decimal}](?P<part>\d*))?(?:[eE](?P<power>[+-]?\d{{1,3}}))?"
    )


_POINT, _COMMA = _digits(".", ","), _digits(",", ".")


class Readings(NamedTuple):
    """A text's value with a decimal point and with a decimal comma; None where it has none."""

    point: float | None
    comma: float | None

    @property
    def ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and abs(self.point - self.comma) > 0

    def value(self, decimal: Decimal) -> float | None:
        """The one reading there is, or the one that ``decimal`` chooses."""
        if decimal:
            return self.point if decimal == "point" else self.comma
        return None if self.ambiguous else self.comma if self.point is None else self.point


def readings(text: str) -> Readings:
    parts = _DECORATED.fullmatch(text.strip().replace("−", "-")) if len(text) < 400 else None
    if not parts or (parts[1] and parts[2]):
        return Readings(None, None)
    sign, shift = parts[1] + parts[2], 2 * bool(parts[4])

    def read(pattern: re.Pattern[str]) -> float | None:
        found = pattern.fullmatch(parts[3])
        if not found or not (found["whole"] or found["part"]):
            return None
        whole = found["whole"].replace(found["mark"], "") if found["mark"] else found["whole"]
        return float(f"{sign}{whole}.{found['part'] or 0}e{int(found['power'] or 0) - shift}")

    return Readings(read(_POINT), read(_COMMA))


def why_unreadable(text: str, decimal: Decimal) -> str:
    both = readings(text)
    if both.ambiguous:
        return (
            f"{text!r} is ambiguous: it is {both.point:.12g} with a decimal point and {both.comma:.12g} "
            "with a decimal comma. Settle it with --decimal point or --decimal comma (in Python, decimal=)."
        )
    return f"{text[:40]!r} is not a number{f' with a decimal {decimal}' if decimal else ''}."
