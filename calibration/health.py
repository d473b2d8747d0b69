"""Problems with rates, survival, ratios, strata, margins and several arms."""

from dataclasses import replace
from functools import partial

import numpy as np

import optimal_sample
from optimal_sample import Analysis, Binary, Continuous, Costs, Outcome, Rate, Survival, multi_arm

from .dice import NEGLIGIBLE, Case, Dice, Inputs, Null
from .trials.arms import Testing, Trials


def _outcomes(dice: Dice) -> dict[str, Inputs]:
    scores = {"effect": dice.between(0.3, 0.55), "icc": dice.between(0.03, 0.25)}
    p0, rate0, ratio = dice.between(0.15, 0.55), dice.between(0.3, 2), dice.one_of(0.6, 0.7, 1.4, 1.6)
    risks = {"p0": p0, "effect": round(p0 * (ratio - 1), 3), "icc": dice.between(0.01, 0.1)}
    rates = {"rate0": rate0, "effect": round(rate0 * (ratio - 1), 3), "cv": dice.between(0.1, 0.4)}
    rates |= dice.sometimes(time=0.5) | dice.sometimes(dispersion=1.8) | dice.sometimes(take_up=0.85)
    survival = {"survival0": dice.between(0.25, 0.8), "hazard_ratio": ratio}
    explained = {"r2_cluster": dice.between(0.2, 0.6)}
    return {
        "continuous": scores,
        "rate": rates,
        "rate ratio": rates | {"scale": "rate-ratio"},
        "survival": survival | {"icc": dice.between(0.01, 0.1)},
        "survival, individuals": survival,
        "risk ratio": risks | {"scale": "risk-ratio"},
        "odds ratio": risks | {"scale": "odds-ratio"},
        "binary, covariate": risks | explained,
        "binary, baseline": risks | {"baseline": "lagged", "r": dice.between(0.2, 0.4)},
        "an ICC for each arm": scores | {"icc1": dice.between(0.03, 0.25)},
        "clusters in one arm": {"effect": scores["effect"], "icc1": scores["icc"]},
        "strata": dice.one_of(scores, risks) | explained | {"strata": dice.one_of(2, 4, 8)},
        "matched pairs": dice.one_of(scores | explained, rates) | {"matched": True},
    }


def _outcome(inputs: Inputs) -> Outcome:
    kinds = {"p0": Binary, "rate0": Rate, "survival0": Survival}
    return next((kind for name, kind in kinds.items() if name in inputs), Continuous)(**inputs)


def _with_margin(hypothesis: str, inputs: Inputs, analysis: Analysis, dice: Dice) -> tuple[Inputs, Analysis]:
    """What would have been the effect is now to be ruled out."""
    if "hazard_ratio" in inputs:
        return inputs | {"hazard_ratio": 1}, analysis.changed(
            hypothesis=hypothesis, margin=inputs["hazard_ratio"]
        )
    effect, level = inputs["effect"], inputs.get("p0", inputs.get("rate0"))
    margin = 1 + effect / level if "scale" in inputs else abs(effect)
    better = ("lower" if effect > 0 else "higher") if hypothesis == "non-inferiority" else None
    true = {"effect": round(dice.one_of(0, 0, 0.15, -0.15) * effect, 3)}
    return inputs | true, analysis.changed(hypothesis=hypothesis, margin=margin, better=better)


def _testing(analysis: Analysis, contrasts: np.ndarray) -> Testing:
    lower = analysis.better == "lower" or (analysis.better is None and (analysis.margin or 0) > 1)
    return Testing(
        contrasts,
        float(analysis.alpha / analysis.outcomes),
        analysis.sides,
        hypothesis=analysis.hypothesis,
        margin=float(analysis.margin or 0),
        better=-1 if lower else 1,
    )


def _null(trials: Trials, analysis: Analysis, corrected: bool = False) -> Null:
    """A correction bounds the chance of any false claim, and otherwise each comparison has its own."""
    testing, given, (none, *planned) = trials.testing, trials.given, trials.effects
    control = getattr(given, "p0", getattr(given, "rate0", none))
    origin = none + testing.null_effect(control, "hazard-ratio" if none else given.scale)
    effects = [none, *(origin + NEGLIGIBLE * (each - none) for each in planned)]
    alpha = float(analysis.alpha / analysis.outcomes) / (testing.sides if testing.margin else 1)
    testing = testing._replace(goal="any" if corrected else "each")
    return Null(replace(trials, effects=effects, testing=testing), alpha)


