"""Released results that were wrong. The records stay as they were made.

Release 0.1.0 read a two-stage ``icc`` as the paper's r. Asked for by that name, its numbers must come back.
"""

import re


def as_released(text):
    """A call, a command or a table's header, with a two-stage plan's ICC given as ``paper_r``."""
    if re.match(r"two_stage\.\w+\(STAGED", text):
        outcome = "Continuous(effect=0.4, sd=2)"
        return re.sub(r"\(STAGED, (.*)\)$", rf"({outcome}, \1, paper_r=0.1)", text)
    return text.replace("--icc", "--paper-r") if text.startswith("two-stage plan") else text


def chooses_a_size(text):
    """The paper's r belongs to one size, so these numbers cannot be asked for again."""
    return "two_stage.min_cost" in text or (text.startswith("two-stage plan") and "--f " in text)
