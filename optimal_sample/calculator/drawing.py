"""A picture of a design, in plain HTML so that it comes with the answer. All text is escaped."""

from html import escape
from math import ceil, prod

from ..model import words
from ..trial.layout import Point
from ..trial.trial import Trial
from ..wording import names
from ..wording.designs import in_full
from ..wording.fielding import Fielded, Group, fielded, is_ungrouped, label

MOST_MARKS = 240
UNITS_IN_A_MARK = (1, 2, 5)  # Times a power of ten.
LARGEST_MARK, SMALLEST_MARK = 1.0, 0.3  # In rem.
FEW_MARKS = 40  # So few are drawn twice as large.


def picture_of(trial: Trial, design: Point) -> str:
    """Over time, a strip for each sequence. Otherwise a mark for each top-level unit, sized to match."""
    own = fielded(trial, design).in_use
    is_strips = own.trial.schedule.periods > 1
    each = _units_in_a_mark(own.clusters)
    rows = [
        f'<div class="group"><p>{escape(_caption(own, group))}</p>'
        f"{_cells(own, group, 'strip', '') if is_strips else _marks(own, group, each)}</div>"
        for group in own.groups
    ]
    scale = (
        "Each column is a period."
        if is_strips
        else f"Each mark is {words.counted(each, trial.levels[0].name)}."
    )
    if own.trial.levels[0].absent_from and not is_strips:
        scale = f"Each mark stands for {each}."
    key = "".join(f'<span><i class="arm{n}"></i>{escape(arm)}</span> ' for n, arm in enumerate(trial.arms))
    return (
        f'<div class="design{" strips" if is_strips else ""}" role="img" '
        f'aria-label="{escape(in_full(trial, design))}">{"".join(rows)}'
        f'<p class="key">{key}{escape(scale)}</p></div>'
    )


def _units_in_a_mark(units: float) -> int:
    steps = (step * 10**power for power in range(300) for step in UNITS_IN_A_MARK)
    return int(next(step for step in steps if units / step <= MOST_MARKS))


def _caption(design: Fielded, group: Group) -> str:
    trial = design.trial
    level = 1 if is_ungrouped(trial, group) else 0
    count = words.counted(group.clusters, trial.levels[level].name)
    return count if len(trial.schedule) == 1 else f"{names.capital(label(trial, group))}: {count}"


def _held(group: Group) -> float:
    return prod(sum(sizes) / len(sizes) for sizes in group.sizes.values() if sizes)


def _marks(design: Fielded, group: Group, each: int) -> str:
    largest = LARGEST_MARK * (2 if design.clusters / each <= FEW_MARKS else 1)
    side = max(largest * (_held(group) / max(map(_held, design.groups))) ** 0.5, SMALLEST_MARK)
    mark = _cells(design, group, "mark", f"width:{side:.2f}rem;height:{side:.2f}rem")
    return f'<div class="marks">{mark * ceil(group.clusters / each)}</div>'


def _cells(design: Fielded, group: Group, kind: str, style: str) -> str:
    """One unit: a row for each sequence within it, as tall as its share, and a cell for each period."""
    schedule, rows = design.trial.schedule, []
    observed = schedule.observed[group.number].reshape(schedule.parts, -1)
    for sequence, seen in zip(schedule.sequences[group.number], observed, strict=True):
        if seen.any():
            cells = (
                cell if is_seen else None
                for cell, is_seen in zip(schedule.pattern[sequence], seen, strict=True)
            )
            row = "".join(f'<i class="{_colour(cell)}"></i>' for cell in cells)
            rows.append(f'<span style="flex:{group.parts.get(sequence, 1):g}">{row}</span>')
    return f'<span class="{kind}" style="{style}">{"".join(rows)}</span>'


def _colour(cell: float | None) -> str:
    if cell is None:
        return "unseen"
    return "partial" if cell % 1 else f"arm{round(cell)}"