def _prices(dice: Dice, inputs: Inputs, arms: int) -> tuple[list[float], list[float]]:
    fixed, per_unit = dice.price(100, 1000), dice.price(5, 40)
    clustered = [bool({"icc", "cv"} & inputs.keys())] + [bool({"icc", "cv", "icc1"} & inputs.keys())] * (
        arms - 1
    )
    dearer = [1, *(dice.one_of(1, 2, 4, 8) for _ in range(arms - 1))]
    return list(fixed * np.multiply(dearer, clustered)), [
        per_unit,
        *(per_unit * dice.one_of(1, 2) for _ in dearer[1:]),
    ]


def two_arm_case(kind: str, dice: Dice) -> Case:
    outcomes, analysis = (
        _outcomes(dice),
        dice.analysis("shifted-t", "shifted-t", "noncentral-t", "welch", "normal"),
    )
    if kind in outcomes:
        inputs = outcomes[kind]
    else:
        name = dice.one_of("continuous", "binary, covariate", "risk ratio", "rate", "rate ratio", "survival")
        inputs, analysis = _with_margin(kind, outcomes[name], analysis, dice)
    (f0, f1), (v0, v1) = _prices(dice, inputs, 2)
    plan = dice.answer(optimal_sample, _outcome(inputs), Costs(f0=f0, f1=f1, v0=v0, v1=v1), analysis=analysis)
    clusters, sizes = [plan.k0, plan.k1], [plan.m0, plan.m1]
    effects = [float("survival0" in inputs), plan.effect]
    trials = Trials(inputs, effects, clusters, sizes, _testing(analysis, np.array([[-1.0, 1.0]])))
    return Case(
        "Two arms",
        kind,
        inputs | analysis.given(),
        plan,
        np.dot(clusters, sizes),
        trials,
        _null(trials, analysis),
    )


SEVERAL: dict[str, tuple[Inputs, list[list[float]]]] = {
    "each": ({}, []),
    "any": ({"goal": "any", "equal": "clusters"}, []),
    "all": ({"goal": "all"}, []),
    "every pair": ({"compare": "pairs"}, [[-1, 1, 0], [-1, 0, 1], [0, -1, 1]]),
    "factorial": ({"factorial": "averaged"}, [[-0.5, 0.5, -0.5, 0.5], [-0.5, -0.5, 0.5, 0.5]]),
    "non-inferiority": ({}, []),
}


def multi_arm_case(kind: str, dice: Dice) -> Case:
    options, rows = SEVERAL[kind]
    names = (
        ["continuous"]
        if rows
        else ["continuous", "continuous", "rate", "odds ratio", "strata", "matched pairs"]
    )
    inputs, analysis = (
        _outcomes(dice)[dice.one_of(*names)],
        dice.analysis("shifted-t", "noncentral-t", "welch"),
    )
    if kind == "non-inferiority":
        inputs, analysis = _with_margin(kind, inputs, analysis, dice)
    contrasts = np.array(rows or [[-1, *row] for row in np.eye(dice.one_of(2, 2, 3))])
    multiples = [1, 2] if "compare" in options else [dice.one_of(1, 1.1) for _ in contrasts]
    effects = np.multiply(inputs.pop("effect"), multiples).tolist()
    options = options | {"correction": dice.one_of(None, "bonferroni", "holm", "dunnett"), "effects": effects}
    f, v = _prices(dice, inputs, contrasts.shape[1])
    plan = dice.answer(multi_arm, _outcome(inputs), multi_arm.Costs(f=f, v=v), analysis=analysis, **options)
    testing = _testing(analysis, contrasts)._replace(
        goal=options.get("goal", "each"), holm=options["correction"] == "holm"
    )
    if options["correction"] in ("bonferroni", "dunnett"):  # At the level that the plan states.
        testing = testing._replace(level=plan.level * (analysis.sides if analysis.margin else 1))
    trials = Trials(inputs, [0, *plan.effects], list(plan.k), list(plan.m), testing)
    null, units = _null(trials, analysis, corrected=bool(options["correction"])), np.dot(plan.k, plan.m)
    return Case("Several arms", kind, inputs | options | analysis.given(), plan, units, trials, null)


KINDS = [
    *(
        partial(two_arm_case, kind)
        for kind in [*list(_outcomes(Dice(0)))[1:], "non-inferiority", "equivalence"]
    ),
    *(partial(multi_arm_case, kind) for kind in SEVERAL),
]
