import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

from benchmarks.measuring import peak_bytes, seconds, seconds_in_r
from optimal_sample import RDefectWarning, r, two_stage
from parity import session

JD = 'data(jd, package = "RCT2", envir = environment()); '
JD += "jd <- with(jd, data.frame(Z = assigned, A = pct0, Y = cdd6m, id = anonale))"
ARGUMENTS = {
    "CalAPO": ("", ()),
    "Test2SRE": (", 'DE'", ("DE",)),
    "calpara": ("", ()),
    "Calsamplesize": (", 0.03, rep(1/3, 3)", (0.03, [1 / 3] * 3)),
}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_jd(name, timed, show):
    in_r, in_python = ARGUMENTS[name]
    theirs = seconds_in_r("RCT2", f"{name}(jd{in_r})", setup=JD)
    data = session.evaluate(f"{{ {JD}; jd }}")["value"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RDefectWarning)
        result, ours = timed(lambda: getattr(r, name)(data, *in_python))
    assert result is not None and len(data) == 13_103
    show(f"{name} on jd: R's time over ours", theirs / ours, at_least=10)


@pytest.mark.benchmark(min_rounds=3)
def test_ten_million_rows(timed, show):
    def job(rows):
        rng = np.random.default_rng(1)
        ids = np.arange(rows) // 100
        share = np.array([0.25, 0.5, 0.75])[ids % 3]
        treated = 1 * (rng.random(rows) < share)
        data = pd.DataFrame({"y": 0.2 * treated + rng.normal(size=rows), "z": treated, "a": share, "id": ids})
        return partial(two_stage.analyze, data, outcome="y", treated="z", mechanism="a", cluster="id")

    small, large = job(10**6), job(10**7)
    effects, time = timed(large)
    assert effects.to_frame().estimate[0] == pytest.approx(0.2, abs=0.01)
    show("two_stage.analyze: 10 million rows over 1 million, time", time / seconds(small))
    show("two_stage.analyze: 10 million rows over 1 million, memory", peak_bytes(large) / peak_bytes(small))
