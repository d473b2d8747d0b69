"""Totals, a fixed ratio and weighing degrees of freedom, against brute force and a general optimiser."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from optimal_sample import (
    Analysis,
    Continuous,
    Costs,
    Design,
    InfeasibleError,
    InvalidInputError,
    OptimalSampleWarning,
    evaluate,
    max_power,
    min_cost,
    sample_size,
)
from optimal_sample import multilevel as ml
from tests.cases import EQUALS, SCHOOL, SCHOOL_FLAGS, TESTS, sizes, textbook_power
from tests.cli.test_commands import run
from tests.two_arm.test_whole import BOUNDS, small_problem

seeds = st.integers(0, 2**32 - 1)


def test_the_school_grant_with_at_most_150_clusters():
    options = {"budget": 148_841, "analysis": Analysis(q=2), "bounds": {"clusters": (None, 150)}}
    plan = max_power(*SCHOOL, whole=True, **options)
    assert (sizes(plan), round(plan.power, 3), plan.gap) == ((93, 57, 16, 30), 0.766, 0)
    assert "clusters in all (at most 150)" in plan.cautions[-1]
    printed = run(f"max-power {SCHOOL_FLAGS} --budget 148841 --q 2 --clusters-max 150 --whole").stdout
    assert "93          57" in printed


def random_limits(rng, clusters, units):
    """Bounds on totals that some of these designs meet, and which those are."""
    bounds, allowed = {}, np.ones(len(clusters), bool)
    for name, totals in (("clusters", clusters), ("units", units)):
        low, high = np.quantile(
            totals[allowed], [rng.uniform(0.3, 0.6), rng.uniform(0.6, 0.8)], method="lower"
        )
        bounds[name] = [(None, None), (low, None), (None, low), (low, high), (low, low)][rng.integers(5)]
        allowed &= (totals >= (bounds[name][0] or 0)) & (totals <= (bounds[name][1] or np.inf))
    return bounds, allowed


def assert_best_of(everything, allowed, most_power, least_cost):
    budget = np.quantile(everything.cost[allowed], 0.6) + 1e-6
    plan = most_power(budget)
    best = np.sort(everything.power[allowed & (everything.cost <= budget)])[::-1][:6]
    assert [each.power for each in (plan, *plan.alternatives)] == pytest.approx(best, abs=1e-10)
    target = np.quantile(everything.power[allowed], 0.6) - 1e-9
    if 0.06 < target < 0.9999:
        plan = least_cost(target)
        best = np.sort(everything.cost[allowed & (everything.power >= target)])[:6]
        assert [each.cost for each in (plan, *plan.alternatives)] == pytest.approx(best)


@settings(max_examples=60)
@given(
    seed=seeds,
    test=st.sampled_from(TESTS),
    equal=st.sampled_from(EQUALS),
    ratio=st.sampled_from([None, 0.5, 1.5]),
)
@pytest.mark.slow
def test_whole_two_arm_designs_agree_with_brute_force(seed, test, equal, ratio):
    outcome, costs, options, everything, _ = small_problem(seed, test, equal)
    k0, k1, m0, m1 = sizes(everything)
    ratio = None if equal in ("clusters", "both") else ratio
    kept = np.flatnonzero(k1 == k0 * ratio if ratio else k1)
    everything = everything.to_frame().iloc[kept]
    limits, allowed = random_limits(np.random.default_rng(seed), (k0 + k1)[kept], (k0 * m0 + k1 * m1)[kept])
    options |= {"bounds": BOUNDS | limits, "ratio": ratio}
    assert_best_of(
        everything,
        allowed,
        lambda budget: max_power(outcome, costs, budget=budget, **options),
        lambda power: min_cost(outcome, costs, power=power, **options),
    )


HYPOTHESES = [
    ml.MainEffect(effect=0.8, icc=0.2),
    ml.ClusterMediation(a=1.2, b=0.7, icc=0.4),
    ml.ClusterMediation(a=1.2, b=0.7, icc=0.4, test="sobel"),
    ml.ClusterModeration(effect=0.7, icc=0.2),
    ml.MultisiteMediation(a=0.6, b=0.3, icc=0.2, icc_mediator=0.1, site_variance=0.1),
    ml.MultisiteModeration(effect=0.5, icc=0.2, level=1),
    ml.MultisiteModeration(effect=0.6, icc=0.2, level=2, site_variance=0.1),
]


def every_nested_design(multisite):
    rows = [
        (count, treated / randomized, size)
        for count, size in itertools.product(range(6, 25), range(2, 9))
        for randomized in [size if multisite else count]
        for treated in (range(1, randomized) if multisite else range(2, randomized - 1))
    ]
    count, share, size = np.array(rows).T
    return ml.Design(count=count, share=share, sizes=[size])


@pytest.mark.parametrize("hypothesis", HYPOTHESES, ids=repr)
@settings(max_examples=6)
@given(seed=seeds)
@pytest.mark.slow
def test_whole_nested_designs_agree_with_brute_force(hypothesis, seed):
    rng, designs = np.random.default_rng(seed), every_nested_design(hypothesis.multisite)
    control = rng.integers(1, [9, 60])
    costs = ml.Costs(control=control, treatment=(control * rng.integers(1, 6, 2))[: 2 - hypothesis.multisite])
    limits, allowed = random_limits(rng, designs.count, designs.count * designs.sizes[0])
    options = {"bounds": {"count": (6, 24), "size1": (2, 8)} | limits, "whole": True}
    assert_best_of(
        ml.evaluate(hypothesis, designs, costs=costs),
        allowed,
        lambda budget: ml.max_power(hypothesis, costs, budget=budget, **options),
        lambda power: ml.min_cost(hypothesis, costs, power=power, **options),
    )


def test_whole_numbers_for_two_targets_agree_with_brute_force():
    designs, costs = every_nested_design(False), ml.Costs(control=[3, 20], treatment=[5, 70])
    main, mediated = (ml.evaluate(each, designs, costs=costs) for each in HYPOTHESES[:2])
    bounds = {"count": (6, 24), "size1": (2, 8)}
    plan = ml.min_cost(HYPOTHESES[:2], costs, power=[0.8, 0.55], bounds=bounds, whole=True)
    assert plan.cost == pytest.approx(main.cost[(main.power >= 0.8) & (mediated.power >= 0.55)].min())


@pytest.mark.parametrize(
    "bounds",
    [{"clusters": (None, 150)}, {"clusters": (300, None)}, {"units": (None, 1500)}, {"units": (4000, None)},
     {"clusters": 180, "units": (None, 2000)}],
    ids=str,
)  # fmt: skip
def test_no_general_optimiser_beats_a_fractional_design_within_totals(bounds):
    def measures(x):
        k0, k1, m0, m1 = np.exp(x)
        power = textbook_power("shifted-t", 0.25, (0.27 + 0.73 / m0) / k0, (0.27 + 0.73 / m1) / k1, k0, k1)
        return power, k0 * (189 + 9.36 * m0) + k1 * (1776.4 + 9.36 * m1), k0 + k1, k0 * m0 + k1 * m1

    ends = [(0, 148_841)]
    for given_ends in (bounds.get(name, (None, None)) for name in ("clusters", "units")):
        low, high = np.broadcast_to(given_ends, 2)
        ends.append((low or 0, high or np.inf))
    low, high = np.array(ends).T
    limits = optimize.NonlinearConstraint(
        lambda x: np.log(measures(x)[1:]), np.log(low + 1e-9), np.log(high + 1e-9)
    )
    found = optimize.minimize(
        lambda x: -measures(x)[0], np.log([90, 40, 9, 20]), method="SLSQP", tol=1e-12, constraints=limits
    )
    plan = max_power(*SCHOOL, budget=148_841, bounds=bounds)
    power, *totals = measures(np.log(sizes(plan)))
    assert np.all((low * (1 - 1e-8) <= totals) & (totals <= high * (1 + 1e-8)))
    assert -found.fun - 1e-7 <= power < -found.fun + 1e-4
    assert min_cost(*SCHOOL, power=plan.power, bounds=bounds).cost == pytest.approx(148_841)


def test_a_ratio_gives_the_textbook_formula():
    normal = Analysis("normal", alpha=0.025, sides=1)
    plan = sample_size(Continuous(effect=0.3, icc=0.05), m=20, ratio=2, analysis=normal)
    assert plan.k0 == pytest.approx(7.848879 * (1 + 1 / 2) * (1 + 19 * 0.05) / 20 / 0.09, rel=1e-6)
    assert plan.k1 == pytest.approx(2 * plan.k0)
    assert sample_size(
        Continuous(effect=0.3, icc=0.05), k0=plan.k0, ratio=2, analysis=normal
    ).m1 == pytest.approx(20)


@pytest.mark.parametrize("equal", [None, "size"])
def test_the_best_design_at_a_ratio(equal):
    ratios = np.array([0.2, 1, 3])
    plan = max_power(*SCHOOL, budget=148_841, ratio=ratios, equal=equal)
    m0, m1 = np.array(np.meshgrid(*[np.geomspace(3, 40, 300)] * 2)).reshape(2, -1, 1)
    m1 = m0 if equal else m1
    k0 = 148_841 / (189 + 9.36 * m0 + ratios * (1776.4 + 9.36 * m1))
    least = evaluate(SCHOOL[0], Design(k0, ratios * k0, m0, m1)).standard_error.min(0)
    assert np.all(plan.standard_error <= least)
    assert plan.standard_error == pytest.approx(least, rel=1e-4)


def test_whole_designs_keep_a_ratio_or_say_what_they_keep():
    plan = min_cost(*SCHOOL, ratio=0.4, whole=True)
    assert (5 * plan.k1, plan.cautions) == (2 * plan.k0, ())
    plan = min_cost(*SCHOOL, ratio=0.33, whole=True)
    assert plan.k0 == 3 * plan.k1
    assert "the design has 3 to 1" in plan.cautions[-1]
    nested = ml.min_cost(HYPOTHESES[0], ml.Costs(control=[3, 20], treatment=[5, 70]), ratio=2, whole=True)
    assert nested.share == pytest.approx(2 / 3)


def test_totals_broadcast_and_get_statuses():
    with pytest.warns(OptimalSampleWarning, match="1 of 3"):
        plan = min_cost(*SCHOOL, bounds={"clusters": (None, [60, 170, 900])})
    assert "at most clusters = 60: the limit is" in plan.status[0]
    assert (plan.k0 + plan.k1)[1:] == pytest.approx([170, 217.69], abs=0.01)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"ratio": 2, "equal": "both"}, InvalidInputError, "both set the allocation"),
        ({"ratio": 0}, InvalidInputError, "ratio must be above 0"),
        ({"ratio": 2, "bounds": {"k0": 50, "k1": (None, 60)}}, InfeasibleError, "k0 and k1 do not overlap"),
        ({"bounds": {"clusters": (None, 3)}}, InfeasibleError, "need at least 4 clusters"),
        (
            {"bounds": {"clusters": (300, None), "units": (None, 100)}},
            InfeasibleError,
            "all the bounds at once",
        ),
        ({"bounds": {"units": (9, 8)}}, InvalidInputError, "bounds cross"),
    ],
)
def test_constraints_that_cannot_hold(options, error, message):
    with pytest.raises(error, match=message):
        min_cost(*SCHOOL, **options)


def test_weighing_degrees_of_freedom_finds_the_true_optimum_and_the_summary_says_so():
    outcome, costs = Continuous(effect=0.8, icc=0.02), Costs(f0=100, f1=3000, v0=10, v1=10)
    plain, weighed = (
        min_cost(outcome, costs, analysis=Analysis("welch"), weigh_df=each) for each in (False, True)
    )

    k0, k1, m0, m1 = np.meshgrid(*np.geomspace([3, 2, 2, 10], [20, 3, 30, 120], 22).T, sparse=True)
    power = textbook_power("welch", 0.8, (0.02 + 0.98 / m0) / k0, (0.02 + 0.98 / m1) / k1, k0, k1)
    least = (k0 * (100 + 10 * m0) + k1 * (3000 + 10 * m1))[power >= 0.8].min()
    assert least * 0.995 < weighed.cost <= least
    assert f"(weigh_df) costs {weighed.cost:,.0f} ({1 - weighed.cost / plain.cost:.1%} less)" in str(plain)
    assert "weigh_df" not in str(weighed) + str(min_cost(*SCHOOL))
