"""Every case agrees with R, or a register entry accounts for the difference."""

from collections import Counter

import pytest

from optimal_sample import r
from parity import recordings
from parity.calls import PACKAGES, Call
from parity.cases import CASES
from parity.cases.departures import MAX_POWER, THREE_M, TWO
from parity.verdicts import Verdict


@pytest.mark.parametrize(
    "call", CASES, ids=[f"{call.function}-{number}" for number, call in enumerate(CASES)]
)
def test_case(call, in_r):
    verdict = Verdict(call, in_r)
    assert verdict.passes, str(verdict)
    assert "error" not in verdict.ours or "error" not in verdict.theirs, "Neither language answers this case."


def test_every_function_has_ten_cases():
    counts = Counter(call.function.replace(".", "_") for call in CASES)
    assert [name for name in r.__all__ if counts[name] < 10] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_recordings_carry_their_versions(package):
    assert {"R", package} <= set(recordings.load(package)["versions"])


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
