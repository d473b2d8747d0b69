"""Nested designs in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..model import references, words
from ..model.arrays import ONE, Floats
from ..model.flat import LEVELS
from ..model.robust_power import IMBALANCE, Group, few_df
from ..planning.solve import Answer
from ..planning.space import Point
from ..planning.wording import FEW, Table, Wording
from .analyses import has_fixed_slope, regression
from .hypotheses import Hypothesis
from .layout import unpacked
from .mediation import Mediation
from .moderation import Moderation

if TYPE_CHECKING:
    from .study import Nested  # noqa: F401


class NestedWording(Wording["Nested"]):
    @property
    def references(self) -> tuple[references.Reference, ...]:
        return (references.DIFFERENTIAL_COSTS,)

    @property
    def _top(self) -> str:
        return "site" if self.study.hypothesis.multisite else self._unit(self.study.hypothesis.levels)

    def _unit(self, level: int) -> str:
        return "individual" if self.study.hypothesis.levels == 1 else f"level-{level} unit"

    def _treated(self, design: Point) -> Floats:
        """Of the randomized units: in all, or in each site."""
        count, (sizes, share) = unpacked(design)
        return share * (sizes[-1] if self.study.hypothesis.multisite else count)

    def table(self, design: Point) -> Table:
        hypothesis = self.study.hypothesis
        rows = {**super().table(design).rows, "Treated share": [f"{design[-1]:.1%}"]}
        label = (
            f"level-{hypothesis.levels - 1} units per site"
            if hypothesis.multisite
            else f"level-{hypothesis.levels} units"
        )
        return Table([""], rows | {f"Treated {label}": [words.size(self._treated(design))]})

    def ledger(self, design: Point) -> Table:
        count, (sizes, share) = unpacked(design)
        arms = np.array([1 - share, share])
        per_level = count * np.cumprod([1, *sizes[::-1]])[::-1]
        spending = per_level[:, None] * arms * np.transpose(self.study.prices)
        counts, costs = {}, {}
        for level in range(len(per_level), 0, -1):
            is_site = self.study.hypothesis.multisite and level == len(per_level)
            name = "sites" if is_site else f"{self._unit(level)}s"
            counts[name.capitalize()] = words.with_total(words.size, per_level[level - 1] * arms)
            costs[f"Cost of {name}"] = words.with_total(words.money, spending[level - 1])
            if is_site:
                counts["Sites"][:2] = costs["Cost of sites"][:2] = "", ""
        costs["Total cost"] = words.with_total(words.money, spending.sum(0))
        if self.study.hypothesis.multisite:
            costs["Total cost"][:2] = "", ""
        return Table(("Control", "Treatment", "Both"), counts | costs if self.study.priced else counts)

    def brief(self, design: Point) -> dict[str, str]:
        count, (sizes, share) = unpacked(design)
        cells = {"Top": words.size(count)} | {
            f"Size {n}": words.size(size) for n, size in enumerate(sizes, 1)
        }
        return cells | {"Share": f"{share:.1%}", "Treated": words.size(self._treated(design))}

    def describe(self, design: Point) -> str:
        return f"{self._nesting(design)} ({design[-1]:.0%} treated)"

    def _nesting(self, design: Point) -> str:
        count, (sizes, _) = unpacked(design)
        below = [words.counted(size, self._unit(level)) for level, size in enumerate(sizes, 1)]
        top = words.counted(count, self._top)
        return f"{top}, each with {' of '.join(reversed(below))}" if below else top

    def aim(self, effect: Floats) -> str:
        return _aim(self.study.hypothesis, effect)

    def test(self, df: Floats) -> str:
        hypothesis = self.study.hypothesis
        analysis = self.study.analysis if np.isfinite(df) else self.study.analysis.by("normal")
        label = words.test_label(analysis, df)
        if isinstance(hypothesis, Mediation):
            return f"{'joint' if hypothesis.test == 'joint' else 'Sobel'} test, {label}"
        return label

    def claims(self, answer: Answer) -> list[str]:
        hypothesis = self.study.hypothesis
        aim = (
            self.aim(answer.effect)
            if isinstance(hypothesis, Mediation | Moderation)
            else words.number(answer.effect)
        )
        return [f"{aim} ({self.test(answer.df)})", *self._other_aims()]

    def _other_aims(self) -> list[str]:
        effects = [(each, each.mean_effect()) for each in self.study.others]
        return [_aim(each, effect) for each, effect in effects if effect is not None]

    def methods(self, answer: Answer) -> list[str]:
        hypothesis, treated = self.study.hypothesis, words.size(self._treated(answer.design))
        randomized = f"{self._unit(hypothesis.levels - hypothesis.multisite)}s"
        where = " in each site" if hypothesis.multisite else ""
        sentences = [
            f"We will recruit {self._nesting(answer.design)}, and randomize {treated} of the "
            f"{randomized}{where} to treatment.",
            words.test_sentences(self.study.analysis, answer.power, self.aim(answer.effect), answer.df),
        ]
        if isinstance(hypothesis, Mediation):
            joint = "Mediation is shown when both paths are significant."
            sentences.append(joint if hypothesis.test == "joint" else "Mediation is tested by Sobel's test.")
        for power, aim in zip(answer.powers[1:], self._other_aims(), strict=True):
            sentences.append(f"It has {words.percent(power)} power to detect {aim}.")
        return [*sentences, "Effects are in standard deviations."]

    def analysis(self, answer: Answer) -> list[str]:
        return [regression(each) for each in (self.study.hypothesis, *self.study.others)]

    def shortfall(self, answer: Answer) -> str:
        hypothesis, reasons = self.study.hypothesis, []
        if isinstance(hypothesis, Mediation):
            reasons.append("the formula takes the mediator's spread as known")
            if hypothesis.test == "sobel":
                reasons.append("Sobel's statistic is not normal")
        elif isinstance(hypothesis, Moderation):
            reasons.append("the formula takes the moderator's spread as known")
        elif not hypothesis.multisite:
            count, (_, share) = unpacked(answer.design)
            reasons += few_df(Group(count * (1 - share), ONE, ONE), Group(count * share, ONE, ONE))
        if hypothesis.fitted_covariates()[0] and not has_fixed_slope(hypothesis):
            reasons.append(IMBALANCE)
        if self.study.analysis.test == "normal":
            reasons.append("the normal test takes the variance as known")
        return words.listing(reasons) or super().shortfall(answer)

    def cautions(self, answer: Answer) -> Iterator[str]:
        count, (_, share) = unpacked(answer.design)
        if self.study.hypothesis.multisite:
            if count < FEW:
                yield f"The design has fewer than {FEW} sites, so power rests on normality."
        elif round(float(count * np.minimum(share, 1 - share)), 6) < FEW:
            yield f"An arm has fewer than {FEW} top-level units, so power rests on normality."

    @property
    def has_command(self) -> bool:
        study = self.study
        return not study.others and study.analysis.q is None and study.hypothesis.levels <= LEVELS


def _aim(hypothesis: Hypothesis, effect: Floats) -> str:
    if isinstance(hypothesis, Mediation):
        return f"mediation with a = {words.number(effect)} and b = {words.number(hypothesis.b)}"
    if isinstance(hypothesis, Moderation):
        return f"moderation of {words.number(effect)}"
    return f"an effect of {words.number(effect)}"
