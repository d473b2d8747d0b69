"""Values from other tools and from papers' own code. Each test names its source, and its id is the case's."""

from math import sqrt

import numpy as np
import pytest
from scipy import special, stats

from optimal_sample import Arm, Level, Schedule, Subgroup, Trial

NORMAL, NONCENTRAL = {"test": "normal"}, {"test": "noncentral-t"}
A = ["01111", "01111", "00111", "00011", "00000", "00001", "00011", "00111"]
B = ["00000", "00001", "00011", "00111", "01111", "00111", "00001", "00011"]
FACTORIAL = [
    "".join(str(int(a) + 2 * int(b)) for a, b in zip(*rows, strict=True)) for rows in zip(A, B, strict=True)
]


def two(effect):
    return [Arm("control"), Arm("treated", effect=effect)]


def over_time(name, lasting, passing, total=1, **keys):
    """A level whose variance has a part that lasts and a part that is new in each period."""
    return Level(name, icc=(lasting + passing) / total, autocorrelation=lasting / (lasting + passing), **keys)


def one_tail(plan, signal):
    """Peers that ignore rejections in the wrong direction."""
    if np.isinf(plan.df):
        return stats.norm.sf(stats.norm.isf(0.025) - signal)
    return stats.nct.sf(stats.t.isf(0.025, plan.df), plan.df, signal)


def agrees(plan, se=None, power=None, df=None, tail=0):
    """``tail`` is the most that a peer's neglect of the far tail can take from its power."""
    if se is not None:
        assert plan.standard_errors == pytest.approx(np.atleast_1d(se), rel=1e-9)
    if power is not None:
        assert plan.powers == pytest.approx(np.atleast_1d(power), abs=1e-8 + tail)
    if df is not None:
        assert plan.df == pytest.approx(df, rel=1e-9)


def test_1a_the_lire_trial_of_davis_plourde_taljaard_and_li():
    levels = [
        over_time("clinic", 0.05, 0.05, 2.5, count=100),
        over_time("doctor", 0.0075, 0.0075, 2.5, count=17),
        Level("patient", count=77),
    ]
    trial = Trial(
        two(-0.1), levels, schedule=Schedule(steps=5), outcome={"sd": sqrt(2.5)}, analysis=NONCENTRAL
    )
    agrees(trial.evaluate(), 0.0318329760719611, 0.875031576812922, 98, tail=1e-6)


def test_1b_subclusters_and_a_cohort_by_the_same_authors():
    levels = [
        over_time("clinic", 0.03, 0.02, count=12),
        over_time("doctor", 0.07, 0.03, count=3),
        Level("patient", count=8, autocorrelation=0.3 / 0.85),
    ]
    plan = Trial(two(0.3), levels, schedule=Schedule(steps=4), analysis=NONCENTRAL).evaluate()
    agrees(plan, 0.103755956823918, df=10)
    assert one_tail(plan, 0.3 / plan.standard_error) == pytest.approx(0.74101281469018)


def factorial(levels, effect, both=None, **analysis):
    arms = [
        Arm("none"),
        Arm("A", effect=effect),
        Arm("B", effect=effect),
        Arm("AB", combines=["A", "B"], effect=both),
    ]
    return Trial(arms, levels, schedule=Schedule(sequences=FACTORIAL), analysis=NORMAL | analysis).evaluate()


def test_2a_two_treatments_that_add_up_by_sundin_and_crespi():
    levels = [over_time("ward", 0.1, 0, count=[1] * 8), Level("person", count=15, autocorrelation=0.4)]
    agrees(factorial(levels, 0.3, correction="bonferroni"), power=[0.715440542647557, 0.712411281961863])


def test_2b_a_factorial_wedge_by_sundin_and_crespi():
    levels = [over_time("ward", 0.06, 0.04, count=[1] * 8), Level("person", count=15)]
    plan = factorial(levels, 0.6, both=1.8, correction="bonferroni")
    assert np.round(plan.standard_errors, 4).tolist() == [0.2267, 0.2526, 0.3143]
    # The peer rounds its standard errors first.
    assert plan.powers == pytest.approx([0.599746269625258, 0.49254796419628, 0.313855229979382], abs=3e-4)


def test_2d_two_treatments_three_levels_and_decay_by_glmmrbase():
    levels = [
        Level("ward", count=[1] * 8, icc=0.05, autocorrelation=0.7, decays=True),
        over_time("team", 0.08, 0, count=3),
        Level("person", count=5),
    ]
    plan = factorial(levels, 0.35)
    agrees(plan, [0.155799924637704, 0.157486253918398], [0.612755058764809, 0.603513584676539], tail=2e-5)


