"""The reasons why a question has no answer."""

from collections.abc import Sequence

import numpy as np

from ..model import words
from ..model.analysis import LEAST_DF
from ..model.arrays import Floats
from ..model.status import Statuses
from .request import Request
from .space import Point, Space
from .study import Study

MET = 1e-8  # A design that misses its power or budget by less than this meets it, to the solvers' precision.
HIGHEST_POWER = 1 - 1e-12
ENDLESS = 1e9  # A size that a search takes past this has no best value.


def crossed_bounds(space: Space, statuses: Statuses) -> None:
    for tie in space.ties:
        names = words.listing([space.variables[member].name for member in tie.members])
        ends = space.range_of(tie)
        reason = f"The bounds on {names} do not overlap, so they cannot keep their proportions. Widen them."
        statuses.fail(ends.low > ends.high * (1 + MET), reason.format)
    smallest, largest = (tuple(ends[end] for ends in space.ranges) for end in (0, 1))
    for limit in space.limits:
        if limit.total:
            name, fewest, most = limit.total.name, limit.of(smallest), limit.of(largest)
            too_few = f"The other bounds need at least {{:,.6g}} {name} in all. Raise {name}_max."
            too_many = f"The other bounds allow at most {{:,.6g}} {name} in all. Lower {name}_min."
            statuses.fail(fewest > limit.ends.high * (1 + MET), too_few.format, fewest)
            statuses.fail(most < limit.ends.low * (1 - MET), too_many.format, most)


def wrong_side(study: Study, effect: Floats, statuses: Statuses) -> None:
    threshold = study.threshold
    reason = (
        "An effect of {:g} is not within the margin, which lies at {:g}, so the claim would be false. Check "
        "its sign, and which way is better."
    )
    has_margin = threshold.origin != study.subject.no_effect
    statuses.fail(has_margin & (threshold.distance(effect) <= 0), reason.format, effect, threshold.origin)


def impossible_target(study: Study, effect: Floats, targets: Sequence[Floats], statuses: Statuses) -> None:
    reason = f"No design detects an effect of 0. Give {study.subject.effect_name} a value other than {{:g}}."
    statuses.fail(study.threshold.distance(effect) == 0, reason.format, effect)
    for target in targets:
        too_high = "The power asked for is too near 1 to plan for. Ask for less."
        statuses.fail(target > HIGHEST_POWER, too_high.format)


def over_budget(study: Study, design: Point, budget: Floats, statuses: Statuses) -> None:
    """Where a budget buys nothing, solvers return the cheapest design."""
    wording, cost = study.wording, study.cost(design)

    def reason(budget: float, cost: float, *design: float) -> str:
        return (
            f"A budget of {words.money(budget)} is too small: the cheapest design "
            f"({wording.describe(tuple(np.array(design)))}) costs {words.money(cost)}."
        )

    statuses.fail(cost > budget * (1 + MET), reason, budget, cost, *design)


def endless_growth(space: Space, design: Point, statuses: Statuses) -> None:
    for variable, value, ends in zip(space.variables, design, space.ranges, strict=True):
        if variable.role == "size":
            reason = f"{variable.name} has no best value: larger is always better. Fix or bound it."
            statuses.fail((value > ENDLESS) & (ends.high == np.inf), reason.format)


def without_df(study: Study, design: Point, df: Floats, statuses: Statuses) -> None:
    wording = study.wording

    def reason(*design: float) -> str:
        return (
            f"The design ({wording.describe(tuple(np.array(design)))}) leaves the test no degrees of "
            "freedom. Use more clusters (raise the budget or their lower bounds), or fewer covariates."
        )

    statuses.fail(df < LEAST_DF, reason, *design)


def short_of_power(request: Request, design: Point, effect: Floats, statuses: Statuses) -> None:
    claims = request.study.assess(design, effect), *request.study.assess_others(design)
    # A design with next to no df is refused for that, or mended by the whole-number search.
    below_targets(request, [np.where(claim.df < 1, 1, claim.power) for claim in claims], statuses)


def below_targets(request: Request, powers: Sequence[Floats], statuses: Statuses) -> None:
    """Where a power is out of reach, solvers return the most powerful design."""
    wording = request.study.wording
    caps = {name: bound.high for name, bound in request.bounds.items() if bound.high is not None}

    def reason(target: float, limit: float, *highs: float) -> str:
        finite = {name: high for name, high in zip(caps, highs, strict=True) if high < np.inf}
        shown = f"{limit:.0%}" if target - limit > 0.01 else f"{limit:.2%}"
        return wording.out_of_reach(words.level(target), shown, finite)

    for power, target in zip(powers, request.targets, strict=True):
        statuses.fail(power < target - MET, reason, target, power, *caps.values())


def undetectable(request: Request, effect: Floats, statuses: Statuses) -> None:
    def reason(target: float) -> str:
        nothing = request.study.wording.undetectable
        return f"{nothing} with {words.level(target)} power. The trial needs to be larger."

    statuses.fail(np.isinf(effect), reason, request.targets[0])
