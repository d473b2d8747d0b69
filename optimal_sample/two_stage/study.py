"""The two-stage family, as the planning engine sees it."""

from functools import cached_property, partial
from typing import Literal, Self

import numpy as np

from ..model import checks, inputs
from ..model.analysis import SIGNIFICANCE
from ..model.arrays import INFINITY, ONE, ZERO, Array, Floats, clip, larger
from ..model.errors import InvalidInputError
from ..model.flat import Values, flat_inputs, from_flat, picked, required
from ..model.inputs import Input, Number, OptionalNumber, choice, number, part
from ..model.outcomes import Continuous
from ..model.record import record
from ..model.status import Statuses
from ..planning.families import family
from ..planning.question import SAMPLE_SIZE, Goal, Question
from ..planning.solve import Answer
from ..planning.space import (
    CLUSTERS,
    GivenBounds,
    Limit,
    Point,
    Range,
    Space,
    Tie,
    Variable,
    fixed_at,
    with_fixed,
)
from ..planning.study import Assessment, Optimum, Study
from ..simulation.experiment import Experiment
from . import information, layout, testing
from .arms import Arms
from .information import TARGETS, Blocks, Variances, chi_square_power, noncentrality_for
from .inputs import Costs, Design
from .lattice import TwoStageLattice
from .layout import FEWEST_CLUSTERS, Layout, summed
from .plan import Plan
from .wording import TwoStageWording

COST_OF_UNITS = Costs(f=0, v0=1, v1=1)
OUTCOME_INPUTS = ("effect", "sd", "icc")
MECHANISMS_WITH_RHO = 16
USUAL_SIZE = np.float64(20)
_TRIAL = "--target spillover --icc 0.1 --treated 0.25,0.5,0.75"
_COSTS = "--f 200 --v0 5 --v1 40"


