"""What bounds may name, and the designs that they leave."""

from functools import lru_cache

import numpy as np

from ..model import checks
from ..model.arrays import INFINITY, ONE, ZERO
from ..model.flat import Values
from ..model.ranges import Range
from ..planning.space import Bound, GivenBounds, Limit, Space, Tie, Variable, range_for
from ..trial.trial import Trial
from .inputs import Design

EVERY_SEQUENCE = Variable(
    "k", "Clusters in each sequence", "count", low=ZERO, least=0,
    help="The same number of clusters (with no ICC, individuals) in every sequence.",
)  # fmt: skip
SIZE = Variable("size", "Units per period", "size", help="Units in a cluster in one period.")
STRETCH = Variable("", "", "count", low=ZERO, optional=True)
FEWEST_CLUSTERS = np.float64(3)  # With fewer, the real trial has no test, whatever the formula.


@lru_cache(maxsize=64)
def sequence_counts(sequences: int) -> tuple[Variable, ...]:
    return tuple(
        Variable(f"k{number}", f"Clusters in sequence {number}", "count", low=ZERO, least=0, optional=True)
        for number in range(1, sequences + 1)
    )


def groups_are_sequences(trial: Trial) -> bool:
    return len(trial.schedules) == 1 and not trial.schedule.skip_periods


def space(trial: Trial, size: Variable, bounds: GivenBounds, *, equal: bool) -> Space:
    """With periods skipped, a sequence's bound is a limit on the sum of its stretches."""
    sequences = np.concatenate([schedule.sequences[:, 0] for schedule in trial.schedules])
    named, everyone = sequence_counts(int(sequences.max()) + 1), tuple(range(trial.groups))
    fewest = FEWEST_CLUSTERS
    if trial.analysis.q is not None and trial.df_from == "clusters":
        fewest = np.maximum(fewest, trial.analysis.q + 1)
    limits, counts = [Limit(None, Range(fewest, INFINITY), everyone)], [named[each] for each in sequences]
    if trial.schedules[0].skip_periods:
        counts = [STRETCH] * trial.groups
        limits += [
            Limit(each, range_for(each, bounds), tuple(np.flatnonzero(sequences == number).tolist()))
            for number, each in enumerate(named)
            if each.name in bounds
        ]
    ties, first = [], 0
    for schedule in trial.schedules if equal else ():
        ties.append(Tie(everyone[first : first + len(schedule)], (ONE,) * len(schedule)))
        first += len(schedule)
    return Space.of(trial, [*counts, size] if trial.outcome.clustered else counts, bounds, ties, limits)


def unpacked(design: Design) -> tuple[Values, dict[str, Bound]]:
    """A design as a statement's fields, and the bounds that fix the rest."""
    pattern, clusters = design.pattern, design.clusters
    fields: Values = {"pattern": (pattern,)}
    if design.has_table_of_sizes and design.size is not None:
        if len(design.size) != len(pattern):  # Each cluster becomes a sequence.
            checks.count("clusters", clusters)
            pattern = tuple(
                row for row, count in zip(pattern, clusters, strict=True) for _ in range(int(count))
            )
            clusters = (ONE,) * len(pattern)  # type: ignore[assignment]
        fields = {"pattern": (pattern,), "cell_sizes": design.size}
    bounds = {f"k{number}": Bound(count, count) for number, count in enumerate(clusters, 1)}
    if design.size is not None and "cell_sizes" not in fields:
        bounds[SIZE.name] = Bound(design.size, design.size)
    return fields, bounds
