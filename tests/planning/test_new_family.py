"""A family in one file gets the whole product: people measured on several visits, in two equal arms."""

import json

import numpy as np
import pytest

import optimal_sample
from optimal_sample import Analysis, BasePlan, Continuous, plots, robust_design, sweep, write_report
from optimal_sample.model import inputs
from optimal_sample.model.analysis import Test as SignificanceTest
from optimal_sample.model.record import Record, record
from optimal_sample.planning.families import answers, family
from optimal_sample.planning.question import MIN_COST
from optimal_sample.planning.space import Variable
from optimal_sample.planning.study import Assessment, Study
from tests.cli.test_commands import run
from tests.report.test_report import words_of


@record
class VisitCosts(Record):
    section = "Costs"

    person: inputs.Number = inputs.number(inputs.POSITIVE, "Cost of a person", phrase="{money} for a person")
    visit: inputs.Number = inputs.number(inputs.POSITIVE, "Cost of a visit", phrase="{money} for a visit")


@family
@record
class Visits(Study):
    """People measured on several visits."""

    command = "visits"
    sizes = (
        Variable("people", "People in each arm", "count", low=np.float64(2)),
        Variable("visits", "Visits", "size"),
    )

    outcome: Continuous = inputs.part(Continuous, "Its icc is the correlation between a person's visits.")
    costs: VisitCosts | None = inputs.part(VisitCosts, "Of a person and of a visit.", default=None)

    def units(self, design):
        people, visits = design
        return 2 * people * visits

    def cost(self, design):
        if self.costs is None:
            return self.units(design)
        return 2 * design[0] * self.costs.person + self.units(design) * self.costs.visit

    def assess(self, design, effect):
        people, visits = design
        error = np.sqrt(2 * self.outcome.split(self.outcome.sd**2).of_cluster_mean(visits) / people)
        df = 2 * people - 2
        return Assessment(
            SignificanceTest.of(Analysis("noncentral-t")).power(abs(effect) / error, df), df, error
        )


@answers(Visits, MIN_COST)
def min_cost(outcome, costs, *, power=0.8, bounds=None, whole=False):
    """The cheapest design."""
    study = Visits(outcome=outcome, costs=costs)
    return BasePlan.answering(MIN_COST, study, power=power, bounds=bounds, whole=whole)


OUTCOME, COSTS = Continuous(effect=0.3, icc=0.4), VisitCosts(person=100, visit=12)
FLAGS = "--effect 0.3 --icc 0.4 --person 100 --visit 12"


def as_two_arms(question, **options):
    """The same trial, by the two-arm family's exact solvers."""
    costs = {"f0": 100, "f1": 100, "v0": 12, "v1": 12}
    return sweep(question, effect=0.3, icc=0.4, equal="both", test="noncentral-t", **costs, **options).iloc[0]


@pytest.mark.parametrize("question", ["max_power", "min_cost", "min_effect"])
@pytest.mark.parametrize("search", ["weigh_df", "whole"])
def test_it_has_commands_that_find_the_best_design(question, search):
    goal = {} if question == "min_cost" else {"budget": 30_000}
    flags = f"{FLAGS} --{search.replace('_', '-')} " + " ".join(f"--{n} {v}" for n, v in goal.items())
    (row,) = json.loads(run(f"visits {question.replace('_', '-')} {flags} --format json").stdout)
    same = as_two_arms(getattr(optimal_sample, question), **goal, **{search: True})
    found = [row[name] for name in ("people", "visits", "power", "cost", "effect")]
    assert found == pytest.approx(same[["k0", "m0", "power", "cost", "effect"]].tolist(), rel=1e-5)
    assert row.get("gap", 0) == 0


def test_the_other_commands():
    assert "visits" in run("--help").stdout
    assert "Whole numbers" in run("visits sample-size --effect 0.3 --icc 0.4 --visits 3").stdout
    assert "Smallest effect detected" in run(f"visits evaluate {FLAGS} --people 99 --visits 3").stdout
    assert (
        "sits on a bound: units in all (at most 500)"
        in run(f"visits min-cost {FLAGS} --units-max 500").stdout
    )


def test_it_has_a_sweep():
    table = sweep(min_cost, effect=[0.3, 0.5], icc=0.4, person=100, visit=[12, 30])
    assert len(table) == 4
    assert table.cost[0] == pytest.approx(min_cost(OUTCOME, COSTS).cost)


def test_it_has_a_report_whose_command_runs(tmp_path):
    plan = min_cost(OUTCOME, COSTS)
    write_report(plan, tmp_path / "report.html")
    text, whole = words_of(tmp_path / "report.html"), min_cost(OUTCOME, COSTS, whole=True)
    assert f"at a cost of {whole.cost:,.0f}" in text
    assert "The costs are 100 for a person and 12 for a visit" in text
    assert f"{whole.cost:,.0f}" in run(text.rpartition("optimal-sample ")[2]).stdout
    assert plots.efficiency(plan).axes[0].get_xlabel() == "Visits"


def test_it_has_a_robust_design():
    options = {"budget": 30_000, "icc_range": (0.1, 0.6)}
    same = as_two_arms(robust_design, **options)
    assert robust_design(OUTCOME, COSTS, **options).plan.to_frame().visits[0] == pytest.approx(
        same.m0, rel=1e-4
    )
