"""A design that really reaches the target and keeps its level, for a caution to offer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from ..model import words
from ..model.analysis import probit
from ..model.arrays import ONE, Floats
from ..model.errors import OptimalSampleError
from ..model.roots import find_positive_root
from ..simulation.real_power import cautious
from ..trial.assessment import power_margins
from ..trial.layout import Point
from ..trial.power import assess_all
from ..wording import designs, names
from . import floors, variations
from .question import USUAL_POWER
from .realism import Real, nearest_whole, real_powers, rejects_too_often
from .solve import Answer, solve
from .space import Floor

HIGHEST_AIM = 0.99
CERTAIN, NUDGE = 6, 0.01  # In probits: a power that rounds to 1, and a step past a near miss.
CAUTIOUSLY = 0.8  # The share of a surplus that the next try gives back.
MOST_TRIES, NEAR_ENOUGH = 6, 0.02


def remedy(answer: Answer, reals: list[Real]) -> str:
    request, aims = answer.request, _aims(answer, reals)
    is_liberal = rejects_too_often(answer) and not floors.no_design_keeps_level(answer)
    if not is_liberal and all(real.power >= aim for real, aim in zip(reals, aims, strict=True)):
        return "It still reaches its target." if request.targets else ""
    found = None
    if request.question.chooses:
        found = _until_real(answer, reals, aims, _replanned)
    found = found or _until_real(answer, reals, aims, _enlarged)
    if found is None:
        return f"Add {names.plural(answer.trial)}, and check the design by simulation."
    lead = (
        "Beyond the bounds, " if request.question.chooses and not request.space.contains(found.design) else ""
    )
    powers = words.listing([words.percent(aim).replace(".0%", "%") for aim in aims])
    text = f"{lead}{designs.in_full(request.trial, found.design)} really reach {powers}"
    if is_liberal:
        text += " with a test that keeps its level"
    if found.cost is None or not answer.cost:
        return f"{text}."
    return f"{text}, for {words.money(found.cost)} ({found.cost / answer.cost - 1:+.1%})."


def _aims(answer: Answer, reals: list[Real]) -> list[Floats]:
    """The powers asked for or, where there were none or a given design meets them, those printed."""
    request, aims = answer.request, answer.request.targets
    if not aims or request.aim or (not request.question.chooses and reals[0].power >= aims[0]):
        # A test that rejects too often flatters even its real power, so more than the usual is no aim.
        aims = tuple(
            np.minimum(each, USUAL_POWER if rejects_too_often(answer) else 1) for each in answer.powers
        )
    return [np.minimum(aim, HIGHEST_AIM) for aim in aims]


def _until_real(
    answer: Answer,
    reals: list[Real],
    aims: list[Floats],
    design_for: Callable[[Answer, list[Floats], float], Answer],
) -> Answer | None:
    """Ask the formula for more power, by what it overstates, until the real power is enough."""
    printed = assess_all(cautious(variations.planned(answer).statement.trial), answer.design, answer.effect)
    overstated = [
        np.clip(probit(claim.power) - probit(real.power), 0, 1)
        for claim, real in zip(printed, reals, strict=True)
    ]
    probits, best = np.add([probit(aim) for aim in aims], overstated), None
    floor = 0.0 if answer.trial.df_from == "blocks" else floors.FEWEST_TO_ANALYSE
    for _ in range(MOST_TRIES):
        try:
            candidate = design_for(answer, list(special.ndtr(np.minimum(probits, CERTAIN))), floor)
        except OptimalSampleError:
            break
        if rejects_too_often(candidate) and not floors.no_design_keeps_level(answer):
            if best:
                break
            floor = np.ceil(floors.GROWTH * max(floor, floors.fewest_in(candidate)))
            continue
        # A simulated power must clear its aim by a standard error.
        assured = np.array([real.power - real.error for real in real_powers(candidate)])
        if (assured >= aims).all():
            best = candidate
            if (assured - aims).min() <= NEAR_ENOUGH:
                break
        elif best:
            break
        missing = np.clip(special.ndtri(aims) - probit(assured), -1, 1)
        probits = (
            np.maximum(probits, probit(np.array(candidate.powers))) + missing + NUDGE
            if missing.max() > 0
            else probits + CAUTIOUSLY * missing
        )
    return best


def _replanned(answer: Answer, powers: list[Floats], floor: float) -> Answer:
    request = replace(variations.at_same_power(answer), formula="cautious", discount=None, aim=None)
    found = solve(replace(request, targets=tuple(powers), whole=True, near=answer.design, floor=Floor(floor)))
    if floors.fewest_in(found) < floor:
        raise OptimalSampleError("The bounds leave an arm too small to analyse.")
    return found


def _enlarged(answer: Answer, powers: list[Floats], floor: float) -> Answer:
    """The same sizes and proportions, with more of each count."""
    request = replace(variations.planned(answer), formula="cautious", discount=None)
    trial = request.trial

    def scaled(factor: Floats) -> Point:
        return *(count * factor for count in trial.counts(answer.design)), *trial.sizes(answer.design)

    def spare(factor: Floats) -> Floats:
        return np.min(power_margins(assess_all(trial, scaled(factor), answer.effect), powers))

    factor = find_positive_root(spare, ONE, ONE, np.float64(1000), tolerance=1e-4)
    factor = np.maximum(factor, floor / max(floors.fewest_in(answer), 1))
    return variations.unchanged(
        request, answer._replace(design=nearest_whole(request, scaled(factor), np.ceil))
    )
