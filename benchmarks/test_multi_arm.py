"""Several arms, and the outcomes of health trials, beside the plain two-arm plan."""

import numpy as np
import pytest

from benchmarks.measuring import seconds
from optimal_sample import Analysis, Binary, Continuous, Costs, Rate, Survival, min_cost, multi_arm

SCHOOLS, COSTS = Continuous(effect=0.25, icc=0.27), Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36)
PRICES = [189, 1776.4, 600, 300, 900, 1200, 450, 750]


@pytest.mark.parametrize(
    ("arms", "correction", "target"),
    [
        (3, "bonferroni", 30),
        (3, "dunnett", 300),
        (8, "bonferroni", None),
        (8, "dunnett", None),
        (8, "holm", None),
    ],
)
def test_whole_designs(arms, correction, target, timed, show):
    costs, options = multi_arm.Costs(f=PRICES[:arms], v=9.36), {"analysis": Analysis("normal"), "whole": True}
    plan, ours = timed(lambda: multi_arm.min_cost(SCHOOLS, costs, correction=correction, **options))
    assert plan.gap == 0 if (arms, correction) == (3, "bonferroni") else plan.gap < 0.003
    floor = seconds(lambda: min_cost(SCHOOLS, COSTS, whole=True), 20)
    show(f"{arms} whole arms, {correction}: over the two-arm search", ours / floor, at_most=target)


SPREAD = np.linspace(0.01, 0.2, 1_000_000)
OUTCOMES = {
    "Rate": Rate(rate0=0.4, effect=-0.08, cv=SPREAD + 0.1),
    "Survival": Survival(survival0=0.6, hazard_ratio=0.75, icc=SPREAD),
    "odds ratio": Binary(p0=0.3, effect=0.1, icc=SPREAD, scale="odds-ratio"),
}


@pytest.mark.parametrize("name", OUTCOMES)
def test_a_million_scenarios(name, timed, show):
    plan, ours = timed(lambda: min_cost(OUTCOMES[name], COSTS))
    assert np.allclose(plan.power, 0.8)
    floor = seconds(lambda: min_cost(SCHOOLS.changed(icc=SPREAD), COSTS), 3)
    show(f"A million plans, {name}: over Continuous", ours / floor, at_most=3)
