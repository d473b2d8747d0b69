"""A design over several periods."""

from typing import TYPE_CHECKING

import numpy as np

from ..model.errors import InvalidInputError
from ..model.outcomes import Rate
from ..planning.holding import in_whole_numbers
from ..planning.plan import BasePlan, one_answer
from ..trial.trial import ARMS
from ..wording.tables import Timeline, timeline
from .canvas import BLUE, GREEN, GREY, PURPLE, VERMILION, as_text
from .plans import input_panel, with_plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ARM_COLOURS = (
    "#E3E3E3",
    BLUE,
    VERMILION,
    GREEN,
    PURPLE,
    "#E69F00",
    "#56B4E9",
    "#F0E442",
    "#000000",
    "#7F7F7F",
)
SHADES = 2521  # Each arm then has its own colour exactly, for any number of arms up to ten.
MOST_LABELS = 16
CORRELATIONS = np.r_[np.linspace(0, 0.8, 9), 0.85, 0.9, 0.95, 0.98, 1]


def pattern(plan: BasePlan) -> "Figure":
    """A plan's sequences over its periods, beside its power against the correlation over time.

    Parameters
    ----------
    plan
        Over several periods, for one scenario. It is made whole first.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from optimal_sample import Continuous, multi_period as mp, plots
    >>> outcome, design = Continuous(effect=0.25, icc=0.05), mp.Design(mp.stepped_wedge(4), 5, size=20)
    >>> figure = plots.pattern(mp.evaluate(outcome, design, correlation=mp.Correlation(cluster=0.8)))
    >>> [axes.get_xlabel() for axes in figure.axes]
    ['Period', "Clusters' correlation over time"]
    """
    from matplotlib.figure import Figure

    given = one_answer(plan, "a plot")
    if timeline(given.trial, given.design) is None:
        raise InvalidInputError("This plan has one period, so it has no pattern to draw.", name="plan")
    answer = in_whole_numbers(given)
    schedule = timeline(answer.trial, answer.design)
    assert schedule
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    _draw_cells(figure.subplots(1, 2)[0], schedule, answer.trial.arms)
    outcome = answer.trial.outcome
    name, is_of_units = (
        answer.request.statement.autocorrelation_name(),
        answer.trial.randomized == len(answer.trial.levels) - 1,
    )
    highest = 0.98 if is_of_units else 1.0
    if isinstance(outcome, Rate) and is_of_units:
        highest = 1 - 1 / float(outcome.dispersion)
    return with_plan(
        input_panel(answer, name, np.minimum(CORRELATIONS, highest)), answer.power, beside=figure
    )


def _draw_cells(axes: "Axes", schedule: Timeline, arms: tuple[str, ...]) -> None:
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    cells, colours = schedule.cells, LinearSegmentedColormap.from_list("", ARM_COLOURS[: len(arms)], N=SHADES)
    rows, periods = cells.shape
    axes.pcolormesh(
        np.arange(periods + 1) + 0.5, np.arange(rows + 1) - 0.5, np.ma.masked_invalid(cells),
        cmap=colours, vmin=0, vmax=len(arms) - 1, edgecolors="white", linewidth=min(2, 30 / max(cells.shape)),
    )  # fmt: skip
    unobserved = np.argwhere(np.isnan(cells))
    axes.plot(unobserved[:, 1] + 1, unobserved[:, 0], ".", color=GREY, markersize=2)
    shown = range(0, rows, -(-rows // MOST_LABELS))
    axes.set_yticks(shown, [as_text(schedule.labels[row]) for row in shown])
    axes.set(xlabel="Period", ylim=(rows - 0.5, -0.5), xlim=(0.5, periods + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    kinds: dict[str, float] = {
        name: arm for arm, name in enumerate(("Control", "Treated") if arms == ARMS else arms)
    }
    kinds |= {"Partly": 0.5} if ((cells > 0) & (cells < 1)).any() else {}
    keys = [Patch(color=colours(arm / (len(arms) - 1)), label=as_text(name)) for name, arm in kinds.items()]
    if unobserved.size:
        axes.lines[0].set_label("Not observed")
    axes.legend(
        handles=[*keys, *axes.lines[: len(unobserved)]],
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=4,
        frameon=False,
        handlelength=1,
        columnspacing=1,
    )
