"""Plans whose formula flatters them, against the calibration study's unit-level trials."""

import json
import re
from functools import partial

import numpy as np
import pytest
from click.testing import CliRunner

from calibration.trials import nested, two_arm
from calibration.trials import two_stage as staged
from calibration.trials.fitting import Level
from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    Costs,
    Design,
    InvalidInputError,
    evaluate,
    max_power,
    min_cost,
    min_effect,
    robust_design,
    simulate,
    two_stage,
    write_report,
)
from optimal_sample import multilevel as ml
from optimal_sample.cli import main
from tests.cases import GRADUATION, SCHOOL
from tests.report.test_report import words_of

USUAL = Level(0.05, 2)
# Four standard errors of the difference between two simulations of 6,000 runs, at a power of a half.
NOISE = 4 * (2 * 0.25 / 6000) ** 0.5


def really(trials):
    rng = np.random.default_rng(3)
    with np.errstate(all="ignore"):
        return np.mean([trials(rng) for _ in range(300)])


def two_arms(design, **inputs):
    plan = evaluate((Binary if "p0" in inputs else Continuous)(**inputs), Design(*design))
    return plan, partial(two_arm.trials, level=USUAL, inputs=inputs, clusters=design[:2], sizes=design[2:])


def multilevel(kind, shape, share, **inputs):
    plan = ml.evaluate(getattr(ml, kind)(**inputs), ml.Design(count=shape[0], sizes=shape[1], share=share))
    return plan, partial(nested.trials, level=USUAL, kind=kind, inputs=inputs, shape=shape, share=share)


def starved():
    costs = Costs(f0=1000, f1=1000, v0=10, v1=10)
    plan = min_effect(Binary(p0=0.9, icc=0.2), costs, budget=30_000, whole=True)
    assert (plan.k0, plan.k1) == (22, 3)
    return two_arms((22, 3, plan.m0, plan.m1), p0=0.9, icc=0.2, effect=plan.effect)


FLATTERED = {
    "a starved arm": (starved, "only"),
    "rare successes": (lambda: two_arms((127, 29, 14, 43), p0=0.1, effect=-0.05, icc=0.1), "skewed"),
    "five covariates": (
        lambda: two_arms((13, 14, 15, 15), effect=0.4, icc=0.2, r2_cluster=0.6, r2_unit=0.3, covariates=5),
        "unbalanced by chance",
    ),
    "a cluster moderator": (
        lambda: multilevel("ClusterModeration", (35, 12), 17 / 35, effect=0.4, icc=0.2, r2_cluster=0.5),
        "moderator's spread",
    ),
    "a site moderator": (
        lambda: multilevel(
            "MultisiteModeration", (13, 50), 0.5, level=2, effect=0.25, icc=0.2, site_variance=0.02
        ),
        "moderator's spread",
    ),
    "lopsided multilevel": (
        lambda: multilevel("MainEffect", (119, 13), 17 / 119, effect=0.3, icc=[0.1], r2=[0, 0]),
        "Welch",
    ),
}


@pytest.mark.parametrize("name", FLATTERED)
def test_a_flattered_plan_is_cautioned_with_its_real_power(name):
    make, reason = FLATTERED[name]
    plan, trials = make()
    assert plan.power == pytest.approx(0.8, abs=0.03)
    assert plan.realistic_power == pytest.approx(really(trials), abs=NOISE)
    assert plan.cautions[0].startswith(f"The real power is {plan.realistic_power:.1%}")
    assert reason in plan.cautions[0]


def test_spillovers_need_the_usual_icc_and_the_worst_rho():
    design = two_stage.Design(treated=[0.25, 0.5, 0.75], size=20)
    plan = two_stage.sample_size(Continuous(effect=0.2, icc=0.05), design, target="spillover")
    assert round(plan.clusters) == 203
    trials = staged.Trials("spillover", 0.2, 0.05, 1, 0.05, 20, [68] * 3, [5, 10, 15])
    assert really(trials) == pytest.approx(plan.realistic_power, abs=NOISE)
    assert plan.realistic_power > 0.78
    in_the_paper = two_stage.sample_size(Continuous(effect=0.2), design, target="spillover", paper_r=0.05)
    assert round(in_the_paper.clusters) == 130


def test_clusters_that_decline():
    by_units, _ = two_arms((27, 27, 41, 41), effect=0.3, icc=0.03, take_up=0.6)
    plan, trials = two_arms((27, 27, 41, 41), effect=0.3, icc=0.03, cluster_take_up=0.6)
    assert plan.power == pytest.approx(really(trials), abs=NOISE)
    assert plan.power < by_units.power - 0.06
    assert f"If whole clusters do (cluster_take_up), power is {plan.power:.1%}" in by_units.summary()
    assert "on compliers. What is tested is the intention-to-treat effect, 0.18." in by_units.summary()


