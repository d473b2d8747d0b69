"""What a trial of several arms will really do, under one regression with CR2 errors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..model.arrays import Array, Floats
from ..planning.space import Point
from ..two_arm.comparisons import Comparisons
from ..two_arm.drawing import DRAWN, Population
from ..two_arm.realism import as_analysed
from .trial import Aim

if TYPE_CHECKING:
    from .study import MultiArm

ALL_AND_ANY = {"any": slice(-3, -2), "all": slice(-2, -1)}


@dataclass(frozen=True)
class GoalTrials(Comparisons):
    aim: Aim = "each"
    names: tuple[str, ...] = ()
    sharing: str = ""

    @property
    def method(self) -> str:
        return f"{super().method}, {self.sharing}"

    @property
    def claim_names(self) -> tuple[str, ...]:
        return self.names

    def successes(self, counts: Array) -> Array:
        return (
            super().successes(counts).min(keepdims=True)
            if self.aim == "each"
            else counts[ALL_AND_ANY[self.aim]]
        )


def nominal_levels(study: "MultiArm", design: Point, effect: Floats) -> Array:
    """In the terms of the analysis's own alpha, which a margin halves if it is two-sided."""
    levels = study.trial(effect).tests(design).levels
    return levels * study.analysis.sides if study.claim.has_margin else levels


def formula_power(study: "MultiArm", design: Point, effect: Floats) -> Floats | None:
    """From each comparison's real power as a trial of two arms."""
    treatments, arms = study.comparisons.treatments, study.arm_count
    if treatments is None:
        return None
    effects, levels = study.arm_effects(effect), nominal_levels(study, design, effect)
    powers = np.empty((len(levels), len(treatments)))
    for step, level in enumerate(levels):
        pair = study.pair.changed(analysis=study.analysis.changed(alpha=level, outcomes=1))
        for position, arm in enumerate(treatments):
            sizes = design[0], design[arm], design[arms], design[arms + arm]
            if (power := pair.realistic_power(sizes, effects[arm - 1])) is None:
                return None
            powers[step, position] = power
    trial = study.trial(effect)
    return np.float64(
        np.min(getattr(trial.from_own_powers(powers, trial.tests(design).variances), study.goal))
    )


def experiment(study: "MultiArm", design: Point, effect: Floats) -> GoalTrials | None:
    if not isinstance(study.outcome, DRAWN):
        return None
    claim, arms, trial = (
        study.claim._replace(outcome=as_analysed(study.outcome)),
        study.arm_count,
        study.trial(effect),
    )
    return GoalTrials(
        population=Population.of(claim.outcome, design[:arms], design[arms:], study.arm_effects(effect)),
        claim=claim,
        contrasts=trial.contrasts.matrix,
        directions=trial.directions,
        alpha=trial.test.alpha.item() * (1 if study.correction else trial.comparisons),
        level=float(nominal_levels(study, design, effect)[-1]),
        holm=study.correction == "holm",
        aim=study.goal,
        names=trial.contrasts.names,
        sharing=study.wording.correction,
    )
