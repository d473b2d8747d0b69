import numpy as np
import pytest
import statsmodels.api as sm

from benchmarks.measuring import peak_bytes, seconds
from optimal_sample import Design, simulate
from tests.cases import SCHOOL

RUNS, DESIGN = 10_000, Design(k0=170, k1=53, m0=7, m1=23)


def ours(runs=RUNS):
    return simulate(SCHOOL[0], DESIGN, runs=runs, seed=1, workers=1).power


def with_statsmodels(found):
    rng, ids = np.random.default_rng(1), np.repeat(np.arange(223), [7] * 170 + [23] * 53)
    x = sm.add_constant(1.0 * (ids >= 170))
    for _ in range(RUNS):
        y = 0.25 * x[:, 1] + 0.27**0.5 * rng.normal(size=223)[ids] + 0.73**0.5 * rng.normal(size=len(ids))
        found.append(
            sm.OLS(y, x).fit(cov_type="cluster", cov_kwds={"groups": ids}, use_t=True).pvalues[1] < 0.05
        )


def test_ten_thousand_runs(timed, show):
    (power, time), significant = timed(ours), []
    show(
        "simulate, one core: statsmodels' time over ours",
        seconds(lambda: with_statsmodels(significant), 1) / time,
        at_least=300,
    )
    assert power == pytest.approx(np.mean(significant), abs=0.02)
    draws = seconds(lambda: np.random.default_rng(1).standard_normal((RUNS, 223)), 20)
    show("simulate, one core: over one normal per cluster and run", time / draws, at_most=3)
    show(
        "simulate: a million runs over 100,000, memory",
        peak_bytes(lambda: ours(10**6)) / peak_bytes(lambda: ours(10**5)),
    )
