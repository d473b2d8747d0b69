"""A pattern over several periods, and its correlations, in words."""

from collections.abc import Iterator

from ..model import words
from ..trial.levels import Level
from ..trial.patterns import Pattern, symbol, written
from ..trial.schedule import Schedule
from ..trial.shapes import Shape, shape_of
from ..trial.trial import ARMS, Trial
from . import names
from .fielding import Fielded, Group


def rows_of(schedule: Schedule, group: Group) -> Pattern:
    """The sequence of each part of a group's clusters."""
    if group.parts:
        return tuple(schedule.pattern[sequence] for sequence in group.parts)
    return (schedule.cells(group.number),)


def pattern_of(design: Fielded) -> Pattern:
    return tuple(row for group in design.groups for row in rows_of(design.trial.schedule, group))


def grid(design: Fielded) -> list[str]:
    """Each group's cells, in columns of one width."""
    width = max(len(symbol(cell)[:5]) for row in pattern_of(design) for cell in row)
    return [
        " / ".join(" ".join(symbol(cell)[:5].rjust(width) for cell in row) for row in rows)
        for rows in (rows_of(design.trial.schedule, group) for group in design.groups)
    ]


def key(trial: Trial) -> str:
    """What a pattern's numbers stand for."""
    arms = ("control", "treated") if trial.arms == ARMS else map(names.in_sentence, trial.arms)
    return ", ".join(f"{number} is {arm}" for number, arm in enumerate(arms))


def packed(pattern: Pattern) -> str:
    """With no spaces, where each cell is one character."""
    text = written([pattern])
    return text.replace(" ", "").replace("/", " / ") if all(len(cell) == 1 for cell in text.split()) else text


def stretches(design: Fielded) -> str:
    """Such as "4×[.011.] + 8×[..00.]"."""
    schedule = design.trial.schedule
    return " + ".join(
        f"{words.size(group.clusters)}×[{packed(rows_of(schedule, group))}]" for group in design.groups
    )


def name(schedule: Schedule) -> str:
    shape = shape_of(schedule.pattern)
    return shape.name if shape else f"one of {len(schedule.pattern)} sequences and {schedule.periods} periods"


def short_name(schedule: Schedule) -> str:
    shape = shape_of(schedule.pattern)
    if shape and shape.kind == "parallel":
        return f"{shape.flags['baselines']} + {shape.flags['followups']} rounds"
    if shape and shape.kind == "stepped wedge":
        return f"{shape.flags['steps']} steps"
    return f"{schedule.periods} periods"


def sequences(design: Fielded) -> str:
    """A sentence on the sequences that are run, and on the randomized units in each."""
    trial, used = design.trial, design.in_use
    pattern, counts = pattern_of(used), used.counts
    units = names.plural(trial, trial.randomized)
    if trial.randomized:
        counts = [size for group in used.groups for size in group.parts.values()]
        units += f" per {trial.levels[trial.randomized - 1].name}"
    listed = f"{words.listing([*map(words.size, counts)])} {units}"
    if shape := shape_of(pattern):
        return f"It is {shape.name}{_transition(shape)}, with {listed} in its sequences."
    return (
        f"Its sequences have {listed}, and follow the pattern {packed(pattern)} ({key(trial)}, and a dot is "
        "not observed)."
    )


def _transition(shape: Shape) -> str:
    if "transition" not in shape.flags:
        return ""
    periods = words.counted(shape.flags["transition"], "transition period")
    if "partial" in shape.flags:
        return f" and {periods} with {words.level(shape.flags['partial'])} of the effect"
    return f" and {periods} with no measurement"


def departures(design: Fielded) -> Iterator[str]:
    """Where what is run is not the wedge that was offered."""
    schedule, used, units = design.trial.schedule, design.in_use, names.plural(design.trial)
    shape = shape_of(schedule.pattern)
    if not (shape and shape.kind == "stepped wedge"):
        return
    followed = {int(each) for group in used.groups for each in schedule.sequences[group.number]}
    empty = [str(each + 1) for each in range(len(schedule.pattern)) if each not in followed]
    changes = [f"no {units} follow {words.some_of(empty, 'sequence')}"] if empty else []
    unchanged = sum(group.clusters for group in used.groups if not _switches(schedule, group))
    if unchanged:
        changes.append(
            f"{words.size(unchanged)} of {words.size(used.clusters)} {units} are observed under only one "
            "condition"
        )
    if changes:
        is_wedge = not unchanged and len(followed) > 2
        yield f"This is no longer {'the full' if is_wedge else 'a'} stepped wedge: {words.listing(changes)}."


def _switches(schedule: Schedule, group: Group) -> bool:
    return len(set(schedule.arms[group.number, schedule.observed[group.number]])) > 1


def correlations(trial: Trial) -> str:
    """Sentences on how each level carries over from one period to another."""
    sentences = []
    for number, level in enumerate(trial.levels):
        one, is_top = names.capital(words.indefinite(level.name)), number == 0
        is_measured = number == len(trial.levels) - 1
        if level.autocorrelation is not None and not is_measured:
            sentences.append(f"{one}'s true means have {_correlation(level)}.")
        elif level.autocorrelation is not None and is_top:
            sentences.append(f"{one}'s outcomes have {_correlation(level)}.")
        elif level.autocorrelation:
            sentences.append(
                f"{names.capital(words.plural(level.name))} are a cohort, with {_correlation(level)}."
            )
        elif is_measured or not is_top:
            sentences.append(f"Each period has new {words.plural(level.name)}.")
    return " ".join(sentences)


def comings_and_goings(trial: Trial) -> Iterator[str]:
    """For a summary, whose reader would otherwise take a cohort to be closed, and its units to move alike."""
    for level in trial.levels:
        units, losses = words.plural(level.name), level.losses
        if losses.stays is not None:
            yield f"Each {level.name} stays for {words.counted(losses.stays, 'period')}."
        elif losses.turnover:
            yield f"{words.level(losses.turnover)} of a period's {units} are seen only then."
        if losses.retained and level.autocorrelation is not None:
            lost = dict.fromkeys(words.level(1 - row[-1]) for row in losses.retained)
            yield f"By the last period, {' or '.join(lost)} of {units} have dropped out."
        if level.slope_varies:
            yield f"The slopes of {units} have a standard deviation of {words.number(level.slopes.sd)}."


def _correlation(level: Level) -> str:
    assert level.autocorrelation is not None
    lag = "from one period to the next, decaying with the lag" if level.decays else "between any two periods"
    return f"a correlation of {words.number(level.autocorrelation)} {lag}"


def effect_over_time(trial: Trial) -> list[str]:
    """Sentences on whatever departs from one effect, and one size, in every period."""
    schedule, found = trial.schedules[0], []
    if schedule.buildup:
        shares = words.listing([*map(words.level, schedule.buildup)])
        found.append(f"The effect is known to build, to {shares} of its size in the periods after it begins.")
    if schedule.growth:
        start = (
            "each arm has a baseline of its own" if schedule.own_baselines else "the arms share a baseline"
        )
        found.append(f"The effect is a difference in slopes, and {start}.")
    elif schedule.trend != "periods":
        found.append(
            "The control's mean is taken to "
            f"{'follow a line' if schedule.trend == 'linear' else 'stay level'} "
            "over time. If it does not, the effect is biased."
        )
    if schedule.period_sizes:
        multiples = words.listing([*map(words.number, schedule.period_sizes)])
        found.append(f"The periods have {multiples} times the {names.plural(trial, -1)} shown.")
    if schedule.sums:
        found.append("Treatments that are given together are taken to add up.")
    return found
