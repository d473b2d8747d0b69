"""One page that sets each printed cell beside ours."""

import base64
from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd

from optimal_sample import __version__
from optimal_sample.files.safely import PAGE_ENDINGS, checked_target, replacing

from .comparison import Identity, Table, holds, tally

MOST_DECIMALS = 12


class Section(NamedTuple):
    name: str
    title: str
    tables: list[tuple[Table, pd.DataFrame]]
    figures: dict[str, bytes]
    remarks: list[str]
    identities: list[tuple[Identity, pd.DataFrame]]
    contents: list[tuple[str, str, str]]  # Each table and figure, its subject and its status.
    conventions: list[tuple[str, str]]  # Whether it is stated, inferred or fitted, and the convention.


def write(sections: list[Section], total: str, path: Path) -> None:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {
        "tally": tally,
        "holds": holds,
        "like": _like,
        "base64": lambda data: base64.b64encode(data).decode(),
    }
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    with replacing(checked_target(path, PAGE_ENDINGS)) as temporary:
        temporary.write_text(
            template.render(sections=sections, total=total, version=__version__), encoding="utf-8"
        )


def _like(value: float, printed: str) -> str:
    """Our value, to the printed one's decimals."""
    return f"{value:.{min(len(printed.partition('.')[2]), MOST_DECIMALS)}f}"
