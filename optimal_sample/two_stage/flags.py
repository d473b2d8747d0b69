"""Two-stage experiments as flags and file columns."""

from ..model.flat import Values, flat_inputs, from_flat, picked
from ..model.inputs import Input
from ..model.outcomes import Continuous
from ..planning.families import Family
from ..planning.question import Question
from ..planning.space import CLUSTERS
from .inputs import Design
from .statement import OUTCOME_INPUTS, SIZE, TwoStage

_TRIAL = "--target spillover --icc 0.1 --treated 0.25,0.5,0.75"
_COSTS = "--f 200 --v0 5 --v1 40"


class TwoStageFlags(Family[TwoStage]):
    statement = TwoStage
    design_type = Design
    command = "two-stage"
    sizes = (CLUSTERS._replace(role="count"), SIZE)
    examples = {
        "max_power": f"{_TRIAL} --effect 0.2 {_COSTS} --budget 100000",
        "min_cost": f"{_TRIAL} --effect 0.2 {_COSTS}",
        "min_effect": f"{_TRIAL} {_COSTS} --budget 100000",
        "sample_size": f"{_TRIAL} --effect 0.2 --size 20",
        "evaluate": f"{_TRIAL} --effect 0.2 --size 20 --clusters 210",
        "robust_design": f"{_TRIAL} --effect 0.2 {_COSTS} --budget 100000 --icc-range 0.03,0.2",
    }

    def inputs(self, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        left_out = {*flat_inputs(Continuous), "weigh_df"} - set(OUTCOME_INPUTS)
        icc = declared["icc"]._replace(help="The usual intra-cluster correlation.")
        effect = declared["effect"]._replace(help="The effect to detect, in the outcome's units.")
        return {
            name: each
            for name, each in (declared | {"icc": icc, "effect": effect}).items()
            if name not in left_out
        }

    def from_flat(self, values: Values, question: Question) -> tuple[TwoStage, Values]:
        design = from_flat(Design, picked(values, ("treated", "shares")))
        return from_flat(TwoStage, values, design=design), values


FAMILY = TwoStageFlags()
