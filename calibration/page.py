"""The study's page, plot and table."""

import csv
from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from .judging import STANDARD_ERRORS, Result, targets
from .plans import MOST_UNITS
from .trials import BATCH

PAGE = """\
# Calibration

Written by `python -m calibration`. [Real power](../../docs/real-power.md) explains the figures compared.

{plans} plans, of {kinds} kinds, were drawn with seed {seed}. Each is the optimiser's whole-number design,
with at most {units:,} units. Each was run {runs:,} times, unit by unit, by code that imports nothing from
the library, and analysed as its methods paragraph says.
[plans.csv](plans.csv) lists them. Its `false_positives` are from as many runs again, with no effect or at the
margin, and `alpha` is the most that they should be.

| Plans | Found | Target | |
|---|--:|---|---|
{targets}

![Simulated power against printed and realistic power](calibration.svg)

| Family | Plans | Cautioned | Largest gap | … without a caution | … of `realistic_power` |
|---|--:|--:|--:|--:|--:|
{families}

Gaps are in points of power. The first target allows {errors} Monte Carlo standard errors; the other
figures allow none. The median standard error is {error:.2f} points. Trials that use CR2 share their
regressors in batches of {batch}, so errors are taken between batches.

Continuous outcomes are normal. Clusters' success rates are beta variables, and their event rates gamma ones.
Times to an event are exponential, and tied by Clayton's copula or, in combined trials, a normal one.
The study says nothing of other data, or of wrong inputs.
"""


def write(results: Sequence[Result], folder: Path, *, seed: int, runs: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    families = {each.family: [other for other in results if other.family == each.family] for each in results}
    text = PAGE.format(
        plans=len(results),
        kinds=len({(each.family, each.kind) for each in results}),
        seed=seed,
        units=MOST_UNITS,
        runs=runs,
        targets="\n".join(
            f"| {each.name} | {each.found} of {each.among} | {each.wanted} | "
            f"{'Met' if each.met else 'Missed'} |"
            for each in targets(results)
        ),
        families="\n".join(_family_row(name, members) for name, members in families.items()),
        errors=STANDARD_ERRORS,
        error=100 * np.median([each.error for each in results]),
        batch=BATCH,
    )
    (folder / "README.md").write_text(text, encoding="utf-8")
    with (folder / "plans.csv").open("w", newline="", encoding="utf-8") as stream:
        rows = [[round(cell, 4) if isinstance(cell, float) else cell for cell in each] for each in results]
        csv.writer(stream, lineterminator="\n").writerows([Result._fields, *rows])
    with matplotlib.rc_context({"svg.hashsalt": "calibration", "svg.fonttype": "none"}):
        figure(results).savefig(folder / "calibration.svg", metadata={"Date": None, "Creator": None})


def _family_row(name: str, members: Sequence[Result]) -> str:
    largest = (
        max(each.printed - each.simulated for each in members),
        max((each.printed - each.simulated for each in members if not each.cautioned), default=0),
        max(abs(each.realistic - each.simulated) for each in members),
    )
    cells = (
        name,
        len(members),
        sum(each.cautioned for each in members),
        *(f"{100 * each:.1f}" for each in largest),
    )
    return f"| {' | '.join(map(str, cells))} |"


def figure(results: Sequence[Result]) -> Figure:
    drawing = Figure(figsize=(9, 4.4), layout="constrained")
    panels = drawing.subplots(1, 2, sharex=True, sharey=True)
    ends = np.array([100 * min(each.simulated for each in results) - 3, 100])
    for panel, name in zip(panels, ("printed", "realistic"), strict=True):
        panel.fill_between(ends, ends - 2, ends + 2, color="0.88", label="Within 2 points")
        for cautioned, label, colour, marker in (
            (False, "No caution", "#0072B2", "o"),
            (True, "Cautioned", "#D55E00", "x"),
        ):
            points = 100 * np.reshape(
                [(getattr(each, name), each.simulated) for each in results if each.cautioned == cautioned],
                (-1, 2),
            )
            panel.scatter(
                *points.T, s=12, color=colour, marker=marker, linewidths=0.8, alpha=0.7, label=label
            )
        panel.set(xlabel=f"{name.capitalize()} power (%)", xlim=ends, ylim=ends)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("Simulated power (%)")
    panels[0].legend(frameon=False, loc="upper left")
    return drawing
