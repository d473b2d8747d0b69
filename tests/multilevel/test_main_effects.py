import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import optimal_sample
from optimal_sample import Analysis, InfeasibleError, InvalidInputError, OptimalSampleWarning
from optimal_sample import multilevel as ml
from tests.cases import GRADUATION

seeds = st.integers(0, 2**32 - 1)
FOUR = ml.MainEffect(effect=0.2, icc=[0.2, 0.1, 0.05], r2=[0.5] * 4, covariates=1, site_variance=0.02)
FOUR_COSTS = ml.Costs(control=[1, 5, 25, 500], treatment=[1, 50, 250])


def random_design(rng, levels, multisite, effect=0.3):
    icc = rng.uniform(0.02, 0.15, levels - 1)
    hypothesis = ml.MainEffect(
        effect=effect,
        icc=icc,
        r2=rng.uniform(0, 0.7, levels),
        site_variance=rng.uniform(0.01, 0.1) if multisite else None,
    )
    control = rng.integers(1, 6, levels) * 3.0 ** np.arange(levels)
    return hypothesis, ml.Costs(
        control=control, treatment=(control * rng.integers(1, 8, levels))[: levels - multisite]
    )


def variance_times_cost(hypothesis, costs, sizes, share):
    units = np.cumprod([1, *sizes[::-1]])[::-1]
    variances = np.array([1 - sum(hypothesis.icc), *hypothesis.icc]) / (share * (1 - share))
    treatment = list(costs.treatment)
    if hypothesis.site_variance is not None:
        variances[-1], treatment = hypothesis.site_variance, [*treatment, costs.control[-1]]
    prices = (1 - share) * np.array(costs.control) + share * np.array(treatment)
    return np.sum(variances * (1 - np.array(hypothesis.r2)) / units) * (prices @ units)


@settings(max_examples=100)
@given(seed=seeds, levels=st.integers(2, 6), multisite=st.booleans())
def test_no_general_optimiser_beats_the_allocation(seed, levels, multisite):
    rng = np.random.default_rng(seed)
    hypothesis, costs = random_design(rng, levels, multisite)
    lows = rng.choice([2, 2, 4, 9], levels - 1)
    ranges = [(low, low + rng.choice([0, 1, 5, 1000])) for low in lows]
    share = [(0.01, 0.99), (0.45, 0.9), (0.3, 0.3)][rng.integers(3)]
    bounds = {f"size{i + 1}": ends for i, ends in enumerate(ranges)} | {"share": share}
    best = ml.best_allocation(hypothesis, costs, bounds=bounds)
    assert all(low <= size <= high for size, (low, high) in zip(best.sizes, ranges, strict=True))
    found = optimize.minimize(
        lambda x: np.log(variance_times_cost(hypothesis, costs, np.exp(x[:-1]), x[-1])),
        [*np.log(lows), 0.5],
        bounds=[*np.log(ranges), share],
    )
    assert np.log(variance_times_cost(hypothesis, costs, best.sizes, best.share)) <= found.fun + 1e-12


@pytest.mark.parametrize("test", ["shifted-t", "noncentral-t", "normal"])
@pytest.mark.parametrize("whole", [False, True])
def test_two_levels_agree_with_the_two_arm_design(test, whole):
    options = {"budget": 994_017, "analysis": Analysis(test), "whole": whole}
    two_arm = optimal_sample.max_power(*GRADUATION, equal="size", **options)
    costs = ml.Costs(control=[100, 250], treatment=[2150, 18000])
    nested = ml.max_power(ml.MainEffect(effect=0.25, icc=0.05), costs, **options)
    ours = nested.count * nested.share, nested.count, nested.sizes[0], nested.power
    assert ours == pytest.approx((two_arm.k1, two_arm.k0 + two_arm.k1, two_arm.m0, two_arm.power), rel=1e-8)


@pytest.mark.parametrize(
    "options", [{}, {"weigh_df": True}, {"bounds": {"count": (25, 40)}}, {"bounds": {"count": 9}}]
)
def test_the_questions_invert_each_other(options):
    cheapest = ml.min_cost(FOUR, FOUR_COSTS, **options)
    assert ml.evaluate(FOUR, cheapest.design).power == pytest.approx(0.8, abs=1e-6)
    assert ml.max_power(FOUR, FOUR_COSTS, budget=cheapest.cost, **options).power == pytest.approx(
        0.8, abs=1e-6
    )
    assert ml.min_effect(FOUR, FOUR_COSTS, budget=cheapest.cost, **options).effect == pytest.approx(
        0.2, rel=1e-5
    )
    design = ml.Design(sizes=cheapest.sizes, share=cheapest.share)
    assert ml.sample_size(FOUR, design).count == pytest.approx(cheapest.count, rel=1e-5)
    assert "Power 80.0%" in str(cheapest)


def test_weighing_degrees_of_freedom_saves_money_with_few_sites():
    assert ml.min_cost(FOUR, FOUR_COSTS, weigh_df=True).cost < 0.99 * ml.min_cost(FOUR, FOUR_COSTS).cost


def test_relative_efficiency():
    best, other = ml.best_allocation(FOUR, FOUR_COSTS), ml.Design(sizes=[10, 10, 4])
    assert (*best.sizes, best.share) == pytest.approx((7.554, 3.162, 11.899, 0.2790), abs=5e-4)
    expected = variance_times_cost(FOUR, FOUR_COSTS, best.sizes, best.share)
    expected /= variance_times_cost(FOUR, FOUR_COSTS, [10, 10, 4], 0.5)
    assert ml.relative_efficiency(FOUR, FOUR_COSTS, other) == pytest.approx(expected)


