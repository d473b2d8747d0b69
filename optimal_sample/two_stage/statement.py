"""A two-stage experiment, as a trial: a group for each mechanism, with a treated and a control cell."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, Self, get_args

import numpy as np

from ..model import checks, inputs, references, words
from ..model.analysis import SIGNIFICANCE, Analysis
from ..model.arrays import INFINITY, ONE, ZERO, Array, Floats, Shape, floats, pick
from ..model.errors import InvalidInputError
from ..model.flat import Values, required
from ..model.inputs import Number, OptionalNumber, choice, number, part
from ..model.outcomes import Continuous
from ..model.ranges import Range
from ..model.record import record
from ..planning.question import SAMPLE_SIZE, Question
from ..planning.space import GivenBounds, Limit, Space, Tie, Variable, fixed_at, range_for, with_fixed
from ..planning.statement import Statement
from ..trial.claims import Target, WaldTest
from ..trial.layout import Point
from ..trial.levels import Level
from ..trial.mechanisms import Arms
from ..trial.schedule import schedule_of
from ..trial.trial import ARMS, Trial
from ..trial.wald import MOST_MECHANISMS_LISTED
from .inputs import Costs, Design

TARGETS = get_args(Target)
OUTCOME_INPUTS = ("effect", "sd", "icc")
SIZE = Variable("size", "Units per cluster", "size", least=2)
PART = Variable("", "", "size", low=ZERO)  # A cluster's treated units, or its controls.
FEWEST_CLUSTERS = np.float64(2)  # A mechanism needs two for its variance to be estimated.


@record
class TwoStage(Statement):
    """Two-stage experiments: direct and spillover effects."""

    section = "Goal"

    outcome: Continuous = part(Continuous, "With an ``effect``, an ``sd`` and the usual ``icc``.")
    design: Design = part(Design, "The mechanisms, and as much else as is given.")
    costs: Costs | None = part(Costs, "Of a cluster, a control unit and a treated unit.", default=None)
    target: Literal["direct", "marginal", "spillover"] = choice(
        TARGETS, "Effect to test",
        "The effect is direct under every mechanism, direct on average (marginal), or the largest spillover "
        "between two mechanisms, among treated and control units alike.",
    )  # fmt: skip
    alpha: Number = number(SIGNIFICANCE, "Significance level", default=0.05)
    rho: OptionalNumber = number(
        inputs.SHARE, "Correlation of potential outcomes",
        "The correlation of a unit's two potential outcomes. No data identify it, so by default it is "
        "the least favourable: 0 for direct effects, and 1 for spillovers.",
        default=None, section="Outcome",
        phrase="a correlation of {number} between a unit's potential outcomes",
    )  # fmt: skip
    paper_r: OptionalNumber = number(
        inputs.SHARE, "The paper's r",
        "To replicate the paper or R, in place of icc: the variance share of a finite cluster's mean. sd is "
        "then the paper's σ, the size must be given, and rho is 0 by default.",
        default=None, section="Outcome", phrase="a variance share of {number} for a cluster's mean",
    )  # fmt: skip
    least_share: OptionalNumber = number(
        inputs.Domain(inputs.SHARE_ABOVE_ZERO.check), "Least share of clusters",
        "The least share of clusters chosen for any mechanism; by default half of an equal share. Tests of "
        "direct effects would otherwise put every cluster under one mechanism.",
        default=None, section="Design",
    )  # fmt: skip

    paper_size: Floats = ONE  # The size that paper_r describes.

    def check_together(self) -> None:
        for unused in sorted(self.outcome.given().keys() - set(OUTCOME_INPUTS)):
            raise InvalidInputError(
                f"A two-stage plan takes effect, sd and icc only. Leave out {unused}.", name=unused
            )
        if not self.arms.df(self.target):
            need = (
                "two mechanisms with an arm in common"
                if self.target == "spillover"
                else "a mechanism with both arms"
            )
            raise InvalidInputError(f"A {self.target} effect needs {need}. Change treated.", name="treated")
        if (
            self.target == "spillover"
            and self.mechanisms > MOST_MECHANISMS_LISTED
            and np.any(self.correlation)
        ):
            raise InvalidInputError(
                f"Spillovers over more than {MOST_MECHANISMS_LISTED} mechanisms need rho=0.", name="rho"
            )
        if self.paper_r is not None and not self.arms.both.all():
            raise InvalidInputError(
                "The paper has no mechanism with one arm. Use icc, not paper_r.", name="paper_r"
            )
        if self.least_share is not None:
            fits = self.least_share <= 1 / self.mechanisms
            checks.require("least_share", self.least_share, fits, f"at most 1/{self.mechanisms}")

    @property
    def mechanisms(self) -> int:
        return len(self.design.treated)

    @property
    def equal_shares(self) -> Array:
        return np.full(self.mechanisms, 1 / self.mechanisms)

    @property
    def share_floor(self) -> Floats | None:
        """None where the shares are not for the search to choose."""
        if self.design.shares is not None or self.mechanisms == 1:
            return None
        return ONE / (2 * self.mechanisms) if self.least_share is None else self.least_share

    @cached_property
    def arms(self) -> Arms:
        return Arms.of(self.design.treated)

    @property
    def correlation(self) -> Floats:
        """``rho``, or its default."""
        if self.rho is not None:
            return self.rho
        return ONE if self.target == "spillover" and self.paper_r is None else ZERO

    @cached_property
    def trial(self) -> Trial:
        outcome, costs = self.outcome, self.costs
        if self.paper_r is None:
            between, within, *_ = outcome.split(ONE)
        else:  # The paper's r is the variance of a finite cluster's mean, which includes within / size.
            between, within = self.paper_r - (1 - self.paper_r) / self.paper_size, 1 - self.paper_r
        cluster, unit = Level("cluster", between, across_arms=self.correlation), Level("unit", within)
        if costs:
            cluster, unit = (
                cluster._replace(cost=(costs.f, costs.f)),
                unit._replace(cost=(costs.v0, costs.v1)),
            )
        cells = tuple(
            (1 if treated else None, 0 if control else None)
            for treated, control in zip(*self.arms, strict=True)
        )
        return Trial(
            outcome=outcome,
            arms=ARMS,
            effects=() if outcome.effect is None else (outcome.effect,),
            levels=(cluster, unit),
            schedules=(schedule_of(((0,), (1,)), cells),),
            analysis=Analysis(alpha=self.alpha),
            claim=WaldTest(self.target, self.arms.df(self.target)),
            randomized=1,
            own_sizes=True,
            priced=costs is not None,
            signed=False,
            references=(references.TWO_STAGE,),
        )

    def scenario(self, shape: Shape, index: Shape) -> Self:
        return super().scenario(shape, index).changed(paper_size=pick(self.paper_size, shape, index))

    def with_size(self, name: str, value: Floats) -> Self:
        return self.changed(paper_size=value) if name == SIZE.name and self.paper_r is not None else self

    @cached_property
    def _shares_of_parts(self) -> tuple[Floats, ...]:
        """Each mechanism's treated share and then its share of controls, where it has those."""
        return tuple(
            share for treated in self.design.treated for share in (treated, 1 - treated) if share > 0
        )

    @property
    def variables(self) -> tuple[Variable, ...]:
        counts = (
            Variable(f"clusters{number}", f"Clusters under mechanism {number}", "count", low=FEWEST_CLUSTERS)
            for number in range(1, self.mechanisms + 1)
        )
        return SIZE._replace(low=1 / np.min(self._shares_of_parts, initial=0.5)), *counts

    def space(self, bounds: GivenBounds) -> Space:
        (size, *counts), everyone, floor = self.variables, tuple(range(self.mechanisms)), self.share_floor
        parts = tuple(range(self.mechanisms, self.mechanisms + len(self._shares_of_parts)))
        in_each = tuple(np.sum(self.arms, axis=0).tolist())
        ties = [Tie(parts, self._shares_of_parts, divided=in_each, named=size, ends=range_for(size, bounds))]
        if self.design.shares is not None and self.mechanisms > 1:
            ties.append(Tie(everyone, tuple(self.design.shares)))
        floors = (
            []
            if floor is None
            else [Limit(None, Range(floor, INFINITY), (each,), everyone) for each in everyone]
        )
        return Space.of(self.trial, [*counts, *[PART] * len(parts)], bounds, ties, floors)

    def given_design(self, bounds: GivenBounds) -> Point:
        size, clusters = (required(bounds, name).low for name in ("size", "clusters"))
        assert self.design.shares is not None
        return *(clusters * share for share in self.design.shares), *(
            size * share for share in self._shares_of_parts
        )

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        if (self.outcome.icc is None) == (self.paper_r is None):
            problem = "icc is missing. Give it" if self.paper_r is None else "Give icc"
            raise InvalidInputError(f"{problem}, or paper_r in its place.", name="icc")
        bounds = with_fixed(bounds, fixed_at(self.design.per_scenario()))
        has_clusters = "clusters" in bounds and bounds["clusters"].is_fixed
        if question == SAMPLE_SIZE and has_clusters:
            raise InvalidInputError("clusters is what this solves for. Leave it out.", name="clusters")
        if not question.chooses and not has_clusters:
            raise InvalidInputError("clusters is missing. Give it, or use sample_size.", name="clusters")
        if self.paper_r is not None and not ("size" in bounds and bounds["size"].is_fixed):
            raise InvalidInputError("paper_r describes one cluster size. Give size, or use icc.", name="size")
        if not question.optimises:
            required(bounds, "size")
            if self.least_share is not None:
                raise InvalidInputError(
                    "least_share limits a search, which needs costs and no clusters.", name="least_share"
                )
        statement = self.changed(design=self.design.changed(size=None, clusters=None))
        if "size" in bounds:
            statement = statement.with_size("size", range_for(SIZE, bounds).low)
        no_choice = not question.optimises or np.all(self.share_floor == 1 / self.mechanisms)
        return statement.balanced(bounds) if no_choice and self.design.shares is None else (statement, bounds)

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        return self.changed(design=self.design.changed(shares=self.equal_shares)), bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        return self if sizes_only else self.changed(design=self.design.changed(shares=None))

    def icc_name(self, level: int = 2) -> str | None:
        return super().icc_name(level) if self.paper_r is None else None

    @classmethod
    def fields_in(cls, design: object) -> Values:
        return {"design": design}

    def assumptions(self) -> Iterator[str]:
        # Only a contrast that draws on both arms of a mechanism depends on it.
        matters = np.any(self.outcome.icc) and (self.target != "spillover" or all(self.arms.compared))
        if self.rho is None and self.paper_r is None and matters:
            rho = words.number(self.correlation)
            yield (
                f"A unit's potential outcomes are taken to correlate at {rho} (rho), the least "
                "favourable value."
            )

    def cautions(self, design: Point) -> Iterator[str]:
        as_in_paper = self.paper_r if self.rho is None else None
        if as_in_paper is not None and (
            self.target == "spillover" or as_in_paper < 1 / (self.paper_size + 1)
        ):
            yield "Leaving out rho, as the paper does, can overstate this power. Give rho, or use icc."
        floor, counts = self.share_floor, floats(self.trial.counts(design))
        if floor is not None and counts.min() / counts.sum() <= floor + 1e-6:
            yield (
                f"A mechanism sits on the least share allowed, {floor:.1%}: this one test gains little "
                "from it. Raise least_share if its own effects matter."
            )
