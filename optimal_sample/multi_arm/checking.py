"""Making sense of a study's lists, and refusing what cannot be planned."""

from typing import TYPE_CHECKING

import numpy as np

from ..model.errors import InvalidInputError
from ..model.status import warn
from . import effects
from .contrasts import MOST_JOINT
from .inputs import Costs, agreed_arms, arms_listed, for_each

if TYPE_CHECKING:
    from .study import MultiArm

FACTORIAL_ARMS = (4, 8)


def effects_needed(arms: int, factorial: str | None) -> int:
    return arms.bit_length() - 1 if factorial else arms - 1


def spelled_out(study: "MultiArm") -> dict[str, object]:
    """The fields that one number may stand for, with an entry for each arm."""
    arms, costs, listed = _arms(study), study.costs, study.effects
    own, name = study.outcome.mean_effect(), study.outcome.effect_name
    if own is not None and listed and any(np.any(each != own) for each in listed):
        warn(f"effects is given, so the outcome's own {name} is not used.")
    if own is not None and not listed:
        listed = (own,)  # type: ignore[assignment]
    return {
        "arms": arms,
        "costs": costs and Costs(f=for_each(costs.f, arms), v=for_each(costs.v, arms)),
        "effects": for_each(listed, effects_needed(arms, study.factorial)),
        "outcome": study.outcome if own is None else study.outcome.changed(**{name: None}),
    }


def _arms(study: "MultiArm") -> int:
    implied = {"arms": int(study.arms)} if study.arms else {}
    implied |= arms_listed({"f": study.costs.f, "v": study.costs.v}) if study.costs else {}
    if study.contrasts is not None and study.contrasts.ndim > 1:
        implied["contrasts"] = study.contrasts.shape[-1]
    listed = len(study.effects)
    if listed > 1:
        by_factor = study.factorial and (listed == 2 or (listed == 3 and 8 in implied.values()))
        implied["effects"] = 2**listed if by_factor else listed + 1
    if arms := agreed_arms(implied):
        return arms
    if not (study.factorial or listed):
        raise InvalidInputError(
            "arms is missing. Give it, or list each treatment's effect in effects.", name="arms"
        )
    return 4 if study.factorial else 2


def check(study: "MultiArm") -> None:
    outcome, claim = study.outcome, study.claim
    if study.factorial and study.arms not in FACTORIAL_ARMS:
        raise InvalidInputError(f"A factorial has 4 or 8 arms, not {study.arms}.", name="factorial")
    if study.interaction and not study.factorial:
        raise InvalidInputError("interaction needs factorial.", name="interaction")
    ways = [name for name in ("compare", "contrasts", "factorial") if name in study.given()]
    if len(ways) > 1:
        raise InvalidInputError(f"{ways[0]} and {ways[1]} both say what is compared. Keep one.", name=ways[1])
    for name in {
        "pooled",
        "shares",
        *(["contamination"] if study.arms != 2 else []),
    } & outcome.given().keys():
        if name == "shares" or np.any(getattr(outcome, name)):
            raise InvalidInputError(f"{name} is for trials of two arms. Leave it out.", name=name)
    for effect in effects.of_arms(outcome, study.effects, study.arm_count) if study.effects else ():
        outcome.with_mean_effect(effect)
    study.pair.check_together()
    comparisons = study.comparisons
    if claim.has_margin and comparisons.treatments is None:
        raise InvalidInputError("A margin needs each comparison to be with the control.", name="margin")
    if study.correction == "dunnett" and study.analysis.hypothesis == "equivalence":
        raise InvalidInputError(
            "Dunnett's level does not hold for equivalence. Use 'holm'.", name="correction"
        )
    if not comparisons.have_joint_law and (study.goal != "each" or study.correction in ("holm", "dunnett")):
        raise InvalidInputError(
            f"The joint power of more than {MOST_JOINT} comparisons is known only if they share one arm. "
            "Use goal='each' with 'bonferroni', and simulate the plan for the rest.",
            name="correction" if study.goal == "each" else "goal",
        )
