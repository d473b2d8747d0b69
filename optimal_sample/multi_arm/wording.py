"""Designs of several arms in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..model import words
from ..model.arrays import Floats, floats
from ..model.costs import arm_cost
from ..planning.solve import Answer
from ..planning.space import Point
from ..planning.wording import FEW, Table
from ..two_arm import realism
from ..two_arm.sentences import ClaimWording, shortfall_reasons
from ..two_arm.trial import Sizes
from .plan import Plan
from .trial import by_arm

if TYPE_CHECKING:
    from .study import MultiArm  # noqa: F401

CORRECTIONS = {"bonferroni": "Bonferroni's", "holm": "Holm's", "dunnett": "Dunnett's", None: "no"}
GOALS = {"each": "each", "any": "at least one", "all": "all"}
FACTORIALS = {
    "averaged": "A factor's effect is averaged over the others' levels, so it includes half of any "
    "interaction. Against pure control, its variance would be higher.",
    "pure-control": "A factor's effect is that of its arm alone, against pure control.",
}


class MultiArmWording(ClaimWording["MultiArm"]):
    @property
    def correction(self) -> str:
        return f"{CORRECTIONS[self.study.correction]} correction"

    def table(self, design: Point) -> Table:
        k, m = by_arm(design)
        columns = {"Clusters": k, "Units per cluster": m} if self.outcome.clustered else {"Units": k}
        cells = zip(*(map(words.size, column) for column in columns.values()), strict=True)
        return Table(list(columns), dict(zip(self.study.arm_names, cells, strict=True)))

    def ledger(self, design: Point) -> Table:
        (k, m), costs, columns = by_arm(design), self.study.costs, {}
        if self.outcome.clustered:
            columns = {
                "Clusters": words.with_total(words.size, k),
                "Units per cluster": [*map(words.size, m), ""],
            }
        columns["Units"] = words.with_total(words.size, k * m)
        if costs:
            if self.outcome.clustered:
                columns["Price of a cluster"] = [*map(words.money, costs.f), ""]
            columns["Price of a unit"] = [*map(words.money, costs.v), ""]
            columns["Cost"] = words.with_total(words.money, arm_cost(k, m, floats(costs.f), floats(costs.v)))
        rows = zip(*columns.values(), strict=True)
        return Table(list(columns), dict(zip([*self.study.arm_names, "All arms"], rows, strict=True)))

    def brief(self, design: Point) -> dict[str, str]:
        return {arm: " × ".join(cells) for arm, cells in self.table(design).rows.items()}

    def describe(self, design: Point) -> str:
        k, m = by_arm(design)
        counts = words.size(k[0]) if np.ptp(k) == 0 else words.listing([*map(words.size, k)])
        sizes = words.size(m[0]) if np.ptp(m) == 0 else words.listing([*map(words.size, m)])
        what = f"clusters of {sizes}" if self.outcome.clustered else "individuals"
        return f"{counts} {what}{f' in each of {len(k)} arms' if np.ptp(k) == 0 else ''}"

    def aim(self, effect: Floats) -> str:
        count = len(self.study.comparisons.names)
        if count == 1:
            return self.claim.in_words(effect) if self.study.arms == 2 else "the contrast"
        which = f"{GOALS[self.study.goal]} of {count}"
        return (
            f"{self.claim.ruled_out} for {which} treatments" if self.claim.has_margin else f"{which} effects"
        )

    def test(self, df: Floats) -> str:
        label = super().test(df)
        return f"{label}, {self.correction}" if len(self.study.comparisons.names) > 1 else label

    def claims(self, answer: Answer) -> list[str]:
        return [f"{self.aim(answer.effect)} ({self.test(answer.df)})"]

    def assumed(self, answer: Answer) -> Iterator[str]:
        yield from self._powers(answer)
        yield from self.terms(answer.effect)

    def _powers(self, answer: Answer) -> Iterator[str]:
        plan, study = Plan(answer), self.study
        effects = study.arm_effects(answer.effect)
        signed = [self.claim.signed(self.outcome.components(each), each) for each in effects]
        scale = self.outcome.compared_on
        sizes = (
            study.comparisons.matrix[:, 1:] @ floats(signed) * self.outcome.components(answer.effect).scale
        )
        for name, size, power in zip(plan.comparisons, sizes.round(12) + 0, plan.powers, strict=True):
            shown = words.number(np.exp(size) if scale.is_ratio else size)
            yield f"{name}: {words.indefinite(scale.name)} of {shown}, with {words.percent(power)} power."
        if len(sizes) > 1 and plan.power_any is not None:
            some, every = words.percent(plan.power_any), words.percent(plan.power_all)
            yield f"The chance that at least one is significant is {some}, and that all are, {every}."
        if study.correction == "dunnett":
            yield f"For this allocation, Dunnett's correction tests each at the {plan.level:.2%} level."
        if study.factorial:
            yield FACTORIALS[study.factorial]

    def methods(self, answer: Answer) -> list[str]:
        study, (k, m) = self.study, by_arm(answer.design)
        places = ["control", *(f"arm {name.removeprefix('Arm ')}" for name in study.arm_names[1:])]
        each = [
            f"{words.size(count)} to {place}"
            + (f" ({words.size(size)} sampled in each)" if self.outcome.clustered else "")
            for count, size, place in zip(k, m, places, strict=True)
        ]
        randomized = "clusters" if self.outcome.clustered else "individuals"
        sentences = [
            f"We will randomize {words.size(k.sum())} {randomized}: {words.listing(each)}.",
            words.test_sentences(study.analysis, answer.power, self.aim(answer.effect), answer.df),
        ]
        if len(study.comparisons.names) > 1:
            sentences.append(f"We make {self.correction} for the {len(study.comparisons.names)} comparisons.")
        return [*sentences, *self._powers(answer)]

    def analysis(self, answer: Answer) -> list[str]:
        own_slopes = any(
            realism.has_two_slopes(self.outcome, sizes) for sizes in _with_control(answer.design)
        )
        return [
            *self.regression("an indicator for each arm", own_slopes=own_slopes),
            *self.terms(answer.effect),
        ]

    def shortfall(self, answer: Answer) -> str:
        pairs = zip(_with_control(answer.design), self.study.arm_effects(answer.effect), strict=True)
        fewest = min(pairs, key=lambda pair: float(pair[0].k1))
        return words.listing(shortfall_reasons(self.claim, *fewest)) or super().shortfall(answer)

    def cautions(self, answer: Answer) -> Iterator[str]:
        study = self.study
        yield from dict.fromkeys(
            text for each in study.arm_effects(answer.effect) for text in self.claim.cautions(each)
        )
        names, count = np.array(study.arm_names), len(study.comparisons.names)
        if study.goal == "any" and not study.correction and count > 1:
            yield f"With no correction, some one of {count} tests passes by chance more often than alpha."
        if (unused := ~study.comparisons.matrix.any(0)).any():
            yield f"No comparison uses {words.listing(names[unused].tolist())}."
        if (few := (by_arm(answer.design)[0] < FEW) & ~unused).any():
            which = "every arm" if few.all() else words.listing(names[few].tolist())
            randomized = "clusters" if self.outcome.clustered else "units"
            yield (
                f"There are fewer than {FEW} {randomized} in {which}, so power rests on normality. Check it "
                "by simulation."
            )


def _with_control(design: Point) -> list[Sizes]:
    k, m = by_arm(design)
    return [Sizes(k[0], count, m[0], size) for count, size in zip(k[1:], m[1:], strict=True)]
