"""Questions that an answer prompts: what if the arms were alike, the sizes whole, an input otherwise?"""

from dataclasses import replace

import numpy as np

from ..model.arrays import Floats, where
from .question import EVALUATE, MAX_POWER, MIN_COST
from .request import Request
from .solve import Answer, Choice, solve


def planned(answer: Answer) -> Request:
    """The request with the effect that the answer's power refers to, and free to choose a design."""
    request = answer.request
    if request.effect is None:
        request = replace(
            request,
            statement=request.statement.with_effect(
                where(np.isnan(answer.effect), request.trial.subject.no_effect, answer.effect)
            ),
        )
    return request if request.question.chooses else replace(request, bounds={})


def powers_aimed_at(answer: Answer) -> tuple[Floats, ...]:
    """Those asked for or, where none was, those reached."""
    request = answer.request
    return (
        request.targets if request.targets and request.question.chooses and not request.aim else answer.powers
    )


def for_budget(request: Request, budget: Floats) -> Request:
    return replace(request, question=MAX_POWER, budget=budget, targets=(), aim=None)


def at_same_cost(answer: Answer) -> Request:
    assert answer.cost is not None
    return for_budget(
        planned(answer), answer.cost if answer.request.budget is None else answer.request.budget
    )


def at_same_power(answer: Answer) -> Request:
    return replace(planned(answer), question=MIN_COST, budget=None, targets=powers_aimed_at(answer), aim=None)


def balanced(request: Request) -> Request:
    statement, bounds = request.statement.balanced(request.bounds)
    return replace(request, statement=statement, bounds=bounds)


def is_balanced(request: Request) -> bool:
    """Whether the request allows balanced designs alone."""
    statement, bounds = request.statement.balanced(request.bounds)
    return statement == request.statement and bounds == request.bounds


def compares_with_balanced(answer: Answer) -> bool:
    """A balanced design with the same formula's power need not meet an aim, or hold up."""
    return not (answer.request.aim or answer.choice.passed_over or is_balanced(answer.request))


def varied(request: Request, name: str, values: Floats) -> Request:
    """With one input, by its flat name, replaced."""
    return replace(request, statement=request.statement.with_input(name, values))


def unchanged(request: Request, answer: Answer) -> Answer:
    """How the answer's design does under another request's inputs."""
    asked = replace(
        request, question=EVALUATE._replace(finds_effect=False), budget=None, targets=(), aim=None
    )
    return solve(asked, Choice(answer.design))


def opened(request: Request, *, sizes_only: bool = False) -> Request:
    return replace(request, statement=request.statement.opened(sizes_only=sizes_only))
