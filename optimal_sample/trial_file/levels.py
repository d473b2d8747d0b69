"""From the levels as stated to the model's: how their units last, vary, are lost and are paid for."""

from functools import reduce

import numpy as np

from ..model import checks
from ..model.arrays import ONE, ZERO, Floats
from ..model.outcomes import Continuous, Outcome, Rate
from ..model.words import Noun
from ..trial import levels as model
from ..trial.schedule import Schedule
from .description import Description
from .parts import Level
from .values import for_each, require_length
from .variances import Variances, absent_from

OVER_TIME = ("retained", "turnover", "stays", "slope_sd", "by_period")
OF_THOSE_WHO_STAY = ("turnover", "stays", "slope_sd")
LARGEST_SIZE_CV = 2
ROUNDING = 1e-9  # So that a dispersion exactly at its limit passes.


def randomized_level(stated: Description) -> int:
    names = [level.name for level in stated.levels]
    place = names.index(checks.choice("randomize", stated.randomize or names[0], names))
    # Units that are randomized and then grouped make a trial of groups, some of which have one member.
    return place - 1 if place and absent_from(stated, stated.levels[place - 1]) else place


def levels_of(stated: Description, schedule: Schedule, variances: Variances) -> tuple[model.Level, ...]:
    found, arms, last = [], len(stated.arms), len(stated.levels) - 1
    for place, level in enumerate(stated.levels):
        _check_place(stated, place, schedule)
        _check_time(stated, place, schedule)
        _check_variation(stated, place, variances.measure.outcome)
        cost, period_cost = _prices(stated, place, schedule)
        found.append(
            model.Level(
                Noun.of(level.name, level.plural),
                r2=_or_zero(level.r2),
                autocorrelation=variances.autocorrelation_of(place, level) if schedule.periods > 1 else None,
                decays=level.decays,
                effect_sd=_effect_sd(level, arms, variances),
                cost=cost,
                period_cost=period_cost,
                portions=(ONE,) * arms if place == last else variances.portions(place),
                absent_from=absent_from(stated, level),
                effect_correlation=_or_zero(level.effect_correlation),
                slopes=model.Slopes(_or_zero(level.slope_sd), _or_zero(level.slope_correlation)),
                losses=model.Losses(
                    _retained(level, schedule), _size_cv(stated, place), _or_zero(level.turnover), level.stays
                ),
            )
        )
    return tuple(found)


def _or_zero(value: Floats | None) -> Floats:
    return ZERO if value is None else value


def _keeps_proportions(count: object, allocation: tuple[float, ...] | None) -> bool:
    """A plan's own counts may be put back beside the rule that gave them."""
    if not isinstance(count, tuple):
        return True
    shares = allocation or (1,) * len(count)
    if len(shares) != len(count) or not all(isinstance(each, float) for each in count):
        return False
    return bool(np.allclose(np.multiply(count, shares[0]), np.multiply(shares, count[0])))


def _check_place(stated: Description, place: int, schedule: Schedule) -> None:
    """Keys that only some levels can have."""
    level, randomized, last = stated.levels[place], randomized_level(stated), len(stated.levels) - 1
    of_randomized = f"the randomized level, which is {stated.levels[randomized].name}"
    if level.allocation is not None:
        if place != randomized:
            raise level.refuse("allocation", f"belongs to {of_randomized}. Move it there.")
        require_length(level.address("allocation"), level.allocation, len(schedule.pattern), "sequence")
    if level.equal is not None and place < randomized:
        raise level.refuse("equal", f"has no meaning above {of_randomized}. Leave it out.")
    if level.fixed and place != randomized - 1:
        raise level.refuse(
            "fixed", "is for blocks, so the level just below it must be randomized. Set randomize."
        )
    if level.fixed and any(each.effect_sd is not None for each in stated.levels[: place + 1]):
        raise level.refuse(
            "fixed", "takes the effect to be the same in every block. Remove it, or effect_sd."
        )
    if place < randomized and len(level.retained or ()) > 1:
        raise level.refuse("retained", f"takes one list, as this level is above {of_randomized}.")
    if (level.allocation or level.equal) and not _keeps_proportions(level.count, level.allocation):
        raise level.refuse(
            "allocation" if level.allocation else "equal",
            f"and the list in {level.address('count')} both share out the units. Keep one.",
        )
    if level.by_period is not None and place != last:
        raise level.refuse("by_period", f"belongs to the last level, which is {stated.levels[last].name}.")
    if absent_from(stated, level):
        if (
            not randomized <= place < last
            or sum(bool(absent_from(stated, each)) for each in stated.levels) > 1
        ):
            raise level.refuse(
                "arms", "is for one level of groups: not the last, nor one above what is randomized."
            )
        if not schedule.is_parallel:
            raise level.refuse(
                "arms", "needs each sequence to have one arm. For a wedge or a crossover, give effect_sd."
            )


