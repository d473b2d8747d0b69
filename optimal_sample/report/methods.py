"""The methods paragraph, from the writer's sentences and its inputs' phrases."""

from collections.abc import Mapping

import numpy as np

from ..model import words
from ..model.flat import flat_values, own_inputs
from ..model.version import __version__
from ..planning.realism import each_claim
from ..planning.solve import Answer
from ..planning.statement import Statement
from ..planning.summary import filled
from ..trial.trial import Trial
from ..wording import analysis, methods

FORMS = (words.number, words.level, words.money, words.size)


def methods_paragraph(answer: Answer, virtue: str, reworded: Mapping[str, str] | None = None) -> str:
    """``virtue`` is what the design is best at, as in `Question`. ``reworded`` replaces inputs' phrases."""
    request, statement = answer.request, answer.request.statement
    sentences = methods.sentences(answer.trial, answer.design, answer.effect, answer.powers, answer.df)
    for trial, effect in each_claim(answer):
        sentences += analysis.sentences(*trial.in_use(answer.design), effect)
    sentences += [*methods.terms(answer.trial, answer.effect), *statement.assumptions()]
    assumptions = list((_phrases(statement, of_costs=False) | dict(reworded or {})).values())
    costs = list(_phrases(statement, of_costs=True).values())
    if assumptions:
        sentences.append(f"We assume {words.listing(assumptions)}.")
    if costs:
        sentences.append(f"The costs are {words.listing(costs)}.")
    if request.question.chooses:
        among = "whole-number designs"
        if request.bounds or statement != statement.opened():
            among += " that meet our constraints"
        if answer.gap:
            among += ", as far as they were searched"
        sentences.append(f"Among {among}, this one {filled(virtue, answer)}.")
    sentences.append(f"The calculation {_sources(answer.trial)}optimal-sample {__version__}.")
    return " ".join(sentences)


def _phrases(statement: Statement, *, of_costs: bool) -> dict[str, str]:
    declared, phrases = own_inputs(statement), {}
    for name, value in flat_values(statement).items():
        each = declared[name]
        if not each.phrase or (each.section == "Costs") != of_costs:
            continue
        goes_without_saying = (each.blank or of_costs) and not np.any(value)
        if not goes_without_saying:
            forms = {form.__name__: words.listing([*map(form, np.ravel(value))]) for form in FORMS}
            phrases[name] = each.phrase.format(**forms)
    return phrases


def _sources(trial: Trial) -> str:
    years: dict[str, list[str]] = {}
    for reference in trial.references:
        years.setdefault(reference.authors, []).append(str(reference.year))
    cited = words.listing([f"{authors} ({', '.join(each)})" for authors, each in years.items()])
    return f"follows {cited}, using " if cited else "uses "
