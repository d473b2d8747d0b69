"""Two arms as flags and file columns."""

from ..model.costs import Costs
from ..model.design import Design
from ..model.errors import InvalidInputError
from ..model.flat import Values, from_flat, picked
from ..model.inputs import Input
from ..planning.families import Family
from ..planning.question import SAMPLE_SIZE, Question
from . import given
from .statement import CLUSTERED, TwoArm

SCHOOL = "--icc 0.27 --f0 189 --f1 1776.4 --v0 9.36 --v1 9.36"


class TwoArmFlags(Family[TwoArm]):
    statement = TwoArm
    design_type = Design
    command = "two-arm"
    top_level = True
    sizes = CLUSTERED
    aliases = {"delta": "effect", "sigma": "sd", "rho": "icc", "C": "budget", "optimal_s": "equal"}
    examples = {
        "max_power": f"--effect 0.25 {SCHOOL} --budget 148841",
        "min_cost": f"--effect 0.25 {SCHOOL} --power 0.8",
        "min_effect": f"{SCHOOL} --budget 148841",
        "sample_size": "--effect 1.1 --sd 3.67 --icc 0.025 --m 20",
        "evaluate": "--effect 0.25 --icc 0.27 --k0 170 --k1 53 --m0 7 --m1 23",
        "robust_design": f"--effect 0.25 {SCHOOL} --icc-range 0.05,0.4 --budget 148841 --whole",
    }

    def inputs(self, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        inputs = declared | given.BOTH_ARMS | given.BY_SHARE
        return (
            inputs
            if question.chooses
            else {n: each for n, each in inputs.items() if n not in ("equal", "ratio")}
        )

    def from_flat(self, values: Values, question: Question) -> tuple[TwoArm, Values]:
        individuals = not picked(values, ("icc", "icc1", "cv", "icc_range"))
        one_arm = "icc1" in values and "icc" not in values
        defaults: Values = {"equal": "both"} if question == SAMPLE_SIZE and not one_arm else {}
        if one_arm:
            values = given.with_treated_size(values)
            defaults |= {"f0": 0} if picked(values, Costs.inputs) else {}
        if individuals and (question.optimises or picked(values, Costs.inputs)):
            defaults |= {"f0": 0, "f1": 0}
        values = given.for_each_share(given.for_each_arm(defaults | values))
        if question.optimises and len(picked(values, Design.inputs)) == len(Design.inputs):
            raise InvalidInputError(
                "k0, k1, m0 and m1 are all given, which leaves nothing to choose. Remove some, or use "
                "evaluate."
            )
        return from_flat(TwoArm, values), values


FAMILY = TwoArmFlags()
