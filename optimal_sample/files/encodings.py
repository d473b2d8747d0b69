"""From the bytes of a text file to UTF-8."""

import codecs

from ..model.errors import InvalidInputError
from ..model.status import warn

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp932",
    "gbk",
    "cp949",
]


def to_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    """The text, with no byte-order mark and with plain line feeds."""
    encoding = encoding or _evident_encoding(data)
    if encoding is None and _is_damaged_utf8(data):
        warn(f"{name} has bytes that are not UTF-8. They were read as \ufffd.")
        data, encoding = data.decode(errors="replace").encode(), "utf-8"
    encoding = encoding or _likely_code_page(data, name)
    try:
        if encoding != "ascii" or not data.isascii():
            data = data.decode(encoding).encode()
    except LookupError:
        raise InvalidInputError(
            f"encoding {encoding!r} is unknown. Try utf-8 or cp1252.", name="encoding"
        ) from None
    except UnicodeError:
        raise InvalidInputError(
            f"{name} is not {encoding} text. Name its encoding with --encoding."
        ) from None
    if b"\0" in data:
        raise InvalidInputError(
            f"{name} is not a table that can be read. Save it as CSV, xlsx or Stata .dta."
        )
    data = data.removeprefix(codecs.BOM_UTF8)
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if data.isascii():
        return "ascii"
    try:
        data.decode()
    except UnicodeDecodeError:
        return "latin-1" if 0 in head else None
    return "utf-8"


def _is_damaged_utf8(data: bytes) -> bool:
    """A code page's accents seldom form valid UTF-8 by chance."""
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) > 4 * damaged


def _likely_code_page(data: bytes, name: str) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    # A few accents fit many code pages equally well, and the Western one is by far the most common.
    western = [match for match in matches if "cp1252" in match.could_be_from_charset]
    encoding = (
        "cp1252" if best is None or (western and western[0].chaos <= best.chaos + 0.1) else best.encoding
    )
    warn(f"{name} is not UTF-8, and was read as {encoding}. If its text looks wrong, set --encoding.")
    return encoding
