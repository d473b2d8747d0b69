"""A design as the groups that will be run."""

from collections.abc import Iterable, Sequence
from math import isfinite
from typing import NamedTuple

from ..model import words
from ..trial.claims import WaldTest
from ..trial.layout import Point
from ..trial.trial import Trial
from . import names


class Group(NamedTuple):
    """Top-level units that have the same cells and sizes."""

    number: int  # In the schedule.
    clusters: float
    # For each level below the top, its units in one unit above. Parts of a cluster may each have their own.
    sizes: dict[int, list[float]]
    parts: dict[int, float]  # Where a lower level is randomized: its units in each sequence.


class Fielded(NamedTuple):
    """It has every group of its schedule or, with periods skipped, those that have clusters."""

    trial: Trial  # With the one schedule that the design follows.
    design: Point
    groups: list[Group]

    @property
    def counts(self) -> list[float]:
        return [group.clusters for group in self.groups]

    @property
    def clusters(self) -> float:
        return sum(self.counts)

    @property
    def in_use(self) -> "Fielded":
        return self._replace(groups=[group for group in self.groups if group.clusters > 0])

    def showing(self, numbers: Iterable[int]) -> "Fielded":
        return self._replace(groups=[_group(self.trial, self.design, number) for number in numbers])

    @property
    def sized_levels(self) -> range:
        """The levels below the top, less the last if a table gives each cell's size."""
        levels = len(self.trial.levels)
        return range(1, levels if self.trial.schedule.cell_sizes is None else levels - 1)

    def size(self, level: int) -> str:
        """One number if the groups agree, and otherwise a list."""
        return one_or_each([size for group in self.groups for size in group.sizes[level]])

    def differs_within_clusters(self, level: int) -> bool:
        """Whether the sequences within a cluster have unlike sizes, below the randomized level."""
        return 0 < self.trial.randomized < level and len(set(self.groups[0].sizes[level])) > 1

    @property
    def treated_share(self) -> float | None:
        """Of the randomized units, where it is all that sets two arms' sizes apart."""
        trial = self.trial
        if len(trial.arms) != 2 or trial.own_sizes or trial.over_time:
            return None
        if trial.schedule.has_group_for_each_arm:
            return share_of(self.counts[1], self.clusters)
        return treated_share(trial, self.groups[0]) if len(self.groups) == 1 else None


def fielded(trial: Trial, design: Point) -> Fielded:
    option, own = trial.in_use(design)
    numbers: Iterable[int] = range(option.groups)
    if option.schedule.skip_periods:
        numbers = [number for number in numbers if own[number] > 0]
    return Fielded(option, own, []).showing(numbers)


def _group(trial: Trial, design: Point, number: int) -> Group:
    nesting, given = trial.nesting, trial.sizes(design)
    sizes: dict[int, list[float]] = {level: [] for level in range(1, len(trial.levels))}
    parts = {}
    for pool, position in zip(
        nesting.pools, nesting.size_positions[number if trial.own_sizes else 0], strict=True
    ):
        if position < 0:
            continue
        sizes[pool.level].append(float(given[position]))
        if pool.level == trial.randomized:
            parts[int(trial.schedule.sequences[number, pool.part])] = float(given[position])
    if parts:
        sizes[trial.randomized] = [sum(parts.values())]
    return Group(number, float(design[number]), sizes, parts)


def is_ungrouped(trial: Trial, group: Group) -> bool:
    """Whether it is an arm that lacks the top level, so that its clusters are units of the next."""
    return group.number in trial.levels[0].absent_from


def treated(trial: Trial, group: Group) -> float:
    """The randomized units in one of a group's clusters that end in an arm other than the control."""
    return sum(size for sequence, size in group.parts.items() if trial.schedule.pattern[sequence][-1])


def treated_share(trial: Trial, group: Group) -> float | None:
    return share_of(treated(trial, group), sum(group.parts.values()))


def share_of(part: float, whole: float) -> float | None:
    """A refusal may describe an empty or an endless design, which has none."""
    return part / whole if whole > 0 and isfinite(whole) else None


def one_or_each(values: Sequence[float]) -> str:
    shown = [*map(words.size, values)]
    return shown[0] if len(set(shown)) == 1 else words.listing(shown)


def label(trial: Trial, group: Group) -> str:
    schedule = trial.schedule
    if schedule.together is None:
        name = names.sequence_name(trial, int(schedule.sequences[group.number, 0]))
        return f"{name}, {_span(trial, group)}" if schedule.skip_periods else name
    if len(schedule) == 1:
        return names.capital(names.plural(trial))
    if has_mechanisms(trial):
        return f"{words.level(round(treated_share(trial, group) or 0, 3))} treated"
    return f"Group {group.number + 1}"


def has_mechanisms(trial: Trial) -> bool:
    """Whether its groups differ only in the share of a cluster's units that they treat."""
    return isinstance(trial.claim, WaldTest) and trial.randomized > 0


def _span(trial: Trial, group: Group) -> str:
    periods = trial.schedule.observed[group.number].nonzero()[0] + 1
    return f"period {periods[0]}" if len(periods) == 1 else f"periods {periods[0]}–{periods[-1]}"
