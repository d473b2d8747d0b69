"""What the workbook library does not tell of an ods file: each sheet's extent and merged cells."""

import html
import re
import zipfile

from .xlsx_scan import Oddities, Place

_TAG = re.compile(
    rb"""<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])((?:[^>"']++|"[^"]*"|'[^']*')*+)>"""
)
_NAME = re.compile(rb"""table:name\s*=\s*(["'])(.*?)\1""", re.DOTALL)
_COUNTS = re.compile(rb"""table:number-(\w+-\w+)\s*=\s*["'](\d+)""")
_FILLED = re.compile(rb"office:(?:\w+-)?value|table:formula")


def scan(archive: zipfile.ZipFile) -> dict[str, Oddities]:
    found: dict[str, Oddities] = {}
    title, row, next_row, column, height, width = "", 0, 0, 0, 0, 0
    merged: list[tuple[Place, Place]] = []
    for tag in _TAG.finditer(archive.read("content.xml")):
        kind, attributes = tag.groups()
        counts = {name: int(count) for name, count in _COUNTS.findall(attributes)}
        if kind == b"table":
            found[title] = Oddities(height * width, merged=merged)
            name = _NAME.search(attributes)
            title = html.unescape(name[2].decode()) if name else f" {len(found)}"
            next_row, height, width, merged = 0, 0, 0, []
        elif kind == b"table-row":
            row, next_row, column = next_row, next_row + counts.get(b"rows-repeated", 1), 0
        else:
            first, column = column, column + counts.get(b"columns-repeated", 1)
            if _FILLED.search(attributes):
                height, width = next_row, max(width, column)
                down, across = counts.get(b"rows-spanned", 1), counts.get(b"columns-spanned", 1)
                if down * across > 1:
                    # A repeated row can be merged only across.
                    merged.append(((row, first), (max(row + down, next_row) - 1, first + across - 1)))
    return found | {title: Oddities(height * width, merged=merged)}
