"""From the levels' counts to the designs that a question may choose from, and back."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model import checks, words
from ..model.arrays import INFINITY, ONE, ZERO, Floats, floats, larger, side_by_side
from ..model.errors import InvalidInputError
from ..model.ranges import Range
from ..planning.question import SAMPLE_SIZE, Question
from ..planning.space import Bound, GivenBounds, Limit, Space, Tie, Variable, range_for
from ..trial import costs
from ..trial.layout import Point
from ..trial.trial import Trial
from ..wording import names
from .building import require_estimable
from .description import Description
from .values import Between, Count, require_length

TWO = np.float64(2)
Proportions = tuple[float, ...]


class Slot(NamedTuple):
    """One number of a design."""

    variable: Variable
    # Its level in the model, and the level whose count gives it. They differ only in an arm that has no
    # groups, where each unit is a group of 1, and no count gives that 1.
    tier: int
    level: int | None
    sequence: int | None  # None if the sequences share it.


def slots_of(trial: Trial) -> list[Slot]:
    """In the order of a design's numbers."""
    nesting = trial.nesting
    places: list[tuple[int, int | None]] = [
        (0, None if trial.randomized else group) for group in range(trial.groups)
    ]
    for size, tier in enumerate(nesting.size_levels):
        group, pool = np.argwhere(nesting.size_positions == size)[0].tolist()
        is_own = tier == trial.randomized or (trial.own_sizes and tier > trial.randomized)
        places.append((tier, (nesting.pools[pool].part if trial.randomized else group) if is_own else None))
    return [_slot(trial, tier, sequence) for tier, sequence in places]


def _slot(trial: Trial, tier: int, sequence: int | None) -> Slot:
    level: int | None = tier
    if sequence in trial.levels[0].absent_from and tier <= 1:  # Its top-level units are the next level's.
        level = 1 if tier == 0 else None
    elif sequence in trial.levels[tier].absent_from:
        level = None
    if level is None:
        return Slot(Variable(f"1 in sequence {sequence}", "", "size", high=ONE), tier, None, sequence)
    name, label = f"{trial.levels[level].name}.count", heading(trial, level if tier else 0)
    if tier == 0:
        label = names.capital(names.plural(trial, level))
    if sequence is not None:
        name, label = (
            f"{name}[{sequence + 1}]",
            f"{label} in {names.in_sentence(names.sequence_name(trial, sequence))}",
        )
    if tier:
        return Slot(Variable(name, label, "size"), tier, level, sequence)
    if not (trial.randomized or trial.schedule.is_parallel):
        return Slot(Variable(name, label, "count", low=ZERO, least=0, optional=True), tier, level, sequence)
    fewest = ONE if trial.df_from == "blocks" else TWO
    strata = trial.outcome.strata
    return Slot(
        Variable(name, label, "count", low=fewest if strata is None else larger(fewest, strata)),
        tier,
        level,
        sequence,
    )


def heading(trial: Trial, level: int) -> str:
    return names.size_heading(trial, level) if level else names.capital(names.plural(trial))


def by_sequence(trial: Trial, level: int) -> str:
    if level < trial.randomized:
        return f"{heading(trial, level)} by mechanism"
    return f"{heading(trial, level)} by {'sequence' if trial.over_time else 'arm'}"


def _members(slots: list[Slot], level: int) -> tuple[int, ...]:
    """The numbers that count a level's units in the unit above."""
    return tuple(place for place, slot in enumerate(slots) if slot.level == slot.tier == level)


def total_of(trial: Trial) -> Variable:
    """The randomized units in all, or in each unit above."""
    level = trial.randomized
    role = "size" if level else "count"
    return Variable(f"{trial.levels[level].name}.count", heading(trial, level), role, low=ZERO)  # type: ignore[arg-type]


def stated_ties(stated: Description, trial: Trial) -> dict[int, Proportions]:
    """By level, the proportions in which the sequences' counts must stay."""
    equal = (1.0,) * len(trial.schedule.pattern)
    ties = {
        place: level.allocation or equal
        for place, level in enumerate(stated.levels)
        if level.allocation or level.equal
    }
    if trial.over_time and trial.own_sizes:
        below = enumerate(stated.levels[trial.randomized + 1 :], trial.randomized + 1)
        ties |= {
            place: equal
            for place, level in below
            if level.equal is None and not _can_differ(trial, level.count, place)
        }
    return ties


