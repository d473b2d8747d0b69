"""Compressed files, unpacked within the limits."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO

from ..model.errors import InvalidInputError
from . import limits
from .request import Request

ZIP = b"PK\x03\x04"
# bzip2's mark could begin a column's name, so its level and the mark of its first block count too.
STREAMS = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open} | {
    b"BZh%d%b" % (level, block): bz2.open for level in range(1, 10) for block in (b"1AY&SY", b"\x17rE8P\x90")
}
WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
DOCUMENTS = (".pdf", ".doc", ".docx", ".md", ".do", ".r", ".html")
BLOCK = 2**24


def unpacked(data: bytes, request: Request) -> tuple[bytes, bool]:
    """What is inside, and whether the ``sheet`` option chose it. Other data comes back as it is."""
    try:
        if data.startswith(ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                    members = _members(archive)
                    chosen = request.part(members, "file") if len(members) > 1 else None
                    return _within_limit(archive.open(chosen or _only(members, request)), request), bool(
                        chosen
                    )
        for mark, opener in STREAMS.items():
            if data.startswith(mark):
                return _within_limit(opener(io.BytesIO(data)), request), False  # type: ignore[operator]
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise request.unreadable("xlsx workbook or archive", error) from None
    return data, False


def _members(archive: zipfile.ZipFile) -> list[str]:
    paths = [PurePosixPath(entry.filename) for entry in archive.infolist() if not entry.is_dir()]
    visible = [path for path in paths if not path.name.startswith(".")]
    return [
        str(path)
        for path in visible
        if path.suffix.lower() not in DOCUMENTS and path.stem.lower() != "readme"
    ]


def _only(members: list[str], request: Request) -> str:
    if len(members) != 1:
        remedy = f"Choose among {', '.join(members[:20])} with --sheet." if members else "Pack one table."
        raise InvalidInputError(f"{request.name} holds {len(members)} tables. {remedy}", name="sheet")
    return members[0]


def _within_limit(stream: IO[bytes], request: Request) -> bytes:
    whole = io.BytesIO()
    with stream:
        while block := stream.read(BLOCK):
            whole.write(block)
            limits.require_within(limits.FILE_BYTES, whole.tell(), request.name, "bytes when unpacked")
    return whole.getvalue()
