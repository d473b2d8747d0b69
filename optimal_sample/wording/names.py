"""What a trial's levels, arms and sequences are called."""

from ..model import words
from ..trial.trial import ARMS, Trial

LONGEST_CODE = 2  # A name this short, such as "B", needs "arm" before it.


def is_told_by_arm(trial: Trial) -> bool:
    """Whether each arm has top-level units of its own, which are measured once."""
    return not trial.over_time and trial.schedule.has_group_for_each_arm


def capital(text: str) -> str:
    """The rest keeps its case, as in "GP practices"."""
    return text[:1].upper() + text[1:]


def plural(trial: Trial, level: int = 0) -> str:
    return words.plural(trial.levels[level].name)


def is_counted_by_period(trial: Trial, level: int) -> bool:
    """Measurements are, and so are units that each period draws afresh."""
    is_last = level == len(trial.levels) - 1
    return trial.over_time and (is_last or trial.levels[level].autocorrelation is None)


def size_heading(trial: Trial, level: int) -> str:
    """Such as "Doctors per clinic"."""
    within = [trial.levels[level - 1].name]
    if is_counted_by_period(trial, level):
        within = ["period"] if len(trial.levels) == 2 else [*within, "period"]
    return capital(" per ".join([plural(trial, level), *within]))


def in_sentence(name: str) -> str:
    """An arm or a sequence. A name that is no word, such as "A+B", keeps its capitals, as does a user's."""
    if isinstance(name, words.Noun):
        return name if len(name) > LONGEST_CODE else f"arm {name}"
    return name[0].lower() + name[1:] if name[1:2].islower() else f"arm {name}"


def sequence_name(trial: Trial, sequence: int) -> str:
    """In a parallel trial, it is that of the arm."""
    schedule = trial.schedule
    has_one_each = len(schedule.pattern) == len(trial.arms) and not schedule.skip_periods
    is_parallel = has_one_each and (schedule.baselines is not None or schedule.is_parallel)
    last = schedule.pattern[sequence][-1]
    if last is not None and (is_parallel or not trial.over_time):
        return trial.arms[round(last)]
    return f"Sequence {sequence + 1}"


def following(trial: Trial, sequence: int, noun: str) -> str:
    """Such as "treated patients", or "patients in sequence 2"."""
    name = sequence_name(trial, sequence)
    adjective = dict(zip(ARMS, ("control", "treated"), strict=True)).get(name)
    return f"{adjective} {noun}" if adjective else f"{noun} in {in_sentence(name)}"
