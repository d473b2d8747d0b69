"""Designs of several arms, against brute force, the two-arm plan and the square-root rule."""

import itertools
import json
import re
from html import unescape

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimal_sample as two_arm
from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    InfeasibleError,
    InvalidInputError,
    OptimalSampleWarning,
    Rate,
    Survival,
    doses,
    multi_arm,
    plots,
    power_by_icc,
    robust_design,
    sweep,
    write_report,
    write_table,
)
from optimal_sample.multi_arm import Costs, Design
from tests.cli.test_commands import run

SCHOOLS = Continuous(icc=0.27), Costs(f=[189, 1776.4, 600], v=9.36)
EXAMPLE = {"effects": [0.25, 0.25], "correction": "bonferroni", "analysis": Analysis("normal")}
FLAGS = "--icc 0.27 --f 189,1776.4,600 --v 9.36 --effects 0.25,0.25"


def test_the_three_arm_example():
    plan = multi_arm.min_cost(*SCHOOLS, **EXAMPLE, whole=True)
    assert (plan.k, plan.m, round(plan.cost), plan.gap) == ((230, 61, 66), (7, 23, 13), 227_663, 0)
    assert round(plan.compare().same_power.cost) == 289_700


SMALL = {
    "bonferroni": {"correction": "bonferroni"},
    "dunnett": {"correction": "dunnett", "analysis": Analysis("normal", sides=1)},
    "dunnett t": {"correction": "dunnett", "analysis": Analysis("noncentral-t", sides=1), "equal": "size"},
    "welch": {"analysis": Analysis("welch")},
    "holm": {"correction": "holm", "analysis": Analysis("normal")},
    "all": {"goal": "all", "analysis": Analysis("normal")},
    "any": {"goal": "any", "correction": "bonferroni", "analysis": Analysis("normal")},
    "contrasts": {"contrasts": [[-1, 0.5, 0.5], [-1, 0, 1]]},
    "equal clusters": {"equal": "clusters"},
    "equal sizes": {"equal": "size"},
    "margin": {"analysis": Analysis(hypothesis="non-inferiority", margin=1.1), "effects": [0, 0.2]},
}


@pytest.mark.parametrize("name", SMALL)
def test_whole_designs_equal_brute_force(name):
    options, costs = {"effects": [1.1, 1.3]} | SMALL[name], Costs(f=[20, 90, 45], v=[9, 14, 6])
    outcome, bounds = Continuous(icc=0.25, icc1=0.2), {"k": (3, 11), "m": (2, 4), "clusters": (None, 26)}
    sizes = 1.0 * np.array(list(itertools.product(*[range(3, 12)] * 3, *[range(2, 5)] * 3))).T
    tied = {"clusters": sizes[:3], "size": sizes[3:]}.get(options.get("equal"), sizes[:1])
    sizes = sizes[:, (sizes[:3].sum(0) <= 26) & (np.ptp(tied, axis=0) == 0)]
    cheapest = multi_arm.min_cost(outcome, costs, bounds=bounds, whole=True, **options)
    of_trial = {name: value for name, value in options.items() if name != "equal"}
    everything = multi_arm.evaluate(
        outcome, Design(list(sizes[:3]), list(sizes[3:])), costs=costs, **of_trial
    )
    powers, spent = everything.power, everything.cost
    assert [plan.cost for plan in (cheapest, *cheapest.alternatives)] == sorted(spent[powers >= 0.8])[:6]
    best = multi_arm.max_power(outcome, costs, budget=1500, bounds=bounds, whole=True, **options)
    assert best.power == pytest.approx(powers[spent <= 1500].max())
    assert cheapest.gap == best.gap == 0


@settings(max_examples=10)
@given(prices=st.lists(st.integers(50, 2000), min_size=3, max_size=6), icc=st.floats(0.02, 0.3))
def test_the_gap_covers_each_arms_own_enumeration(prices, icc):
    """Given the control's design, each treatment's cheapest is a problem of its own."""
    plan = multi_arm.min_cost(
        Continuous(effect=0.4, icc=icc),
        Costs(f=prices, v=10),
        analysis=Analysis("normal", sides=1),
        whole=True,
    )
    allowed, m = (0.4 / (1.6448536269514722 + 0.8416212335729143)) ** 2, np.arange(1, 151)
    of_cluster, k0 = icc + (1 - icc) / m, np.arange(2, 3 * plan.k[0])[:, None]
    total, left = k0 * (prices[0] + 10.0 * m), np.maximum(allowed - of_cluster / k0, 1e-12)
    counts = np.maximum(np.ceil(of_cluster / left[..., None]), 2)
    least = (total + sum((counts * (price + 10 * m)).min(-1) for price in prices[1:])).min()
    assert plan.cost * (1 - plan.gap) <= least <= plan.cost
    assert plan.gap < 0.02


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    "outcome", [Continuous(effect=0.25, icc=0.27), Binary(p0=0.3, effect=-0.1, icc=0.05, contamination=0.1)]
)
def test_two_arms_equal_the_two_arm_plan(outcome, whole):
    ours, theirs = Costs(f=[189, 1776.4], v=9.36), two_arm.Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36)
    for question, goal in [("min_cost", {}), ("max_power", {"budget": 1e5}), ("min_effect", {"budget": 1e5})]:
        plan = getattr(multi_arm, question)(outcome, ours, correction="dunnett", whole=whole, **goal)
        pair = getattr(two_arm, question)(outcome, theirs, whole=whole, **goal)
        assert (*plan.k, *plan.m, plan.power, plan.effect, plan.df, plan.realistic_power) == pytest.approx(
            (pair.k0, pair.k1, pair.m0, pair.m1, pair.power, pair.effect, pair.df, pair.realistic_power)
        )


