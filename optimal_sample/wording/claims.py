"""What a trial sets out to show, and its test, in words."""

import numpy as np

from ..model import words
from ..model.arrays import Floats
from ..trial.claims import Formula, WaldTest
from ..trial.mechanisms import Arms
from ..trial.trial import Trial

GOALS = {"each": "each", "any": "at least one", "all": "all"}


def verb(trial: Trial) -> str:
    """What follows "power to"."""
    return words.verb(trial.analysis)


def aim(trial: Trial, effect: Floats) -> str:
    """What is detected or shown."""
    claim, alternative = trial.claim, trial.alternative
    if isinstance(claim, Formula):
        return claim.aim(effect)
    if isinstance(claim, WaldTest):
        return _aim_of_wald_test(trial, claim, words.number(effect))
    if len(claim) == 1:
        return alternative.in_words(effect) if len(trial.arms) == 2 else "the contrast"
    which = f"{GOALS[claim.goal]} of {len(claim)}"
    return f"{alternative.ruled_out} for {which} treatments" if alternative.has_margin else f"{which} effects"


def _aim_of_wald_test(trial: Trial, claim: WaldTest, effect: str) -> str:
    if claim.target is None:
        return "the given contrasts"
    if claim.target == "marginal":
        return f"a marginal direct effect of {effect}"
    arms = Arms.observed_in(trial.schedule)
    if claim.target == "direct":
        every = "every mechanism" if arms.both.all() else "every mechanism with both arms"
        return f"a direct effect of {effect} under {every}"
    treated, control = arms.compared
    if treated and control:
        return f"a largest spillover of {effect} in both arms"
    return f"a largest spillover of {effect} among {'the treated' if treated else 'controls'}"


def test(trial: Trial, df: Floats) -> str:
    """In a few words."""
    claim, analysis = trial.claim, trial.analysis
    if isinstance(claim, WaldTest):
        return f"Wald test at {words.level(analysis.alpha)}, {words.size(df)} df"
    label = words.test_label(analysis if np.isfinite(df) else analysis.by("normal"), df)
    if isinstance(claim, Formula):
        return f"{claim.test_name}, {label}" if claim.test_name else label
    return f"{label}, {claim.correction_name}" if len(claim) > 1 else label


def claims(trial: Trial, effect: Floats, df: Floats) -> list[str]:
    """For each claim, what follows "Power 80% to detect"."""
    first = aim(trial, effect).removeprefix("an effect of ")
    return [f"{first} ({test(trial, df)})", *other_aims(trial)]


def other_aims(trial: Trial) -> list[str]:
    return [aim(each, each.effects[0]) for each in trial.others]


def effect_wanted(trial: Trial) -> str:
    """What to give as the effect."""
    if trial.alternative.has_margin:
        return f"the true one, which is {trial.outcome.no_effect:g} if the treatments are alike"
    return "the smallest effect worth detecting"


def undetectable(trial: Trial) -> str:
    if trial.alternative.has_margin:
        return f"No true effect lets the trial show {trial.analysis.hypothesis}"
    return f"{trial.subject.undetectable} is detected"


def least_effect(trial: Trial) -> str:
    if trial.alternative.has_margin:
        return "Least favourable true effect that leaves the claim"
    return "Nearest hazard ratio to 1 detected" if trial.outcome.no_effect else "Smallest effect detected"
