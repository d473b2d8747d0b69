"""R's .rds and .RData files. Nothing in them is run."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..model.errors import InvalidInputError
from . import limits
from .request import Cells, Request

ONE_OBJECT, WORKSPACE = (b"X\n\0\0\0", b"A\n2\n", b"A\n3\n"), (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
Attributes = Mapping[str, Any]


class Frame(NamedTuple):
    columns: Mapping[str, object]


class Labelled(NamedTuple):
    """A column that the package haven read from Stata or SPSS."""

    values: pd.Series
    labels: dict[object, str]


def read_r(data: bytes, request: Request) -> Cells:
    frames = _frames(data, request)
    if not frames:
        raise InvalidInputError(f"{request.name} holds no data frame. Save one with saveRDS.")
    matches = {title: sum(map(request.names, frame.columns)) for title, frame in frames.items()}
    columns = frames[
        request.part(list(frames), "data frame") or request.best_part(matches, "data frame")
    ].columns
    header = list(map(str, columns))
    positions, values, labels = request.positions(header), list(columns.values()), {}
    series = {}
    for position in positions:
        column = values[position]
        if isinstance(column, Labelled):
            column, labels[header[position]] = column
        if isinstance(column, list | Frame) or np.ndim(column) != 1:  # type: ignore[arg-type]
            raise InvalidInputError(
                f"{request.name}: column {header[position]} is a list or a matrix. Remove it."
            )
        series[position] = _series(column)
    frame = pd.DataFrame(series)
    limits.require_table(request.name, len(frame), len(header), len(positions))
    return Cells(header, positions, frame, value_labels=labels)


def _frames(data: bytes, request: Request) -> dict[str, Frame]:
    from rdata import conversion, parser

    classes = {
        **conversion.DEFAULT_CLASS_MAP,
        "data.frame": lambda columns, _: Frame(columns),
        "haven_labelled": _labelled,
        "Date": lambda days, _: pd.to_datetime(_series(days), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(_series(seconds), unit="s"),
    }
    is_workspace = data.startswith(WORKSPACE)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About classes, such as tibbles, that add nothing to a table.
            parsed = parser.parse_data(data, extension=".rda" if is_workspace else ".rds")
            found = conversion.convert(parsed, classes, default_encoding=request.reading.encoding)
    except Exception as error:  # A damaged file can raise almost anything.
        raise request.unreadable("R data file", error) from None
    objects = found if isinstance(found, dict) else {"data": found}
    return {str(title): each for title, each in objects.items() if isinstance(each, Frame)}


def _series(column: Any) -> pd.Series:
    if isinstance(column, np.ma.MaskedArray):
        return pd.Series(column.data).convert_dtypes().mask(np.ma.getmaskarray(column))
    return pd.Series(column)


def _labelled(column: object, attributes: Attributes) -> Labelled:
    values, codes = _series(column), attributes.get("labels")
    declared = values.isin(np.ravel(attributes.get("na_values", [])))
    if "na_range" in attributes:
        declared |= values.between(*attributes["na_range"])
    if codes is None:
        return Labelled(values.mask(declared), {})
    names = map(str, codes.coords[codes.dims[0]].values)
    return Labelled(values.mask(declared), dict(zip(codes.values.tolist(), names, strict=True)))
