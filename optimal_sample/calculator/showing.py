"""Which of a draft's fields are on view, and what is said beside them."""

import re

from ..model.errors import InvalidInputError
from ..trial.patterns import Pattern
from ..trial_file.schedules import Schedule, pattern_of
from .draft import Draft
from .limits import MOST_GRID_CELLS
from .notation import echo
from .stating import schedule_in


def is_shown(draft: Draft, key: str) -> bool:
    """A value in force is always on view. An empty field is hidden where it would be of no use."""
    part, _, name = key.partition(".")
    if not draft.applies(key):
        return False
    if key in draft.texts:
        return True
    if part.startswith("level") and name == "period_cost":
        return draft.over_time
    if part.startswith("level") and ".arm" in name:
        return f"{part}.{name.partition('.')[0]}" in draft.texts
    useful = {
        "budget": draft.question.has_budget,
        "power": draft.question.has_target or draft.texts.get("aim") == "chance",
        "randomize": draft.levels > 1,
    }
    return useful.get(key, True)


def remarks(draft: Draft) -> dict[str, str]:
    """By field: how its text was read, or that the question passes it by."""
    found = {key: echo(draft.fields[key], text, draft.decimal) for key, text in draft.texts.items()}
    if "budget" in draft.texts and not draft.question.has_budget:
        found["budget"] = "Not used by this question."
    if draft.finds_top_count:
        found["level1.count"] = "Not used: this question finds it. To find another number, clear that one."
        if ";" in draft.texts["level1.count"]:
            found["level1.count"] += " To keep its proportions, give them as “Allocation”, under More."
    return {key: text for key, text in found.items() if text}


def _grid(draft: Draft) -> Pattern | None:
    """Sequences that are being clicked are shown as they stand, even if no trial could have them yet."""
    is_own = draft.applies("schedule.sequences") and "schedule.sequences" in draft.texts
    rows = re.split(r"\s*[;,]\s*", draft.texts.get("schedule.sequences", ""))
    if is_own and all(re.fullmatch("[0-9.]+", row) for row in rows):
        return tuple(tuple(None if cell == "." else int(cell) for cell in row) for row in rows)
    try:
        return pattern_of(Schedule(**schedule_in(draft)), draft.arms)
    except InvalidInputError:
        # A click on some other grid would overwrite the sequences that are being typed.
        return None if is_own else pattern_of(Schedule(), draft.arms)


def state_of(draft: Draft) -> dict[str, object]:
    pattern = None if draft.applies("spillovers.treated") else _grid(draft)
    has_grid = pattern and sum(map(len, pattern)) <= MOST_GRID_CELLS
    return {
        "shown": [key for key in draft.fields if is_shown(draft, key)],
        "remarks": remarks(draft),
        "names": draft.names(),
        "arms": draft.arms,
        "grid": pattern if has_grid else None,
        "isEmpty": not draft.texts,
    }