def _check_time(stated: Description, place: int, schedule: Schedule) -> None:
    level, randomized = stated.levels[place], randomized_level(stated)
    if level.decays and level.autocorrelation is None:
        raise level.refuse("decays", f"needs {level.address('autocorrelation')}.")
    if schedule.periods == 1:
        if key := level.way(OVER_TIME):
            raise level.refuse(key, "needs several periods. Give a [schedule].")
        return
    if level.autocorrelation is None:
        if place <= randomized:
            raise level.refuse(
                "autocorrelation",
                f"is missing, and no guess is safe. Give the correlation of one {level.name}'s own "
                "effects in two periods.",
            )
        if key := level.way(OF_THOSE_WHO_STAY):
            raise level.refuse(key, f"is for units that stay. Give {level.address('autocorrelation')} too.")
        return
    if place and (above := stated.levels[place - 1]).autocorrelation is None:
        raise level.refuse(
            "autocorrelation",
            f"is given, but each period has a new {above.name}. Remove it, or give "
            f"{above.address('autocorrelation')}.",
        )
    if place == len(stated.levels) - 1:
        checks.share(level.address("autocorrelation"), level.autocorrelation, one=False)
    if place <= randomized and (key := level.way(("turnover", "stays"))):
        raise level.refuse(
            key, "replaces units, which only those below the randomized level can be. Give attrition."
        )


def _check_variation(stated: Description, place: int, outcome: Outcome) -> None:
    level, is_last = stated.levels[place], place == len(stated.levels) - 1
    for related, needs in (("effect_correlation", "effect_sd"), ("slope_correlation", "slope_sd")):
        if getattr(level, related) is not None and getattr(level, needs) is None:
            raise level.refuse(related, f"needs {level.address(needs)}.")
        if getattr(level, related) is not None and not isinstance(outcome, Continuous):
            raise level.refuse(
                related, "is for a continuous outcome, whose levels can be normal. Leave it out."
            )
    # An arm's effects are independent of the others', so they cannot all follow the unit's level closely.
    room = (
        _or_zero(level.effect_correlation) ** 2 * (len(stated.arms) - 1)
        + _or_zero(level.slope_correlation) ** 2
    )
    name = f"The sum of {level.name}'s squared correlations with its effects and slope"
    checks.require(name, room, room < 1, "below 1")
    if is_last and not isinstance(outcome, Continuous) and (key := level.way(("effect_sd", "slope_sd"))):
        raise level.refuse(
            key, "has no meaning here: a rate sets its own units' variance. Give it to a level above."
        )
    if is_last and level.r2 is not None and "r2_unit" not in outcome.inputs:
        raise level.refuse(
            "r2", "has no meaning here: covariates do not explain the chance timing of events. Remove it."
        )
    if is_last and isinstance(outcome, Rate) and level.autocorrelation is not None:
        checks.require(
            "outcome.dispersion",
            outcome.dispersion,
            outcome.dispersion * (1 - level.autocorrelation) >= 1 - ROUNDING,
            f"at least 1 / (1 − {level.address('autocorrelation')}), as counts are correlated only if "
            "units differ in their rates",
        )


