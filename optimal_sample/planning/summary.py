"""One scenario's plan, in words."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..model import words
from ..model.arrays import Floats
from ..model.display import Display
from ..trial.power import assess
from ..trial.smallest import has_several_effects
from ..wording import claims, designs, methods, tables
from . import floors, realism, variations
from .cautions import on_design, on_real_trial, whole_number_cautions
from .expected import expected
from .fractional import needs_search
from .question import MIN_EFFECT, Aim, Question
from .risks import over_time
from .solve import Answer, answer_if_any

# A better design is mentioned if it gains this much: a share of the cost or effect, or points of power.
WORTH_MENTION = {"cost": 0.01, "effect": 0.005, "power": 0.005}
UNDERSTATED = 0.04  # Real power this far above the printed figure is mentioned.
WRAP = textwrap.TextWrapper(110, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)


def describe(answer: Answer, beside: Answer | None = None) -> str:
    """``beside`` is the best design that can be fielded, to show with a fractional one."""
    findings, notes = [*_findings(answer), *against_balanced(answer)], on_design(answer)
    reals, request = realism.real_powers(answer), answer.request
    on_power = on_real_trial(answer, reals)
    if not on_power and reals[0].power > answer.power + UNDERSTATED:
        findings.append(
            f"The formula is cautious here: the analysis that the report names really has "
            f"{words.percent(reals[0].power)} power."
        )
    # More power from a formula that already flatters the design is no advice.
    if request.question.chooses and not (request.whole or request.weigh_df or request.aim or on_power):
        findings += _by_weighing_df(answer)
    if beside:
        reals = realism.real_powers(beside)
        findings += _in_whole_numbers(beside, answer, reals)
        notes += whole_number_cautions(beside)
        if not on_power and (of_whole := on_real_trial(beside, reals)):
            on_power = f"In whole numbers: {of_whole}"
    if on_power:
        notes.insert(0, on_power)
    lines = [headline(answer), ""]
    lines += [*design_lines(answer, beside), "", *map(WRAP.fill, findings)]
    if runners_up := answer.runners_up():
        lines += ["", "  Next best", *words.aligned(_ranking(runners_up), indent="    ")]
    return "\n".join(lines + words.caution_lines(notes))


def display(answer: Answer) -> Display:
    """The design and its power, without what takes further searches or simulation."""
    ledger = tables.ledger(answer.trial, answer.design)
    table = [["", *ledger.header], *([label, *cells] for label, cells in ledger.rows.items())]
    findings = designs.describe(answer.trial, answer.design), *_findings(answer)
    return Display(headline(answer), table, [f"{each.rstrip('.')}." for each in findings])


def question_of(answer: Answer) -> Question:
    """Reworded where a given design's effect was found, or the smallest is not the one nearest to 0."""
    question, trial, aim = answer.request.question, answer.trial, answer.request.aim
    if aim:
        return _aimed(question, aim)
    if not question.chooses and answer.request.effect is None:
        return question._replace(headline=f"{claims.least_effect(trial)} with {{target}} power: {{effect}}")
    is_reworded = trial.alternative.has_margin or trial.subject.no_effect or trial.quantity
    if question.name != MIN_EFFECT.name or not is_reworded:
        return question
    return question._replace(
        headline=f"{claims.least_effect(trial)} with {{target}} power, on a budget of {{budget}}: {{effect}}",
        virtue="keeps its power at the least favourable effect, within a budget of {budget}",
    )


def _aimed(question: Question, aim: Aim) -> Question:
    chance = f"chance of having {words.level(aim.target)} power"
    if question.has_budget:
        figure = chance if aim.name == "chance" else "expected power"
        return question._replace(
            headline=f"The {{design}} with the highest {figure}, for a budget of {{budget}}",
            virtue=f"has the highest {figure} within a budget of {{budget}}",
        )
    figure = "an expected power of {target}"
    if aim.chance is not None:
        figure = f"a {words.level(aim.chance)} {chance}".replace("a 8", "an 8", 1)
    return question._replace(
        headline=question.headline.replace("{target} power", figure),
        virtue=question.virtue.replace("{target} power", figure),
    )


def headline(answer: Answer) -> str:
    return filled(question_of(answer).headline, answer)


def filled(text: str, answer: Answer) -> str:
    """One of a question's texts, with the answer's figures."""
    request = answer.request
    return text.format(
        design="whole-number design" if request.whole else "design",
        cheapest="cheapest" if request.trial.priced else "smallest",
        budget=request.budget is not None and words.money(request.budget),
        target=request.targets and words.level(request.targets[0]),
        cost=answer.cost is not None and words.money(answer.cost),
        power=words.percent(answer.power),
        effect=claims.size(answer.trial, answer.effect),
    )


def design_lines(answer: Answer, beside: Answer | None = None) -> list[str]:
    return tables.lines(answer.trial, answer.design, beside and beside.design)


