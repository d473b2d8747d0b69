"""An effect as a treated rate or a ratio, and a proportion's cv, against hand formulas and simulation."""

import html
import json
import pickle
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

from optimal_sample import (
    Analysis,
    Binary,
    Costs,
    Design,
    InvalidInputError,
    OptimalSampleWarning,
    Rate,
    evaluate,
    min_effect,
    multi_arm,
    plots,
    power_by_icc,
    robust_design,
    sample_size,
    simulate,
    sweep,
    write_report,
)
from optimal_sample.cli import main

DESIGN, COSTS = Design(20, 20, 20, 20), Costs(f0=100, f1=300, v0=5, v1=5)
NORMAL = Analysis("normal")
# A class, its inputs in a protocol's words, and the same worked out by hand.
SAME = [
    (Binary, {"p0": 0.3, "p1": 0.2}, {"p0": 0.3, "effect": -0.1}),
    (Binary, {"p0": 0.3, "risk_ratio": 0.7}, {"p0": 0.3, "effect": -0.09, "scale": "risk-ratio"}),
    (Binary, {"p0": 0.2, "odds_ratio": 2}, {"p0": 0.2, "effect": 1 / 3 - 0.2, "scale": "odds-ratio"}),
    (Rate, {"rate0": 0.5, "rate1": 0.4}, {"rate0": 0.5, "effect": -0.1}),
    (Rate, {"rate0": 0.5, "rate_ratio": 0.7}, {"rate0": 0.5, "effect": -0.15, "scale": "rate-ratio"}),
]
each_way = pytest.mark.parametrize(("kind", "stated", "by_hand"), SAME)


