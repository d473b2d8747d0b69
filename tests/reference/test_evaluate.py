"""With any mix of options, `evaluate` agrees with the trial built unit by unit."""

from itertools import combinations
from math import log

import numpy as np
import pytest
from hypothesis import Phase, given, note, settings
from hypothesis import strategies as st
from scipy import stats

import optimal_sample
from optimal_sample import Analysis, Continuous, Costs, Design, evaluate, multi_arm, two_stage
from optimal_sample import multi_period as mp
from optimal_sample import multilevel as ml
from tests.reference import model, trials
from tests.reference.outcomes import described

KINDS = ["Continuous", "Binary", "Rate", "Survival"]
TESTS = ["shifted-t", "noncentral-t", "normal", "welch"]
PRECISION, POWER_PRECISION = 1e-8, 1e-6

# Hypothesis's own numbers favour repeats and simple values, which would leave options idle or arms alike.
RANDOM = st.randoms(use_true_random=True)


def examples(count):
    """A smaller seed is no simpler a trial, so a failure is not shrunk. Its inputs are noted instead."""
    return settings(max_examples=count, phases=[Phase.generate])


def some_of(rng, **options):
    """Each is given half of the time, so that each two meet in a quarter of the trials."""
    return {name: value for name, value in options.items() if rng.random() < 0.5}


def integers(rng, low, high, count):
    return [rng.randint(low, high) for _ in range(count)]


def plain_inputs(rng, kind):
    """The inputs of an outcome that every family takes."""
    inputs = some_of(rng, take_up=rng.uniform(0.6, 0.95), contamination=rng.uniform(0.02, 0.2))
    if rng.random() < 0.85:
        by_cv = kind in ("Rate", "Binary") and rng.random() < 0.5
        inputs["cv" if by_cv else "icc"] = rng.uniform(0.02, 0.2 if by_cv and kind == "Binary" else 0.4)
    if kind == "Continuous":
        return inputs | some_of(rng, sd=rng.uniform(0.5, 2))
    if kind == "Binary":
        scale = rng.choice(["difference", "difference", "risk-ratio", "odds-ratio"])
        return inputs | {"p0": rng.uniform(0.35, 0.65), "scale": scale}
    if kind == "Rate":
        inputs |= {"rate0": rng.uniform(0.5, 2), "dispersion": rng.uniform(3, 4)}
        return inputs | some_of(rng, time=rng.uniform(0.5, 4), scale="rate-ratio")
    return inputs | {"survival0": rng.uniform(0.2, 0.8)}


def any_inputs(rng, kind):
    inputs = plain_inputs(rng, kind)
    inputs |= some_of(
        rng,
        attrition=rng.uniform(0.05, 0.3),
        cluster_attrition=rng.uniform(0.05, 0.2),
        covariates=rng.randint(1, 3),
    )
    if "cv" not in inputs:
        inputs |= some_of(rng, icc1=rng.uniform(0.02, 0.4))
    blocks = [{}, {}, {"strata": rng.randint(2, 4)}]
    if is_clustered(inputs):
        inputs |= some_of(rng, cluster_take_up=rng.uniform(0.5, 0.9), size_cv=rng.uniform(0.2, 1))
        blocks.append({"matched": True})
    inputs |= rng.choice(blocks)
    if kind == "Continuous":
        inputs |= some_of(rng, sd1=rng.uniform(0.5, 2))
    if kind in ("Continuous", "Binary"):
        inputs |= some_of(rng, r2_cluster=rng.uniform(0.1, 0.7), r2_unit=rng.uniform(0.1, 0.7))
        if baseline := rng.choice([None, "lagged", "lagged" if is_ratio(kind, inputs) else "difference"]):
            by_level = {"r_cluster": rng.uniform(0.2, 0.9), "r_unit": rng.uniform(0.1, 0.7)}
            inputs |= {"baseline": baseline} | rng.choice([{"r": rng.uniform(0.2, 0.8)}, by_level])
    return inputs


def is_clustered(inputs):
    return "icc" in inputs or "cv" in inputs


def is_ratio(kind, inputs):
    return kind == "Survival" or inputs.get("scale", "difference") != "difference"


def any_effect(rng, kind):
    change = rng.choice([-1, 1]) * rng.uniform(0.05, 0.3)
    return 1 + 2 * change if kind == "Survival" else change


def outcome_of(kind, inputs, effect):
    return getattr(optimal_sample, kind)(
        **inputs, **{"hazard_ratio" if kind == "Survival" else "effect": effect}
    )


