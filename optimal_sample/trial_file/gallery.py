"""Recognisable trials to start from. Each is a trial file in examples/."""

from pathlib import Path

from ..planning.question import EVALUATE, MAX_POWER, MIN_COST, SAMPLE_SIZE, Question
from .description import Description
from .values import Between

# By the name of its file: each one's title, and what sets it apart.
GALLERY = {
    "schools": ("Schools", "Schools are randomized, and treating one is dear."),
    "villages": ("Villages", "A yes-or-no outcome, with no costs."),
    "stepped-wedge": ("A stepped wedge", "Wards start the treatment in turn."),
    "multisite": ("A multisite trial", "Students are randomized within each college."),
    "three-arms": ("Three arms", "Two treatments share one control."),
    "spillovers": ("Spillovers", "Villages differ in the share that is treated."),
}


def text_of(name: str) -> str:
    package = Path(__file__).parent.parent
    installed = package / "_examples"
    folder = installed if installed.is_dir() else package.parent / "examples"
    return (folder / f"{name}.toml").read_text(encoding="utf-8")


def usual_question(stated: Description) -> Question:
    """The one that a trial file's counts, budget and costs suggest."""
    counts = [level.count if isinstance(level.count, tuple) else [level.count] for level in stated.levels]
    if not any(each is None or isinstance(each, Between) for own in counts for each in own):
        return EVALUATE
    if not any(level.way(("cost", "period_cost")) for level in stated.levels):
        return SAMPLE_SIZE
    return MIN_COST if stated.budget is None else MAX_POWER
