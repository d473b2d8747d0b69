import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from optimal_sample import (
    Analysis,
    Continuous,
    Costs,
    InfeasibleError,
    OptimalSampleWarning,
    evaluate,
    max_power,
    min_cost,
    min_effect,
)
from tests.cases import CASH, EQUALS, GRADUATION, SCHOOL, TESTS, sizes, textbook_power

NAMES = ("k0", "k1", "m0", "m1")
seeds = st.integers(0, 2**32 - 1)


def random_problem(seed, equal):
    rng = np.random.default_rng(seed)
    lag = {"baseline": "lagged", "r_cluster": rng.uniform(0, 0.99), "r_unit": rng.uniform(0, 0.99)}
    icc = rng.choice([0, 1, *rng.uniform(0.01, 0.5, 6)])
    outcome = Continuous(effect=0.3, icc=icc, sd1=rng.uniform(0.5, 2), **(lag if rng.random() < 0.25 else {}))
    f0, f1 = rng.uniform(1, 300, 2) * (rng.random(2) > 0.1)
    costs = Costs(f0=f0, f1=f1, v0=rng.uniform(1, 20), v1=rng.uniform(1, 20))
    bounds = {
        name: (rng.choice([least, least + rng.uniform(0, 8)]), rng.choice([np.inf, 10 + rng.uniform(0, 40)]))
        for name, least in zip(NAMES, (2, 2, 1, 1), strict=True)
    }
    if equal is None and rng.random() < 0.3:
        bounds["m0"] = (4, 4)
    return outcome, costs, bounds, rng.uniform(12_000, 60_000)


def variance(outcome, k0, k1, m0, m1):
    total = 0
    for sd, k, m in ((outcome.sd, k0, m0), (outcome.sd1, k1, m1)):
        effect = 1 + (m - 1) * outcome.icc
        r = 0
        if outcome.baseline:
            r = (m * outcome.icc * outcome.r_cluster + (1 - outcome.icc) * outcome.r_unit) / effect
        total += sd**2 * effect * (1 - r**2) / (m * k)
    return total


def cost(costs, k0, k1, m0, m1):
    return k0 * (costs.f0 + costs.v0 * m0) + k1 * (costs.f1 + costs.v1 * m1)


@pytest.mark.parametrize("equal", EQUALS)
@given(seed=seeds)
def test_no_general_optimiser_beats_the_plan(equal, seed):
    outcome, costs, bounds, budget = random_problem(seed, equal)
    plan = max_power(outcome, costs, budget=budget, bounds=bounds, equal=equal)
    assert cost(costs, *sizes(plan)) <= budget * (1 + 1e-10)
    assert all(bounds[name][0] <= getattr(plan, name) <= bounds[name][1] for name in NAMES)
    constraints = [{"type": "ineq", "fun": lambda x: np.log(budget / cost(costs, *np.exp(x)))}]
    for option, first in (("clusters", 0), ("size", 2)):
        if equal in (option, "both"):
            assert sizes(plan)[first] == sizes(plan)[first + 1]
            constraints.append({"type": "eq", "fun": lambda x, i=first: x[i] - x[i + 1]})
    found = [
        optimize.minimize(
            lambda x: np.log(variance(outcome, *np.exp(x))),
            np.log([10, 10, m, m]),
            bounds=np.log(np.minimum([bounds[name] for name in NAMES], 1e6)),
            constraints=constraints,
            method="SLSQP",
            options={"ftol": 1e-12},
        )
        for m in (2, 200)
    ]
    best = min(result.fun for result in found if constraints[0]["fun"](result.x) > -1e-8)
    assert np.log(variance(outcome, *sizes(plan))) <= best + 1e-7


@pytest.mark.parametrize("equal", EQUALS)
@given(seed=seeds, test=st.sampled_from(["shifted-t", "noncentral-t", "normal"]))
def test_the_three_questions_invert_each_other(equal, seed, test):
    outcome, costs, bounds, budget = random_problem(seed, equal)
    options = {"bounds": bounds, "equal": equal, "analysis": Analysis(test)}
    smallest = min_effect(outcome, costs, budget=budget, **options)
    outcome = Continuous(**vars(outcome) | {"effect": smallest.effect})
    assert max_power(outcome, costs, budget=budget, **options).power == pytest.approx(0.8, abs=1e-8)
    cheapest = min_cost(outcome, costs, **options)
    assert cheapest.power == pytest.approx(0.8, abs=1e-8)
    assert cheapest.cost <= smallest.cost * (1 + 1e-6)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("effect", [0.05, 0.25, 1.0, 1.6, 2.5])
def test_the_loop_reaches_the_target_even_with_very_few_clusters(test, effect):
    plan = min_cost(Continuous(effect=effect, icc=0.27), SCHOOL[1], analysis=Analysis(test))
    k0, k1, m0, m1 = sizes(plan)
    power = textbook_power(test, effect, (0.27 + 0.73 / m0) / k0, (0.27 + 0.73 / m1) / k1, k0, k1)
    assert power == pytest.approx(0.8, abs=1e-8)
    assert plan.steps[0].signal == pytest.approx(stats.norm.ppf(0.975) + stats.norm.ppf(0.8))
    assert plan.steps[-1].cost == pytest.approx(plan.cost, rel=1e-7)


def test_fixed_sizes_give_the_closed_form_for_clusters():
    plan = max_power(*SCHOOL, budget=148_841, bounds={"m0": 10, "m1": 10})
    assert plan.k1 / plan.k0 == pytest.approx(np.sqrt((189 + 93.6) / (1776.4 + 93.6)))


