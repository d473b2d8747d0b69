"""A design as tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..model import words
from ..model.arrays import Array, Flags
from ..trial import costs
from ..trial.layout import Point
from ..trial.trial import ARMS, Trial
from . import names, periods
from .fielding import Fielded, fielded, has_mechanisms, is_ungrouped, label, one_or_each, treated

NO_BREAK = "\N{NO-BREAK SPACE}"
PERIODS_LISTED = 16  # In a ledger. A longer pattern is left to its picture.
# By its heading, a quantity's value in each group and then in all.
Quantities: TypeAlias = dict[str, list[str]]


class Table(NamedTuple):
    header: Sequence[str]  # Of the cells. One empty name is a table with no header.
    rows: Mapping[str, Sequence[str]]


class Timeline(NamedTuple):
    """What each sequence does in each period."""

    cells: Array  # The arm or the share of the effect, or NaN where nothing is observed.
    labels: Sequence[str]  # Of the rows.


def lines(trial: Trial, design: Point, whole: Point | None = None) -> list[str]:
    """The design in a summary, beside any whole design that came of it."""
    designs = [fielded(trial, each) for each in (design, whole) if each is not None]
    if whole is not None and designs[0].trial.schedule != designs[1].trial.schedule:
        return ["  Fractional", *lines(trial, design), "", "  Whole numbers", *lines(trial, whole)]
    numbers = sorted({group.number for each in designs for group in each.groups})
    designs = [each.showing(numbers) for each in designs]
    tables = [_summary(each) for each in designs]
    rows = [[name, *(cell for table in tables for cell in table.rows[name])] for name in tables[0].rows]
    headers = _headers(tables, rows_say_what=not trial.own_sizes)
    if not trial.over_time:
        return words.aligned([*headers, *rows])
    grid, headers = periods.grid(designs[0]), headers or [["", ""]]
    column = [*[""] * (len(headers) - 1), "Periods", *grid, *[""] * (len(rows) - len(grid))]
    rows = [[name, cells, *rest] for (name, *rest), cells in zip([*headers, *rows], column, strict=True)]
    unobserved = ", a dot is not observed" if "." in " ".join(grid).split() else ""
    return [*words.aligned(rows), f"  ({periods.key(trial)}{unobserved})"]


def _headers(tables: Sequence[Table], *, rows_say_what: bool) -> list[list[str]]:
    own = ["", *(name for table in tables for name in table.header)]
    if len(tables) == 1:
        return [own] if any(own) else []
    padding = [""] * (len(tables[0].header) - 1)
    above = ["", "Fractional", *padding, "Whole numbers", *padding]
    return [above, own] if padding or (any(own) and not rows_say_what) else [above]


def _summary(design: Fielded) -> Table:
    trial, quantities = design.trial, _sizes(design)
    if trial.own_sizes:
        # Arms that each choose their own sizes are read one by one.
        table = _arranged(design, quantities, with_total=not names.is_told_by_arm(trial))
        # Two designs side by side leave no room to repeat a word that the last row has.
        return table._replace(header=[name.removesuffix(" treated") for name in table.header])
    # What the groups share is said once, below their counts.
    (heading, counts), *sizes = quantities.items()
    shared = {name: [cells[0] or cells[-1]] for name, cells in sizes}
    if len(trial.schedule) == 1:
        return Table([""], {heading: counts[:1]} | shared)
    rows = zip([*_labels(design), f"{heading} in all"], counts, strict=True)
    return Table([heading if trial.over_time else ""], {name: [count] for name, count in rows} | shared)


def _labels(design: Fielded) -> list[str]:
    return [label(design.trial, group) for group in design.groups]


def _arranged(design: Fielded, quantities: Quantities, *, with_total: bool) -> Table:
    """Sequences, and more than two arms, each have a row. Other groups each have a column."""
    trial, labels = design.trial, _labels(design)
    in_rows = trial.over_time or (names.is_told_by_arm(trial) and len(labels) > 2)
    if len(labels) == 1 and not in_rows:
        return Table([""], {name: [cells[0] or cells[1]] for name, cells in quantities.items()})
    if with_total and names.is_told_by_arm(trial):
        labels.append("Both" if len(labels) == 2 else "All arms")
    elif with_total:
        labels.append("All")
    shown = {name: cells[: len(labels)] for name, cells in quantities.items()}
    if in_rows:
        return Table(list(shown), dict(zip(labels, zip(*shown.values(), strict=True), strict=True)))
    return Table(labels, shown)


def _sizes(design: Fielded) -> Quantities:
    """The numbers that make up a design, from the top down."""
    trial, groups = design.trial, design.groups
    found = {names.capital(names.plural(trial)): words.with_total(words.size, np.array(design.counts))}
    for level in design.sized_levels:
        heading = names.size_heading(trial, level)
        if design.differs_within_clusters(level):
            sizes = zip(groups[0].parts, groups[0].sizes[level], strict=True)
            found |= {_in_sequence(trial, heading, each): [words.size(size), ""] for each, size in sizes}
        else:
            found[heading] = [*(one_or_each(each.sizes[level]) for each in groups), ""]
        if level == trial.randomized:
            found |= _randomized_within(design)
    if trial.levels[0].absent_from:
        found |= _with_ungrouped_arms(design)
    if (share := design.treated_share) is not None:
        found["Treated share"] = [*[""] * len(groups), f"{share:.1%}"]
    return found


def _with_ungrouped_arms(design: Fielded) -> Quantities:
    """The model takes an arm with no groups as groups of one, which a reader should not see."""
    trial, groups = design.trial, design.groups
    is_grouped = np.array([not is_ungrouped(trial, group) for group in groups])
    sizes = np.array([group.sizes[1][0] for group in groups])
    counts = np.array(design.counts)
    shown = [words.size(size) if has else "" for size, has in zip(sizes, is_grouped, strict=True)]
    return {
        names.capital(names.plural(trial)): words.with_total(words.size, counts * is_grouped),
        names.size_heading(trial, 1): [*shown, ""],
        names.capital(names.plural(trial, 1)): words.with_total(words.size, counts * sizes),
    }


def _randomized_within(design: Fielded) -> Quantities:
    trial, groups = design.trial, design.groups
    if (trial.arms == ARMS and not trial.over_time) or has_mechanisms(trial):
        return {"Treated in each": [*(words.size(treated(trial, group)) for group in groups), ""]}
    found = {}
    for sequence in range(len(trial.schedule.pattern)):
        sizes = [words.size(group.parts.get(sequence, 0)) for group in groups]
        found[_in_sequence(trial, names.size_heading(trial, trial.randomized), sequence)] = [*sizes, ""]
    return found


def _in_sequence(trial: Trial, heading: str, sequence: int) -> str:
    return f"{heading} in {names.in_sentence(names.sequence_name(trial, sequence))}"


def ledger(trial: Trial, design: Point) -> Table:
    """The design with its totals and spending, for a report."""
    own, quantities = fielded(trial, design), Quantities()
    if trial.over_time and own.trial.schedule.periods <= PERIODS_LISTED:
        quantities["Periods"] = [*(row.replace(" ", NO_BREAK) for row in periods.grid(own)), ""]
    quantities |= _sizes(own) | _totals(own)
    if trial.priced:
        quantities |= _spending(own)
    return _arranged(own, quantities, with_total=True)


def _by_group(design: Fielded, amounts: Array) -> Array:
    """From amounts along all the schedule's groups and pools."""
    return np.asarray(amounts.sum(-1)[[group.number for group in design.groups]])


