"""A trial's schedule as its user states it, and the sequences that it names."""

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..model import checks, inputs
from ..model.errors import InvalidInputError
from ..model.inputs import Domain, choice, number
from ..model.record import record
from ..trial.patterns import MOST_PERIODS, MOST_SEQUENCES, Cell, Pattern
from ..trial.schedule import Trend
from . import values
from .parts import Part
from .values import Numbers, OptionalSingle, refuse, shown

if TYPE_CHECKING:
    from ..model.inputs import Checked

    Sequences: TypeAlias = Checked[Sequence[str | Sequence[Cell]] | None, Pattern | None]
else:
    Sequences = list[str] | None

SHAPES = ("steps", "crossover", "followups", "sequences")
OF_WEDGE = ("before", "after", "transition", "partial", "batches", "batch_delay", "staircase")
EXAMPLE = 'such as ["0112", ".001"], where a digit is an arm and a dot is not observed'


def _sequences(name: str, given: object) -> Pattern:
    if not (isinstance(given, list | tuple) and given):
        raise refuse(name, f"must be a list, {EXAMPLE}, got {shown(given)}.")
    _require_within(
        name, len(given), max(len(row) if isinstance(row, str | list | tuple) else 0 for row in given) // 2
    )
    pattern = tuple(_sequence(name, row) for row in given)
    _require_within(name, len(pattern), len(pattern[0]))
    for position, row in enumerate(pattern, 1):
        if len(row) != len(pattern[0]):
            lengths = f"sequence {position} has {len(row)} periods, and sequence 1 has {len(pattern[0])}"
            raise refuse(name, f"is ragged: {lengths}. Mark a period that is not observed with a dot.")
        if row.count(None) == len(row):
            raise refuse(name, f"never observes sequence {position}. Remove it.")
    return pattern


def _sequence(name: str, row: object) -> tuple[Cell, ...]:
    cells = row.replace(" ", "") if isinstance(row, str) else row
    if not isinstance(cells, str | list | tuple):
        raise refuse(name, f"must hold each sequence in quotes, {EXAMPLE}, got {shown(row)}.")
    return tuple(_cell(name, cell, row) for cell in cells)


def _cell(name: str, cell: object, row: object) -> Cell:
    if cell is None or cell == ".":
        return None
    if isinstance(cell, str) and cell in set("0123456789"):
        return int(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool) and (0 < cell < 1 or cell in range(10)):
        return int(cell) if cell in range(10) else cell
    raise refuse(name, f"holds {shown(cell)}, in {shown(row)}. Write it {EXAMPLE.removeprefix('such ')}.")


def _require_within(name: str, sequences: int, periods: int) -> None:
    for count, limit, noun in ((sequences, MOST_SEQUENCES, "sequences"), (periods, MOST_PERIODS, "periods")):
        if count > limit:
            raise refuse(name, f"has more than {limit} {noun}, which is the limit. Merge some.")


def _periods(least: int) -> Domain:
    return values.whole(least, MOST_PERIODS)


@record
class Schedule(Part):
    """Who gets which arm of a `Trial`, and when. By default it has one period, and a sequence for each arm.

    Examples
    --------
    >>> from optimal_sample import Schedule
    >>> Schedule(steps=4, after=2)
    Schedule(steps=4, after=2)
    """

    table = "schedule"
    alternatives = (SHAPES, ("baselines", "steps", "crossover", "sequences"))

    steps: int | None = number(
        _periods(2), "Steps", "A stepped wedge: each treatment begins in one more sequence in each period.",
        default=None,
    )  # fmt: skip
    before: int | None = number(
        _periods(0),
        "Periods before",
        "In a wedge, the periods before the first step. By default 1.",
        default=None,
    )
    after: int | None = number(
        _periods(0), "Periods after", "In a wedge, further periods after that of the last step.", default=None
    )
    transition: int | None = number(
        _periods(0), "Transition periods", "In a wedge, the periods at each switch that are not observed.",
        default=None,
    )  # fmt: skip
    partial: OptionalSingle = number(
        values.single(Domain(inputs.OPEN_SHARE.check)), "Partial effect",
        "Transition periods are observed, with this share of the effect.", default=None,
    )  # fmt: skip
    batches: int | None = number(
        _periods(1),
        "Batches",
        "The wedge is run this many times, each with clusters of its own.",
        default=None,
    )
    batch_delay: int | None = number(
        _periods(0), "Delay between batches",
        "The periods from one batch's start to the next one's. By default they do not overlap.", default=None,
    )  # fmt: skip
    staircase: Numbers = number(
        values.numbers(Domain(checks.count)), "Staircase",
        "Observe each sequence of a wedge only for so many periods before and after its switch, such as "
        "[1, 1].",
        default=None, kind="list",
    )  # fmt: skip
    crossover: int | None = number(
        _periods(2), "Crossover periods", "For this many periods, each sequence takes the arms in turn.",
        default=None,
    )  # fmt: skip
    baselines: int | None = number(
        _periods(0), "Baselines",
        "A parallel trial's periods before treatment. With followups, by default 1.",
        default=None,
    )  # fmt: skip
    followups: int | None = number(
        _periods(1), "Follow-ups", "Its periods under treatment. With baselines, by default 1.", default=None
    )
    sequences: Sequences = number(
        Domain(_sequences), "Sequences",
        f"Your own, {EXAMPLE}. In a list of numbers, a share is that much of arm 1's effect.",
        default=None, kind="list",
    )  # fmt: skip
    times: Numbers = number(
        values.numbers(inputs.ANY_NUMBER), "Times",
        "The time of each period, for slopes and a linear trend. Alone, it makes a parallel trial with one "
        "baseline.",
        default=None, kind="list",
    )  # fmt: skip
    trend: Trend | None = choice(
        ("periods", "linear", "none", None), "Trend",
        "How the analysis allows for time. By default it has an effect for each period or, with growth, "
        "a line.",
        default=None,
    )  # fmt: skip
    growth: bool = choice(
        (False, True),
        "Growth",
        "Each effect is a difference in slopes, for each unit of time.",
        default=False,
    )
    own_baselines: bool = choice(
        (False, True), "Own baselines", "With growth, the analysis gives each arm a baseline of its own.",
        default=False,
    )  # fmt: skip
    buildup: Numbers = number(
        values.numbers(inputs.SHARE), "Build-up",
        "The known share of the effect after 1, 2, … periods of treatment. The last one lasts.",
        default=None, kind="list",
    )  # fmt: skip
    by_exposure: bool = choice(
        (False, True), "Effect changes with exposure",
        "Estimate an effect for each time exposed, and test their mean, which effect then is.", default=False,
    )  # fmt: skip
    exposure_weights: Numbers = number(
        values.numbers(inputs.SHARE), "Weights of the times exposed",
        "As by_exposure, with these weights on the effects after 1, 2, … periods.", default=None, kind="list",
    )  # fmt: skip


