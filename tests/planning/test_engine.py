"""What the engine promises of every family."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import optimal_sample as two_arm
from optimal_sample import (
    Analysis,
    Continuous,
    InfeasibleError,
    InvalidInputError,
    OptimalSampleWarning,
    Outcome,
    doses,
    plots,
    power_by_icc,
    robust_design,
    sweep,
    two_stage,
    write_report,
)
from optimal_sample import multilevel as ml
from optimal_sample.model import inputs
from optimal_sample.model.outcomes import Components
from optimal_sample.model.record import record
from tests.cases import SCHOOL, SCHOOL_INPUTS
from tests.cli.test_commands import run
from tests.report.test_report import words_of

NESTED_COSTS = ml.Costs(control=[10, 100], treatment=[10, 500])
STAGED = (
    Continuous(effect=0.2, icc=0.1),
    two_stage.Design(treated=[0.25, 0.5, 0.75]),
    two_stage.Costs(f=200, v0=5, v1=40),
)
TRIALS = {
    "two arms": (two_arm, SCHOOL, {}),
    "three levels": (
        ml,
        (
            ml.MainEffect(effect=0.2, icc=[0.2, 0.1], r2=[0.5, 0, 0.3]),
            ml.Costs(control=[1, 5, 25], treatment=[1, 50, 250]),
        ),
        {"analysis": Analysis("shifted-t", alpha=0.1)},
    ),
    "mediation": (
        ml,
        (ml.ClusterMediation(a=0.6, b=0.4, icc=0.2), NESTED_COSTS),
        {"analysis": Analysis("shifted-t")},
    ),
    "Sobel": (
        ml,
        (ml.IndividualMediation(a=0.3, b=0.3, test="sobel"), ml.Costs(control=10, treatment=90)),
        {},
    ),
    "moderation": (
        ml,
        (
            ml.MultisiteModeration(level=2, effect=0.2, icc=0.2, site_variance=0.02),
            ml.Costs(control=[2, 90], treatment=9),
        ),
        {},
    ),
    "direct": (two_stage, STAGED, {"target": "direct", "least_share": 0.2}),
    "spillover": (two_stage, STAGED, {"target": "spillover", "rho": 0.3, "alpha": 0.1}),
}
every_trial = pytest.mark.parametrize(("family", "given", "options"), TRIALS.values(), ids=TRIALS)


@every_trial
def test_the_questions_invert_each_other(family, given, options):
    cheapest = family.min_cost(*given, **options)
    assert family.max_power(*given, budget=cheapest.cost, **options).power == pytest.approx(0.8, abs=1e-7)
    assert family.min_effect(*given, budget=cheapest.cost, **options).effect == pytest.approx(cheapest.effect)
    gain = cheapest.compare()
    assert gain.money_saved > 0 < gain.power_gained
    assert gain.same_power.power == pytest.approx(0.8)


@every_trial
@pytest.mark.slow
def test_the_report_and_its_command_give_the_whole_design(family, given, options, tmp_path):
    whole = family.min_cost(*given, whole=True, **options)
    assert (whole.gap, len(whole.alternatives)) == (0, 5)
    write_report(family.min_cost(*given, **options), tmp_path / "report.html")
    text = words_of(tmp_path / "report.html")
    assert f"give {whole.power:.1%} power" in text
    assert f"at a cost of {whole.cost:,.0f}" in text
    command = text.rpartition("optimal-sample ")[2].partition("The trial file")[0]
    (row,) = json.loads(run(f"{command} --format json").stdout)
    assert row == whole.to_frame().iloc[0].replace({np.inf: None}).to_dict()


@every_trial
def test_a_table_reads_back_to_the_same_power(family, given, options):
    plan = family.max_power(*given, budget=30_000, **options)
    assert sweep(family.evaluate, plan.to_frame()).power[0] == pytest.approx(plan.power)


@every_trial
@pytest.mark.slow
def test_plots_pass_through_the_plan(family, given, options):
    plan = family.min_cost(*given, **options)
    budgets, power = plots.power_by_budget(plan).axes[0].lines[0].get_data()
    assert np.interp(plan.cost, budgets, power) == pytest.approx(0.8, abs=2e-3)
    effect = plan.to_frame().columns[0]
    for line in plots.power_by_input(plan, effect, [plan.effect]).axes[0].lines:
        assert line.get_ydata() == pytest.approx([0.8], abs=1e-6)
    assert plots.efficiency(plan).axes[0].lines[-1].get_xdata() > 0


def test_a_nested_robust_design_is_the_two_arm_one():
    options = {"budget": 40_000, "icc_range": (0.02, 0.3), "analysis": Analysis()}
    costs = two_arm.Costs(f0=100, f1=500, v0=10, v1=10)
    for whole in (False, True):
        nested = robust_design(ml.MainEffect(effect=0.3, icc=0.1), NESTED_COSTS, whole=whole, **options)
        flat = robust_design(Continuous(effect=0.3, icc=0.1), costs, equal="size", whole=whole, **options)
        assert (nested.plan.sizes[0], nested.plan.power) == pytest.approx((flat.plan.m0, flat.plan.power))
        assert nested.worst_efficiency == pytest.approx(flat.worst_efficiency)


def test_a_robust_design_for_an_upper_level():
    (hypothesis, costs), iccs = TRIALS["three levels"][1], [0.01, 0.3]
    robust = robust_design(hypothesis, costs, budget=30_000, icc_range=iccs, icc_level=3)
    design = robust.plan.design
    ends = ml.relative_efficiency(ml.MainEffect(icc=[0.2, iccs], r2=hypothesis.r2), costs, design)
    assert ends == pytest.approx([robust.worst_efficiency] * 2)
    table = power_by_icc(hypothesis, design, icc_range=iccs, icc_level=3, costs=costs, points=2)
    assert table.efficiency.tolist() == pytest.approx(ends)


def test_no_size_gives_a_two_stage_design_a_better_worst_case():
    outcome, _, costs = STAGED
    design, iccs = (
        two_stage.Design(treated=[0.3, 0.7], shares=[0.5, 0.5]),
        np.linspace(0.02, 0.3, 15)[:, None],
    )
    options = {"budget": 1e5, "target": "spillover"}
    robust = robust_design(outcome, costs, design=design, icc_range=(0.02, 0.3), **options)
    sizes = np.geomspace(4, 80, 400)
    by_size = two_stage.Design(treated=[0.3, 0.7], size=sizes, clusters=1e5 / (200 + 22.5 * sizes))
    variances = two_stage.evaluate(Continuous(icc=iccs), by_size, target="spillover").detectable_effect ** 2
    worst = (variances.min(1, keepdims=True) / variances).min(0)
    assert robust.worst_efficiency == pytest.approx(worst.max(), abs=1e-3)
    table = power_by_icc(outcome, robust.plan.design, icc_range=(0.1, 0.3), target="spillover", points=2)
    assert table.power[0] == pytest.approx(robust.plan.power)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (
            lambda: ml.min_cost(ml.MainEffect(effect=1), SCHOOL[1]),
            "multilevel.Costs, got optimal_sample.Costs",
        ),
        (lambda: ml.min_cost(SCHOOL[0], NESTED_COSTS), "be optimal_sample.multilevel.MainEffect or"),
        (
            lambda: two_arm.min_cost(SCHOOL[0], STAGED[2]),
            "be optimal_sample.Costs, got optimal_sample.two_stage",
        ),
        (lambda: two_arm.min_cost(ml.MainEffect(), SCHOOL[1]), "functions in optimal_sample.multilevel"),
        (
            lambda: two_arm.evaluate(SCHOOL[0], ml.Design()),
            "be optimal_sample.Design, got optimal_sample.multi",
        ),
        (lambda: two_stage.min_cost(STAGED[0], ml.Design(), STAGED[2], target="direct"), "two_stage.Design,"),
        (lambda: robust_design(ml.MainEffect(), SCHOOL[1], budget=1, icc_range=(0, 1)), "multilevel.Costs,"),
        (lambda: robust_design(STAGED[0], STAGED[2], budget=1, icc_range=(0, 1)), "needs design"),
        (
            lambda: write_report(doses.for_trend(), "x.html"),
            "such as min_cost, got optimal_sample.doses.Shares",
        ),
    ],
)
def test_an_object_of_the_wrong_family_is_named_by_its_import_path(ask, message):
    with pytest.raises(InvalidInputError, match=message):
        ask()


@record
class Events(Outcome):
    """An outcome that says nothing about how its variance moves."""

    events0: inputs.Number = inputs.number(inputs.POSITIVE, "Events without treatment")

    def components(self, effect):
        arms = self.split(self.events0), self.split(self.events0 + effect)
        return Components(arms, self.diluted(effect), np.float64(1))


def test_a_new_outcome_whose_variance_moves_gets_true_answers():
    outcome, normal = Events(events0=0.3, icc=0.1), Analysis("normal", alpha=0.025, sides=1)
    plan = two_arm.evaluate(outcome, two_arm.Design(6, 6, 5, 5), analysis=normal)
    error = np.sqrt((0.6 + plan.effect) * (0.1 + 0.9 / 5) / 6)
    assert stats.norm.cdf(plan.effect / error - 1.959964) == pytest.approx(0.8)
    assert two_arm.min_effect(outcome, SCHOOL[1], budget=20_000).power == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("optimiser", "ask"),
    [
        ("minimize", lambda: two_arm.min_cost(*SCHOOL, weigh_df=True)),
        ("minimize", lambda: two_stage.min_cost(*STAGED, target="spillover")),
        ("minimize", lambda: two_arm.r.od_1_111(a=0.3, b=0.5, c1=10, c1t=100)),
        ("linprog", doses.for_trend),
    ],
)
def test_an_optimiser_that_gives_up_is_not_believed(optimiser, ask, monkeypatch):
    def gives_up(function, start=None, **_):
        return SimpleNamespace(x=None if start is None else start + 0.3, success=False)

    monkeypatch.setattr(optimize, optimiser, gives_up)
    with pytest.raises(InfeasibleError, match=r"did not converge|all the bounds"):
        ask()


def test_notes_in_older_files_stay_notes():
    notes = pd.DataFrame({"effect": [0.2], "hypothesis": "H1", "level": "primary", "a": 3, "icc": 0.5})
    with pytest.warns(OptimalSampleWarning, match="only copied"):
        table = sweep(ml.sample_size, notes, icc2=0.1, size1=20)
    assert table["count"][0] == sweep(ml.sample_size, effect=0.2, icc2=0.1, size1=20)["count"][0]
    assert table.level[0] == "primary"
    with pytest.warns(OptimalSampleWarning, match="only copied"):
        table = sweep(two_arm.min_cost, pd.DataFrame(SCHOOL_INPUTS | {"ratio": ["high"]}))
    assert round(table.cost[0]) == 148_841
    with pytest.warns(OptimalSampleWarning, match="If it is only a note, rename it"):
        table = sweep(two_arm.min_cost, pd.DataFrame(SCHOOL_INPUTS | {"ratio": [2]}))
    assert table.k1[0] == pytest.approx(2 * table.k0[0])


def test_a_table_with_a_discrete_covariate_reads_back():
    outcome = two_arm.Binary(p0=[0.1, 0.6], effect=[0.05, 0.15], shares=[0.4, 0.6], icc=[0.05, 0.1])
    assert sweep(
        two_arm.evaluate, two_arm.min_cost(outcome, SCHOOL[1]).to_frame()
    ).power.tolist() == pytest.approx([0.8, 0.8])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--a 0.3 --b 0.3", "Give --hypothesis individual-mediation"),
        ("--effect 0.3 --icc 0.2 --size1 9", "ICCs are icc2, icc3"),
        ("--hypothesis cluster-mediation --a 0.3 --icc 0.2 --size1 9", "b is missing"),
        (
            "--hypothesis cluster-moderation --effect 0.3 --icc 0.2 --size1 9 --test sobel",
            "test does not apply",
        ),
        ("--effect 0.3 --icc2 0.2", "size1 is missing"),
    ],
)
def test_flags_of_another_hypothesis_are_refused(flags, message):
    assert message in run(f"multilevel sample-size {flags}", 2).stderr
