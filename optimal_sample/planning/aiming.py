"""The best design for an expected power, or for the chance of having a power. It is for one scenario.

The usual searches serve, with that figure in place of the power. They use few points, and a smooth stand-in
for the chance. Their best designs are then judged in full. No bound proves the result.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ..model import words
from ..model.analysis import probit
from ..model.arrays import Array, Floats, floats, over
from ..model.errors import InfeasibleError
from ..trial.assessment import Assessment, Assessor, Ceiling
from ..trial.layout import Layout, Point
from ..trial.power import assessor
from . import numeric, searching
from .averaging import Plausible, chance_of, plausible
from .boxes import TIED
from .lattice import Lattice
from .neighbours import LocalSearch
from .problem import Problem
from .question import Aim, Goal
from .request import Request

COARSER = 16
BLUR = 0.03  # In probits of power: how sharply the stand-in tells a power above the target from one below.
DESIGNS_TRIED, DESIGNS_JUDGED = 8000, 12
MOST_PASSES, NEAR_ENOUGH = 5, 1e-3


class Averaged(Assessor):
    """Its power is the aim's figure. All else is that of the trial at its inputs' means."""

    slowness = 100  # So the whole search screens designs by their information, and averages over few.

    def __init__(self, central: Assessor, inputs: Plausible, aim: Aim) -> None:
        self.central, self.inputs, self.aim = central, inputs, aim

    def cases(self, design: Point) -> Assessment:
        powers = self.inputs.powers(design)
        if self.aim.name == "chance":
            powers = special.expit(np.asarray(probit(powers) - probit(self.aim.target)) / BLUR)
        _, df, error = self.central.assess(design)
        return Assessment(over(powers.mean(-1)), over(df), over(error))

    def in_proportion(self, design: Point, power: Floats) -> Floats:
        return self.central.in_proportion(design, power)

    def slopes(self, layout: Layout) -> Array:
        return self.central.slopes(layout)

    def ceiling(self, least: Layout, most: Layout, clusters: Array) -> Ceiling:
        return self.central.ceiling(least, most, clusters)


@dataclass(frozen=True)
class AimedProblem(Problem):
    averaged: Averaged

    @cached_property
    def assessors(self) -> list[Assessor]:
        return [self.averaged]

    @cached_property
    def pair(self) -> None:
        return None  # The closed forms know one value of each input.


def best_on_average(request: Request) -> Array:
    aim, effect = request.aim, request.effect
    full, coarse = plausible(request), plausible(request, COARSER)
    assert aim and full and coarse and effect is not None

    def figure(designs: Array) -> Floats:
        powers = full.powers(designs)
        return chance_of(powers, aim.target) if aim.name == "chance" else floats(powers.mean(-1))[()]

    # Only a trial file has uncertain inputs, and it has one schedule.
    (plain,) = Problem.for_each_schedule(request.trial, request.space, request.goal, effect)
    averaged = Averaged(assessor(plain.trial, effect), coarse, aim)
    problem = AimedProblem(plain.trial, plain.space, plain.goal, effect, plain.groups, plain.among, averaged)
    design = searching.best_of(plain)
    if request.budget is not None:
        design = _improved(problem, design)
        designs = _candidates(problem, design, whole=request.whole)
        if not np.any(figures := figure(designs)):
            raise InfeasibleError(
                f"No design on this budget has any chance of {words.level(aim.target)} power. Raise it."
            )
        # A chance moves in steps, and the search's order breaks their ties.
        return floats(designs[:, np.argmax(figures)])
    asked = wanted = request.wanted
    for _ in range(MOST_PASSES):
        problem = replace(problem, goal=Goal(powers=(np.minimum(asked, 1 - NEAR_ENOUGH**2),)))
        design = _improved(problem, design)
        if (limit := averaged.assess(design).power) < asked - NEAR_ENOUGH:
            raise InfeasibleError(_out_of_reach(aim, wanted, limit))
        missing = wanted - figure(design)
        if missing > -NEAR_ENOUGH and (missing <= 0 or request.whole):
            designs = _candidates(problem, design, whole=request.whole)
            if (enough := floats(figure(designs)) >= wanted).any():
                return floats(designs[:, np.argmax(enough)])
        asked = asked + missing + NEAR_ENOUGH / 2
    raise InfeasibleError("The search for that aim did not settle. Fix or bound a count.")


def _improved(problem: AimedProblem, design: Array) -> Array:
    """The least of several powers has kinks, and is slow to average. Such a design keeps its proportions."""
    if problem.trial.has_one_test:
        with suppress(InfeasibleError):
            return searching.solved(problem, [design])
    return numeric.rescaled(searching.program_of(problem), design)


def _candidates(problem: AimedProblem, fractional: Array, *, whole: bool) -> Array:
    """With a column for each design, best first."""
    if not whole:
        return fractional[:, None]
    lattice = Lattice(problem)
    points = LocalSearch(lattice, fractional).good_designs(DESIGNS_TRIED)
    designs, budget = lattice.design(points), problem.goal.budget
    is_allowed = np.ones(points.shape[1], bool) & lattice.allowed(points)
    if budget is not None:
        is_allowed &= problem.cost(designs) <= budget * (1 + TIED)
    if not is_allowed.any():
        raise InfeasibleError("No whole-number design fits the bounds and any budget. Widen them.")
    return floats(designs[:, is_allowed][:, :DESIGNS_JUDGED])


def _out_of_reach(aim: Aim, wanted: Floats, limit: Floats) -> str:
    figure = f"an expected power of {words.level(wanted)}"
    if aim.name == "chance":
        figure = f"a chance of {words.level(wanted)} of having {words.level(aim.target)} power"
    return (
        f"No design within the bounds has {figure}: the limit is about {limit:.0%}. Widen the bounds, ask "
        "for less, or narrow the uncertain inputs."
    )
