"""The look of every picture. Lines differ by dash as well as colour, for print and colour blindness."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, NamedTuple

from ..files.safely import PICTURE_ENDINGS, FileName, checked_target, replacing
from ..model import words
from ..model.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, PURPLE, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#555555"
LINES = [(BLUE, "-"), (VERMILION, "--"), (GREEN, "-."), (PURPLE, ":")]


class Panel(NamedTuple):
    label: str
    x: Floats
    lines: Mapping[str, Floats]
    mark: float | None = None


def new_figure(panels: int = 1, size: tuple[float, float] | None = None) -> tuple["Figure", list["Axes"]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=size or (2.8 + 3.2 * panels, 3.8), layout="constrained")
    return figure, list(map(plain, figure.subplots(1, panels, sharey=True, squeeze=False)[0]))


def plain(axes: "Axes") -> "Axes":
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    return axes


def as_text(text: str) -> str:
    """Matplotlib would read dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def draw_panels(
    panels: Sequence[Panel],
    label: str,
    *,
    title: str | None = None,
    limits: Sequence[float | None] | None = None,
    legend: bool = True,
    percent: bool = False,
    beside: "Figure | None" = None,
) -> "Figure":
    """``beside`` is a figure whose last axes are left for one panel."""
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    figure, axes = (beside, [plain(beside.axes[-1])]) if beside else new_figure(len(panels))
    for each, panel in zip(axes, panels, strict=True):
        for (name, y), (colour, dashes) in zip(panel.lines.items(), cycle(LINES), strict=False):
            each.plot(panel.x, y, dashes, color=colour, linewidth=2, label=as_text(name))
        if panel.mark is not None:
            each.axvline(panel.mark, color=GREY, linewidth=1, linestyle=":")
        each.set_xlabel(as_text(panel.label))
        each.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
        each.xaxis.set_major_formatter(lambda value, _: words.number(round(value, 12) + 0))
        each.margins(x=0)
    axes[0].set_ylabel(as_text(label))
    axes[0].yaxis.set_major_formatter(lambda value, _: words.number(round(value, 12) + 0))
    if limits is not None:
        axes[0].set_ylim(limits[0], limits[1])
    if percent:
        axes[0].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if legend and len(panels[0].lines) > 1:
        axes[0].legend(framealpha=0.9, edgecolor="none")
    if title:
        figure.suptitle(as_text(title))
    return figure


def save(figure: "Figure", path: FileName) -> None:
    """Write a figure as PNG, SVG or PDF, by the file name's ending.

    Parameters
    ----------
    figure
        From this module, or any of matplotlib's.
    path
        The file appears whole or not at all.

    Examples
    --------
    >>> import tempfile
    >>> from optimal_sample import Continuous, plots, sample_size
    >>> figure = plots.power_by_input(sample_size(Continuous(effect=0.3)), "effect")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plots.save(figure, f"{folder}/power.svg")
    """
    with replacing(checked_target(path, PICTURE_ENDINGS)) as temporary:
        figure.savefig(temporary, dpi=200)
