"""The extent of an xls file's sheets, before the workbook library loads them all."""

import struct
from collections.abc import Sequence

_NEW_SHEET, _PASSWORD, _ROW_OF_NUMBERS = 0x809, 0x2F, 0xBD
_CELLS = {0x06, _ROW_OF_NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128  # Bytes.


def cells_in(data: bytes) -> int:
    """The sum over its sheets of rows times columns."""
    stream, at, total, height, width = _workbook_stream(data), 0, 0, 0, 0
    while at + 8 <= len(stream):
        kind, size, row, column = struct.unpack_from("<4H", stream, at)
        if kind == _PASSWORD:
            break
        if kind == _NEW_SHEET:
            total, height, width = total + height * width, 0, 0
        elif kind in _CELLS:
            count = (size - 6) // 6 if kind == _ROW_OF_NUMBERS else 1
            height, width = max(height, row + 1), max(width, column + count)
        at += 4 + size
    return total + height * width


def _workbook_stream(data: bytes) -> bytes:
    """An xls file is a small file system, whose tables give each sector's successor."""
    header = _integers(data[:512])
    size = 4096 if data[30] == 12 else 512
    body = data[size:]
    sectors, more = list(header[19:]), header[17]
    for _ in range(min(header[18], len(body) // size)):
        *listed, more = _integers(body[more * size : (more + 1) * size])
        sectors += listed
    sectors = sectors[: len(body) // size]
    following = _integers(b"".join(body[each * size : (each + 1) * size] for each in sectors))
    directory = _chain(body, size, following, header[12])
    for at in range(0, len(directory), _ENTRY):
        if directory[at : at + 64].decode("utf-16-le", "replace").split("\0")[0] in ("Workbook", "Book"):
            first, length = struct.unpack_from("<2I", directory, at + 116)
            if length >= _SMALL_STREAM:
                return _chain(body, size, following, first)[:length]
            small = _chain(body, size, following, _integers(directory[116:120])[0])
            small_following = _integers(_chain(body, size, following, header[15]))
            return _chain(small, _SMALL_SECTOR, small_following, first)[:length]
    return b""


def _chain(body: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while sector < len(following) and len(parts) * size < len(body):
        parts.append(body[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(parts)


def _integers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)
