"""The list of commands, and how errors and warnings reach the terminal."""

import io
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from ..model.errors import InfeasibleError, InvalidInputError
from ..model.version import __version__
from .showing import note

# Each command's module, loaded only when it is needed.
COMMANDS = dict.fromkeys(
    ("max-power", "min-cost", "min-effect", "sample-size", "evaluate", "robust-design", "simulate"), "two_arm"
) | {
    "pilot": "pilot",
    "multilevel": "multilevel",
    "two-stage": "two_stage",
    "doses": "doses",
}


class Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = cmd_name.replace("_", "-")
        return (
            getattr(import_module(f".{COMMANDS[name]}", __package__), name.replace("-", "_"))
            if name in COMMANDS
            else None
        )

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"Note: {message}")
            try:
                return super().invoke(ctx)
            except InfeasibleError as error:
                message, status = str(error), 1
            except InvalidInputError as error:
                message, status = f"Error: {error.reason}", 2
            except MemoryError:
                message, status = (
                    "Error: there is not enough memory. Use a smaller file or fewer scenarios.",
                    2,
                )
            except KeyboardInterrupt:
                message, status = "Stopped.", 130
        note(message)
        ctx.exit(status)


@click.group(cls=Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="optimal-sample")
def main() -> None:
    """Spend a trial's budget well: the most power for the money, or a power at least cost.

    \b
    Example:
      optimal-sample max-power --effect 0.25 --icc 0.27 --f0 189 --f1 1776.4 \\
          --v0 9.36 --v1 9.36 --budget 148841

    The exit status is 0 for an answer, 1 when no design is possible, and 2 for bad input.
    """
