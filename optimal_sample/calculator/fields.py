"""The editor's fields: a trial file's keys by position, such as ``level2.icc``, and the question.

A label may name an arm or a level, as in ``{arm1}``, or a level's units, as in ``{level1s}``.
"""

from functools import cache

from ..model.inputs import Input
from ..planning.question import EVALUATE, MAX_POWER, MIN_COST, MIN_EFFECT, SAMPLE_SIZE
from ..scenarios.trials import AIM, CHANCE
from ..trial_file.description import Description
from ..trial_file.parts import EFFECTS, Arm, Level, Subgroup
from ..trial_file.schedules import OF_WEDGE, Schedule
from ..trial_file.tables import AnalysisTable, OutcomeTable, SpilloverTable

QUESTIONS = {
    each.name.replace("_", "-"): each for each in (SAMPLE_SIZE, EVALUATE, MIN_COST, MAX_POWER, MIN_EFFECT)
}
TABLES = (OutcomeTable, Schedule, SpilloverTable, Subgroup, AnalysisTable)
COSTS = ("cost", "period_cost")
# A difference of rates has a field of its own, so that an effect in standard deviations never becomes one.
DIFFERENCE = "difference"
# The way to state an effect that each kind of outcome asks for first.
USUAL_EFFECT = {"continuous": "effect", "yes-or-no": "p", "rate": "rate", "survival": "hazard_ratio"}
# The keys of the schedule that belong to each of its shapes, beginning with one that gives it.
SHAPES = {
    "one-period": (),
    "parallel": ("followups", "baselines"),
    "wedge": ("steps", *OF_WEDGE),
    "crossover": ("crossover",),
    "own": ("sequences",),
    "spillovers": (),
}
# The fields that always have a value: what each option is called, beginning with the usual one.
OPTIONS = {
    "question": {
        "sample-size": "The number needed",
        "evaluate": "The power of my design",
        "min-cost": "The cheapest design",
        "max-power": "The most power for a budget",
        "min-effect": "The smallest effect for a budget",
    },
    "outcome.kind": {
        "continuous": "A score",
        "yes-or-no": "Yes or no",
        "rate": "A rate of events",
        "survival": "Time to an event",
    },
    "schedule.shape": {
        "one-period": "Parallel arms, measured once",
        "parallel": "Parallel arms, measured several times",
        "wedge": "A stepped wedge",
        "crossover": "A crossover",
        "own": "My own sequences",
        "spillovers": "A share of each cluster is treated (spillovers)",
    },
}
RATE_HELP = "Such as 0.4 or 40%."
COUNT_HELP = "Leave it empty to have it chosen, or limit it: “at most 50”."
# Where the page says it better than the file's reference: a label and a help.
WORDING = {
    "budget": ("Budget", "In the currency of the costs."),
    "power": ("Power", "The chance of detecting the effect."),
    "aim": ("Aim", "The power at the inputs' means, the expected power, or the chance of having the power."),
    "outcome.kind": ("Kind of outcome", ""),
    "outcome.sd": ("Standard deviation", "Leave it at 1 to give effects in standard deviations."),
    "outcome.p0": ("Rate in {arm1}", RATE_HELP),
    "outcome.rate0": ("Event rate in {arm1}", "Events for each unit and unit of time."),
    "outcome.survival0": ("Survival in {arm1}", "The share with no event by the end of follow-up."),
    "schedule.steps": ("Steps", "The sequences, which start one period apart."),
    "schedule.sequences": ("Sequences", "A digit is an arm, from 0, and a dot is not observed: 011; .01"),
    "spillovers.treated": ("Treated shares", "Each is a mechanism that a cluster may draw: 25%; 50%; 75%."),
}


def _of_arm(arm: str) -> dict[str, Input]:
    name = f"{{{arm}}}"
    wording = {
        "name": ("Name", ""),
        "effect": (f"Effect of {name}", "The change against the control, in the outcome's units."),
        DIFFERENCE: (f"Difference in {name}", "In place of its rate: the change against the control."),
        "p": (f"Rate in {name}", RATE_HELP),
        "rate": (f"Event rate in {name}", ""),
        "hazard_ratio": (f"Hazard ratio of {name}", ""),
    }
    declared = {**Arm.inputs, DIFFERENCE: Arm.inputs["effect"]}
    not_of_control = (*EFFECTS, DIFFERENCE, "combines", "cluster_take_up") if arm == "arm1" else ()
    return {
        f"{arm}.{key}": _worded(each, wording.get(key))
        for key, each in declared.items()
        if key not in not_of_control
    }


def _of_level(number: int, arms: int) -> dict[str, Input]:
    level, name, units = f"level{number}", f"{{level{number}}}", f"{{level{number}s}}"
    count = (f"Number of {units}", f"In all. {COUNT_HELP}")
    if number > 1:
        count = (f"Number of {units} per {{level{number - 1}}}", f"In one period. {COUNT_HELP}")
    wording = {
        "name": ("Name", "Your word for one unit."),
        "count": count,
        "icc": (f"ICC of {units}", "Their share of the variance. If unsure, give a range: “2% to 20%”."),
        "autocorrelation": (
            f"Autocorrelation of {units}",
            "How alike one is in two periods, from 0 to 1. Leave it empty if each period has new ones.",
        ),
        "cost": (f"Cost per {name}", "Paid once for each one."),
        "period_cost": (f"Cost per {name} per period", ""),
    }
    found = {}
    for key, declared in Level.inputs.items():
        own = found[f"{level}.{key}"] = _worded(declared, wording.get(key))
        for arm in range(2, arms + 1) if key in COSTS else ():
            found[f"{level}.{key}.arm{arm}"] = _worded(
                own, (f"{own.label} in {{arm{arm}}}", "If it differs.")
            )
    return found


def _worded(declared: Input, wording: tuple[str, str] | None) -> Input:
    return declared if wording is None else declared._replace(label=wording[0], help=wording[1])


@cache
def fields_of(arms: int, levels: int) -> dict[str, Input]:
    found = {
        "question": Input("", "What to find", "", "choice"),
        "budget": Description.inputs["budget"],
        "power": Description.inputs["power"],
        "aim": AIM._replace(default="power"),
        "chance": CHANCE,
        "title": Input("", "Title of the report", "", "text"),
        "schedule.shape": Input("", "Who gets which arm, and when", "", "choice"),
        "randomize": Input(
            "", "Randomized level", "", "choice", choices=tuple(f"level{n}" for n in range(1, levels + 1))
        ),
    }
    for table in TABLES:
        found |= {f"{table.table}.{key}": each for key, each in table.inputs.items()}
    for number in range(1, arms + 1):
        found |= _of_arm(f"arm{number}")
    for number in range(1, levels + 1):
        found |= _of_level(number, arms)
    for key, options in OPTIONS.items():
        found[key] = found[key]._replace(choices=tuple(options))
    return {key: _worded(each, WORDING.get(key))._replace(name=key) for key, each in found.items()}
