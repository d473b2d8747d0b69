"""What clustering costs a trial, and what is assumed of its clusters' sizes."""

from collections.abc import Iterator

import numpy as np

from ..model import words
from ..model.arrays import Floats
from ..trial.design_effect import design_effect
from ..trial.layout import Point
from ..trial.trial import Trial
from . import names
from .fielding import fielded

DIGITS = 6  # A size can miss a whole number by rounding.


def cost_of_clustering(trial: Trial, design: Point, effect: Floats) -> Iterator[str]:
    """One sentence, if the trial has a design effect."""
    found = design_effect(trial, design, effect)
    if found is None:
        return
    ends = (f"{end:.3g}" if end < 1 else f"{end:,.2f}" for end in (found.factors.min(), found.factors.max()))
    individuals = words.counted(np.ceil(round(float(found.individuals), DIGITS)), "individual")
    counted = "measurement" if trial.over_time else trial.levels[-1].name
    if trial.over_time:
        how = "and measured once"
    else:
        how = "one by one" if found.has_equal_arms else "in the same shares"
    yield (
        f"The design effect is {' to '.join(dict.fromkeys(ends))}: "
        f"{words.counted(np.rint(found.measurements), counted)} are as precise as {individuals} "
        f"randomized {how}."
    )


def equal_sizes(trial: Trial, design: Point) -> Iterator[str]:
    """CONSORT's extension to cluster trials asks whether equal or unequal sizes are assumed (item 7a)."""
    own, clusters = fielded(trial, design).in_use, names.plural(trial)
    sizes = [size for group in own.groups for by_part in group.sizes.values() for size in by_part]
    if own.trial.schedule.cell_sizes is None and all(size == 1 for size in sizes):
        return
    if own.trial.schedule.cell_sizes is not None:
        yield f"Each {trial.levels[0].name}'s size in each period is taken as known, from a table of sizes."
    elif trial.outcome.size_cv or trial.levels[0].losses.size_cv:
        yield f"We allow for {clusters} of unequal size, and the sizes given are means."
    else:
        differ = any(group.sizes != own.groups[0].sizes for group in own.groups)
        within = f" within each {'arm' if names.is_told_by_arm(trial) else 'group'}" if differ else ""
        yield f"We take {clusters} to be of equal size{within}."
