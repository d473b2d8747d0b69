"""Problems over several periods."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from optimal_sample import Analysis, Binary, Continuous, Rate
from optimal_sample import multi_period as mp
from optimal_sample.report.methods import methods_paragraph

from .dice import Case, Dice, Inputs, Null
from .trials.fitting import Level
from .trials.periods import Trials

FAMILY = "Several periods"
OPTIONS = ("effect_sd", "by_exposure", "estimator", "skip_periods")
# Dear clusters make few of them the cheapest design, where a test is least safe.
DEAR_CLUSTERS = ("periods skipped, dear clusters", "wedge of few clusters")


def _problems(dice: Dice) -> dict[str, tuple[object, Inputs]]:
    lasting = {"cluster": dice.between(0.5, 0.95)}
    scores = {"effect": dice.between(0.3, 0.6), "icc": dice.between(0.02, 0.2)} | lasting
    p0, rate0, ratio = dice.between(0.2, 0.5), dice.between(0.5, 2), dice.one_of(0.6, 1.5)
    risks = {"p0": p0, "effect": round(p0 * (ratio - 1), 3), "icc": dice.between(0.01, 0.1)} | lasting
    rates = {"rate0": rate0, "effect": round(rate0 * (ratio - 1), 3), "cv": dice.between(0.1, 0.4)} | lasting
    cohort = {"unit": dice.between(0.2, 0.7)}
    wedge, rounds = mp.stepped_wedge(dice.one_of(3, 4, 5)), mp.parallel(dice.one_of(1, 2), range(1, 4))
    return {
        "stepped wedge": (wedge, scores),
        "decay": (wedge, scores | {"cluster_decays": True}),
        "cohort with transition": (
            mp.stepped_wedge(4, transition=1, **dice.sometimes(partial=0.5)),
            scores | cohort,
        ),
        "periods skipped": (
            mp.stepped_wedge(3),
            scores | {"skip_periods": True} | dice.sometimes(cluster_decays=True),
        ),
        "crossover": (mp.crossover([2, 4]), scores),
        "varying effect": (wedge, scores | {"effect_sd": dice.between(0.1, 0.25)}),
        "time exposed": (wedge, scores | {"by_exposure": True}),
        "rounds, individuals": (
            rounds,
            {"effect": scores["effect"]} | cohort | dice.sometimes(unit_decays=True),
        ),
        "rounds, pooled": (rounds, scores | cohort | {"estimator": dice.one_of("ancova", "difference")}),
        "binary": (dice.one_of(wedge, mp.crossover()), risks | dice.sometimes(scale="odds-ratio")),
        "rate": (dice.one_of(wedge, rounds), rates | dice.sometimes(scale="rate-ratio")),
        "ratio, pooled": (
            rounds,
            dice.one_of(risks | {"scale": "odds-ratio"}, rates | {"scale": "rate-ratio"})
            | {"estimator": dice.one_of("ancova", "difference")},
        ),
        "periods skipped, dear clusters": (
            mp.stepped_wedge(dice.one_of(3, 4), transition=1),
            scores
            | cohort
            | {
                "effect": dice.between(0.2, 0.35),
                "icc": dice.one_of(0.005, 0.01, 0.02),
                "skip_periods": True,
            },
        ),
        "wedge of few clusters": (
            mp.stepped_wedge(dice.one_of(2, 3, 4)),
            scores | {"effect": dice.between(0.6, 1.2)} | dice.sometimes(cluster_decays=True),
        ),
    }


def multi_period_case(kind: str, dice: Dice) -> Case:
    pattern, inputs = _problems(dice)[kind]
    outcome = Binary if "p0" in inputs else Rate if "rate0" in inputs else Continuous
    analysis = dice.analysis("shifted-t", "shifted-t", "noncentral-t", "normal")
    fixed, per_unit = dice.price(300, 3000), dice.price(10, 60)
    per_period = dice.one_of(0, fixed // 10)
    if kind in DEAR_CLUSTERS:
        fixed, per_unit = dice.price(2000, 6000), dice.price(15, 40)
        per_period = fixed // 10
    plan = dice.answer(
        mp,
        outcome(**_among(inputs, outcome.inputs)),
        mp.Costs(f=fixed, f_period=per_period, v0=per_unit, v1=per_unit * dice.one_of(1, 2)),
        pattern=pattern,
        correlation=mp.Correlation(**_among(inputs, mp.Correlation.inputs)),
        analysis=analysis,
        **_among(inputs, OPTIONS),
    )
    return case_of(kind, inputs, analysis, plan)


def case_of(kind: str, inputs: Inputs, analysis: Analysis, plan: mp.Plan) -> Case:
    counts = np.array(plan.clusters, int)
    pattern, counts = np.array(plan.pattern, float)[counts > 0], counts[counts > 0]
    level = Level(float(analysis.alpha / analysis.outcomes), analysis.sides)
    methods = methods_paragraph(plan._answer, "")
    trials = Trials(inputs, inputs["effect"], methods, pattern, counts, int(plan.size), level)
    units, null = float(plan.size * trials.seen.sum()), Null(replace(trials, effect=0), level.alpha)
    return Case(FAMILY, kind, inputs | analysis.given(), plan, units, trials, null)


def _among(inputs: Inputs, names: Collection[str]) -> Inputs:
    return {name: value for name, value in inputs.items() if name in names}


KINDS = [partial(multi_period_case, kind) for kind in _problems(Dice(0))]
