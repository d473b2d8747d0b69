"""The two-arm family, as the planning engine sees it."""

from typing import Literal, Self

import numpy as np

from ..model import checks, inputs
from ..model.analysis import Analysis
from ..model.arrays import ONE, Floats, in_blocks
from ..model.costs import Costs, arm_cost
from ..model.design import Design
from ..model.errors import InvalidInputError
from ..model.flat import Values, flat_values, from_flat, picked
from ..model.inputs import Input, OptionalNumber, choice, number, part
from ..model.outcomes import Adjusted, Outcome, Survival
from ..model.record import record
from ..model.status import Statuses
from ..planning.claims import ClaimStudy
from ..planning.families import family
from ..planning.question import SAMPLE_SIZE, Goal, Question
from ..planning.solve import Answer
from ..planning.space import GivenBounds, Point, Space, Tie, Variable
from ..planning.study import Assessment, Optimum
from ..simulation.experiment import Experiment
from . import fractional, given, realism
from .fractional import Sharing, Step
from .lattice import TwoArmLattice
from .plan import Plan
from .trial import EQUAL_OPTIONS, Arm, Sizes, Trial
from .wording import TwoArmWording

DEFAULT_ANALYSIS = Analysis()
COST_OF_UNITS = Costs(f0=0, f1=0, v0=1, v1=1)  # With no costs given, the smallest trial is the cheapest.
LEAST_DIFFERENCE = 1e-40  # In standard deviations. Smaller ones need designs past the frontier's range.
TWO = np.float64(2)
CLUSTERED = (
    Variable("k0", "Control clusters", "count", low=TWO),
    Variable("k1", "Treatment clusters", "count", low=TWO),
    Variable("m0", "Units per control cluster", "size"),
    Variable("m1", "Units per treatment cluster", "size"),
)
INDIVIDUALS = (
    Variable("k0", "Control units", "count", low=TWO),
    Variable("k1", "Treatment units", "count", low=TWO),
    *(size._replace(high=ONE) for size in CLUSTERED if size.role == "size"),
)
SCHOOL = "--icc 0.27 --f0 189 --f1 1776.4 --v0 9.36 --v1 9.36"