def pattern_of(schedule: Schedule, arms: int) -> Pattern:
    for key in OF_WEDGE if schedule.steps is None else ():
        if getattr(schedule, key) is not None:
            raise schedule.refuse(key, "is for a stepped wedge. Give schedule.steps too.")
    if schedule.sequences is not None:
        return schedule.sequences
    if schedule.steps is not None:
        return _wedge(schedule, schedule.steps, arms)
    if schedule.crossover is not None:
        return tuple(
            tuple((first + each) % arms for each in range(schedule.crossover)) for first in range(arms)
        )
    before, after = schedule.baselines, schedule.followups
    if before is None and after is None and schedule.times is None:
        return tuple((arm,) for arm in range(arms))
    before = 1 if before is None else before
    after = after or max(len(schedule.times or ()) - before, 1)
    _require_within("schedule", arms, before + after)
    if schedule.own_baselines:  # An arm's groups, and so its level, are there from the start.
        before, after = 0, before + after
    return tuple((0,) * before + (arm,) * after for arm in range(arms))


def _wedge(schedule: Schedule, steps: int, arms: int) -> Pattern:
    """Batch by batch, and within each, treatment by treatment."""
    waiting, batches = schedule.transition or 0, schedule.batches or 1
    before, after = 1 if schedule.before is None else schedule.before, schedule.after or 0
    seen_before = seen_after = MOST_PERIODS
    if schedule.staircase is not None:
        if len(schedule.staircase) != 2 or min(schedule.staircase) < 1 or schedule.way(("before", "after")):
            raise schedule.refuse(
                "staircase", "takes the place of before and after, with two counts, such as [1, 1]."
            )
        seen_before, seen_after = map(int, schedule.staircase)
        before, after = seen_before, seen_after - 1
    if schedule.partial is not None and (not waiting or arms > 2):
        raise schedule.refuse("partial", "needs a transition and two arms. Otherwise give schedule.buildup.")
    if schedule.batch_delay is not None and batches == 1:
        raise schedule.refuse("batch_delay", "needs schedule.batches of 2 or more.")
    length = before + waiting + steps + after
    delay = length if schedule.batch_delay is None else schedule.batch_delay
    periods = length + delay * (batches - 1)
    _require_within("schedule", batches * (arms - 1) * steps, periods)
    in_transition = (
        None if schedule.partial is None else checks.one_number("schedule.partial", schedule.partial)
    )
    rows = []
    for batch, arm, step in product(range(batches), range(1, arms), range(steps)):
        untreated, treated = min(before + step, seen_before), min(steps - step + after, seen_after)
        first = batch * delay + before + step - untreated
        row = [*[None] * first, *[0] * untreated, *[in_transition] * waiting, *[arm] * treated]
        rows.append((*row, *[None] * (periods - len(row))))
    return tuple(rows)


def check_time(schedule: Schedule, periods: int) -> None:
    """The keys that say how the outcome and the effect move over time."""
    for key in ("trend", "growth", "buildup", "by_exposure", "exposure_weights") if periods == 1 else ():
        if key in schedule.given():
            raise schedule.refuse(key, "needs several periods. Give schedule.steps, followups or sequences.")
    if schedule.times is not None:
        values.require_length("schedule.times", schedule.times, periods, "period")
        if (np.diff(schedule.times) <= 0).any():
            raise schedule.refuse("times", "must rise from each period to the next.")
    ways: list[str] = [key for key in ("growth", "buildup", "exposure_weights") if key in schedule.given()]
    ways += ["by_exposure"] if schedule.by_exposure and schedule.exposure_weights is None else []
    if len(ways) > 1:
        first, second = map(schedule.address, ways[:2])
        raise InvalidInputError(
            f"{first} and {second} both say how the effect changes. Keep one.", name=second
        )
    if schedule.own_baselines and (not schedule.growth or schedule.way(("steps", "crossover", "sequences"))):
        raise schedule.refuse("own_baselines", "is for growth in a parallel trial. Leave it out.")
    if schedule.exposure_weights is not None:
        checks.shares_of_whole("schedule.exposure_weights", schedule.exposure_weights, zero=True)
