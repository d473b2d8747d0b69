"""Simulating an answer's design."""

from ..model.arrays import quietly
from ..model.errors import InvalidInputError
from ..model.experiment import Separately
from ..simulation.result import Simulation
from ..simulation.running import MOST_NUMBERS_PER_RUN, Running
from ..wording import designs
from . import variations
from .holding import in_whole_numbers
from .realism import analyses, nearest_whole
from .solve import Answer


def in_whole_units(answer: Answer) -> tuple[Answer, str]:
    """The answer for a design that can be fielded, and a sentence about it if that is another design."""
    request, whole = answer.request, in_whole_numbers(answer)
    # What was given, such as a mean size, need not be whole even in a whole design.
    if not request.question.chooses or any(each % 1 for each in whole.design):
        rounded = whole._replace(design=nearest_whole(variations.planned(whole), whole.design))
        whole = variations.unchanged(variations.planned(whole), rounded)
    if all(abs(float(new - old)) <= 1e-9 * old for new, old in zip(whole.design, answer.design, strict=True)):
        return whole, ""
    return whole, f"The plan was made whole first: {designs.in_full(request.trial, whole.design)}."


@quietly
def simulate_answer(answer: Answer, running: Running) -> Simulation:
    whole, note = in_whole_units(answer)
    experiments = []
    if whole.trial.clusters(whole.design) > MOST_NUMBERS_PER_RUN / 100:
        raise InvalidInputError(
            "This design is too large to simulate. Plan for a larger effect.", name="plan"
        )
    for analysis in analyses(whole):
        if (experiment := analysis.experiment) is None:
            raise InvalidInputError(
                "This plan has no model of its data to simulate. Use simulate_custom.", name="plan"
            )
        experiments.append(experiment)
    if len(experiments) > 1:
        return running.of(Separately(experiments, experiments[0].alpha), note=note)
    return running.of(experiments[0], float(whole.power), note)