@pytest.mark.parametrize(
    ("contrasts", "cost"),
    [([[-1, *row] for row in np.eye(4)], [1, 3, 3, 3, 3]), ([[-1, 0.3, 0.7]], [2, 1, 9])],
)
def test_the_allocation_is_that_of_doses(contrasts, cost):
    plan = multi_arm.max_power(
        Continuous(effect=0.2),
        Costs(f=0, v=cost),
        budget=3000,
        contrasts=contrasts,
        analysis=Analysis("normal"),
    )
    assert np.divide(plan.k, sum(plan.k)) == pytest.approx(
        doses.for_contrasts(contrasts, cost=cost).shares, abs=1e-5
    )


@pytest.mark.parametrize(
    ("outcome", "options"),
    [
        (
            Continuous(icc=0.1, baseline="lagged", r_cluster=0.8, r_unit=0.4),
            {"effects": [0.2, -0.3], "goal": "all"},
        ),
        (Binary(p0=0.3, icc=0.05, scale="risk-ratio"), {"effects": [-0.1, -0.08], "correction": "holm"}),
        (Rate(rate0=0.4, cv=0.2, matched=True), {"effects": [-0.1, -0.12], "correction": "dunnett"}),
        (Survival(survival0=0.6, icc=0.05), {"effects": [0.7, 0.8], "goal": "any"}),
        (
            Continuous(icc=0.1),
            {"effects": [0.1, -0.05], "analysis": Analysis(hypothesis="equivalence", margin=0.4)},
        ),
        (Continuous(icc=0.1), {"effects": [0.2, 0.5], "compare": "pairs", "correction": "bonferroni"}),
    ],
)
def test_the_questions_agree(outcome, options, tmp_path):
    costs = SCHOOLS[1]
    plan = multi_arm.min_cost(outcome, costs, **options)
    assert multi_arm.max_power(outcome, costs, budget=plan.cost, **options).power == pytest.approx(0.8)
    assert multi_arm.min_effect(outcome, costs, budget=plan.cost, **options).effects == pytest.approx(
        options["effects"], rel=1e-5
    )
    smallest = multi_arm.evaluate(outcome, plan.design, **options).detectable_effect
    if "compare" in options:  # The cheapest design just detects the gap between the treatments.
        assert smallest == pytest.approx(np.ptp(options["effects"]), rel=1e-5)
    else:
        alike = options | {"effects": [smallest, smallest]}
        assert multi_arm.evaluate(outcome, plan.design, **alike).power == pytest.approx(0.8)
    assert multi_arm.sample_size(outcome, m=plan.m, costs=costs, equal=None, **options).cost == pytest.approx(
        plan.cost
    )
    write_table(plan.to_frame(), tmp_path / "plan.csv")
    assert sweep(multi_arm.evaluate, tmp_path / "plan.csv").power[0] == pytest.approx(0.8)


def test_sample_size_and_arms_of_individuals():
    by_size = multi_arm.sample_size(Continuous(effect=0.3, icc=0.05), k=[40, 25, 25])
    assert (len(set(by_size.m)), by_size.power) == (1, pytest.approx(0.8))
    in_groups = multi_arm.sample_size(Continuous(effect=0.4, icc1=0.1), arms=3, m=8, whole=True)
    assert in_groups.m == (1, 8, 8)
    assert in_groups.k[0] > 5 * in_groups.k[1]
    assert multi_arm.min_effect(Survival(survival0=0.6, icc=0.05), SCHOOLS[1], budget=1e5).effect < 1


def test_eight_arms_come_with_a_small_gap():
    costs = Costs(f=[189, 1776, 600, 300, 900, 1200, 450, 750], v=9.36)
    plan = multi_arm.min_cost(Continuous(effect=0.25, icc=0.27), costs, correction="dunnett", whole=True)
    assert min(plan.powers) >= 0.8
    assert 0 < plan.gap < 0.003
    assert "short of a proof" in plan.cautions[-1]


def test_many_contrasts_have_no_joint_power():
    plan = multi_arm.evaluate(
        Continuous(), Design(50), effects=[0.5, 1, 1.5], compare="pairs", correction="bonferroni"
    )
    assert (len(plan.powers), plan.power_any, plan.level) == (6, None, pytest.approx(0.05 / 6))
    assert "Arm 3 against arm 2" in str(plan)


