"""The designs chosen, against brute force and published optima."""

import numpy as np
import pytest

import optimal_sample
from optimal_sample import Analysis, Binary, Continuous, InfeasibleError, InvalidInputError, Rate, Survival
from optimal_sample import multi_period as mp
from tests.multi_period import reference
from tests.peers import peer

OUTCOME, NORMAL = Continuous(effect=0.26, icc=0.05), Analysis("normal")
COSTS, DECAY = mp.Costs(f=2500, v0=80, v1=140), mp.Correlation(cluster=0.95, cluster_decays=True)
WEDGE = {"pattern": mp.stepped_wedge(5), "correlation": DECAY}


def test_the_published_search_is_beaten():
    options = WEDGE | {"bounds": {"size": 7}, "skip_periods": True, "analysis": NORMAL}
    plan, best_known = mp.min_cost(OUTCOME, COSTS, whole=True, **options), peer("A32")[1].cost
    assert plan.cost <= best_known < peer("A30")[1].cost and plan.power >= 0.8
    assert plan.cost * (1 - plan.gap) == pytest.approx(145_069, abs=1)
    assert mp.min_cost(OUTCOME, COSTS, **options).cost == pytest.approx(145_069, abs=1)
    again = mp.evaluate(OUTCOME, plan.design, correlation=DECAY, costs=COSTS, analysis=NORMAL)
    assert (again.power, again.cost) == pytest.approx((plan.power, plan.cost))
    for row in plan.pattern:
        assert " " not in "".join(" " if cell is None else "x" for cell in row).strip()


@pytest.mark.parametrize("r", [0.2, 0.8])
def test_lawrie_carlin_and_forbes_shares(r):
    """With every cluster at one price, the end sequences get more."""
    outcome, correlation = Continuous(effect=0.1), mp.Correlation(unit=r)
    plan = mp.max_power(
        outcome, mp.Costs(f=1, v0=0, v1=0), budget=1000, pattern=mp.stepped_wedge(4), correlation=correlation
    )
    end, inner = (1 + 2 * r) / (2 * (1 + 4 * r)), r / (1 + 4 * r)
    assert np.divide(plan.clusters, 1000) == pytest.approx([end, inner, inner, end], abs=1e-5)


def test_one_baseline_and_one_follow_up_buys_the_two_arm_design():
    correlation, costs = mp.Correlation(cluster=0.8, unit=0.4), mp.Costs(f=200, f1=1800, v0=5, v1=9)
    ours = mp.min_cost(OUTCOME, costs, pattern=mp.parallel(), correlation=correlation, whole=True)
    outcome = OUTCOME.changed(baseline="lagged", r_cluster=0.8, r_unit=0.4)
    theirs = optimal_sample.min_cost(
        outcome, optimal_sample.Costs(f0=200, f1=1800, v0=10, v1=14), equal="size", whole=True
    )
    assert (*ours.clusters, ours.size, ours.cost) == (theirs.k0, theirs.k1, theirs.m0, theirs.cost)


SMALL = {
    "wedge": ({"pattern": mp.stepped_wedge(3)}, {}),
    "transition": ({"pattern": mp.stepped_wedge(3, transition=1)}, {"cluster_decays": True}),
    "cohort": ({"pattern": mp.stepped_wedge(3), "effect_sd": 0.2}, {"unit": 0.5, "unit_decays": True}),
    "normal": ({"pattern": mp.crossover(3), "analysis": NORMAL}, {}),
    "rounds": ({"pattern": mp.parallel([0, 1], [1, 2, 3])}, {"unit": 0.3}),
    "steps": ({"pattern": mp.stepped_wedge([2, 3])}, {"cluster_decays": True}),
    "skips": ({"pattern": mp.parallel(1, 1), "skip_periods": True}, {"unit": 0.3}),
    "skips in a wedge": ({"pattern": mp.stepped_wedge(2), "skip_periods": True}, {}),
    "equal": ({"pattern": mp.stepped_wedge(3), "equal": "clusters"}, {}),
    "each bounded": ({"pattern": mp.stepped_wedge(3), "bounds": {"k": (2, 4), "k2": (3, None)}}, {}),
    "units": ({"pattern": mp.stepped_wedge(3), "bounds": {"units": (None, 150)}}, {}),
    "floor": ({"pattern": mp.stepped_wedge(3), "bounds": {"clusters": 11}}, {}),
}