def wedge(effect, top, people, **schedule):
    return Trial(two(effect), [top, people], schedule=Schedule(**schedule), analysis=NORMAL).evaluate()


def test_3a_an_effect_for_each_time_exposed_by_swcrtdesign():
    top, weights = over_time("ward", 0.04, 0.01, count=20), [0, 0, 0, 0.5, 0.5]
    plan = wedge(0.4, top, Level("person", count=25), steps=5, exposure_weights=weights)
    agrees(plan, 0.145450071853296, 0.785272567252303)


@pytest.mark.parametrize(
    ("trend", "se", "power"),
    [
        ("periods", 0.0977519928808837, 0.724925880789217),
        ("linear", 0.090143150456949, 0.792007465615387),
        ("none", 0.0680406016903996, 0.956764357687226),
    ],
)
def test_3c_trends_in_a_lopsided_wedge_by_steppedpower(trend, se, power):
    top = over_time("ward", 0.04, 0.01, count=[6, 1, 1, 0, 4])
    agrees(wedge(0.25, top, Level("person", count=20), steps=5, trend=trend), se, power)


@pytest.mark.parametrize(
    ("trend", "se", "power"),
    [("periods", 0.142955377661919, 0.687355100317939), ("linear", 0.138983400572381, 0.711691623924686)],
)
def test_3d_an_effect_that_builds_by_steppedpower(trend, se, power):
    top = Level("ward", count=15, icc=0.05, autocorrelation=0.8, decays=True)
    agrees(
        wedge(0.35, top, Level("person", count=20), steps=5, trend=trend, buildup=[0.3, 0.7, 1]), se, power
    )


# The peers of 4a to 4c each weight a cell by another approximation, and those differ by 3% in variance. Ours
# is the exact variance of the overall rates, so it is held to that spread.
# `test_link_variances` simulates it.
SPREAD_OF_WEIGHTINGS = 0.015


def signal(plan):
    """A conditional effect is larger than the overall one, and so is its standard error."""
    return stats.norm.isf(0.025) + stats.norm.ppf(plan.power)


def test_4a_the_ept_trial_of_davis_plourde_taljaard_and_li():
    logits = [
        -2.9444389791664403,
        -3.0444389791664404,
        -3.09443897916644,
        -3.11943897916644,
        -3.1319389791664403,
    ]
    trial = Trial(
        [Arm("control"), Arm("treated", odds_ratio=0.7)],
        [
            Level("region", count=24, link_variance=2 * 0.011607397649130631, autocorrelation=0.5),
            Level("clinic", count=5, link_variance=2 * 0.0016581996641615187, autocorrelation=0.5),
            Level("patient", count=42),
        ],
        schedule=Schedule(steps=4),
        outcome={"p0": special.expit(logits).tolist()},
        analysis=NONCENTRAL,
    )
    plan = trial.evaluate()
    assert plan.df == 22
    assert plan.standard_error == pytest.approx(0.106051822527655, rel=SPREAD_OF_WEIGHTINGS)
    assert plan.power == pytest.approx(0.894936797673874, abs=0.01)


def test_4b_three_levels_on_the_logit_scale_by_glmmrbase():
    plan = Trial(
        [Arm("control"), Arm("treated", odds_ratio=0.55)],
        [
            Level("school", count=24, link_variance=0.09),
            Level("class", count=4, link_variance=0.16),
            Level("pupil", count=10),
        ],
        outcome={"p0": 0.3},
        analysis=NORMAL,
    ).evaluate()
    assert -np.log(0.55) / signal(plan) == pytest.approx(0.21232857443341, rel=SPREAD_OF_WEIGHTINGS)


def test_4c_counts_within_sites_by_glmmrbase():
    plan = Trial(
        [Arm("control"), Arm("treated", rate_ratio=0.75)],
        [
            Level("site", count=12, link_variance=0.09, effect_sd=0.15),
            Level("ward", count=6, link_variance=0.04),
            Level("person", count=8),
        ],
        outcome={"rate0": 1.5},
        randomize="ward",
        analysis=NORMAL,
    ).evaluate()
    assert plan.standard_error == pytest.approx(0.0974600266269378, rel=SPREAD_OF_WEIGHTINGS)


def test_5a_an_effect_that_follows_the_intercept_by_swcrtdesign():
    top = over_time("ward", 0.05, 0.01, count=15, effect_sd=0.15, effect_correlation=-0.4)
    agrees(wedge(0.25, top, Level("person", count=30), steps=5), 0.0829795547783402, 0.853790035397366)


def test_5b_an_open_cohort_by_kasza_and_others():
    people = Level("person", count=20, autocorrelation=0.5, turnover=0.4)
    plan = wedge(0.25, over_time("ward", 0.04, 0.01, count=12), people, steps=4)
    agrees(plan, 0.093829443147098, 0.759422117250533, tail=2e-6)


