"""A trial file with [spillovers]: the two-stage experiment, under its user's names."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn, Self, cast

from ..model.arrays import ONE, ZERO, Floats, Numeric, floats, tidy, total
from ..model.errors import InvalidInputError
from ..model.outcomes import Continuous
from ..model.words import Noun
from ..planning.question import Question
from ..planning.solve import Answer
from ..planning.space import Bound, GivenBounds, Space, Variable
from ..trial.layout import Point
from ..trial.trial import Trial
from ..two_stage.inputs import Costs, Design
from ..two_stage.statement import TwoStage
from ..wording import designs
from .description import Description
from .parts import Arm, Level
from .plan import TrialPlan
from .statement import StatedTrial
from .tables import SpilloverTable
from .values import Between, Count, for_each, refuse, require_length

OF_UNIT = ("name", "plural", "count", "cost")
OF_CLUSTER = (*OF_UNIT, "icc", "allocation", "equal")


def _check_keys(stated: Description) -> None:
    """The formula for spillovers covers less than the rest of a trial file."""
    lacking = {
        f"two levels, and this trial has {len(stated.levels)}": len(stated.levels) != 2,
        f"two arms, and this trial has {len(stated.arms)}": len(stated.arms) != 2,
        "a continuous outcome": stated.outcome.kind_name != "continuous",
    }
    if need := next((each for each, is_lacking in lacking.items() if is_lacking), None):
        raise refuse("spillovers", f"need {need}.")
    (cluster, unit), (control, treatment) = stated.levels, stated.arms
    allowed = [
        (cluster, OF_CLUSTER),
        (unit, OF_UNIT),
        (control, ("name",)),
        (treatment, ("name", "effect")),
        (stated.outcome, ("kind", "sd")),
        (stated.analysis, ("alpha",)),
        (stated.schedule, ()),
        (stated.subgroup, ()),
    ]
    for part, keys in allowed:
        for key in part.given() if part else ():
            if part and key not in keys:
                raise part.refuse(key, "cannot be planned together with spillovers. Leave it out.")
    if stated.randomize is not None:
        raise refuse("randomize", "does not go with spillovers, which randomize both levels. Leave it out.")
    if cluster.icc is None:
        raise cluster.refuse("icc", "is missing. Give the level's share of the variance.")
    for part, key in ((cluster, "icc"), (cluster, "cost"), (unit, "count"), (treatment, "effect")):
        if isinstance(getattr(part, key), tuple):
            raise part.refuse(key, "takes one number in a trial with spillovers.")


def _bound(count: Count) -> Bound:
    return Bound(count.min, count.max) if isinstance(count, Between) else Bound(count, count)


@dataclass(frozen=True, eq=False, repr=False)
class SpilloverTrial(StatedTrial):
    """Where the mechanisms' shares of the clusters are fixed, ``ties[0]`` holds them."""

    @classmethod
    def of(cls, stated: Description) -> Self:
        _check_keys(stated)
        cluster, mechanisms = stated.levels[0], len(cast("SpilloverTable", stated.spillovers).treated or ())
        weights = cluster.allocation or ((1.0,) * mechanisms if cluster.equal else None)
        if isinstance(cluster.count, tuple):
            if weights or not all(isinstance(each, float) and each > 0 for each in cluster.count):
                raise cluster.refuse("count", "must list a number above 0 for each mechanism, and no more.")
            weights = cast("tuple[float, ...]", cluster.count)
        if weights:
            key = "allocation" if cluster.allocation else "count"
            require_length(cluster.address(key), weights, mechanisms, "mechanism")
        made = cls(stated, {0: tuple(each / sum(weights) for each in weights)} if weights else {})
        made.trial  # noqa: B018 (Building the model checks the rest.)
        return made

    @cached_property
    def _stages(self) -> TwoStage:
        stated, table = self.stated, cast("SpilloverTable", self.stated.spillovers)
        cluster, unit = stated.levels
        effect = stated.arms[1].effect if self.effect is None else self.effect
        sd = ONE if stated.outcome.sd is None else stated.outcome.sd
        costs = None
        if cluster.cost is not None or unit.cost is not None:
            v0, v1 = for_each(unit.address("cost"), ZERO if unit.cost is None else unit.cost, 2, "arm")
            costs = Costs(f=ZERO if cluster.cost is None else cluster.cost, v0=v0, v1=v1)
        try:
            return TwoStage(
                outcome=Continuous(effect=effect, icc=cluster.icc, sd=sd),
                design=Design(treated=floats(table.treated or ()), shares=self.ties.get(0)),
                costs=costs,
                target=table.target,
                alpha=stated.analysis.alpha,
                rho=table.rho,
                least_share=table.least_share,
            )
        except InvalidInputError as error:
            raise self._in_own_words(error) from None

    def _in_own_words(self, error: InvalidInputError) -> InvalidInputError:
        """A message of the shorthand begins with its input's name, or ends with the one to change."""
        cluster, unit = self.stated.levels
        addresses = {"clusters": cluster.address("count"), "size": unit.address("count")}
        addresses |= {key: f"spillovers.{key}" for key in SpilloverTable.inputs}
        if error.name not in addresses:
            return error
        address = addresses[error.name]
        reason = re.sub(rf"^{error.name}\b|\b{error.name}(?=\.$)", lambda _: address, error.reason)
        return InvalidInputError(reason.replace("sample_size", "sample-size"), name=address)

    @cached_property
    def trial(self) -> Trial:
        trial = self._stages.trial
        levels = tuple(
            level._replace(name=Noun.of(own.name, own.plural))
            for level, own in zip(trial.levels, self.stated.levels, strict=True)
        )
        return replace(trial, levels=levels, arms=tuple(Noun.of(arm.name, None) for arm in self.stated.arms))

    @property
    def promises_level(self) -> bool:
        return False

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self._stages.variables

    def space(self, bounds: GivenBounds) -> Space:
        return self._stages.space(bounds)

    def given_design(self, bounds: GivenBounds) -> Point:
        return self._stages.given_design(bounds)

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        own = {
            name: _bound(total(cast("tuple[Floats, ...]", count)) if isinstance(count, tuple) else count)
            for name, count in zip(
                ("clusters", "size"), (each.count for each in self.stated.levels), strict=True
            )
            if count is not None
        }
        try:
            stages, bounds = self._stages.prepared(question, {**own, **bounds})
        except InvalidInputError as error:
            raise self._in_own_words(error) from None
        shares = stages.design.shares
        return self.changed(ties={} if shares is None else {0: tuple(shares)}), bounds

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        return self.changed(ties={0: tuple(self._stages.equal_shares)}), bounds

    def out_of_reach(self, target: str, limit: str, caps: Mapping[str, float]) -> str:
        return designs.out_of_reach(self.trial, target, limit, caps)

    def assumptions(self) -> Iterator[str]:
        return self._stages.assumptions()

    def phrases(self, *, of_costs: bool) -> dict[str, str]:
        rho = self._stages.phrases(of_costs=of_costs).get("rho")
        return super().phrases(of_costs=of_costs) | ({"spillovers.rho": rho} if rho else {})

    def cautions(self, design: Point) -> Iterator[str]:
        return self._stages.cautions(design)


