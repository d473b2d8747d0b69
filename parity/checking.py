"""Checking a user's script, and saying what was found."""

from collections import Counter
from importlib import metadata
from pathlib import Path

import click

from optimal_sample import InvalidInputError, __version__

from . import scripts, session
from .calls import FRONTS
from .register import REGISTER
from .verdicts import Status


def check(script: Path, *, strict: bool) -> bool:
    """Print a verdict on each call, and say whether the script passes."""
    try:
        session.evaluator()
        watched = scripts.watch(script)
    except (session.Unavailable, scripts.ScriptFailed) as error:
        raise InvalidInputError(str(error)) from None
    if not watched.packages:
        raise InvalidInputError(f"{script} calls no function of Optimal.sample, odr or RCT2.")
    click.echo("\n".join(_versions(watched)))
    for verdict in watched.verdicts:
        click.echo(verdict)
    for reason, count in Counter(watched.uncovered).items():
        click.echo(f"{Status.UNVERIFIED}: {reason} Calls: {count}.")
    for entry in REGISTER:
        if any(verdict.explanation == entry.name for verdict in watched.verdicts):
            click.echo(f"{entry.name}. R: {entry.in_r} Python: {entry.here}")
    counts = Counter(verdict.status for verdict in watched.verdicts)
    unverified, unexplained = counts[Status.UNVERIFIED] + len(watched.uncovered), counts[Status.UNEXPLAINED]
    click.echo(
        f"{counts.total() + len(watched.uncovered)} calls, {unexplained} unexplained, {unverified} unverified"
    )
    return not unexplained and not (strict and unverified)


def _versions(watched: scripts.Watched) -> list[str]:
    found = [f"optimal-sample {__version__}", f"rpy2 {metadata.version('rpy2')}"]
    lines = [
        ", ".join(found + [f"{name} {session.version(name)}" for name in ["R", *sorted(watched.packages)]])
    ]
    if "odr" not in watched.packages:
        return lines
    release = session.odr_release()
    if not session.knows_odr():
        lines.append(
            f"We know odr {' and '.join(FRONTS)}, but not {session.version('odr')}. It is taken for "
            f"{release}, so a difference may be a change in odr."
        )
    used = {verdict.call.release for verdict in watched.verdicts if verdict.call.package == "odr"}
    for other in used - {release}:
        lines.append(f"The script uses {FRONTS[other].__name__}, which follows odr {other}.")
    return [*lines, f"{FRONTS[release].__name__} follows odr {release}."]