def _at_level(trial: Trial, level: int) -> Flags:
    return np.array([pool.level == level for pool in trial.nesting.pools])


def _by_sequence(trial: Trial, level: int) -> Iterator[tuple[str, Flags]]:
    """The kinds of unit into which randomization within clusters divides a level, and each kind's pools."""
    if not 0 < trial.randomized <= level or trial.over_time:
        return
    followed = trial.schedule.sequences[:, [pool.part or 0 for pool in trial.nesting.pools]]
    for sequence in range(len(trial.schedule.pattern)):
        kind = names.following(trial, sequence, names.plural(trial, level))
        yield kind, _at_level(trial, level) & (followed == sequence)


def _totals(design: Fielded) -> Quantities:
    trial, nesting = design.trial, design.trial.nesting
    totals = nesting.laid_out(design.design).totals * nesting.observed_in.any(-1)
    amounts, last = dict[str, Array](), len(trial.levels) - 1
    for level in range(1, last + 1):
        if not names.is_counted_by_period(trial, level):
            kinds = [(names.plural(trial, level), _at_level(trial, level)), *_by_sequence(trial, level)]
            amounts |= {kind: totals * pools for kind, pools in kinds}
        elif level < last:
            observed = totals * nesting.periods_under.sum(-1)
            amounts[names.plural(trial, level)] = observed * _at_level(trial, level)
    if trial.over_time:
        amounts["measurements"] = totals * nesting.measurements
    return {
        names.capital(kind): words.with_total(words.size, _by_group(design, each))
        for kind, each in amounts.items()
    }


