"""From a checked request to its answer, in numbers."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..model import words
from ..model.arrays import ONE, Floats, in_blocks, quietly, snap, where
from ..model.outcomes import Binary
from ..model.status import Statuses
from ..model.whole_goals import Goal, smallest_effects
from ..model.whole_search import Found
from . import fractional
from .detectable import detectable_effect, direction
from .fractional import Step
from .request import Request
from .trial import Sizes, Trial, smallest_design, total_cost
from .whole import WholeTrial


class Answer(NamedTuple):
    """Each field is NaN for a scenario with no answer."""

    sizes: Sizes
    power: Floats
    effect: Floats
    cost: Floats
    df: Floats
    standard_error: Floats
    detectable_effect: Floats
    gap: Floats
    status: Any
    steps: tuple[Step, ...]
    runners_up: tuple[Sizes, ...]


@quietly
def solve(request: Request, given: Sizes | None = None) -> Answer:
    """Find the best design, or assess the one ``given``."""
    statuses, steps = Statuses(request.shape), list[Step]()
    gap, runners_up, detectable = None, (), None
    if request.question == "evaluate":
        given = smallest_design(request.trial(ONE).arms)
    sizes = _fractional_design(request, statuses, steps) if given is None else given
    if request.whole and given is None:
        sizes, gap, runners_up = _whole_designs(request, sizes, statuses)

    effect = request.effect
    if request.question in ("min_effect", "evaluate"):
        detectable = detectable_effect(request, lambda _: sizes)
        if request.question == "min_effect" or effect is None:
            effect = detectable
            _reject_undetectable(request, effect, statuses)
    trial = request.trial(effect)
    df = trial.df(sizes)
    fractional.reject_without_df(df, sizes, statuses)
    power = in_blocks(Trial.power, request.shape, trial, sizes)
    cost = None if request.costs is None else total_cost(trial.arms, sizes)
    if request.target is not None:
        power = snap(power, request.target)
    if request.budget is not None:
        cost = snap(cost, request.budget)
    elif request.question != "evaluate":
        fractional.reject_short_of_power(request, power, sizes, statuses)
    statuses.fail(
        power != power, lambda: "The inputs differ too much in scale to solve. Rescale the costs or sd."
    )

    error = trial.standard_error(sizes) * request.outcome._components(effect).scale
    fields = [
        None if v is None else statuses.blank(v) for v in (power, effect, cost, df, error, detectable, gap)
    ]
    power, effect, cost, df, error, detectable, gap = fields
    blanked = Sizes(*map(statuses.blank, sizes))
    return Answer(
        blanked, power, effect, cost, df, error, detectable, gap, statuses.finish(), tuple(steps), runners_up
    )


def _fractional_design(request: Request, statuses: Statuses, steps: list[Step]) -> Sizes:
    if request.equal:
        arms = request.trial(0 * ONE).arms
        crossed = (arms[0].k_low > arms[0].k_high) | (arms[0].m_low > arms[0].m_high)
        statuses.fail(
            crossed, lambda: "The bounds on the two arms do not overlap, so the arms cannot be equal."
        )
    if request.budget is None:
        return fractional.solve_for_power(request, request.trial(request.effect), statuses, steps)
    effect = request.effect if request.question == "max_power" else ONE
    if request.question == "min_effect" and isinstance(request.outcome, Binary):
        fractional.solve_for_budget(request, request.trial(0 * effect), statuses)
        effect = detectable_effect(request, lambda trial: fractional.most_powerful(request, trial))
        _reject_undetectable(request, effect, statuses)
    return fractional.solve_for_budget(request, request.trial(effect), statuses)


def _reject_undetectable(request: Request, effect: Floats, statuses: Statuses) -> None:
    statuses.fail(
        np.isinf(effect),
        lambda target: (
            f"No possible change in the success rate is detected with {words.level(target)} power. "
            "The trial needs to be larger."
        ),
        request.target,
    )


def _whole_designs(request: Request, start: Sizes, statuses: Statuses) -> tuple[Sizes, Floats, Any]:
    if request.budget is None:
        # Say what power is the limit before searching for a design that cannot exist.
        power = request.trial(request.effect).power(start)
        no_df = request.trial(request.effect).df(start) < 1
        fractional.reject_short_of_power(request, where(no_df, ONE, power), start, statuses)
    statuses.fail(
        np.maximum(np.maximum(start.k0, start.k1), np.maximum(start.m0, start.m1)) > 1e12,
        lambda: "The design is too large to count in whole numbers. Leave out whole.",
    )
    starts: Floats = np.array([np.broadcast_to(size, request.shape) for size in start])
    results = statuses.each(lambda index: _search(request.scenario(index), Sizes(*starts[:, *index])))
    best: Floats = np.full(starts.shape, np.nan)
    gaps = np.full(request.shape, np.nan)
    for index, (found, gap) in results.items():
        best[:, *index], gaps[index] = found.points[:, 0], gap
    runners_up = () if request.shape else tuple(Sizes(*point) for point in results[()][0].points.T[1:])
    return Sizes(*best), gaps[()], runners_up


def _search(request: Request, start: Sizes) -> tuple[Found, float]:
    goal = Goal(power=request.target) if request.budget is None else Goal(budget=request.budget)
    if request.question != "min_effect":
        found = WholeTrial(request.trial(request.effect), goal).search(start)
        return found, goal.gap(found)

    def detectable(points: Floats) -> Floats:
        effects = detectable_effect(replace(request, shape=points.shape[1:]), lambda _: Sizes(*points))
        return where(np.isinf(effects), np.nan, effects)

    # Any effect will do to start from; the fractional design's is close, unless it has hardly any df.
    rough = replace(request, analysis=request.analysis._with(test="normal", q=None))
    first = np.nan_to_num(abs(detectable_effect(rough, lambda _: start)), posinf=1e-3)
    sign = direction(request)
    found = smallest_effects(
        lambda size: WholeTrial(request.trial(sign * size), goal).search(start), detectable, first
    )
    return found, goal.gap(found)
