"""Flags and columns: ``--f 189,1776.4,600`` lists what ``--f0``, ``--f1`` and ``--f2`` give one by one."""

import numpy as np

from ..model.analysis import Analysis
from ..model.errors import InvalidInputError
from ..model.flat import Values, from_flat, picked, required
from ..model.inputs import Input
from ..planning.families import Family
from ..planning.question import SAMPLE_SIZE, Question
from . import sizes
from .inputs import MOST_ARMS, Costs, Design, agreed_arms, arms_listed
from .statement import OF_OUTCOMES, MultiArm

_TRIAL = "--effects 0.25,0.25 --icc 0.27 --correction bonferroni"
_COSTS = "--f 189,1776.4,600 --v 9.36"
EXAMPLES = {
    "max_power": f"{_TRIAL} {_COSTS} --budget 200000",
    "min_cost": f"{_TRIAL} {_COSTS}",
    "min_effect": f"--icc 0.27 {_COSTS} --budget 200000",
    "sample_size": "--factorial averaged --effects 0.2,0.25 --icc 0.08 --m 20",
    "evaluate": "--effects 0.25,0.25 --icc 0.05 --k 28,20,20 --m 25 --correction dunnett",
    "robust_design": f"--effects 0.25,0.25 {_COSTS} --budget 200000 --icc-range 0.1,0.4",
}
LISTS = {"f": "Cost of a cluster", "v": "Cost of a unit", "k": "Clusters", "m": "Units per cluster"}
BOUNDS = ("k_min", "k_max", "m_min", "m_max")
NOT_HERE = ("pooled", "shares")


class MultiArmFlags(Family[MultiArm]):
    statement = MultiArm
    design_type = Design
    command = "multi-arm"
    sizes = sizes.FLAGGED
    examples = EXAMPLES

    def inputs(self, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        stems = (*LISTS, "effect")
        numbered = {
            name
            for name in declared
            for stem in stems
            for arm in range(MOST_ARMS)
            if name.partition("_")[0] == f"{stem}{arm}"
        }
        listed = {
            "effects": MultiArm.inputs["effects"]._replace(
                kind="list", label="Effects", levels=None, blank=True
            )
        }
        for name, label in LISTS.items():
            own = {**Costs.inputs, **Design.inputs}[name]
            help = f"{own.help} One number, or a list with the control first. {name}1 sets arm 1's alone."
            listed[name] = Input(name, label, help, "list", section=own.section or "Design", blank=True)
        if question.chooses:
            for name in BOUNDS:
                help = (
                    "A bound for every arm. Likewise k-max, m-min and m-max; for one arm, k1-min and so on."
                )
                label = f"{LISTS[name[0]]} ({name[2:]})"
                listed[name] = Input(name, label, help, section="Design", blank=True, hidden=name != "k_min")
        for name, each in declared.items():
            if name not in NOT_HERE and (question.chooses or name != "equal"):
                listed[name] = each._replace(hidden=True, blank=True) if name in numbered else each
        of_outcomes = Analysis.inputs["correction"]._replace(
            name=OF_OUTCOMES, label="Correction for outcomes", blank=True
        )
        goals = picked(listed, ("budget", "power"))
        return goals | listed | {OF_OUTCOMES: of_outcomes}

    def from_flat(self, values: Values, question: Question) -> tuple[MultiArm, Values]:
        lists = {name: tuple(np.ravel(values[name])) for name in LISTS if name in values}
        implied = ({"arms": values["arms"]} if values.get("arms") else {}) | arms_listed(lists)
        effects = _effects(values)
        if not (implied or effects):
            last = [arm for arm in range(MOST_ARMS) for name in LISTS if f"{name}{arm}" in values]
            implied = {"arms": max(last) + 1} if any(last) else {}
        own = {name: value for name, value in values.items() if name != "correction"}
        analysis = from_flat(
            Analysis, own | ({"correction": values[OF_OUTCOMES]} if OF_OUTCOMES in values else {})
        )
        statement = from_flat(
            MultiArm,
            values,
            costs=None,
            effects=effects,
            arms=agreed_arms(implied),
            analysis=analysis,
            equal=None,
        )
        values = _for_each_arm(statement, values, lists)
        if picked(values, ("f0", "f1", "v0", "v1")) or question.optimises:
            clustered = sizes.clustered_arms(statement.trial)
            free = {
                f"f{arm}": 0 for arm, has in enumerate(clustered) if not has and "icc_range" not in values
            }
            by_arm = {
                name: [required(free | values, f"{name}{arm}") for arm in range(statement.arm_count)]
                for name in "fv"
            }
            statement = statement.changed(costs=Costs(**by_arm))
        usual = "both" if question == SAMPLE_SIZE and not statement.outcome.clustered_in_one_arm else None
        return statement.changed(equal=values.get("equal", usual)), values


FAMILY = MultiArmFlags()


def _effects(values: Values) -> list[object]:
    listed = dict(enumerate(np.ravel(values.get("effects", ())), 1))
    listed |= {arm: values[f"effect{arm}"] for arm in range(1, MOST_ARMS) if f"effect{arm}" in values}
    for arm in set(range(1, max(listed, default=0))) - listed.keys():
        required(values, f"effect{arm}")
    return [listed[arm] for arm in sorted(listed)]


def _for_each_arm(statement: MultiArm, values: Values, lists: Values) -> Values:
    """An arm's own flag comes before the list's entry."""
    for name in (f"{stem}{arm}" for stem in LISTS for arm in range(statement.arm_count, MOST_ARMS)):
        if picked(values, [name, f"{name}_min", f"{name}_max"]):
            raise InvalidInputError(
                f"{name} is for an arm that is not there: they are 0 to {statement.arm_count - 1}.", name=name
            )
    spelled = sizes.spelled_out(statement.trial, lists)
    for stem, end in (name.split("_") for name in picked(values, BOUNDS)):
        spelled |= {
            f"{name}_{end}": values[f"{stem}_{end}"] for name in sizes.sharing_names(statement.trial, stem)
        }
    return spelled | values
