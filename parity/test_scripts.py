"""Checking users' scripts, in the styles that people write. These need R."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from parity import checking, session
from parity.calls import FRONTS, r_source

EXAMPLES = Path(__file__).parents[1] / "examples"
DESIGN = "od.2(icc = .2, r12 = .5, r22 = .5, c1 = 1, c2 = 5, c1t = 1, c2t = 50, plots = FALSE)"
POWER = "power.2(cost.model = FALSE, d = {}, n = 20, p = .5, icc = .1, r12 = 0, r22 = 0, q = 0, power = .8)"
ONE = "r12 = 0.5, c1 = 1, c1t = 5, p = 0.5, plots = FALSE"
with_odr = pytest.mark.live("odr")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*command):
    return subprocess.run([*map(str, command)], capture_output=True, text=True)


def check(path, *flags):
    return run(sys.executable, "-m", "optimal_sample", "check-r", path, *flags)


def written(text, name="script.R"):
    Path(name).write_text(text + "\n")
    return name


@with_odr
@pytest.mark.parametrize("name", ["my_design.R", "my_design.py"])
def test_a_users_script_is_checked(name):
    result = check(EXAMPLES / name, "--strict")
    assert result.returncode == 0, result.stdout + result.stderr
    assert f"odr {session.version('odr')}" in result.stdout
    assert "explained (r_fails)" in result.stdout
    assert "Ours is verified by a direct calculation" in result.stdout


STYLES = {
    "a cleared workspace": (f"rm(list = ls(all.names = TRUE)); library(odr); a <- {DESIGN}; quit('no')", 1),
    "a caught error": (
        f"library(odr); f <- function(d) tryCatch({POWER.format('d')}$out$J, error = function(e) print(e)); "
        "str(sapply(c(.2, 6), f))",
        2,
    ),
    "a data frame of one row": (
        f"library(odr); a <- {DESIGN}; "
        "power.2(expr = a, d = .3, q = 1, power = .8, constraint = data.frame(p = .5))$out$J",
        2,
    ),
    "source and setwd": ("dir.create('out', FALSE); setwd('out'); source('../part.R'); print(J)", 1),
    "commandArgs": (f"odr::{POWER.format('as.numeric(commandArgs(TRUE)[2])')}$out$J", 1),
    "sink": (f"sink('log.txt'); library(odr); a <- {DESIGN}; closeAllConnections(); readLines('log.txt')", 1),
    "detach": (
        f"library(odr); detach('package:odr', unload = TRUE); require(odr); x <- {POWER.format(0.3)}",
        1,
    ),
    "no library": (f"print('package:odr' %in% search()); x <- odr:::{POWER.format(0.3)}; ls()", 1),
    "apply loops": (
        "library(odr); f <- function(...) power.2(FALSE, n = 20, p = .5, r12 = 0, r22 = 0, q = 0, power = "
        ".8, ...)$out$J\n"
        "mapply(f, d = c(.2, .3), icc = c(.1, .2)); do.call(f, list(d = .4, icc = .1)); names(formals(od.2))",
        3,
    ),
    "one call within another": (
        f"library(odr); power.2(expr = {DESIGN}, d = .2, q = 1, power = .8)$out$m",
        2,
    ),
    "random arguments": (
        "library(odr); set.seed(1); power.2(FALSE, icc = runif(1) / 2, d = runif(1), n = 20, p = .5, r12 = "
        "0, r22 = 0, q = 0, J = 40)$out; runif(1)",
        1,
    ),
    "masked names": (
        f"saveRDS <- c <- list <- sprintf <- function(...) stop(); x <- odr::{POWER.format(0.3)}",
        1,
    ),
    "forked workers": (
        f"library(odr); unlist(parallel::mclapply(2:3 / 10, function(d) {POWER.format('d')}$out$J))",
        2,
    ),
}


@with_odr
@pytest.mark.parametrize(("script", "calls"), STYLES.values(), ids=STYLES)
def test_a_script_runs_as_under_rscript(script, calls):
    written(f"J <- odr::{POWER.format(0.3)}$out$J", "part.R")
    plain, checked = (
        run("Rscript", written(script), "-x", 0.25),
        check("script.R", "--strict", "--", "-x", 0.25),
    )
    assert (plain.returncode, checked.returncode) == (0, 0), checked.stdout + checked.stderr
    assert checked.stdout.partition("optimal-sample 0.")[0] == plain.stdout
    assert f"{calls} calls, 0 unexplained, 0 unverified" in checked.stdout


@with_odr
@pytest.mark.parametrize(
    ("script", "flags", "status", "message"),
    [
        (
            f"library(odr)\na <- {DESIGN}; b <- 1\n{POWER.format(6)}\n{DESIGN}",
            [],
            2,
            "script.R, line 3: Error in power.2(cost",
        ),
        ("x <- 1\nf(\n)", [], 2, "lines 2-3: Error in f()"),
        (f"f <- function(budget) odr::{POWER.format('.2, m = budget')}; f()", [], 2, '"budget" is missing'),
        (
            "tryCatch(odr::power.2(cost.model = FALSE, d = .2, n = 20, J = 2, p = .5, icc = .2, r12 = .5, "
            "r22 = .5, q = 1), warning = conditionMessage)",
            ["--strict"],
            1,
            "1 calls, 0 unexplained, 1 unverified",
        ),
        ("x <- 1\ny <- )", [], 2, "line 2"),
        ("quit(status = 3)", [], 2, "quit with the status 3"),
        ("1 + 1", [], 0, "No call was checked"),
        ("1 + 1", ["--strict"], 1, "No call was checked"),
        (f"odr::od.1({ONE}, m = 1e200); quit()", [], 1, "UNEXPLAINED"),
        ("try(odr::od.1(r12 = 2, c1 = 1, c1t = 5))", ["--strict"], 1, "Neither language answers"),
        (
            f"setHook(packageEvent('odr', 'onLoad'), NULL, 'replace'); odr::{DESIGN}",
            [],
            2,
            "may have been missed",
        ),
    ],
)
def test_a_check_that_fails_says_why(script, flags, status, message):
    result = check(written(script), "--quiet", "--junit", "check.xml", *flags)
    assert result.returncode == status
    assert message in result.stdout + result.stderr
    suite = ElementTree.parse("check.xml").find("testsuite")
    assert (int(suite.get("failures")), int(suite.get("errors"))) == (status == 1, status == 2)


DOCUMENT = f"""---
params:
  effect: 0.3