def _findings(answer: Answer) -> Iterator[str]:
    request, question = answer.request, answer.request.question
    trial, no_effect = answer.trial, answer.trial.subject.no_effect
    for power, claim in zip(answer.powers, claims.claims(trial, answer.effect, answer.df), strict=True):
        yield f"Power {words.percent(power)} to {claims.verb(trial)} {claim}"
    yield from _passed_over(answer)
    if average := expected(answer):
        yield (
            f"That is at the means of the uncertain inputs. Over their spread, the expected power is "
            f"{words.percent(average.power)}, and the chance of having {words.level(average.target)} is "
            f"{average.chance_of_target:.0%}."
        )
    yield from methods.assumed(trial, answer.design, answer.effect, chosen=question.chooses)
    yield from request.statement.assumptions()
    if risks := over_time(answer):
        powers = [f"{risk.power:.0%} if {risk.premise}" for risk in risks]
        yield f"Power would be {'; '.join(powers)}."
    if answer.other_way is not None:
        rises = answer.effect > no_effect
        rise, fall = (answer.effect, answer.other_way) if rises else (answer.other_way, answer.effect)
        each = ", each with its own best design" if question.chooses else ""
        yield (
            f"No direction was given. Smallest rise detected: {_size(rise, no_effect)}; smallest fall: "
            f"{_size(fall, no_effect)}{each}."
        )
    if has_several_effects(trial) and not question.chooses:
        yield from _smallest_of_each(answer)
    elif request.effect is not None and (detectable := answer.detectable_effect()) is not None:
        smallest = claims.size(trial, detectable)
        yield f"{claims.least_effect(trial)} with {words.level(request.targets[0])} power: {smallest}"
    if answer.cost is not None and "{cost}" not in question.headline and answer.cost != request.budget:
        yield f"Cost {words.money(answer.cost)}"


def _passed_over(answer: Answer) -> Iterator[str]:
    """Why the plan is not simply what the formula gives."""
    stated, first = answer.request.statement.trial, answer.choice.passed_over
    if answer.trial.discount:
        formula = assess(stated, answer.design, answer.effect).power
        yield (
            "That is the real power of the analysis that the report names. The formula says "
            f"{words.percent(formula)}."
        )
    if not first or np.array_equal(first, answer.design):
        return
    own = variations.unchanged(
        replace(variations.planned(answer), discount=None), answer._replace(design=first)
    )
    if realism.rejects_too_often(own):
        (rate, alpha, _), *_ = filter(None, (each.false_positives for each in realism.analyses(own)))
        fault = (
            f"would reject a true null {words.percent(rate)} of the time, not {words.level(round(alpha, 12))}"
        )
    elif realism.falls_short(own, reals := realism.real_powers(own))[0]:
        fault = f"would really have {words.percent(reals[0].power)} power"
    else:
        fault = "would leave too few degrees of freedom for a sound analysis"
    yield f"The formula's own choice was passed over: {designs.in_full(stated, first)} {fault}."


def _smallest_of_each(answer: Answer) -> list[str]:
    """Unless the headline has said it."""
    own = answer.detectable_effects()
    if own is None or (answer.request.effect is None and np.allclose(own, answer.effect)):
        return []
    return claims.smallest_of_each(answer.trial, own, answer.request.targets[0])


def _size(effect: Floats, no_effect: Floats) -> str:
    if not np.isfinite(effect):
        return "none"
    return f"to {words.number(effect)}" if no_effect else words.number(abs(float(effect)))


def against_balanced(answer: Answer) -> Iterator[str]:
    request = answer.request
    if not (request.question.optimises and variations.compares_with_balanced(answer)):
        return
    text, same = "A balanced design on the same budget reaches {power}.", variations.at_same_cost
    if request.budget is None:
        text, same = "A balanced design with the same power costs {cost}.", variations.at_same_power
    if other := answer_if_any(variations.balanced(same(answer))):
        has_floor = request.whole and request.statement.promises_power
        yield filled(text, floors.large_enough(other) if has_floor else other)


def _by_weighing_df(answer: Answer) -> Iterator[str]:
    """A fractional design minimises variance. Say so where optimising power itself does better."""
    request = answer.request
    enough = WORTH_MENTION[request.question.merit]
    if not (request.trial.has_df and request.trial.priced):
        return
    if needs_search(request, request.goal, answer.effect) and not request.space.totals:
        return  # A search weighs them already.
    # Nothing beats a large-sample test, whose answer is quick, and which often rules the gain out.
    ceiling = answer_if_any(replace(request, formula="large-sample"))
    if ceiling and _gain(ceiling, answer) < enough:
        return
    better = answer_if_any(replace(request, weigh_df=True))
    if better and _gain(better, answer) >= enough:
        result = {"cost": "costs {cost}", "effect": "detects {effect}", "power": "reaches {power}"}
        saving = f" ({_gain(better, answer):.1%} less)" if request.question.merit == "cost" else ""
        found = filled(result[request.question.merit], better)
        yield f"This design minimises variance. Weighing degrees of freedom too (weigh_df) {found}{saving}."


def _gain(new: Answer, old: Answer) -> float:
    merit = old.request.question.merit
    if merit == "power":
        return float(new.power - old.power)
    if merit == "effect":
        origin = old.request.trial.threshold.origin
        return float(1 - (new.effect - origin) / (old.effect - origin))
    return 0.0 if new.cost is None or old.cost is None else float(1 - new.cost / old.cost)


def _in_whole_numbers(whole: Answer, fractional: Answer, reals: list[realism.Real]) -> list[str]:
    found = "detects" if claims.verb(whole.trial) == "detect" else "effect"
    merit = f"{found} {{effect}}" if whole.request.effect is None else "power {power}"
    if realism.falls_short(whole, reals)[0]:
        merit += f" (real power {words.percent(reals[0].power)})"
    lines = [filled(f"In whole numbers: {merit}{'' if whole.cost is None else ', cost {cost}'}.", whole)]
    if whole.trial.has_df and _gain(whole, fractional) > 5e-4:
        lines.append(
            "That is better: the fractional design minimises variance, and ignores degrees of freedom."
        )
    return lines


def _ranking(answers: Sequence[Answer]) -> list[list[str]]:
    rows = []
    for answer in answers:
        row = tables.brief(answer.trial, answer.design)
        if answer.request.effect is None:
            row["Effect"] = f"{answer.effect:.5g}"
        else:
            row["Power"] = f"{answer.power:.3%}"
        if answer.cost is not None:
            row["Cost"] = words.money(answer.cost)
        rows.append(row)
    return [list(rows[0]), *(list(row.values()) for row in rows)]
