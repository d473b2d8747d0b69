"""Several arms, as a trial."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, Self

import numpy as np

from ..model import checks, inputs
from ..model.analysis import Analysis
from ..model.arrays import Floats, floats
from ..model.errors import InvalidInputError
from ..model.flat import Values, flat_values, picked
from ..model.inputs import EachLevel, OptionalListed, choice, number, part, shared
from ..model.margins import Alternative
from ..model.outcomes import Outcome
from ..model.record import record
from ..model.status import warn
from ..planning.question import SAMPLE_SIZE, Question
from ..planning.space import GivenBounds, Space, Variable, fixed_at
from ..planning.statement import Statement
from ..trial import contrasts, effects
from ..trial.claims import MOST_JOINT, Comparisons, Correction, PowerKind
from ..trial.contrasts import Contrasts
from ..trial.layout import Point
from ..trial.pair import Equal
from ..trial.parallel import parallel_trial
from ..trial.trial import Trial
from ..two_arm import given
from ..two_arm.statement import DEFAULT_ANALYSIS, TwoArm
from . import sizes
from .inputs import LAST, MOST_ARMS, Costs, Design, agreed_arms, arms_listed, for_each

FACTORIAL_ARMS = (4, 8)
OF_OUTCOMES = "outcome_correction"  # Analysis's own correction, whose name the comparisons' takes.


@record
class MultiArm(Statement):
    """Trials with several arms, and factorial trials."""

    section = "Comparisons"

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
    goal: PowerKind = choice(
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
        "averaged over the others, or is against pure control, which doubles the variance for each "
        "other factor.",
        default=None,
    )  # fmt: skip
    interaction: bool = choice(
        (False, True), "Test the interaction", "In a factorial, test the interactions too.", default=False
    )
    analysis: Analysis = part(Analysis, "How each comparison will be tested.", default=DEFAULT_ANALYSIS)
    equal: Equal = shared(
        TwoArm.inputs["equal"]._replace(label="Equal in every arm", section="Design"), default=None
    )
    restated: bool = False  # Its effects were worked out from the outcome's ratio or treated rate.

    def check_together(self) -> None:
        self._spell_out()
        self._check()

    def _spell_out(self) -> None:
        """Give each field that one number may stand for an entry for each arm."""
        arms, costs, listed = self._arms_implied(), self.costs, self.effects
        own, name = self.outcome.mean_effect(), self.outcome.effect_name
        if own is not None and listed and any(np.any(each != own) for each in listed):
            warn(f"effects is given, so the outcome's own {name} is not used.")
        if own is not None and not listed:
            listed = (own,)  # type: ignore[assignment]
            vars(self)["restated"] = self.outcome.stated_by != name
        vars(self).update(
            arms=arms,
            costs=costs and Costs(f=for_each(costs.f, arms), v=for_each(costs.v, arms)),
            effects=for_each(listed, effects.needed(arms, factorial=bool(self.factorial))),
            outcome=self.outcome if own is None else self.outcome.changed(**{name: None}),
        )

    def _arms_implied(self) -> int:
        implied = {"arms": int(self.arms)} if self.arms else {}
        implied |= arms_listed({"f": self.costs.f, "v": self.costs.v}) if self.costs else {}
        if self.contrasts is not None and self.contrasts.ndim > 1:
            implied["contrasts"] = self.contrasts.shape[-1]
        listed = len(self.effects)
        if listed > 1:
            by_factor = self.factorial and (listed == 2 or (listed == 3 and 8 in implied.values()))
            implied["effects"] = 2**listed if by_factor else listed + 1
        if arms := agreed_arms(implied):
            return arms
        if not (self.factorial or listed):
            raise InvalidInputError(
                "arms is missing. Give it, or list each treatment's effect in effects.", name="arms"
            )
        return 4 if self.factorial else 2

    def _check(self) -> None:
        outcome, alternative = self.outcome, Alternative(self.outcome, self.analysis)
        if self.factorial and self.arms not in FACTORIAL_ARMS:
            raise InvalidInputError(f"A factorial has 4 or 8 arms, not {self.arms}.", name="factorial")
        if self.interaction and not self.factorial:
            raise InvalidInputError("interaction needs factorial.", name="interaction")
        ways = [name for name in ("compare", "contrasts", "factorial") if name in self.given()]
        if len(ways) > 1:
            raise InvalidInputError(
                f"{ways[0]} and {ways[1]} both say what is compared. Keep one.", name=ways[1]
            )
        for name in {
            "pooled",
            "shares",
            *(["contamination"] if self.arms != 2 else []),
        } & outcome.given().keys():
            if name == "shares" or np.any(getattr(outcome, name)):
                raise InvalidInputError(f"{name} is for trials of two arms. Leave it out.", name=name)
        for effect in effects.of_arms(outcome, self.effects, self.arm_count) if self.effects else ():
            outcome.with_mean_effect(effect)
        alternative.check()
        if outcome.clustered_in_one_arm and self.equal in ("size", "both"):
            raise InvalidInputError(
                "The control arm has no clusters, so sizes cannot be equal.", name="equal"
            )
        comparisons = self._contrasts
        if alternative.has_margin and comparisons.treatments is None:
            raise InvalidInputError("A margin needs each comparison to be with the control.", name="margin")
        if self.correction == "dunnett" and self.analysis.hypothesis == "equivalence":
            raise InvalidInputError(
                "Dunnett's level does not hold for equivalence. Use 'holm'.", name="correction"
            )
        if not Comparisons(comparisons).has_joint_law and (
            self.goal != "each" or self.correction in ("holm", "dunnett")
        ):
            raise InvalidInputError(
                f"The joint power of more than {MOST_JOINT} comparisons is known only if they share one arm. "
                "Use goal='each' with 'bonferroni', and simulate the plan for the rest.",
                name="correction" if self.goal == "each" else "goal",
            )

    @property
    def arm_count(self) -> int:
        assert self.arms
        return self.arms

    @cached_property
    def _contrasts(self) -> Contrasts:
        if self.contrasts is not None:
            return contrasts.listed(
                floats(self.contrasts), contrasts.arm_names(self.arm_count, bool(self.factorial))
            )
        if self.factorial:
            averaged = self.factorial == "averaged"
            return contrasts.of_factors(self.arm_count, averaged=averaged, interaction=self.interaction)
        return contrasts.between_arms(self.arm_count, every_pair=self.compare == "pairs")

    @cached_property
    def trial(self) -> Trial:
        names = tuple(contrasts.arm_names(self.arm_count, bool(self.factorial)))
        claim = Comparisons(self._contrasts, self.goal, self.correction, self.factorial)
        prices = None if self.costs is None else (self.costs.f, self.costs.v)
        return parallel_trial(self.outcome, names, self.effects, prices, self.analysis, claim)

    def with_effect(self, effect: Floats) -> Self:
        return self.changed(effects=self.trial.listed_effects(effect))

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return given.one_in_each_stratum(sizes.variables(self.trial), self.outcome)

    def space(self, bounds: GivenBounds) -> Space:
        return given.space_of_arms(self.trial, self.variables, bounds, self.equal)

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        bounds = sizes.checked(self.trial, self.costs, bounds)
        equal = sizes.left_to_share(self.trial, self.equal, bounds) if question == SAMPLE_SIZE else self.equal
        return self if equal == self.equal else self.changed(equal=equal), bounds

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        return self if self.outcome.clustered_in_one_arm else self.changed(equal="both"), bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        return self.changed(equal="clusters" if sizes_only and self.equal in ("clusters", "both") else None)

    def cautions(self, design: Point) -> Iterator[str]:
        given = () if self.restated else self.effects
        yield from dict.fromkeys(text for each in given for text in self.outcome.misreadings(each))

    def flat_values(self, question: Question) -> Values:
        values = flat_values(self) | {"correction": self.correction}
        if "correction" in self.analysis.given():
            values[OF_OUTCOMES] = self.analysis.correction
        return values | {"equal": self.equal or "none"} if question == SAMPLE_SIZE else values

    def fixed_by(self, design: object) -> GivenBounds:
        lists = picked(vars(checks.instance("design", design, Design)), "km")
        agreed_arms({"arms": self.arm_count} | arms_listed(lists))
        return fixed_at(sizes.spelled_out(self.trial, lists))
