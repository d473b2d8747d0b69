"""What trials of two arms and of several say alike about their outcome and hypothesis."""

from collections.abc import Iterator

import numpy as np

from ..model import references, words
from ..model.arrays import Floats
from ..model.margins import Claim
from ..model.outcomes import Outcome, Rate, Survival
from ..model.robust_power import IMBALANCE, few_df, skew_of_difference
from ..planning.question import MIN_EFFECT, Question
from ..planning.wording import AnyStudy, Wording
from . import realism
from .trial import Sizes


class ClaimWording(Wording[AnyStudy]):
    def __init__(self, study: AnyStudy, claim: Claim) -> None:
        super().__init__(study)
        self.claim, self.outcome = claim, claim.outcome

    @property
    def references(self) -> tuple[references.Reference, ...]:
        own = [references.RATES] if isinstance(self.outcome, Rate) else []
        return references.MORE_POWERFUL, references.GUIDE, *own

    @property
    def verb(self) -> str:
        return words.verb(self.claim.analysis)

    @property
    def effect_wanted(self) -> str:
        if self.claim.has_margin:
            return f"the true one, which is {self.outcome.no_effect:g} if the treatments are alike"
        return super().effect_wanted

    @property
    def undetectable(self) -> str:
        if self.claim.has_margin:
            return f"No true effect lets the trial show {self.claim.analysis.hypothesis}"
        return super().undetectable

    @property
    def least_effect(self) -> str:
        if self.claim.has_margin:
            return "Least favourable true effect that leaves the claim"
        return "Nearest hazard ratio to 1 detected" if self.outcome.no_effect else super().least_effect

    def question(self, question: Question) -> Question:
        if question.name != MIN_EFFECT.name or not (self.claim.has_margin or self.outcome.no_effect):
            return question
        return question._replace(
            headline=f"{self.least_effect} with {{target}} power, on a budget of {{budget}}: {{effect}}",
            virtue="keeps its power at the least favourable effect, within a budget of {budget}",
        )

    def test(self, df: Floats) -> str:
        return words.test_label(self.claim.analysis, df)

    def regression(self, treatment: str, *, own_slopes: bool) -> list[str]:
        """The analysis that `Comparisons` and `TwoArmTrials` run."""
        outcome = realism.as_analysed(self.outcome)
        given, clustered, terms = vars(outcome), outcome.clustered, [treatment]
        if outcome.covariates:
            terms.append(
                words.counted(outcome.covariates, "cluster-level covariate" if clustered else "covariate")
            )
        if clustered and given.get("r2_unit"):
            terms.append("the unit-level covariates")
        if given.get("baseline") == "lagged":
            terms.append("the unit's baseline outcome")
            if clustered:
                slopes = " (centred, with a slope for each arm)" if own_slopes else ""
                terms.append(f"the cluster's mean baseline{slopes}")
        if outcome.blocked:
            terms.append(f"an indicator for each {'matched set' if outcome.matched else 'stratum'}")
        errors = "cluster-robust (CR2)" if clustered else "robust (HC2)"
        pooled = ", rescaled to the pooled success rate," if given.get("pooled") else ""
        sentences = [
            f"The analysis is {_model(outcome)} on {words.listing(terms)}, with {errors} "
            f"errors{pooled} and Satterthwaite's degrees of freedom."
        ]
        if outcome.compared_on.is_ratio and not isinstance(outcome, Survival):
            name = outcome.compared_on.name
            sentences.append(f"The log {name} of the adjusted means is tested by the delta method.")
        if given.get("shares") is not None:
            sentences.append("Randomization is stratified by the discrete covariate.")
        return sentences

    def terms(self, effect: Floats) -> list[str]:
        """What a summary and a methods paragraph both say was assumed."""
        outcome, sentences = self.outcome, list[str]()
        if outcome.blocked:
            blocks = "matched sets" if outcome.strata is None else f"{words.size(outcome.strata)} strata"
            sentences.append(f"Randomization is within {blocks}.")
        return [*sentences, *outcome.meaning(effect), *self._intention_to_treat(effect)]

    def _intention_to_treat(self, effect: Floats) -> Iterator[str]:
        reach = self.outcome.reach(1) - self.outcome.reach(0)
        if reach == 1 or effect == self.outcome.no_effect:
            return
        tested = f"effect, {words.number(reach * effect)}"
        if self.outcome.compared_on.is_ratio:
            difference = self.claim.signed(self.outcome.components(effect), effect)
            tested = f"{self.outcome.compared_on.name}, {words.number(np.exp(difference))}"
        yield (
            f"The {self.outcome.effect_name.replace('_', ' ')} of {words.number(effect)} is on compliers. "
            f"What is tested is the intention-to-treat {tested}."
        )


def _model(outcome: Outcome) -> str:
    if isinstance(outcome, Survival):
        return "Cox's regression"
    if vars(outcome).get("baseline") == "difference":
        return "least squares of the change from baseline"
    return (
        f"least squares of {'events for each unit of time' if isinstance(outcome, Rate) else 'the outcome'}"
    )


def shortfall_reasons(claim: Claim, sizes: Sizes, effect: Floats) -> list[str]:
    """Why a comparison of two arms has less power than its formula gives."""
    outcome = claim.outcome
    control, treatment = realism.groups(claim, sizes, effect)
    if sizes.k0 + sizes.k1 <= 2 + realism.random_covariates(outcome, sizes):
        return ["the regression leaves no degrees of freedom"]
    reasons = few_df(control, treatment) if claim.analysis.test != "welch" else []
    if realism.random_covariates(outcome, sizes) > (sizes.k0 + sizes.k1) / 100:
        reasons.append(IMBALANCE)
    if (
        np.abs(skew_of_difference(control, treatment)) > 0.03
        or max(control.excess_kurtosis, treatment.excess_kurtosis) > 1
    ):
        reasons.append("cluster means are skewed" if outcome.clustered else "the outcome is skewed")
    if claim.analysis.test == "normal":
        reasons.append("the normal test takes the variance as known")
    if outcome.compared_on.is_ratio and not reasons:
        reasons.append("the ratio's standard error is only approximate")
    if outcome.strata is not None and (sizes.k0 % outcome.strata or sizes.k1 % outcome.strata):
        reasons.append("the strata cannot share the clusters evenly")
    if outcome.size_cv > 0.2:
        reasons.append("a few large clusters weigh heavily on the standard error")
    if max(outcome.attrition, outcome.cluster_attrition) > 0.1:
        reasons.append("the losses vary by chance")
    if any(
        each.second > 0.02 * group.variance
        for each, group in zip(outcome.departures(effect, treatment.size), (control, treatment), strict=True)
    ):
        reasons.append("partial take-up adds variance")
    return reasons
