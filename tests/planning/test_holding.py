"""Designs that hold up: their level, their power, and what they rest on."""

import re

import numpy as np
import pytest
from scipy import stats

from optimal_sample import (
    Arm,
    Binary,
    Continuous,
    Costs,
    Level,
    Schedule,
    Trial,
    min_cost,
    multi_arm,
    simulate,
    write_report,
)
from optimal_sample import multi_period as mp
from optimal_sample.planning.realism import analyses
from optimal_sample.planning.risks import costliest, over_time
from optimal_sample.report.methods import methods_paragraph

RUNS = {"runs": 20_000, "seed": 7}
RARE = Trial(
    [Arm("control"), *(Arm(name, p=0.1) for name in ("letter", "call", "visit"))],
    [Level("village", icc=0.1, cost=100, equal=True), Level("family", count=10, cost=10)],
    outcome={"kind": "yes-or-no", "p0": 0.05},
    analysis={"correction": "dunnett", "goal": "any"},
)
DEAR_ARM = Trial(
    [Arm("control"), Arm("grant", p=0.02)],
    [Level("village", icc=0.05, cost=[100, 10_000]), Level("family", count=20, cost=1)],
    outcome={"kind": "yes-or-no", "p0": 0.1},
)


def methods(plan):
    return methods_paragraph(plan._answer, "")


def test_few_clusters_seen_twice_get_a_test_that_keeps_its_level():
    plan = mp.min_cost(
        Continuous(effect=0.22, icc=0.01),
        mp.Costs(f=3000, f_period=300, v0=25, v1=25),
        pattern=mp.stepped_wedge(4, transition=1),
        correlation=mp.Correlation(cluster=0.8, unit=0.4),
        skip_periods=True,
        whole=True,
    )
    simulated = simulate(plan, size=True, **RUNS)
    assert simulated.size < 0.06
    assert plan.false_positive_rate == pytest.approx(simulated.size, abs=0.01)
    assert plan.realistic_power == pytest.approx(simulated.power, abs=0.015)
    assert "robust (CR2)" in methods(plan)


def test_a_wedge_of_four_clusters_has_the_power_of_the_exact_test():
    design = mp.Design(pattern=mp.stepped_wedge(4), clusters=1, size=1)
    plan = mp.evaluate(
        Continuous(effect=0.15, sd=0.089251, icc=0.4186), design, correlation=mp.Correlation(cluster=1)
    )
    treated = np.triu(np.ones((4, 5)), 1)
    left = treated - treated.mean(0) - treated.mean(1, keepdims=True) + treated.mean()
    signal = 0.15 * ((left**2).sum() / (0.089251**2 * (1 - 0.4186))) ** 0.5
    with_cluster_effects = stats.nct.sf(stats.t.isf(0.025, 11), 11, signal)
    assert with_cluster_effects == pytest.approx(0.69, abs=0.01)
    assert with_cluster_effects - 0.01 < plan.realistic_power < with_cluster_effects + 0.05
    assert plan.false_positive_rate < 0.06
    assert "Kenward and Roger" in methods(plan)
    assert "The formula is cautious here" in plan.summary()


def test_skewed_comparisons_are_joined_by_simulation():
    plan = multi_arm.sample_size(
        Binary(p0=0.05, icc=0.1), effects=[0.05] * 3, m=10, goal="any", correction="dunnett", whole=True
    )
    assert plan.realistic_power == pytest.approx(0.752, abs=0.015)
    assert plan.cautions[0].startswith("The real power is")


@pytest.mark.parametrize("trial", [RARE, DEAR_ARM], ids=["rare events", "a dear arm"])
@pytest.mark.parametrize("question", ["min_cost", "max_power", "min_effect"])
def test_a_default_plan_has_the_power_that_it_prints(trial, question):
    plan = trial.min_cost()
    if question != "min_cost":
        plan = getattr(trial, question)(0.9 * plan.cost)
    simulated = simulate(plan, size=True, **RUNS)
    assert simulated.power > plan.power - 0.02
    assert simulated.size < 0.07 + 0.004
    assert plan.power >= 0.8 or question == "max_power"
    assert min(plan.counts["village"]) >= 4
    assert not any(each.startswith(("The real power", "The test rejects")) for each in plan.cautions)


