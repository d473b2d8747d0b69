"""Two-arm designs in words."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..model import references, words
from ..model.arrays import ZERO, Floats
from ..model.costs import arm_cost
from ..model.robust_power import IMBALANCE, few_df, skew_of_difference
from ..planning.realism import SHORTFALL
from ..planning.solve import Answer
from ..planning.space import Point
from ..planning.wording import FEW, Table, Wording
from . import realism
from .trial import Sizes

if TYPE_CHECKING:
    from .study import TwoArm  # noqa: F401

ARMS = ("Control", "Treatment")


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
        return sentences

    def analysis(self, answer: Answer) -> list[str]:
        outcome, clustered = realism.as_analysed(self.study.outcome), self.study.clustered
        given, terms = vars(outcome), ["treatment"]
        if outcome.covariates:
            terms.append(
                words.counted(outcome.covariates, "cluster-level covariate" if clustered else "covariate")
            )
        if clustered and given.get("r2_unit"):
            terms.append("the unit-level covariates")
        if given.get("baseline") == "lagged":
            terms.append("the unit's baseline outcome")
            if clustered:
                two_slopes = realism.has_two_slopes(outcome, Sizes._make(answer.design))
                terms.append(
                    "the cluster's mean baseline"
                    + (" (centred, with a slope for each arm)" if two_slopes else "")
                )
        response = "the change from baseline" if given.get("baseline") == "difference" else "the outcome"
        errors = "cluster-robust (CR2)" if clustered else "robust (HC2)"
        pooled = ", rescaled to the pooled success rate," if given.get("pooled") else ""
        sentences = [
            f"The analysis is least squares of {response} on {words.listing(terms)}, with {errors} "
            f"errors{pooled} and Satterthwaite's degrees of freedom."
        ]
        if given.get("shares") is not None:
            sentences.append("Randomization is stratified by the discrete covariate.")
        return [*sentences, *self._intention_to_treat(answer)]

    def _intention_to_treat(self, answer: Answer) -> Iterator[str]:
        diluted = self.study.outcome.diluted(answer.effect) * np.sign(answer.effect)
        if diluted != answer.effect:
            yield (
                f"The effect of {words.number(answer.effect)} is on compliers. What is tested is the "
                f"intention-to-treat effect, {words.number(diluted)}."
            )

    def assumed(self, answer: Answer) -> Iterator[str]:
        yield from self._intention_to_treat(answer)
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
        outcome, sizes = self.study.outcome, Sizes._make(answer.design)
        control, treatment = realism.groups(self.study, sizes, answer.effect)
        if sizes.k0 + sizes.k1 <= 2 + realism.random_covariates(outcome, sizes):
            return "the regression leaves no degrees of freedom"
        reasons = few_df(control, treatment) if self.study.analysis.test != "welch" else []
        if realism.random_covariates(outcome, sizes) > (sizes.k0 + sizes.k1) / 100:
            reasons.append(IMBALANCE)
        if (
            np.abs(skew_of_difference(control, treatment)) > 0.03
            or max(control.excess_kurtosis, treatment.excess_kurtosis) > 1
        ):
            reasons.append("cluster means are skewed" if self.study.clustered else "the outcome is skewed")
        if self.study.analysis.test == "normal":
            reasons.append("the normal test takes the variance as known")
        if outcome.size_cv > 0.2:
            reasons.append("a few large clusters weigh heavily on the standard error")
        if max(outcome.attrition, outcome.cluster_attrition) > 0.1:
            reasons.append("the losses vary by chance")
        if any(
            each.second > 0.02 * group.variance
            for each, group in zip(
                outcome.departures(answer.effect, treatment.size), (control, treatment), strict=True
            )
        ):
            reasons.append("partial take-up adds variance")
        return words.listing(reasons) or super().shortfall(answer)

    def cautions(self, answer: Answer) -> Iterator[str]:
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
