"""From a draft to the trial that it states, and back."""

import tomllib
from collections.abc import Iterator

from ..model.errors import InvalidInputError
from ..model.flat import Values
from ..planning.question import Question
from ..trial_file.description import TABLE_NAMES, Description
from ..trial_file.levels import randomized_level
from ..trial_file.writing import as_text
from .draft import Draft
from .fields import COSTS, DIFFERENCE, SHAPES
from .notation import Mark, text_for, value_in


def _values(draft: Draft, part: str) -> Values:
    """Those in force for one arm, level or table, by their keys within it."""
    return {
        key.removeprefix(f"{part}."): value_in(draft.fields[key], text, draft.decimal)
        for key, text in draft.in_force().items()
        if key.startswith(f"{part}.") or key == part
    }


def description_of(draft: Draft) -> Description:
    """Each value is checked alone. How they fit together is not checked yet."""
    names = draft.names()
    tables: Values = {table: keys for table in TABLE_NAMES if (keys := _values(draft, table))}
    tables["schedule"] = schedule_in(draft)
    if draft.applies("spillovers.treated"):
        tables.setdefault("spillovers", {})
    for key in ("budget", "power", "randomize"):
        tables |= _values(draft, key)
    if "randomize" in tables:
        tables["randomize"] = names[tables["randomize"]]
    arms = [_values(draft, f"arm{n}") | {"name": names[f"arm{n}"]} for n in range(1, draft.arms + 1)]
    for arm in arms:
        if DIFFERENCE in arm:
            arm["effect"] = arm.pop(DIFFERENCE)
    levels = [_level(draft, f"level{n}") | {"name": names[f"level{n}"]} for n in range(1, draft.levels + 1)]
    return Description(arms=arms, levels=levels, **tables)


def _level(draft: Draft, level: str) -> Values:
    """With a cost for each arm gathered into a list."""
    keys = _values(draft, level)
    for cost in COSTS:
        own = [keys.pop(f"{cost}.arm{number}", None) for number in range(2, draft.arms + 1)]
        if any(each is not None for each in own):
            if cost not in keys:
                raise InvalidInputError(
                    f"{level}.{cost} is missing. Give it (0 is allowed).", name=f"{level}.{cost}"
                )
            keys[cost] = [keys[cost], *(keys[cost] if each is None else each for each in own)]
    return keys


def schedule_in(draft: Draft) -> Values:
    keys = _values(draft, "schedule")
    shape = draft.chosen("schedule.shape")
    keys.pop("shape", None)
    # A parallel trial needs any one of its keys, and another shape needs its first.
    needed = {*SHAPES[shape], "times"} if shape == "parallel" else set(SHAPES[shape][:1])
    if needed and needed.isdisjoint(keys):
        name = f"schedule.{SHAPES[shape][0]}"
        raise InvalidInputError(f"{name} is missing. Give it, or click the grid.", name=name)
    return keys


def options_of(draft: Draft) -> Values:
    """What its question takes, besides the trial."""
    return _values(draft, "aim") | _values(draft, "chance")


def draft_of(stated: Description, question: Question, decimal: Mark) -> Draft:
    empty = Draft({}, len(stated.arms), len(stated.levels), decimal)
    values = dict(_by_field(stated)) | {"question": question.name.replace("_", "-")}
    if strays := sorted(values.keys() - empty.fields.keys()):  # Only the control lacks any field.
        name = f"{stated.arms[0].name}.{strays[0].partition('.')[2]}"
        raise InvalidInputError(
            f"{name} is for a treatment arm, and the first arm is the control. Remove it."
        )
    return empty.with_texts(
        {key: text_for(empty.fields[key], value, decimal) for key, value in values.items()}
    )


def _by_field(stated: Description) -> Iterator[tuple[str, object]]:
    tables, kind = tomllib.loads(as_text(stated)), stated.outcome.kind_name
    yield from ((key, tables[key]) for key in ("budget", "power") if key in tables)
    for table in TABLE_NAMES:
        yield from ((f"{table}.{key}", value) for key, value in tables.get(table, {}).items())
    yield from {"outcome.kind": kind, "schedule.shape": _shape(stated)}.items()
    for number, arm in enumerate(tables["arms"], 1):
        for key, value in arm.items():
            is_difference = key == "effect" and kind != "continuous"
            yield f"arm{number}.{DIFFERENCE if is_difference else key}", value
    for number, level in enumerate(tables["levels"], 1):
        for key, value in level.items():
            if key in COSTS and isinstance(value, list) and len(value) == len(stated.arms):
                value, *others = value
                yield from ((f"level{number}.{key}.arm{arm}", each) for arm, each in enumerate(others, 2))
            yield f"level{number}.{key}", value
    if stated.randomize is not None:
        yield "randomize", f"level{randomized_level(stated) + 1}"


def _shape(stated: Description) -> str:
    given = stated.schedule.given().keys()
    if stated.spillovers:
        return "spillovers"
    usual = "parallel" if "times" in given else "one-period"
    return next((shape for shape, keys in SHAPES.items() if given & set(keys)), usual)