def test_an_enlarged_plan_says_so_and_agrees_with_itself(tmp_path):
    plan = RARE.min_cost()
    assert "The formula's own choice was passed over" in plan.summary()
    assert plan.power_any == pytest.approx(plan.power)
    assert plan.realistic_power == pytest.approx(plan.power)
    assert 0 < plan.gap < 0.2
    fixed = RARE.set({"village.count": plan.counts["village"]}).evaluate()
    assert fixed.standard_errors == pytest.approx(plan.standard_errors)
    write_report(plan, tmp_path / "plan.html")
    assert "hold up in simulation" in (tmp_path / "plan.html").read_text()


def test_each_of_several_scenarios_holds_up_as_it_would_alone():
    plans = RARE.min_cost(power=np.array([0.7, 0.8]))
    alone = RARE.min_cost(power=0.8)
    assert (plans.cost[1], plans.power[1], plans.powers[0][1]) == pytest.approx(
        (alone.cost, alone.power, alone.powers[0])
    )


def test_a_named_test_keeps_its_formula_but_not_a_design_that_rejects_too_often():
    shorthand = min_cost(Continuous(effect=1, icc=0.2), Costs(f0=100, f1=20_000, v0=5, v1=5), whole=True)
    assert simulate(shorthand, size=True, **RUNS).size > 0.075
    assert re.search(
        r"rejects a true null in \d+\.\d% of simulated trials, not 5%.*keeps its level", shorthand.cautions[0]
    )
    levels = [Level("school", icc=0.2, cost=[100, 20_000]), Level("pupil", cost=5)]
    plan = Trial([Arm("control"), Arm("grant", effect=1)], levels, analysis={"test": "shifted-t"}).min_cost()
    assert simulate(plan, size=True, **RUNS).size < 0.07 + 0.004
    assert plan.cost > shorthand.cost


def test_no_arm_is_starved():
    effects = {"first": 0.4, "second": 0.32, "third": 0.48}
    plan = Trial(
        [Arm("control"), *(Arm(name, effect=effect) for name, effect in effects.items())],
        [Level("school", icc=0.01, cost=500), Level("pupil", cost=20)],
        analysis={"correction": "holm"},
    ).min_cost()
    assert min(plan.counts["school"]) >= 4
    assert simulate(plan, **RUNS).power > 0.785


def test_a_remedy_has_no_arm_too_small_to_analyse():
    plan = multi_arm.min_cost(
        Continuous(icc=0.01), multi_arm.Costs(f=500, v=20), effects=[0.4, 0.1, 0.1], goal="any", whole=True
    )
    assert min(plan.k) < 4
    offered = re.findall(r"(\d+) (?:\w+ )?(?:clusters )?of \d+", plan.cautions[0].partition("because")[2])
    assert offered
    assert min(map(int, offered)) >= 4


def test_an_odds_ratio_with_few_events_is_not_biased():
    outcome = Binary(p0=0.05, odds_ratio=0.57, icc=0.02)
    plan = mp.evaluate(
        outcome,
        mp.Design(pattern=mp.stepped_wedge(4), clusters=30, size=15),
        correlation=mp.Correlation(cluster=0.8),
    )
    experiment = analyses(plan._answer)[0].experiment
    rng = np.random.default_rng(1)
    estimates = experiment.estimates(rng, experiment.draw(rng, 1000)).values
    assert np.exp(estimates.mean()) == pytest.approx(0.57, abs=0.015)
    assert "estimating equations, with a log odds ratio" in methods(plan)