@family
@record
class TwoArm(ClaimStudy):
    """Trials with a control and a treatment arm."""

    command = "two-arm"
    title = "Two arms"
    top_level = True
    section = "Design"
    sizes = CLUSTERED
    design_type = Design
    plan_type = Plan
    aliases = {"delta": "effect", "sigma": "sd", "rho": "icc", "C": "budget", "optimal_s": "equal"}
    examples = {
        "max_power": f"--effect 0.25 {SCHOOL} --budget 148841",
        "min_cost": f"--effect 0.25 {SCHOOL} --power 0.8",
        "min_effect": f"{SCHOOL} --budget 148841",
        "sample_size": "--effect 1.1 --sd 3.67 --icc 0.025 --m 20",
        "evaluate": "--effect 0.25 --icc 0.27 --k0 170 --k1 53 --m0 7 --m1 23",
        "robust_design": f"--effect 0.25 {SCHOOL} --icc-range 0.05,0.4 --budget 148841 --whole",
    }

    outcome: Outcome = part(Outcome, "What is measured, and the effect to detect.")
    costs: Costs | None = part(Costs, "Of a cluster and of a unit, in each arm.", default=None)
    analysis: Analysis = part(Analysis, "How the trial will be tested.", default=DEFAULT_ANALYSIS)
    equal: Literal["size", "clusters", "both"] | None = choice(
        EQUAL_OPTIONS, "Equal in both arms",
        "What the arms must share: their cluster size, their number of clusters, or both.", default=None,
    )  # fmt: skip
    ratio: OptionalNumber = number(
        inputs.Domain(checks.positive), "Allocation ratio",
        "A fixed allocation: treatment clusters for each control cluster, k1 / k0.", default=None,
        recent=True,
    )  # fmt: skip

    def check_together(self) -> None:
        self.claim.check()
        if self.outcome.matched and self.ratio is not None:
            raise InvalidInputError("Matched pairs fix the allocation. Leave out ratio.", name="ratio")
        if self.outcome.clustered_in_one_arm and self.equal in ("size", "both"):
            raise InvalidInputError(
                "Only one arm has clusters, so their sizes cannot be equal.", name="equal"
            )

    @property
    def clustered(self) -> bool:
        return self.outcome.clustered

    @property
    def sharing(self) -> Sharing:
        if self.ratio is None and not self.outcome.matched:
            return Sharing(self.equal, None)
        return Sharing("both" if self.equal in ("size", "both") else "clusters", self.ratio)

    def trial(self, effect: Floats) -> Trial:
        parts, costs = self.outcome.components(effect), self.costs or COST_OF_UNITS
        test, distance = self.claim.test(), parts.difference
        if self.claim.has_margin:
            test, distance = self.claim.tested(test, self.claim.signed(parts, effect), parts.scale)
        return Trial(
            arms=(Arm(parts.arms[0], costs.f0, costs.v0), Arm(parts.arms[1], costs.f1, costs.v1)),
            test=test,
            difference=distance,
            scale=parts.scale,
            clusters_kept=self.outcome.clusters_kept,
            pooled_rates=parts.pooled_rates,
            covariates=self.outcome.df_for_covariates(),
        )

    def cost(self, design: Point) -> Floats:
        (k0, k1, m0, m1), costs = design, self.costs or COST_OF_UNITS
        return arm_cost(k0, m0, costs.f0, costs.v0) + arm_cost(k1, m1, costs.f1, costs.v1)

    def units(self, design: Point) -> Floats:
        k0, k1, m0, m1 = design
        return k0 * m0 + k1 * m1

    def assess(self, design: Point, effect: Floats) -> Assessment:
        return in_blocks(Trial.assess, self.trial(effect), Sizes._make(design))

    def detectable(self, design: Point, power: Floats) -> Floats:
        if self.outcome.variance_moves or self.claim.has_margin:
            return super().detectable(design, power)
        trial, sizes = self.trial(ONE), Sizes._make(design)
        return (
            self.direction * trial.signal_for(power, sizes) * trial.standard_error(sizes) / trial.difference
        )

    def optimum(self, space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
        trial, (k0, k1, m0, m1) = self.trial(effect), space.ranges
        arms = trial.arms[0]._replace(k=k0, m=m0), trial.arms[1]._replace(k=k1, m=m1)
        fractional.reject_free_growth(arms, self.sharing.equal, space.capped, statuses)
        steps: list[Step] = []
        if goal.budget is None:
            too_small = "An effect of {:g} is too small to plan for. Check its units against the sd."
            statuses.fail(trial.difference < LEAST_DIFFERENCE, too_small.format, effect)
            problem = trial._replace(arms=arms), self.sharing, goal.powers[0]
            sizes = in_blocks(fractional.cheapest_for_power, *problem, None if statuses.shape else steps)
        else:
            sizes = in_blocks(fractional.best_for_budget, arms, self.sharing, goal.budget)
        # A pooled test's critical value moves with the allocation, so least variance can cost a fifth too
        # much.
        exact = trial.pooled_rates is None or goal.precision or space.choices <= 1
        return Optimum(sizes, exact, trace=tuple(steps))

    def lattice(self, space: Space, effect: Floats) -> TwoArmLattice:
        return TwoArmLattice(self, space, effect)

    def experiment(self, design: Point, effect: Floats) -> Experiment | None:
        return realism.experiment(self, Sizes._make(design), effect)

    def realistic_power(self, design: Point, effect: Floats) -> Floats | None:
        return realism.formula_power(self, Sizes._make(design), effect)

    def cautious(self) -> Self:
        return self.changed(outcome=realism.as_analysed(self.outcome), analysis=self.analysis.by("welch"))

    @property
    def variables(self) -> tuple[Variable, ...]:
        variables = CLUSTERED if self.clustered else INDIVIDUALS
        if self.outcome.clustered_in_one_arm:
            variables = (INDIVIDUALS[0], CLUSTERED[1], INDIVIDUALS[2], CLUSTERED[3])
        return given.one_in_each_stratum(variables, self.outcome)

    def ties(self) -> tuple[Tie, ...]:
        equal, ratio = self.sharing
        clusters, sizes = Tie((0, 1), (ONE, ONE if ratio is None else ratio)), Tie((2, 3))
        return {None: (), "clusters": (clusters,), "size": (sizes,), "both": (clusters, sizes)}[equal]

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        if not self.clustered:
            bounds = given.for_individuals(bounds, self.costs)
        study = self
        given.check_strata(self.outcome, {name: bounds[name] for name in ("k0", "k1") if name in bounds})
        if self.outcome.clustered_in_one_arm:
            bounds = given.for_one_clustered_arm(bounds, self.costs, needs_size=question is SAMPLE_SIZE)
        elif question is SAMPLE_SIZE:
            ratio = ONE if self.outcome.matched else self.ratio
            study = self.changed(equal=given.left_to_share(self.equal, bounds, ratio, self.clustered))
        given.check_sharing(study.equal, study.ratio, bounds)
        return study, bounds

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        if self.outcome.clustered_in_one_arm:
            return self, bounds
        return self.changed(equal="both", ratio=None), bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        if sizes_only:
            return self.changed(equal="clusters" if self.equal in ("clusters", "both") else None)
        return self.changed(equal=None, ratio=None)

    @property
    def linear_in_icc(self) -> bool:
        return isinstance(self.outcome, Adjusted | Survival) and vars(self.outcome).get("r_unit") is None

    def icc_name(self, level: int = 2) -> str | None:
        return self.outcome.clustering if level == 2 else None

    @property
    def wording(self) -> TwoArmWording:
        return TwoArmWording(self, self.claim)

    @classmethod
    def flat_inputs(cls, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        inputs = declared | given.BOTH_ARMS | given.BY_SHARE
        return (
            inputs
            if question.chooses
            else {n: each for n, each in inputs.items() if n not in ("equal", "ratio")}
        )

    @classmethod
    def from_flat(cls, values: Values, question: Question) -> tuple[Self, Values]:
        individuals = not picked(values, ("icc", "icc1", "cv", "icc_range"))
        one_arm = "icc1" in values and "icc" not in values
        defaults: Values = {"equal": "both"} if question is SAMPLE_SIZE and not one_arm else {}
        if one_arm:
            values = given.with_treated_size(values)
            defaults |= {"f0": 0} if picked(values, Costs.inputs) else {}
        if individuals and (question.optimises or picked(values, Costs.inputs)):
            defaults |= {"f0": 0, "f1": 0}
        values = given.for_each_share(given.for_each_arm(defaults | values))
        if question.optimises and len(picked(values, Design.inputs)) == len(Design.inputs):
            raise InvalidInputError(
                "k0, k1, m0 and m1 are all given, which leaves nothing to choose. Remove some, or use "
                "evaluate."
            )
        return from_flat(cls, values), values

    def flat_values(self, question: Question) -> Values:
        values = super().flat_values(question)
        return values | {"equal": self.equal or "none"} if question is SAMPLE_SIZE else values

    def input_columns(self, answer: Answer, goals: Values) -> Values:
        request, outcome = answer.request, self.outcome.per_scenario()
        shown = [name for name in ("p0", "sd", *outcome) if name in flat_values(self.outcome)]
        columns = {self.outcome.effect_name: None} | picked(outcome, shown)
        if request.effect is None:
            columns[self.outcome.effect_name] = answer.effect
        columns |= (flat_values(self.costs) if self.costs else {}) | flat_values(self.analysis) | goals
        constraints = {"equal": self.equal} | request.bound_values() if request.question.optimises else {}
        return (
            columns | constraints | {"ratio": self.ratio} | given.lists_by_share(self.outcome, request.effect)
        )
