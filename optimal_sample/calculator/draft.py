"""A trial as a visitor has typed it so far. Only the visitor changes its texts."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self

from ..model.errors import InvalidInputError
from ..model.inputs import Input
from ..model.words import Noun
from ..planning.question import Question
from ..scenarios.trials import AIMED
from ..trial_file.effects import WAYS
from ..trial_file.parts import EFFECTS, SPREADS
from ..trial_file.reading import USUAL_ARMS
from ..trial_file.tables import KINDS, OF_KIND
from .fields import DIFFERENCE, OPTIONS, QUESTIONS, SHAPES, fields_of
from .notation import Mark, restated, value_in

OVER_TIME = ("autocorrelation", "decays", "by_period", "slope_sd", "slope_correlation", "turnover", "stays")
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
        """What the arms and levels are called until the visitor names them."""
        arms = [*USUAL_ARMS, *(f"treatment {number}" for number in range(2, self.arms))]
        levels = [*(f"level-{number} unit" for number in range(1, self.levels - 1)), "cluster", "individual"]
        names = {f"arm{number}": name for number, name in enumerate(arms, 1)}
        return names | {f"level{number}": name for number, name in enumerate(levels[-self.levels :], 1)}

    def names(self) -> dict[str, str]:
        """Each arm's and level's name, and each level's plural, by what a label calls it."""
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
        if key == "randomize" or key.startswith(
            "level1.cost.arm"
        ):  # With spillovers, a cluster has both arms.
            return shape != "spillovers"
        if part.startswith("level") and name in OVER_TIME:
            return self.over_time
        if part.startswith("arm") and name in ("effect", DIFFERENCE):
            is_continuous = outcome is KINDS["continuous"]
            return "effect" in WAYS[outcome] and is_continuous == (name == "effect")
        if part.startswith("arm") and name in EFFECTS:
            return name in WAYS[outcome]
        return not (part == f"level{self.levels}" and name in SPREADS)

    @property
    def finds_top_count(self) -> bool:
        """Where every count is fixed, a question that chooses a design finds the top one afresh."""
        keys = [f"level{number}.count" for number in range(1, self.levels + 1)]
        return self.question.chooses and all(map(self._is_fixed, keys))

    def _is_fixed(self, key: str) -> bool:
        counts = self.value(key)
        return all(
            isinstance(each, int | float) for each in (counts if isinstance(counts, list) else [counts])
        )

    def value(self, key: str) -> object:
        """None if the field is empty, or cannot be read."""
        with suppress(InvalidInputError, KeyError):
            return value_in(self.fields[key], self.texts[key], self.decimal)
        return None

    def in_force(self) -> dict[str, str]:
        found = "level1.count" if self.finds_top_count else None
        return {key: text for key, text in self.texts.items() if self.applies(key) and key != found}
