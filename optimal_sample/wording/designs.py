"""A design as a phrase."""

from collections.abc import Mapping

from ..model import words
from ..trial.layout import Point
from ..trial.trial import ARMS, Trial
from . import names, periods
from .fielding import Fielded, Group, fielded, is_ungrouped, one_or_each


def describe(trial: Trial, design: Point) -> str:
    """As a noun phrase in the plural."""
    own = fielded(trial, design)
    if trial.levels[0].absent_from:
        return words.listing([_clusters(own, group) for group in own.groups[::-1]])
    if names.is_told_by_arm(trial) and trial.own_sizes:
        return _two_arms(own) if len(trial.arms) == 2 else _several_arms(own)
    share = own.treated_share
    return in_all(own) if share is None else f"{in_all(own)} ({share:.0%} treated)"


def in_all(design: Fielded) -> str:
    """The top-level units, and what each holds."""
    trial = design.trial
    top, below = words.counted(design.clusters, trial.levels[0].name), _contents(design)
    if trial.over_time:
        observed = trial.schedule.observed[[group.number for group in design.in_use.groups]]
        count = observed.reshape(-1, trial.schedule.periods).any(0).sum()
        if below and names.is_counted_by_period(trial, design.sized_levels[-1]):
            below += " a period"
        held = f" with {below}" if below else ""
        return f"{top}{held} over {words.counted(count, 'period')}"
    if not below:
        return top
    are_alike = not trial.own_sizes or len(trial.schedule) == 1
    return f"{top}, each with {below}" if are_alike else f"{top} of {below}"


def _contents(design: Fielded) -> str:
    """Such as "4 doctors of 10 patients"."""
    if not design.groups:
        return ""
    sizes = [(design.size(level), design.trial.levels[level].name) for level in design.sized_levels]
    phrase = " of ".join(f"{size} {name if size == '1' else words.plural(name)}" for size, name in sizes)
    if any(map(design.differs_within_clusters, design.sized_levels)):
        phrase += " by sequence" if design.trial.over_time else " by arm"
    return phrase


def held_by(design: Fielded, groups: list[Group]) -> str:
    """What a top-level unit of these groups holds. With one level below it, a bare number is clear."""
    own = design._replace(groups=groups)
    return own.size(1) if len(design.trial.levels) == 2 else _contents(own)


def _two_arms(design: Fielded) -> str:
    trial, (control, treatment) = design.trial, design.groups
    top = trial.levels[0].name
    if len(trial.levels) == 1:
        treated = names.following(trial, 1, names.plural(trial)).removesuffix(f" {names.plural(trial)}")
        return f"{words.size(treatment.clusters)} {treated} and {_individuals(design, control, top)}"
    if trial.outcome.clustered_in_one_arm:
        return f"{_clusters(design, treatment)} and {_individuals(design, control, 'individual')}"
    if (control.clusters, control.sizes) == (treatment.clusters, treatment.sizes):
        return f"{in_all(design._replace(groups=[control]))} per arm"
    return f"{_clusters(design, treatment)} and {_clusters(design, control)}"


def _individuals(design: Fielded, group: Group, noun: str) -> str:
    return f"{words.size(group.clusters)} {names.following(design.trial, group.number, words.plural(noun))}"


def _clusters(design: Fielded, group: Group) -> str:
    trial, held = design.trial, held_by(design, [group])
    arm, top = names.in_sentence(trial.arms[group.number]), trial.levels[0].name
    if is_ungrouped(trial, group):
        return f"{words.counted(group.clusters, trial.levels[1].name)} in {arm}"
    if trial.arms == ARMS:
        return f"{words.counted(group.clusters, f'{arm} {top}')} of {held}"
    return f"{words.counted(group.clusters, top)} of {held} in {arm}"


def _several_arms(design: Fielded) -> str:
    phrase = f"{one_or_each(design.counts)} {names.plural(design.trial)}"
    if design.sized_levels:
        phrase += f" of {held_by(design, design.groups)}"
    is_balanced = len(set(map(words.size, design.counts))) == 1
    return f"{phrase} in each of {len(design.groups)} arms" if is_balanced else phrase


def in_full(trial: Trial, design: Point) -> str:
    """`describe`, with enough to field the design where no table goes with it."""
    own, details = fielded(trial, design), []
    counts, schedule = [*map(words.size, own.counts)], own.trial.schedule
    is_described = own.treated_share is not None or (names.is_told_by_arm(trial) and trial.own_sizes)
    if schedule.skip_periods:
        details.append(periods.stretches(own))
    elif len(counts) > 1 and trial.over_time:
        details.append(f"{words.listing(counts)} by sequence")
    elif len(counts) > 1 and not is_described:
        details.append(" + ".join(counts))
    elif trial.randomized and not is_described:
        details.append(f"{assigned(own.trial, own.groups[0].parts)} in each")
    if len(trial.schedules) > 1:
        details.append(f"in {periods.short_name(schedule)}")
    return f"{describe(trial, design)} ({', '.join(details)})" if details else describe(trial, design)


def assigned(trial: Trial, counts: Mapping[int, float]) -> str:
    """Such as "12 to treatment and 20 to control", from each sequence's units."""
    return words.listing([sent_to(trial, sequence, counts[sequence]) for sequence in in_order(counts)])


def sent_to(trial: Trial, sequence: int, count: float) -> str:
    return f"{words.size(count)} to {names.in_sentence(names.sequence_name(trial, sequence))}"


def in_order(sequences: Mapping[int, float]) -> list[int]:
    """Of two arms, a protocol names the treatment first."""
    return sorted(sequences, reverse=len(sequences) == 2)


def out_of_reach(trial: Trial, target: str, limit: str, caps: Mapping[str, float]) -> str:
    """Why no design reaches a power. ``caps`` are the user's upper bounds, by the names that they gave."""
    top, tops, ending = trial.levels[0].name, names.plural(trial), f"the limit is {limit}."
    if trial.over_time:
        return f"No design within the bounds reaches {target} power: {ending} Add {tops} or periods."
    if caps.keys() == {"k0", "k1"} and len(trial.arms) == 2 and len(trial.levels) > 1:
        control, treatment = map(names.in_sentence, trial.arms)
        clusters = f"{words.size(caps['k0'])} {control} and {words.size(caps['k1'])} {treatment} {tops}"
        if caps["k0"] == caps["k1"]:
            clusters = f"{words.counted(caps['k0'], top)} per arm"
        return f"No {top} size reaches {target} power with {clusters}: {ending} Add {tops}."
    held = ", ".join(f"{name} = {words.size(cap)}" for name, cap in caps.items())
    within = f" with at most {held}" if held else ""
    return f"No design reaches {target} power{within}: {ending} Allow a larger design."
