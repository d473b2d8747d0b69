"""A pooled test's best design, against a grid of designs judged by the textbook formula."""

import numpy as np
import pytest
from scipy import stats

from optimal_sample import Analysis, Binary, Costs, max_power, min_cost, min_effect
from tests.cases import EQUALS

OUTCOME, COSTS = Binary(p0=0.02, effect=0.05, icc=0.05, pooled=True), Costs(f0=200, f1=600, v0=10, v1=10)
NORMAL = Analysis("normal")


def test_no_design_on_a_grid_has_more_power():
    m0, m1, spent = np.meshgrid(
        np.geomspace(2, 200, 90), np.geomspace(2, 200, 90), np.linspace(0.05, 0.95, 90)
    )
    units0, units1 = 30_000 * spent / (200 / m0 + 10), 30_000 * (1 - spent) / (600 / m1 + 10)
    load0, load1 = (0.95 + 0.05 * m0) / units0, (0.95 + 0.05 * m1) / units1
    pooled = (0.02 * units0 + 0.07 * units1) / (units0 + units1)
    threshold = stats.norm.ppf(0.975) * np.sqrt(pooled * (1 - pooled) * (load0 + load1))
    error = np.sqrt(0.02 * 0.98 * load0 + 0.07 * 0.93 * load1)
    best = (stats.norm.cdf((0.05 - threshold) / error) + stats.norm.cdf((-0.05 - threshold) / error)).max()
    plan = max_power(OUTCOME, COSTS, budget=30_000, analysis=NORMAL)
    assert best <= plan.power < best + 1e-3
    assert plan.cost == 30_000


@pytest.mark.parametrize("equal", EQUALS)
def test_the_questions_invert_each_other_and_whole_numbers_cost_more(equal):
    options = {"equal": equal, "bounds": {"m0": (None, 30)}}
    plan = min_cost(OUTCOME, COSTS, **options)
    assert max_power(OUTCOME, COSTS, budget=plan.cost, **options).power == pytest.approx(0.8, abs=1e-7)
    assert min_effect(OUTCOME, COSTS, budget=plan.cost, **options).effect == pytest.approx(0.05, rel=1e-6)
    assert plan.cost <= min_cost(OUTCOME, COSTS, whole=True, **options).cost < 1.02 * plan.cost


def test_scenarios_broadcast():
    together = min_cost(
        Binary(p0=[0.02, 0.3], effect=0.05, icc=0.05, pooled=True), COSTS, power=[[0.8], [0.9]]
    )
    assert together.cost[0, 0] == pytest.approx(min_cost(OUTCOME, COSTS).cost)
    assert together.power == pytest.approx(np.array([[0.8, 0.8], [0.9, 0.9]]))
