"""What a trial sets out to show, and its test, in words."""

from collections.abc import Sequence

import numpy as np

from ..model import words
from ..model.arrays import Floats
from ..trial.claims import Comparisons, Formula, WaldTest
from ..trial.mechanisms import Arms
from ..trial.quantities import Width
from ..trial.smallest import difference_made
from ..trial.trial import Trial
from . import names

GOALS = {"each": "each", "any": "at least one", "all": "all"}


def verb(trial: Trial) -> str:
    """What follows "power to"."""
    return "give" if isinstance(trial.quantity, Width) else words.verb(trial.analysis)


def aim(trial: Trial, effect: Floats) -> str:
    """What is detected or shown."""
    claim, alternative = trial.claim, trial.alternative
    if isinstance(claim, Formula):
        return claim.aim(effect)
    if isinstance(claim, WaldTest):
        return _aim_of_wald_test(trial, claim, words.number(effect))
    which = "both" if (claim.goal, len(claim)) == ("all", 2) else f"{GOALS[claim.goal]} of {len(claim)}"
    if trial.quantity:
        one = _aim_of_quantity(trial, words.number(effect))
        return one if len(claim) == 1 else f"{one}, in {which} comparisons"
    if len(claim) == 1 and any(each.growth for each in trial.schedules):
        return f"{alternative.in_words(effect)} for each unit of time"
    if len(claim) == 1:
        return alternative.in_words(effect) if len(trial.arms) == 2 else "the contrast"
    return f"{alternative.ruled_out} for {which} treatments" if alternative.has_margin else f"{which} effects"


def _aim_of_quantity(trial: Trial, size: str) -> str:
    between = trial.subgroup and f"between the effect in {trial.subgroup.name} and that in the rest"
    if not isinstance(trial.quantity, Width):
        return f"a difference of {size} {between}"
    of_ratio = " on the log scale" if trial.outcome.compared_on.is_ratio else ""
    confidence = words.level(1 - trial.analysis.alpha * 2 / trial.analysis.sides)
    of_difference = f" for the difference {between}" if between else ""
    return f"a {confidence} interval no wider than {size}{of_ratio}{of_difference}"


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


def rates_compared(trial: Trial, claim: Comparisons, effect: Floats) -> tuple[list[str], list[str]]:
    """For each comparison of two arms, such as " (from 30% to 20%)". For others, a sentence on every arm."""
    outcome, changes, sentences = trial.outcome, list[str](), list[str]()
    if not outcome.mean_in_words(outcome.no_effect):
        return [""] * len(claim), []
    for position, name in enumerate(claim.outcomes or [""]):
        effects = (outcome.no_effect, *trial.arm_effects(effect, position))
        rates = [*map(outcome.mean_in_words, effects)]
        own = [
            f" (from {rates[row.argmin()]} to {rates[row.argmax()]})"
            if sorted(row[row != 0]) == [-1, 1] and not trial.quantity
            else ""
            for row in claim.contrasts.matrix
        ]
        by_arm = [f"{rate} in {names.in_sentence(arm)}" for rate, arm in zip(rates, trial.arms, strict=True)]
        changes += own
        if not all(own):
            sentences.append(f"The rates{f' of {name}' if name else ''} are {words.listing(by_arm)}.")
    return changes, sentences


def size(trial: Trial, effect: Floats) -> str:
    """An effect that was found, with any rates that it lies between."""
    outcome = trial.outcome
    if not np.isfinite(effect):
        return "none"
    if not isinstance(trial.claim, Comparisons) or trial.quantity or not outcome.mean_in_words(effect):
        return words.number(effect)
    if outcome.compared_on.is_ratio:
        return outcome.in_words(effect)
    change = f"from {outcome.mean_in_words(outcome.no_effect)} to {outcome.mean_in_words(effect)}"
    return f"{words.number(effect)} ({change})"


def smallest_of_each(trial: Trial, effects: Sequence[Floats], power: Floats) -> list[str]:
    """From the smallest effect that each comparison detects."""
    claim, outcome = trial.claim, trial.outcome
    assert isinstance(claim, Comparisons)
    lead = f"{least_effect(trial)} with {words.level(power)} power"
    if claim.steps_down and len(claim) > 1:
        lead += ", at Holm's first step" if claim.correction == "holm" else ", at the first step"

    def shown(effect: Floats) -> str:
        if claim.contrasts.treatments is not None or not np.isfinite(effect):
            return size(trial, effect)
        # Other comparisons do not start from the control's rate.
        if outcome.compared_on.is_ratio:
            ratio = np.exp(difference_made(outcome, effect))
            return f"{words.indefinite(outcome.compared_on.name)} of {words.number(ratio)}"
        return words.number(effect)

    sizes = [*map(shown, effects)]
    if len(set(sizes)) == 1:
        return [f"{lead}: {sizes[0]}{' in each comparison' if len(sizes) > 1 else ''}"]
    return [f"{lead}:", *(f"  {name}: {own}" for name, own in zip(claim.names, sizes, strict=True))]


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
    return f"the smallest {'difference' if trial.subgroup else 'effect'} worth detecting"


def undetectable(trial: Trial) -> str:
    if trial.alternative.has_margin:
        return f"No true effect lets the trial show {trial.analysis.hypothesis}"
    return f"{trial.subject.undetectable} is {'reached' if verb(trial) == 'give' else 'detected'}"


def least_effect(trial: Trial) -> str:
    if trial.alternative.has_margin:
        return "Least favourable true effect that leaves the claim"
    if trial.quantity:
        return "Narrowest interval" if isinstance(trial.quantity, Width) else "Smallest difference detected"
    if trial.outcome_count > 1 and len(trial.arms) == 2:
        return "Smallest effect on every outcome that is detected"
    return "Nearest hazard ratio to 1 detected" if trial.outcome.no_effect else "Smallest effect detected"
