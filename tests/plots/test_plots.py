"""What is drawn is what the questions answer."""

import numpy as np
import pytest

from optimal_sample import (
    Binary,
    Continuous,
    InvalidInputError,
    evaluate,
    max_power,
    min_cost,
    plots,
    sample_size,
    two_stage,
)
from tests.cases import EXAMPLES, SCHOOL

PLAN = max_power(*SCHOOL, budget=148_841)
INPUTS = (
    "effect sd sd1 p0 icc r2_cluster r2_unit r r_cluster r_unit take_up contamination attrition "
    "cluster_attrition size_cv alpha f0 f1 v0 v1 k0 k1 m0 m1"
)


def lines(figure):
    (axes,) = figure.axes
    assert len(axes.get_xlabel()) > 2
    return {line.get_label(): line for line in axes.lines}


def test_power_by_budget():
    drawn = lines(plots.power_by_budget(PLAN))
    for label, equal in (("Best design", None), ("Balanced design", "both")):
        budgets, power = (values[10:] for values in drawn[label].get_data())
        assert power == pytest.approx(max_power(*SCHOOL, budget=budgets, equal=equal).power)
    assert drawn["Best design"].get_linestyle() != drawn["Balanced design"].get_linestyle()


def test_power_by_input():
    drawn, outcome = (
        lines(plots.power_by_input(PLAN, "icc", [0.1, 0.4])),
        Continuous(effect=0.25, icc=[0.1, 0.4]),
    )
    assert drawn["These sizes, unchanged"].get_ydata() == pytest.approx(evaluate(outcome, PLAN.design).power)
    assert drawn["Best sizes for each value"].get_ydata() == pytest.approx(
        max_power(outcome, SCHOOL[1], budget=148_841).power
    )


@pytest.mark.parametrize("name", INPUTS.split())
def test_every_input_has_a_usable_range(name):
    outcome = Continuous(
        effect=0.3,
        icc=0.1,
        sd1=1.2,
        baseline="lagged",
        **{"r": 0.5} if name == "r" else {"r_cluster": 0.6, "r_unit": 0.3},
    )
    plan = min_cost(Binary(p0=0.6, effect=0.1, icc=0.1) if name == "p0" else outcome, SCHOOL[1])
    power = next(iter(lines(plots.power_by_input(plan, name)).values())).get_ydata()
    assert np.ptp(power) > 0.01


@pytest.mark.parametrize("equal", [None, "clusters"])
def test_efficiency_contours_pass_through_designs_that_efficient(equal):
    plan = max_power(*SCHOOL, budget=148_841, equal=equal)
    contours = plots.efficiency(plan).axes[0].collections[1]
    m0, m1 = contours.get_paths()[list(contours.levels).index(0.9)].vertices[5]
    other = max_power(*SCHOOL, budget=148_841, equal=equal, bounds={"m0": m0, "m1": m1})
    assert (plan.standard_error / other.standard_error) ** 2 == pytest.approx(0.9, abs=1e-3)


def test_two_stage_effects():
    effects = two_stage.analyze(
        EXAMPLES / "two_stage.csv",
        outcome="employed",
        treated="offered",
        mechanism="saturation",
        cluster="town",
    )
    _, _, (bars,) = plots.effects(effects).axes[0].containers[0]
    assert np.array(bars.get_segments())[..., 0] == pytest.approx(effects.to_frame()[["low", "high"]].values)


def test_bad_input():
    with pytest.raises(InvalidInputError, match="needs costs"):
        plots.power_by_budget(sample_size(SCHOOL[0], m=10))
    with pytest.raises(InvalidInputError, match="One scenario"):
        plots.efficiency(max_power(*SCHOOL, budget=[1e5, 2e5]))