def test_5c_a_rotating_cohort_by_kasza_and_others():
    top = Level("ward", count=12, icc=0.05, autocorrelation=0.8, decays=True)
    people = Level("person", count=21, autocorrelation=0.7, decays=True, stays=3)
    agrees(wedge(0.25, top, people, steps=4), 0.0914378028820739, 0.780574506163592, tail=2e-6)


def growth(effect, levels, variance, analysis, times=range(5), **schedule):
    schedule = Schedule(times=list(times), growth=True, **schedule)
    return Trial(two(effect), levels, schedule=schedule, outcome={"sd": sqrt(variance)}, analysis=analysis)


def test_6a_growth_with_dropout_by_powerlmm():
    retained = [[1, 0.9, 0.8, 0.75, 0.7], [1, 0.95, 0.9, 0.85, 0.8]]
    person = Level(
        "person", count=80, autocorrelation=0.5, slope_sd=0.2, slope_correlation=-0.3, retained=retained
    )
    plan = growth(0.2, [person], 2, NONCENTRAL, own_baselines=True).evaluate()
    agrees(plan, 0.0921334538843166, 0.573022596075821, 78)


def test_6b_growth_in_clusters_by_powerlmm():
    levels = [
        over_time("clinic", 0.09, 0, 2.09, count=16, slope_sd=0.08),
        Level("person", count=10, autocorrelation=0.5, slope_sd=0.2),
    ]
    plan = growth(0.175, levels, 2.09, NONCENTRAL, own_baselines=True).evaluate()
    agrees(plan, 0.0714142842854285, 0.625681716745003, 14)


def test_6c_growth_from_a_shared_baseline_by_longpower():
    person = Level(
        "person", count=300, autocorrelation=55 / 65, slope_sd=sqrt(24), slope_correlation=0.8, attrition=0.3
    )
    plan = growth(1.5, [person], 65, NORMAL, times=np.arange(7) / 4).evaluate()
    agrees(plan, power=0.751319702774714, tail=3e-6)


def test_7a_groups_in_one_arm_after_a_baseline_by_teerenstra_and_others():
    levels = [
        Level("group", count=[0, 10], icc=0.1, autocorrelation=1, arms=["treated"]),
        Level("person", count=[70, 8], autocorrelation=0.6),
    ]
    agrees(Trial(two(0.4), levels, schedule=Schedule(baselines=1)).evaluate(), 0.168089167568789)


def test_7c_growth_with_therapists_in_one_arm_by_powerlmm():
    levels = [
        over_time("therapist", 0.09, 0, 2.09, count=[0, 6], slope_sd=0.1, arms=["treated"]),
        Level("person", count=[60, 10], autocorrelation=0.5, slope_sd=0.2),
    ]
    trial = growth(0.2, levels, 2, {}, own_baselines=True)
    plan = trial.evaluate()
    agrees(plan, 0.0795822425754222)
    control = (0.04 + 1 / 10) / 60
    treated = plan.standard_error**2 - control

    def satterthwaite(control_df):
        return (treated + control) ** 2 / (treated**2 / 5 + control**2 / control_df)

    # The peer pools both arms' people for the control's df. We take the control's own.
    assert satterthwaite(113) == pytest.approx(12.3487921535511)
    assert plan.df == pytest.approx(satterthwaite(59), rel=1e-5)
    as_the_peer = trial.set({"analysis.test": "noncentral-t", "analysis.q": 66 - satterthwaite(113)})
    agrees(as_the_peer.evaluate(), power=0.638689326325309)


def test_7d_groups_inside_treated_schools_by_powerupr():
    levels = [
        Level("school", count=40, icc=0.11764705882352942),
        Level("group", count=[0, 4], icc=0.15, arms=["treated"]),
        Level("pupil", count=[20, 5]),
    ]
    agrees(Trial(two(0.4), levels).evaluate(), 0.13558153613666, 0.819613499081922, 37.4605678233438)


def test_8a_a_subgroup_by_powertools():
    # The peer's covariate has a variance of 1, which is four times that of an even split.
    levels = [Level("clinic", count=40, icc=0.05), Level("person", count=27)]
    subgroup = Subgroup(share=0.5, difference=0.4, icc=0.25)
    agrees(
        Trial(two(0.3), levels, subgroup=subgroup, analysis=NORMAL).evaluate(),
        power=0.869632366496366,
        tail=1e-6,
    )


