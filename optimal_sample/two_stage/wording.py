"""Two-stage designs in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..model import references, words
from ..model.arrays import Floats
from ..planning.solve import Answer
from ..planning.space import Point
from ..planning.wording import FEW, Table, Wording
from .lattice import NEAR
from .layout import Layout

if TYPE_CHECKING:
    from .study import TwoStage  # noqa: F401

AIMS = {
    "direct": "a direct effect of {} under {every}",
    "marginal": "a marginal direct effect of {}",
    "spillover": "a largest spillover of {} {among}",
}


class TwoStageWording(Wording["TwoStage"]):
    @property
    def references(self) -> tuple[references.Reference, ...]:
        return (references.TWO_STAGE,)

    @property
    def _mechanisms(self) -> list[str]:
        return [words.level(round(share, 3)) for share in self.study.design.treated]

    def table(self, design: Point) -> Table:
        at = Layout.of(design)
        rows = {
            "Clusters": words.with_total(words.size, at.clusters),
            "Units per cluster": [*(words.size(at.size) for _ in at.treated), ""],
            "Treated in each": [*map(words.size, at.size * at.treated), ""],
        }
        return Table([*self._mechanisms, "All"], rows)

    def ledger(self, design: Point) -> Table:
        at = Layout.of(design)
        rows = dict(self.table(design).rows)
        rows["Units"] = words.with_total(words.size, at.clusters * at.size)
        rows["Treated units"] = words.with_total(words.size, at.clusters * at.size * at.treated)
        if self.study.priced:
            rows["Total cost"] = words.with_total(words.money, self.study.spending(at))
        return Table([*(f"{share} treated" for share in self._mechanisms), "All"], rows)

    def brief(self, design: Point) -> dict[str, str]:
        at = Layout.of(design)
        return {"Clusters": " + ".join(map(words.size, at.clusters)), "Size": words.size(at.size)}

    def describe(self, design: Point) -> str:
        at = Layout.of(design)
        return f"{words.counted(at.total, 'cluster')} of {words.counted(at.size, 'unit')}"

    def in_full(self, design: Point) -> str:
        return f"{self.describe(design)} ({self.brief(design)['Clusters']})"

    def aim(self, effect: Floats) -> str:
        treated, control = self.study.arms.compared
        among = "in both arms" if treated and control else f"among {'the treated' if treated else 'controls'}"
        every = "every mechanism" if self.study.arms.both.all() else "every mechanism with both arms"
        return AIMS[self.study.target].format(words.number(effect), among=among, every=every)

    def test(self, df: Floats) -> str:
        return f"Wald test at {words.level(self.study.alpha)}, {words.size(df)} df"

    def claims(self, answer: Answer) -> list[str]:
        return [f"{self.aim(answer.effect)} ({self.test(answer.df)})"]

    def methods(self, answer: Answer) -> list[str]:
        at = Layout.of(answer.design)
        groups = [
            f"{words.size(clusters)} with {words.size(at.size * share)} treated"
            for clusters, share in zip(at.clusters, at.treated, strict=True)
        ]
        return [
            f"We will randomize {self.describe(answer.design)} to mechanisms, and then units within each "
            f"cluster: {words.listing(groups)}.",
            f"This gives {words.percent(answer.power)} power to detect {self.aim(answer.effect)}, in a "
            f"Wald test at the {words.level(self.study.alpha)} level with "
            f"{words.counted(answer.df, 'degree')} of "
            "freedom.",
        ]

    def analysis(self, answer: Answer) -> list[str]:
        sentences = [
            "The analysis averages each cluster's treated and control units, and tests contrasts of the "
            "mechanisms' means, with their covariance estimated between clusters and Hotelling's correction "
            "for small samples."
        ]
        if self.study.target == "spillover":
            sentences.append("The spillovers follow the pattern that is hardest to detect.")
        return [*sentences, *self.assumed(answer)]

    def assumed(self, answer: Answer) -> Iterator[str]:
        study = self.study
        # Only a contrast that draws on both arms of a mechanism depends on it.
        matters = np.any(study.outcome.icc) and (study.target != "spillover" or all(study.arms.compared))
        if study.rho is None and study.paper_r is None and matters:
            rho = words.number(self.study.correlation)
            yield (
                f"A unit's potential outcomes are taken to correlate at {rho} (rho), the least favourable "
                "value."
            )

    def shortfall(self, answer: Answer) -> str:
        return "the Wald test needs a small-sample correction to hold its level"

    def cautions(self, answer: Answer) -> Iterator[str]:
        study, at = self.study, Layout.of(answer.design)
        if at.clusters.min().round(6) < FEW:
            yield f"A mechanism has fewer than {FEW} clusters, and the Wald test needs large samples."
        arm_shares = np.r_[at.treated, 1 - at.treated]
        if (at.size * arm_shares[arm_shares > 0].min()).round(6) < 1:
            yield "Under some mechanism, clusters this small have less than one unit in an arm."
        as_in_paper = study.paper_r if study.rho is None else None
        if as_in_paper is not None and (study.target == "spillover" or as_in_paper < 1 / (at.size + 1)):
            yield "Leaving out rho, as the paper does, can overstate this power. Give rho, or use icc."
        floor = study.share_floor
        if (
            floor is not None
            and Layout.of(answer.choice.fractional or answer.design).shares.min() <= floor + 1e-6
        ):
            yield (
                f"A mechanism sits on the least share allowed, {floor:.1%}: this one test gains little "
                "from it. Raise least_share if its own effects matter."
            )

    def rounding(self, answer: Answer) -> Iterator[str]:
        at = Layout.of(answer.design)
        if abs(at.treated - self.study.design.treated).max() > NEAR + 1e-12:
            shares = words.listing([f"{share:.1%}" for share in at.treated])
            yield f"With {words.size(at.size)} whole units in a cluster, the treated shares become {shares}."