def any_analysis(rng, tests, *, margins):
    analysis = {"test": rng.choice(tests), "alpha": rng.uniform(0.01, 0.1), "sides": rng.choice([1, 2])}
    if analysis["test"] in ("shifted-t", "noncentral-t") and rng.random() < 0.25:
        analysis["q"] = rng.randint(0, 4)
    if margins and rng.random() < 0.3:
        hypothesis = rng.choice(["non-inferiority", "non-inferiority", "equivalence"])
        analysis |= {"hypothesis": hypothesis, "margin": rng.uniform(0.4, 0.7)}
    return analysis


def df_options(analysis):
    return {"test": analysis["test"], "q": analysis.get("q")}


def expected_power(result, analysis, *, on_ratio=False, comparisons=1):
    options = {name: value for name, value in analysis.items() if name != "q"}
    options["alpha"] /= comparisons
    if on_ratio and "margin" in options:
        options["margin"] = -log(options["margin"])
    return pytest.approx(model.power(*result[:3], **options), abs=POWER_PRECISION)


def assert_agrees(plan, result):
    assert (plan.standard_error, plan.df, plan.cost) == pytest.approx(result[1:], rel=PRECISION)


def any_arms(rng, inputs, arms):
    """Each arm's clusters, size and prices."""
    k, m = integers(rng, 12, 40, arms), integers(rng, 2, 5, arms)
    f, v = integers(rng, 50, 900, arms), integers(rng, 1, 40, arms)
    if not is_clustered(inputs):
        # With icc1 alone, only treated units are in clusters.
        for arm in range(1 if "icc1" in inputs else arms):
            m[arm], f[arm] = 1, 0
    return {"k": [k[0]] * arms if "matched" in inputs else k, "m": m, "f": f, "v": v}


@pytest.mark.parametrize("kind", KINDS)
@examples(100)
@given(rng=RANDOM)
def test_two_arms(kind, rng):
    inputs, effect = any_inputs(rng, kind), any_effect(rng, kind)
    arms, analysis = any_arms(rng, inputs, 2), any_analysis(rng, TESTS, margins=True)
    costs = Costs(f0=arms["f"][0], f1=arms["f"][1], v0=arms["v"][0], v1=arms["v"][1])
    design = Design(*arms["k"], *arms["m"])
    note(locals())
    plan = evaluate(outcome_of(kind, inputs, effect), design, costs=costs, analysis=Analysis(**analysis))
    (result,) = trials.parallel_arms(
        described(kind, inputs), [effect], [[-1, 1]], **arms, **df_options(analysis)
    )
    assert_agrees(plan, result)
    assert plan.power == expected_power(result, analysis, on_ratio=is_ratio(kind, inputs))


def any_comparisons(rng):
    """The options that ask for some comparisons, and each one's weights on the arms."""
    one = np.eye(rng.randint(3, 4))
    against_control = {}, [arm - one[0] for arm in one[1:]]
    own = [[-1, 0.25, 0.75], [0, -2, 2]]
    averaged = [[-0.5, 0.5, -0.5, 0.5], [-0.5, -0.5, 0.5, 0.5]]
    alone, interaction = [[-1, 1, 0, 0], [-1, 0, 1, 0]], [1, -1, -1, 1]
    others = [
        ({"compare": "pairs"}, [second - first for first, second in combinations(one, 2)]),
        ({"contrasts": own}, own),
        ({"factorial": "averaged"}, averaged),
        ({"factorial": "averaged", "interaction": True}, [*averaged, interaction]),
        ({"factorial": "pure-control", "interaction": True}, [*alone, interaction]),
    ]
    return against_control if rng.random() < 0.4 else rng.choice(others)


@pytest.mark.parametrize("kind", KINDS)
@examples(50)
@given(rng=RANDOM)
def test_several_arms(kind, rng):
    inputs, (compared, contrasts) = any_inputs(rng, kind), any_comparisons(rng)
    inputs.pop("contamination", None)
    effects = [any_effect(rng, kind) for _ in contrasts[0][1:]]
    arms, analysis = any_arms(rng, inputs, len(effects) + 1), any_analysis(rng, TESTS, margins=not compared)
    correction = rng.choice([None, "bonferroni"])
    note(locals())
    plan = multi_arm.evaluate(
        outcome_of(kind, inputs, None),
        multi_arm.Design(k=arms["k"], m=arms["m"]),
        costs=multi_arm.Costs(f=arms["f"], v=arms["v"]),
        effects=effects,
        correction=correction,
        analysis=Analysis(**analysis),
        **compared,
    )
    results = trials.parallel_arms(
        described(kind, inputs), effects, contrasts, **arms, **df_options(analysis)
    )
    assert plan.standard_errors == pytest.approx([each.standard_error for each in results], rel=PRECISION)
    assert plan.df == pytest.approx(min(each.df for each in results), rel=PRECISION)
    assert plan.cost == pytest.approx(results[0].cost, rel=PRECISION)
    options = {"on_ratio": is_ratio(kind, inputs), "comparisons": len(results) if correction else 1}
    assert list(plan.powers) == [expected_power(each, analysis, **options) for each in results]