def test_8b_a_subgroup_in_three_levels_by_ryan_li_and_others():
    levels = [
        Level("clinic", count=30, icc=0.05),
        Level("doctor", count=4, icc=0.05),
        Level("person", count=10),
    ]
    subgroup = Subgroup("women", share=0.5, difference=0.3, icc=[0.1, 0.1])
    plan = Trial(two(0.3), levels, subgroup=subgroup, analysis=NORMAL).evaluate()
    agrees(plan, 0.119156869014165, 0.711484090043878, tail=1e-5)


def test_8c_a_subgroup_in_a_wedge_by_ryan_li_and_others():
    trial = Trial(
        two(0.3),
        [over_time("clinic", 0.03, 0.02, count=16), Level("person", count=20)],
        schedule=Schedule(steps=4),
        subgroup=Subgroup(share=0.5, difference=0.35, icc=0.1, autocorrelation=0.8, by_period=True),
        analysis=NORMAL,
    )
    agrees(trial.evaluate(), 0.142536150605284, 0.689895241741749, tail=1e-5)
    assert round(trial.set({"subgroup.by_period": False}).evaluate().power, 2) == 0.94


def test_9b_three_outcomes_with_holms_correction_by_pump():
    levels = [
        Level("district", count=20, icc=0.15, effect_sd=sqrt(0.03)),
        Level("school", count=4, icc=0.1, r2=0.4),
        Level("pupil", count=20, r2=0.3),
    ]
    trial = Trial(
        two([0.3, 0.25, 0.2]),
        levels,
        randomize="school",
        outcome={"names": ["maths", "reading", "science"], "correlation": 0.5},
        analysis={"test": "shifted-t", "correction": "holm"},
    )
    plan, simulation_error = trial.evaluate(), 0.005  # Three standard errors of the peer's 100,000 draws.
    agrees(plan, [0.0762397534098845] * 3, df=19)
    assert plan.powers == pytest.approx([0.91836, 0.81538, 0.66377], abs=simulation_error)
    assert plan.power_any == pytest.approx(0.9447, abs=simulation_error)
    # The peer's "complete" power takes no correction.
    uncorrected = trial.set({"analysis.correction": "none"}).evaluate()
    assert uncorrected.power_all == pytest.approx(0.64471, abs=simulation_error)


def test_9c_four_outcomes_with_the_max_t_correction_by_pump():
    levels = [
        Level("district", count=30, icc=0.1, r2=0.5),
        Level("school", count=3, icc=0.08, r2=0.3),
        Level("pupil", count=15, r2=0.2),
    ]
    trial = Trial(
        two(0.35),
        levels,
        outcome={"names": list("abcd"), "correlation": 0.7},
        analysis={"test": "shifted-t", "correction": "max-t", "covariates": 1, "q": 2},
    )
    plan, simulation_error = trial.evaluate(), 0.015
    agrees(plan, [0.105353022069893] * 4, df=27)
    assert plan.powers == pytest.approx([0.841166666666667] * 4, abs=simulation_error)
    assert plan.power_any == pytest.approx(0.926833333333333, abs=simulation_error)
    assert trial.set({"analysis.correction": "none"}).evaluate().power_all == pytest.approx(
        0.766, abs=simulation_error
    )


@pytest.mark.parametrize(
    ("effect", "power", "chance"),
    [
        (0.35, 0.768319567225208, 0.418583135220112),
        ({"mean": 0.35, "sd": 0.1}, 0.720420100712486, 0.453374092693763),
    ],
    ids=["11a", "11b"],
)
def test_an_uncertain_icc_and_effect_by_bacpowr(effect, power, chance):
    # The peer's prior has a mode of 0.1.
    icc = {"mean": stats.beta(4.90800395048904, 36.1720355544014).mean(), "sd": 0.05}
    trial = Trial(
        two(effect), [Level("school", count=40, icc=icc), Level("pupil", count=20)], analysis=NONCENTRAL
    )
    plan = trial.evaluate()
    assert plan.expected_power == pytest.approx(power, abs=1e-4)
    assert plan.chance_of_target == pytest.approx(chance, abs=1e-3)
    assert trial.set({"school.icc": 0.1}).evaluate().power == pytest.approx(0.808523103223507)


def test_11d_a_normal_prior_that_is_cut_by_sarkodie_wason_and_grayling():
    icc = {"mean": 0.2, "sd": 0.1, "distribution": "normal"}
    plan = Trial(
        two(0.0282),
        [Level("ward", count=30, icc=icc, autocorrelation=1), Level("person", count=132)],
        schedule=Schedule(steps=6),
        outcome={"sd": 0.433},
        analysis={"test": "normal", "sides": 1, "alpha": 0.005},
    ).evaluate()
    assert plan.power == pytest.approx(0.800938000090171)
    assert plan.expected_power == pytest.approx(0.805409743647527, abs=2e-4)