def rows(command):
    result = CliRunner().invoke(main, [*shlex.split(command), "--format", "json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    found = json.loads(result.stdout)
    return found if isinstance(found, list) else [found]


def flags(inputs):
    return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in inputs.items())


@each_way
def test_each_is_the_change_that_it_implies(kind, stated, by_hand):
    outcome = kind(**stated, icc=0.05)
    assert outcome.effect == pytest.approx(by_hand["effect"])
    assert evaluate(outcome, DESIGN).power == pytest.approx(evaluate(kind(**by_hand, icc=0.05), DESIGN).power)
    assert pickle.loads(pickle.dumps(outcome)) == outcome.changed() == outcome


@each_way
@pytest.mark.parametrize(
    ("writes", "reads"),
    [
        ("sample-size --m 20", "evaluate"),
        ("min-effect --f0 100 --f1 300 --v0 5 --v1 5 --budget 40000", "evaluate"),
        ("multi-arm sample-size --arms 3 --m 20", "multi-arm evaluate"),
        ("multi-period sample-size --steps 3 --size 20 --cluster-correlation 0.9", "multi-period evaluate"),
    ],
)
def test_a_table_reads_back(kind, stated, by_hand, writes, reads, tmp_path):
    table = tmp_path / "plans.csv"
    written = rows(f"{writes} {flags(stated)} --cv 0.1,0.2 --output {table}")
    assert [row["power"] for row in written] == pytest.approx([0.8, 0.8], abs=1e-5)
    assert [row["power"] for row in rows(f"{reads} --scenarios {table}")] == pytest.approx(
        [0.8, 0.8], abs=1e-5
    )


@each_way
def test_a_report_reproduces_itself_in_the_same_words(kind, stated, by_hand, tmp_path):
    plan = sample_size(kind(**stated, cv=0.25), m=20, whole=True)
    write_report(plan, tmp_path / "plan.html")
    shown = re.search('<p class="command">(.*)</p>', (tmp_path / "plan.html").read_text(encoding="utf-8"))[1]
    command = html.unescape(re.sub("<.*?>", "", shown)).removeprefix("optimal-sample")
    assert flags(stated) in command and "--effect" not in command
    assert rows(command)[0]["power"] == pytest.approx(plan.power)
    for name in (*stated, "effect", "cv"):
        assert np.isfinite(plots.power_by_input(plan, name).axes[0].lines[0].get_ydata()).all()


def test_they_broadcast():
    p0, ratios = np.array([[0.2], [0.4]]), np.array([0.5, 0.7, 1.5])
    plan = sample_size(Binary(p0=p0, risk_ratio=ratios, icc=0.05), m=20, whole=True)
    by_hand = Binary(p0=p0, effect=p0 * (ratios - 1), icc=0.05, scale="risk-ratio")
    assert (plan.k0 == sample_size(by_hand, m=20, whole=True).k0).all()
    assert plan.to_frame().risk_ratio.tolist() == [*ratios, *ratios]


def test_what_was_given_stays_until_another_effect_replaces_it():
    outcome = Binary(p0=0.3, risk_ratio=0.5)
    assert outcome.changed(p0=0.4).effect == pytest.approx(-0.2)
    assert outcome.with_mean_effect(0.1) == Binary(p0=0.3, effect=0.1, scale="risk-ratio")
    assert outcome.changed(odds_ratio=2) == Binary(p0=0.3, odds_ratio=2)
    assert outcome.changed(p1=0.2) == Binary(p0=0.3, p1=0.2, scale="risk-ratio")
    assert outcome.changed(risk_ratio=None).effect is None
    assert Binary(p0=0.3, odds_ratio=1).effect == 0


def test_min_effect_answers_in_the_terms_given():
    plan = min_effect(Binary(p0=0.3, risk_ratio=0.9, icc=0.05), COSTS, budget=40_000)
    assert plan.effect < 0
    assert plan.to_frame().risk_ratio[0] == pytest.approx(1 + plan.effect / 0.3)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"effect": -0.1, "p1": 0.2}, "effect and p1 both give the effect"),
        ({"risk_ratio": 0.7, "odds_ratio": 0.7}, "risk_ratio and odds_ratio both"),
        ({"risk_ratio": 0.7, "scale": "odds-ratio"}, "risk_ratio sets the scale"),
        ({"risk_ratio": 0.7, "scale": "difference"}, "risk_ratio sets the scale"),
        ({"risk_ratio": 4}, "risk_ratio makes of p0 must be above 0 and below 1, got 1.2"),
        ({"effect": 0.8, "scale": "risk-ratio"}, "for a ratio, give risk_ratio"),
        ({"risk_ratio": 0.7, "pooled": True}, "Give p1 in place of risk_ratio"),
        ({"p1": 0.2, "shares": [0.5, 0.5]}, "With shares"),
        ({"cv": 0.2, "icc": 0.1}, "cv and icc both"),
        ({"cv": 1.6}, "ICC would reach 1"),
        ({"cv": 1, "p1": 0.5}, "ICC would reach 1"),
    ],
)
def test_refusals(inputs, message):
    with pytest.raises(InvalidInputError, match=message):
        Binary(p0=0.3, **inputs)


def test_rows_may_give_the_effect_in_different_ways(tmp_path):
    (tmp_path / "in.csv").write_text("p0,effect,p1,risk_ratio\n.3,-.09,,\n.3,,.21,\n.3,,,.7\n")
    first = rows(f"sample-size --scenarios {tmp_path}/in.csv --output {tmp_path}/out.csv")
    on_ratios = sample_size(Binary(p0=0.3, effect=-0.09, scale="risk-ratio")).k0
    on_differences = sample_size(Binary(p0=0.3, effect=-0.09)).k0
    assert [row["k0"] for row in first] == pytest.approx([on_differences, on_differences, on_ratios])
    assert [row["power"] for row in rows(f"evaluate --scenarios {tmp_path}/out.csv")] == pytest.approx(
        [0.8] * 3
    )


def test_an_older_files_notes_stay_notes():
    scenarios = pd.DataFrame({"p0": [0.3], "effect": -0.1, "icc": 0.05, "p1": 0.25, "cv": 0.6})
    with pytest.warns(OptimalSampleWarning, match="only copied"):
        table = sweep(sample_size, scenarios, m=20)
    assert table.k0[0] == pytest.approx(sample_size(Binary(p0=0.3, effect=-0.1, icc=0.05), m=20).k0)
    assert (table.p1[0], table.cv[0]) == (0.25, 0.6)


