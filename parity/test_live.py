"""Checks that need R itself: its own data, its signatures, and users' scripts."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from optimal_sample import r
from parity import session
from parity.calls import Call
from parity.verdicts import Verdict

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


CALLS = [Call(name.replace("_", ".")) for name in r.__all__]


@pytest.mark.parametrize(
    "call", [pytest.param(call, marks=pytest.mark.live(call.package), id=call.function) for call in CALLS]
)
def test_arguments_have_rs_names_order_and_defaults(call):
    session.require(call.package)
    names = session.evaluate(f"as.list(names(formals({call.package}::{call.function})))")["value"]
    ours = inspect.signature(getattr(r, call.function.replace(".", "_"))).parameters
    assert list(ours)[: len(names)] == [name.replace(".", "_") for name in names]
    constant = "function(x) { x <- try(eval(x, baseenv()), TRUE); if (is.numeric(x) || is.logical(x)) x }"
    defaults = session.evaluate(f"lapply(formals({call.package}::{call.function}), {constant})")
    for name, default in defaults.items():
        if default is not None and name != "plots":  # Plots are drawn only on request.
            own = ours[name.replace(".", "_")].default
            assert (list(own) if isinstance(own, tuple) else own) == default, name


def check(path):
    return subprocess.run(
        [sys.executable, "-m", "parity", "check", path], cwd=CHECKOUT, capture_output=True, text=True
    )


@pytest.mark.live("odr")
@pytest.mark.parametrize("name", ["my_design.R", "my_design.py"])
def test_a_users_script_is_checked(name):
    result = check(CHECKOUT / "examples" / name)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "explained (r_fails)" in result.stdout
    assert "3 calls, 0 unexplained" in result.stdout


@pytest.mark.live("odr")
@pytest.mark.parametrize(
    ("script", "status", "message"),
    [
        ("od.2 <- NULL; stop('broken')", 2, "broken"),
        ("1 + 1", 2, "calls no function"),
        ("odr::od.1(r12 = 0.5, c1 = 1, c1t = 5, p = 0.5, m = 1e200, plots = FALSE)", 1, "UNEXPLAINED"),
    ],
)
def test_a_check_that_fails_says_why(script, status, message, tmp_path):
    (tmp_path / "script.R").write_text(script + "\n")
    result = check(tmp_path / "script.R")
    assert result.returncode == status
    assert message in result.stdout + result.stderr


@pytest.mark.live("lme4")
def test_a_missing_package_is_an_error():
    with pytest.raises(session.Unavailable, match="R lacks the package absent"):
        session.require("absent")
