"""``python -m parity``: re-record R's results, report on agreement, or check your own calls."""

from collections import Counter, defaultdict

import click

from . import recordings, scripts, session
from .calls import PACKAGES
from .cases import CASES
from .register import REGISTER
from .verdicts import Verdict

packages_argument = click.argument("packages", nargs=-1, type=click.Choice(PACKAGES))


class Group(click.Group):
    def invoke(self, ctx):
        try:
            return super().invoke(ctx)
        except (session.Unavailable, scripts.ScriptFailed) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


@click.group(cls=Group)
def main():
    """Compare optimal_sample.r with the R packages."""


@main.command()
@packages_argument
def record(packages):
    """Run every case in R, and store the results."""
    for package in packages or PACKAGES:
        calls = [call for call in CASES if call.package == package]
        recordings.record(package, calls)
        click.echo(f"Recorded {len(calls)} calls of {package}")


@main.command()
@packages_argument
@click.option("--live", is_flag=True, help="Call R instead of reading the recordings.")
def report(packages, live):
    """Print the worst difference for each function."""
    by_function = defaultdict(list)
    for call in CASES:
        if call.package in (packages or PACKAGES):
            by_function[call.function].append(Verdict(call, session.run if live else recordings.recorded))
    click.echo(f"{'Function':<16}{'Calls':>6}{'Agree':>6}  {'Worst of those':<22}The rest")
    for function, verdicts in sorted(by_function.items()):
        agreeing = [verdict for verdict in verdicts if verdict.agrees]
        worst = max(
            (each for verdict in agreeing for each in verdict.differences),
            key=lambda each: each.size,
            default=None,
        )
        rest = Counter(verdict.explanation or "UNEXPLAINED" for verdict in verdicts if not verdict.agrees)
        shown = "" if worst is None else f"{worst.size:.1e} in {worst.field}" if worst.size else "0"
        click.echo(
            f"{function:<16}{len(verdicts):>6}{len(agreeing):>6}  {shown:<22}"
            + ", ".join(f"{n} {name}" for name, n in rest.items())
        )
    click.echo("Differences are relative, or absolute for values under 1.")
    raise SystemExit(not all(verdict.passes for verdicts in by_function.values() for verdict in verdicts))


@main.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False))
def check(file):
    """Run an R or Python script's calls in both languages.

    The exit status is 1 if a difference is unexplained, and 2 if the check could not run.
    """
    verdicts = scripts.verdicts(file)
    if not verdicts:
        raise scripts.ScriptFailed(f"{file} calls no function of Optimal.sample, odr or RCT2.")
    for verdict in verdicts:
        click.echo(verdict)
    for entry in REGISTER:
        if any(verdict.explanation == entry.name for verdict in verdicts):
            click.echo(f"{entry.name}. R: {entry.in_r} Python: {entry.here}")
    unexplained = sum(not verdict.passes for verdict in verdicts)
    click.echo(f"{len(verdicts)} calls, {unexplained} unexplained")
    raise SystemExit(bool(unexplained))


@main.command()
def installed():
    """List the reference packages that R has, and name the others on standard error."""
    for package in PACKAGES:
        present = session.has(package)
        click.echo(
            package if present else f"R lacks {package}: it is checked against recordings only.",
            err=not present,
        )


main(prog_name="python -m parity")
