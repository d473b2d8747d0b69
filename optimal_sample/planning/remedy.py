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
from .realism import Real, nearest_whole, real_powers, rejects_too_often
from .solve import Answer, solve

HIGHEST_AIM = 0.99
MOST_TRIES, NEAR_ENOUGH = 6, 0.02


def remedy(answer: Answer, reals: list[Real]) -> str:
    request, aims = answer.request, _aims(answer, reals)
    is_liberal = rejects_too_often(answer) and not floors.is_beyond_design(answer)
    if not is_liberal and all(real.power >= aim for real, aim in zip(reals, aims, strict=True)):
        return "It still reaches its target." if request.targets else ""
    found, lead = None, ""
    if request.question.chooses:
        found = _until_real(answer, reals, aims, _replanned)
        lead = "" if found else "Beyond the bounds, "
    found = found or _until_real(answer, reals, aims, _enlarged)
    if found is None:
        return f"Add {names.plural(answer.trial)}, and check the design by simulation."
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
        aims = answer.powers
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
    levels, best = np.add([probit(aim) for aim in aims], overstated), None
    floor = 0.0 if answer.trial.df_from == "blocks" else floors.FEWEST_TO_ANALYSE
    for _ in range(MOST_TRIES):
        try:
            candidate = design_for(answer, list(special.ndtr(np.minimum(levels, 6))), floor)
        except OptimalSampleError:
            break
        if rejects_too_often(candidate) and not floors.is_beyond_design(answer):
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
        levels = (
            np.maximum(levels, probit(np.array(candidate.powers))) + missing + 0.01
            if missing.max() > 0
            else levels + 0.8 * missing
        )
    return best


def _replanned(answer: Answer, powers: list[Floats], floor: float) -> Answer:
    request = replace(variations.at_same_power(answer), formula="cautious", discount=None, aim=None)
    found = solve(replace(request, targets=tuple(powers), whole=True, near=answer.design, floor=floor))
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
    factor = np.maximum(factor, floor / floors.fewest_in(answer))
    return variations.unchanged(
        request, answer._replace(design=nearest_whole(request, scaled(factor), np.ceil))
    )
