import numpy as np
import pytest

from optimal_sample import (
    Continuous,
    Design,
    InvalidInputError,
    evaluate,
    max_power,
    power_by_icc,
    robust_design,
)
from tests.cases import SCHOOL

COSTS, RANGE = SCHOOL[1], (0.02, 0.4)


def worst_efficiency(options, design, budget):
    outcome = Continuous(effect=0.25, icc=np.linspace(*RANGE, 65)[:, None], **options)
    best = max_power(outcome, COSTS, budget=budget).standard_error
    return ((best / evaluate(outcome, design).standard_error) ** 2).min(0)


@pytest.mark.parametrize("options", [{}, {"baseline": "lagged", "r_cluster": 0.8, "r_unit": 0.4}])
def test_no_design_on_a_dense_grid_has_a_better_worst_case(options):
    robust = robust_design(Continuous(effect=0.25, **options), COSTS, budget=148_841, icc_range=RANGE)
    m0, m1, spent = np.array(np.meshgrid(*np.geomspace([5, 15, 0.6], [50, 150, 0.8], 22).T)).reshape(3, -1)
    grid = Design(148_841 * (1 - spent) / (189 + 9.36 * m0), 148_841 * spent / (1776.4 + 9.36 * m1), m0, m1)
    assert 0 <= robust.worst_efficiency - worst_efficiency(options, grid, 148_841).max() < 0.003
    assert worst_efficiency(options, robust.plan.design, 148_841) == pytest.approx(robust.worst_efficiency)


def test_the_whole_robust_design_agrees_with_brute_force():
    robust = robust_design(SCHOOL[0], COSTS, budget=12_000, icc_range=RANGE, whole=True)
    k1, m0, m1 = np.array(np.meshgrid(range(2, 7), range(1, 41), range(1, 101))).reshape(3, -1)
    k0 = (12_000 - k1 * (1776.4 + 9.36 * m1)) // (189 + 9.36 * m0)
    grid = Design(*np.array([k0, k1, m0, m1])[:, k0 >= 2])
    assert robust.worst_efficiency == pytest.approx(worst_efficiency({}, grid, 12_000).max())
    assert "Safest design" in str(robust)


def test_power_by_icc():
    design = max_power(*SCHOOL, budget=148_841).design
    table = power_by_icc(SCHOOL[0], design, icc_range=(0.07, 0.47), costs=COSTS, points=3)
    assert table.loc[1].tolist() == pytest.approx([0.27, 0.8, 1], abs=1e-5)
    assert table.power.is_monotonic_decreasing
    with pytest.raises(InvalidInputError, match="icc_range must be"):
        power_by_icc(SCHOOL[0], design, icc_range=(0.4, 0.1))
