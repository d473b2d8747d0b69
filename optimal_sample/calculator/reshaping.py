"""Adding and removing a draft's arms and levels, and putting a pilot's estimates in it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..trial_file.description import MOST_ARMS, MOST_LEVELS
from ..trial_file.parts import SPREADS
from .draft import Draft
from .notation import text_for

BY_ARM = ("icc", "correlation", "effect_sd")  # A level's lists with an entry for each arm,
BY_SEQUENCE = ("count", "allocation")  # and for each sequence, which in a parallel trial is an arm.
IN_OUTCOMES_UNITS = ("effect", "effect_sd", "slope_sd", "difference", "margin", "width", "sd")


def _renumbered(draft: Draft, noun: str, order: Sequence[int | None]) -> dict[str, str]:
    """``order`` lists the parts by their old numbers, with None for a new one."""
    new = {f"{noun}{old}": f"{noun}{place}" for place, old in enumerate(order, 1)}

    def moved(key: str) -> str | None:
        words = [new.get(word) if re.fullmatch(rf"{noun}\d+", word) else word for word in key.split(".")]
        return None if None in words else ".".join(map(str, words))

    texts = {moved(key): moved(text) if key == "randomize" else text for key, text in draft.texts.items()}
    return {key: text for key, text in texts.items() if key and text}


def with_level(draft: Draft, number: int) -> Draft:
    """With a new level at this place, counted from the top."""
    if draft.levels == MOST_LEVELS or not 1 <= number <= draft.levels + 1:
        return draft
    order = [*range(1, number), None, *range(number, draft.levels + 1)]
    return replace(draft, levels=len(order), texts=_renumbered(draft, "level", order))


def without_level(draft: Draft, number: int) -> Draft:
    kept = [each for each in range(1, draft.levels + 1) if each != number]
    return replace(draft, levels=len(kept), texts=_renumbered(draft, "level", kept)) if kept else draft


def with_arm(draft: Draft, number: int) -> Draft:
    """A new arm can only be the last."""
    is_next = number == draft.arms + 1
    return replace(draft, arms=number) if is_next and number <= MOST_ARMS else draft


def without_arm(draft: Draft, number: int) -> Draft:
    """Its entries leave the levels' lists, and its cells in the sequences are no longer observed."""
    if draft.arms == 2 or not 1 < number <= draft.arms:
        return draft
    kept = [each for each in range(1, draft.arms + 1) if each != number]
    texts = _renumbered(draft, "arm", kept)
    is_parallel = draft.chosen("schedule.shape") in ("one-period", "parallel")
    for key in texts.keys() & draft.texts.keys():
        value = draft.value(key)
        part, _, name = key.partition(".")
        if not isinstance(value, list):
            continue
        is_by_arm = part.startswith("level") and (name in BY_ARM or (is_parallel and name in BY_SEQUENCE))
        if is_by_arm and len(value) == draft.arms:
            texts[key] = text_for(draft.fields[key], [value[each - 1] for each in kept], draft.decimal)
        elif key == "schedule.sequences":
            texts[key] = text_for(
                draft.fields[key], [_without(row, number - 1) for row in value], draft.decimal
            )
    return replace(draft, arms=len(kept), texts=texts)


def _without(sequence: object, arm: int) -> object:
    """The later arms move down by one. A sequence is a text of digits, or a list of numbers."""

    def moved(cell: object) -> object:
        if str(cell) not in set("0123456789") or int(str(cell)) < arm:
            return cell
        return "." if int(str(cell)) == arm else int(str(cell)) - 1

    if isinstance(sequence, str):
        return "".join(str(moved(cell)) for cell in sequence)
    return [*map(moved, sequence)] if isinstance(sequence, list) else sequence


def with_pilot(draft: Draft, pilot: Draft, earlier: Draft | None) -> tuple[Draft, str]:
    """The draft with a pilot's estimates in place of an ``earlier`` pilot's, and what to tell the visitor."""
    while draft.levels < pilot.levels:
        draft = with_level(draft, 1)
    estimates, outdated = _aligned(pilot, draft), _aligned(earlier or Draft(), draft)
    kept = {key: text for key, text in draft.texts.items() if outdated.get(key) != text}
    for key in estimates:
        if key.endswith(".icc"):
            level = key.removesuffix(".icc")
            for way in SPREADS:  # The pilot's ICC replaces any other way of saying it.
                kept.pop(f"{level}.{way}", None)
    names = {key: text for key, text in kept.items() if key.endswith(".name")}
    estimates["outcome.kind"] = pilot.chosen("outcome.kind")
    notice = "The pilot's estimates are now in the form, with their 95% intervals."
    if sd := estimates.get("outcome.sd"):
        has_effects = any(key.rpartition(".")[2] in IN_OUTCOMES_UNITS for key in draft.texts)
        if has_effects and "outcome.sd" not in draft.texts:  # They were typed in standard deviations.
            del estimates["outcome.sd"]
            notice += f" Effects stay in standard deviations. To give them in the outcome's units, enter {sd}"
            notice += " as the standard deviation."
        else:
            notice += f" Effects are in the outcome's own units, whose standard deviation is {sd}."
    return draft.with_texts(kept | estimates | names), notice


def _aligned(pilot: Draft, draft: Draft) -> dict[str, str]:
    """A pilot's texts, by the draft's keys. Their levels are matched from the bottom."""
    while pilot.levels < draft.levels:
        pilot = with_level(pilot, 1)
    while pilot.levels > draft.levels:
        pilot = without_level(pilot, 1)
    return {key: text for key, text in pilot.texts.items() if not key.startswith("arm")}
