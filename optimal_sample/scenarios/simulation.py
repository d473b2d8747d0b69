"""Simulating a two-arm design, in flat form."""

from ..model.analysis import Analysis
from ..model.costs import Costs
from ..model.design import Design
from ..model.errors import InvalidInputError
from ..model.flat import Values, flat_inputs, from_flat, picked, required
from ..model.inputs import Input
from ..model.results import Tabular
from ..planning.question import EVALUATE
from ..two_arm.flags import FAMILY
from ..two_arm.given import BOTH_ARMS, for_each_arm, for_each_share
from ..two_arm.statement import TwoArm
from .forms import Form, form_for

OPTIONS = [
    Input(
        "test",
        "Test",
        "The test of each trial.",
        "choice",
        choices=("cr1", "cr2", "means", "wild"),
        default="cr1",
    ),
    Input("runs", "Runs", "How many trials to simulate.", default=10_000),
    Input("seed", "Seed", "Repeat an earlier result."),
    Input("size", "Size", "Also find how often the test rejects with no effect.", "switch", blank=True),
    Input("correlation", "Correlation", "The correlation of several outcomes.", blank=True),
    Input(
        "stepdown",
        "Stepdown",
        "How they share alpha.",
        "choice",
        choices=("holm", "romano-wolf", None),
        default="holm",
    ),
    Input("bootstraps", "Bootstraps", "Draws of the wild bootstrap.", default=399),
    Input("workers", "Workers", "Cores to use. Default all."),
]
LISTS = [
    Input(name, name, help, "list", blank=True)
    for name, help in {
        "effects": "In place of effect: several outcomes' effects, such as 0.2,0.3.",
        "sizes0": "In place of k0 and m0: every control cluster's size.",
        "sizes1": "In place of k1 and m1: every treatment cluster's size.",
    }.items()
]


def _simulate(values: Values) -> Tabular:
    from ..simulating import simulate

    options = picked(values, [*(each.name for each in OPTIONS), "pilot"])
    if picked(values, ("sizes0", "sizes1")):
        if picked(values, [*BOTH_ARMS, *Design.inputs]):
            raise InvalidInputError("sizes0 and sizes1 give the whole design. Leave out k and m.")
        options["cluster_sizes"] = control, treatment = required(values, "sizes0"), required(values, "sizes1")
        values = values | {"k0": len(control), "k1": len(treatment), "m": 1}
    if "effects" in values and "effect" in values:
        raise InvalidInputError("Give effect or effects, not both.", name="effects")
    values = for_each_share(for_each_arm(values))
    if picked(values, ("icc", "pilot")):
        required(values, "m0"), required(values, "m1")
    analysis = from_flat(Analysis, values, test="shifted-t")
    effects = [{"effect": each} for each in values["effects"]] if "effects" in values else [{}]
    outcomes = [from_flat(TwoArm, values | effect, analysis=analysis).outcome for effect in effects]
    return simulate(outcomes, from_flat(Design, values), analysis=analysis, **options)


def simulation_form() -> Form:
    form = form_for(FAMILY, EVALUATE)
    left_out = {"power", "test", "q", *flat_inputs(Costs)}
    inputs = {name: each for name, each in form.inputs.items() if name not in left_out}
    inputs |= {each.name: each._replace(section="Simulation") for each in (*OPTIONS, *LISTS)}
    return form._replace(inputs=inputs, ask=_simulate, broadcasts=False)
