"""The methods paragraph, from a family's own sentences and its inputs' phrases."""

from collections.abc import Mapping

import numpy as np

from ..model import words
from ..model.flat import flat_values, own_inputs
from ..model.version import __version__
from ..planning.solve import Answer
from ..planning.study import Study
from ..planning.summary import filled

FORMS = (words.number, words.level, words.money, words.size)


def methods_paragraph(answer: Answer, virtue: str, reworded: Mapping[str, str] | None = None) -> str:
    """``virtue`` is what the design is best at, as in `Question`. ``reworded`` replaces inputs' phrases."""
    request, study = answer.request, answer.request.study
    sentences = [*study.wording.methods(answer), *study.wording.analysis(answer)]
    assumptions = list((_phrases(study, of_costs=False) | dict(reworded or {})).values())
    costs = list(_phrases(study, of_costs=True).values())
    if assumptions:
        sentences.append(f"We assume {words.listing(assumptions)}.")
    if costs:
        sentences.append(f"The costs are {words.listing(costs)}.")
    if request.question.chooses:
        among = "whole-number designs"
        if request.bounds or study != study.opened():
            among += " that meet our constraints"
        if answer.gap:
            among += ", as far as they were searched"
        sentences.append(f"Among {among}, this one {filled(virtue, answer)}.")
    sentences.append(f"The calculation {_sources(study)}optimal-sample {__version__}.")
    return " ".join(sentences)


def _phrases(study: Study, *, of_costs: bool) -> dict[str, str]:
    declared, phrases = own_inputs(study), {}
    for name, value in flat_values(study).items():
        each = declared[name]
        if not each.phrase or (each.section == "Costs") != of_costs:
            continue
        goes_without_saying = (each.blank or of_costs) and not np.any(value)
        if not goes_without_saying:
            forms = {form.__name__: words.listing([*map(form, np.ravel(value))]) for form in FORMS}
            phrases[name] = each.phrase.format(**forms)
    return phrases


def _sources(study: Study) -> str:
    years: dict[str, list[str]] = {}
    for reference in study.wording.references:
        years.setdefault(reference.authors, []).append(str(reference.year))
    cited = words.listing([f"{authors} ({', '.join(each)})" for authors, each in years.items()])
    return f"follows {cited}, using " if cited else "uses "