@family
@record
class TwoStage(Study):
    """Two-stage experiments: direct and spillover effects."""

    command = "two-stage"
    title = "Two stages, with spillovers"
    section = "Goal"
    sizes = (CLUSTERS._replace(role="count"), layout.SIZE)
    design_type = Design
    plan_type = Plan
    results = ("power", "df", "detectable_effect", "cost")
    examples = {
        "max_power": f"{_TRIAL} --effect 0.2 {_COSTS} --budget 100000",
        "min_cost": f"{_TRIAL} --effect 0.2 {_COSTS}",
        "min_effect": f"{_TRIAL} {_COSTS} --budget 100000",
        "sample_size": f"{_TRIAL} --effect 0.2 --size 20",
        "evaluate": f"{_TRIAL} --effect 0.2 --size 20 --clusters 210",
        "robust_design": f"{_TRIAL} --effect 0.2 {_COSTS} --budget 100000 --icc-range 0.03,0.2",
    }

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

    def check_together(self) -> None:
        for unused in sorted(self.outcome.given().keys() - set(OUTCOME_INPUTS)):
            raise InvalidInputError(
                f"A two-stage plan takes effect, sd and icc only. Leave out {unused}.", name=unused
            )
        if not self.df:
            need = (
                "two mechanisms with an arm in common"
                if self.target == "spillover"
                else "a mechanism with both arms"
            )
            raise InvalidInputError(f"A {self.target} effect needs {need}. Change treated.", name="treated")
        if self.target == "spillover" and self.mechanisms > MECHANISMS_WITH_RHO and np.any(self.correlation):
            raise InvalidInputError(
                f"Spillovers over more than {MECHANISMS_WITH_RHO} mechanisms need rho=0.", name="rho"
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
    def df(self) -> int:
        return self.arms.df(self.target)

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

    def variances(self, size: Floats) -> Variances:
        """In units of the outcome's variance."""
        if self.paper_r is not None:
            return Variances.of_paper(self.paper_r, size, self.correlation)
        shares = self.outcome.split(ONE)
        return Variances(shares.between, shares.within, self.correlation)

    def blocks(self, at: Layout) -> Blocks:
        return Blocks.of(at.treated, at.clusters, at.size, self.variances(at.size))

    def information(self, at: Layout) -> Floats:
        """The test's noncentrality, for an effect of 1."""
        return information.information(self.target, self.blocks(at), at.shares) / self.outcome.sd**2

    def spending(self, at: Layout) -> Array:
        """On each mechanism."""
        costs = self.costs or COST_OF_UNITS
        f, v0, v1 = (np.asarray(cost)[..., None] for cost in (costs.f, costs.v0, costs.v1))
        return at.clusters * (f + np.asarray(at.size)[..., None] * (v0 + (v1 - v0) * at.treated))

    def cost(self, design: Point) -> Floats:
        return summed(self.spending(Layout.of(design)))

    def units(self, design: Point) -> Floats:
        return self.clusters(design) * design[0]

    def assess(self, design: Point, effect: Floats) -> Assessment:
        return self._assessed(self.information(Layout.of(design)), effect)

    def assess_smoothly(self, design: Point, effect: Floats) -> Assessment:
        if self.target != "spillover" or self.mechanisms > MECHANISMS_WITH_RHO:
            return self.assess(design, effect)
        cases = information.spillover_cases(self.blocks(Layout.of(design)))
        return self._assessed(np.moveaxis(cases, -1, 0) / self.outcome.sd**2, effect)

    def _assessed(self, information: Floats, effect: Floats) -> Assessment:
        power = chi_square_power(information * effect**2, self.alpha, self.df)
        return Assessment(power, np.float64(self.df), information**-0.5)

    def detectable(self, design: Point, power: Floats) -> Floats:
        return (noncentrality_for(power, self.alpha, self.df) / self.information(Layout.of(design))) ** 0.5

    def optimum(self, space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
        sizes, floor, costs = space.ranges[0], self.share_floor, self.costs or COST_OF_UNITS
        endless = (self.outcome.icc == 0) | (costs.v0 + costs.v1 == 0)
        reason = (
            "Larger clusters are always better, because the ICC or the cost of a unit is 0. Give size or "
            "size_max."
        )
        statuses.fail(
            endless & (sizes.high == INFINITY) & all(each.total is None for each in space.limits),
            reason.format,
        )

        def scaled(shares: Array) -> Point:
            one = Layout(clip(USUAL_SIZE, *sizes), shares, self.design.treated)
            if goal.budget is not None:
                total = goal.budget / self.cost(one.point())
            else:
                needed = noncentrality_for(goal.powers[0], self.alpha, self.df) / self.information(one)
                total = larger(needed / effect**2, FEWEST_CLUSTERS / shares.min(-1))
            return one._replace(clusters=np.asarray(total)[..., None] * shares).point()

        if floor is None:
            shares = self.equal_shares if self.design.shares is None else self.design.shares
            return Optimum(scaled(shares), exact=bool(np.all(sizes.low == sizes.high)))
        if self.target == "spillover":
            return Optimum(scaled(self.equal_shares), exact=False)
        # Cost over information is quasi-concave in the shares, so each corner may be a local optimum.
        least = np.asarray(floor)[..., None]
        first, *rivals = (
            scaled(least + (1 - self.mechanisms * least) * most) for most in np.eye(self.mechanisms)
        )
        return Optimum(first, exact=False, rivals=tuple(rivals))

    def lattice(self, space: Space, effect: Floats) -> TwoStageLattice:
        return TwoStageLattice(self, space, effect)

    @property
    def false_positive_rate(self) -> Floats:
        return self.alpha

    @property
    def direction(self) -> Floats:
        return ONE

    @property
    def variables(self) -> tuple[Variable, ...]:
        return layout.variables(self.design.treated)

    def ties(self) -> tuple[Tie, ...]:
        if self.design.shares is None or self.mechanisms == 1:
            return ()
        return (Tie(tuple(range(1, self.mechanisms + 1)), tuple(self.design.shares)),)

    def space(self, bounds: GivenBounds) -> Space:
        space, floor = super().space(bounds), self.share_floor
        if floor is None:
            return space
        floors = (
            Limit(partial(self._share, each), Range(floor, INFINITY)) for each in range(self.mechanisms)
        )
        return space._replace(limits=(*space.limits, *floors))

    def _share(self, mechanism: int, design: Point) -> Floats:
        return design[1 + mechanism] / self.clusters(design)

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        if (self.outcome.icc is None) == (self.paper_r is None):
            problem = "icc is missing. Give it" if self.paper_r is None else "Give icc"
            raise InvalidInputError(f"{problem}, or paper_r in its place.", name="icc")
        bounds = with_fixed(bounds, fixed_at(self.design.per_scenario()))
        has_clusters = "clusters" in bounds and bounds["clusters"].is_fixed
        if question is SAMPLE_SIZE and has_clusters:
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
        study = self.changed(design=self.design.changed(size=None, clusters=None))
        no_choice = not question.optimises or np.all(self.share_floor == 1 / self.mechanisms)
        return study.balanced(bounds) if no_choice and self.design.shares is None else (study, bounds)

    def given_design(self, bounds: GivenBounds) -> Point:
        size, clusters = (bounds[name].completed(layout.SIZE).low for name in ("size", "clusters"))
        assert self.design.shares is not None
        return Layout(size, np.asarray(clusters)[..., None] * self.design.shares, self.design.treated).point()

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        return self.changed(design=self.design.changed(shares=self.equal_shares)), bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        return self if sizes_only else self.changed(design=self.design.changed(shares=None))

    def icc_name(self, level: int = 2) -> str | None:
        return super().icc_name(level) if self.paper_r is None else None

    def realistic_power(self, design: Point, effect: Floats) -> Floats | None:
        return testing.corrected_power(self, Layout.of(design), effect)

    def experiment(self, design: Point, effect: Floats) -> Experiment | None:
        return testing.experiment(self, Layout.of(design), effect)

    @property
    def wording(self) -> TwoStageWording:
        return TwoStageWording(self)

    @classmethod
    def flat_inputs(cls, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        left_out = {*flat_inputs(Continuous), "weigh_df"} - set(OUTCOME_INPUTS)
        icc = declared["icc"]._replace(help="The usual intra-cluster correlation.")
        effect = declared["effect"]._replace(help="The effect to detect, in the outcome's units.")
        return {
            name: each
            for name, each in (declared | {"icc": icc, "effect": effect}).items()
            if name not in left_out
        }

    @classmethod
    def from_flat(cls, values: Values, question: Question) -> tuple[Self, Values]:
        design = from_flat(Design, picked(values, ("treated", "shares")))
        return from_flat(cls, values, design=design), values

    def input_columns(self, answer: Answer, goals: Values) -> Values:
        columns = {"effect": answer.effect} | picked(self.outcome.per_scenario(), ("sd", "icc"))
        columns |= {"paper_r": self.paper_r, "rho": self.rho, "target": self.target} | (
            self.costs.per_scenario() if self.costs else {}
        )
        return columns | {"alpha": self.alpha} | goals

    def design_columns(self, design: Point) -> Values:
        at = Layout.of(design)
        columns = {"clusters": at.total, "size": at.size}
        for each in range(self.mechanisms):
            columns |= {f"treated{each + 1}": at.treated[..., each], f"share{each + 1}": at.shares[..., each]}
        return columns
