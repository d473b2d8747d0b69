"""How a family's designs are put into words. The defaults serve any family, from its declared variables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from ..model import words
from ..model.arrays import Array, Floats
from ..model.references import Reference
from .question import Question
from .space import Point

if TYPE_CHECKING:
    from .solve import Answer
    from .study import Study

FEW = 10  # With fewer independent units than this in a group, power rests on normality.
AnyStudy = TypeVar("AnyStudy", bound="Study", covariant=True)


class Table(NamedTuple):
    header: Sequence[str]  # Of the cells. One empty name is a table with no header.
    rows: Mapping[str, Sequence[str]]


class Schedule(NamedTuple):
    """What each sequence does in each period."""

    cells: Array  # The share of the effect, or NaN where nothing is observed.
    labels: Sequence[str]  # Of the rows.
    correlation: str  # The flat name of the correlation over time that power rests on most.
    highest_correlation: float


class Wording(Generic[AnyStudy]):
    """Designs and answers here are of one scenario."""

    def __init__(self, study: AnyStudy) -> None:
        self.study = study

    @property
    def references(self) -> tuple[Reference, ...]:
        return ()

    @property
    def verb(self) -> str:
        """What follows "power to"."""
        return "detect"

    @property
    def effect_wanted(self) -> str:
        return "the smallest effect worth detecting"

    @property
    def undetectable(self) -> str:
        return f"{self.study.subject.undetectable} is detected"

    @property
    def least_effect(self) -> str:
        return "Smallest effect detected"

    @property
    def icc(self) -> str:
        """The name of what says how much clusters differ."""
        return "cv" if self.study.icc_name() == "cv" else "ICC"

    @property
    def an_icc(self) -> str:
        return "an ICC" if self.icc == "ICC" else words.indefinite(self.icc)

    def question(self, question: Question) -> Question:
        """With its texts reworded, if they do not suit this study."""
        return question

    def table(self, design: Point) -> Table:
        """The design, for a summary."""
        pairs = zip(self.study.variables, design, strict=True)
        return Table([""], {variable.label: [words.size(value)] for variable, value in pairs})

    def lines(self, design: Point, whole: Point | None = None) -> list[str]:
        """The design in a summary, beside any whole design that came of it."""
        tables = [self.table(each) for each in (design, whole) if each]
        rows = [
            [label, *(cell for table in tables for cell in table.rows[label])] for label in tables[0].rows
        ]
        header = tables[0].header
        if any(header):
            rows.insert(0, ["", *(name for table in tables for name in table.header)])
        if whole:
            padding = [""] * (len(header) - 1)
            rows.insert(0, ["", "Fractional", *padding, "Whole numbers", *padding])
        return words.aligned(rows)

    def schedule(self, design: Point) -> Schedule | None:
        """For a design that unfolds over time."""
        return None

    def ledger(self, design: Point) -> Table:
        """The design with its totals and spending, for a report."""
        rows = {**self.table(design).rows, "Units in all": [words.size(self.study.units(design))]}
        if self.study.priced:
            rows["Total cost"] = [words.money(self.study.cost(design))]
        return Table([""], rows)

    def brief(self, design: Point) -> dict[str, str]:
        """The design as a few cells, by their headings, for a list of designs."""
        return {label: cells[0] for label, cells in self.table(design).rows.items()}

    def describe(self, design: Point) -> str:
        """The design as a noun phrase in the plural."""
        return words.listing([f"{cell} {label.lower()}" for label, cell in self.brief(design).items()])

    def aim(self, effect: Floats) -> str:
        """What is detected."""
        return f"an effect of {words.number(effect)}"

    def test(self, df: Floats) -> str:
        """The test, in a few words."""
        return f"{words.number(df)} df"

    def claims(self, answer: "Answer") -> list[str]:
        """For each claim, what follows "Power 80% to detect"."""
        return [f"{words.number(answer.effect)} ({self.test(answer.df)})"]

    def methods(self, answer: "Answer") -> list[str]:
        """The sentences of a methods paragraph that come before its assumptions."""
        return [
            f"The trial has {self.describe(answer.design)}.",
            f"This gives {words.percent(answer.power)} power to detect {self.aim(answer.effect)}.",
        ]

    def analysis(self, answer: "Answer") -> list[str]:
        """The sentences after those, on the analysis to run."""
        return []

    def assumed(self, answer: "Answer") -> Iterator[str]:
        """What a summary must say was assumed."""
        yield from ()

    def in_full(self, design: Point) -> str:
        """`describe`, with enough to field the design where no table goes with it."""
        return self.describe(design)

    def shortfall(self, answer: "Answer") -> str:
        """Why the real power is lower, to follow "because"."""
        return "the formula is for large samples"

    def cautions(self, answer: "Answer") -> Iterator[str]:
        for variable, value in zip(self.study.variables, answer.design, strict=True):
            if variable.role == "count" and value < FEW:
                yield f"There are fewer than {FEW} {variable.label.lower()}, so power rests on normality."

    def rounding(self, answer: "Answer") -> Iterator[str]:
        """Cautions on what whole numbers changed."""
        yield from ()

    def out_of_reach(self, target: str, limit: str, caps: Mapping[str, float]) -> str:
        """Why no design reaches a power. ``caps`` are the user's upper bounds."""
        held = ", ".join(f"{name} = {words.size(cap)}" for name, cap in caps.items())
        within = f" with at most {held}" if held else ""
        return f"No design reaches {target} power{within}: the limit is {limit}. Allow a larger design."

    @property
    def in_python(self) -> Mapping[str, str]:
        """Code for any argument that reads better than its value would."""
        return {}

    @property
    def has_command(self) -> bool:
        """Whether flags can describe this study."""
        return True
