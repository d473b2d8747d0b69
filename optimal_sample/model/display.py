"""Results as HTML, for a notebook or a page. All text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from . import words

CAUTION_STYLE = "border-left:4px solid #d55e00;padding:0.1em 0.7em;margin:0.5em 0"


class Display(NamedTuple):
    """The table's first row is its header, unless it is all empty. Each other row starts with a label."""

    title: str
    table: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()

    def text(self, *more: str) -> str:
        """For a terminal, with ``more`` lines between the notes and the cautions."""
        header, *rows = self.table
        table = words.aligned(self.table if any(header) else rows)
        notes = [f"  {note}" for note in self.notes]
        return "\n".join([self.title, "", *table, "", *notes, *more, *words.caution_lines(self.cautions)])

    def html(self) -> str:
        title = f"<p><strong>{escape(self.title)}</strong></p>" if self.title else ""
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        parts = title, table_html(self.table), notes, cautions_html(self.cautions)
        return f'<div class="optimal-sample">{"".join(parts)}</div>'


def table_html(table: Sequence[Sequence[str]]) -> str:
    header, *rows = table
    cells = "".join(f'<th scope="col">{escape(name)}</th>' if name else "<td></td>" for name in header)
    head = f"<thead><tr>{cells}</tr></thead>" if any(header) else ""
    body = "".join(
        f'<tr><th scope="row" style="text-align:left">{escape(label)}</th>'
        + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        + "</tr>"
        for label, *cells in rows
    )
    return f'<div style="overflow-x:auto"><table>{head}<tbody>{body}</tbody></table></div>'


def cautions_html(cautions: Iterable[str]) -> str:
    return "".join(
        f'<p class="caution" style="{CAUTION_STYLE}"><strong>Caution:</strong> {escape(caution)}</p>'
        for caution in cautions
    )
