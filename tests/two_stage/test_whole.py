"""Whole two-stage designs, against brute force."""

from itertools import product

import numpy as np
import pytest

from optimal_sample import Continuous, two_stage

OUTCOME, COSTS = Continuous(effect=0.55, icc=0.15), two_stage.Costs(f=60, v0=3, v1=14)


@pytest.mark.parametrize("target", ["direct", "marginal", "spillover"])
@pytest.mark.parametrize(
    ("rho", "limits"), [(None, {}), (0.3, {"units": (None, 260)}), (None, {"clusters": (27, None)})]
)
def test_the_search_agrees_with_brute_force(target, rho, limits):
    treated, sizes, rows = [0.25, 0.75], np.array([4, 8, 12, 16]), []
    options = {"target": target, "rho": rho}
    for counts in product(range(2, 27), repeat=2):
        clusters = sum(counts)
        if min(counts) >= clusters / 4 and clusters >= limits.get("clusters", [0])[0]:
            design = two_stage.Design(
                treated=treated, shares=np.divide(counts, clusters), size=sizes, clusters=clusters
            )
            plan = two_stage.evaluate(OUTCOME, design, costs=COSTS, **options)
            rows += list(
                np.transpose([plan.power, plan.cost, plan.detectable_effect])[
                    clusters * sizes <= limits.get("units", [0, 1e9])[1]
                ]
            )
    power, cost, effect = np.transpose(rows)
    bounds = {"size": (None, 17), "clusters1": (None, 26), "clusters2": (None, 26)} | limits
    given, options = (
        (OUTCOME, two_stage.Design(treated=treated), COSTS),
        options | {"bounds": bounds, "whole": True},
    )
    plan = two_stage.max_power(*given, budget=4200, **options)
    assert [each.power for each in (plan, *plan.alternatives)] == pytest.approx(
        -np.sort(-power[cost <= 4200])[:6]
    )
    assert two_stage.min_effect(*given, budget=4200, **options).effect == pytest.approx(
        effect[cost <= 4200].min()
    )
    plan = two_stage.min_cost(*given, power=0.5, **options)
    assert [each.cost for each in (plan, *plan.alternatives)] == pytest.approx(
        np.sort(cost[power >= 0.5])[:6]
    )


def test_given_shares_are_kept_exactly():
    design = two_stage.Design(treated=[0.25, 0.5, 0.75], shares=[0.5, 0.25, 0.25], size=20)
    outcome = Continuous(effect=0.2, icc=0.1)
    fractional, whole = (
        two_stage.sample_size(outcome, design, target="direct", whole=each) for each in (False, True)
    )
    assert whole.counts.tolist() == (np.ceil(fractional.clusters / 4) * np.array([2, 1, 1])).tolist()
    assert two_stage.evaluate(outcome, whole.design, target="direct").power == pytest.approx(whole.power)


def test_treated_units_are_whole():
    plan = two_stage.min_cost(
        OUTCOME, two_stage.Design(treated=[0.33, 0.67]), COSTS, target="spillover", whole=True
    )
    assert plan.size % 3 == 0
    plan = two_stage.sample_size(
        OUTCOME, two_stage.Design(treated=[0.27, 0.5], size=10), target="direct", whole=True
    )
    assert plan.design.treated.tolist() == [0.3, 0.5]
    assert "the treated shares become 30.0% and 50.0%" in plan.cautions[-1]
