"""Checks that need R itself: its own data, its signatures, and users' scripts."""

from pathlib import Path

import pytest

from parity import session
from parity.calls import REPLACED, Call, functions_of
from parity.verdicts import Verdict
from parity.verifying import recorded_defaults

CHECKOUT = Path(__file__).parents[1]


def packaged(name, **columns):
    """A data set of RCT2's, which is never stored here."""
    session.require("RCT2")
    data = session.evaluate(f'{{data({name}, package = "RCT2"); {name}}}')["value"]
    return data[list(columns.values())].set_axis(list(columns), axis=1)


@pytest.mark.live("RCT2")
@pytest.mark.parametrize("outcome", ["cdd6m", "cdi"])
def test_jd(outcome):
    data = packaged("jd", Z="assigned", A="pct0", Y=outcome, id="anonale")
    calls = [Call("CalAPO", data=data), Call("calpara", data=data)]
    calls += [Call("Test2SRE", data=data, effect=effect, alpha=0.05) for effect in ("DE", "MDE", "SE")]
    calls += [Call("Calsamplesize", data=data, mu=0.03, qa=[1 / 3] * 3, alpha=0.05, beta=0.2)]
    assert [str(verdict) for call in calls if not (verdict := Verdict(call, session.run)).agrees] == []


@pytest.mark.live("RCT2")
def test_india():
    data = packaged("india", Z="Z", A="A", Y="Y", id="id")
    assert Verdict(Call("CalAPO", data=data), session.run).agrees
    assert Verdict(Call("Test2SRE", data=data, effect="DE"), session.run).agrees
    verdict = Verdict(Call("calpara", data=data), session.run)
    assert verdict.explanation == "row_order"
    assert (verdict.r["r"], verdict.python["r"]) == pytest.approx((0.1063, 0.1935), abs=1e-4)


@pytest.mark.parametrize("package", [pytest.param(name, marks=pytest.mark.live(name)) for name in REPLACED])
def test_the_recorded_arguments_are_rs(package):
    calls = [Call(name).under(session.odr_release()) for name in functions_of(session.odr_release())]
    for call in (call for call in calls if call.package == package):
        assert session.defaults(package, call.function) == recorded_defaults()[call.reference][call.function]


@pytest.mark.parametrize(
    ("r", "rpy2", "advice"),
    [
        (None, "3.6.9", "R is not installed"),
        ("4.2.2", None, 'For R 4.2.2, run: pip install "rpy2>=3.5.17,<3.6"'),
        ("4.2.2", "3.6.9", 'too new for R 4.2.2. Run: pip install "rpy2>=3.5.17,<3.6"'),
        ("4.6.0", "3.5.17", 'too old for R 4.6.0. Run: pip install "rpy2>=3.6.7"'),
        ("4.10.1", "3.6.9", "cannot start R 4.10.1 (no symbol)"),
    ],
)
def test_a_mismatch_of_r_and_rpy2_is_explained(r, rpy2, advice):
    assert advice in session.why_unreachable(r, rpy2, ImportError("no symbol"))


@pytest.mark.live("lme4")
def test_a_missing_package_is_an_error():
    with pytest.raises(session.Unavailable, match="R lacks the package absent"):
        session.require("absent")
