"""Parquet files, and the data frames of polars and Arrow."""

import io
from typing import Any

import numpy as np
import pandas as pd

from ..model.errors import InvalidInputError
from . import limits
from .request import Cells, Request

PARQUET = b"PAR1"
NESTED = "each cell holds several values"


def read_parquet(data: bytes, request: Request) -> Cells:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise InvalidInputError(
            f'{request.name} is a Parquet file. To read it, pip install "optimal-sample[parquet]".'
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        header, about = file.schema_arrow.names, file.metadata
        positions = request.positions(header)
        limits.require_table(request.name, about.num_rows, len(header), len(positions))
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.require_within(limits.FILE_BYTES, size, request.name, "bytes when unpacked")
        columns = {}
        for position in positions:
            try:
                columns[position] = _parquet_column(file, header[position])
            except (ArrowException, OSError, ValueError, TypeError, OverflowError) as error:
                columns[position] = request.unreadable_column(header[position], error, about.num_rows)
        return Cells(header, positions, pd.DataFrame(columns, copy=False))
    except (ArrowException, OSError) as error:
        raise request.unreadable("Parquet file", error) from None


def _parquet_column(file: Any, name: str) -> pd.Series:
    column = file.read([name]).column(name if file.schema_arrow.names.count(name) == 1 else 0)
    if column.type.num_fields:
        raise TypeError(NESTED)
    values: pd.Series = column.to_pandas(integer_object_nulls=True, date_as_object=False)
    return values


def read_frame(source: object, request: Request) -> Cells:
    import narwhals.stable.v1 as narwhals

    frame = narwhals.from_native(source, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, narwhals.DataFrame):
        raise InvalidInputError(f"Expected a DataFrame or a file name, got {repr(source)[:60]}.")
    header, columns = frame.columns, {}
    for position in request.positions(header):
        try:
            columns[position] = _frame_column(frame[header[position]])
        except (ValueError, TypeError, OverflowError) as error:
            columns[position] = request.unreadable_column(header[position], error, len(frame))
    return Cells(header, list(columns), pd.DataFrame(columns), rows_above=-1)


def _frame_column(column: Any) -> pd.Series:
    import narwhals.stable.v1 as narwhals

    kind = column.dtype
    if kind.is_nested():
        raise TypeError(NESTED)
    if kind.is_float() or (kind.is_integer() and not column.null_count()):
        return pd.Series(column.to_numpy())
    if kind == narwhals.Date:
        return pd.Series(np.array(column.to_list(), "M8[s]"))
    if kind == narwhals.Datetime:
        return pd.Series(column.dt.replace_time_zone(None).to_numpy())
    values = pd.Series(column.to_list(), dtype=object)
    if kind not in (narwhals.Categorical, narwhals.Enum):
        return values
    if column.implementation.is_pyarrow():  # narwhals lists Arrow's categories as they appear, not in order.
        return pd.Series(column.to_native().to_pandas())
    if kind == narwhals.Categorical:
        return values.astype("category")
    return values.astype(pd.CategoricalDtype(list(column.to_native().dtype.categories), ordered=True))