def test_a_note_does_not_set_the_scale_of_several_arms():
    scenarios = pd.DataFrame({"p0": [0.3], "effect1": -0.1, "effect2": -0.15, "risk_ratio": 0.67})
    with pytest.warns(OptimalSampleWarning, match="only copied"):
        table = sweep(multi_arm.sample_size, scenarios)
    assert table.k0[0] == pytest.approx(multi_arm.sample_size(Binary(p0=0.3), effects=[-0.1, -0.15]).k[0])


def test_only_an_effect_that_could_be_a_ratio_gets_a_caution():
    def is_cautioned(plan):
        return any("--rate-ratio" in each for each in plan.cautions)

    for ask in (sample_size, lambda outcome: multi_arm.sample_size(outcome, arms=3)):
        assert is_cautioned(ask(Rate(rate0=0.5, effect=0.7, scale="rate-ratio")))
        assert not is_cautioned(ask(Rate(rate0=0.5, rate_ratio=2.4)))
        assert not is_cautioned(ask(Rate(rate0=0.5, effect=-0.15, scale="rate-ratio")))
        assert not is_cautioned(ask(Rate(rate0=0.5, effect=0.7)))
    assert not is_cautioned(evaluate(Rate(rate0=2, cv=0.2, scale="rate-ratio"), DESIGN))


def test_a_cv_is_an_icc_for_each_arm():
    plan = evaluate(Binary(p0=0.3, p1=0.5, cv=0.4), Design(12, 9, 15, 30), analysis=NORMAL)
    variance = sum(
        p * (1 - p) * (1 + (m - 1) * 0.16 * p / (1 - p)) / (k * m)
        for p, k, m in [(0.3, 12, 15), (0.5, 9, 30)]
    )
    assert plan.standard_error == pytest.approx(variance**0.5)
    by_icc = Binary(p0=0.3, p1=0.5, icc=0.16 * 3 / 7, icc1=0.16)
    assert evaluate(by_icc, plan.design, analysis=NORMAL).realistic_power == pytest.approx(
        plan.realistic_power
    )


def test_a_cv_is_simulated_as_the_spread_of_true_rates():
    rng, runs, k, m, cv = np.random.default_rng(1), 20_000, 15, 30, 0.35

    def cluster_means(p):
        precision = p * (1 - p) / (cv * p) ** 2 - 1
        return rng.binomial(m, rng.beta(p * precision, (1 - p) * precision, (runs, k))) / m

    by_hand = (stats.ttest_ind(cluster_means(0.3), cluster_means(0.45), axis=1).pvalue < 0.05).mean()
    result = simulate(
        Binary(p0=0.3, p1=0.45, cv=cv), Design(k, k, m, m), test="means", runs=runs, seed=1, workers=1
    )
    assert result.power == pytest.approx(by_hand, abs=0.015)


def test_the_smallest_rise_stays_where_the_cv_is_possible():
    plan = evaluate(Binary(p0=0.5, cv=0.9), Design(60, 60, 10, 10))
    assert plan.effect < 0 and not np.isfinite(plan.to_frame().detectable_rise[0])


def test_a_robust_design_spans_a_range_of_cvs():
    outcome = Binary(p0=0.3, p1=0.2, cv=0.25)
    robust = robust_design(outcome, COSTS, budget=20_000, icc_range=(0.1, 0.5), whole=True)
    table = power_by_icc(outcome, robust.plan.design, icc_range=(0.1, 0.5), points=2)
    assert table.power.tolist() == pytest.approx(
        [evaluate(outcome.changed(cv=cv), robust.plan.design).power for cv in (0.1, 0.5)]
    )
    assert "a cv from 0.1 to 0.5" in robust.summary()
