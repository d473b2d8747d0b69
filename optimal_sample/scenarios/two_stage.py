"""Planning a two-stage experiment, in flat form: what is left out decides the question."""

from typing import Any

from .. import two_stage
from ..model.errors import InvalidInputError
from ..model.outcomes import Continuous
from .question import Input, Question, Values, bounds_from, choice, limits_of, picked, required, section

COSTS = section(
    "Costs",
    Input("f", "The fixed cost of a cluster."),
    Input("v0", "The cost of a control unit."),
    Input("v1", "The cost of a treated unit."),
)
INPUTS = (
    section(
        "Goal",
        choice("target", "The effect to test.", "direct", "marginal", "spillover"),
        Input("power", "The power to reach. Default 0.8."),
        Input("alpha", "The significance level. Default 0.05."),
    )
    | section(
        "Outcome",
        Input("effect", "The effect to detect, in the outcome's units."),
        Input("sd", "The outcome's standard deviation. Default 1."),
        Input("icc", "The intra-cluster correlation."),
        Input("rho", "The correlation of a unit's two potential outcomes. Default: left out.", optional=True),
    )
    | section(
        "Design",
        Input("treated", "The share treated under each mechanism, such as 0.25,0.5,0.75.", "list"),
        Input(
            "shares",
            "Each mechanism's share of the clusters. Default: equal or, with costs, the cheapest.",
            "list",
            optional=True,
        ),
        Input(
            "size",
            "Units per cluster (their harmonic mean). With costs, leave it out to choose it.",
            optional=True,
        ),
        Input("clusters", "Give this to get power and the detectable effect.", optional=True),
        *limits_of("size", "A bound on the size chosen. Likewise --size-max."),
        Input(
            "least_share",
            "The least share chosen for a mechanism. Default: half of an equal share.",
            "list",
            optional=True,
        ),
    )
    | COSTS
)


def _ask(name: str | None, values: Values) -> Any:
    outcome = Continuous(**picked(values, ("effect", "sd")), icc=required(values, "icc"))
    design = two_stage.Design(
        treated=required(values, "treated"), **picked(values, ("shares", "size", "clusters"))
    )
    options = picked(values, ("power", "alpha", "rho")) | {"target": required(values, "target")}
    name = name or (
        "evaluate" if "clusters" in values else "min_cost" if picked(values, COSTS) else "sample_size"
    )
    if picked(values, COSTS) or name == "min_cost":
        options["costs"] = two_stage.Costs(**{cost: required(values, cost) for cost in COSTS})
    limits = picked(values, ("size_min", "size_max", "least_share"))
    if name == "min_cost":
        least = limits.get("least_share")
        options |= {
            "bounds": bounds_from(limits, ["size"]),
            "least_share": least[0] if least and len(least) == 1 else least,
        }
    elif limits:
        raise InvalidInputError(
            f"{next(iter(limits))} limits a search for the cheapest design, which needs costs and no "
            "clusters."
        )
    return getattr(two_stage, name)(outcome, design, **options)


def _question(name: str | None) -> Question:
    return Question(INPUTS, lambda values: _ask(name, values), "power" if name == "evaluate" else "clusters")


QUESTIONS = {name: _question(name) for name in ("sample_size", "evaluate", "min_cost")} | {
    "plan": _question(None)
}
