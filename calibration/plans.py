"""Seeded, ordinary planning problems, each answered by the optimiser in whole numbers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

import optimal_sample
from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    Costs,
    InfeasibleError,
    multilevel,
    two_stage,
)

from . import health, mixes, periods
from .dice import Case, Dice, Inputs, Null, without_effect
from .trials import nested, two_arm
from .trials import two_stage as staged
from .trials.fitting import Level

MOST_UNITS = 3000  # A larger plan is drawn again: it is slow to simulate, and the easy case for a formula.


def level_of(analysis: Analysis) -> Level:
    return Level(float(analysis.alpha / analysis.outcomes), analysis.sides)


def _continuous(dice: Dice) -> Inputs:
    return {"effect": dice.between(0.2, 0.55) * dice.one_of(1, 1, -1), "icc": dice.between(0.02, 0.3)}


def _binary(dice: Dice) -> Inputs:
    p0 = dice.between(0.08, 0.9)
    effect = dice.between(0.25, 0.5) * (p0 * (1 - p0)) ** 0.5 * dice.one_of(1, -1)
    effect = effect if 0.03 < p0 + effect < 0.97 else -effect
    return {"p0": p0, "effect": round(effect, 3), "icc": dice.between(0.01, 0.2)}


def _stratified(dice: Dice) -> Inputs:
    rates, effect = [dice.between(0.15, 0.4), dice.between(0.4, 0.7)], dice.between(0.1, 0.2)
    return {"p0": rates, "effect": [effect, effect], "shares": dice.one_of([0.5, 0.5], [0.3, 0.7])}


def _fieldwork(dice: Dice) -> dict[str, Inputs]:
    return {
        "plain": {},
        "individuals": {"icc": None},
        "take-up": {"take_up": dice.between(0.6, 0.9)}
        | dice.sometimes(contamination=dice.between(0.03, 0.1)),
        "cluster take-up": {"cluster_take_up": dice.between(0.6, 0.9)},
        "attrition": {"attrition": dice.between(0.05, 0.3)},
        "cluster attrition": {"cluster_attrition": dice.between(0.05, 0.2)},
        "unequal sizes": {"size_cv": dice.between(0.2, 0.7)},
    }


def _two_arm_options(dice: Dice) -> dict[str, Inputs]:
    lags = {"r_cluster": dice.between(0.6, 0.9), "r_unit": dice.between(0.3, 0.6)}
    explained = {"r2_cluster": dice.between(0.2, 0.7), "r2_unit": dice.between(0.1, 0.5)}
    continuous = _fieldwork(dice) | {
        "unequal variances": {"sd1": dice.between(0.8, 1.4)},
        "covariates": explained | {"covariates": dice.one_of(1, 2, 3, 5)},
        "individual covariates": {"icc": None, "r2_unit": explained["r2_unit"], "covariates": 3},
        "lagged baseline": {"baseline": "lagged"} | dice.one_of(lags, lags, {"r": lags["r_unit"]}),
        "difference from baseline": {"baseline": "difference"} | dice.one_of(lags, {"r": lags["r_cluster"]}),
        "combined": explained | {"covariates": 2, "take_up": 0.8, "attrition": 0.1, "size_cv": 0.4},
    }
    binary = _fieldwork(dice) | {"pooled": {"pooled": True}, "discrete covariate": _stratified(dice)}
    options = {f"continuous, {name}": _continuous(dice) | each for name, each in continuous.items()}
    return options | {f"binary, {name}": _binary(dice) | each for name, each in binary.items()}


def two_arm_case(kind: str, dice: Dice) -> Case:
    inputs = {name: value for name, value in _two_arm_options(dice)[kind].items() if value is not None}
    fixed, per_unit = dice.price(100, 1000), dice.price(5, 40)
    prices: Inputs = {"f0": 0, "f1": 0, "v0": per_unit, "v1": per_unit * dice.one_of(1, 1, 2, 5)}
    if "icc" in inputs:
        prices |= {"f0": fixed, "f1": fixed * dice.one_of(1, 2, 4, 10)}
    analysis = dice.analysis("shifted-t", "shifted-t", "shifted-t", "noncentral-t", "welch", "normal")
    outcome = Binary(**inputs) if "p0" in inputs else Continuous(**inputs)
    plan = dice.answer(optimal_sample, outcome, Costs(**prices), analysis=analysis)
    clusters, sizes = (round(plan.k0), round(plan.k1)), (round(plan.m0), round(plan.m1))
    trials = partial(two_arm.trials, level=level_of(analysis), inputs=inputs, clusters=clusters, sizes=sizes)
    null = Null(partial(trials, inputs=without_effect(inputs)), level_of(analysis).alpha)
    units = np.dot(clusters, sizes)
    return Case("Two arms", kind, inputs | {"test": analysis.test}, plan, units, trials, null)


def _main_effect(dice: Dice, levels: int, multisite: bool = False) -> Inputs:
    inputs = {
        "effect": dice.between(0.25, 0.55),
        "icc": [dice.between(0.03, 0.18) for _ in range(levels - 1)],
    }
    inputs["r2"] = [0.0] * levels
    inputs |= dice.sometimes(
        r2=[dice.between(0.1, 0.6) for _ in range(levels)], covariates=dice.one_of(1, 2, 3)
    )
    return inputs | {"site_variance": dice.between(0.01, 0.08)} if multisite else inputs


def _hypotheses(dice: Dice) -> dict[str, tuple[str, Inputs]]:
    icc = {"icc": dice.between(0.05, 0.3)} | dice.sometimes(r2_unit=dice.between(0.1, 0.5))
    paths = {"a": dice.between(0.35, 0.8), "b": dice.between(0.3, 0.55)} | dice.sometimes(test="sobel")
    paths |= dice.sometimes(r2_mediator=dice.between(0.1, 0.4), covariates_a=1)
    confounded = dice.sometimes(r_outcome_covariate=0.3, r_mediator_covariate=0.2, covariates_b=1)
    moderator = {"effect": dice.between(0.2, 0.45)}
    moderator |= dice.sometimes(effect=dice.between(0.4, 0.7), moderator_share=dice.between(0.3, 0.5))
    related = dice.sometimes(r_outcome_covariate=0.4, covariates=1)
    if related and "moderator_share" not in moderator:
        related |= {"r_outcome_moderator": 0.3, "r_moderator_covariate": 0.2}
    sites = {"site_variance": dice.between(0.01, 0.06)}
    within_sites = {"a": dice.between(0.25, 0.45), "b": dice.between(0.1, 0.25), "covariates_a": 0}
    within_sites |= {"icc_mediator": dice.between(0.05, 0.3)} | dice.sometimes(r2_site=0.3, covariates_a=1)
    by_cluster = dice.sometimes(r2_cluster=dice.between(0.2, 0.6), covariates=dice.one_of(0, 1, 2))
    by_site = dice.sometimes(r2_site=0.3, covariates=1)
    return {
        **{
            f"main effect, {levels}-level": ("MainEffect", _main_effect(dice, levels))
            for levels in (1, 2, 3, 4)
        },
        **{
            f"multisite, {levels}-level": ("MainEffect", _main_effect(dice, levels, True))
            for levels in (2, 3)
        },
        "individual mediation": ("IndividualMediation", paths | confounded),
        "cluster mediation": ("ClusterMediation", paths | confounded | icc),
        "multisite mediation": ("MultisiteMediation", paths | within_sites | icc | sites),
        "individual moderation": ("IndividualModeration", moderator | related),
        "cluster moderation": ("ClusterModeration", moderator | icc | by_cluster),
        "site-level moderation": ("MultisiteModeration", moderator | icc | sites | by_site | {"level": 2}),
        "unit-level moderation": (
            "MultisiteModeration",
            moderator | icc | dice.one_of(sites, {}) | {"level": 1},
        ),
    }


def nested_case(kind: str, dice: Dice) -> Case:
    name, inputs = _hypotheses(dice)[kind]
    hypothesis = getattr(multilevel, name)(**inputs)
    control = np.cumprod([dice.price(5, 30), *(dice.price(3, 20) for _ in range(hypothesis.levels - 1))])
    randomized = hypothesis.levels - 1 - hypothesis.multisite
    treatment = [
        cost * dice.one_of(1, 2, 4, 10) if level == randomized else cost for level, cost in enumerate(control)
    ]
    costs = multilevel.Costs(control=control.tolist(), treatment=treatment[: randomized + 1])
    analysis = dice.analysis("noncentral-t")
    # A slope that is the same in every site would otherwise be best measured in one.
    bounds = {"size1": (4, 100)} if hypothesis.multisite and name != "MainEffect" else None
    plan = dice.answer(multilevel, hypothesis, costs, analysis=analysis, bounds=bounds)
    shape = tuple(round(each) for each in (plan.count, *plan.sizes[::-1]))
    trials = partial(
        nested.trials, level=level_of(analysis), kind=name, inputs=inputs, shape=shape, share=plan.share
    )
    # There is no mediation once treatment does not move the mediator.
    untreated = without_effect(inputs, "a" if "a" in inputs else "effect")
    null = Null(partial(trials, inputs=untreated), level_of(analysis).alpha)
    return Case("Multilevel", kind, inputs, plan, float(np.prod(shape)), trials, null)


def two_stage_case(kind: str, dice: Dice) -> Case:
    target, _, pure = kind.partition(", ")
    with_control: Sequence[list[float]] = [0, 0.5], [0, 0.25, 0.75], [0, 0.5, 1]
    shares = dice.one_of(*(with_control if pure else ([0.25, 0.75], [0.25, 0.5, 0.75], [0.2, 0.4, 0.6, 0.8])))
    effect, icc, alpha = dice.between(0.25, 0.6), dice.between(0.02, 0.25), dice.one_of(0.05, 0.05, 0.1)
    rho = dice.sometimes(rho=dice.between(0.2, 0.9))
    costs = two_stage.Costs(f=dice.price(100, 1000), v0=10, v1=dice.price(10, 60))
    outcome, design = Continuous(effect=effect, icc=icc), two_stage.Design(treated=shares)
    plan = dice.answer(two_stage, outcome, design, costs, target=target, alpha=alpha, **rho)
    size, counts = round(plan.size), [round(each) for each in plan.counts]
    treated = [round(share * size) for share in shares]
    trials = staged.Trials(
        target, effect, icc, rho.get("rho", target == "spillover"), alpha, size, counts, treated
    )
    return Case(
        "Two stages",
        kind,
        {"effect": effect, "icc": icc, "treated": shares} | rho,
        plan,
        size * sum(counts),
        trials,
        Null(replace(trials, effect=0), alpha),
    )


TARGETS = ("direct", "marginal", "spillover", "direct, pure control", "spillover, pure control")
KINDS = [
    *(partial(two_arm_case, kind) for kind in _two_arm_options(Dice(0))),
    *(partial(nested_case, kind) for kind in _hypotheses(Dice(0))),
    *(partial(two_stage_case, kind) for kind in TARGETS),
    *health.KINDS,
    *periods.KINDS,
    *mixes.KINDS,
]


def case(seed: int, number: int) -> Case:
    """The kinds take turns."""
    for attempt in count():
        try:
            drawn = KINDS[number % len(KINDS)](Dice(seed, number, attempt))
        except InfeasibleError:
            continue
        if drawn.units <= MOST_UNITS:
            break
    return drawn
