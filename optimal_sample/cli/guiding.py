"""A planning command, whose help fits one screen."""

import re
from collections.abc import Mapping
from typing import Any

import click

from ..scenarios.forms import Form
from .options import Command, Option
from .other_flags import advice_on

SHOWS_ALL = "optimal-sample.shows-all"
USUAL_INPUTS = ("budget", "power", "effect", "icc", "p0", "p1", "alpha", "whole")
USUAL_OPTIONS = {
    "set": "Change one of the trial file's values",
    "output": "Write a table or a trial file",
    "report": "Write a page for a grant proposal",
    "simulate": "Check the power by simulation",
    "help_all": "Show every flag, and explain each",
}
LISTS = "Any N takes a list (0.1,0.2) or a range (0.1:0.3:0.05), and several give every combination."
WITH_FILE = "TRIAL.toml states any trial. To start one, run: optimal-sample new"
WITHOUT_FILE = "A trial file can state more. To start one, run: optimal-sample new"


def _show_all(ctx: click.Context, _: click.Parameter, is_asked: bool) -> None:
    if is_asked and not ctx.resilient_parsing:
        ctx.meta[SHOWS_ALL] = True
        click.echo(ctx.get_help(), color=ctx.color)
        ctx.exit()


HELP_ALL = Option(
    "--help-all",
    section="Output",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_all,
    help="Show this message and exit.",
)


def usual_flags(form: Form, example: str) -> dict[str, str]:
    """A few words on each, by its name."""
    in_example = [name.replace("-", "_") for name in re.findall(r"--(\S+)", example)]
    wanted = {*USUAL_INPUTS, *in_example}
    labels = {name: each.label for name, each in form.inputs.items() if name in wanted and not each.hidden}
    return labels | USUAL_OPTIONS


class PlanningCommand(Command):
    def __init__(self, name: str, usual: Mapping[str, str], **settings: Any) -> None:
        super().__init__(name, **settings)
        self.usual = usual
        self.params.append(HELP_ALL)

    @property
    def takes_trial(self) -> bool:
        return any(each.name == "trial" for each in self.params)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(WITH_FILE if self.takes_trial else WITHOUT_FILE)
            formatter.write_text(LISTS)
        if ctx.meta.get(SHOWS_ALL):
            super().format_options(ctx, formatter)
            return
        records = {each.name: each.get_help_record(ctx) for each in self.params}
        with formatter.section("Common flags"):
            formatter.write_dl(
                [(record[0], text) for name, text in self.usual.items() if (record := records.get(name))]
            )

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        is_shorthand_given_file = not self.takes_trial and args and args[0].lower().endswith(".toml")
        if is_shorthand_given_file:
            command = self.name if self.name != "simulate" else "evaluate --simulate"
            raise click.UsageError(f"For a trial file, run: optimal-sample {command} {args[0]}", ctx)
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if advice := advice_on(error.option_name.lstrip("-").replace("-", "_")):
                raise click.UsageError(f"This command has no {error.option_name}. {advice}", ctx) from None
            raise