def test_a_lagged_baseline_is_analysed_with_its_cluster_mean(tmp_path):
    lagged = {"baseline": "lagged", "r_cluster": 0.9, "r_unit": 0.5}
    plan, trials = two_arms((40, 40, 20, 20), effect=0.17, icc=0.15, **lagged)
    assert plan.power == pytest.approx(really(trials), abs=NOISE)
    write_report(plan, tmp_path / "page.html")
    assert "the unit's baseline outcome and the cluster's mean baseline" in words_of(tmp_path / "page.html")


def test_welch_allows_for_chance_imbalance_and_no_other_test_does():
    def error(test, covariates):
        outcome = Continuous(effect=0.4, icc=0.2, covariates=covariates)
        return evaluate(outcome, Design(13, 14, 15, 15), analysis=Analysis(test)).standard_error

    assert (error("welch", 5) / error("welch", 0)) ** 2 == pytest.approx(1 + 5 / (27 - 5 - 3))
    assert error("noncentral-t", 5) == error("noncentral-t", 0)


def test_the_remedy_really_reaches_the_target():
    caution = min_cost(*GRADUATION, whole=True).cautions[0]
    found = re.search(
        r"(\d+) treatment clusters of (\d+) and (\d+) control clusters of (\d+) really", caution
    )
    k1, m1, k0, m0 = map(int, found.groups())
    remedy = evaluate(GRADUATION[0], Design(k0, k1, m0, m1), costs=GRADUATION[1])
    assert f"reach 80%, for {remedy.cost:,.0f}" in caution
    assert 0.795 < simulate(remedy, runs=100_000, seed=1).power < 0.825


def test_realistic_power_broadcasts():
    outcome, costs = GRADUATION
    together = max_power(outcome, costs, budget=[5e5, 1e6]).realistic_power
    assert together.tolist() == pytest.approx(
        [max_power(outcome, costs, budget=b).realistic_power for b in (5e5, 1e6)]
    )


def test_a_rate_with_no_direction_shows_both():
    text = CliRunner().invoke(main, "evaluate --p0 0.9 --icc 0.2 --k 13 --m 40").stdout
    assert "Smallest rise detected: none; smallest fall: 0.209" in text
    assert evaluate(Binary(p0=0.9, effect=-0.209, icc=0.2), Design(13, 13, 40, 40)).power == pytest.approx(
        0.8, abs=2e-3
    )


@pytest.mark.parametrize("whole", [False, True])
def test_a_robust_report_assumes_no_icc_that_was_not_given(whole, tmp_path):
    options = {"budget": 148_841, "icc_range": (0.01, 0.5)}
    write_report(
        robust_design(Continuous(effect=0.25), SCHOOL[1], whole=whole, **options), tmp_path / "page.html"
    )
    text, robust = (
        words_of(tmp_path / "page.html"),
        robust_design(Continuous(effect=0.25), SCHOOL[1], whole=True, **options),
    )
    at_the_end = evaluate(Continuous(effect=0.25, icc=0.5), robust.plan.design).power
    assert f"give at least {at_the_end:.1%} power" in text
    assert f"Power at least {at_the_end:.1%}" in robust.summary()
    assert "correlation from 0.01 to 0.5" in text and "correlation of" not in text and "--icc " not in text


STAGED = "--effect 0.3 --icc 0.1 --size 12 --target"
COMMANDS = [
    "sample-size --effect 0.3 --icc 0.1 --m 10",
    "min-effect --p0 0.3 --icc 0.05 --f0 100 --f1 200 --v0 5 --v1 5 --budget 30000",
    "robust-design --effect 0.3 --icc-range 0.05,0.2 --f0 100 --f1 200 --v0 5 --v1 5 --budget 20000",
    "multilevel sample-size --effect 0.3 --icc2 0.1 --icc3 0.1 --size1 5 --size2 3",
    "multilevel sample-size --hypothesis cluster-mediation --a 0.5 --b 0.4 --icc 0.2 --size1 20",
    f"two-stage sample-size {STAGED} spillover --treated 0,0.5",
    f"two-stage plan {STAGED} marginal --treated 0.25,0.75",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_simulate_flag(command):
    flags = "--simulate --runs 4000 --seed 5 --workers 1"
    (row,) = json.loads(CliRunner().invoke(main, f"{command} {flags} --format json").stdout)
    text = CliRunner().invoke(main, f"{command} {flags}").stdout
    formula = float(re.search(r"The formula gives (.*)%", text)[1]) / 100
    assert row["simulated_power"] == pytest.approx(formula, abs=0.05)
    assert f"{row['simulated_power']:.1%}" in text.partition("4,000 simulated trials (seed 5)")[2]


def test_the_simulate_flag_with_many_scenarios():
    result = CliRunner().invoke(main, f"{COMMANDS[0]} --power 0.6,0.9 --simulate --seed 1 --format json")
    assert [row["simulated_power"] for row in json.loads(result.stdout)] == pytest.approx(
        [0.6, 0.9], abs=0.03
    )
    assert "--seed needs --simulate" in CliRunner().invoke(main, f"{COMMANDS[0]} --seed 1").stderr


def test_a_plan_keeps_its_own_design():
    with pytest.raises(InvalidInputError, match="its own design"):
        simulate(min_cost(*SCHOOL), Design(10, 10, 5, 5))
