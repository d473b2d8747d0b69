"""A trial as a visitor has typed it so far. Only the visitor changes its texts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ..model.inputs import Input
from ..model.words import Noun
from ..planning.question import Question
from ..scenarios.trials import AIMED
from ..trial_file.description import MOST_ARMS, MOST_LEVELS
from ..trial_file.effects import WAYS
from ..trial_file.parts import EFFECTS, SPREADS
from ..trial_file.reading import USUAL_ARMS
from ..trial_file.tables import KINDS, OF_KIND
from .fields import DIFFERENCE, OPTIONS, QUESTIONS, SHAPES, fields_of
from .notation import Mark, restated

OF_A_SHAPE = {key for keys in SHAPES.values() for key in keys}


@dataclass(frozen=True)
class Draft:
    """``texts`` has each field that is filled in. One that does not apply is kept, for when it does again."""

    texts: Mapping[str, str] = field(default_factory=dict, hash=False)
    arms: int = 2
    levels: int = 2
    decimal: Mark = "point"

    @property
    def fields(self) -> dict[str, Input]:
        return fields_of(self.arms, self.levels)

    def with_texts(self, texts: Mapping[str, str]) -> Self:
        kept = {key: texts[key].strip() for key in self.fields if texts.get(key, "").strip()}
        usual = {key: next(iter(options)) for key, options in OPTIONS.items()}
        return replace(self, texts={key: text for key, text in kept.items() if text != usual.get(key)})

    def with_mark(self, decimal: Mark) -> Self:
        if decimal == self.decimal:
            return self
        texts = {
            key: restated(self.fields[key], text, self.decimal, decimal) for key, text in self.texts.items()
        }
        return replace(self, texts=texts, decimal=decimal)

    def chosen(self, key: str) -> str:
        """One of the `OPTIONS`."""
        text = self.texts.get(key, "")
        return text if text in OPTIONS[key] else next(iter(OPTIONS[key]))

    @property
    def question(self) -> Question:
        return QUESTIONS[self.chosen("question")]

    @property
    def title(self) -> str:
        return self.texts.get("title", "")

    @property
    def over_time(self) -> bool:
        return bool(SHAPES[self.chosen("schedule.shape")])

    # Names.

    def usual_names(self) -> dict[str, str]:
        """Of the arms and levels, until the visitor gives their own."""
        arms = [*USUAL_ARMS, *(f"treatment {number}" for number in range(2, self.arms))]
        levels = [*(f"level-{number} unit" for number in range(1, self.levels - 1)), "cluster", "individual"]
        names = {f"arm{number}": name for number, name in enumerate(arms, 1)}
        return names | {f"level{number}": name for number, name in enumerate(levels[-self.levels :], 1)}

    def names(self) -> dict[str, str]:
        """What a label may name."""
        found = {}
        for part, usual in self.usual_names().items():
            found[part] = " ".join(self.texts.get(f"{part}.name", usual).split())
            if part.startswith("level"):
                found[f"{part}s"] = Noun.of(found[part], self.texts.get(f"{part}.plural")).plural
        return found

    # What is in force.

    def applies(self, key: str) -> bool:
        """Whether a field belongs to this question, kind of outcome and shape of schedule."""
        part, _, name = key.partition(".")
        outcome, shape = KINDS[self.chosen("outcome.kind")], self.chosen("schedule.shape")
        if key in ("aim", "chance"):
            return self.question.name in AIMED and (key == "aim" or not self.question.has_budget)
        if part == "outcome":
            return name not in OF_KIND or name in outcome.inputs
        if part == "schedule" and name != "shape":
            return name in SHAPES[shape] if name in OF_A_SHAPE else self.over_time
        if part == "spillovers":
            return shape == "spillovers"
        if part.startswith("arm") and name in ("effect", DIFFERENCE):
            is_continuous = outcome is KINDS["continuous"]
            return "effect" in WAYS[outcome] and is_continuous == (name == "effect")
        if part.startswith("arm") and name in EFFECTS:
            return name in WAYS[outcome]
        return not (part == f"level{self.levels}" and name in SPREADS)

    @property
    def count_found(self) -> str | None:
        """Where every count is typed, a question that chooses a design finds the top one afresh."""
        counts = [self.texts.get(f"level{number}.count", "") for number in range(1, self.levels + 1)]
        are_fixed = all(text and not re.search("to|at|{", text, re.IGNORECASE) for text in counts)
        return "level1.count" if are_fixed and self.question.chooses else None

    def in_force(self) -> dict[str, str]:
        return {
            key: text for key, text in self.texts.items() if self.applies(key) and key != self.count_found
        }

    # Adding and removing.

    def with_arm(self) -> Self:
        return replace(self, arms=min(self.arms + 1, MOST_ARMS))

    def without_arm(self, number: int) -> Self:
        if self.arms == 2 or not 1 < number <= self.arms:
            return self
        kept = [each for each in range(1, self.arms + 1) if each != number]
        return replace(self, arms=len(kept), texts=self._renumbered("arm", kept))

    def with_level(self, number: int) -> Self:
        """With a new level at this place, counted from the top."""
        if self.levels == MOST_LEVELS or not 1 <= number <= self.levels + 1:
            return self
        order = [*range(1, number), 0, *range(number, self.levels + 1)]
        return replace(self, levels=len(order), texts=self._renumbered("level", order))

    def without_level(self, number: int) -> Self:
        kept = [each for each in range(1, self.levels + 1) if each != number]
        return replace(self, levels=len(kept), texts=self._renumbered("level", kept)) if kept else self

    def _renumbered(self, noun: str, order: Sequence[int]) -> dict[str, str]:
        """``order`` has each part's old number, in its new place."""
        new = {f"{noun}{old}": f"{noun}{place}" for place, old in enumerate(order, 1)}

        def moved(key: str) -> str | None:
            words = [new.get(word) if re.fullmatch(rf"{noun}\d+", word) else word for word in key.split(".")]
            return None if None in words else ".".join(map(str, words))

        texts = {moved(key): moved(text) if key == "randomize" else text for key, text in self.texts.items()}
        return {key: text for key, text in texts.items() if key and text}
