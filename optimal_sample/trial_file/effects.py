"""From the arms' stated effects and the outcome's table, to an outcome and its effects."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ..model import checks
from ..model.arrays import Floats
from ..model.errors import InvalidInputError
from ..model.outcomes import Binary, Continuous, Outcome, Rate, Survival
from .description import Description
from .parts import EFFECTS, Arm
from .tables import KINDS, OF_KIND
from .values import for_each, require_length

WAYS: dict[type[Outcome], tuple[str, ...]] = {
    Continuous: ("effect",),
    Binary: ("effect", "p", "risk_ratio", "odds_ratio"),
    Rate: ("effect", "rate", "rate_ratio"),
    Survival: ("hazard_ratio",),
}
LINKS: dict[type[Outcome], str] = {Binary: "odds-ratio", Rate: "rate-ratio"}
MOST_OUTCOMES = 20


class Measure(NamedTuple):
    """The outcome has no clustering or fieldwork yet."""

    outcome: Outcome
    control_means: tuple[Floats, ...]  # In each period, if they drift.
    effects: tuple[tuple[Floats, ...], ...]  # For each outcome, each treatment arm's. Empty if none is given.


def measure_of(stated: Description, periods: int) -> Measure:
    table = stated.outcome
    kind, keys = (
        KINDS[table.kind_name],
        {key: value for key, value in table.given().items() if key in OF_KIND},
    )
    for key in keys.keys() - kind.inputs.keys():
        raise table.refuse(
            key, f"does not apply to a {table.kind_name} outcome. Remove it, or change outcome.kind."
        )
    means: tuple[Floats, ...] = ()
    for key, declared in kind.inputs.items():
        if declared.required and key not in keys:
            raise table.refuse(key, f"is missing, and a {table.kind_name} outcome needs it.")
        if isinstance(by_period := keys.get(key), tuple):
            require_length(table.address(key), by_period, periods, "period")
            means, keys[key] = by_period, by_period[0]
    if kind is Survival and periods > 1:
        raise table.refuse("kind", "is survival, which is planned for one period only. Use a rate of events.")
    if scale := _scale(stated, kind):
        keys["scale"] = checks.choice("outcome.scale", scale, kind.inputs["scale"].choices)
    make: type[Outcome] = kind
    outcome = make(**keys)  # type: ignore[arg-type]
    return Measure(outcome, means if periods > 1 else (), _effects(stated, outcome))


def _scale(stated: Description, kind: type[Outcome]) -> str | None:
    """A ratio sets it, and so do variances on the link's scale."""
    implied = {"outcome.scale": stated.outcome.scale} if stated.outcome.scale else {}
    for arm in stated.arms:
        way = arm.way(EFFECTS)
        if way and way not in WAYS[kind]:
            ways = " or ".join(WAYS[kind])
            raise arm.refuse(
                way,
                f"does not apply to a {stated.outcome.kind_name} outcome. Give {ways}, or change [outcome].",
            )
        if way and way.endswith("_ratio") and kind is not Survival:
            implied[arm.address(way)] = way.replace("_", "-")
    for level in stated.levels:
        if level.link_variance is not None and kind in LINKS:
            implied[level.address("link_variance")] = LINKS[kind]
    (first, scale), *others = implied.items() or [("", None)]
    for address, other in others:
        if other != scale:
            raise InvalidInputError(
                f"{first} sets the scale to {scale}, and {address} sets it to {other}. Make them agree.",
                name=address,
            )
    return scale


def outcome_names(stated: Description) -> tuple[str, ...]:
    """Empty if there is one."""
    table, names = stated.outcome, stated.outcome.names or ()
    if len(names) > MOST_OUTCOMES:
        raise table.refuse("names", f"has {len(names)} outcomes, and the limit is {MOST_OUTCOMES}.")
    if (len(names) > 1) != (table.correlation is not None):
        problem = (
            "is missing. Several outcomes need one (0 is allowed)."
            if len(names) > 1
            else "needs several outcome.names."
        )
        raise table.refuse("correlation", problem)
    return names if len(names) > 1 else ()


def simple_arms(stated: Description) -> tuple[tuple[int, ...], ...]:
    """For each arm, the arms whose treatments it gets: none, itself, or those that it combines."""
    places = {arm.name: place for place, arm in enumerate(stated.arms) if place and arm.combines is None}
    for arm in stated.arms:
        if arm.combines and (
            len(arm.combines) < 2 or set(arm.combines) - places.keys() or arm is stated.arms[0]
        ):
            raise arm.refuse("combines", f"must name two or more treatment arms, among {', '.join(places)}.")
    return (), *(tuple(places[name] for name in arm.combines or [arm.name]) for arm in stated.arms[1:])


def is_sum(arm: Arm) -> bool:
    return arm.combines is not None and arm.way(EFFECTS) is None


def _effects(stated: Description, outcome: Outcome) -> tuple[tuple[Floats, ...], ...]:
    (control, *treatments), count = stated.arms, max(len(outcome_names(stated)), 1)
    if way := control.way(EFFECTS):
        raise control.refuse(
            way,
            "is given, but the first arm is the control. Put the control first, and its rate under "
            "[outcome].",
        )
    missing = [arm for arm in treatments if arm.way(EFFECTS) is None and not is_sum(arm)]
    if not any(arm.way(EFFECTS) for arm in treatments):
        return ()
    for arm in missing:
        raise arm.refuse(WAYS[type(outcome)][0], "is missing. Give every treatment arm an effect, or none.")
    own = {
        place: _of_arm(arm, outcome, count)
        for place, arm in enumerate(stated.arms)
        if place and not is_sum(arm)
    }
    for place, simple in enumerate(simple_arms(stated)):
        if place and place not in own:
            own[place] = [
                reduce(outcome.together, each) for each in zip(*(own[arm] for arm in simple), strict=True)
            ]
    for place, effects in own.items():
        for effect in effects:
            require_possible(stated.arms[place], outcome, effect)
    return tuple(zip(*(own[place] for place in sorted(own)), strict=True))


def _of_arm(arm: Arm, outcome: Outcome, outcomes: int) -> list[Floats]:
    way = arm.way(EFFECTS)
    assert way
    given = for_each(arm.address(way), getattr(arm, way), outcomes, "outcome")
    if way in ("effect", "hazard_ratio"):
        return list(given)
    if way in ("p", "rate"):
        return [each - outcome.control_mean for each in given]
    return [outcome.effect_for(np.log(each)) for each in given]


def require_possible(arm: Arm, outcome: Outcome, effect: Floats, when: str = "") -> None:
    mean, name = (
        outcome.control_mean + effect,
        f"The rate that {arm.address(arm.way(EFFECTS) or 'combines')} gives{when}",
    )
    if isinstance(outcome, Binary):
        checks.require(name, mean, (mean > 0) & (mean < 1), "above 0 and below 1")
    elif isinstance(outcome, Rate):
        checks.require(name, mean, mean > 0, "above 0")
    elif isinstance(outcome, Survival):
        checks.require(name.replace("The rate", "The hazard ratio"), effect, effect > 0, "above 0")
