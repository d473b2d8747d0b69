"""The families that have been imported, and the marks that tie public functions to them."""

from collections.abc import Callable
from typing import TypeVar

from ..model.docstrings import Function, documented
from ..model.record import Record
from .question import Question
from .study import Study

AnyStudy = TypeVar("AnyStudy", bound=Study)
FAMILIES: dict[str, type[Study]] = {}
ANSWERS: dict[Callable[..., object], tuple[type[Study], Question]] = {}
ARGUMENTS = {
    "budget": "The money available, in the currency of the costs.",
    "power": "The power to reach.",
    "design": "The design, or as much of it as is given.",
    "bounds": "A (low, high) pair or a fixed value for any design variable, or for all the ``clusters`` or "
    '``units`` together: ``{"clusters": (None, 150)}``.',
    "whole": "Find the best whole-number design, and the next best.",
    "weigh_df": "Optimise power itself, not the variance. This matters when clusters are few.",
}


def family(study: type[AnyStudy]) -> type[AnyStudy]:
    """Give a family its commands, and a place in `robust_design` and `power_by_icc`."""
    FAMILIES[study.command] = study
    return study


def answers(study: type[Study], question: Question, **arguments: str) -> Callable[[Function], Function]:
    """Mark a public function as a family's question, for `sweep`, and write its Parameters."""
    glossary = ARGUMENTS | {name: each.help for name, each in study.inputs.items()} | arguments

    def mark(function: Function) -> Function:
        ANSWERS[function] = study, question
        return documented(glossary)(function)

    return mark


def family_of(subject: object, **parts: object) -> type[Study]:
    """The family that takes the subject and the most of these parts. Making it then names any stranger."""

    def takes(kind: object, value: object) -> bool:
        return isinstance(kind, type) and issubclass(kind, Record) and isinstance(value, kind)

    def fit(study: type[Study]) -> tuple[bool, int]:
        kinds = {name: each.choices[0] for name, each in study.inputs.items() if each.kind == "part"}
        kinds["design"] = study.design_type
        return takes(next(iter(kinds.values())), subject), sum(takes(kinds[n], v) for n, v in parts.items())

    return max(FAMILIES.values(), key=fit)
