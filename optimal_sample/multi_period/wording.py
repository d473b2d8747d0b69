"""Designs over several periods in words."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..model import references, words
from ..model.arrays import Floats
from ..model.outcomes import Continuous, Rate
from ..planning.solve import Answer
from ..planning.space import Point
from ..planning.wording import FEW, Schedule, Table
from ..two_arm.sentences import ClaimWording
from . import sentences
from .fielding import Fielded, fielded
from .inputs import cost_of
from .layout import Tallies
from .notation import symbol, written
from .shapes import call_for, flags_for, shape_of
from .trial import DF_LOST

if TYPE_CHECKING:
    from .study import MultiPeriod  # noqa: F401

NO_BREAK = "\N{NO-BREAK SPACE}"
PERIODS_LISTED = 16  # In a table. A longer pattern is left to its picture.


class MultiPeriodWording(ClaimWording["MultiPeriod"]):
    @property
    def references(self) -> tuple[references.Reference, ...]:
        is_parallel = self.study.layouts[0].baselines is not None
        return (references.MORE_ROUNDS if is_parallel else references.STEPPED_WEDGE,)

    @property
    def noun(self) -> str:
        return "cluster" if self.outcome.clustered else "individual"

    @property
    def heading(self) -> str:
        return f"{self.noun.capitalize()}s"

    @property
    def has_size(self) -> bool:
        return self.study.has_size

    def _grid(self, design: Fielded) -> dict[str, str]:
        """Each row's label, and its cells in columns of one width."""
        cells = [[symbol(cell)[:5] for cell in row] for row in design.pattern]
        width = max(len(cell) for row in cells for cell in row)
        grid = (" ".join(cell.rjust(width) for cell in row) for row in cells)
        return dict(zip(sentences.labels(design), grid, strict=True))

    def lines(self, design: Point, whole: Point | None = None) -> list[str]:
        designs = [fielded(self.study, each) for each in (design, whole) if each]
        if designs[0].layout != designs[-1].layout:
            return ["  Fractional", *self.lines(design), "", "  Whole numbers", *self.lines(whole or design)]
        rows = np.unique(np.concatenate([each.rows for each in designs]))
        counts = [dict(zip(each.rows, map(words.size, each.clusters), strict=True)) for each in designs]
        grid = self._grid(designs[0]._replace(rows=rows))
        table = [["", "Periods", *(["Fractional", "Whole numbers"] if whole else [self.heading])]]
        table += [
            [*line, *(each.get(row, "0") for each in counts)]
            for row, line in zip(rows, grid.items(), strict=True)
        ]
        table.append([f"{self.heading} in all", "", *(words.size(each.clusters.sum()) for each in designs)])
        if self.has_size:
            table.append(["Units per period", "", *(words.size(each.size) for each in designs)])
        unobserved = ", a dot is not observed" if "." in " ".join(grid.values()).split() else ""
        return [*words.aligned(table), f"  (0 is control, 1 is treated{unobserved})"]

    def ledger(self, design: Point) -> Table:
        own = fielded(self.study, design)
        tallies = Tallies(*(own.layout.tallies[own.rows].T * own.clusters))
        columns = {
            self.heading: words.with_total(words.size, own.clusters),
        }
        if own.layout.periods <= PERIODS_LISTED:
            columns = {
                "Periods": [*(row.replace(" ", NO_BREAK) for row in self._grid(own).values()), ""]
            } | columns
        if self.has_size:
            columns["Units per period"] = [*[words.size(own.size)] * len(own.rows), ""]
        columns["Measurements"] = words.with_total(words.size, own.size * tallies.cells)
        if self.study.costs:
            columns["Cost"] = words.with_total(words.money, cost_of(tallies, own.size, self.study.costs))
        rows = zip(*columns.values(), strict=True)
        return Table(list(columns), dict(zip([*sentences.labels(own), "All"], rows, strict=True)))

    def schedule(self, design: Point) -> Schedule:
        own = fielded(self.study, design).in_use
        pairs = zip(sentences.labels(own), own.clusters, strict=True)
        labels = [f"{label}: {words.counted(count, self.noun)}" for label, count in pairs]
        cells = np.array(own.pattern, dtype=float)
        if self.outcome.clustered:
            return Schedule(cells, labels, "cluster_correlation", 1)
        highest = 1 - 1 / float(self.outcome.dispersion) if isinstance(self.outcome, Rate) else 0.98
        return Schedule(cells, labels, "unit_correlation", highest)

    def brief(self, design: Point) -> dict[str, str]:
        own, cells = fielded(self.study, design), {}
        if len(self.study.layouts) > 1:
            cells["Pattern"] = sentences.short_name(own)
        if own.layout.skip_periods:
            cells[self.heading] = sentences.stretches(own)
        else:
            cells[self.heading] = ", ".join(map(words.size, own.clusters))
        return cells | {"Units per period": words.size(own.size)} if self.has_size else cells

    def describe(self, design: Point) -> str:
        own = fielded(self.study, design)
        size = f" with {words.counted(own.size, 'unit')} a period" if self.has_size else ""
        periods = np.count_nonzero(own.layout.observed[own.in_use.rows].any(0))
        return f"{words.size(own.clusters.sum())} {self.noun}s{size} over {words.counted(periods, 'period')}"

    def in_full(self, design: Point) -> str:
        own = fielded(self.study, design)
        counts = words.listing([*map(words.size, own.clusters)])
        detail = sentences.stretches(own) if own.layout.skip_periods else f"{counts} by sequence"
        chosen = f", in {sentences.short_name(own)}" if len(self.study.layouts) > 1 else ""
        return f"{self.describe(design)} ({detail}{chosen})"

    @property
    def in_python(self) -> Mapping[str, str]:
        flags = flags_for(self.study.pattern)
        return {"pattern": f"multi_period.{call_for(flags)}" if flags else repr(written(self.study.pattern))}

    def aim(self, effect: Floats) -> str:
        return self.claim.in_words(effect)

    def claims(self, answer: Answer) -> list[str]:
        return [f"{self.aim(answer.effect)} ({self.test(answer.df)})"]

    def assumed(self, answer: Answer) -> Iterator[str]:
        own = fielded(self.study, answer.design)
        if len(self.study.layouts) > 1:
            yield f"Of {len(self.study.layouts)} patterns, the best is {sentences.name(own)}."
        yield sentences.correlations(self.study)
        yield from sentences.departures(own, chosen=answer.request.question.chooses)
        if own.layout.exposure_weights is not None:
            yield "The effect is a mean over the times exposed."
        yield from self.terms(answer.effect)

    def methods(self, answer: Answer) -> list[str]:
        own = fielded(self.study, answer.design)
        used, built = own.in_use, shape_of(own.in_use.pattern)
        listed = words.listing([*map(words.size, used.clusters)])
        if built:
            kind = f"{built.name}{sentences.transition(built)}"
            layout = f"It is {kind}, with {listed} {self.noun}s in its sequences."
        else:
            layout = (
                f"Its sequences have {listed} {self.noun}s, and follow the pattern "
                f"{sentences.packed(used.pattern)} "
                "(0 is control, 1 is treated, and a dot is not observed)."
            )
        return [
            f"The trial randomizes {self.describe(answer.design)}.",
            layout,
            words.test_sentences(self.claim.analysis, answer.power, self.aim(answer.effect), answer.df),
            sentences.correlations(self.study),
            *self.terms(answer.effect),
        ]

    def analysis(self, answer: Answer) -> list[str]:
        return sentences.analysis(self.study, fielded(self.study, answer.design), answer.effect)

    def shortfall(self, answer: Answer) -> str:
        study, reasons = self.study, []
        if study.analysis.test == "normal":
            reasons.append("the normal test takes the variances as known")
        elif answer.df > study.clusters(answer.design) - DF_LOST:
            reasons.append(f"a test on more than {self.noun}s − 2 degrees of freedom can reject too often")
        if self.outcome.compared_on.is_ratio:
            reasons.append("the log of a mean with few events is noisy")
        elif not isinstance(self.outcome, Continuous):
            reasons.append("the model gives every period's mean one variance")
        elif self.outcome.diluted(np.float64(1)) < 1:
            reasons.append("partial take-up adds variance")
        return words.listing(reasons) or f"the variances must be estimated from few {self.noun}s"

    def cautions(self, answer: Answer) -> Iterator[str]:
        study, own = self.study, fielded(self.study, answer.design).in_use
        yield from self.claim.cautions(answer.effect)
        if own.clusters.sum() < FEW:
            yield f"There are fewer than {FEW} {self.noun}s in all, so power rests on normality."
        if (
            study.correlation
            and study.correlation.cluster == 1
            and self.outcome.clustered
            and own.layout.periods > 1
        ):
            yield (
                "A correlation of 1 says that no cluster drifts between periods, which is rare. Where "
                "clusters are compared with themselves, it flatters power."
            )

    def out_of_reach(self, target: str, limit: str, caps: Mapping[str, float]) -> str:
        remedy = f"Add {self.noun}s or periods."
        return f"No design within the bounds reaches {target} power: the limit is {limit}. {remedy}"
