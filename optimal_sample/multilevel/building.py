"""A hypothesis as a trial."""

from dataclasses import dataclass, replace

from ..model import references, words
from ..model.analysis import Analysis
from ..model.arrays import ZERO, Floats, absolute, total, where
from ..model.outcomes import Continuous
from ..model.robust_power import IMBALANCE
from ..trial.claims import Formula
from ..trial.levels import Level
from ..trial.nested import Allocation, Claim, Prices
from ..trial.schedule import one_period
from ..trial.trial import ARMS, Trial
from .analyses import has_fixed_slope, regression
from .drawing import NestedTrials
from .hypotheses import Hypothesis, MainEffect
from .mediation import Mediation

STANDARDISED = Continuous()


def trial_of(hypothesis: Hypothesis, prices: Prices, analysis: Analysis) -> Trial:
    """The trial's levels run from the top down, where a hypothesis counts them from the bottom."""
    names = [f"level-{number} unit" for number in range(1, hypothesis.levels + 1)]
    if hypothesis.multisite:
        names[-1] = "site"
    elif hypothesis.levels == 1:
        names[-1] = "individual"
    levels = [
        Level(name, cost=(control, treated)) for name, control, treated in zip(names, *prices, strict=True)
    ]
    effect = hypothesis.mean_effect()
    trial = Trial(
        outcome=STANDARDISED,
        arms=ARMS,
        effects=() if effect is None else (effect,),
        levels=tuple(levels[::-1]),
        schedules=(one_period(2, within_clusters=hypothesis.multisite),),
        analysis=analysis,
        randomized=1 if hypothesis.multisite else 0,
        default_df_lost=1 if hypothesis.multisite else None,
        signed=False,
        references=(references.DIFFERENTIAL_COSTS,),
    )
    if not isinstance(hypothesis, MainEffect):
        return replace(trial, claim=OwnFormula(hypothesis))
    outcome = Continuous(covariates=hypothesis.covariates)
    return replace(trial, outcome=outcome, levels=_with_variances(levels, hypothesis)[::-1])


def _with_variances(levels: list[Level], main: MainEffect) -> tuple[Level, ...]:
    shares = absolute(1 - total(main.icc)), *main.icc
    *below, top = (
        level._replace(share=share, r2=r2) for level, share, r2 in zip(levels, shares, main.r2, strict=True)
    )
    if main.site_variance is not None:
        # A site's own level cancels, so its covariates serve only to explain how the effect varies.
        left = main.site_variance * (1 - top.r2)
        top = top._replace(effect_sd=left**0.5, r2=where(main.site_variance > 0, top.r2, ZERO))
    return *below, top


@dataclass(frozen=True)
class OwnFormula(Formula):
    """Mediation or moderation."""

    subject: Hypothesis

    def estimates(self, analysis: Analysis, effect: Floats) -> Claim:
        return self.subject.claim(analysis, effect)

    def experiment(
        self, analysis: Analysis, effect: Floats, count: Floats, allocation: Allocation
    ) -> NestedTrials:
        design = tuple(map(float, (count, *allocation.sizes, allocation.share)))
        return NestedTrials(
            self.subject, design, abs(float(effect)), float(analysis.alpha_per_test), analysis.sides
        )

    def aim(self, effect: Floats) -> str:
        if isinstance(self.subject, Mediation):
            return f"mediation with a = {words.number(effect)} and b = {words.number(self.subject.b)}"
        return f"moderation of {words.number(effect)}"

    @property
    def test_name(self) -> str:
        if not isinstance(self.subject, Mediation):
            return ""
        return "joint test" if self.subject.test == "joint" else "Sobel test"

    @property
    def analysis(self) -> list[str]:
        shown_by = {
            "joint test": ["Mediation is shown when both paths are significant."],
            "Sobel test": ["Mediation is tested by Sobel's test."],
        }
        return [*shown_by.get(self.test_name, []), regression(self.subject)]

    @property
    def shortfalls(self) -> list[str]:
        subject = self.subject
        reasons = [
            f"the formula takes the {'mediator' if isinstance(subject, Mediation) else 'moderator'}'s spread "
            "as known"
        ]
        if isinstance(subject, Mediation) and subject.test == "sobel":
            reasons.append("Sobel's statistic is not normal")
        if subject.fitted_covariates()[0] and not has_fixed_slope(subject):
            reasons.append(IMBALANCE)
        return reasons
