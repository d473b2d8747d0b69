"""R's .rds and .RData files. Nothing in them is run, and only the columns wanted are converted."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..model.errors import InvalidInputError
from . import limits
from .request import Cells, Request

if TYPE_CHECKING:
    from rdata.parser import RObject

ONE_OBJECT, WORKSPACE = (b"X\n\0\0\0", b"A\n2\n", b"A\n3\n"), (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_TIME_UNITS = {"Date": 86_400, "POSIXct": 1}  # Seconds.


def read_r(data: bytes, request: Request) -> Cells:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="rdata")
            frames = _frames(data, request)
        headers = {title: frame.texts("names") for title, frame in frames.items()}
    except Exception as error:  # A damaged file can raise almost anything.
        raise request.unreadable("R data file", error) from None
    if not frames:
        raise InvalidInputError(f"{request.name} holds no data frame. Save one with saveRDS.")
    matches = {title: sum(map(request.names, header)) for title, header in headers.items()}
    title = request.part(list(frames), "data frame") or request.best_part(matches, "data frame")
    header, items, rows = headers[title], frames[title].items(), frames[title].rows()
    positions = request.positions(header)
    limits.require_table(request.name, rows, len(header), len(positions))
    columns, labels = {}, {}
    for position in positions:
        try:
            columns[position] = items[position].column(rows)
            if found := items[position].value_labels():
                labels[header[position]] = found
        except (ValueError, TypeError, LookupError, OverflowError) as error:
            columns[position] = request.unreadable_column(header[position], error, rows)
    return Cells(header, positions, pd.DataFrame(columns), value_labels=labels)


def _frames(data: bytes, request: Request) -> dict[str, "_Object"]:
    from .r_parser import parse

    parsed = parse(data, is_workspace=data.startswith(WORKSPACE))
    top = _Object(parsed.object, request.reading.encoding or parsed.extra.encoding or "utf-8")
    if top.is_frame:
        return {"data": top}
    named = zip(top.texts("names"), top.items(), strict=False) if top.kind == "VEC" else top.pairs()
    return {title: each for title, each in named if each.is_frame}


class _Object:
    """A parsed object, whose parts are converted on request."""

    def __init__(self, parsed: "RObject", encoding: str) -> None:
        self.parsed, self.encoding = parsed.referenced_object or parsed, encoding
        self.kind: str = self.parsed.info.type.name

    def pairs(self) -> Iterator[tuple[str, "_Object"]]:
        pair = self.parsed
        while pair.info.type.name == "LIST":
            if pair.tag:
                symbol = pair.tag.referenced_object or pair.tag
                yield self._text(symbol.value) or "", _Object(pair.value[0], self.encoding)
            pair = pair.value[1]

    def items(self) -> list["_Object"]:
        return [_Object(each, self.encoding) for each in self.parsed.value]

    def attribute(self, name: str) -> "_Object | None":
        attributes = self.parsed.attributes
        return dict(_Object(attributes, self.encoding).pairs()).get(name) if attributes else None

    def texts(self, attribute: str) -> list[str]:
        found = self.attribute(attribute)
        if not found or found.kind != "STR":
            return []
        return [self._text(each) or "" for each in found.parsed.value]

    def _text(self, characters: "RObject") -> str | None:
        if characters.value is None:
            return None
        is_latin1, is_utf8 = characters.info.gp & 4, characters.info.gp & 8
        encoding = "latin-1" if is_latin1 else "utf-8" if is_utf8 else self.encoding
        # Escapes keep two labels apart where their bytes cannot be decoded.
        return str(characters.value, encoding, "backslashreplace")

    @property
    def is_frame(self) -> bool:
        return self.kind == "VEC" and "data.frame" in self.texts("class")

    def rows(self) -> int:
        names = self.attribute("row.names")
        if names is None:
            return max((len(each.parsed.value) for each in self.items()), default=0)
        values = names.parsed.value
        is_only_a_count = len(values) == 2 and np.ma.is_masked(values)
        return abs(int(values[1])) if is_only_a_count else len(values)

    def values(self) -> pd.Series:
        values: Any = self.parsed.value
        if self.kind == "STR":
            return pd.Series([self._text(each) for each in values], dtype=object)
        if self.kind not in ("LGL", "INT", "REAL"):
            raise TypeError("it is a list, or holds neither numbers nor text")
        if "integer64" in self.texts("class"):  # The package bit64 keeps them in a float's bits.
            values = np.ma.masked_equal(values.view(np.int64), np.iinfo(np.int64).min)
        if isinstance(values, np.ma.MaskedArray):
            nullable = pd.arrays.BooleanArray if self.kind == "LGL" else pd.arrays.IntegerArray
            return pd.Series(nullable(values.data, np.ma.getmaskarray(values)))
        return pd.Series(values)

    def column(self, rows: int) -> pd.Series:
        values, classes = self.values(), self.texts("class")
        if len(values) != rows:
            raise ValueError("it is a matrix")
        if "factor" in classes:
            codes, levels = pd.factorize(np.array([each or None for each in self.texts("levels")], object))
            codes = np.append(-1, codes)[values.to_numpy(int, na_value=0)]
            return pd.Series(pd.Categorical.from_codes(codes, pd.Index(levels), "ordered" in classes))
        for kind in _TIME_UNITS.keys() & classes:
            milliseconds = values.to_numpy(float, na_value=np.nan) * _TIME_UNITS[kind] * 1000
            times = pd.Series(
                np.where(np.isfinite(milliseconds), milliseconds.round(), np.nan).astype("M8[ms]")
            )
            zone = "".join(self.texts("tzone")[:1])
            with suppress(KeyError, ValueError):  # With no known zone, it stays in UTC.
                times = times.dt.tz_localize("UTC").dt.tz_convert(zone or "UTC").dt.tz_localize(None)
            return times
        # The package haven keeps the missing values that SPSS declares.
        if declared := self.attribute("na_values"):
            values = values.mask(values.isin(declared.values()))
        if declared := self.attribute("na_range"):
            values = values.mask(values.between(*declared.values()))
        return values

    def value_labels(self) -> dict[object, str]:
        codes = self.attribute("labels") if "haven_labelled" in self.texts("class") else None
        return dict(zip(codes.values().tolist(), codes.texts("names"), strict=False)) if codes else {}