def by_hand(cells, covariance, real):
    """The power of generalised least squares that takes ``cells`` as the doses, at an effect of ``real``."""
    regressors = np.dstack([np.tile(np.eye(cells.shape[1]), (len(cells), 1, 1)), cells])
    weighted = regressors.mT @ np.linalg.inv(covariance)
    variances = np.linalg.inv((weighted @ regressors).sum(0))
    signal = (variances @ (weighted @ real[..., None]).sum(0))[-1, 0] / variances[-1, -1] ** 0.5
    return stats.norm.cdf(signal - 1.959964)


def test_what_a_wedge_rests_on():
    plan = Trial(
        [Arm("control"), Arm("coaching", effect=0.2)],
        [Level("clinic", count=18, icc=0.05, autocorrelation=1), Level("patient", count=20)],
        schedule=Schedule(steps=6),
        analysis={"test": "normal"},
    ).evaluate()
    cells = np.repeat(np.triu(np.ones((6, 7)), 1), 3, axis=0)
    exposed, noise = cells.cumsum(1), 0.95 / 20 * np.eye(7)
    lags = abs(np.arange(7) - np.arange(7)[:, None])
    expected = [
        by_hand(cells, 0.05 + noise, 0.2 * np.minimum(exposed / 2, 1)),
        by_hand(cells, 0.05 + noise, 0.2 * np.minimum(exposed / 3, 1)),
        by_hand(cells, 0.05 * 0.9**lags + noise, 0.2 * cells),
    ]
    assert [each.power for each in over_time(plan._answer)] == pytest.approx(expected, abs=2e-3)
    assert f"Power would be {expected[0]:.0%} if the first treated period has half" in plan.summary()
    risks = costliest(plan._answer)
    assert risks[0].premise == "the effect builds evenly over three periods"
    assert [each.power for each in risks] == sorted(each.power for each in risks)


def test_a_crossover_rests_on_no_effect_being_carried_over():
    plan = Trial(
        [Arm("control"), Arm("drug", effect=0.3)],
        [Level("patient", count=60, autocorrelation=0.7)],
        schedule=Schedule(crossover=2),
        analysis={"test": "normal"},
    ).evaluate()
    cells = np.repeat([[0, 1], [1, 0]], 30, axis=0)
    expected = by_hand(cells, 0.7 + 0.3 * np.eye(2), 0.3 * np.repeat([[0, 1], [1, 0.5]], 30, axis=0))
    risks = dict(over_time(plan._answer))
    assert risks["half the effect lasts into the next control period"] == pytest.approx(expected, abs=1e-3)


def test_more_money_never_buys_much_less_power():
    levels = [Level("site", icc=0.05, cost=[100, 20_000]), Level("unit", cost=10)]
    trial = Trial([Arm("control"), Arm("grant", effect=0.8)], levels)
    plans = [trial.max_power(budget) for budget in (63_000, 70_000, 80_500, 100_000)]
    assert np.diff([plan.power for plan in plans]).min() > -0.01
    assert max(plan.false_positive_rate for plan in plans) < 0.07


def test_equivalence_is_checked_at_both_margins():
    def rate(p0):
        return (
            Trial(
                [Arm("control"), Arm("generic", effect=0)],
                [Level("clinic", icc=0.1, count=[30, 8]), Level("patient", count=40)],
                outcome={"kind": "yes-or-no", "p0": p0},
                analysis={"hypothesis": "equivalence", "margin": 0.12},
            )
            .evaluate()
            .false_positive_rate
        )

    # Calling a failure a success changes nothing.
    assert rate(0.15) == pytest.approx(rate(0.85), abs=0.012)
    assert rate(0.15) > 0.035


def test_a_wedge_keeps_every_arm_even_if_any_one_will_do():
    plan = Trial(
        [Arm("control"), Arm("cheap", effect=0.4), Arm("dear", effect=0.4)],
        [
            Level("clinic", icc=0.05, autocorrelation=0.7, cost=[100, 100, 400]),
            Level("patient", cost=8, count=10),
        ],
        schedule=Schedule(steps=2),
        analysis={"goal": "any", "correction": "bonferroni"},
    ).min_cost()
    assert min(np.reshape(plan.counts["clinic"], (2, 2)).sum(1)) >= 4
