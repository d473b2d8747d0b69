"""Two-arm designs in words."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..model import words
from ..model.arrays import ZERO, Floats
from ..model.costs import arm_cost
from ..planning.realism import SHORTFALL
from ..planning.solve import Answer
from ..planning.space import Point
from ..planning.wording import FEW, Table
from . import realism
from .sentences import ClaimWording, shortfall_reasons
from .trial import Sizes

if TYPE_CHECKING:
    from .study import TwoArm  # noqa: F401

ARMS = ("Control", "Treatment")


class TwoArmWording(ClaimWording["TwoArm"]):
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
        if self.outcome.clustered_in_one_arm:
            treated = words.counted(k1, "treatment cluster")
            return f"{treated} of {words.size(m1)} and {words.size(k0)} control individuals"
        if (k0, m0) == (k1, m1):
            return f"{words.counted(k0, 'cluster')} of {words.counted(m0, 'unit')} per arm"
        treated, control = words.counted(k1, "treatment cluster"), words.counted(k0, "control cluster")
        return f"{treated} of {words.size(m1)} and {control} of {words.size(m0)}"

    def aim(self, effect: Floats) -> str:
        return self.claim.in_words(effect)

    def claims(self, answer: Answer) -> list[str]:
        aim = self.aim(answer.effect).removeprefix("an effect of ")
        return [f"{aim} ({self.test(answer.df)})"]

    def methods(self, answer: Answer) -> list[str]:
        k0, k1, m0, m1 = map(words.size, answer.design)
        both = words.size(self.study.clusters(answer.design))
        randomization = f"We will randomize {both} individuals: {k1} to treatment and {k0} to control."
        if self.outcome.clustered_in_one_arm:
            randomization = f"We will randomize individuals, to make {self.describe(answer.design)}."
        elif self.study.clustered:
            randomization = (
                f"We will randomize {both} clusters: {k1} to treatment, with {m1} sampled in each, "
                f"and {k0} to control, with {m0} sampled in each."
            )
        sentences = [
            randomization,
            words.test_sentences(self.study.analysis, answer.power, self.aim(answer.effect), answer.df),
        ]
        return sentences

    def analysis(self, answer: Answer) -> list[str]:
        own_slopes = realism.has_two_slopes(self.outcome, Sizes._make(answer.design))
        sentences = self.regression("treatment", own_slopes=own_slopes)
        return [*sentences, *self.terms(answer.effect)]

    def assumed(self, answer: Answer) -> Iterator[str]:
        yield from self.terms(answer.effect)
        outcome = self.study.outcome
        if self.study.clustered and outcome.take_up < 1 and outcome.cluster_take_up == 1:
            as_many = (outcome.take_up - outcome.contamination) / (1 - outcome.contamination)
            by_cluster = self.study.changed(outcome=outcome.changed(take_up=1, cluster_take_up=as_many))
            power = by_cluster.assess(answer.design, answer.effect).power
            if answer.power - power > SHORTFALL:
                yield (
                    "Units decline one by one. If whole clusters do (cluster_take_up), power is "
                    f"{words.percent(power)}."
                )

    def shortfall(self, answer: Answer) -> str:
        reasons = shortfall_reasons(self.claim, Sizes._make(answer.design), answer.effect)
        return words.listing(reasons) or super().shortfall(answer)

    def cautions(self, answer: Answer) -> Iterator[str]:
        yield from self.claim.cautions(answer.effect)
        arms = [arm.lower() for arm, k in zip(ARMS, answer.design[:2], strict=True) if k < FEW]
        if arms:
            where = "Both arms have" if len(arms) == 2 else f"The {arms[0]} arm has"
            yield (
                f"{where} fewer than {FEW} {self._randomized}, so power rests on normality. Check it by "
                "simulation."
            )

    def out_of_reach(self, target: str, limit: str, caps: Mapping[str, float]) -> str:
        if caps.keys() != {"k0", "k1"} or not self.study.clustered:
            return super().out_of_reach(target, limit, caps)
        clusters = f"{words.size(caps['k0'])} control and {words.size(caps['k1'])} treatment clusters"
        if caps["k0"] == caps["k1"]:
            clusters = f"{words.counted(caps['k0'], 'cluster')} per arm"
        return f"No cluster size reaches {target} power with {clusters}: the limit is {limit}. Add clusters."
