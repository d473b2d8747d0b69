"""The multilevel main-effect questions in flat form, for up to six levels."""

from functools import partial
from typing import Any

from .. import multilevel
from ..model.analysis import Analysis
from ..model.errors import InvalidInputError
from .question import Input, Question, Values, bounds_from, choice, limits_of, picked, required, section
from .two_arm import ANALYSIS, BUDGET, POWER, WHOLE

LEVELS = 6


def _per_level(stem: str, help: str, first: int = 1, last: int = LEVELS) -> list[Input]:
    text = f"{help} Likewise --{stem.replace('_', '-')}{first + 1}, and so on."
    return [
        Input(f"{stem}{level}", text * (level == first), optional=level > 2 or stem in ("size", "r2_"))
        for level in range(first, last + 1)
    ]


OUTCOME = section(
    "Outcome",
    Input("effect", "The effect to detect, in standard deviations."),
    *_per_level("icc", "The share of the variance at level 2.", first=2),
    *_per_level("r2_", "The share of level 1's variance that covariates explain."),
    Input("covariates", "The number of top-level covariates.", optional=True),
    Input(
        "site_variance",
        "The effect's variance across sites. Giving it makes the design multisite.",
        optional=True,
    ),
)
COSTS = section(
    "Costs",
    *_per_level("control_cost", "The cost of a level-1 control unit. A site's cost is the last of these."),
    *_per_level("treatment_cost", "The cost of a level-1 treatment unit."),
)
DESIGN = section(
    "Design",
    *_per_level("size", "Level-1 units in each level-2 unit.", last=LEVELS - 1),
    Input("share", "The treated share.", optional=True),
    Input("count", "The number of top-level units.", optional=True),
)
CHOICES = DESIGN | section(
    "Design",
    *limits_of("size1", "A bound. Likewise the -min and -max of every size, share and count."),
    *(each for name in list(DESIGN)[1:] for each in limits_of(name)),
    Input(
        "weigh_df",
        "Optimise power itself, not the variance. This matters with few top-level units.",
        "switch",
        optional=True,
    ),
    WHOLE,
)
TEST = section("Analysis", choice("test", "Default noncentral-t.", "noncentral-t", "shifted-t", "normal")) | {
    name: each for name, each in ANALYSIS.items() if name not in ("test", "q")
}


def _listed(values: Values, stem: str, first: int = 1) -> list[Any]:
    last = max((level for level in range(first, LEVELS + 1) if f"{stem}{level}" in values), default=0)
    return [required(values, f"{stem}{level}") for level in range(first, last + 1)]


def _ask(name: str, values: Values) -> Any:
    icc = _listed(values, "icc", 2)
    levels = range(1, len(icc) + 2)
    if beyond := picked(values, [f"r2_{level}" for level in range(len(levels) + 1, LEVELS + 1)]):
        raise InvalidInputError(
            f"{next(iter(beyond))} is for a level that the ICCs do not describe. Give icc{len(levels) + 1}."
        )
    r2 = [values.get(f"r2_{level}", 0) for level in levels]
    hypothesis = multilevel.MainEffect(
        icc=icc, r2=r2, **picked(values, ("effect", "covariates", "site_variance"))
    )
    options = picked(values, ("power", "whole", "weigh_df")) | {
        "analysis": Analysis(**picked({"test": "noncentral-t"} | values, TEST))
    }
    if picked(values, COSTS) or name not in ("evaluate", "sample_size"):
        options["costs"] = multilevel.Costs(
            control=_listed(values, "control_cost"), treatment=_listed(values, "treatment_cost")
        )
    if name in ("evaluate", "sample_size"):
        options["design"] = multilevel.Design(
            sizes=_listed(values, "size"), **picked(values, ("share", "count"))
        )
    else:
        options["bounds"] = bounds_from(values, DESIGN)
    if name in ("max_power", "min_effect"):
        options["budget"] = required(values, "budget")
    return getattr(multilevel, name)(hypothesis, **options)


_OPTIMISING = OUTCOME | COSTS | CHOICES | TEST
_SIZING = {name: each for name, each in DESIGN.items() if name != "count"} | section("Design", WHOLE)
QUESTIONS = {
    name: Question(inputs, partial(_ask, name), answer)
    for name, inputs, answer in [
        ("max_power", BUDGET | _OPTIMISING, "power"),
        ("min_cost", POWER | _OPTIMISING, "cost"),
        ("min_effect", BUDGET | POWER | _OPTIMISING, "effect"),
        ("sample_size", POWER | _SIZING | OUTCOME | COSTS | TEST, "count"),
        ("evaluate", DESIGN | OUTCOME | COSTS | POWER | TEST, "power"),
    ]
}
