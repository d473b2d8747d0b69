"""Each comparison's smallest effect, against two arms and against the power at that effect."""

import numpy as np
import pytest
from scipy import stats

from optimal_sample import Analysis, Binary, Continuous, Design, Rate, Survival, evaluate, multi_arm

UNEVEN, NORMAL = multi_arm.Design(k=[30, 20, 25], m=20), Analysis("normal")


def test_it_does_not_depend_on_the_other_effects():
    plan = multi_arm.evaluate(Continuous(icc=0.05), multi_arm.Design(20, 20), effects=[0.4, 0.2])
    by_hand = (stats.t.ppf(0.975, 58) + stats.t.ppf(0.8, 58)) * (2 * 1.95 / 400) ** 0.5
    assert [plan.detectable_effect, *plan.detectable_effects] == pytest.approx([by_hand] * 3)
    assert "80% power: 0.2814 in each comparison" in plan.summary()


@pytest.mark.parametrize(
    ("outcome", "effects"),
    [
        (Continuous(icc=0.05, sd=2, take_up=0.8), [0.4, -0.2]),
        (Binary(p0=0.3, cv=0.2), [-0.1, 0.05]),
        (Binary(p0=0.3, icc=0.05, scale="odds-ratio"), [-0.1, -0.05]),
        (Rate(rate0=0.5, cv=0.2, scale="rate-ratio"), [-0.1, 0.1]),
        (Survival(survival0=0.6, icc=0.05), [0.7, 1.2]),
    ],
)
def test_against_the_control_it_is_that_of_two_arms(outcome, effects):
    plan = multi_arm.evaluate(outcome, UNEVEN, effects=effects, analysis=NORMAL, correction="bonferroni")
    halved = Analysis("normal", alpha=0.025)
    alone = [
        evaluate(outcome.with_mean_effect(effect), Design(30, k, 20, 20), analysis=halved).detectable_effect
        for effect, k in zip(effects, (20, 25), strict=True)
    ]
    assert plan.detectable_effects == pytest.approx(alone)


def test_with_a_margin_and_many_scenarios():
    analysis = Analysis("normal", hypothesis="non-inferiority", margin=0.1)
    outcome = Binary(p0=np.array([0.7, 0.8]), icc=0.02)
    plan = multi_arm.evaluate(outcome, UNEVEN, effects=[0, 0.02], analysis=analysis)
    at_smallest = multi_arm.evaluate(
        outcome, UNEVEN, effects=list(plan.detectable_effects), analysis=analysis
    )
    assert np.ravel(at_smallest.powers) == pytest.approx([0.8] * 4)


def test_between_treatments_it_is_their_difference():
    outcome, options = Binary(p0=0.3, icc=0.05), {"compare": "pairs", "correction": "dunnett"}
    plan = multi_arm.evaluate(outcome, UNEVEN, effects=[-0.1, -0.05], **options)
    gap = plan.detectable_effects[2]
    assert multi_arm.evaluate(outcome, UNEVEN, effects=[-0.1, -0.1 + gap], **options).powers[
        2
    ] == pytest.approx(0.8)
    assert plan.detectable_effect == max(plan.detectable_effects, key=abs)


def test_an_interaction_must_be_twice_an_averaged_effect():
    plan = multi_arm.evaluate(
        Continuous(icc=0.05),
        multi_arm.Design(20, 20),
        effects=[0.3, 0.1],
        factorial="averaged",
        interaction=True,
    )
    first, second, interaction = plan.detectable_effects
    assert (second, interaction) == pytest.approx((first, 2 * first))
