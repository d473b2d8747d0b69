"""A shorthand's plan writes a trial file that gives the same answer."""

import pytest

import optimal_sample as two_arm
from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    Costs,
    InvalidInputError,
    Rate,
    Survival,
    Trial,
    multi_arm,
    multi_period,
    multilevel,
)

COSTS = Costs(f0=200, f1=900, v0=10, v1=15)
OUTCOME = Continuous(effect=0.3, icc=0.08)
PLANS = {
    "two arms": lambda: two_arm.min_cost(OUTCOME, COSTS, whole=True),
    "individuals": lambda: two_arm.sample_size(Continuous(effect=0.3, r2_unit=0.4), whole=True),
    "equal sizes": lambda: two_arm.min_cost(OUTCOME, COSTS, equal="size", whole=True),
    "bounds": lambda: two_arm.max_power(OUTCOME, COSTS, budget=40_000, bounds={"k1": (2, 15)}, whole=True),
    "fieldwork": lambda: two_arm.min_cost(
        OUTCOME.changed(take_up=0.8, attrition=0.1, cluster_attrition=0.05, size_cv=0.4), COSTS, whole=True
    ),
    "an odds ratio": lambda: two_arm.min_cost(
        Binary(p0=0.3, odds_ratio=0.6, icc=0.05), COSTS, analysis=Analysis("welch"), whole=True
    ),
    "a rate": lambda: two_arm.sample_size(Rate(rate0=0.5, rate_ratio=0.7, cv=0.25), m=10, whole=True),
    "survival": lambda: two_arm.sample_size(
        Survival(survival0=0.5, hazard_ratio=0.7, icc=0.03), m=20, whole=True
    ),
    "several arms": lambda: multi_arm.min_cost(
        Continuous(icc=0.05),
        multi_arm.Costs(f=[200, 500, 900], v=10),
        effects=[0.3, 0.4],
        correction="bonferroni",
        whole=True,
    ),
    "a wedge": lambda: multi_period.min_cost(
        OUTCOME,
        multi_period.Costs(f=2000, v0=20, v1=40),
        pattern=multi_period.stepped_wedge(3),
        correlation=multi_period.Correlation(cluster=0.8, unit=0.4),
        whole=True,
    ),
    "three levels": lambda: multilevel.min_cost(
        multilevel.MainEffect(effect=0.3, icc=[0.1, 0.05]),
        multilevel.Costs(control=[10, 50, 500], treatment=[10, 50, 2000]),
        whole=True,
    ),
}


@pytest.mark.parametrize("name", PLANS)
def test_the_file_gives_the_plans_answer(name, tmp_path):
    plan = PLANS[name]()
    Trial.from_plan(plan).write(tmp_path / "trial.toml")
    again = getattr(Trial.read(tmp_path / "trial.toml"), plan._answer.request.question.name)()
    assert again.power == pytest.approx(plan.power, rel=1e-9) and again.cost == plan.cost


def test_what_no_file_states_is_named():
    plan = two_arm.sample_size(Binary(p0=0.3, effect=0.1, pooled=True))
    with pytest.raises(InvalidInputError, match="no key for a pooled variance"):
        Trial.from_plan(plan)
