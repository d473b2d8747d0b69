"""The commands that regenerate the papers' tables, and that check a script against R."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import click

PAPERS = ("more-powerful", "more-powerful-2025", "guide", "rules-of-thumb", "differential-costs", "two-stage")


def _module(folder: str, name: str) -> ModuleType:
    """A wheel holds the folder inside this package. A checkout has it at the top."""
    inside = f"optimal_sample._{folder}"
    return import_module(f"{inside if find_spec(inside) else folder}.{name}")


@click.command()
@click.argument("papers", nargs=-1, type=click.Choice(PAPERS), metavar="[PAPER]...")
@click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="replication-output",
    show_default=True,
    help="The folder to write to.",
)
@click.pass_context
def replicate(context: click.Context, papers: tuple[str, ...], output: Path) -> None:
    """Regenerate the papers' tables and figures.

    The folder gets each table, each figure, and index.html, which sets every printed cell beside ours.
    The exit status is 1 if a difference is unexplained. PAPER is, by default, all of these:

    \b
      more-powerful       McConnell and Vera-Hernández (2023)
      more-powerful-2025  Its edition of August 2025, with whole numbers
      guide               McConnell and Vera-Hernández (2025), the practitioner's guide
      rules-of-thumb      List, Sadoff and Wagner
      differential-costs  Shen and Kelcey
      two-stage           Jiang, Imai and Malani

    \b
    Example:
      optimal-sample replicate rules-of-thumb --output tables
    """
    if not _module("replication", "run").replicate(papers or PAPERS, output):
        context.exit(1)


@click.command("check-r")
@click.argument("script", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("arguments", nargs=-1, metavar="[-- ARGUMENT...]")
@click.option("--strict", is_flag=True, help="Fail also when a call could not be verified, or none was made.")
@click.option(
    "--to-python",
    type=click.Path(path_type=Path),
    metavar="FILE.py",
    help="Write a Python script of the calls, which asserts R's results.",
)
@click.option(
    "--junit", type=click.Path(path_type=Path), metavar="FILE.xml", help="Write the verdicts as JUnit XML."
)
@click.option("--quiet", is_flag=True, help="Hide the script's own output.")
@click.pass_context
def check_r(
    context: click.Context,
    script: Path,
    arguments: tuple[str, ...],
    strict: bool,
    to_python: Path | None,
    junit: Path | None,
    quiet: bool,
) -> None:
    """Check a script's calls against R.

    This runs SCRIPT (.R, .Rmd, .qmd or .py) with any ARGUMENTs, and repeats each call to Optimal.sample, odr
    or RCT2 in the other language. Where R fails or searches at random, our answer gets an independent check.
    It needs R, the R packages that the script uses, and rpy2.

    The exit status is 1 if a difference is unexplained, and 2 if the script or the check could not run.

    \b
    Example:
      optimal-sample check-r --strict power.R --to-python power.py
    """
    check = _module("parity", "checking").check
    if not check(script, arguments, strict=strict, quiet=quiet, python=to_python, xml=junit):
        context.exit(1)


COMMANDS = [replicate, check_r]
