"""The list of commands, and how errors and warnings reach the terminal."""

import io
import os
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec

import click

from ..designs import DESIGNS, family_named
from ..model.errors import InfeasibleError, InvalidInputError
from ..model.version import __version__
from .families import family_group
from .showing import note

# Each command's module, loaded only when it is needed.
TWO_ARM = ("max-power", "min-cost", "min-effect", "sample-size", "evaluate", "robust-design", "simulate")
MODULES = {"new": "new", "calculator": "calculator"} | dict.fromkeys(TWO_ARM, "two_arm")
MODULES |= {name: name.replace("-", "_") for name in ("pilot", *DESIGNS[1:], "doses")}
MODULES |= dict.fromkeys(("replicate", "check-r"), "evidence")


class Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = cmd_name.replace("_", "-")
        if name not in MODULES:
            return None
        if not find_spec(
            f".{MODULES[name]}", __package__
        ):  # A shorthand needs a module only for options of its own.
            return family_group(family_named(name))
        commands: list[click.Command] = import_module(f".{MODULES[name]}", __package__).COMMANDS
        return next(command for command in commands if command.name == name)

    def invoke(self, ctx: click.Context) -> object:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"Note: {message}")
            try:
                result = super().invoke(ctx)
                sys.stdout.flush()
                return result
            except OSError as error:  # Files report their own faults, so this is standard output's.
                message, status = f"Error: cannot write the output: {error.strerror}.", 2
                _discard_output()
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


def _discard_output() -> None:
    """Otherwise Python would try again as it exits, and fail aloud."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(cls=Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="optimal-sample")
def main() -> None:
    """Spend a trial's budget well: the most power for the money, or a power at least cost.

    \b
    State any trial in a trial file, and ask it a question:
      optimal-sample new schools trial.toml
      optimal-sample min-cost trial.toml

    \b
    Flags are a shorthand for simple trials. Example:
      optimal-sample sample-size --effect 0.25 --icc 0.05 --m 20

    The exit status is 0 for an answer, 1 when no design is possible, and 2 for bad input or
    output that cannot be written.
    """