class SpilloverPlan(TrialPlan, stated_by=SpilloverTrial):
    """Its one comparison is the joint test of the target."""

    @property
    def counts(self) -> dict[str, Numeric | list[Numeric]]:
        trial, design = self._answer.trial, self._answer.design
        in_first = trial.nesting.laid_out(design).members[..., 0, 1:] * trial.schedule.observed[0]
        cluster, unit = (str(level.name) for level in trial.levels)
        return {
            cluster: [*map(self._counted, trial.counts(design))],
            unit: self._counted(tidy(in_first.sum(-1))),
        }

    @property
    def comparisons(self) -> tuple[str, ...]:
        return (cast("SpilloverTable", self._statement.stated.spillovers).target,)

    @property
    def powers(self) -> tuple[Numeric, ...]:
        return (self.power,)

    @property
    def standard_errors(self) -> tuple[Numeric, ...]:
        return (self._shown(self._answer.standard_error),)

    @cached_property
    def _compared(self) -> NoReturn:
        raise InvalidInputError("Spillovers have one joint test, and no separate comparisons. Use power.")


def described(answer: Answer) -> Description:
    """The trial file behind a plan of the two-stage shorthand."""
    request, stages = answer.request, cast("TwoStage", answer.request.statement)
    if stages.paper_r is not None or request.bounds.keys() - {"clusters", "size"}:
        raise InvalidInputError(
            "A trial file has no key for paper_r, or for bounds on anything but clusters and size. Keep this "
            "plan's command instead."
        )
    counts = {
        name: bound.low if bound.is_fixed else Between(bound.low, bound.high)
        for name, bound in request.bounds.items()
    }
    costs, shares = stages.costs, stages.design.shares
    return Description(
        arms=[Arm("control"), Arm("treatment", effect=stages.outcome.effect)],
        levels=[
            Level(
                "cluster",
                count=counts.get("clusters"),
                allocation=None if shares is None else [*shares],
                icc=stages.outcome.icc,
                cost=None if costs is None else costs.f,
            ),
            Level("unit", count=counts.get("size"), cost=None if costs is None else [costs.v0, costs.v1]),
        ],
        outcome={"sd": stages.outcome.sd},
        analysis={"alpha": stages.alpha},
        spillovers={
            "treated": [*stages.design.treated],
            "target": stages.target,
            "rho": stages.rho,
            "least_share": stages.least_share,
        },
    )
