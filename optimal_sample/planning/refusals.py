"""The reasons why a question has no answer."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..model import words
from ..model.analysis import LEAST_DF
from ..model.arrays import Floats, Mask, some
from ..model.status import Statuses
from ..trial import costs
from ..trial.claims import Comparisons, WaldTest
from ..trial.comparing import Compared
from ..trial.layout import Point
from ..trial.power import assess_all
from ..trial.trial import Trial
from ..wording import claims, designs
from .request import Request
from .space import Space

MET = 1e-8  # A design that misses its power or budget by less than this meets it, to the solvers' precision.
HIGHEST_POWER = 1 - 1e-12
LEAST_DIFFERENCE = 1e-40  # In standard deviations. Smaller ones need designs past the frontier's range.
ENDLESS = 1e9  # A size that a search takes past this has no best value.


def crossed_bounds(request: Request, statuses: Statuses) -> None:
    space = request.space
    if len(request.trial.schedules) > 1:
        return  # Only one of them need meet the bounds, which the search finds out.
    for tie in space.ties:
        names = words.listing([space.variables[member].name for member in tie.members])
        ends = space.range_of(tie)
        reason = f"The bounds on {names} do not overlap, so they cannot keep their proportions. Widen them."
        statuses.fail(ends.low > ends.high * (1 + MET), reason)
    for limit in space.totals:
        assert limit.named
        smallest, largest = (tuple(ends[end] for ends in space.ranges) for end in (0, 1))
        name, fewest, most = limit.named.name, limit.of(smallest), limit.of(largest)
        too_few = partial(_crossed, "need at least", name, f"Raise {request.statement.end_name(name, 'max')}")
        too_many = partial(
            _crossed, "allow at most", name, f"Lower {request.statement.end_name(name, 'min')}"
        )
        statuses.fail(fewest > limit.ends.high * (1 + MET), too_few, fewest)
        statuses.fail(most < limit.ends.low * (1 - MET), too_many, most)


def _crossed(verb: str, name: str, remedy: str, total: float) -> str:
    return f"The other bounds {verb} {total:,.6g} {name} in all. {remedy}."


def free_growth(trial: Trial, space: Space, statuses: Statuses) -> None:
    """Something that adds precision for nothing has no best amount."""
    # With no degrees of freedom to lose, nothing holds back the size where clusters do not differ.
    clusters_alike = isinstance(trial.claim, WaldTest) and trial.outcome.icc == 0
    has_free_units = trial.priced and any(some(price == 0) for price in trial.levels[-1].cost)
    if not (trial.own_sizes and (has_free_units or some(clusters_alike))) or "units" in space.capped:
        return
    prices, groups = costs.prices(trial), trial.groups
    for tie in space.coordinates:
        variable, is_open = tie.named or space.variables[tie.members[0]], space.range_of(tie).high == np.inf
        remedy = f"Set an upper bound on {variable.name} ({variable.name}_max)."
        if variable.role == "count":
            is_free = prices[..., list(tie.members), :].sum((-2, -1)) == 0
            reason = (
                f"This arm's clusters and units cost nothing, so more clusters are always better. {remedy}"
            )
            statuses.fail(is_free & is_open & ("clusters" not in space.capped), reason)
            continue
        positions = trial.nesting.size_positions
        pools = np.isin(positions + groups, tie.members) & (positions >= 0)
        arm = int(trial.schedule.arms[pools.any(1).argmax()].max())
        adds_precision = (trial.outcome.icc_of(arm > 0) < 1) | (trial.outcome.attrition > 0)
        is_free = ((prices * pools).sum((-2, -1)) == 0) & adds_precision
        whose = f" (v{arm})" if len(tie.members) == 1 else ""
        for cause, holds in {
            f"The cost of a unit{whose} is 0": is_free,
            "The icc is 0": clusters_alike & (not space.totals),
        }.items():
            statuses.fail(holds & is_open, f"{cause}, so larger clusters are always better. {remedy}")


def too_small(difference: Floats, effect: Floats, statuses: Statuses) -> None:
    reason = "An effect of {:g} is too small to plan for. Check its units against the sd."
    statuses.fail(difference < LEAST_DIFFERENCE, reason.format, effect)


def no_difference(trial: Trial, effect: Floats, statuses: Statuses) -> None:
    """Among several comparisons that must all have power."""
    claim = trial.claim
    if not isinstance(claim, Comparisons) or trial.has_one_test or claim.goal == "any":
        return
    problem = "is not within the margin" if trial.alternative.has_margin else "has no effect"
    distances = Compared(trial.options[0], claim, effect).differences.distances
    for position, name in enumerate(claim.names):
        reason = (
            f"{name} {problem}, so no design gives it power. Change effects, or leave that comparison out."
        )
        statuses.fail(distances[..., position] < LEAST_DIFFERENCE, reason)


def wrong_side(trial: Trial, effect: Floats, statuses: Statuses) -> None:
    threshold = trial.threshold
    reason = (
        "An effect of {:g} is not within the margin, which lies at {:g}, so the claim would be false. Check "
        "its sign, and which way is better."
    )
    has_margin = threshold.origin != trial.subject.no_effect
    statuses.fail(has_margin & (threshold.distance(effect) <= 0), reason.format, effect, threshold.origin)


def impossible_target(trial: Trial, effect: Floats, targets: Sequence[Floats], statuses: Statuses) -> None:
    reason = f"No design detects an effect of 0. Give {trial.subject.effect_name} a value other than {{:g}}."
    statuses.fail(trial.threshold.distance(effect) == 0, reason.format, effect)
    for target in targets:
        too_high = "The power asked for is too near 1 to plan for. Ask for less."
        statuses.fail(target > HIGHEST_POWER, too_high)


def over_budget(request: Request, design: Point, budget: Floats, statuses: Statuses) -> None:
    """Where a budget buys nothing, solvers return the cheapest design."""
    cost = costs.cost(request.trial, design)

    def reason(budget: float, cost: float, *design: float) -> str:
        return (
            f"A budget of {words.money(budget)} is too small: the cheapest design "
            f"({designs.describe(request.trial, np.array(design))}) costs {words.money(cost)}."
        )

    statuses.fail(cost > budget * (1 + MET), reason, budget, cost, *design)


def endless(name: str) -> str:
    return f"{name} has no best value: larger is always better. Fix or bound it."


def endless_growth(space: Space, design: Point, statuses: Statuses) -> None:
    for each in space.named:
        if each.variable.role == "size":
            statuses.fail(
                (each.of(design) > ENDLESS) & (each.ends.high == np.inf), endless(each.variable.name)
            )


def without_df(trial: Trial, design: Point, df: Floats, statuses: Statuses) -> None:
    too_few_clusters(trial, design, df < LEAST_DF, statuses)


def too_few_clusters(trial: Trial, design: Point, among: Mask, statuses: Statuses) -> None:
    def reason(*design: float) -> str:
        return (
            f"The design ({designs.describe(trial, np.array(design))}) leaves the test no degrees of "
            "freedom. Use more clusters (raise the budget or their lower bounds), or fewer covariates."
        )

    statuses.fail(among, reason, *design)


def short_of_power(request: Request, design: Point, effect: Floats, statuses: Statuses) -> None:
    found = assess_all(request.trial, design, effect)
    # A design with next to no df is refused for that, or mended by the whole-number search.
    below_targets(request, [np.where(claim.df < 1, 1, claim.power) for claim in found], statuses)


def below_targets(request: Request, powers: Sequence[Floats], statuses: Statuses) -> None:
    """Where a power is out of reach, solvers return the most powerful design."""
    caps = {name: bound.high for name, bound in request.bounds.items() if bound.high is not None}

    def reason(target: float, limit: float, *highs: float) -> str:
        finite = {name: high for name, high in zip(caps, highs, strict=True) if high < np.inf}
        shown = f"{limit:.0%}" if target - limit > 0.01 else f"{limit:.2%}"
        return request.statement.out_of_reach(words.level(target), shown, finite)

    for power, target in zip(powers, request.targets, strict=True):
        statuses.fail(power < target - MET, reason, target, power, *caps.values())


def undetectable(request: Request, effect: Floats, statuses: Statuses) -> None:
    def reason(target: float) -> str:
        nothing = claims.undetectable(request.trial)
        return f"{nothing} with {words.level(target)} power. The trial needs to be larger."

    statuses.fail(np.isinf(effect), reason, request.targets[0])
