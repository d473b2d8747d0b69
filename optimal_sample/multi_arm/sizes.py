"""The design variables, and the sizes that a user gives for them."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..model.arrays import ONE
from ..model.errors import InvalidInputError
from ..planning.space import GivenBounds, Variable
from ..trial.contrasts import arm_names
from ..trial.pair import Equal
from ..trial.trial import Trial
from ..two_arm import given
from ..two_arm.statement import TWO
from .inputs import MOST_ARMS, Costs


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


def clustered_arms(trial: Trial) -> list[bool]:
    outcome = trial.outcome
    return [
        outcome.clustered and not outcome.clustered_in_one_arm,
        *[outcome.clustered] * (len(trial.arms) - 1),
    ]


def variables(trial: Trial) -> tuple[Variable, ...]:
    return _variables(trial.arms, clustered_arms(trial))


def sharing_names(trial: Trial, letter: str) -> list[str]:
    """The variables that ``k`` or ``m`` stands for."""
    skips_control = letter == "m" and trial.outcome.clustered_in_one_arm
    return [f"{letter}{arm}" for arm in range(1 if skips_control else 0, len(trial.arms))]


def spelled_out(trial: Trial, lists: Mapping[str, Sequence[object]]) -> dict[str, object]:
    """Each arm's entry of each list, by its flat name. One entry stands for every arm."""
    named: dict[str, object] = {}
    for stem, entries in lists.items():
        if len(entries) == 1:
            named |= dict.fromkeys(sharing_names(trial, stem), entries[0])
        else:
            named |= {f"{stem}{arm}": entry for arm, entry in enumerate(entries)}
    return named


def for_every_arm(trial: Trial, bounds: object) -> object:
    """Bounds with ``k`` and ``m`` spelled out. An arm's own comes first."""
    if not isinstance(bounds, Mapping):
        return bounds
    shared = {
        name: bounds[letter] for letter in "km" if letter in bounds for name in sharing_names(trial, letter)
    }
    return shared | {name: bound for name, bound in bounds.items() if name not in ("k", "m")}


def checked(trial: Trial, costs: Costs | None, bounds: GivenBounds) -> GivenBounds:
    """Without the sizes of arms that have no clusters."""
    bounds = dict(bounds)
    for arm in np.flatnonzero(np.logical_not(clustered_arms(trial))):
        size = bounds.pop(f"m{arm}").low if f"m{arm}" in bounds else None
        if (size is not None and np.any(size > 1)) or (costs and np.any(costs.f[arm] > 0)):
            raise InvalidInputError(
                f"icc is missing, which means arm {arm} has individuals, but it has a cluster size or cost. "
                "Give the icc (0 is allowed).",
                name="icc",
            )
    given.check_strata(trial.outcome, {name: bound for name, bound in bounds.items() if name[0] == "k"})
    return bounds


def left_to_share(trial: Trial, equal: Equal, bounds: GivenBounds) -> Equal:
    """For `sample_size`, ``equal`` applies only to what is left out for every arm."""
    fixed = {name for name, bound in bounds.items() if bound.is_fixed}
    counts = [f"k{arm}" in fixed for arm in range(len(trial.arms))]
    sizes = [f"m{arm}" in fixed or not clustered for arm, clustered in enumerate(clustered_arms(trial))]
    given.require_one_unknown(counts_given=all(counts), sizes_given=all(sizes))
    if not any(counts) and equal in ("clusters", "both"):
        return "clusters"
    return "size" if not any(sizes) and equal in ("size", "both") else None
