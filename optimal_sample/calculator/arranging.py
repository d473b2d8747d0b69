"""Which inputs a form shows at once, which it folds away, and which an error is about."""

import re

from ..model.errors import InvalidInputError
from ..model.inputs import Input
from .entries import Entries, example_for

FIRST = ("Goal", "Outcome")
MORE = {"Design": "Fix or limit the design"}


def is_open(entries: Entries, name: str) -> bool:
    """A numbered input goes with the first of its series."""
    declared = entries.inputs[name]
    if declared.hidden and (before := _before(entries, name)):
        return name in entries.texts or is_open(entries, before)
    usual = {
        *example_for(entries.design, entries.question),
        *entries.subject.example,
        entries.subject.effect_name,
    }
    needed = declared.required or declared.common or declared.stated or name in ("budget", "power")
    if name == "effect" and "effects" in entries.inputs:
        needed, usual = False, set()
    return name in entries.texts or (not declared.hidden and (needed or name in usual))


def is_shown(entries: Entries, name: str) -> bool:
    """An input that the command's help leaves out appears once the one that it follows is in use."""
    if not entries.inputs[name].hidden or name in entries.texts:
        return True
    bounded = re.sub("_(min|max)$", "", name)
    if bounded != name:
        return bounded not in entries.inputs or is_shown(entries, bounded)
    before = _before(entries, name)
    if before is None or not is_shown(entries, before):
        return False
    # Every level has a variance and costs, and all but the top have a size.
    is_size = name in {each.name for each in entries.family.sizes}
    level_needed = _level(name) + 1 if is_size else _level(name)
    return before in entries.texts or level_needed <= max(map(_level, entries.texts), default=0)


def _level(name: str) -> int:
    numbered = re.search(r"\d+$", name)
    return int(numbered[0]) if numbered else 0


def _before(entries: Entries, name: str) -> str | None:
    before = _level(name) and re.sub(r"\d+$", str(_level(name) - 1), name)
    return before if before and before in entries.inputs else None


def sections(entries: Entries, *, folded: bool) -> dict[str, list[Input]]:
    found: dict[str, list[Input]] = {name: [] for name in FIRST}
    for name, declared in entries.inputs.items():
        if is_open(entries, name) != folded:
            found.setdefault(declared.section or "Other", []).append(declared)
    titles = MORE if folded else {}
    opened = sections(entries, folded=False) if folded else {}
    return {
        titles.get(title, f"More on the {title.lower()}" if title in opened else title): inputs
        for title, inputs in found.items()
        if inputs
    }


def culprit(entries: Entries, error: InvalidInputError) -> str | None:
    """The input that an error names or, failing that, mentions first."""
    for name in re.findall(r"\w+", f"{error.name or ''}"):
        for candidate in (name, f"{name}s", name.rstrip("0123456789")):
            if candidate in entries.inputs and is_shown(entries, candidate):
                return candidate
    mentioned = (word for word in re.findall(r"\w+", error.reason) if word in entries.texts and len(word) > 1)
    return next(mentioned, None)
