"""The power that one scenario's trial will really have, and a design that really reaches the target."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model import words
from ..model.analysis import probit
from ..model.arrays import ONE, ZERO, Floats, quietly
from ..model.errors import OptimalSampleError
from ..model.roots import find_positive_root
from ..simulation.running import tally
from . import variations
from .solve import Answer, solve
from .space import Point
from .study import Study

SHORTFALL = 0.015  # Power this far below the printed figure gets a caution.
SEED = 0
# Work is counted in random numbers, so that a summary stays interactive and is the same on every machine.
WORK, FEWEST_RUNS, MOST_RUNS = 600_000, 3000, 20_000
MOST_WORK = 60_000_000
HIGHEST_AIM = 0.99
MOST_TRIES, NEAR_ENOUGH = 5, 0.02


class Real(NamedTuple):
    power: Floats
    error: float = 0  # The Monte Carlo standard error; 0 for a formula.


@quietly
def real_power(study: Study, design: Point, effect: Floats, *, rough: bool = False) -> Real:
    """``rough`` takes the fewest runs, for a design that is only being tried."""
    by_formula = study.realistic_power(design, effect)
    if by_formula is not None:
        return Real(by_formula)
    whole, printed = nearest_whole(study, design, effect), study.assess(design, effect).power
    experiment = study.experiment(whole, effect)
    if experiment is None:
        return Real(printed)
    runs = FEWEST_RUNS if rough else int(np.clip(WORK // experiment.numbers_per_run, FEWEST_RUNS, MOST_RUNS))
    runs = max(min(runs, MOST_WORK // experiment.numbers_per_run), 100)
    # Rounding moves the printed and the real power alike, on the probit scale.
    rounding = probit(printed) - probit(study.assess(whole, effect).power) if 0.01 < printed < 0.999 else ZERO

    def simulated(runs: int) -> Real:
        share = np.min(experiment.successes(tally(experiment, runs, (SEED, 0), 1, None))) / runs
        return Real(
            special.ndtr(probit(share) + rounding) if 0 < share < 1 else share,
            (share * (1 - share) / runs) ** 0.5,
        )

    first = simulated(runs)
    in_doubt = abs(float(printed - first.power) - SHORTFALL) < 2 * first.error
    return simulated(min(3 * runs, MOST_RUNS)) if in_doubt and not rough and runs < MOST_RUNS else first


def nearest_whole(study: Study, design: Point, effect: Floats, rounding: np.ufunc = np.rint) -> Point:
    free = study.opened()
    return free.lattice(free.space({}), effect).rounded(design, rounding)


def real_powers(answer: Answer, *, rough: bool = False) -> list[Real]:
    """For each claim."""
    first, *others = variations.planned(answer).study.claims_alone()
    effects = [each.effect for each in others]
    reals = [
        real_power(each, answer.design, effect, rough=rough)
        for each, effect in zip(others, effects, strict=True)
        if effect is not None
    ]
    return [real_power(first, answer.design, answer.effect, rough=rough), *reals]


def falls_short(answer: Answer, reals: list[Real]) -> list[bool]:
    return [
        bool(printed - real.power > SHORTFALL) for printed, real in zip(answer.powers, reals, strict=True)
    ]


@quietly
def caution(answer: Answer, reals: list[Real]) -> str | None:
    short = falls_short(answer, reals)
    if not any(short):
        return None
    sentences = []
    for study, printed, real, is_short in zip(
        variations.planned(answer).study.claims_alone(), answer.powers, reals, short, strict=True
    ):
        if is_short:
            which = f" for {study.wording.aim(study.effect or ZERO)}" if len(reals) > 1 else ""
            sentences.append(
                f"The real power{which} is "
                f"{words.percent(real.power)}{' by simulation' if real.error else ''}, not "
                f"{words.percent(printed)}, because {study.wording.shortfall(answer)}."
            )
    return " ".join([*sentences, _remedy(answer, reals)]).strip()


def _remedy(answer: Answer, reals: list[Real]) -> str:
    request, aims = answer.request, _aims(answer, reals)
    if all(real.power >= aim for real, aim in zip(reals, aims, strict=True)):
        return "It still reaches its target." if request.targets else ""
    found, lead = None, ""
    if request.question.chooses:
        found = _until_real(answer, reals, aims, _replanned)
        lead = "" if found else "Beyond the bounds, "
    found = found or _until_real(answer, reals, aims, _enlarged)
    if found is None:
        return "Add clusters, and check the design by simulation."
    design = request.study.wording.in_full(found.design)
    text = (
        f"{lead}{design} really reach "
        f"{words.listing([words.percent(aim).replace('.0%', '%') for aim in aims])}"
    )
    if found.cost is None or not answer.cost:
        return f"{text}."
    return f"{text}, for {words.money(found.cost)} ({found.cost / answer.cost - 1:+.1%})."


def _aims(answer: Answer, reals: list[Real]) -> list[Floats]:
    """The powers asked for or, where there were none or a given design meets them, those printed."""
    request, aims = answer.request, answer.request.targets
    if not aims or (not request.question.chooses and reals[0].power >= aims[0]):
        aims = answer.powers
    return [np.minimum(aim, HIGHEST_AIM) for aim in aims]


def _until_real(
    answer: Answer,
    reals: list[Real],
    aims: list[Floats],
    design_for: Callable[[Answer, list[Floats]], Answer],
) -> Answer | None:
    """Ask the formula for more power, by what it overstates, until the real power is enough."""
    cautious = variations.planned(answer).study.cautious()
    printed = cautious.assess(answer.design, answer.effect), *cautious.assess_others(answer.design)
    overstated = [
        np.clip(probit(claim.power) - probit(real.power), 0, 1)
        for claim, real in zip(printed, reals, strict=True)
    ]
    levels, best = np.add([probit(aim) for aim in aims], overstated), None
    for _ in range(MOST_TRIES):
        try:
            candidate = design_for(answer, list(special.ndtr(np.minimum(levels, 6))))
        except OptimalSampleError:
            break
        # A simulated power must clear its aim by a standard error.
        assured = np.array([real.power - real.error for real in real_powers(candidate, rough=True)])
        if (assured >= aims).all():
            best = candidate
            if (assured - aims).min() <= NEAR_ENOUGH:
                break
        elif best:
            break
        missing = np.clip(special.ndtri(aims) - probit(assured), -1, 1)
        levels = (
            np.maximum(levels, probit(np.array(candidate.powers))) + missing + 0.01
            if missing.max() > 0
            else levels + 0.8 * missing
        )
    return best


def _replanned(answer: Answer, powers: list[Floats]) -> Answer:
    request = variations.at_same_power(answer)
    return solve(
        replace(request, study=request.study.cautious(), targets=tuple(powers), whole=True, hasty=True)
    )


def _enlarged(answer: Answer, powers: list[Floats]) -> Answer:
    """The same sizes and proportions, with more of each count."""
    request = variations.planned(answer)
    study = request.study.cautious()

    def scaled(factor: Floats) -> Point:
        pairs = zip(study.variables, answer.design, strict=True)
        return tuple(value * factor if variable.role == "count" else value for variable, value in pairs)

    def spare(factor: Floats) -> Floats:
        claims = study.assess(scaled(factor), answer.effect), *study.assess_others(scaled(factor))
        return np.min(
            [probit(claim.power) - probit(power) for claim, power in zip(claims, powers, strict=True)]
        )

    factor = find_positive_root(spare, ONE, ONE, np.float64(1000), tolerance=1e-4)
    design = nearest_whole(study, scaled(factor), answer.effect, np.ceil)
    return variations.unchanged(replace(request, study=study), answer._replace(design=design))
