"""How large a table may be. Each limit is far above real use, and is checked before the work it guards."""

from ..model.errors import InvalidInputError

FILE_BYTES = 2**30
ROWS = 20_000_000
COLUMNS = 120_000  # Stata's own limit.
WORKBOOK_BYTES = 2**29  # Unpacked.
WORKBOOK_EXPANSION = 100  # Real workbooks unpack to about 10 times their size.
WORKBOOK_CELLS = 20_000_000
CELLS = 200_000_000  # Of the columns read.
SCENARIOS = 5_000_000


def require_within(limit: int, amount: float, subject: str, unit: str, remedy: str = "Split it.") -> None:
    if amount > limit:
        raise InvalidInputError(f"{subject} has more than {limit:,} {unit}, which is the limit. {remedy}")


def require_table(name: str, rows: int, columns: int, columns_read: int) -> None:
    require_within(ROWS, rows, name, "rows")
    require_within(COLUMNS, columns, name, "columns")
    require_within(CELLS, rows * columns_read, name, "cells")
