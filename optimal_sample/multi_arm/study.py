"""The family of trials with several arms, as the planning engine sees it."""

from functools import cached_property
from typing import Literal, Self

import numpy as np

from ..model import checks, inputs
from ..model.analysis import Analysis
from ..model.arrays import ONE, ZERO, Floats, floats, side_by_side, total
from ..model.costs import Costs as TwoArmCosts
from ..model.costs import arm_cost
from ..model.flat import Values, picked
from ..model.inputs import EachLevel, Input, OptionalListed, choice, number, part, shared
from ..model.outcomes import Outcome
from ..model.record import record
from ..model.status import Statuses
from ..planning.claims import ClaimStudy
from ..planning.families import family
from ..planning.lattice import Lattice
from ..planning.question import Goal, Question
from ..planning.solve import Answer
from ..planning.space import Bound, GivenBounds, Point, Space, Tie, Variable, fixed_at
from ..planning.study import Assessment, Optimum
from ..simulation.experiment import Experiment
from ..two_arm import given
from ..two_arm.realism import as_analysed
from ..two_arm.study import DEFAULT_ANALYSIS, TwoArm
from ..two_arm.trial import Arm, Equal
from . import checking, contrasts, effects, flat, realism, sizes, starting
from .contrasts import Contrasts
from .inputs import LAST, MOST_ARMS, Costs, Design, agreed_arms, arms_listed
from .lattice import MultiArmLattice
from .plan import Plan
from .trial import Aim, Correction, Trial, for_all, together
from .wording import MultiArmWording