def _spending(design: Fielded) -> Quantities:
    trial, found = design.trial, Quantities()
    spending = costs.spending(trial, design.design)
    for level, each in enumerate(trial.levels):
        at_level = _at_level(trial, level)
        if names.is_told_by_arm(trial) and len(trial.arms) > 2:
            # Many arms' prices are hard to follow in a sentence.
            prices = _by_group(design, costs.prices(trial) * at_level)
            found[f"Price of {words.indefinite(each.name)}"] = [*map(words.money, prices), ""]
        elif len(trial.levels) > 1:
            for kind, pools in [*_by_sequence(trial, level)] or [(names.plural(trial, level), at_level)]:
                found[f"Cost of {kind}"] = words.with_total(words.money, _by_group(design, spending * pools))
    return found | {"Total cost": words.with_total(words.money, _by_group(design, spending))}


def brief(trial: Trial, design: Point) -> dict[str, str]:
    """The design as a few cells, by their headings, for a list of designs."""
    own, cells = fielded(trial, design), {}
    if len(trial.schedules) > 1:
        cells["Pattern"] = periods.short_name(own.trial.schedule)
    if names.is_told_by_arm(trial):
        for arm, group in zip(trial.arms, own.groups, strict=True):
            sizes = [
                size for level, size in group.sizes.items() if level > 1 or not is_ungrouped(trial, group)
            ]
            cells[arm] = " × ".join([words.size(group.clusters), *map(one_or_each, sizes)])
    else:
        cells[names.capital(names.plural(trial))] = _counts(own)
        cells |= {names.size_heading(trial, level): own.size(level) for level in own.sized_levels}
        if trial.randomized and (trial.arms != ARMS or trial.over_time) and not has_mechanisms(trial):
            parts = own.groups[0].parts.values()
            cells[names.size_heading(trial, trial.randomized)] = " + ".join(map(words.size, parts))
        elif trial.randomized and not has_mechanisms(trial):
            cells["Treated in each"] = words.size(treated(trial, own.groups[0]))
    if (share := own.treated_share) is not None:
        cells["Share"] = f"{share:.1%}"
    return cells


def _counts(design: Fielded) -> str:
    if design.trial.schedule.skip_periods:
        return periods.stretches(design)
    return (", " if design.trial.over_time else " + ").join(map(words.size, design.counts))


def timeline(trial: Trial, design: Point) -> Timeline | None:
    """For a design that unfolds over time."""
    if not trial.over_time:
        return None
    used, labels = fielded(trial, design).in_use, []
    for group in used.groups:
        clusters = words.counted(group.clusters, trial.levels[0].name)
        if not group.parts:
            labels.append(f"{label(used.trial, group)}: {clusters}")
        for sequence, size in group.parts.items():
            units = words.counted(size, trial.levels[trial.randomized].name)
            if trial.randomized > 1:
                units += f" per {trial.levels[trial.randomized - 1].name}"
            labels.append(f"{names.sequence_name(used.trial, sequence)}: {units} in each of {clusters}")
    return Timeline(np.array(periods.pattern_of(used), dtype=float), labels)
