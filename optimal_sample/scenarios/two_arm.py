"""The two-arm questions, and simulation, in flat form."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..model.analysis import CORRECTIONS, TEST_NAMES, Analysis
from ..model.costs import Costs
from ..model.design import Design
from ..model.errors import InvalidInputError
from ..model.outcomes import Binary, Continuous
from ..two_arm import questions
from ..two_arm.trial import EQUAL_OPTIONS
from .question import Input, Question, Values, bounds_from, choice, limits_of, picked, required, section

OUTCOME = (
    section(
        "Outcome",
        Input("effect", "The effect to detect, in the outcome's units."),
        Input("sd", "The outcome's standard deviation. Default 1."),
        Input("icc", "The intra-cluster correlation. Leave it out when individuals are randomized."),
        Input("sd1", "The treatment arm's standard deviation, where it differs.", optional=True),
        Input("p0", "For a yes-or-no outcome, the success rate without treatment.", optional=True),
        Input("pooled", "Test a yes-or-no outcome with the pooled variance.", "switch", optional=True),
        Input(
            "shares",
            "The shares of a discrete covariate's values; p0 and effect then list one for each.",
            "list",
            optional=True,
        ),
    )
    | section(
        "Covariates and baseline",
        Input("r2_cluster", "The share of between-cluster variance that covariates explain.", optional=True),
        Input("r2_unit", "The share of within-cluster variance that covariates explain.", optional=True),
        Input("covariates", "The number of cluster-level covariates.", optional=True),
        choice("baseline", "How a baseline is used.", "lagged", "difference", None, optional=True),
        Input("r", "The correlation of cluster means with their baseline.", optional=True),
        Input("r_cluster", "In place of r: the clusters' own autocorrelation.", optional=True),
        Input("r_unit", "In place of r: the units' autocorrelation.", optional=True),
    )
    | section(
        "Fieldwork",
        Input("take_up", "The share of the treatment arm that is treated. Default 1."),
        Input("contamination", "The share of the control arm that is treated."),
        Input("attrition", "The share of units lost."),
        Input("cluster_attrition", "The share of clusters lost."),
        Input("size_cv", "The coefficient of variation of cluster sizes."),
    )
)
COSTS = section(
    "Costs",
    Input("f0", "The fixed cost of a control cluster."),
    Input("f1", "The fixed cost of a treatment cluster."),
    Input("v0", "The cost of a control unit."),
    Input("v1", "The cost of a treatment unit."),
)
ANALYSIS = section(
    "Analysis",
    choice("test", "Default shifted-t.", *TEST_NAMES),
    Input("alpha", "The significance level. Default 0.05."),
    choice("sides", "Default 2.", 1, 2),
    Input("q", "Degrees of freedom lost. Default 1 (shifted-t) or 2 (noncentral-t).", optional=True),
    Input("outcomes", "The number of outcomes that share alpha."),
    choice("correction", "How they share it. Default bonferroni.", *CORRECTIONS),
)
BUDGET = section("Goal", Input("budget", "The money available, in the currency of the costs."))
POWER = section("Goal", Input("power", "The power to reach. Default 0.8."))
WHOLE = Input("whole", "Find the best whole-number design, and list the next best.", "switch", optional=True)
SIZES = section(
    "Design",
    Input("k", "Clusters in each arm (individuals, if there is no ICC).", optional=True),
    Input("m", "Units per cluster in both arms.", optional=True),
    Input("k0", "Control clusters.", optional=True),
    Input("k1", "Treatment clusters.", optional=True),
    Input("m0", "Units per control cluster.", optional=True),
    Input("m1", "Units per treatment cluster.", optional=True),
)
CHOICES = SIZES | section(
    "Design",
    *limits_of("k0", "A bound. Likewise --k0-max, and the -min and -max of k1, m0 and m1."),
    *(each for name in ("k1", "m0", "m1") for each in limits_of(name)),
    choice("equal", "What the two arms must share.", *EQUAL_OPTIONS, optional=True),
    WHOLE,
)
ICC_RANGE = section(
    "Outcome", Input("icc_range", "The lowest and highest plausible ICC, such as 0.1,0.4.", "list")
)
SIMULATION = section(
    "Simulation",
    choice("test", "Default cr1.", "cr1", "cr2", "means", "wild"),
    Input("runs", "Default 10000."),
    Input("seed", "Repeat an earlier result."),
    Input("size", "Also find how often the test rejects with no effect.", "switch", optional=True),
    Input(
        "effects", "In place of effect: several outcomes' effects, such as 0.2,0.3.", "list", optional=True
    ),
    Input("correlation", "The correlation of those outcomes.", optional=True),
    choice("stepdown", "How they share alpha. Default holm.", "holm", "romano-wolf", None),
    Input("bootstraps", "Draws of the wild bootstrap. Default 399."),
    Input("sizes0", "In place of k0 and m0: every control cluster's size.", "list", optional=True),
    Input("sizes1", "In place of k1 and m1: every treatment cluster's size.", "list", optional=True),
    Input("workers", "Cores to use. Default all."),
)
R_NAMES = {"delta": "effect", "sigma": "sd", "rho": "icc", "C": "budget"}
FOUR = ("k0", "k1", "m0", "m1")


def outcome_from(values: Values) -> Any:
    kind: Any = Binary if "p0" in values else Continuous
    given = {
        name: value
        for name, value in picked(values, OUTCOME).items()
        if value is not None and value is not False
    }
    if others := [name for name in given if name not in kind.__dataclass_fields__]:
        problem = "does not apply to a yes-or-no outcome (p0). Leave it out" if kind is Binary else "needs p0"
        raise InvalidInputError(f"{others[0]} {problem}.", name=others[0])
    return kind(**given)


def _costs(values: Values, *, needed: bool) -> Any:
    if not needed and not picked(values, COSTS):
        return None
    clustered = "icc" in values or "icc_range" in values
    values = ({} if clustered else {"f0": 0, "f1": 0}) | values
    return Costs(**{name: required(values, name) for name in COSTS})


def _per_arm(values: Values) -> Values:
    """With k and m spelled out for each arm."""
    return values | questions.fixed_sizes(picked(values, SIZES))


def _design(values: Values) -> Design:
    values = ({} if "icc" in values or "pilot" in values else {"m0": 1, "m1": 1}) | _per_arm(values)
    return Design(*(required(values, name) for name in FOUR))


def _optimise(function: Callable[..., Any], goals: tuple[str, ...], values: Values) -> Any:
    values, outcome, costs = _per_arm(values), outcome_from(values), _costs(values, needed=True)
    if len(picked(values, FOUR)) == 4:
        raise InvalidInputError(
            "k0, k1, m0 and m1 are all given, which leaves nothing to choose. Remove some, or use evaluate."
        )
    options = picked(values, ("power", "equal", "whole")) | {name: required(values, name) for name in goals}
    return function(
        outcome,
        costs,
        analysis=Analysis(**picked(values, ANALYSIS)),
        bounds=bounds_from(values, FOUR),
        **options,
    )


def _robust_design(values: Values) -> Any:
    from ..two_arm.uncertain_icc import robust_design

    return _optimise(robust_design, ("budget", "icc_range"), values)


def _evaluate(values: Values) -> Any:
    options = {"costs": _costs(values, needed=False), "analysis": Analysis(**picked(values, ANALYSIS))}
    return questions.evaluate(outcome_from(values), _design(values), **options, **picked(values, POWER))


def _sample_size(values: Values) -> Any:
    options = {"costs": _costs(values, needed=False), "analysis": Analysis(**picked(values, ANALYSIS))}
    bounds = bounds_from({name: value for name, value in values.items() if name not in SIZES}, FOUR)
    return questions.sample_size(
        outcome_from(values), bounds=bounds, **options, **picked(values, [*SIZES, "power", "equal", "whole"])
    )


def _simulate(values: Values) -> Any:
    from ..simulation.questions import simulate

    options = picked(
        values, ("test", "runs", "seed", "size", "correlation", "stepdown", "bootstraps", "workers", "pilot")
    )
    if "sizes0" in values or "sizes1" in values:
        if picked(values, SIZES):
            raise InvalidInputError("sizes0 and sizes1 give the whole design. Leave out k and m.")
        options["cluster_sizes"] = listed = required(values, "sizes0"), required(values, "sizes1")
        values = values | {"k0": len(listed[0]), "k1": len(listed[1]), "m": 1}
    if "effects" in values and "effect" in values:
        raise InvalidInputError("Give effect or effects, not both.", name="effects")
    outcome = (
        [outcome_from(values | {"effect": each}) for each in values["effects"]]
        if "effects" in values
        else outcome_from(values)
    )
    analysis = Analysis(**picked(values, ("alpha", "sides", "outcomes", "correction")))
    return simulate(outcome, _design(values), analysis=analysis, **options)


_OPTIMISING = OUTCOME | COSTS | CHOICES | ANALYSIS
_SIMULATED_ANALYSIS = {name: each for name, each in ANALYSIS.items() if name not in ("test", "q")}
QUESTIONS = {
    "max_power": Question(
        BUDGET | _OPTIMISING, partial(_optimise, questions.max_power, ("budget",)), "power", R_NAMES
    ),
    "min_cost": Question(POWER | _OPTIMISING, partial(_optimise, questions.min_cost, ()), "cost", R_NAMES),
    "min_effect": Question(
        BUDGET | POWER | _OPTIMISING, partial(_optimise, questions.min_effect, ("budget",)), "effect", R_NAMES
    ),
    "sample_size": Question(POWER | _OPTIMISING, _sample_size, "k1", R_NAMES),
    "evaluate": Question(SIZES | OUTCOME | COSTS | POWER | ANALYSIS, _evaluate, "power", R_NAMES),
    "robust_design": Question(
        BUDGET | ICC_RANGE | _OPTIMISING, _robust_design, "worst_efficiency", R_NAMES, broadcasts=False
    ),
    "simulate": Question(
        SIZES | OUTCOME | SIMULATION | _SIMULATED_ANALYSIS, _simulate, "power", R_NAMES, broadcasts=False
    ),
}
