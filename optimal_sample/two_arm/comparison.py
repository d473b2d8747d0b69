"""The balanced designs that a plan is measured against."""

from dataclasses import replace

import numpy as np

from ..model.arrays import Floats
from ..model.errors import InfeasibleError
from ..model.outcomes import Outcome
from .request import BOUND_DEFAULTS, Request
from .solve import Answer, solve


def balanced_at_same_cost(request: Request, answer: Answer) -> Request:
    budget = np.float64(answer.cost) if request.budget is None else request.budget
    return replace(_balanced(request, answer), question="max_power", budget=budget, target=None)


def balanced_at_same_power(request: Request, answer: Answer) -> Request:
    return replace(
        _balanced(request, answer), question="min_cost", budget=None, target=goal_of(request, answer)
    )


def goal_of(request: Request, answer: Answer) -> Floats:
    """The power asked for or, where none was, the power reached."""
    asked = request.question not in ("max_power", "evaluate")
    return request.target if asked else np.float64(answer.power)


def with_planned_effect(request: Request, answer: Answer) -> Request:
    """The request with the effect that the plan's power refers to, and free to choose a design."""
    outcome: Outcome = request.outcome
    if request.question == "min_effect" or request.effect is None:
        outcome = outcome._with_mean_effect(np.nan_to_num(answer.effect))
    bounds = request.bounds
    if request.question == "evaluate":
        free = [name for name in bounds if request.clustered or name[0] == "k"]
        bounds = bounds | {name: (np.float64(BOUND_DEFAULTS[name][1]), np.float64("inf")) for name in free}
    return replace(request, outcome=outcome, bounds=bounds)


def answer_if_any(request: Request) -> Answer | None:
    try:
        return solve(request)
    except InfeasibleError:
        return None


def _balanced(request: Request, answer: Answer) -> Request:
    return replace(with_planned_effect(request, answer), equal="both")