def _can_differ(trial: Trial, count: Count | tuple[Count, ...] | None, level: int) -> bool:
    return isinstance(count, tuple) or bool(trial.levels[level - 1].absent_from)


def balanced_ties(trial: Trial) -> dict[int, Proportions]:
    if any(level.absent_from for level in trial.levels):
        return {}
    return dict.fromkeys(range(trial.randomized, len(trial.levels)), (1.0,) * len(trial.schedule.pattern))


def space_of(trial: Trial, slots: list[Slot], ties: dict[int, Proportions], bounds: GivenBounds) -> Space:
    if trial.outcome.matched:
        ties = ties | {0: balanced_ties(trial)[0]}
    tied = []
    for level, proportions in ties.items():
        # An allocation counts an arm without groups by its units, like any other.
        members = [place for place, slot in enumerate(slots) if slot.tier == level and slot.level is not None]
        if len(members) > 1:
            shares = floats([proportions[slots[place].sequence or 0] for place in members])
            tied.append(Tie(tuple(members), tuple(shares / shares.min())))
    total, limits = total_of(trial), []
    if total.name in bounds:
        limits.append(Limit(total, range_for(total, bounds), _members(slots, trial.randomized)))
    if slots[0].variable.optional:  # With fewer, the real trial has no test, whatever the formula.
        limits.append(Limit(None, Range(ONE + len(trial.arms), INFINITY), tuple(range(trial.groups))))
    return Space.of(trial, [slot.variable for slot in slots], bounds, tied, limits)


def bounds_for(
    stated: Description, trial: Trial, slots: list[Slot], question: Question
) -> tuple[dict[str, Bound], dict[int, Proportions]]:
    """What the counts fix or bound, and the ties that are left for a question."""
    bounds, ties = dict[str, Bound](), stated_ties(stated, trial)
    if question == SAMPLE_SIZE:
        unsaid = [
            place
            for place, level in enumerate(stated.levels)
            if level.equal is None and not isinstance(level.count, tuple)
        ]
        ties = {place: each for place, each in balanced_ties(trial).items() if place in unsaid} | ties
    for place, level in enumerate(stated.levels):
        own, count = [slot for slot in slots if slot.level == place], level.count
        if count is None:
            continue
        if isinstance(count, tuple):
            if own[0].sequence is None:
                raise level.refuse("count", "takes one number, as this level is above the randomized one.")
            require_length(level.address("count"), count, len(trial.schedule.pattern), "sequence")
            _check_ungrouped(stated, trial, place, count)
            bounds |= {slot.variable.name: _bound(slot.variable, count[slot.sequence or 0]) for slot in own}
        elif place != trial.randomized:
            bounds |= {slot.variable.name: _bound(slot.variable, count) for slot in own if slot.tier == place}
        elif isinstance(count, Between) or (question.chooses and place not in ties and not np.any(count % 1)):
            bounds[total_of(trial).name] = _bound(total_of(trial)._replace(least=len(own)), count)
        else:
            shares = _shared_out(count, own, ties.pop(place, None), in_whole_numbers=question.chooses)
            for slot, share in zip(own, shares, strict=True):
                bounds[slot.variable.name] = _bound(
                    slot.variable._replace(name=f"Each sequence's share of {level.address('count')}"), share
                )
    _check_question(stated, trial, slots, question, bounds)
    return bounds, ties if question.chooses else {}


def _check_ungrouped(stated: Description, trial: Trial, place: int, counts: tuple[Count, ...]) -> None:
    level, absent = stated.levels[place], trial.levels[place].absent_from
    for arm in absent:
        count = counts[arm]
        if isinstance(count, Between) or np.any(count):
            below = stated.levels[place + 1].address("count")
            raise level.refuse(
                "count",
                f"must be 0 for {trial.arms[arm]}, which has no {names.plural(trial, place)}. Give that "
                f"arm's whole number in the list for {below}.",
            )


