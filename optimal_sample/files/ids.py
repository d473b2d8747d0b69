"""Ids that may be one id, typed in two ways."""

import re
from collections.abc import Sequence

_APART = "\0"  # One pass over all the ids, joined by this, is far quicker than a pass for each.
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
# "1 11" and "11 1" stay apart, as do 1.1, 1.01 and 1.10.
_IDLE_SPACE = re.compile(r" (?:(?<!\d )|(?!\d))")
_LEADING_ZEROS = re.compile(r"0(?<!\d0)(?<!\d\.0)0*(?=\d)")
_ZERO_FRACTION = re.compile(r"\.(?<=\d\.)0(?=\0|$)")


def lookalikes(ids: Sequence[str]) -> tuple[int, int] | None:
    """The positions of two of these distinct ids that differ only in case, spacing or idle zeros."""
    joined = _APART.join(ids)
    if joined.count(_APART) >= len(ids):
        joined = _APART.join(each.replace(_APART, " ") for each in ids)
    plain = joined.casefold()
    if not plain.isascii():
        plain = _INVISIBLE.sub("", plain)
    plain = _IDLE_SPACE.sub("", " ".join(plain.split()))
    plain = _ZERO_FRACTION.sub("", _LEADING_ZEROS.sub("", plain))
    if plain == joined or len(set(keys := plain.split(_APART))) == len(keys):
        return None
    first: dict[str, int] = {}
    return next((first[key], i) for i, key in enumerate(keys) if first.setdefault(key, i) != i)
