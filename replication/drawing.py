"""The look of the regenerated figures."""

from collections.abc import Mapping

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

STYLES = [("#0072B2", "-"), ("#D55E00", "--"), ("#009E73", "-."), ("#CC79A7", ":")]


def line_figure(
    title: str,
    x_label: str,
    x: ArrayLike | Mapping[str, ArrayLike],
    panels: Mapping[str, Mapping[str, ArrayLike]],
    y_label: str = "Power",
) -> Figure:
    """``panels`` maps each panel's title to its lines, and those map a label to values.

    ``x`` is shared, or is given for each panel.
    """
    figure = Figure(figsize=(2.6 + 3.6 * len(panels), 4), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (subtitle, lines) in zip(row, panels.items(), strict=True):
        for (label, y), (colour, dashes) in zip(lines.items(), STYLES, strict=False):
            axes.plot(
                x[subtitle] if isinstance(x, Mapping) else x,
                y,
                dashes,
                color=colour,
                label=label,
                linewidth=2,
            )
        axes.set(title=subtitle, xlabel=x_label)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.9")
    row[0].set_ylabel(y_label)
    if y_label == "Power":
        row[0].set_ylim(0, 1.02)
        row[0].yaxis.set_major_formatter(PercentFormatter(1))
    else:
        row[0].yaxis.set_major_formatter("{x:,.0f}")
    row[0].legend(edgecolor="none")
    figure.suptitle(title)
    return figure