def test_fixed_clusters_give_the_closed_forms_for_sizes():
    fixed, root0, root1 = {"k0": 80, "k1": 80}, np.sqrt(100), np.sqrt(854)
    plan = max_power(*CASH, budget=260_855, bounds=fixed)
    assert plan.m0 == pytest.approx((260_855 - 500 * 80) / ((100 + root0 * root1) * 80))  # eq. 14
    t2 = (stats.t.ppf(0.975, 159) + stats.t.ppf(0.8, 159)) ** 2
    least = 500 * 80 + t2 * 0.95 * (root0 + root1) ** 2 / (0.25**2 - t2 * 0.1 / 80)  # eq. 33
    assert min_cost(*CASH, bounds=fixed).cost == pytest.approx(least, rel=1e-10)


@pytest.mark.parametrize("equal", EQUALS)
def test_arrays_agree_with_one_scenario_at_a_time(equal):
    iccs, least = np.array([[0], [0.05], [0.27]]), np.array([2, 40, 90, 300])
    plan = min_cost(Continuous(effect=0.25, icc=iccs), SCHOOL[1], equal=equal, bounds={"k1": (least, None)})
    assert len(plan.to_frame()) == 12
    for row, column in np.ndindex(3, 4):
        outcome, bounds = Continuous(effect=0.25, icc=iccs[row, 0]), {"k1": (least[column], None)}
        one = min_cost(outcome, SCHOOL[1], equal=equal, bounds=bounds)
        assert [size[row, column] for size in sizes(plan)] == pytest.approx(sizes(one), rel=1e-7)


def test_many_blocks_keep_their_order():
    effects = np.linspace(0.1, 2, 20_000)
    plan = min_cost(Continuous(effect=effects, icc=0.27), SCHOOL[1])
    assert np.all(np.diff(plan.cost) < 0)
    assert plan.cost[12_345] == pytest.approx(
        min_cost(Continuous(effect=effects[12_345], icc=0.27), SCHOOL[1]).cost
    )


def test_one_impossible_scenario_raises_and_many_get_a_status():
    with pytest.raises(
        InfeasibleError, match=r"1,500 is too small.*2 clusters of 1 unit per arm\) costs 3,968"
    ):
        max_power(*SCHOOL, budget=1500)
    with pytest.warns(OptimalSampleWarning, match="2 of 3") as caught:
        plan = max_power(*SCHOOL, budget=[1500, 148_841, 10])
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert np.isnan(plan.k0).tolist() == [True, False, True]
    assert plan.status[1] == "ok"
    assert "budget of 10 is too small" in plan.status[2]


def test_edge_cases_have_right_answers():
    costs = SCHOOL[1]
    assert sizes(min_cost(Continuous(effect=-0.25, icc=0.27), costs)) == sizes(min_cost(*SCHOOL))
    assert sizes(min_cost(Continuous(effect=1e15, icc=0.27), costs)) == (2, 2, 1, 1)
    assert max_power(*SCHOOL, budget=1e18).power == 1
    tiny, small = (min_cost(Continuous(effect=effect, icc=0.27), costs).cost for effect in (1e-9, 1e-6))
    assert tiny / small == pytest.approx(1e6)
    assert max_power(SCHOOL[0], Costs(f0=0, f1=100, v0=5, v1=5), budget=1e4).m0 == 1
    free_units = Costs(f0=100, f1=100, v0=0, v1=5)
    assert max_power(SCHOOL[0], free_units, budget=1e4, bounds={"m0": (1, 30)}).m0 == 30


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: min_cost(SCHOOL[0], Costs(f0=9, f1=9, v0=0, v1=5)), "upper bound on m0"),
        (lambda: min_cost(SCHOOL[0], Costs(f0=9, f1=0, v0=1, v1=0)), "upper bound on k1"),
        (lambda: min_cost(Continuous(effect=0, icc=0.1), SCHOOL[1]), "effect of 0"),
        (lambda: min_cost(Continuous(effect=1e-200, icc=0.1), SCHOOL[1]), "too small"),
        (lambda: min_cost(*SCHOOL, bounds={"k1": (None, 10)}), "at most k1 = 10: the limit is 33%"),
        (lambda: max_power(*SCHOOL, budget=4000, analysis=Analysis(q=6)), "no degrees of freedom"),
    ],
)
def test_no_answer_says_why(ask, message):
    with pytest.raises(InfeasibleError, match=message):
        ask()


def test_comparison_with_the_best_balanced_design():
    plan = max_power(*GRADUATION, budget=994_017)
    gain = plan.compare()
    m = np.sqrt(18_250 / 2250 * 0.95 / 0.05)
    assert (gain.same_cost.m0, gain.same_cost.k1) == pytest.approx((m, 994_017 / (18_250 + 2250 * m)))
    assert evaluate(GRADUATION[0], gain.same_power.design).power == pytest.approx(plan.power)
    assert gain.power_gained == pytest.approx(plan.power - gain.same_cost.power)
    assert gain.money_saved == pytest.approx(gain.same_power.cost - 994_017)


def test_cautions():
    assert max_power(*SCHOOL, budget=148_841).cautions == ()
    (welch,) = max_power(*GRADUATION, budget=994_017).cautions
    assert welch.startswith("The real power is 77.4%, not 80.0%")
    assert "treatment arm has fewer than 10" in str(max_power(*SCHOOL, budget=20_000))
    assert "treatment clusters (at least 70)" in min_cost(*SCHOOL, bounds={"k1": (70, None)}).cautions[0]
    assert "unspent" in str(max_power(*SCHOOL, budget=1e6, bounds=dict.fromkeys(NAMES, (2, 20))))
