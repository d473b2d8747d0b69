"""Options that commands share, and help that groups them under headings."""

import csv
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import click

from ..files import numbers
from ..files.conditions import where_from
from ..model.flat import Values, flag
from ..model.inputs import Input
from ..scenarios.forms import option_names

NO_BREAK = "\N{NO-BREAK SPACE}"


class Option(click.Option):
    def __init__(self, *declarations: str, section: str, **settings: Any) -> None:
        super().__init__(declarations, **settings)
        self.section = section


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Output"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def option_for(declared: Input) -> Option:
    settings: Values = {"section": declared.section, "hidden": declared.hidden}
    if declared.kind == "switch":
        return Option(flag(declared.name), is_flag=True, help=declared.help, **settings)
    help = declared.help
    if declared.kind == "choice":
        help += f" One of: {', '.join(option_names(declared))}."
    if declared.default:
        help += f" Default {declared.default}."
    metavar = {"number": "N", "list": "N,N", "choice": "NAME", "text": "TEXT"}[declared.kind]
    return Option(flag(declared.name), multiple=True, metavar=metavar, help=help, **settings)


def example_text(example: str) -> str:
    """For a command's help: in lines that a shell joins, and that never part a flag from its value."""
    if not example:
        return ""
    unbroken = re.sub(r"(--\S+) (?!--)", f"\\1{NO_BREAK}", example)
    lines = " \\\n      ".join(textwrap.wrap(unbroken, 64, break_on_hyphens=False))
    return f"\n\n\b\nExample:\n  optimal-sample {lines.replace(NO_BREAK, ' ')}"


def column_options(columns: dict[str, str], required: Sequence[str]) -> list[Option]:
    return [
        Option(flag(name), section="Columns", metavar="COLUMN", required=name in required, help=text)
        for name, text in columns.items()
    ]


READING = [
    Option("--sheet", section="Reading", metavar="NAME", help=numbers.READING["sheet"]),
    Option(
        "--decimal",
        section="Reading",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark, where a number is ambiguous.",
    ),
    Option("--encoding", section="Reading", metavar="NAME", help="A text file's encoding, such as cp1250."),
]
MEANING = [
    Option(flag(name), section="Values", metavar=metavar, multiple=True, help=numbers.MEANING[name])
    for name, metavar in {
        "where": "COLUMN=VALUE",
        "missing": "A,B",
        "not_missing": "A,B",
        "yes": "VALUE",
    }.items()
]
WRITING = [
    Option(
        "--format",
        section="Output",
        type=click.Choice(["text", "json", "csv"]),
        help="What to print. Default text.",
    ),
    Option(
        "--output",
        "-o",
        section="Output",
        metavar="FILE",
        help="Write a table (.csv, .json, .xlsx, .md or .tex) or, for a plan, its trial file (.toml).",
    ),
]
PLOT = Option("--plot", section="Output", metavar="FILE", help="Draw a picture: .png, .svg or .pdf.")


def reading(given: Values) -> Values:
    return {name: given[name] for name in ("sheet", "decimal", "encoding")}


def listed(texts: Sequence[str]) -> list[str]:
    return [part.strip() for text in texts for part in text.split(",") if part.strip()]


def column_names(texts: Sequence[str]) -> list[str]:
    """Commas part them, except within double quotes."""
    return [name.strip() for row in csv.reader(texts, skipinitialspace=True) for name in row if name.strip()]


def meaning(given: Values) -> Values:
    return {"where": where_from(given["where"]), "yes": given["yes"]} | {
        name: listed(given[name]) for name in ("missing", "not_missing")
    }