def all_small_designs(options, over, costs):
    bounds, patterns = options["bounds"], np.array(options["pattern"], object)
    found = []
    for pattern in options["pattern"] if isinstance(patterns.flat[0], list) else [options["pattern"]]:
        rows = reference.stretches(pattern) if options.get("skip_periods") else pattern
        for counts, size, power, cost in reference.every_design(
            rows, np.ravel(bounds["clusters"])[-1], range(1, bounds["size"][1] + 1), 1.0, 0.1, costs,
            "analysis" in options, effect_sd=options.get("effect_sd", 0), **over,
        ):  # fmt: skip
            allowed = np.ones(len(counts), bool)
            if "equal" in options:
                allowed = np.ptp(counts, axis=1) == 0
            if "k" in bounds:
                allowed = (counts >= [2, 3, 2]).all(1) & (counts[:, [0, 2]] <= 4).all(1)
            if "units" in bounds:
                allowed = counts.sum(1) * 4 * size <= 150
            if bounds["clusters"] == 11:
                allowed = counts.sum(1) == 11
            found.append([power[allowed], cost[allowed]])
    return np.hstack(found)


@pytest.mark.parametrize("name", SMALL)
def test_whole_designs_against_brute_force(name):
    options, over = SMALL[name]
    most = 7 if name == "skips in a wedge" else 13
    options = options | {"bounds": {"clusters": (None, most), "size": (1, 8)} | options.get("bounds", {})}
    costs, over = mp.Costs(f=310, f1=420, f_period=37, v0=11, v1=17), over | {"cluster": 0.7}
    power, cost = all_small_designs(options, over, costs)
    options |= {"correlation": mp.Correlation(**over), "whole": True}
    outcome, target = Continuous(effect=1, icc=0.1), 0.5 if most == 7 else 0.8
    cheapest = mp.min_cost(outcome, costs, power=target, **options)
    assert cheapest.cost == cost[power >= target].min()
    budget = 1.15 * cheapest.cost
    strongest = mp.max_power(outcome, costs, budget=budget, **options)
    assert strongest.power == pytest.approx(power[cost <= budget].max(), abs=1e-9)
    assert "skip_periods" in options or cheapest.gap == strongest.gap == 0
    fractional = options | {"whole": False}
    assert mp.min_cost(outcome, costs, power=target, **fractional).cost <= cheapest.cost * (1 + 1e-9)
    assert mp.max_power(outcome, costs, budget=budget, **fractional).power >= strongest.power - 1e-9


@pytest.mark.parametrize(
    "outcome", [OUTCOME, Binary(p0=0.3, effect=-0.1, icc=0.05), Rate(rate0=1, effect=0.3, cv=0.2)], ids=repr
)
def test_the_questions_agree(outcome):
    options = {"pattern": mp.stepped_wedge(3), "correlation": DECAY, "analysis": Analysis("noncentral-t")}
    cheapest = mp.min_cost(outcome, COSTS, power=0.9, **options)
    assert mp.max_power(outcome, COSTS, budget=cheapest.cost, **options).power == pytest.approx(0.9, abs=1e-6)
    assert mp.min_effect(outcome, COSTS, budget=cheapest.cost, power=0.9, **options).effect == pytest.approx(
        outcome.effect, rel=1e-5
    )
    assert mp.sample_size(outcome, clusters=cheapest.clusters, power=0.9, **options).size == pytest.approx(
        cheapest.size
    )
    free = mp.sample_size(outcome, size=cheapest.size, power=0.9, costs=COSTS, equal=None, **options)
    assert free.clusters == pytest.approx(cheapest.clusters, rel=1e-3)
    assert len(set(mp.sample_size(outcome, size=10, **options).clusters)) == 1


def test_bounds_on_a_sequence_hold_for_the_sum_of_its_stretches():
    options = WEDGE | {"pattern": mp.stepped_wedge(3), "skip_periods": True, "bounds": {"k2": 20, "size": 7}}
    plan = mp.min_cost(OUTCOME, COSTS, whole=True, **options)
    in_second = [line for line in plan.summary().splitlines() if line.startswith("  Sequence 2")]
    assert sum(int(line.split()[-1]) for line in in_second) == 20 and plan.gap < 0.03


def test_a_sequence_may_end_up_empty_and_the_summary_says_so():
    options = {"pattern": mp.stepped_wedge(4), "correlation": mp.Correlation(cluster=0), "whole": True}
    plan = mp.min_cost(OUTCOME, COSTS, **options)
    assert 0 in plan.clusters and "no longer the full stepped wedge" in plan.summary()
    assert not any("bound" in caution for caution in plan.cautions)
    bounded = mp.min_cost(OUTCOME, COSTS, bounds={"k": (1, None)}, **options)
    assert min(bounded.clusters) == 1 and "no longer" not in bounded.summary()


