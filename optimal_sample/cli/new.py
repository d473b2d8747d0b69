"""The command that starts a trial file."""

import os
import shlex
import textwrap

import click

from ..model.errors import InvalidInputError
from ..trial_file import gallery
from ..trial_file.reading import from_bytes
from ..trial_file.writing import write_text

LISTED = "\n".join(f"  {name:<15}{about}" for name, (_, about) in gallery.GALLERY.items())


@click.command(
    no_args_is_help=True,
    help=f"""Write a commented trial file to start from.

    \b
    EXAMPLE is the one most like your trial:
{textwrap.indent(LISTED, "    ")}

    FILE is trial.toml by default, or - to print it. No file is overwritten.

    \b
    Example:
      optimal-sample new schools my-trial.toml
    """,
)
@click.argument("example", type=click.Choice(list(gallery.GALLERY), case_sensitive=False), metavar="EXAMPLE")
@click.argument("file", required=False)
@click.option("--output", "-o", metavar="FILE", help="Another way to name the file.")
def new(example: str, file: str | None, output: str | None) -> None:
    if file and output:
        raise InvalidInputError("FILE and --output say the same thing. Keep one.")
    name, text = file or output or "trial.toml", gallery.text_of(example)
    if name == "-":
        click.echo(text, nl=False)
        return
    if os.path.lexists(os.path.expanduser(name)):
        raise InvalidInputError(f"{name} exists already. Name another file, as in: new {example} other.toml")
    write_text(text, name)
    question = gallery.usual_question(from_bytes(text.encode(), name)).name.replace("_", "-")
    click.echo(f"Wrote {name}. Put in your own names and numbers, and then run:")
    click.echo(f"  optimal-sample {question} {shlex.quote(name)}")


COMMANDS = [new]
