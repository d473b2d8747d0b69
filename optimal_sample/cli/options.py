"""Options that commands share, and help that groups them under headings."""

from collections.abc import Sequence
from typing import Any

import click

from ..scenarios.question import Input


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


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def option_for(spec: Input) -> Option:
    settings: dict[str, Any] = {"section": spec.section, "help": spec.help, "hidden": not spec.help}
    if spec.kind == "switch":
        return Option(flag(spec.name), is_flag=True, **settings)
    if spec.kind == "choice":
        settings["help"] = f"{spec.help} One of: {', '.join(spec.choices)}."
    return Option(
        flag(spec.name),
        multiple=True,
        metavar={"number": "N", "list": "N,N", "choice": "NAME"}[spec.kind],
        **settings,
    )


def column_options(columns: dict[str, str], required: Sequence[str]) -> list[Option]:
    return [
        Option(flag(name), section="Columns", metavar="COLUMN", required=name in required, help=text)
        for name, text in columns.items()
    ]


READING = [
    Option(
        "--sheet", section="Reading", metavar="NAME", help="The sheet of an xlsx file, by name or number."
    ),
    Option(
        "--decimal",
        section="Reading",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark, where a number is ambiguous.",
    ),
    Option("--encoding", section="Reading", metavar="NAME", help="A text file's encoding, such as cp1250."),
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
        help="Write a table: .csv, .json, .xlsx, .md or .tex.",
    ),
]
PLOT = Option("--plot", section="Output", metavar="FILE", help="Draw a picture: .png, .svg or .pdf.")


def reading(given: dict[str, Any]) -> dict[str, Any]:
    return {name: given[name] for name in ("sheet", "decimal", "encoding")}
