"""From the design that a formula likes best, to one that holds up in simulated trials.

An optimiser seeks out the corners where its formula fails. So its design is checked, and chosen again if it
rejects a true null too often or, where the user named no test, if it lacks its power. The formula is then
discounted to the real power, so that every figure and plot of the plan agrees with the simulation.
"""

from dataclasses import replace

import numpy as np

from ..model.analysis import probit
from ..model.arrays import ZERO, Floats, Shape, quietly
from ..model.errors import InfeasibleError
from ..model.roots import find_root
from ..trial.power import assess
from . import floors, realism, solve, variations
from .expected import achieved
from .request import Request
from .solve import Answer, Choice

MOST_TRIES, NEAR_ENOUGH = 7, 0.01
LARGEST_DISCOUNT = np.float64(0.999)
LARGEST_STEP = 0.2  # Of the discount. A design in a corner overstates what a larger one will lose.
STARVED = 0.03  # A design this far short may do better with more clusters in its smallest arm.
ENOUGH_CLUSTERS = 15  # Unless that arm has so many.


def answer_to(request: Request) -> Answer:
    return held_up(solve.solve(request))


def in_whole_numbers(answer: Answer) -> Answer:
    """For one scenario, the same question's answer in whole numbers."""
    whole = solve.made_whole(answer)
    return answer if whole is answer else held_up(whole)


@quietly
def held_up(answer: Answer) -> Answer:
    """As it is, unless its statement promises more than a formula's figures for a whole design."""
    request = answer.request
    if not (request.whole and request.question.chooses and request.statement.promises_level):
        return answer
    if not request.shape:
        return _held_up(answer)
    for index in map(tuple, np.argwhere(np.broadcast_to(~np.isnan(answer.power), request.shape))):
        own = answer.scenario(index)
        if (held := _held_up(own)) is not own:
            answer = _with_scenario(answer, index, held)
    return answer


def _held_up(first: Answer) -> Answer:
    promises_power = first.request.statement.promises_power
    found = floors.large_enough(first) if promises_power else first
    found = floors.keeping_level(found) or found
    if promises_power and any(realism.falls_short(found, realism.real_powers(found))):
        found = _with_real_power(found)
    if found is first:
        return first
    request = replace(first.request, discount=found.request.discount)
    gap = max(floors.loss(first, found), 0)  # No design that holds up should beat the formula's own choice.
    choice = Choice(
        found.design, np.float64(gap), fractional=first.choice.fractional, passed_over=first.design
    )
    return found._replace(request=request, choice=choice, gap=choice.gap)


def _with_real_power(answer: Answer) -> Answer:
    """Floors are raised while that gains. If no design reaches the target, the answer stays as it was."""
    best, start = _honest(answer), answer
    while floors.fewest_in(start) < ENOUGH_CLUSTERS and _shortfall(start) > STARVED:
        higher = floors.with_higher_floor(start)
        if higher is None or (higher := floors.keeping_level(higher)) is None:
            break
        found, start = _honest(higher), higher
        if best is not None and (found is None or found.merit <= best.merit):
            break
        best = found
    return best or answer


def _shortfall(answer: Answer) -> Floats:
    return answer.power - realism.real_powers(answer)[0].power


def _honest(answer: Answer) -> Answer | None:
    """An answer to the same request that prints its real power."""
    merit = answer.request.question.merit
    if merit == "cost":
        return _enlarged(answer)
    if merit == "power":
        return _discounted(answer)
    for _ in range(MOST_TRIES):  # A discount makes the smallest effect larger, where the loss may differ.
        try:
            answer = solve.solve(replace(answer.request, discount=_discount(answer)), Choice(answer.design))
        except InfeasibleError:
            return None
        if abs(float(_shortfall(answer))) < NEAR_ENOUGH / 2:
            return answer
    return None if _shortfall(answer) > realism.SHORTFALL else answer


def _enlarged(answer: Answer) -> Answer | None:
    """Search under the last design's discount until one passes. Then give back any surplus."""
    best, too_little, enough, discount = None, 0.0, float(LARGEST_DISCOUNT), 0.0
    for _ in range(MOST_TRIES):
        honest = _discounted(answer)
        spare = achieved(honest) - answer.request.wanted
        if spare >= 0:
            best, enough = max(best or honest, honest, key=lambda each: float(each.merit)), discount
            if spare <= NEAR_ENOUGH or not discount:
                break
        elif best:
            break
        else:
            too_little = discount
        discount = min(float(_discount(answer, assured=True)), discount + LARGEST_STEP)
        if not too_little < discount < enough:
            discount = (too_little + enough) / 2 if best else too_little + NEAR_ENOUGH
        found = floors.chosen_again(answer, discount=np.float64(discount))
        if found is None or (found := floors.keeping_level(found)) is None:
            break
        answer = found
    return best


def _discount(answer: Answer, *, assured: bool = False) -> Floats:
    """What gives the formula the design's real power or, if ``assured``, a standard error less."""
    # A trial that promises its power makes one claim.
    (real,), ((trial, effect),) = realism.real_powers(answer), realism.each_claim(answer)
    power = probit(real.power - real.error if assured else real.power)

    def excess(discount: Floats) -> Floats:
        return power - probit(assess(replace(trial, discount=discount), answer.design, effect).power)

    return find_root(excess, ZERO, ZERO, LARGEST_DISCOUNT)


def _discounted(answer: Answer) -> Answer:
    request = replace(answer.request, discount=_discount(answer))
    return variations.unchanged(request, answer)._replace(request=request)


def _with_scenario(answer: Answer, index: Shape, own: Answer) -> Answer:
    def put(values: Floats | None, value: Floats | None) -> Floats:
        found = np.array(np.broadcast_to(ZERO if values is None else values, answer.request.shape))
        found[index] = ZERO if value is None else value
        return found

    design = tuple(map(put, answer.design, own.design))
    numbers = {
        name: put(getattr(answer, name), getattr(own, name))
        for name in ("effect", "cost", "df", "standard_error", "gap")
        if getattr(answer, name) is not None
    }
    return answer._replace(
        request=replace(answer.request, discount=put(answer.request.discount, own.request.discount)),
        choice=answer.choice._replace(design=design),
        design=design,
        powers=tuple(map(put, answer.powers, own.powers)),
        **numbers,  # type: ignore[arg-type]
    )
