"""The design variables, and the sizes that a user gives for them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..model.arrays import ONE
from ..model.errors import InvalidInputError
from ..model.outcomes import Outcome
from ..planning.question import SAMPLE_SIZE, Question
from ..planning.space import GivenBounds, Variable
from ..two_arm import given
from ..two_arm.study import TWO
from ..two_arm.trial import Equal
from .contrasts import arm_names
from .inputs import MOST_ARMS

if TYPE_CHECKING:
    from .study import MultiArm


def _variables(names: Sequence[str], clustered: Sequence[bool]) -> tuple[Variable, ...]:
    counts, sizes = [], []
    for arm, name in enumerate(names):
        place = "the control arm" if arm == 0 else f"arm {name.removeprefix('Arm ')}"
        label = f"{'Clusters' if clustered[arm] else 'Units'} in {place}"
        counts.append(Variable(f"k{arm}", label, "count", low=TWO, help=None))
        size = Variable(f"m{arm}", f"Units per cluster in {place}", "size", help=None)
        sizes.append(size if clustered[arm] else size._replace(high=ONE))
    return *counts, *sizes


FLAGGED = _variables(arm_names(MOST_ARMS, factorial=False), [True] * MOST_ARMS)


def clustered_arms(outcome: Outcome, arms: int) -> list[bool]:
    return [outcome.clustered and bool(arm or not outcome.clustered_in_one_arm) for arm in range(arms)]


def variables(outcome: Outcome, names: Sequence[str]) -> tuple[Variable, ...]:
    return _variables(names, clustered_arms(outcome, len(names)))


def sharing_names(study: "MultiArm", letter: str) -> list[str]:
    """The variables that ``k`` or ``m`` stands for."""
    skips_control = letter == "m" and study.outcome.clustered_in_one_arm
    return [f"{letter}{arm}" for arm in range(skips_control, study.arm_count)]


def spelled_out(study: "MultiArm", lists: Mapping[str, Sequence[object]]) -> dict[str, object]:
    """Each arm's entry of each list, by its flat name. One entry stands for every arm."""
    named: dict[str, object] = {}
    for stem, entries in lists.items():
        if len(entries) == 1:
            named |= dict.fromkeys(sharing_names(study, stem), entries[0])
        else:
            named |= {f"{stem}{arm}": entry for arm, entry in enumerate(entries)}
    return named


def for_every_arm(study: "MultiArm", bounds: object) -> object:
    """Bounds with ``k`` and ``m`` spelled out. An arm's own comes first."""
    if not isinstance(bounds, Mapping):
        return bounds
    shared = {
        name: bounds[letter] for letter in "km" if letter in bounds for name in sharing_names(study, letter)
    }
    return shared | {name: bound for name, bound in bounds.items() if name not in ("k", "m")}


def prepared(study: "MultiArm", question: Question, bounds: GivenBounds) -> tuple[Equal, GivenBounds]:
    clustered, bounds = clustered_arms(study.outcome, study.arm_count), dict(bounds)
    for arm in np.flatnonzero(np.logical_not(clustered)):
        size = bounds.pop(f"m{arm}").low if f"m{arm}" in bounds else None
        if (size is not None and np.any(size > 1)) or np.any(study.prices.f[arm] > 0):
            raise InvalidInputError(
                f"icc is missing, which means arm {arm} has individuals, but it has a cluster size or cost. "
                "Give the icc (0 is allowed).",
                name="icc",
            )
    given.check_strata(study.outcome, {name: bound for name, bound in bounds.items() if name[0] == "k"})
    if question is not SAMPLE_SIZE:
        return study.equal, bounds
    fixed = {name for name, bound in bounds.items() if bound.is_fixed}
    counts = [f"k{arm}" in fixed for arm in range(study.arm_count)]
    sizes = [f"m{arm}" in fixed or not clustered[arm] for arm in range(study.arm_count)]
    given.require_one_unknown(counts_given=all(counts), sizes_given=all(sizes))
    if not any(counts) and study.equal in ("clusters", "both"):
        return "clusters", bounds
    return "size" if not any(sizes) and study.equal in ("size", "both") else None, bounds
