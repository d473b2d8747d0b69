"""Two-arm designs in words."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..model import references, words
from ..model.arrays import ZERO, Floats
from ..model.costs import arm_cost
from ..planning import variations
from ..planning.solve import Answer, answer_if_any
from ..planning.space import Point
from ..planning.wording import FEW, Table, Wording

if TYPE_CHECKING:
    from .study import TwoArm  # noqa: F401

WELCH_GAP = 0.01
ARMS = ("Control", "Treatment")
BASELINES = {
    "lagged": "controls for the outcome at baseline",
    "difference": "takes differences from the baseline",
}


class TwoArmWording(Wording["TwoArm"]):
    references = (references.MORE_POWERFUL, references.GUIDE)

    @property
    def _randomized(self) -> str:
        return "clusters" if self.study.clustered else "units"

    def table(self, design: Point) -> Table:
        k0, k1, m0, m1 = map(words.size, design)
        if not self.study.clustered:
            return Table(ARMS, {"Units": [k0, k1]})
        return Table(ARMS, {"Clusters": [k0, k1], "Units per cluster": [m0, m1]})

    def ledger(self, design: Point) -> Table:
        clusters, sizes, costs = np.array(design[:2]), np.array(design[2:]), self.study.costs
        rows = {}
        if self.study.clustered:
            rows["Clusters"] = words.with_total(words.size, clusters)
            rows["Units per cluster"] = [*map(words.size, sizes), ""]
        rows["Units"] = words.with_total(words.size, clusters * sizes)
        if costs:
            fixed, per_unit = np.array([costs.f0, costs.f1]), np.array([costs.v0, costs.v1])
            if self.study.clustered:
                rows["Cost of clusters"] = words.with_total(
                    words.money, arm_cost(clusters, sizes, fixed, ZERO)
                )
                rows["Cost of units"] = words.with_total(
                    words.money, arm_cost(clusters, sizes, ZERO, per_unit)
                )
            rows["Total cost"] = words.with_total(words.money, arm_cost(clusters, sizes, fixed, per_unit))
        return Table((*ARMS, "Both"), rows)

    def brief(self, design: Point) -> dict[str, str]:
        k0, k1, m0, m1 = map(words.size, design)
        cells = [f"{k0} × {m0}", f"{k1} × {m1}"] if self.study.clustered else [k0, k1]
        return dict(zip(ARMS, cells, strict=True))

    def describe(self, design: Point) -> str:
        k0, k1, m0, m1 = design
        if not self.study.clustered:
            return f"{words.size(k1)} treated and {words.size(k0)} control individuals"
        if (k0, m0) == (k1, m1):
            return f"{words.counted(k0, 'cluster')} of {words.counted(m0, 'unit')} per arm"
        treated, control = words.counted(k1, "treatment cluster"), words.counted(k0, "control cluster")
        return f"{treated} of {words.size(m1)} and {control} of {words.size(m0)}"

    def test(self, df: Floats) -> str:
        return words.test_label(self.study.analysis, df)

    def methods(self, answer: Answer) -> list[str]:
        k0, k1, m0, m1 = map(words.size, answer.design)
        both = words.size(self.study.clusters(answer.design))
        randomization = f"We will randomize {both} individuals: {k1} to treatment and {k0} to control."
        if self.study.clustered:
            randomization = (
                f"We will randomize {both} clusters: {k1} to treatment, with {m1} sampled in each, "
                f"and {k0} to control, with {m0} sampled in each."
            )
        sentences = [
            randomization,
            words.test_sentences(self.study.analysis, answer.power, self.aim(answer.effect), answer.df),
        ]
        outcome = self.study.outcome
        if baseline := getattr(outcome, "baseline", None):
            sentences.append(f"The analysis {BASELINES[baseline]}.")
        if outcome.take_up < 1 or outcome.contamination:
            sentences.append("The effect is on those whom the treatment reaches.")
        return sentences

    def cautions(self, answer: Answer) -> Iterator[str]:
        yield from self._flattering_df(answer)
        arms = [arm.lower() for arm, k in zip(ARMS, answer.design[:2], strict=True) if k < FEW]
        if arms:
            where = "Both arms have" if len(arms) == 2 else f"The {arms[0]} arm has"
            yield (
                f"{where} fewer than {FEW} {self._randomized}, so power rests on normality. Check it by "
                "simulation."
            )

    def _flattering_df(self, answer: Answer) -> Iterator[str]:
        planned = variations.planned(answer)
        study = planned.study.changed(analysis=self.study.analysis.by("welch"))
        power, df, _ = study.assess(answer.design, answer.effect)
        if df <= 0 or answer.power - power <= WELCH_GAP:
            return
        robust = "cluster-robust" if self.study.clustered else "robust"
        text = (
            f"Welch's test, which matches a correctly sized {robust} analysis, gives "
            f"{words.percent(power)} power ({df:,.1f} df), not {words.percent(answer.power)}."
        )
        request = replace(variations.at_same_power(answer), study=study)
        enough = answer_if_any(request) if answer.cost else None
        if enough and enough.cost and answer.cost:
            aim = "the same power" if request.targets[0] >= 0.9995 else words.percent(request.targets[0])
            extra = enough.cost / answer.cost - 1
            text += f" Reaching {aim} under that test costs {words.money(enough.cost)} ({extra:+.1%})."
        yield text

    def out_of_reach(self, target: str, limit: str, caps: Mapping[str, float]) -> str:
        if caps.keys() != {"k0", "k1"} or not self.study.clustered:
            return super().out_of_reach(target, limit, caps)
        clusters = f"{words.size(caps['k0'])} control and {words.size(caps['k1'])} treatment clusters"
        if caps["k0"] == caps["k1"]:
            clusters = f"{words.counted(caps['k0'], 'cluster')} per arm"
        return f"No cluster size reaches {target} power with {clusters}: the limit is {limit}. Add clusters."
