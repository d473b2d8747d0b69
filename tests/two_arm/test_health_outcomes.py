"""Rates, survival, ratios, strata, clusters in one arm, and margins."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    Costs,
    Design,
    InfeasibleError,
    InvalidInputError,
    Rate,
    Survival,
    evaluate,
    max_power,
    min_cost,
    min_effect,
    multilevel,
    robust_design,
    sample_size,
    simulate,
    sweep,
    write_report,
    write_table,
)
from optimal_sample.model.cumulants import gamma_counts
from optimal_sample.simulation.inference import Fit, Robust, Sample, Strata, cr2
from tests.peers import peer

UPPER_TAIL = Analysis("normal", alpha=0.025, sides=1)
PRICES = {"f0": 300, "f1": 900, "v0": 10, "v1": 25}
COSTS = Costs(**PRICES)


def no_worse(margin, test="normal", **more):
    return Analysis(test, alpha=0.025, sides=1, hypothesis="non-inferiority", margin=margin, **more)


def equivalent(margin, test="noncentral-t"):
    return Analysis(test, sides=1, hypothesis="equivalence", margin=margin)


def rate_of(case, cv=None):
    return Rate(rate0=case.rate0, effect=case.rate1 - case.rate0, time=case.person_time, cv=cv or case.cv)


def test_hayes_and_bennetts_added_cluster_is_all_that_differs():
    case, expected = peer("C1")
    k = case.clusters_per_arm - 1
    assert evaluate(rate_of(case), Design(k, k), analysis=UPPER_TAIL).power == pytest.approx(expected.power)


@pytest.mark.parametrize(
    ("name", "analysis", "within"), [("C3", UPPER_TAIL, 1e-6), ("C4", Analysis(q=2), 0.1)]
)
def test_clusters_for_a_rate(name, analysis, within):
    """CRTSize stops its t loop once the clusters move by under 1."""
    case, expected = peer(name)
    plan = sample_size(rate_of(case), m=1, power=case.power, analysis=analysis)
    assert plan.k0 == pytest.approx(expected.clusters_per_arm, abs=within)


def test_matched_rates_pay_for_their_df():
    case, expected = peer("C17")
    outcome = rate_of(case, case.cv_within_pairs).changed(matched=True)
    assert round(sample_size(outcome, m=1, analysis=UPPER_TAIL).k0) == expected.pairs
    assert sample_size(outcome, m=1, whole=True).k0 == 8  # As by Hayes and Bennett's rule of two more.


@pytest.mark.parametrize("name", ["C5", "C6"])
def test_an_odds_ratio_within_clusters_is_a_continuous_outcome_in_logits(name):
    case, expected = peer(name)
    rates = np.array([case.p0, case.p1])
    totals = case.logit_sd**2 + 1 / (rates * (1 - rates))
    (sd, sd1), (icc, icc1) = np.sqrt(case.variance_factor * totals), case.logit_sd**2 / totals
    outcome = Continuous(effect=np.ptp(stats.logistic.ppf(rates)), sd=sd, sd1=sd1, icc=icc, icc1=icc1)
    design = Design(case.clusters_total / 2, case.clusters_total / 2, case.m, case.m)
    assert evaluate(outcome, design, analysis=UPPER_TAIL).power == pytest.approx(expected.power)


@pytest.mark.parametrize(("name", "analysis"), [("C7", UPPER_TAIL), ("C8", no_worse(1.6))])
def test_risk_ratios(name, analysis):
    case, expected = peer(name)
    outcome = Binary(p0=case.p0, effect=case.p1 - case.p0, icc=case.icc, scale="risk-ratio")
    plan = evaluate(outcome, Design(case.k0, case.k1, case.m, case.m), analysis=analysis)
    assert plan.power == pytest.approx(expected.power)


def test_the_odds_ratio_has_woolfs_error():
    plan = evaluate(Binary(p0=0.3, effect=0.1, icc=0.05, scale="odds-ratio"), Design(10, 20, 21, 21))
    assert plan.standard_error**2 == pytest.approx(2 * (1 / 63 + 1 / 147 + 1 / 168 + 1 / 252))


def test_survival_is_near_freedmans_and_schoenfelds():
    case, expected = peer("C9")
    outcome = Survival(survival0=case.survival0, hazard_ratio=case.hazard_ratio, icc=case.icc)
    plan = evaluate(outcome, Design(case.k0, case.k1, case.m, case.m), analysis=UPPER_TAIL)
    assert plan.power == pytest.approx(expected.power, abs=5e-4)
    case, expected = peer("C11")
    outcome = outcome.changed(hazard_ratio=np.log(case.survival1) / np.log(case.survival0))
    events = sample_size(outcome, m=case.m, analysis=UPPER_TAIL).k0 * case.m * (0.4 + 0.3)
    # Schoenfeld gives each arm half of the events.
    assert events == pytest.approx(expected.events * (1 / 0.4 + 1 / 0.3) * 0.7 / 4)


def test_non_inferiority():
    case, expected = peer("C12")
    outcome, k = Binary(p0=case.p0, effect=case.p1 - case.p0, icc=case.icc), case.clusters_per_arm
    plan = evaluate(outcome, Design(k, k, case.m, case.m), analysis=no_worse(case.margin))
    assert plan.power == pytest.approx(expected.power)
    assert round(sample_size(Binary(p0=0.8, effect=0, icc=0.02), m=20, analysis=no_worse(0.1)).k0, 1) == 17.3


@pytest.mark.parametrize("name", ["C14", "C15"])
def test_equivalence(name):
    case, expected = peer(name)
    design = Design(case.clusters_per_arm, case.clusters_per_arm, case.m, case.m)
    plan = evaluate(Continuous(effect=case.effect, icc=case.icc), design, analysis=equivalent(case.margin))
    assert plan.power == pytest.approx(expected.power, abs=1e-6)


@pytest.mark.parametrize(("k", "margin", "effect"), [(2, 3, 0.5), (3, 1, 0), (4, 1.5, -2), (300, 0.14, 0.02)])
def test_equivalence_where_both_tests_often_fail(k, margin, effect):
    error, df = (2 / k) ** 0.5, 2 * k - 2

    def shown(quantile):
        reach = stats.t.isf(0.05, df) * (stats.chi2.ppf(quantile, df) / df) ** 0.5
        return max(
            np.diff(stats.norm.cdf([(-margin - effect) / error + reach, (margin - effect) / error - reach])),
            0,
        )

    exact = integrate.quad(lambda quantile: float(np.squeeze(shown(quantile))), 0, 1, limit=200)[0]
    plan = evaluate(Continuous(effect=effect), Design(k, k), analysis=equivalent(margin), power=0.06)
    assert plan.power == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("blocks", [{"matched": True}, {"strata": 12}])
def test_matched_pairs(blocks):
    case, expected = peer("C16")
    outcome = Continuous(effect=case.effect, icc=case.icc, r2_cluster=case.matching_correlation, **blocks)
    plan = evaluate(outcome, Design(12, 12, case.m, case.m), analysis=Analysis("noncentral-t"))
    assert (plan.power, plan.df) == pytest.approx((expected.power, case.df))
    assert evaluate(outcome, plan.design).df == case.df


@pytest.mark.parametrize(("name", "analysis"), [("C18", UPPER_TAIL), ("C19", Analysis("welch"))])
def test_clusters_in_one_arm(name, analysis):
    case, expected = peer(name)
    outcome = Continuous(effect=case.effect, sd1=1.12**0.5, icc1=0.12 / 1.12)
    plan = evaluate(outcome, Design(case.controls, case.groups, 1, case.m), analysis=analysis)
    assert (plan.power, plan.df) == pytest.approx((expected.power, case.df or np.inf))
    assert plan.power > peer("C20")[1].power  # powertools counts fewer df than Satterthwaite.


def test_a_binary_outcome_with_clusters_in_one_arm():
    case, expected = peer("C21")
    outcome = Binary(p0=case.p0, effect=case.p1 - case.p0, icc1=case.icc_treated)
    plan = evaluate(outcome, Design(case.controls, case.groups, 1, case.m), analysis=UPPER_TAIL)
    assert plan.power == pytest.approx(expected.power)
    found = sample_size(outcome, m=case.m, power=plan.power, analysis=UPPER_TAIL)
    assert (found.m0, found.m1) == (1, 8)
    assert found.k0 + 8 * found.k1 < 150 + 8 * 20


def test_a_linear_probability_model():
    adjusted = {
        "icc": 0.1,
        "r2_cluster": 0.4,
        "r2_unit": 0.2,
        "baseline": "lagged",
        "r_cluster": 0.7,
        "r_unit": 0.3,
    }
    binary, design = Binary(p0=0.3, effect=0.1, **adjusted), Design(30, 20, 9, 14)
    scores = Continuous(effect=0.1, sd=0.21**0.5, sd1=0.24**0.5, **adjusted)
    assert evaluate(binary, design).power == pytest.approx(evaluate(scores, design).power)
    change = evaluate(Binary(p0=0.1, effect=0.2, baseline="difference", r=0.5), Design(100, 100))
    assert change.standard_error**2 == pytest.approx((0.09 + 0.21 + 0.09 - (0.09 * 0.21) ** 0.5) / 100)


def test_a_rates_other_options():
    outcome = Rate(rate0=2, effect=-0.5, time=3, dispersion=1.5, icc=0.2, icc1=0.1, scale="rate-ratio")
    within = 1.5 / (3 * np.array([2, 1.5]))
    assert evaluate(outcome, Design(10, 10, 5, 5)).standard_error ** 2 == pytest.approx(
        (within * [0.2 / 0.8, 0.1 / 0.9] + within / 5).sum() / 10
    )
    rng = np.random.default_rng(1)
    counts = rng.negative_binomial(rng.gamma(4, 0.25, 2_000_000) * 6 / 0.5 + 1e-12, 1 / 1.5)
    assert gamma_counts(6, 0.25, 1.5) == pytest.approx(
        [stats.kstat(1.0 * counts, n) for n in (2, 3, 4)], rel=0.03
    )


TRIALS = {
    "rate": (Rate(rate0=0.9, effect=-0.45, cv=0.3, time=2), Analysis()),
    "rate ratio": (Rate(rate0=0.9, effect=-0.45, cv=0.3, scale="rate-ratio", take_up=0.9), Analysis("welch")),
    "survival": (Survival(survival0=0.4, hazard_ratio=0.45, icc=0.08), Analysis()),
    "odds ratio": (Binary(p0=0.3, effect=0.25, icc=0.08, scale="odds-ratio"), Analysis("noncentral-t")),
    "strata": (Continuous(effect=0.6, icc=0.1, icc1=0.15, strata=5, r2_cluster=0.3), Analysis("welch")),
    "matched": (Continuous(effect=0.6, icc=0.1, matched=True, r2_cluster=0.5), Analysis()),
    "no worse": (Continuous(effect=0.1, icc=0.1), no_worse(0.7, "shifted-t", better="lower")),
    "no worse hazard": (Survival(survival0=0.4, hazard_ratio=0.9, icc=0.05), no_worse(1.8)),
    "equivalent": (Continuous(effect=-0.1, icc=0.1), equivalent(0.7)),
    "equivalent risks": (
        Binary(p0=0.5, effect=0, icc=0.03, scale="risk-ratio"),
        equivalent(1.6, "shifted-t"),
    ),
}
each_trial = pytest.mark.parametrize(("outcome", "analysis"), TRIALS.values(), ids=TRIALS)


@each_trial
def test_whole_designs_equal_brute_force(outcome, analysis):
    sizes = np.array(list(itertools.product(range(5, 25), range(5, 25), range(1, 19), range(1, 19)))).T
    sizes = sizes[:, sizes[0] == sizes[1]] if outcome.matched else sizes
    bounds = {"k0": (5, 24), "k1": (5, 24), "m0": (1, 18), "m1": (1, 18)}
    everything = evaluate(outcome, Design(*sizes), costs=COSTS, analysis=analysis)
    powers, costs = everything.power, everything.cost
    options = {"analysis": analysis, "bounds": bounds, "whole": True}
    cheapest = min_cost(outcome, COSTS, **options)
    assert (cheapest.cost, cheapest.gap) == (costs[powers >= 0.8].min(), 0)
    assert max_power(outcome, COSTS, budget=15_000, **options).power == pytest.approx(
        powers[costs <= 15_000].max()
    )


@each_trial
def test_the_questions_agree(outcome, analysis):
    plan, effect = min_cost(outcome, COSTS, analysis=analysis), getattr(outcome, outcome.effect_name)
    assert max_power(outcome, COSTS, budget=plan.cost, analysis=analysis).power == pytest.approx(0.8)
    if analysis.hypothesis != "equivalence" or effect:
        assert evaluate(outcome, plan.design, analysis=analysis).detectable_effect == pytest.approx(effect)
        assert min_effect(outcome, COSTS, budget=plan.cost, analysis=analysis).effect == pytest.approx(effect)
    whole = min_effect(outcome, COSTS, budget=1.3 * plan.cost, analysis=analysis, whole=True)
    assert whole.power == pytest.approx(0.8)


@each_trial
def test_simulated_power_and_size(outcome, analysis):
    plan = sample_size(outcome, k=20, analysis=analysis, whole=True)
    result = simulate(plan, seed=1, runs=4000, size=True)
    assert result.power == pytest.approx(plan.realistic_power, abs=0.025)
    assert result.power == pytest.approx(plan.power, abs=0.06)
    assert result.size == pytest.approx(analysis.alpha, abs=0.015)


@each_trial
def test_a_table_reads_back(outcome, analysis, tmp_path):
    table = sweep(min_cost, **outcome.given(), **analysis.given(), **PRICES, power=[0.8, 0.9])
    assert table.cost[0] == min_cost(outcome, COSTS, analysis=analysis).cost
    write_table(table, tmp_path / "plans.csv")
    assert sweep(evaluate, tmp_path / "plans.csv").power.tolist() == pytest.approx([0.8, 0.9])


@given(harm=st.floats(0.1, 0.19), k=st.integers(3, 5000), lower=st.booleans())
def test_a_harmful_treatment_never_gets_power(harm, k, lower):
    outcome = Binary(p0=0.8, effect=harm if lower else -harm, icc=0.02)
    analysis = no_worse(0.1, "noncentral-t", better="lower" if lower else "higher")
    plan = evaluate(outcome, Design(k, k, 20, 20), analysis=analysis)
    assert plan.power <= 0.025 + 1e-9
    with pytest.raises(InfeasibleError, match="not within the margin"):
        min_cost(outcome, COSTS, analysis=analysis)


def test_what_is_said(tmp_path):
    assert "favours a claim" in str(sample_size(Continuous(effect=0, take_up=0.8), analysis=no_worse(0.2)))
    assert "the ratio itself" in str(sample_size(Binary(p0=0.2, effect=0.7, scale="risk-ratio")))
    assert "arms' overall rates" in str(sample_size(TRIALS["odds ratio"][0], m=20))
    unknown = evaluate(Survival(survival0=0.6, icc=0.05), Design(30, 30, 20, 20))
    assert unknown.effect < 1 < unknown.to_frame().detectable_rise[0]
    assert "not that of the times" in str(unknown)
    safest = robust_design(Rate(rate0=0.4, effect=-0.12), COSTS, budget=40_000, icc_range=(0.1, 0.3))
    write_report(safest, tmp_path / "rate.html")
    page = (tmp_path / "rate.html").read_text(encoding="utf-8")
    assert "If the cv is otherwise" in page
    assert "Hayes" in page


def test_absorbed_strata_give_cr2_with_indicators():
    rng, stratum = np.random.default_rng(3), np.repeat(np.arange(4), [3, 5, 4, 6])
    means, sizes, x = rng.normal(size=(2, 18)), rng.integers(1, 9, (2, 18)) * 1.0, rng.normal(size=(2, 18, 2))
    strata = Strata(np.array([0, 3, 8, 12]), stratum)
    within = strata.absorbed(Sample(means, sizes, x))
    fit = Fit.of(within)
    robust = Robust(within, fit, strata)
    t, df = cr2(Sample(means, sizes, np.concatenate([x, np.tile(np.eye(4)[stratum], (2, 1, 1))], axis=-1)))
    assert fit.estimate / robust.error(fit.influence) == pytest.approx(t)
    assert robust.df(fit.influence) == pytest.approx(df)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: Rate(rate0=-0.4), "rate0 must be above 0"),
        (lambda: Rate(rate0=0.4, effect=-0.5), r"rate0 \+ effect must be above 0"),
        (lambda: Rate(rate0=0.4, cv=0.2, icc=0.1), "Keep one"),
        (lambda: sample_size(Survival(survival0=0.6)), "hazard_ratio is missing"),
        (lambda: Analysis(margin=0.1), "margin needs a hypothesis"),
        (lambda: Analysis(hypothesis="equivalence"), "margin is missing"),
        (lambda: Analysis(better="lower"), "better is for non-inferiority"),
        (lambda: sample_size(Continuous(), analysis=no_worse(0.1)), "0 if the treatments are alike"),
        (lambda: sample_size(TRIALS["survival"][0], m=9, analysis=no_worse(1.3, better="higher")), "below 1"),
        (lambda: sample_size(Binary(p0=0.3, effect=0, pooled=True), analysis=no_worse(0.1)), "no margin"),
        (lambda: Binary(p0=0.3, scale="risk-ratio", baseline="difference", r=0.5), "must be 'difference'"),
        (lambda: evaluate(TRIALS["strata"][0], Design(4, 9, 5, 5)), "k0 must be at least strata"),
        (lambda: evaluate(TRIALS["matched"][0], Design(4, 9, 5, 5)), "the same when they are matched"),
        (lambda: evaluate(Continuous(effect=1, icc1=0.1), Design(9, 9, 5, 5)), "not in clusters"),
        (lambda: simulate(TRIALS["odds ratio"][0], Design(9, 9, 5, 5), test="wild"), "with CR2 errors"),
        (lambda: sweep(sample_size, rate0=1, effect=0.2, scale="odds-ratio"), "scale must be one of"),
        (
            lambda: multilevel.sample_size(
                multilevel.MainEffect(effect=0.2), multilevel.Design(), analysis=no_worse(0.1)
            ),
            "take no margin",
        ),
    ],
)
def test_bad_input(ask, message):
    with pytest.raises(InvalidInputError, match=message):
        ask()