def _effect_sd(level: Level, arms: int, variances: Variances) -> Floats | tuple[Floats, ...]:
    given = level.effect_sd
    if given is None:
        return ZERO
    by_arm = for_each(level.address("effect_sd"), given, arms, "arm")
    if isinstance(given, tuple):
        checks.require(
            level.address("effect_sd"), given[0], given[0] == 0, "0 for the control, which has no effect"
        )
    if variances.effect_units:
        return ZERO, *map(np.multiply, by_arm[1:], variances.effect_units[1:])
    return given


def _size_cv(stated: Description, place: int) -> Floats:
    """The last level has no size, so what it is given belongs to the level above."""
    level, last = stated.levels[place], stated.levels[-1]
    if level.size_cv is not None:
        checks.require(
            level.address("size_cv"),
            level.size_cv,
            level.size_cv <= LARGEST_SIZE_CV,
            f"at most {LARGEST_SIZE_CV}",
            maybe_percent=True,
        )
    if level is last:
        if place == 0 and last.size_cv is not None:
            raise last.refuse("size_cv", "has no meaning for individuals. Remove it, or add their clusters.")
        return ZERO
    if place == len(stated.levels) - 2 and last.size_cv is not None:
        if level.size_cv is not None:
            raise last.refuse("size_cv", f"and {level.address('size_cv')} say the same thing. Keep one.")
        return last.size_cv
    return _or_zero(level.size_cv)


def _retained(level: Level, schedule: Schedule) -> tuple[tuple[Floats, ...], ...]:
    periods, stays = schedule.periods, level.autocorrelation is not None and schedule.periods > 1
    if level.attrition is not None and np.any(level.attrition):
        lost = [level.attrition * (period / (periods - 1) if stays else 1) for period in range(periods)]
        return (tuple(1 - each for each in lost),)
    if level.retained is None:
        return ()
    name = level.address("retained")
    if len(level.retained) > 1:
        require_length(
            name, level.retained, len(schedule) if schedule.together is None else schedule.parts, "sequence"
        )
    for row in level.retained:
        require_length(name, row, periods, "period")
        if stays and (np.diff(row) > 0).any():
            raise level.refuse("retained", "must not rise, as those who drop out do not come back.")
    return tuple(tuple(map(np.float64, row)) for row in level.retained)


def _prices(
    stated: Description, place: int, schedule: Schedule
) -> tuple[tuple[Floats, ...], tuple[Floats, ...]]:
    """By arm: what is paid once for each place that a unit fills, and what is paid in each period."""
    level, arms = stated.levels[place], len(stated.arms)
    once, each_period = (
        for_each(
            level.address(key), ZERO if getattr(level, key) is None else getattr(level, key), arms, "arm"
        )
        for key in ("cost", "period_cost")
    )
    staying = (
        reduce(np.multiply, map(_share_staying, stated.levels[: place + 1])) if schedule.periods > 1 else ONE
    )
    absent = absent_from(stated, level)
    prices: list[tuple[Floats, Floats]] = []
    for arm, (first, later) in enumerate(zip(once, each_period, strict=True)):
        if arm in absent:
            prices.append((ZERO, ZERO))
        elif schedule.periods == 1 and place >= randomized_level(stated):
            prices.append((first + later, ZERO))
        else:
            prices.append((first * staying, later + first * (1 - staying)))
    cost, period_cost = zip(*prices, strict=True)
    return cost, period_cost if any(map(np.any, period_cost)) else ()


def _share_staying(level: Level) -> Floats:
    """From one period to the next. The rest are recruited afresh."""
    if level.autocorrelation is None:
        return ZERO
    return 1 - (_or_zero(level.turnover) if level.stays is None else ONE / level.stays)
