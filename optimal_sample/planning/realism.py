"""The power and the false positives that one scenario's trial will really have."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.analysis import probit
from ..model.arrays import ZERO, Floats, quietly
from ..simulation.naming import Analysed, named
from ..simulation.real_power import by_formula
from ..trial.layout import Point
from ..trial.power import assess
from ..trial.trial import Trial
from . import variations
from .lattice import Lattice
from .problem import Problem
from .question import Goal
from .request import Request
from .solve import Answer

SHORTFALL = 0.015  # Power this far below the printed figure gets a caution.


class Real(NamedTuple):
    power: Floats
    error: float = 0  # The Monte Carlo standard error; 0 for a formula.


def nearest_whole(request: Request, design: Point, rounding: np.ufunc = np.rint) -> Point:
    """Whatever the request's bounds and ties. It must have an effect."""
    effect = request.trial.effect
    assert effect is not None
    problems = Problem.for_each_schedule(request.trial, request.statement.opened().space({}), Goal(), effect)
    used = max(problems, key=lambda each: each.own_part(design)[: len(each.groups)].sum())
    return tuple(used.embedded(Lattice(used).rounded(used.own_part(design), rounding)))


def each_claim(answer: Answer) -> list[tuple[Trial, Floats]]:
    """A trial for each, as it was stated, with its effect."""
    first, *others = variations.planned(answer).statement.trial.per_claim
    return [(first, answer.effect), *((each, each.effects[0]) for each in others)]


@quietly
def analyses(answer: Answer) -> list[Analysed]:
    """For each claim: the analysis that is named for the nearest whole design."""
    whole = nearest_whole(variations.planned(answer), answer.design)
    return [named(*trial.in_use(whole), effect) for trial, effect in each_claim(answer)]


@quietly
def rejects_too_often(answer: Answer) -> bool:
    return any(each.rejects_too_often for each in analyses(answer))


@quietly
def false_positive_rate(answer: Answer) -> Floats:
    """Of the first claim."""
    simulated, analysis = analyses(answer)[0].false_positives, answer.trial.analysis
    if simulated is not None:
        return np.float64(simulated.rate)
    return analysis.alpha_per_test / (analysis.sides if answer.trial.alternative.has_margin else 1)


@quietly
def real_powers(answer: Answer) -> list[Real]:
    """For each claim."""
    return [
        _real_power(answer, position, trial, effect)
        for position, (trial, effect) in enumerate(each_claim(answer))
    ]


def _real_power(answer: Answer, position: int, trial: Trial, effect: Floats) -> Real:
    if (known := by_formula(*trial.in_use(answer.design), effect)) is not None:
        return Real(known)
    printed, whole = assess(trial, answer.design, effect).power, analyses(answer)[position]
    if whole.experiment is None:
        return Real(printed)
    # Rounding moves the printed and the real power alike, on the probit scale.
    rounding: Floats = ZERO
    if 0.01 < printed < 0.999:
        rounding = probit(printed) - probit(assess(whole.trial, whole.design, effect).power)

    def shifted(share: float) -> Floats:
        return special.ndtr(probit(np.float64(share)) + rounding) if 0 < share < 1 else np.float64(share)

    share = whole.power
    # A false alarm would enlarge the design, so one is looked at again even if it is well past the threshold.
    if -2 * share.error < float(printed - shifted(share.value)) - SHORTFALL < 4 * share.error:
        share = whole.finer_power
    return Real(shifted(share.value), share.error)


def falls_short(answer: Answer, reals: list[Real]) -> list[bool]:
    """A vast trial gets so few runs that chance alone could pass the usual threshold."""
    pairs = zip(answer.powers, reals, strict=True)
    return [bool(printed - real.power > max(SHORTFALL, 2 * real.error)) for printed, real in pairs]
