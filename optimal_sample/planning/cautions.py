"""What a reader should know before relying on one scenario's plan."""

from collections.abc import Iterator

import numpy as np

from ..model import words
from ..model.arrays import Floats, quietly
from . import realism
from .lattice import whole_proportions
from .solve import Answer
from .space import ON_BOUND, Range, Variable


@quietly
def cautions(answer: Answer) -> list[str]:
    on_power = realism.caution(answer, realism.real_powers(answer))
    return [on_power, *on_design(answer)] if on_power else on_design(answer)


@quietly
def on_design(answer: Answer) -> list[str]:
    own = answer.request.study.wording.cautions(answer)
    return [*own, *_binding_bounds(answer), *whole_number_cautions(answer)]


def whole_number_cautions(answer: Answer) -> Iterator[str]:
    request = answer.request
    for tie in request.space.ties if request.whole else ():
        whole = whole_proportions(tie.proportions)
        if not np.allclose(np.divide(whole, tie.proportions), whole[0] / tie.proportions[0], rtol=1e-6):
            kept = " to ".join(map(words.size, whole))
            yield f"No small whole numbers keep the allocation asked for, so the design has {kept}."
    yield from request.study.wording.rounding(answer)
    if answer.gap:
        gain = "cost up to {:.2g}% less" if request.budget is None else "gain up to {:.2g} points"
        yield (
            "The search stopped short of a proof: another whole-number design could "
            f"{gain.format(100 * answer.gap)}."
        )


def _binding_bounds(answer: Answer) -> Iterator[str]:
    request = answer.request
    if not request.question.chooses:
        return
    space, held = request.space, list[str]()
    for variable, value, ends in zip(space.variables, answer.design, space.ranges, strict=True):
        in_steps = request.whole and variable.role != "share"
        held += _held(variable, value, Range(np.ceil(ends.low), np.floor(ends.high)) if in_steps else ends)
    for limit in space.limits:
        # A whole design seldom lands on a total exactly, so the fractional one says whether it binds.
        if named := limit.total or limit.named:
            by_design = [_held(named, limit.of(each), limit.ends) for each in _designs(answer)]
            held += next(filter(None, by_design), [])
    if held:
        yield f"The design sits on {'a bound' if len(held) == 1 else 'bounds'}: {', '.join(held)}."
    if request.budget is not None and answer.cost is not None and not request.whole:
        unspent = request.budget - answer.cost
        if unspent > 1e-6 * request.budget:
            yield f"The bounds leave {words.money(unspent)} of the budget unspent."


def _designs(answer: Answer) -> list[tuple[Floats, ...]]:
    return [each for each in (answer.design, answer.choice.fractional) if each]


def _held(variable: Variable, value: Floats, ends: Range) -> list[str]:
    shown = words.percent if variable.role == "share" else words.size
    return [
        f"{variable.label[0].lower()}{variable.label[1:]} ({word} {shown(end)})"
        for word, end in zip(("at least", "at most"), ends, strict=True)
        if ends.low < ends.high and end > 0 and abs(float(value - end)) <= 10 * ON_BOUND * value
    ]
