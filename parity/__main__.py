"""``python -m parity``: re-record R's results, report on agreement, or check your own calls."""

from collections import Counter, defaultdict

import click

from optimal_sample import InvalidInputError
from optimal_sample.cli.evidence import check_r

from . import planting, recordings, session
from .calls import PACKAGES
from .cases import CASES
from .verdicts import Verdict

packages_argument = click.argument("packages", nargs=-1, type=click.Choice(PACKAGES))


class Group(click.Group):
    def invoke(self, ctx):
        try:
            return super().invoke(ctx)
        except (session.Unavailable, InvalidInputError) as error:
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
        if package == "odr" and session.has("odr") and not session.knows_odr():
            raise session.Unavailable(f"There are no cases for odr {session.version('odr')}.")
        calls = [call for call in CASES if call.package == package and recordings.is_live(call)]
        recordings.record(calls)
        click.echo(f"Recorded {len(calls)} calls of {calls[0].reference}")


@main.command()
@packages_argument
@click.option("--live", is_flag=True, help="Call R instead of reading the recordings.")
def report(packages, live):
    """Print the worst difference for each function."""
    by_function = defaultdict(list)
    for call in CASES:
        if call.package in (packages or PACKAGES) and (not live or recordings.is_live(call)):
            by_function[f"{call.reference} {call.function}"].append(
                Verdict(call, session.run if live else recordings.recorded)
            )
    click.echo(f"{'Function':<30}{'Calls':>6}{'Agree':>6}  {'Worst of those':<22}The rest")
    for function, verdicts in sorted(by_function.items()):
        agreeing = [verdict for verdict in verdicts if verdict.agrees]
        worst = max(
            (each for verdict in agreeing for each in verdict.differences),
            key=lambda each: each.size,
            default=None,
        )
        rest = Counter(verdict.explanation or verdict.status for verdict in verdicts if not verdict.agrees)
        shown = "" if worst is None else f"{worst.size:.1e} in {worst.field}" if worst.size else "0"
        click.echo(
            f"{function:<30}{len(verdicts):>6}{len(agreeing):>6}  {shown:<22}"
            + ", ".join(f"{n} {name}" for name, n in rest.items())
        )
    click.echo("Differences are relative, or absolute for values under 1.")
    raise SystemExit(not all(verdict.passes for verdicts in by_function.values() for verdict in verdicts))


main.add_command(check_r, "check")


@main.command()
def plant():
    """Plant each known bug in a copy of the source, and count those that the tests catch."""
    caught = 0
    for bug in planting.BUGS:
        failure = planting.first_failure(bug)
        click.echo(f"{bug['bug']}: {failure or 'NOT CAUGHT'}")
        caught += failure is not None
    click.echo(f"Caught {caught} of {len(planting.BUGS)}")
    raise SystemExit(caught < len(planting.BUGS))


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
