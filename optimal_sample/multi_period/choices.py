"""What bounds may name, and the designs that they leave."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from ..model import checks
from ..model.arrays import INFINITY, ONE, ZERO, Floats, floats
from ..model.errors import InfeasibleError
from ..model.flat import Values
from ..planning.question import Goal
from ..planning.space import CLUSTERS, UNITS, Bound, GivenBounds, Limit, Point, Range, Space, Variable
from .fractional import Chosen, best_in, ranked_by_power
from .inputs import Design
from .layout import Layout
from .menu import MOST_SIZE, Allowed, Menu
from .program import NoRoom

if TYPE_CHECKING:
    from .study import MultiPeriod

EVERY_SEQUENCE = Variable(
    "k", "Clusters in each sequence", "count", low=ZERO, least=0,
    help="The same number of clusters (with no ICC, individuals) in every sequence.",
)  # fmt: skip
SIZE = Variable("size", "Units per period", "size", help="Units in a cluster in one period.")
ANY = Range(ZERO, INFINITY)


def sequence_variable(number: int) -> Variable:
    return Variable(f"k{number}", f"Clusters in sequence {number}", "count", low=ZERO, least=0)


def size_variable(*, has_size: bool) -> Variable:
    return SIZE if has_size else SIZE._replace(high=ONE)


@lru_cache(maxsize=64)
def sequence_counts(sequences: int) -> tuple[Variable, ...]:
    return tuple(map(sequence_variable, range(1, sequences + 1)))


@lru_cache(maxsize=64)
def rows_of(layouts: tuple[Layout, ...]) -> tuple[Variable, ...]:
    """A variable for each row. Bounds name it only where it is one sequence of the only pattern."""
    if rows_are_sequences(layouts):
        return sequence_counts(len(layouts[0]))
    return (Variable("", "Clusters", "count", low=ZERO, least=0),) * sum(map(len, layouts))


def rows_are_sequences(layouts: Sequence[Layout]) -> bool:
    return len(layouts) == 1 and not layouts[0].skip_periods


def spelled_out(study: "MultiPeriod", bounds: GivenBounds) -> GivenBounds:
    """A sequence's own bound comes before that for every sequence."""
    if EVERY_SEQUENCE.name not in bounds:
        return bounds
    return {each.name: bounds[EVERY_SEQUENCE.name] for each in study.sequence_counts} | dict(bounds)


def space(study: "MultiPeriod", plain: Space, bounds: GivenBounds) -> Space:
    """Where rows are not sequences, a sequence's bound is a limit on the sum of its rows."""
    if rows_are_sequences(study.layouts):
        return plain
    bounds = spelled_out(study, bounds)
    limits = [
        Limit(partial(_in_sequence, study, sequence), bounds[each.name].completed(each), named=each)
        for sequence, each in enumerate(study.sequence_counts)
        if each.name in bounds
    ]
    return plain._replace(limits=(*plain.limits, *limits))


def _in_sequence(study: "MultiPeriod", sequence: int, design: Point) -> Floats:
    pairs = zip(study.counts(design), study.layouts, strict=True)
    return floats(sum(counts @ (layout.sequence == sequence) for counts, layout in pairs))[()]


def allowed(study: "MultiPeriod", space: Space) -> Allowed:
    ends = {each.name: own for each, own in zip(space.variables, space.ranges, strict=True)}
    ends |= {named.name: limit.ends for limit in space.limits if (named := limit.total or limit.named)}
    return Allowed(
        sequences=tuple(ends.get(each.name, ANY) for each in study.sequence_counts),
        size=ends[SIZE.name],
        clusters=ends.get(CLUSTERS.name, ANY),
        units=ends.get(UNITS.name, ANY),
    )


def unpacked(design: Design) -> tuple[Values, dict[str, Bound]]:
    """A design as a study's fields, and the bounds that fix the rest."""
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


def best_design(menus: Sequence[Menu], goal: Goal) -> Point:
    """The best fractional design of any pattern."""
    if not menus[0].trial.distance > 0:
        goal = goal._replace(precision=True)
    found: dict[Menu, Chosen] = {}
    for menu in menus:
        with suppress(NoRoom):
            found[menu] = best_in(menu, goal)
    if not found:
        raise NoRoom
    best = min(found, key=lambda menu: ranked_by_power(menu, goal, found[menu]))
    chosen = found[best]
    if chosen.size >= MOST_SIZE and best.allowed.size.high == np.inf and chosen.meets_goal:
        raise InfeasibleError("size has no best value: larger is always better. Fix or bound it.")
    counts = [menu.counts(chosen.amounts) if menu is best else np.zeros(len(menu.layout)) for menu in menus]
    return *np.concatenate(counts), chosen.size