@family
@record
class MultiArm(ClaimStudy):
    """Trials with several arms, and factorial trials."""

    command = "multi-arm"
    title = "Several arms, or a factorial"
    section = "Comparisons"
    sizes = sizes.FLAGGED
    design_type = Design
    plan_type = Plan
    examples = flat.EXAMPLES

    outcome: Outcome = part(Outcome, "What is measured. Its own effect, if it has one, is every treatment's.")
    costs: Costs | None = part(Costs, "Of a cluster and of a unit, in each arm.", default=None)
    effects: EachLevel = number(
        inputs.ANY_NUMBER, "Effect in arm {}",
        "Each treatment arm's effect against the control or, for survival, its hazard ratio. In a factorial, "
        "list A, B and A+B; or only A and B, if they do not interact. min_effect keeps their proportions.",
        default=(), levels=("effect", 1), last_level=LAST, section="Outcome",
    )  # fmt: skip
    arms: int | None = choice(
        (*range(2, MOST_ARMS + 1), None), "Arms",
        "The number of arms, with the control, if no list gives it.", default=None,
    )  # fmt: skip
    goal: Aim = choice(
        ("each", "any", "all"), "Goal",
        "Whose power counts: that of each comparison, of at least one, or of all at once.",
        default="each", stated=True,
    )  # fmt: skip
    correction: Correction = choice(
        (None, "bonferroni", "holm", "dunnett"),
        "Correction",
        "How the comparisons share alpha.",
        default=None,
    )
    compare: Literal["control", "pairs"] = choice(
        ("control", "pairs"), "Arms compared", "Each treatment with the control, or every pair of arms.",
        default="control", blank=True,
    )  # fmt: skip
    contrasts: OptionalListed = number(
        inputs.ANY_NUMBER, "Contrasts",
        "Comparisons of your own, each with a coefficient for each arm: 0, -1, 1 is arm 2 against arm 1.",
        default=None, kind="list",
    )  # fmt: skip
    factorial: Literal["averaged", "pure-control"] | None = choice(
        ("averaged", "pure-control", None), "Factorial",
        "For the arms control, A, B and A+B (and the same again with C): whether a factor's effect is "
        "averaged over the others, or is against pure control, which has twice the variance.",
        default=None,
    )  # fmt: skip
    interaction: bool = choice(
        (False, True), "Test the interaction", "In a factorial, test the interactions too.", default=False
    )
    analysis: Analysis = part(Analysis, "How each comparison will be tested.", default=DEFAULT_ANALYSIS)
    equal: Equal = shared(
        TwoArm.inputs["equal"]._replace(label="Equal in every arm", section="Design"), default=None
    )

    def check_together(self) -> None:
        vars(self).update(checking.spelled_out(self))
        checking.check(self)

    @property
    def arm_count(self) -> int:
        assert self.arms
        return self.arms

    @cached_property
    def comparisons(self) -> Contrasts:
        if self.contrasts is not None:
            return contrasts.listed(floats(self.contrasts), self.arm_count, factorial=bool(self.factorial))
        if self.factorial:
            averaged = self.factorial == "averaged"
            return contrasts.of_factors(self.arm_count, averaged=averaged, interaction=self.interaction)
        return contrasts.between_arms(self.arm_count, every_pair=self.compare == "pairs")

    @cached_property
    def prices(self) -> Costs:
        """With no costs given, the smallest trial is the cheapest."""
        return self.costs or Costs(f=[0] * self.arm_count, v=[1] * self.arm_count)

    @cached_property
    def pair(self) -> TwoArm:
        """The control arm and the first treatment, as a trial of their own."""
        f, v = self.prices.f, self.prices.v
        costs = TwoArmCosts(f0=f[0], f1=f[1], v0=v[0], v1=v[1])
        outcome = self.outcome.with_mean_effect(self.effects[0]) if self.effects else self.outcome
        return TwoArm(outcome=outcome, costs=costs, analysis=self.analysis, equal=self.equal)

    # The effects. The engine knows only the largest, and the others move in proportion.

    @cached_property
    def effect(self) -> Floats | None:
        return effects.largest(self.claim, self.effects) if self.effects else None

    def listed_effects(self, effect: Floats) -> tuple[Floats, ...]:
        if not self.effects:
            return (effect,) * checking.effects_needed(self.arm_count, self.factorial)
        return (
            self.effects if effect is self.effect else effects.in_proportion(self.claim, self.effects, effect)
        )

    def arm_effects(self, effect: Floats) -> tuple[Floats, ...]:
        return effects.of_arms(self.outcome, self.listed_effects(effect), self.arm_count)

    def with_effect(self, effect: Floats) -> Self:
        return self.changed(effects=self.listed_effects(effect))

    def with_input(self, name: str, value: Floats) -> Self:
        return (
            self.with_effect(value) if name == self.outcome.effect_name else super().with_input(name, value)
        )

    # The mathematics.

    def trial(self, effect: Floats) -> Trial:
        claim, own = self.claim, self.arm_effects(effect)
        parts = [self.outcome.components(each) for each in own]
        signed = side_by_side([ZERO, *map(claim.signed, parts, own)])
        differences = signed @ self.comparisons.matrix.T
        # A contrast of equal effects is 0, whatever the rounding.
        differences = np.where(abs(differences) > 1e-12 * abs(signed).max(-1, keepdims=True), differences, 0)
        tests, distances = zip(
            *(
                claim.tested(claim.test(self.arm_count), each, parts[0].scale)
                for each in np.moveaxis(differences, -1, 0)
            ),
            strict=True,
        )
        far = None if tests[0].far_margin is None else side_by_side(each.far_margin for each in tests)
        test = tests[0]._replace(
            alpha=for_all(tests[0].alpha), df_lost=for_all(tests[0].df_lost), far_margin=far
        )
        variances = together([parts[0].arms[0], *(each.arms[1] for each in parts)])
        return Trial(
            arms=Arm(variances, side_by_side(self.prices.f), side_by_side(self.prices.v)),
            contrasts=self.comparisons,
            test=test,
            distances=side_by_side(distances),
            directions=effects.directions(claim, differences),
            scale=parts[0].scale,
            clusters_kept=for_all(self.outcome.clusters_kept),
            covariates=for_all(self.outcome.df_for_covariates()),
            aim=self.goal,
            correction=self.correction,
        )

    @cached_property
    def _own_trial(self) -> Trial | None:
        return None if self.effect is None else self.trial(self.effect)

    def cost(self, design: Point) -> Floats:
        arms = self.arm_count
        return total(map(arm_cost, design[:arms], design[arms:], self.prices.f, self.prices.v))

    def units(self, design: Point) -> Floats:
        return total(k * m for k, m in zip(design, design[self.arm_count :], strict=False))

    def assess(self, design: Point, effect: Floats) -> Assessment:
        powers, df, errors = self._by_comparison(design, effect)
        return Assessment(powers.min(-1)[()], df.min(-1)[()], errors.max(-1)[()])

    def assess_smoothly(self, design: Point, effect: Floats) -> Assessment:
        return Assessment._make(
            np.moveaxis(floats(each), -1, 0) for each in self._by_comparison(design, effect)
        )

    def _by_comparison(self, design: Point, effect: Floats) -> Assessment:
        trial = self._own_trial if effect is self.effect and self._own_trial else self.trial(effect)
        tests = trial.tests(design)
        return Assessment(
            trial.goal_powers(tests), tests.df, tests.errors * trial.weights * for_all(trial.scale)
        )

    def optimum(self, space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
        if self.arms == 2:
            return self.pair.optimum(space, goal, effect, statuses)
        return starting.starts(self, space, goal, effect, statuses)

    def lattice(self, space: Space, effect: Floats) -> Lattice:
        return self.pair.lattice(space, effect) if self.arms == 2 else MultiArmLattice(self, space, effect)

    def experiment(self, design: Point, effect: Floats) -> Experiment | None:
        return realism.experiment(self, design, effect)

    def realistic_power(self, design: Point, effect: Floats) -> Floats | None:
        return realism.formula_power(self, design, effect)

    def cautious(self) -> Self:
        return self.changed(outcome=as_analysed(self.outcome), analysis=self.analysis.by("welch"))

    # The choices.

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return given.one_in_each_stratum(sizes.variables(self.outcome, self.arm_names), self.outcome)

    @property
    def arm_names(self) -> list[str]:
        return contrasts.arm_names(self.arm_count, bool(self.factorial))

    @property
    def sharing(self) -> Equal:
        if not self.outcome.matched:
            return self.equal
        return "both" if self.equal in ("size", "both") else "clusters"

    def ties(self) -> tuple[Tie, ...]:
        arms = self.arm_count
        clusters, sizes = (Tie(tuple(range(first, first + arms)), (ONE,) * arms) for first in (0, arms))
        return {None: (), "clusters": (clusters,), "size": (sizes,), "both": (clusters, sizes)}[self.sharing]

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        equal, bounds = sizes.prepared(self, question, bounds)
        return self if equal == self.equal else self.changed(equal=equal), bounds

    def fixed_by(self, design: object) -> dict[str, Bound]:
        lists = picked(vars(checks.instance("design", design, Design)), "km")
        agreed_arms({"arms": self.arm_count} | arms_listed(lists))
        return fixed_at(sizes.spelled_out(self, lists))

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        return self if self.outcome.clustered_in_one_arm else self.changed(equal="both"), bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        return self.changed(equal="clusters" if sizes_only and self.equal in ("clusters", "both") else None)

    def icc_name(self, level: int = 2) -> str | None:
        return self.pair.icc_name(level)

    # The fronts.

    @property
    def wording(self) -> MultiArmWording:
        return MultiArmWording(self, self.claim)

    @classmethod
    def flat_inputs(cls, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        return flat.inputs(cls, declared, question)

    @classmethod
    def from_flat(cls, values: Values, question: Question) -> tuple[Self, Values]:
        return flat.study_from(cls, values, question)

    def flat_values(self, question: Question) -> Values:
        return flat.values_of(self, question)

    def input_columns(self, answer: Answer, goals: Values) -> Values:
        return flat.input_columns(self, answer, goals)
