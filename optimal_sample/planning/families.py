"""A shorthand's flags and columns, and the marks that tie its public functions to it."""

from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from ..model.docstrings import Function, documented
from ..model.flat import Values, from_flat
from ..model.inputs import Input
from ..model.record import Record
from .question import Question
from .space import Variable
from .statement import Statement

AnyStatement = TypeVar("AnyStatement", bound=Statement)
ANSWERS: dict[Callable[..., object], tuple[type[Statement], Question]] = {}
ARGUMENTS = {
    "budget": "The money available, in the currency of the costs.",
    "power": "The power to reach.",
    "design": "The design, or as much of it as is given.",
    "bounds": "A (low, high) pair or a fixed value for any design variable, or for all the ``clusters`` or "
    '``units`` together: ``{"clusters": (None, 150)}``.',
    "whole": "Find the best whole-number design, and the next best.",
    "weigh_df": "Optimise power itself, not the variance. This matters when clusters are few.",
}


def answers(
    statement: type[Statement], question: Question, **arguments: str
) -> Callable[[Function], Function]:
    """Mark a public function as a shorthand's question, for `sweep`, and write its Parameters."""
    glossary = ARGUMENTS | {name: each.help for name, each in statement.inputs.items()} | arguments

    def mark(function: Function) -> Function:
        ANSWERS[function] = statement, question
        return documented(glossary)(function)

    return mark


class Family(Generic[AnyStatement]):
    """A shorthand with one name for each number, as commands and files have it."""

    statement: type[AnyStatement]
    design_type: type[Record]
    command: str
    top_level = False  # Its questions are commands by themselves, with no word before.
    examples: Mapping[str, str]  # Flags for each command's help, by question.
    sizes: tuple[Variable, ...]  # Every variable that a flag can fix or bound.
    design_names: tuple[str, ...] = ()  # The columns that hold a design, if they are not those of `sizes`.
    aliases: Mapping[str, str] = {}  # Other names for a file's columns.

    def inputs(self, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        """A question's flags and columns, given those that follow from the fields and `sizes`."""
        return declared

    def from_flat(self, values: Values, question: Question) -> tuple[AnyStatement, Values]:
        """The statement, and the values from which the bounds are to be read."""
        return from_flat(self.statement, values), values

    def sizes_of(self, statement: AnyStatement) -> tuple[Variable, ...]:
        """What flat values may fix or bound."""
        return self.sizes

    def as_flags(self, statement: AnyStatement, values: Values) -> Values:
        """A request's flat values, as its command takes them. Empty if no flags can say them."""
        return values

    def in_python(self, statement: AnyStatement) -> Mapping[str, str]:
        """Code for any argument that reads better than its value would."""
        return {}
