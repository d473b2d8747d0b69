"""Parquet files, and the data frames of polars and Arrow."""

import io

import pandas as pd

from ..model.errors import InvalidInputError
from . import limits
from .request import Cells, Request

PARQUET = b"PAR1"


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
        table = file.read([header[i] for i in positions])
        return Cells(header, positions, table.to_pandas(ignore_metadata=True, integer_object_nulls=True))
    except (ArrowException, OSError) as error:
        raise request.unreadable("Parquet file", error) from None


def read_frame(source: object, request: Request) -> Cells:
    import narwhals.stable.v1 as narwhals

    frame = narwhals.from_native(source, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, narwhals.DataFrame):
        raise InvalidInputError(f"Expected a DataFrame or a file name, got {repr(source)[:60]}.")
    header, columns = frame.columns, {}
    for position in request.positions(header):
        column = frame[header[position]]
        is_plain = column.dtype.is_float() or (column.dtype.is_integer() and not column.null_count())
        values = pd.Series(
            column.to_numpy() if is_plain else column.to_list(), dtype=None if is_plain else object
        )
        is_category = column.dtype in (narwhals.Categorical, narwhals.Enum)
        columns[position] = values.astype("category") if is_category else values
    return Cells(header, list(columns), pd.DataFrame(columns), rows_above=-1)
