"""The study's page, plot and table."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .judging import MORE_RUNS, MOST_EXCESS, STANDARD_ERRORS, Result, targets
from .plans import MOST_UNITS
from .trials import BATCH
from .trials.fitting import Array

# Above its panel, where it can hide no plan.
LEGEND: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "frameon": False,
    "labelspacing": 0.2,
}
PAGE = """\
# Calibration

Written by `python -m calibration`. [Real power](../../docs/real-power.md) explains the figures compared.

{plans} plans, of {kinds} kinds, were drawn with seed {seed}. Each is the optimiser's whole-number design,
with at most {units:,} units. Each was run {runs:,} times, unit by unit, by code that imports nothing from
the library, and analysed as its methods paragraph says. False positives are from as many runs again, with no
effect or at the margin. [plans.csv](plans.csv) lists the plans, with the library's own `false_positive_rate`.

| Plans | Found | Target | |
|---|--:|---|---|
{targets}

Targets of "none" allow {errors} Monte Carlo standard errors. Among so many plans a few would still fail by
chance, so a plan that fails one is run afresh, {more_runs} times as often, and judged on those runs alone.
That happened to {run_again}. Of the {screened} `Trial` and skipped-period designs that the library chose,
{excessive} had false positives over {excess} times alpha, cautioned or not and with no allowance for error.

![Simulated power and false positives against the library's figures](calibration.svg)

| Family | Plans | Cautioned | Largest gap | … without a caution | … of `realistic_power` | False positives |
|---|--:|--:|--:|--:|--:|--:|
{families}

Gaps are in points of power, with a median standard error of {error:.2f}. False positives are the most among
plans with no caution about their level, as a multiple of alpha. Trials that use CR2 share their regressors in
batches of {batch}, so errors are taken between batches.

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
        more_runs=MORE_RUNS,
        run_again=sum(each.runs > runs for each in results),
        screened=sum(each.screened for each in results),
        excessive=sum(each.screened and each.false_positives > MOST_EXCESS * each.alpha for each in results),
        excess=MOST_EXCESS,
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
    excess = max(
        (each.false_positives / each.alpha for each in members if not each.level_cautioned), default=0
    )
    cells = (
        name,
        len(members),
        sum(each.cautioned for each in members),
        *(f"{100 * each:.1f}" for each in largest),
        f"{excess:.2f}",
    )
    return f"| {' | '.join(map(str, cells))} |"


def figure(results: Sequence[Result]) -> Figure:
    drawing = Figure(figsize=(12, 4.6), layout="constrained")
    *of_power, of_level = drawing.subplots(1, 3)
    ends = np.array([100 * min(each.simulated for each in results) - 3, 100])
    for panel, name in zip(of_power, ("printed", "realistic"), strict=True):
        panel.fill_between(ends, ends - 2, ends + 2, color="0.88", label="Within 2 points")
        points = 100 * np.array([(getattr(each, name), each.simulated) for each in results])
        _scatter(panel, points, [each.cautioned for each in results], "power")
        panel.set(xlabel=f"{name.capitalize()} power (%)", ylabel="Simulated power (%)", xlim=ends, ylim=ends)
    of_power[0].legend(**LEGEND)
    _false_positives(of_level, results)
    return drawing


def _false_positives(panel: Axes, results: Sequence[Result]) -> None:
    rates = np.array([(each.false_positive_rate, each.false_positives) for each in results])
    points = rates / np.array([[each.alpha] for each in results])
    ends = 0, 1.1 * max(points.max(), 2)
    panel.plot(ends, ends, color="0.8", linewidth=1, zorder=0)
    panel.axhline(MOST_EXCESS, color="0.3", linewidth=0.8, linestyle="--", label=f"{MOST_EXCESS} times alpha")
    _scatter(panel, points, [each.level_cautioned for each in results], "the level")
    # Linear up to 2 and then logarithmic, so that a few far plans do not crowd the rest.
    panel.set_xscale("symlog", linthresh=2, linscale=1)
    panel.set_yscale("symlog", linthresh=2, linscale=1)
    ticks = [each for each in (0, 0.5, 1, 1.5, 2, 3, 5, 10, 20, 50) if each <= ends[1]]
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_ticks(ticks, [f"{each:g}" for each in ticks])
    panel.set(xlabel="Stated false positives ÷ alpha", ylabel="Simulated false positives ÷ alpha")
    panel.set(xlim=ends, ylim=ends)
    panel.legend(**LEGEND)


def _scatter(panel: Axes, points: Array, cautioned: Sequence[bool], about: str) -> None:
    for is_cautioned, label, colour, marker in (
        (False, "No caution", "#0072B2", "o"),
        (True, f"Caution about {about}", "#D55E00", "x"),
    ):
        shown = points[np.equal(cautioned, is_cautioned)]
        panel.scatter(
            shown[:, 0],
            shown[:, 1],
            s=12,
            color=colour,
            marker=marker,
            linewidths=0.8,
            alpha=0.7,
            label=label,
        )
    panel.spines[["top", "right"]].set_visible(False)