@pytest.mark.parametrize("weigh_df", [False, True])
def test_scenarios_broadcast(weigh_df):
    costs = ml.Costs(control=[1, [5, 10, 20]], treatment=[1, 50])
    with pytest.warns(OptimalSampleWarning, match="1 of 3"):
        plan = ml.min_cost(
            ml.MainEffect(effect=[0.2, 0.3, 0], icc=[[0.1, 0.2, 0.3]]), costs, weigh_df=weigh_df
        )
    one = ml.min_cost(
        ml.MainEffect(effect=0.3, icc=0.2), ml.Costs(control=[1, 10], treatment=[1, 50]), weigh_df=weigh_df
    )
    assert plan.to_frame().loc[1, ["count", "size1", "cost"]].tolist() == pytest.approx(
        [one.count, *one.sizes, one.cost]
    )
    assert np.isnan(plan.cost[2])


@settings(max_examples=25)
@given(seed=seeds, shape=st.sampled_from([(1, False), (2, False), (3, False), (2, True), (3, True)]))
def test_whole_numbers_agree_with_brute_force(seed, shape):
    rng, (levels, multisite) = np.random.default_rng(seed), shape
    hypothesis, costs = random_design(rng, levels, multisite, effect=0.7)
    share = [(0, 1), (0.5, 0.5), (0.4, 0.7)][rng.integers(3)]
    bounds = {f"size{i}": (None, 7) for i in range(1, levels)} | {"count": (None, 16), "share": share}
    rows = [
        (count, treated / randomized, *sizes)
        for count in range(2 if multisite else 4, 17)
        for sizes in itertools.product(range(1, 8), repeat=levels - 1)
        for randomized in [sizes[-1] if multisite else count]
        for treated in (range(1, randomized) if multisite else range(2, randomized - 1))
        if share[0] <= treated / randomized <= share[1]
    ]
    count, shares, *sizes = np.array(rows).T
    everything = ml.evaluate(hypothesis, ml.Design(count=count, share=shares, sizes=sizes), costs=costs)
    budget, target = np.quantile(everything.cost, 0.6) + 1e-6, np.quantile(everything.power, 0.6) - 1e-9
    affordable, options = everything.cost <= budget, {"bounds": bounds, "whole": True}
    plan = ml.max_power(hypothesis, costs, budget=budget, **options)
    ranked = [each.power for each in (plan, *plan.alternatives)]
    assert ranked == pytest.approx(np.sort(everything.power[affordable])[::-1][:6], abs=1e-10)
    plan = ml.min_cost(hypothesis, costs, power=target, **options)
    assert plan.cost == pytest.approx(everything.cost[everything.power >= target].min())
    plan = ml.min_effect(hypothesis, costs, budget=budget, **options)
    assert plan.effect == pytest.approx(everything.detectable_effect[affordable].min())


def test_whole_numbers_for_four_levels_are_proven():
    plan = ml.min_cost(FOUR, FOUR_COSTS, whole=True)
    assert plan.gap == 0
    assert plan.cost >= ml.min_cost(FOUR, FOUR_COSTS, weigh_df=True).cost
    units, rooms, schools, treated, sites = np.ogrid[3:14, 1:7, 2:21, 1:8, 3:25]
    design = ml.Design(
        sizes=[units, rooms, schools], share=np.minimum(treated, schools - 1) / schools, count=sites
    )
    grid = ml.evaluate(FOUR, design, costs=FOUR_COSTS, power=0.8)
    assert plan.cost == pytest.approx(grid.cost[grid.power >= 0.8].min(), rel=1e-12)
    assert ml.sample_size(ml.MainEffect(effect=0.5), ml.Design(), whole=True).count == 128


@pytest.mark.parametrize(
    ("ask", "error", "message"),
    [
        (
            lambda: ml.MainEffect(icc=[0.7, 0.6]),
            InvalidInputError,
            "sum of the ICCs must be at most 1, got 1.3",
        ),
        (lambda: ml.MainEffect(icc=[0.1], r2=[0.5]), InvalidInputError, "each of 2 levels"),
        (lambda: ml.Design(sizes=[5, -1]), InvalidInputError, "sizes must be 1 or more"),
        (
            lambda: ml.min_cost(FOUR, ml.Costs(control=[1, 2], treatment=[1, 2])),
            InvalidInputError,
            "4 control and 3",
        ),
        (lambda: ml.min_cost(FOUR, GRADUATION[1]), InvalidInputError, "multilevel.Costs"),
        (lambda: ml.evaluate(FOUR, ml.Design(sizes=[2, 2, 2])), InvalidInputError, "count is missing"),
        (lambda: ml.max_power(FOUR, FOUR_COSTS, budget=100), InfeasibleError, "no degrees of freedom"),
        (
            lambda: ml.min_cost(FOUR, FOUR_COSTS, bounds={"count": (None, 4)}),
            InfeasibleError,
            "at most count = 4: the limit is",
        ),
        (
            lambda: ml.min_cost(ml.MainEffect(effect=1, icc=0), ml.Costs(control=[1, 9], treatment=[1, 9])),
            InfeasibleError,
            "size1 has no best value",
        ),
    ],
)
def test_errors(ask, error, message):
    with pytest.raises(error, match=message):
        ask()
