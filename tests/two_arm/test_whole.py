import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    Costs,
    Design,
    InfeasibleError,
    OptimalSampleWarning,
    evaluate,
    max_power,
    min_cost,
    min_effect,
    sample_size,
)
from optimal_sample.planning import work
from tests.cases import CASH, EQUALS, GRADUATION, SCHOOL, TESTS, sizes

BOUNDS = {"k0": (2, 12), "k1": (3, 11), "m0": (1, 6), "m1": (2, 7)}


@pytest.mark.parametrize(
    ("case", "budget", "design", "power", "cost"),
    [
        (SCHOOL, 148_841, (170, 53, 7, 23), 0.799911, 148_827.44),
        (CASH, 260_855, (88, 95, 6, 2), 0.799205, 260_810),
        (GRADUATION, 994_017, (190, 19, 6, 12), 0.799685, 993_700),
    ],
)
def test_the_papers_cases(case, budget, design, power, cost):
    plan = max_power(*case, budget=budget, whole=True)
    assert (sizes(plan), round(plan.power, 6), round(plan.cost, 2), plan.gap) == (design, power, cost, 0)


def small_problem(seed, test, equal):
    rng = np.random.default_rng(seed)
    icc = rng.choice([0, *rng.uniform(0.02, 0.5, 4)])
    outcome = [
        Continuous(effect=1, icc=icc, sd1=rng.uniform(0.5, 2)),
        Continuous(effect=0.8, icc=icc, baseline="lagged", r_cluster=rng.random(), r_unit=rng.random()),
        Continuous(effect=1.2, icc=icc, attrition=0.2, cluster_attrition=0.1, size_cv=0.4, take_up=0.9),
        Binary(p0=rng.uniform(0.05, 0.3), effect=0.4, icc=icc, pooled=True),
        Binary(p0=[0.1, 0.3], effect=[0.35, 0.45], shares=[0.4, 0.6], icc=icc),
    ][rng.integers(5)]
    costs = Costs(
        **dict(zip(("f0", "f1", "v0", "v1"), rng.integers([0, 0, 1, 1], [40, 90, 8, 15]), strict=True))
    )
    grid = np.array(np.meshgrid(*(np.arange(low, high + 1) for low, high in BOUNDS.values()))).reshape(4, -1)
    keep = ((grid[0] == grid[1]) | (equal in (None, "size"))) & (
        (grid[2] == grid[3]) | (equal in (None, "clusters"))
    )
    everything = evaluate(outcome, Design(*grid[:, keep]), costs=costs, analysis=Analysis(test))
    options = {"analysis": Analysis(test), "equal": equal, "bounds": BOUNDS, "whole": True}
    return outcome, costs, options, everything, np.quantile(everything.cost, rng.uniform(0.3, 0.9))


@pytest.mark.parametrize("test", TESTS)
@settings(max_examples=20)
@given(seed=st.integers(0, 2**32 - 1), equal=st.sampled_from(EQUALS))
def test_the_search_agrees_with_brute_force(test, seed, equal):
    outcome, costs, options, everything, budget = small_problem(seed, test, equal)
    affordable = everything.cost <= budget

    plan = max_power(outcome, costs, budget=budget, **options)
    ranked = [each.power for each in (plan, *plan.alternatives)]
    assert ranked == pytest.approx(np.sort(everything.power[affordable])[::-1][:6], abs=1e-10)
    assert plan.cost <= budget

    target = np.quantile(everything.power, 0.7) - 1e-9
    plan = min_cost(outcome, costs, power=target, **options)
    ranked = [each.cost for each in (plan, *plan.alternatives)]
    assert ranked == pytest.approx(np.sort(everything.cost[everything.power >= target])[:6])
    assert plan.power >= target

    smallest = everything.detectable_effect[affordable].min()
    if np.isinf(smallest):
        with pytest.raises(InfeasibleError):
            min_effect(outcome, costs, budget=budget, **options)
    else:
        assert min_effect(outcome, costs, budget=budget, **options).effect == pytest.approx(
            smallest, rel=1e-7
        )


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize(("icc", "budget"), [(0.27, 14_884_100), (0, 148_841), (0, 14_884_100)])
def test_hard_cases_end_in_a_proof(test, icc, budget):
    plan = max_power(
        Continuous(effect=0.1, icc=icc), SCHOOL[1], budget=budget, whole=True, analysis=Analysis(test)
    )
    assert plan.gap == 0
    assert budget - 200 < plan.cost <= budget


def test_a_search_cut_short_gives_a_gap_that_covers_the_truth(monkeypatch):
    best = min_cost(*GRADUATION, whole=True)
    monkeypatch.setattr(work, "BOXES_OF_PAIR", 5)
    plan = min_cost(*GRADUATION, whole=True)
    assert plan.gap > 0
    assert plan.cost * (1 - plan.gap) <= best.cost <= plan.cost
    assert "short of a proof" in plan.cautions[-1]


def test_whole_sample_size_and_many_scenarios():
    assert sample_size(Continuous(effect=0.5), analysis=Analysis("noncentral-t"), whole=True).k0 == 64
    with pytest.warns(OptimalSampleWarning, match="1 of 2"):
        plan = max_power(*SCHOOL, budget=[148_841, 100], whole=True)
    assert plan.k0[0] == 170
    assert np.isnan(plan.k0[1])