---
```{{r, cache = TRUE}}
library(odr)
J <- {POWER.format("params$effect")}$out$J
```
We need `r ceiling({POWER.format(0.2)}$out$J)` schools.
```{{r}}
#| eval: false
stop("not run")
```
"""


@with_odr
@pytest.mark.parametrize("name", ["plan.Rmd", "plan.qmd"])
def test_a_documents_chunks_are_checked(name):
    result = check(written(DOCUMENT, name), "--strict")
    assert "2 calls, 0 unexplained, 0 unverified" in result.stdout, result.stderr
    assert [each.name for each in Path().iterdir()] == [name]
    broken = check(written(DOCUMENT.replace("#| eval: false\n", ""), name), "--quiet")
    assert broken.returncode == 2
    assert "lines 11-12" in broken.stderr and "not run" in broken.stderr
    allowed = DOCUMENT.replace("#| eval: false\n", "").replace("params:", "execute:\n  error: true\nparams:")
    assert check(written(allowed, name), "--strict").returncode == 0


@with_odr
def test_whatever_a_python_function_takes_is_checked():
    script = """
import os, fractions, numpy as np, pandas as pd
from optimal_sample import r
from optimal_sample.r.odr.main_designs import od_2
designs = od_2(icc=pd.Series([0.05, 0.2]), r12=0.5, r22=0.3, c1=1, c2=5, c1t=2, c2t=(50, 300))
r.power_2(expr=designs, d=np.float32(0.25), q=1, power=0.8)
effects, sizes = np.array([[0.2], [0.3]]), range(10, 30, 10)
r.power_2(cost_model=False, d=effects, power=0.8, n=sizes, p=0.5, icc=0.1, r12=0, r22=0, q=0)
os._exit(0)
"""
    result = check(written(script, "script.py"), "--strict")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "8 calls, 0 unexplained, 0 unverified" in result.stdout
    failing = check(written("x = 1\nraise KeyError('icc')", "script.py"), "--quiet")
    assert (failing.returncode, failing.stderr) == (
        2,
        "Error: Python could not run script.py, line 2: KeyError: 'icc'\n",
    )


@with_odr
def test_a_script_for_the_other_release_is_not_passed():
    (other,) = (front.__name__ for release, front in FRONTS.items() if release != session.odr_release())
    trial = "n=20, p=0.5, icc=0.15, r12=0.4, r22m=0.2, omega=0.05, c1=1, c1t=5, c2=20"
    script = f"from {other} import power_2m_mod\npower_2m_mod(False, gamma=0.2, power_mod=0.8, {trial})"
    result = check(written(script, "script.py"))
    assert result.returncode == 1
    assert f"The script uses {other}" in result.stdout


@with_odr
def test_an_unknown_release_is_named(monkeypatch, capsys):
    monkeypatch.setattr(session, "version", lambda _: "2.1.0")
    checking.check(EXAMPLES / "my_design.py", strict=False)
    assert "We know odr 1.7.3 and 1.8.3, but not 2.1.0" in capsys.readouterr().out


def translated(script):
    result = check(script, "--strict", "--quiet", "--to-python", "left.py")
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr
    ran = run(sys.executable, "left.py")
    assert ran.returncode == 0, ran.stderr[-2000:]
    return Path("left.py").read_text()


@with_odr
def test_the_python_script_has_variables_loops_and_assertions_that_can_fail():
    text = translated(EXAMPLES / "my_design.R")
    assert "design = od_2(" in text
    assert "power_2(expr=design, d=d, " in text
    assert "for d, expected_power in [" in text
    assert "# R fails here (see r_fails)." in text
    assert run(sys.executable, written(text.replace("icc=0.15", "icc=0.151"), "left.py")).returncode == 1


@with_odr
def test_calls_that_take_turns_share_a_loop():
    loop = DESIGN.replace("icc = .2", "icc = icc")
    text = translated(
        written(
            "library(odr); for (icc in 1:3 / 10) "
            f"{{ in.od <- {loop}; power.2(expr = in.od, d = .2, q = 1, power = .8) }}"
        )
    )
    assert text.count("od_2(") == text.count("power_2(expr=in_od") == 1


@with_odr
def test_the_help_pages_examples_pass_and_translate():
    examples = r_source(str(Path("examples.R").resolve()))
    write = f"""{{ writeLines("library(odr)", {examples})
    for (page in tools::Rd_db("odr")) {{
        part <- tempfile(); tools::Rd2ex(page, part)
        if (file.exists(part))
            cat(readLines(part), file = {examples}, sep = "\\n", append = TRUE) }} }}"""
    assert "error" not in session.evaluate(write)
    assert translated("examples.R").count("assert close(") > 300


@pytest.mark.live("RCT2")
def test_a_data_set_is_written_beside_the_python_script():
    script = """library(RCT2); data(jd)
jobs <- data.frame(Z = jd$assigned, A = jd$pct0, Y = jd$cdd6m, id = jd$anonale)
CalAPO(jobs); Test2SRE(jobs, effect = "MDE", alpha = 0.05); calpara(jobs)"""
    assert translated(written(script)).count("read_csv") == 1
    assert Path("left_data.csv").exists()


@pytest.mark.live("Optimal.sample")
def test_optimal_samples_table_is_asserted_row_by_row():
    call = (
        "maxpower.opt(0.25, 1, 0.05, 0.05, C = c(815052, 974856), v0 = 150, v1 = 2200, f0 = 500, f1 = "
        "18000, optimal.s = 'CLUST-IND')"
    )
    assert 'result.loc["k1"], [14.66' in translated(written(f"library(Optimal.sample); {call}"))
