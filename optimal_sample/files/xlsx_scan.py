"""What the workbook library does not tell: a sheet's extent before it is loaded, and cells it gives
as empty.
"""

import re
import zipfile
from collections.abc import Mapping, Sequence
from typing import NamedTuple

Place = tuple[int, int]
_CELL = rb'<(?:\w+:)?c\b(?=[^>]*\br="([A-Z]+)(\d+)")'
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)><(?!/)")
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*>(?:(?!</(?:\w+:)?c>).)*?<(?:\w+:)?v>([^<]*)<', re.DOTALL)
# An empty result of type "str" was saved: it is a formula's "".
_UNSAVED = re.compile(
    _CELL + rb'(?![^>]*\bt="str")[^>]*>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*</(?:\w+:)?f>)\s*'
    rb"(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)


class Oddities(NamedTuple):
    cells: int = 0
    unsaved: Mapping[Place, str] = {}  # Each formula's cell, such as H3.
    errors: Mapping[Place, str] = {}  # Such as #DIV/0!.
    merged: Sequence[tuple[Place, Place]] = ()  # Each range's first and last cell.


def scan(archive: zipfile.ZipFile) -> dict[str, Oddities]:
    from defusedxml.ElementTree import fromstring

    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    found = {}
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        path = paths[next(value for key, value in sheet.items() if key.endswith("}id"))]
        found[sheet.attrib["name"]] = _of_sheet(archive.read(path[1:] if path[0] == "/" else f"xl/{path}"))
    return found


def _of_sheet(xml: bytes) -> Oddities:
    columns, height = set(), 0
    for cell in _FILLED.finditer(xml):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    unsaved = _UNSAVED.findall(xml) if re.search(rb"[<:]f[ >]", xml) else []
    errors = _ERROR.findall(xml) if b't="e"' in xml else []
    return Oddities(
        cells=height * max(map(_column_number, columns), default=0),
        unsaved={_place(letters, row): (letters + row).decode() for letters, row in unsaved},
        errors={_place(letters, row): text.decode() for letters, row, text in errors},
    )


def _place(letters: bytes, row: bytes) -> Place:
    return int(row) - 1, _column_number(letters) - 1


def _column_number(letters: bytes) -> int:
    from openpyxl.utils import column_index_from_string

    return column_index_from_string(letters.decode())
