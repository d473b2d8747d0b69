"""A trial file with spillovers is the two-stage experiment, whose own tests hold it to RCT2 and the paper."""

import numpy as np
import pytest

from optimal_sample import Continuous, InvalidInputError, Trial, two_stage, write_report
from tests.cases import EXAMPLES

TRIAL = Trial.read(EXAMPLES / "spillovers.toml")
OUTCOME, COSTS = Continuous(effect=0.6, sd=2, icc=0.1), two_stage.Costs(f=200, v0=5, v1=40)
TREATED = [0, 0.25, 0.75]


@pytest.mark.parametrize("target", ["direct", "marginal", "spillover"])
@pytest.mark.parametrize(
    ("question", "design", "changes", "options"),
    [
        ("min_cost", {}, {"spillovers.rho": 0.3}, {"rho": 0.3}),
        ("max_power", {"shares": [0.5, 0.25, 0.25]}, {"village.allocation": [2, 1, 1]}, {"budget": 40_000}),
        (
            "min_effect",
            {"size": 8},
            {"household.count": 8, "analysis.alpha": 0.1},
            {"budget": 40_000, "alpha": 0.1},
        ),
        ("sample_size", {"size": 20}, {"household.count": 20}, {}),
        ("evaluate", {"size": 12, "clusters": 60}, {"household.count": 12, "village.count": 60}, {}),
    ],
)
def test_it_answers_as_the_shorthand_does(target, question, design, changes, options):
    whole = {} if question == "evaluate" else {"whole": True}
    expected = getattr(two_stage, question)(
        OUTCOME,
        design=two_stage.Design(treated=TREATED, **design),
        costs=COSTS,
        target=target,
        **options,
        **whole,
    )
    own = {"voucher.effect": 0.6, "outcome.sd": 2, "spillovers.treated": TREATED, "spillovers.target": target}
    stated = TRIAL.set(own | changes | {"budget": options.get("budget")})
    for trial in (stated, Trial.from_plan(expected)):
        plan = getattr(trial, question)()
        assert [*plan.counts.values()] == [pytest.approx([*expected.counts]), pytest.approx(expected.size)]
        assert (plan.power, plan.cost, plan.effect) == pytest.approx(
            (expected.power, expected.cost, expected.effect)
        )


def test_its_counts_fix_its_design_and_it_has_a_report(tmp_path):
    plan = TRIAL.set({"village.icc": {"low": 0.05, "high": 0.2}, "household.count": 8}).min_cost()
    fixed = TRIAL.set(
        {"village.icc": np.array([0.05, 0.2])} | {f"{n}.count": c for n, c in plan.counts.items()}
    )
    high, low = fixed.evaluate().power
    assert low < plan.expected_power < high and plan.to_frame()["powers"][0] == [plan.power]
    write_report(plan, tmp_path / "plan.html")
    assert "[spillovers]" in (tmp_path / "plan.html").read_text()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"household.attrition": 0.1}, "household.attrition cannot be planned together with spillovers"),
        ({"schedule.steps": 3}, "schedule.steps cannot"),
        ({"village.cost": [1, 2]}, "village.cost takes one number"),
        ({"village.count": [10, 10]}, "3 mechanisms"),
        ({"spillovers.treated": [0.5]}, "Change spillovers.treated."),
        ({}, "household.count is missing"),
    ],
)
def test_what_it_cannot_plan_is_refused_by_its_address(changes, message):
    with pytest.raises(InvalidInputError, match=message):
        TRIAL.set(changes).sample_size()