def test_each_arm_has_its_own_correlation_with_the_baseline():
    inputs = {
        "icc": 0.05,
        "icc1": 0.4,
        "attrition": 0.3,
        "baseline": "lagged",
        "r_cluster": 0.9,
        "r_unit": 0.1,
    }
    plan = multi_arm.evaluate(Continuous(effect=0.3, **inputs), multi_arm.Design(k=[20, 20], m=5))
    arms = {"k": [20, 20], "m": [5, 5], "f": [0, 0], "v": [0, 0]}
    (result,) = trials.parallel_arms(described("Continuous", inputs), [0.3], [[-1, 1]], **arms, test="normal")
    assert plan.standard_error == pytest.approx(result.standard_error, rel=PRECISION)


def test_a_design_that_can_detect_no_effect_is_still_evaluated():
    outcome, design = Continuous(icc=0.1, cluster_take_up=0.5), multi_arm.Design(k=5, m=5)
    # With half the clusters declining, the signal stays below √k however large the effect is.
    plan = multi_arm.evaluate(
        outcome, design, effects=[0.3, 0.35], compare="pairs", analysis=Analysis("welch")
    )
    assert plan.detectable_effect == np.inf


def any_pattern(rng):
    """A pattern, and options of the model that suit it."""
    if rng.random() < 0.3:
        before, after = [0] * rng.randint(0, 2), rng.randint(1, 3)
        estimator = rng.choice(["ancova", "difference"])
        return [before + [0] * after, before + [1] * after], {"estimator": estimator}
    periods = rng.randint(3, 4)
    # These two sequences tell every time exposed from time itself, whatever the others are.
    pattern = [[0] * periods, [0] + [1] * (periods - 1)]
    for _ in range(rng.randint(0, 2)):
        sequence = [rng.choice([0, 1, 1, 0.4, None]) for _ in range(periods - 1)]
        pattern.append([rng.choice([0, None]) if any(sequence) else 0, *sequence])
    exposure = rng.choice([{}, {}, {"by_exposure": True}, {"exposure_weights": [0.7, 0.3]}])
    return pattern, exposure | some_of(rng, df_from="cells")


def any_correlation(rng, inputs):
    cluster = {"cluster": rng.uniform(0.3, 0.95), "cluster_decays": rng.random() < 0.5}
    unit = {"unit": rng.uniform(0.1, 0.6), "unit_decays": rng.random() < 0.5}
    return rng.choice([cluster, cluster | unit]) if is_clustered(inputs) else unit


@pytest.mark.parametrize("kind", KINDS[:3])
@examples(80)
@given(rng=RANDOM)
def test_several_periods(kind, rng):
    inputs, effect, (pattern, options) = plain_inputs(rng, kind), any_effect(rng, kind), any_pattern(rng)
    options |= some_of(rng, effect_sd=rng.uniform(0.03, 0.1))
    correlation, clusters = any_correlation(rng, inputs), integers(rng, 3, 9, len(pattern))
    analysis = any_analysis(rng, TESTS[:3], margins=not is_ratio(kind, inputs))
    costs = dict(zip(("f", "f_period", "v0", "v1"), integers(rng, 1, 900, 4), strict=True))
    costs |= some_of(rng, f1=rng.randint(1, 900))
    size, rows, counts = rng.randint(2, 4) if is_clustered(inputs) else None, pattern, clusters
    sizes = [[size or 1] * len(row) for row in rows]
    if size and (table := rng.choice([None, None, "by sequence", "by cluster"])):
        if table == "by cluster":
            clusters = integers(rng, 3, 4, len(pattern))
            rows = [row for row, count in zip(pattern, clusters, strict=True) for _ in range(count)]
            counts = [1] * len(rows)
        size = sizes = [integers(rng, 1, 4, len(row)) for row in rows]
    note(locals())
    plan = mp.evaluate(
        outcome_of(kind, inputs, effect),
        mp.Design(pattern, clusters, size),
        costs=mp.Costs(**costs),
        correlation=mp.Correlation(**correlation),
        analysis=Analysis(**analysis),
        **options,
    )
    result = trials.several_periods(
        described(kind, inputs),
        effect,
        rows,
        counts,
        sizes,
        costs,
        correlation,
        **options,
        **df_options(analysis),
    )
    assert_agrees(plan, result)
    assert plan.power == expected_power(result, analysis)


