"""Every case agrees with R, or a register entry accounts for the difference."""

import inspect
from collections import Counter
from contextlib import nullcontext, suppress

import pytest

from optimal_sample import r
from parity import recordings
from parity.calls import FRONTS, Call, functions_of
from parity.cases import CASES
from parity.cases.departures import MAX_POWER, THREE_M, TWO
from parity.direct.judging import Unverifiable
from parity.verdicts import Verdict
from parity.verifying import recorded_defaults, verify


@pytest.mark.parametrize(
    "call", CASES, ids=[f"{call.reference}-{call.function}-{number}" for number, call in enumerate(CASES)]
)
def test_case(call, in_r):
    verdict = Verdict(call, in_r)
    assert verdict.passes, str(verdict)
    if verdict.agrees and call.package in ("odr", "Optimal.sample"):
        # This ties the direct calculations to R, so that they can be trusted where R fails.
        with suppress(Unverifiable) if is_tilted(call) else nullcontext():
            verify(call, verdict.given, verdict.ours)


def is_tilted(call):
    return call.function == "od.2m.111" and call.arguments.get("test") == "sobel"


@pytest.mark.parametrize("release", FRONTS)
def test_arguments_have_rs_names_order_and_defaults(release):
    for call in (Call(name).under(release) for name in functions_of(release)):
        in_r = {
            name.replace(".", "_"): each
            for name, each in recorded_defaults()[call.reference][call.function].items()
        }
        ours = inspect.signature(call.python_function).parameters
        assert list(ours)[: len(in_r)] == list(in_r), call
        for name, default in in_r.items():
            if default is not None and name != "plots":  # Plots are drawn only on request.
                own = ours[name].default
                assert (list(own) if isinstance(own, tuple) else own) == default, (call, name)


def test_every_function_has_ten_cases():
    counts = Counter(call.function.replace(".", "_") for call in CASES)
    assert [name for name in r.__all__ if counts[name] < 10] == []


@pytest.mark.parametrize("reference", sorted({call.reference for call in CASES}))
def test_recordings_carry_their_versions(reference):
    package, _, release = reference.partition("-")
    versions = recordings.load(reference)["versions"]
    assert {"R", package} <= set(versions)
    assert versions[package].startswith(release)


@pytest.mark.parametrize(
    ("call", "other"),
    [
        (MAX_POWER, MAX_POWER.changed(f1=1790)),
        (MAX_POWER, MAX_POWER.changed(C=149_000)),
        (TWO, TWO.changed(c2t=50.1)),
        (THREE_M, THREE_M.changed(d=0.101)),  # Cheaper than R's, for the wrong reason.
    ],
)
def test_a_small_error_would_not_be_explained_away(call, other):
    assert not Verdict(other, lambda _: recordings.recorded(call)).passes


def test_a_call_with_no_recording_says_how_to_record_it():
    with pytest.raises(LookupError, match="python -m parity record odr"):
        recordings.recorded(Call("od.1", c1=12345))
