"""What a reader should be warned of, from a trial and its design alone."""

from collections.abc import Iterator

from ..model import words
from ..model.arrays import Floats
from ..model.words import FEW
from ..trial.claims import Comparisons
from ..trial.layout import Point
from ..trial.trial import Trial
from . import names
from .fielding import Fielded, fielded, has_mechanisms

DIGITS = 6  # A share of a count can miss a whole number by rounding.


def cautions(trial: Trial, design: Point, effect: Floats) -> Iterator[str]:
    own = fielded(trial, design)
    if isinstance(trial.claim, Comparisons):
        yield from _on_comparisons(trial, trial.claim, effect)
    if names.is_told_by_arm(trial):
        yield from _on_small_arms(own)
    elif has_mechanisms(trial):
        yield from _on_small_mechanisms(own)
    elif round(own.clusters, DIGITS) < FEW and trial.df_from != "blocks":
        yield f"There are fewer than {FEW} {names.plural(trial)} in all, so power rests on normality."
    top = trial.levels[0]
    is_steady = top.autocorrelation == 1 and not top.slope_varies
    if is_steady and len(trial.levels) > 1 and own.trial.schedule.periods > 1:
        yield (
            f"A correlation of 1 says that no {top.name} drifts between periods, which is rare. Where "
            f"{names.plural(trial)} are compared with themselves, it flatters power."
        )


def _on_comparisons(trial: Trial, claim: Comparisons, effect: Floats) -> Iterator[str]:
    on_effects = (text for each in trial.arm_effects(effect) for text in trial.alternative.cautions(each))
    yield from dict.fromkeys(on_effects)
    if claim.goal == "any" and not claim.correction and len(claim) > 1:
        yield f"With no correction, some one of {len(claim)} tests passes by chance more often than alpha."
    if unused := _unused_arms(trial):
        yield f"No comparison uses {words.listing(unused)}."


def _unused_arms(trial: Trial) -> list[str]:
    if not isinstance(trial.claim, Comparisons):
        return []
    matrix = trial.claim.contrasts.matrix
    return [arm for number, arm in enumerate(trial.arms) if not matrix[:, number].any()]


def _on_small_arms(design: Fielded) -> Iterator[str]:
    trial, unused = design.trial, _unused_arms(design.trial)
    pairs = zip(trial.arms, design.counts, strict=True)
    small = [arm for arm, count in pairs if round(count, DIGITS) < FEW and arm not in unused]
    if not small:
        return
    few = f"fewer than {FEW} {names.plural(trial)}"
    if len(trial.arms) > 2:
        fact = f"There are {few} in {'every arm' if len(small) == len(trial.arms) else words.listing(small)}"
    elif len(small) == 2:
        fact = f"Both arms have {few}"
    elif (arm := names.in_sentence(small[0])).startswith("arm "):
        fact = f"{names.capital(arm)} has {few}"
    else:
        fact = f"The {arm} arm has {few}"
    yield f"{fact}, so power rests on normality. Check it by simulation."


def _on_small_mechanisms(design: Fielded) -> Iterator[str]:
    clusters, unit = names.plural(design.trial), design.trial.levels[design.trial.randomized].name
    if round(min(design.counts), DIGITS) < FEW:
        yield f"A mechanism has fewer than {FEW} {clusters}, and the Wald test needs large samples."
    if any(round(size, DIGITS) < 1 for group in design.groups for size in group.parts.values()):
        yield f"Under some mechanism, {clusters} this small have less than one {unit} in an arm."
