"""What a visitor has entered, and its form in an address."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self
from urllib.parse import parse_qsl, urlencode

from ..designs import DESIGNS, family_named
from ..model.errors import InvalidInputError
from ..model.flat import flat_inputs, kinds_of
from ..model.inputs import Input
from ..model.subject import Subject
from ..planning.families import Family
from ..planning.question import QUESTIONS, Question
from ..scenarios.forms import Form, form_for, subjects_of

VERSION = 1  # Of an address. Every later release must open one of this version.
NOT_OFFERED = ("whole", "weigh_df")  # The answer is always in whole numbers.
QUESTION_NAMED = {question.name.replace("_", "-"): question for question in QUESTIONS}


@cache
def form_of(design: str, question: str) -> Form:
    return form_for(family_named(design), QUESTION_NAMED[question])


@cache
def kinds_for(design: str, question: str) -> dict[str, type[Subject]]:
    """The kinds of outcome, or of hypothesis, that a form can describe."""
    offered = form_of(design, question).inputs.keys()
    return {
        kind.title.replace(" ", "-"): kind
        for kind in subjects_of(family_named(design))
        if all(each.name in offered for each in kind.inputs.values() if each.required)
    }


@cache
def inputs_for(design: str, question: str, kind: str) -> dict[str, Input]:
    """Without those that belong only to other kinds."""
    family, kinds = family_named(design), kinds_for(design, question)
    own = flat_inputs(kinds[kind])
    parts = [
        each
        for declared in list(family.statement.inputs.values())[1:]
        if declared.kind == "part"
        for each in kinds_of(declared)
    ]
    shared = {*family.statement.inputs, *(name for part in parts for name in flat_inputs(part))}
    strangers = {name for other in subjects_of(family) for name in flat_inputs(other)} - own.keys() - shared
    left_out = {*strangers, *NOT_OFFERED, *kinds[kind].flat_choice()}
    applying = {
        name: each._replace(choices=own[name].choices) if name in own.keys() - shared else each
        for name, each in form_of(design, question).inputs.items()
        if name not in left_out
    }
    return family.for_subject(kinds[kind], applying)


def example_for(design: str, question: str) -> dict[str, str]:
    texts, name = {}, ""
    for word in shlex.split(family_named(design).examples.get(QUESTION_NAMED[question].name, "")):
        if word.startswith("--"):
            name = word.removeprefix("--").replace("-", "_")
        texts[name] = "true" if word.startswith("--") else word
    return texts


@dataclass(frozen=True)
class Entries:
    """``texts`` has each input that is filled in, as it was typed."""

    design: str
    question: str
    kind: str
    texts: Mapping[str, str] = field(default_factory=dict)
    title: str = ""

    @property
    def family(self) -> Family[Any]:
        return family_named(self.design)

    @property
    def asked(self) -> Question:
        return QUESTION_NAMED[self.question]

    @property
    def subject(self) -> type[Subject]:
        return kinds_for(self.design, self.question)[self.kind]

    @property
    def inputs(self) -> dict[str, Input]:
        return inputs_for(self.design, self.question, self.kind)

    @classmethod
    def example(cls, design: str = DESIGNS[0], question: str = "max-power") -> Self:
        texts, kinds = example_for(design, question), kinds_for(design, question)
        chosen = (
            name
            for name, kind in kinds.items()
            if (own := kind.flat_choice()) and own.items() <= texts.items()
        )
        return cls(design, question, next(chosen, next(iter(kinds)))).with_texts(texts)

    def with_texts(self, texts: Mapping[str, str]) -> Self:
        """Keeping those that apply."""
        kept = {name: texts[name].strip() for name in self.inputs if texts.get(name, "").strip()}
        return replace(self, texts=kept)

    def of_kind(self, kind: str) -> Self:
        other = replace(self, kind=kind)
        texts = {**example_for(self.design, self.question), **self.texts}
        # A kind's example changes the costs that are there, and brings none of its own.
        unused = {name for name, each in other.inputs.items() if each.section == "Costs"} - texts.keys()
        own = {name: text for name, text in other.subject.example.items() if name not in unused}
        return other.with_texts(texts | own)

    def asking(self, question: str) -> Self:
        """With what describes the trial kept, and the new question's own inputs from its example."""
        example = self.example(self.design, question)
        if self.texts == self.example(self.design, self.question).texts:
            return replace(example, title=self.title)
        if example.kind != self.kind:
            example = example.of_kind(self.kind)
        sizes = {each.name for each in self.family.sizes} | {"k", "m", "clusters"}
        kept = {name: text for name, text in self.texts.items() if name not in sizes}
        given = {self.inputs[name].section for name in kept}
        effects = (*self.subject.effect_names(), "effects")
        wanted = {
            name: text
            for name, text in example.texts.items()
            if name in (*sizes, "budget")
            or (example.inputs[name].section == "Costs" and "Costs" not in given)
            or (name in effects and not kept.keys() & set(effects))
        }
        return replace(self, question=question).with_texts(wanted | kept)

    def edited(self, texts: Mapping[str, str]) -> Self:
        """After a browser has sent its whole form."""
        design, question, kind = (texts.get(name, "") for name in ("design", "question", "kind"))
        now = replace(self.with_texts(texts), title=texts.get("title", "").strip())
        if design != self.design and design in DESIGNS:
            return replace(self.example(design, self.question), title=now.title)
        if question != self.question and question in QUESTION_NAMED:
            return now.asking(question)
        return (
            now.of_kind(kind) if kind != self.kind and kind in kinds_for(self.design, self.question) else now
        )

    def address(self) -> str:
        chosen = {"version": VERSION, "design": self.design, "question": self.question, "kind": self.kind}
        return "?" + urlencode(
            {**chosen, **self.texts, **({"title": self.title} if self.title else {})}, safe=",/"
        )

    @classmethod
    def from_address(cls, query: str) -> Self:
        """The worked example, if the address holds no inputs. Nothing in it is dropped silently."""
        texts = dict(parse_qsl(query.removeprefix("?")))
        if not texts.keys() & {"version", "design", "question"}:
            return cls.example()
        version, design, question, kind, title = (
            texts.pop(name, "") for name in ("version", "design", "question", "kind", "title")
        )
        if version != str(VERSION):
            raise InvalidInputError(
                f"This link is of version {version[:20] or 'none'}, and this release opens version {VERSION}."
            )
        if design not in DESIGNS or question not in QUESTION_NAMED or kind not in kinds_for(design, question):
            raise InvalidInputError(
                "This link names a design or question that is not known. It may be cut short."
            )
        entries = cls(design, question, kind, title=title)
        for name in texts.keys() - entries.inputs.keys():
            raise InvalidInputError(f"This link holds {name[:40]!r}, which is not an input of its question.")
        return entries.with_texts(texts)
