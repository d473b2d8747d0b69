"""What a reader should know before relying on one scenario's plan."""

from collections.abc import Iterator

import numpy as np

from ..model import words
from ..model.arrays import Floats, quietly
from ..model.ranges import ON_BOUND, Range
from ..wording import cautions as wording
from ..wording import claims, shortfall
from . import floors, realism
from .boxes import TIED
from .lattice import NEAR_SHARE, given_fraction, in_whole_terms
from .remedy import remedy
from .solve import Answer
from .space import Named, Variable


@quietly
def cautions(answer: Answer) -> list[str]:
    on_power = on_real_trial(answer, realism.real_powers(answer))
    return [on_power, *on_design(answer)] if on_power else on_design(answer)


@quietly
def on_real_trial(answer: Answer, reals: list[realism.Real]) -> str | None:
    """Where it lacks its power or rejects a true null too often; and a design that does neither."""
    short, analyses, of_power, of_level = realism.falls_short(answer, reals), realism.analyses(answer), [], []
    for position, (real, analysis) in enumerate(zip(reals, analyses, strict=True)):
        trial, effect = analysis.trial, analysis.effect
        which = f" for {claims.aim(trial, effect)}" if len(reals) > 1 else ""
        if short[position]:
            how = " by simulation" if real.error else ""
            of_power.append(
                f"The real power{which} is {words.percent(real.power)}{how}, "
                f"not {words.percent(answer.powers[position])}, because "
                f"{shortfall.reason(trial, answer.trial.in_use(answer.design)[1], effect)}."
            )
        if analysis.false_positives and analysis.rejects_too_often:
            rate, alpha, _ = analysis.false_positives
            of_level.append(
                f"The test{which} rejects a true null in {rate:.{1 if alpha > 0.005 else 2}%} of simulated "
                f"trials, not {words.level(round(alpha, 12))}, so its power is flattered."
            )
    if not (of_power or of_level):
        return None
    has_remedy = of_power or not floors.no_design_keeps_level(answer)
    return " ".join([*of_power, *of_level, remedy(answer, reals) if has_remedy else ""]).strip()


@quietly
def on_design(answer: Answer) -> list[str]:
    of_trial = wording.cautions(answer.trial, answer.design, answer.effect)
    as_stated = answer.request.statement.cautions(answer.choice.fractional or answer.design)
    return [*of_trial, *as_stated, *_binding_bounds(answer), *whole_number_cautions(answer)]


def whole_number_cautions(answer: Answer) -> Iterator[str]:
    request = answer.request
    for tie in request.space.ties if request.whole else ():
        if given_fraction(request.space, tie) is not None:
            continue  # It keeps its proportions exactly.
        whole = in_whole_terms(tie).proportions
        if not np.allclose(np.divide(whole, tie.proportions), whole[0] / tie.proportions[0], rtol=1e-6):
            kept = " to ".join(map(words.size, whole))
            yield f"No small whole numbers keep the allocation asked for, so the design has {kept}."
        size = tie.of(answer.design)
        shares = np.array([answer.design[member] for member in tie.members]) / size
        if tie.divided and abs(shares - tie.proportions).max() > NEAR_SHARE + TIED:
            first_parts = np.cumsum([0, *tie.divided[:-1]])
            treated = shares[first_parts] * answer.trial.schedule.observed[:, 0]
            listed = words.listing([f"{share:.1%}" for share in treated])
            yield f"With {words.size(size)} whole units in a cluster, the treated shares become {listed}."
    if answer.gap and not answer.choice.passed_over:
        gain = "cost up to {:.2g}% less" if request.budget is None else "gain up to {:.2g} points"
        yield (
            "The search stopped short of a proof: another whole-number design could "
            f"{gain.format(100 * answer.gap)}."
        )


def _binding_bounds(answer: Answer) -> Iterator[str]:
    request = answer.request
    if not request.question.chooses:
        return
    held = [text for each in request.space.named for text in _holding(each, answer)]
    if held:
        yield f"The design sits on {'a bound' if len(held) == 1 else 'bounds'}: {', '.join(held)}."
    if request.budget is not None and answer.cost is not None and not request.whole:
        unspent = request.budget - answer.cost
        if unspent > 1e-6 * request.budget:
            yield f"The bounds leave {words.money(unspent)} of the budget unspent."


def _holding(named: Named, answer: Answer) -> list[str]:
    variable, ends = named.variable, named.ends
    if variable.role == "total":
        # A whole design seldom lands on a total exactly, so the fractional one says whether it binds.
        by_design = (
            _held(variable, named.of(each), ends)
            for each in (answer.design, answer.choice.fractional)
            if each
        )
        return next(filter(None, by_design), [])
    if answer.request.whole and variable.role != "share":
        ends = Range(np.ceil(ends.low), np.floor(ends.high))
    return _held(variable, named.of(answer.design), ends)


def _held(variable: Variable, value: Floats, ends: Range) -> list[str]:
    shown = words.percent if variable.role == "share" else words.size
    return [
        f"{variable.label[0].lower()}{variable.label[1:]} ({word} {shown(end)})"
        for word, end in zip(("at least", "at most"), ends, strict=True)
        if ends.low < ends.high and end > 0 and abs(float(value - end)) <= 10 * ON_BOUND * value
    ]
