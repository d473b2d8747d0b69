"""What the check of each of a script's calls found."""

from collections.abc import Iterator
from typing import NamedTuple

from . import session
from .calls import Call, functions_of
from .direct.judging import Values
from .scenarios import each_scenario
from .scripts import Made
from .verdicts import Status, Verdict


class Finding(NamedTuple):
    call: Call
    status: Status
    text: str  # In full, beginning with its status.
    explanation: str | None = None  # The register's entry.


def findings_on(made: Made) -> list[Finding]:
    """One, unless the call has several scenarios that R does not take together."""
    call, is_from_r = made.call, made.result is not None
    if is_from_r and call.function not in functions_of(call.release):
        return [_unverified(call, f"optimal-sample has no counterpart of {made.package}'s {call.function}.")]
    if not is_from_r and call.function not in functions_of(session.odr_release()):
        return [_unverified(call, f"odr {session.version('odr')} has no {call.function}.")]
    try:
        return [
            Finding(each.call, each.status, str(each), each.explanation)
            for each in _verdicts(call, made.result)
        ]
    except session.Unavailable:
        raise
    except Exception as error:  # A script can pass anything, and the other calls must still be checked.
        return [_unverified(call, f"Its arguments could not be compared: {type(error).__name__}: {error}")]


def _verdicts(call: Call, result: Values | None) -> Iterator[Verdict]:
    # A random search gives another answer when it is run again. A plot's curves were not kept.
    kept = None if call.function == "plot.power" else result

    def in_r(other: Call) -> Values:
        return kept if other is call and kept is not None else session.run(other)

    whole = Verdict(call, in_r)
    parts = [] if whole.agrees else list(each_scenario(call, whole.ours))
    # Numbers that R gave the script must be the ones that are judged.
    if not parts or (kept is not None and "error" not in whole.theirs):
        yield whole
        return
    for own, ours in parts:
        yield Verdict(own, session.run, ours)


def _unverified(call: Call, reason: str) -> Finding:
    return Finding(call, Status.UNVERIFIED, f"{Status.UNVERIFIED}: {call}\n    {reason}")