@pytest.mark.parametrize("levels", [1, 2, 3, 4])
@examples(30)
@given(rng=RANDOM)
def test_several_levels(levels, rng):
    is_multisite = levels > 1 and rng.random() < 0.5
    hypothesis = {
        "effect": rng.uniform(-0.5, 0.5),
        "icc": [rng.uniform(0.02, 0.25) for _ in range(levels - 1)],
        "r2": [rng.choice([0, rng.uniform(0.1, 0.7)]) for _ in range(levels)],
        "covariates": rng.randint(0, 3),
        "site_variance": rng.choice([0, rng.uniform(0.01, 0.2)]) if is_multisite else None,
    }
    sizes, count = integers(rng, 2, 4, levels - 1), rng.randint(10, 60)
    randomized = sizes[-1] if is_multisite else count
    design = {"sizes": sizes, "share": rng.randint(1, randomized - 1) / randomized, "count": count}
    prices = integers(rng, 1, 500, levels), integers(rng, 1, 500, levels - is_multisite)
    analysis = any_analysis(rng, TESTS[:3], margins=False)
    note(locals())
    plan = ml.evaluate(
        ml.MainEffect(**hypothesis),
        ml.Design(**design),
        costs=ml.Costs(control=prices[0], treatment=prices[1]),
        analysis=Analysis(**analysis),
    )
    result = trials.nested(**hypothesis, **design, prices=prices, **df_options(analysis))
    assert_agrees(plan, result)
    assert plan.power == expected_power(result, analysis)


def any_two_stages(rng, target):
    """A plan, and the reference's groups for it."""
    size = rng.randint(4, 8)
    # One mechanism has both arms. The others may treat nobody, or everybody.
    first = rng.randint(1, size - 1)
    others = rng.sample([units for units in range(size + 1) if units != first], rng.randint(1, 2))
    treated = [units / size for units in sorted([first, *others])]
    counts, rho = integers(rng, 11, 20, len(treated)), rng.choice([None, 0, rng.random(), rng.random()])
    spread = {"sd": rng.uniform(0.5, 2), "icc": rng.uniform(0.02, 0.5)}
    costs = dict(zip(("f", "v0", "v1"), integers(rng, 1, 300, 3), strict=True))
    note(locals())
    plan = two_stage.evaluate(
        Continuous(effect=spread["sd"] * rng.uniform(0.3, 0.8), **spread),
        two_stage.Design(
            treated=treated, shares=np.divide(counts, sum(counts)), size=size, clusters=sum(counts)
        ),
        target=target,
        rho=rho,
        costs=two_stage.Costs(**costs),
    )
    if rho is None:  # The least favourable.
        rho = 1 if target == "spillover" else 0
    return plan, trials.mechanisms(**spread, rho=rho, treated=treated, counts=counts, size=size, costs=costs)


@pytest.mark.parametrize("target", ["direct", "marginal", "spillover"])
@examples(30)
@given(rng=RANDOM)
def test_two_stages(target, rng):
    plan, groups = any_two_stages(rng, target)
    noncentrality, df = trials.noncentrality(groups, target), len(trials.wald_contrasts(groups, target))
    assert_agrees(plan, trials.Result(plan.effect, noncentrality**-0.5, df, model.cost(groups)))
    expected = stats.ncx2.sf(stats.chi2.isf(0.05, df), df, noncentrality * plan.effect**2)
    assert plan.power == pytest.approx(expected, abs=POWER_PRECISION)


@pytest.mark.parametrize("target", ["direct", "marginal", "spillover"])
@examples(10)
@given(rng=RANDOM)
def test_the_real_power_of_two_stages_is_that_of_hotellings_test(target, rng):
    plan, groups = any_two_stages(rng, target)
    tested = len(trials.wald_contrasts(groups, target))
    df = tested, trials.hotelling_df(groups, target) - tested + 1
    expected = stats.ncf.sf(
        stats.f.isf(0.05, *df), *df, trials.noncentrality(groups, target) * plan.effect**2
    )
    assert plan.realistic_power == pytest.approx(expected, abs=POWER_PRECISION)