def _bound(variable: Variable, count: Count) -> Bound:
    if not isinstance(count, Between):
        checks.at_least(variable.name, count, variable.least)
        return Bound(count, count)
    low = count.min if count.min is not None and np.any(count.min) else None  # A minimum of 0 is no bound.
    for end in (low, count.max):
        if end is not None:
            checks.at_least(variable.name, end, variable.least)
    return Bound(low, count.max)


def _shared_out(
    count: Floats, slots: list[Slot], proportions: Proportions | None, *, in_whole_numbers: bool
) -> list[Floats]:
    weights = floats([proportions[slot.sequence or 0] if proportions else 1 for slot in slots])
    ends = [count * each for each in np.cumsum([0, *weights]) / weights.sum()]
    if in_whole_numbers and not np.any(count % 1):
        ends = [np.rint(each) for each in ends]
    return [np.round(end - start, 9) for start, end in pairwise(ends)]


def _check_question(
    stated: Description, trial: Trial, slots: list[Slot], question: Question, bounds: GivenBounds
) -> None:
    def is_fixed(slot: Slot) -> bool:
        return slot.level is None or (slot.variable.name in bounds and bounds[slot.variable.name].is_fixed)

    open_slots = [slot for slot in slots if not is_fixed(slot)]
    keys = list(dict.fromkeys(stated.levels[slot.level or 0].address("count") for slot in open_slots))
    if not open_slots and slots[0].variable.optional:
        counts = [range_for(slot.variable, bounds).low for slot in slots[: trial.groups]]
        for in_use in np.unique((side_by_side(counts) > 0).reshape(-1, len(counts)), axis=0).tolist():
            require_estimable(trial.schedule, tuple(in_use), stated.levels[0].address("count"))
    if not question.chooses and open_slots:
        form = (
            "a list, with the whole of each arm that has no groups"
            if open_slots[0].tier != open_slots[0].level
            else "it"
        )
        raise InvalidInputError(
            f"{keys[0]} is not fixed, and evaluate needs the whole design. Give {form}, or use sample-size.",
            name=keys[0],
        )
    if question.chooses and not open_slots:
        raise InvalidInputError(
            "Every count is given, which leaves nothing to choose. Remove one, or use evaluate."
        )
    if question == SAMPLE_SIZE and len({slot.tier for slot in open_slots}) > 1:
        raise InvalidInputError(
            f"{words.listing(keys)} are left open, and sample-size solves for one level. Give the others "
            "or, to choose them all, use min-cost.",
            name=keys[-1],
        )
    if question.chooses and trial.priced:
        _require_prices(
            stated, trial, [slot for slot in open_slots if not _is_capped(trial, slot, bounds)], slots
        )


def _is_capped(trial: Trial, slot: Slot, bounds: GivenBounds) -> bool:
    keys = [slot.variable.name, *([total_of(trial).name] if slot.level == trial.randomized else [])]
    return any(key in bounds and bounds[key].high is not None for key in keys)


def _require_prices(stated: Description, trial: Trial, endless: list[Slot], slots: list[Slot]) -> None:
    """Something that adds precision for nothing has no best amount."""
    smallest = (ONE,) * len(slots)
    for slot in endless:
        more = tuple(TWO if each is slot else ONE for each in slots)
        if np.any(costs.cost(trial, more) <= costs.cost(trial, smallest)):
            level = stated.levels[slot.level or 0]
            raise level.refuse(
                "cost",
                f"is missing or 0, so more are always better. Give it, or give {level.address('count')} a "
                "max.",
            )


def as_counts(trial: Trial, slots: list[Slot], design: Point) -> Iterator[tuple[str, Floats | list[Floats]]]:
    """For each level's name, the count that fixes a design."""
    for place, level in enumerate(trial.levels):
        own = {slot.sequence: value for slot, value in zip(slots, design, strict=True) if slot.level == place}
        listed = [own.get(sequence, ZERO) for sequence in range(len(trial.schedule.pattern))]
        if None in own:
            yield level.name, own[None]
        elif (
            place != trial.randomized
            and not trial.levels[0].absent_from
            and all(np.all(each == listed[0]) for each in listed)
        ):
            yield level.name, listed[0]
        else:
            yield level.name, listed
