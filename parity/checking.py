"""Checking a user's script, and saying what was found."""

from collections import Counter
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

import click

from optimal_sample import InvalidInputError, __version__
from optimal_sample.files.safely import checked_target

from . import junit, scripts, session, to_python
from .calls import FRONTS, REPLACED
from .findings import Finding, findings_on
from .register import REGISTER
from .scripts import Made
from .verdicts import Status


def check(
    script: Path,
    arguments: Sequence[str] = (),
    *,
    strict: bool,
    quiet: bool = False,
    python: Path | None = None,
    xml: Path | None = None,
) -> bool:
    """Print a verdict on each call, and say whether the script passes."""
    if python and scripts.is_python(script):
        raise InvalidInputError(f"--to-python takes an R script, and {script} is in Python already.")
    python, xml = python and checked_target(python, [".py"]), xml and checked_target(xml, [".xml"])
    try:
        session.evaluator()
        calls = scripts.calls_of(script, arguments, quiet=quiet)
        by_call = [findings_on(made) for made in calls]
    except (session.Unavailable, scripts.ScriptFailed) as error:
        if xml:
            junit.write([junit.Case("The script runs", "error", str(error))], script, xml)
        raise InvalidInputError(str(error)) from None
    findings = [finding for own in by_call for finding in own]
    click.echo(
        "\n".join([*_versions(calls), *(each.text for each in findings), *_conclusion(script, findings)])
    )
    cases = [*_cases(findings, strict=strict)]
    if xml:
        junit.write(cases, script, xml)
        click.echo(f"Wrote {xml}", err=True)
    if python and calls:
        paths, left_out = to_python.write(calls, by_call, script, python)
        for path in paths:
            click.echo(f"Wrote {path}", err=True)
        repeated = f"{len(calls) - left_out} of the {len(calls)} calls" if left_out else "the calls"
        click.echo(f"{python} repeats {repeated}. The rest of {script} is not translated.", err=True)
    return all(case.outcome != "failure" for case in cases)


def _cases(findings: Sequence[Finding], *, strict: bool) -> Iterator[junit.Case]:
    unchecked = junit.Case("Some call is checked", "failure" if strict else "skipped", "No call was checked.")
    if not findings:
        yield unchecked
    for number, (call, status, text, _) in enumerate(findings, 1):
        outcomes = {Status.UNEXPLAINED: "failure", Status.UNVERIFIED: unchecked.outcome}
        yield junit.Case(f"{number}. {call}", outcomes.get(status), text)


def _conclusion(script: Path, findings: Sequence[Finding]) -> Iterator[str]:
    for entry in REGISTER:
        if any(each.explanation == entry.name for each in findings):
            yield f"{entry.name}. R: {entry.in_r} Python: {entry.here}"
    counts = Counter(each.status for each in findings)
    yield (
        f"{len(findings)} calls, {counts[Status.UNEXPLAINED]} unexplained, "
        f"{counts[Status.UNVERIFIED]} unverified"
    )
    if not findings:
        yield (
            f"No call was checked: {script} calls no function of {', '.join(REPLACED[:-1])} or "
            f"{REPLACED[-1]}."
        )
    elif counts[Status.UNVERIFIED] == len(findings):
        yield "No call was checked."


def _versions(calls: Sequence[Made]) -> Iterator[str]:
    """A script may load a package from a library of its own."""
    packages = {made.package: made.version or session.version(made.package) for made in calls}
    found = {"optimal-sample": __version__, "rpy2": metadata.version("rpy2"), "R": session.version("R")}
    yield ", ".join(f"{name} {version}" for name, version in (found | dict(sorted(packages.items()))).items())
    if "odr" not in packages:
        return
    release = session.release_of(packages["odr"])
    if packages["odr"] not in FRONTS:
        yield (
            f"We know odr {' and '.join(FRONTS)}, but not {packages['odr']}. It is taken for {release}, so a "
            "difference may be a change in odr."
        )
    for other in {made.call.release for made in calls if made.package == "odr"} - {release}:
        yield f"The script uses {FRONTS[other].__name__}, which follows odr {other}."
    yield f"{FRONTS[release].__name__} follows odr {release}."
