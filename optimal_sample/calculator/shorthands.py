"""A link of version 1. It holds a shorthand's flags, so the shorthand answers it, and its numbers stay."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..designs import DESIGNS, family_named
from ..files.numbers import Reading, readings
from ..model.errors import InvalidInputError
from ..model.flat import Values
from ..model.subject import Subject
from ..planning.plan import BasePlan
from ..scenarios.forms import Form, form_for, subjects_of
from ..scenarios.lists import numbers_in
from ..scenarios.sweeping import solve_all
from .fields import QUESTIONS


@dataclass(frozen=True)
class Shorthand:
    design: str
    question: str
    kind: str
    title: str = ""
    texts: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if self.design not in DESIGNS or self.question not in QUESTIONS or self.kind not in self._kinds:
            raise InvalidInputError(
                "This link names a design or question that is not known. It may be cut short."
            )

    @property
    def form(self) -> Form:
        return form_for(family_named(self.design), QUESTIONS[self.question])

    @property
    def _kinds(self) -> dict[str, type[Subject]]:
        return {kind.title.replace(" ", "-"): kind for kind in subjects_of(family_named(self.design))}

    def plan(self) -> BasePlan:
        plan = solve_all(self.form, None, self._values(), Reading()).single
        if not isinstance(plan, BasePlan):
            raise InvalidInputError("The calculator plans one scenario, and this link holds several.")
        return plan

    def _values(self) -> Values:
        form, subject = self.form, self._kinds[self.kind]
        for each in subject.inputs.values():
            if each.required and each.name not in self.texts:  # Or the outcome would be of another kind.
                raise InvalidInputError(f"This link lacks {each.name}. It may be cut short.")
        values = dict[str, object](subject.flat_choice())
        for name, text in self.texts.items():
            values[name] = text
            if form.inputs[name].kind in ("number", "list"):
                values[name] = _numbers(name, text, several=form.is_list(name, self.texts))
        return values | {"whole": True} if QUESTIONS[self.question].chooses else values


def _numbers(name: str, text: str, *, several: bool) -> list[float]:
    if several and ":" not in text:
        return numbers_in(text, name, None, several=True)
    if (value := readings(text).value(None if "," in text else "point")) is None:
        raise InvalidInputError(f"This link's {name}, {text[:40]!r}, is not one plain number.")
    return [value]
