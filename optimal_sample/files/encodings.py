"""From the bytes of a text file to UTF-8."""

import codecs

from ..model.errors import InvalidInputError

BLOCK = 2**24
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


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str | None]:
    """The text, with no byte-order mark and with line feeds, and a note if its encoding is a guess."""
    evident, guess = _evident_encoding(data), None
    encoding = encoding or evident
    if encoding is None and _is_damaged_utf8(data):
        guess = f"{name} has bytes that are not UTF-8. They were read as \ufffd."
        data, encoding = data.decode(errors="replace").encode(), "utf-8"
    if encoding is None:
        encoding = _likely_code_page(data)
        guess = f"{name} is not UTF-8, and was read as {encoding}. If its text looks wrong, set --encoding."
    try:
        if encoding != evident or evident not in ("ascii", "utf-8"):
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
        raise InvalidInputError(f"{name} is not a table that can be read. Save it as CSV or xlsx.")
    data = data.removeprefix(codecs.BOM_UTF8)
    # A large Windows file is not copied for the sake of its line ends, which the parsers accept.
    if b"\r" in data and (len(data) < BLOCK or data.count(b"\r") != data.count(b"\r\n")):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, guess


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
        for _ in codecs.iterdecode((data[at : at + BLOCK] for at in range(0, len(data), BLOCK)), "utf-8"):
            pass
    except UnicodeDecodeError:
        return "latin-1" if 0 in head else None
    return "utf-8"


def _is_damaged_utf8(data: bytes) -> bool:
    """A code page's accents seldom form valid UTF-8 by chance."""
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) > 4 * damaged


def _likely_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    # A few accents fit many code pages equally well, and the Western one is by far the most common.
    western = [match for match in matches if "cp1252" in match.could_be_from_charset]
    return "cp1252" if best is None or (western and western[0].chaos <= best.chaos + 0.1) else best.encoding
