"""Checks that need R itself: its own data, its signatures, and users' scripts."""

import subprocess
import sys
from pathlib import Path

import pytest

from parity import checking, session
from parity.calls import FRONTS, REPLACED, Call, functions_of, r_source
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


def check(path, *flags, program=("optimal_sample", "check-r")):
    command = [sys.executable, "-m", *program, path, *flags]
    return subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)


@pytest.mark.live("odr")
@pytest.mark.parametrize("name", ["my_design.R", "my_design.py"])
def test_a_users_script_is_checked(name):
    result = check(CHECKOUT / "examples" / name, program=("parity", "check"))
    assert result.returncode == 0, result.stdout + result.stderr
    assert f"odr {session.version('odr')}" in result.stdout
    assert "explained (r_fails)" in result.stdout
    assert "Ours is verified by a direct calculation" in result.stdout
    assert "3 calls, 0 unexplained, 0 unverified" in result.stdout


@pytest.mark.live("odr")
def test_the_help_pages_examples_pass(tmp_path):
    script = tmp_path / "examples.R"
    write = f"""for (page in tools::Rd_db("odr")) {{
        part <- tempfile(); tools::Rd2ex(page, part)
        if (file.exists(part))
            cat(readLines(part), file = {r_source(str(script))}, sep = "\\n", append = TRUE) }}"""
    assert "error" not in session.evaluate(write)
    result = check(script, "--strict")
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("agrees: ") > 150


ONE = "r12 = 0.5, c1 = 1, c1t = 5, p = 0.5, plots = FALSE"
SAMPLER = "try(gen.design.pars())"


@pytest.mark.live("odr")
@pytest.mark.parametrize(
    ("script", "flags", "status", "message"),
    [
        ("od.2 <- NULL; stop('broken')", [], 2, "broken"),
        ("1 + 1", [], 2, "calls no function"),
        ("quit(status = 3)", [], 2, "quit with the status 3"),
        (f"odr::od.1({ONE}, m = 1e200); quit()", [], 1, "UNEXPLAINED"),
        (f"evalq(odr:::od.1({ONE}, m = 1e200), globalenv())", [], 1, "UNEXPLAINED"),
        (SAMPLER, [], 0, "no counterpart of odr's gen.design.pars"),
        (SAMPLER, ["--strict"], 1, "1 calls, 0 unexplained, 1 unverified"),
        ("od.1(r12 = 2, c1 = 1, c1t = 5)", ["--strict"], 1, "Neither language answers"),
    ],
)
def test_a_check_that_fails_says_why(script, flags, status, message, tmp_path):
    (tmp_path / "script.R").write_text(script + "\n")
    result = check(tmp_path / "script.R", *flags)
    assert result.returncode == status
    assert message in result.stdout + result.stderr


@pytest.mark.live("odr")
def test_a_script_for_the_other_release_is_not_passed(tmp_path):
    (other,) = (front.__name__ for release, front in FRONTS.items() if release != session.odr_release())
    trial = "n=20, p=0.5, icc=0.15, r12=0.4, r22m=0.2, omega=0.05, c1=1, c1t=5, c2=20"
    script = f"from {other} import power_2m_mod\npower_2m_mod(False, gamma=0.2, power_mod=0.8, {trial})\n"
    (tmp_path / "script.py").write_text(script)
    result = check(tmp_path / "script.py")
    assert result.returncode == 1
    assert f"The script uses {other}" in result.stdout


@pytest.mark.live("odr")
def test_an_unknown_release_is_named(monkeypatch, capsys):
    monkeypatch.setattr(session, "version", lambda _: "2.1.0")
    checking.check(CHECKOUT / "examples" / "my_design.R", strict=False)
    assert "We know odr 1.7.3 and 1.8.3, but not 2.1.0" in capsys.readouterr().out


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
