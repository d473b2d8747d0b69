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
from ..simulation import trials
from ..simulation.real_power import by_formula, cautious
from ..simulation.running import tally
from ..trial.assessment import power_margins
from ..trial.layout import Point
from ..trial.power import assess, assess_all
from ..trial.trial import Trial
from ..wording import claims, designs, shortfall
from . import variations
from .lattice import Lattice
from .problem import Problem
from .question import Goal
from .request import Request
from .solve import Answer, solve

SHORTFALL = 0.015  # Power this far below the printed figure gets a caution.
SEED = 0
# Work is counted in random numbers, so that a summary stays interactive and is the same on every machine.
WORK, FEWEST_RUNS, MOST_RUNS = 600_000, 3000, 20_000
MOST_WORK, RUNS_OF_VAST_TRIAL = 60_000_000, 100
HIGHEST_AIM = 0.99
MOST_TRIES, NEAR_ENOUGH = 5, 0.02


class Real(NamedTuple):
    power: Floats
    error: float = 0  # The Monte Carlo standard error; 0 for a formula.


@quietly
def real_power(request: Request, trial: Trial, design: Point, effect: Floats, *, rough: bool = False) -> Real:
    """Of one of the request's claims. ``rough`` takes the fewest runs, for a design on trial."""
    if (known := by_formula(*trial.in_use(design), effect)) is not None:
        return Real(known)
    whole, printed = nearest_whole(request, design), assess(trial, design, effect).power
    experiment = trials.experiment(*trial.in_use(whole), effect)
    if experiment is None:
        return Real(printed)
    affordable = max(min(MOST_WORK // experiment.numbers_per_run, MOST_RUNS), RUNS_OF_VAST_TRIAL)
    runs = min(FEWEST_RUNS if rough else max(WORK // experiment.numbers_per_run, FEWEST_RUNS), affordable)
    # Rounding moves the printed and the real power alike, on the probit scale.
    rounding = (
        probit(printed) - probit(assess(trial, whole, effect).power) if 0.01 < printed < 0.999 else ZERO
    )

    def simulated(runs: int) -> Real:
        share = np.min(experiment.successes(tally(experiment, runs, (SEED, 0), None, None))) / runs
        return Real(
            special.ndtr(probit(share) + rounding) if 0 < share < 1 else share,
            (share * (1 - share) / runs) ** 0.5,
        )

    first = simulated(runs)
    in_doubt = abs(float(printed - first.power) - SHORTFALL) < 2 * first.error
    return simulated(min(3 * runs, affordable)) if in_doubt and not rough and runs < affordable else first


def nearest_whole(request: Request, design: Point, rounding: np.ufunc = np.rint) -> Point:
    """Whatever the request's bounds and ties. It must have an effect."""
    effect = request.trial.effect
    assert effect is not None
    problems = Problem.for_each_schedule(request.trial, request.statement.opened().space({}), Goal(), effect)
    used = max(problems, key=lambda each: each.own_part(design)[: len(each.groups)].sum())
    return tuple(used.embedded(Lattice(used).rounded(used.own_part(design), rounding)))


def each_claim(answer: Answer) -> list[tuple[Trial, Floats]]:
    """A trial for each, with its effect."""
    first, *others = variations.planned(answer).trial.per_claim
    return [(first, answer.effect), *((each, each.effects[0]) for each in others)]


def real_powers(answer: Answer, *, rough: bool = False) -> list[Real]:
    """For each claim."""
    request = variations.planned(answer)
    return [
        real_power(request, trial, answer.design, effect, rough=rough) for trial, effect in each_claim(answer)
    ]


def falls_short(answer: Answer, reals: list[Real]) -> list[bool]:
    """A vast trial gets so few runs that chance alone could pass the usual threshold."""
    pairs = zip(answer.powers, reals, strict=True)
    return [bool(printed - real.power > max(SHORTFALL, 2 * real.error)) for printed, real in pairs]


@quietly
def caution(answer: Answer, reals: list[Real]) -> str | None:
    short = falls_short(answer, reals)
    if not any(short):
        return None
    sentences = []
    for (trial, effect), printed, real, is_short in zip(
        each_claim(answer), answer.powers, reals, short, strict=True
    ):
        if is_short:
            which = f" for {claims.aim(trial, effect)}" if len(reals) > 1 else ""
            sentences.append(
                f"The real power{which} is "
                f"{words.percent(real.power)}{' by simulation' if real.error else ''}, not "
                f"{words.percent(printed)}, because {shortfall.reason(*trial.in_use(answer.design), effect)}."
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
    design = designs.in_full(request.trial, found.design)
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
    printed = assess_all(cautious(variations.planned(answer).trial), answer.design, answer.effect)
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
    return solve(replace(request, formula="cautious", targets=tuple(powers), whole=True, hasty=True))


def _enlarged(answer: Answer, powers: list[Floats]) -> Answer:
    """The same sizes and proportions, with more of each count."""
    request = replace(variations.planned(answer), formula="cautious")
    trial = request.trial

    def scaled(factor: Floats) -> Point:
        return *(count * factor for count in trial.counts(answer.design)), *trial.sizes(answer.design)

    def spare(factor: Floats) -> Floats:
        return np.min(power_margins(assess_all(trial, scaled(factor), answer.effect), powers))

    factor = find_positive_root(spare, ONE, ONE, np.float64(1000), tolerance=1e-4)
    return variations.unchanged(
        request, answer._replace(design=nearest_whole(request, scaled(factor), np.ceil))
    )