def test_scenarios_may_choose_different_patterns():
    options = {
        "pattern": mp.parallel(1, range(1, 6)),
        "correlation": mp.Correlation(unit=np.array([0.2, 0.9])),
    }
    plan = mp.max_power(Continuous(effect=0.1), mp.Costs(f=100, v0=20, v1=20), budget=1e5, **options)
    # McKenzie's ANCOVA variance, times the cost of an individual.
    after, r = np.arange(1, 6), np.array([[0.2], [0.9]])
    best = after[(((1 + (after - 1) * r) / after - r**2) * (120 + 20 * after)).argmin(1)]
    assert plan.to_frame().periods.tolist() == (best + 1).tolist() and best[0] != best[1]
    with pytest.raises(InvalidInputError, match="to_frame"):
        _ = plan.pattern


def test_it_serves_the_tools_for_an_uncertain_icc():
    robust = optimal_sample.robust_design(
        Continuous(effect=0.26),
        COSTS,
        budget=2e5,
        icc_range=(0.01, 0.2),
        pattern=mp.crossover(),
        correlation=DECAY,
        whole=True,
    )
    table = optimal_sample.power_by_icc(
        OUTCOME, robust.plan.design, icc_range=(0.01, 0.2), costs=COSTS, correlation=DECAY, points=3
    )
    assert (
        table.efficiency.min() == pytest.approx(robust.worst_efficiency, abs=0.05)
        and table.power.is_monotonic_decreasing
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"correlation": None}, "no guess is safe"),
        ({"correlation": mp.Correlation(unit=0.3)}, "cluster's true means"),
        ({"outcome": Continuous(effect=0.3)}, "individuals are randomized"),
        ({"outcome": OUTCOME.changed(attrition=0.1)}, "attrition does not apply.*recruit more"),
        ({"outcome": Survival(survival0=0.5, hazard_ratio=0.7)}, "Continuous, Binary or a Rate"),
        (
            {
                "outcome": Rate(rate0=1, effect=0.2, cv=0.1),
                "correlation": mp.Correlation(cluster=1, unit=0.5),
            },
            "dispersion",
        ),
        ({"pattern": [[0, 1], [0, 1]]}, "cannot be told from time"),
        ({"pattern": [[0, 1, None], [0, None, 0]]}, "cannot be told from time"),
        ({"pattern": [[0, 1, 1], [0, 1]]}, "ragged: sequence 2"),
        ({"pattern": [[0, 2], [0, 1]]}, "Sequence 1 of pattern holds 2"),
        ({"pattern": [0, 1]}, "list of sequences"),
        ({"pattern": [[0] * 101, [1] * 101]}, "101 periods, and the limit is 100"),
        ({"pattern": mp.stepped_wedge(20), "skip_periods": True}, "at most 4,000 stretches"),
        ({"estimator": "ancova"}, "needs a parallel trial"),
        ({"exposure_weights": [0, 0, 0, 0, 0, 1]}, "time exposed"),
        ({"skip_periods": True, "equal": "clusters"}, "cannot be equal"),
        ({"analysis": Analysis("welch")}, "noncentral-t"),
        ({"costs": mp.Costs(f=0, v0=0, v1=1)}, "clusters are free"),
        ({"costs": optimal_sample.Costs(f0=1, f1=1, v0=1, v1=1)}, "optimal_sample.multi_period.Costs"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InvalidInputError, match=message):
        mp.min_cost(**{"outcome": OUTCOME, "costs": COSTS} | WEDGE | changes)


@pytest.mark.parametrize(
    ("question", "options", "message"),
    [
        (mp.min_cost, {"bounds": {"clusters": (None, 4)}}, "reaches 80% power: the limit is"),
        (mp.min_cost, {"bounds": {"k": 0, "k1": (1, None)}}, "can test the effect"),
        (mp.max_power, {"budget": 5000}, "too small"),
    ],
)
def test_impossible_questions(question, options, message):
    with pytest.raises(InfeasibleError, match=message):
        question(OUTCOME, COSTS, **WEDGE | {"correlation": mp.Correlation(cluster=0.5)}, **options)


def test_a_design_needs_clusters_that_differ():
    with pytest.raises(InvalidInputError, match="that have clusters"):
        mp.evaluate(OUTCOME, mp.Design(mp.stepped_wedge(3), [5, 0, 0], 10), correlation=DECAY)
    with pytest.raises(InvalidInputError, match="2 numbers, and the pattern has 3"):
        mp.Design(mp.stepped_wedge(3), [5, 5], 10)


def test_a_long_wedge():
    plan = mp.min_cost(
        Continuous(effect=0.1, icc=0.05),
        COSTS,
        pattern=mp.stepped_wedge(59),
        correlation=DECAY,
        bounds={"size": 2},
    )
    assert plan.standard_error**2 == pytest.approx(
        reference.variance(plan.pattern, plan.clusters, 2, 0.05, cluster=0.95, cluster_decays=True)
    )