def test_an_uncertain_icc_and_pictures():
    safest = robust_design(
        Continuous(), SCHOOLS[1], budget=1e5, icc_range=(0.05, 0.3), effects=[0.3, 0.3], whole=True
    )
    table = power_by_icc(
        Continuous(), safest.plan.design, costs=SCHOOLS[1], icc_range=(0.05, 0.3), effects=[0.3, 0.3]
    )
    assert table.efficiency.min() == pytest.approx(safest.worst_efficiency, abs=0.002)
    curve = plots.power_by_input(safest.plan, "effect", [0.1, 0.3]).axes[0].lines[0].get_ydata()
    assert curve[1] == pytest.approx(safest.plan.power)


@pytest.mark.slow
def test_a_report_gives_the_command_that_makes_it_again(tmp_path):
    analysis = Analysis(outcomes=2, correction="sidak")
    plan = multi_arm.min_cost(
        *SCHOOLS,
        effects=[0.3, 0.5],
        contrasts=[[-1, 1, 0], [-1, 0, 1]],
        correction="holm",
        analysis=analysis,
        bounds={"m": (None, 15)},
        whole=True,
    )
    write_report(plan, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "Holm's correction for the 2 comparisons" in unescape(page)
    command = re.sub("<.*?>", "", re.search("<code>(.*)</code>", page)[1]).removeprefix("optimal-sample")
    assert json.loads(run(f"{command} --format json").stdout)[0]["cost"] == plan.cost


def test_flags_for_one_arm_and_sweeps():
    rows = json.loads(
        run(f"multi-arm min-cost {FLAGS} --f2 600 --f2 900 --m-max 12 --m1-max 20 --format json").stdout
    )
    assert [(row["f2"], row["m1"], row["m2"]) for row in rows] == [(600, 20, 12), (900, 20, 12)]
    shown = run(f"multi-arm min-cost {FLAGS} --correction dunnett --simulate --seed 1 --runs 500").stdout
    assert shown.count("Arm 2 against control") == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effects": [0.2, 0.2, 0.2]}, "f is for 3, effects is for 4"),
        ({"arms": 1}, "arms must be one of|arms is for 1"),
        ({"effects": None}, "effect is missing"),
        ({"goal": "most"}, "goal must be one of"),
        ({"contrasts": [1, 1, 0]}, "add up to 0"),
        ({"contrasts": [-1, 1]}, "needs 3 coefficients"),
        ({"contrasts": [[-1, 1, 0], [2, -2, 0]]}, "same comparison"),
        ({"interaction": True}, "interaction needs factorial"),
        ({"factorial": "averaged"}, "f is for 3, effects is for 4"),
        ({"compare": "pairs", "analysis": Analysis(hypothesis="equivalence", margin=1)}, "with the control"),
        ({"correction": "dunnett", "analysis": Analysis(hypothesis="equivalence", margin=1)}, "Use 'holm'"),
        ({"bounds": {"k3": 5}}, "A key of bounds"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InvalidInputError, match=message):
        multi_arm.min_cost(*SCHOOLS, **{"effects": [0.2, 0.2]} | options)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("sample-size --effect 0.2 --arms 1", "arms must be one of"),
        ("sample-size --effects 0.2,0.2 --m 20", "icc is missing"),
        ("sample-size --effects 0.2,0.2 --icc 0.1", "Give the cluster size"),
        ("sample-size --effects 0.1,0.95 --p0 0.2", "p0 + effect must be"),
        ("sample-size --effects 0.2,0.2 --contamination 0.1", "for trials of two arms"),
        ("sample-size --effects 0.2,0.4,0.6 --compare pairs --goal all", "joint power"),
        ("sample-size --effects 1,1,1,1,1,1,1,1", "2 to 8 arms"),
        ("evaluate --effects 0.2,0.2 --k 30 --k3 20", "k3 is for an arm that is not there"),
        ("evaluate --effects 0.2,0.2 --k0 30 --k1 20", "k2 is missing"),
        ("min-cost --effects 0.2,0.2 --icc 0.1 --f0 100 --v 5", "f1 is missing"),
    ],
)
def test_bad_flags(flags, message):
    assert message in run(f"multi-arm {flags}", status=2).stderr


def test_what_has_no_answer():
    with pytest.raises(InfeasibleError, match="Arm 2 against arm 1 has no effect"):
        multi_arm.min_cost(*SCHOOLS, effects=[0.2, 0.2], compare="pairs")
    with pytest.raises(InfeasibleError, match="too small"):
        multi_arm.max_power(*SCHOOLS, effects=[0.2, 0.2], budget=100)
    with pytest.warns(OptimalSampleWarning, match="1 of 2 scenarios"):
        plan = multi_arm.max_power(*SCHOOLS, effects=[0.2, 0.2], budget=[100, 1e5], correction="dunnett")
    assert np.isnan(plan.to_frame().power_all).tolist() == [True, False]
    with pytest.warns(OptimalSampleWarning, match="own effect is not used"):
        multi_arm.sample_size(Continuous(effect=0.3), effects=[0.2, 0.2])
