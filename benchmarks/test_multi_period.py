"""Several periods, beside swCRTdesign's swPwr."""

from functools import cache

import numpy as np
import pytest

from benchmarks.measuring import floor, seconds, seconds_in_r
from optimal_sample import Analysis, Binary, Continuous
from optimal_sample import multi_period as mp
from parity import session

OUTCOME, CORRELATION, NORMAL = (
    Continuous(effect=0.25, icc=0.05),
    mp.Correlation(cluster=0.8),
    Analysis("normal"),
)
MANY = 100_000
SW_DESIGN = "design <- swDsn(rep(4, 6))"
SW_PWR = (
    'swPwr(design, distn = "gaussian", n = 20, mu0 = 0, mu1 = 0.25, sigma = sqrt(0.95), tau = 0.2, '
    "gamma = 0.1, eta = 0, rho = 0, silent = TRUE)"
)


@cache
def one_sw_pwr():
    return seconds_in_r("swCRTdesign", SW_PWR, calls=30, setup=SW_DESIGN)


def evaluated(outcome=OUTCOME, size=20, clusters=4, pattern=None):
    design = mp.Design(pattern or mp.stepped_wedge(6), clusters, size)
    return mp.evaluate(outcome, design, correlation=CORRELATION, analysis=NORMAL).power


def test_one_evaluation(timed, show):
    design = mp.Design(mp.stepped_wedge(6), 4, 20)
    power, ours = timed(lambda: mp.evaluate(OUTCOME, design, correlation=CORRELATION, analysis=NORMAL).power)
    show("24 clusters over 7 periods: times faster than swPwr", one_sw_pwr() / ours, at_least=20)
    assert power == pytest.approx(session.evaluator()(f"{SW_DESIGN}; {SW_PWR}")[0], abs=1e-9)


SCENARIOS = {
    "sizes": {"size": np.linspace(2, 200, MANY)},
    "ICCs": {"outcome": OUTCOME.changed(icc=np.linspace(0, 0.5, MANY))},
    "ICCs, yes or no": {"outcome": Binary(p0=0.3, effect=0.05, icc=np.linspace(0, 0.5, MANY))},
    "ICCs, with transition periods": {
        "outcome": OUTCOME.changed(icc=np.linspace(0, 0.5, MANY)),
        "pattern": mp.stepped_wedge(5, transition=1),
    },
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_many_scenarios(name, benchmark, show):
    power = benchmark.pedantic(evaluated, kwargs=SCENARIOS[name], rounds=1 if "yes or no" in name else 5)
    ours = benchmark.stats.stats.min
    assert power.shape == (MANY,) and (power > 0.05).all()
    show(f"100,000 {name}: over the floor", ours / (floor() / 10), at_most=30)


def test_the_search_for_periods_to_skip(timed, show):
    options = {
        "pattern": mp.stepped_wedge(5),
        "correlation": mp.Correlation(cluster=0.95, cluster_decays=True),
        "bounds": {"size": 7},
    }
    outcome, costs = OUTCOME.changed(effect=0.26), mp.Costs(f=2500, v0=80, v1=140)
    plan, ours = timed(
        lambda: mp.min_cost(outcome, costs, analysis=NORMAL, skip_periods=True, whole=True, **options)
    )
    assert plan.cost <= 145_800
    show("The cheapest wedge with periods skipped: in swPwr calls", ours / one_sw_pwr(), at_most=100)


@pytest.mark.parametrize(
    "outcome", [OUTCOME, Binary(p0=0.3, effect=0.02, icc=0.05)], ids=["continuous", "binary"]
)
def test_growth(outcome, benchmark, show):
    assert 0.05 < benchmark(lambda: evaluated(outcome, clusters=1)) < 1
    short, long = (
        seconds(lambda steps=steps: evaluated(outcome, pattern=mp.stepped_wedge(steps))) for steps in (29, 59)
    )
    few, many = (seconds(lambda count=count: evaluated(outcome, clusters=count), 50) for count in (4, 4000))
    kind = type(outcome).__name__
    show(f"{kind}: a wedge of 60 periods over one of 30", long / short, at_most=8)
    show(f"{kind}: 24,000 clusters over 24", many / few)
