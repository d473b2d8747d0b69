"""The editor's form, and the pilot's. htmltools escapes all text."""

from collections.abc import Iterable, Mapping, Sequence

from htmltools import Tag, TagChild, TagList, tags

from ..files.numbers import MEANING, READING
from ..pilot.fitting import GLOSSARY
from ..planning.question import USUAL_POWER
from ..scenarios.forms import option_names
from ..trial_file.description import MOST_ARMS, MOST_LEVELS
from . import pilots
from .controls import button, chosen, naming, several, ticked, typed
from .draft import Draft
from .fields import OPTIONS, USUAL_EFFECT
from .notation import text_for
from .shorthands import Shorthand
from .showing import is_shown

OF_CONTROL = ("outcome.p0", "outcome.rate0", "outcome.survival0")
FIRST_OF_SCHEDULE = ("steps", "baselines", "followups", "crossover", "sequences")
USUAL_VALUES = {"power": USUAL_POWER, "outcome.sd": 1}
PILOT_HELP = {
    **GLOSSARY,
    **MEANING,
    **READING,
    "cluster": "The cluster's id. Leave it out for individuals.",
    "above": "The id of what the clusters lie within.",
    "covariates": "Hold Ctrl or ⌘ to pick several.",
    "where": "Such as wave=0, with commas between several.",
}


def editor(draft: Draft, serial: int) -> Tag:
    """It holds hidden fields too, so nothing typed is lost. ``serial`` tells it from earlier ones."""
    of_outcome = [key for key in _keys(draft, "outcome") if key not in OF_CONTROL]
    return tags.form(
        {"id": "entries", "data-serial": serial, "autocomplete": "off"},
        _section(
            "Question", _part(draft, ["question", "power", "budget"], ["aim", "chance", "title"], "question")
        ),
        _section("Outcome", _part(draft, ["outcome.kind", "outcome.sd"], of_outcome, "outcome")),
        _section(
            "Arms",
            [_arm(draft, number) for number in range(1, draft.arms + 1)],
            button("Add an arm", "add-arm", draft.arms + 1, id="add-arm") if draft.arms < MOST_ARMS else None,
        ),
        _section(
            "Levels",
            tags.p(
                "From the largest unit down to the one that is measured. Costs are optional.", class_="help"
            ),
            [_level(draft, number) for number in range(1, draft.levels + 1)],
            _adding_level(draft, "Add a level at the bottom", draft.levels + 1),
            _grid(draft, ["randomize"]),
        ),
        _section("Schedule", *_schedule(draft)),
        _fold(draft, "Analysis: the test, its level and corrections", _keys(draft, "analysis"), "analysis"),
        _fold(draft, "Test a subgroup's effect", _keys(draft, "subgroup"), "subgroup"),
    )


def _keys(draft: Draft, part: str) -> list[str]:
    return [key for key in draft.fields if key.startswith(f"{part}.")]


def _section(title: str, *contents: TagChild) -> Tag:
    return tags.fieldset(tags.legend(title), *contents)


def _part(draft: Draft, first: Sequence[str], keys: Sequence[str], name: str) -> TagChild:
    """The usual fields, and the rest folded away."""
    return TagList(_grid(draft, first), _fold(draft, "More", [key for key in keys if key not in first], name))


def _card(draft: Draft, part: str, title: str, first: Sequence[str], *buttons: TagChild) -> Tag:
    return tags.fieldset(
        {"class": "card", "id": part},
        tags.legend(title),
        _part(draft, first, _keys(draft, part), part),
        tags.div(*buttons, class_="small"),
    )


def _arm(draft: Draft, number: int) -> Tag:
    arm = f"arm{number}"
    if number == 1:
        return _card(draft, arm, "Control", ["arm1.name", *OF_CONTROL])
    first = [f"{arm}.{key}" for key in ("name", *USUAL_EFFECT.values())]
    removing = button("Remove this arm", "remove-arm", number) if draft.arms > 2 else None
    return _card(draft, arm, f"Treatment {number - 1}" if draft.arms > 2 else "Treatment", first, removing)


def _level(draft: Draft, number: int) -> Tag:
    level = f"level{number}"
    first = [f"{level}.{key}" for key in ("name", "count", "icc", "autocorrelation")]
    first += [key for key in _keys(draft, level) if key.startswith(f"{level}.cost")]
    removing = button("Remove this level", "remove-level", number) if draft.levels > 1 else None
    return _card(
        draft, level, f"Level {number}", first, _adding_level(draft, "Add a level above", number), removing
    )


def _adding_level(draft: Draft, label: str, number: int) -> TagChild:
    return button(label, "add-level", number, id=f"add-level{number}") if draft.levels < MOST_LEVELS else None


def _schedule(draft: Draft) -> list[TagChild]:
    first = ["schedule.shape", *(f"schedule.{key}" for key in FIRST_OF_SCHEDULE)]
    first += ["spillovers.treated", "spillovers.target"]
    rest = [key for key in (*_keys(draft, "schedule"), *_keys(draft, "spillovers")) if key not in first]
    changes = {
        "add-period": "Add a period",
        "remove-period": "Remove the last period",
        "add-sequence": "Add a sequence",
        "remove-sequence": "Remove the last sequence",
    }
    grid = tags.div(
        {"id": "schedule-editor"},
        tags.p("A row is a sequence, and a column a period. Click a cell to change its arm.", class_="help"),
        tags.div(id="schedule-grid", class_="wide"),
        tags.p(id="schedule-key", class_="key"),
        tags.div(
            [tags.button(text, type="button", data_grid=key) for key, text in changes.items()], class_="small"
        ),
    )
    return [_grid(draft, first), grid, _fold(draft, "More", rest, "schedule")]


def _fold(draft: Draft, title: str, keys: Sequence[str], name: str) -> Tag:
    is_open = any(key in draft.texts and draft.applies(key) for key in keys)
    return tags.details({"id": f"more-{name}"}, tags.summary(title), _grid(draft, keys), open=is_open)


def _grid(draft: Draft, keys: Iterable[str]) -> Tag:
    return tags.div([_control(draft, key) for key in keys], class_="grid")


def _control(draft: Draft, key: str) -> Tag:
    declared, text, names = draft.fields[key], draft.texts.get(key, ""), draft.names()
    label, help = naming(declared.label, names), declared.help.replace("``", "")
    if declared.kind == "switch":
        control = ticked(key, label, text == "true", help)
    elif key in OPTIONS:
        control = chosen(key, label, OPTIONS[key], draft.chosen(key), help)
    elif declared.choices:
        control = chosen(key, label, _options(draft, key), text, help)
    else:
        usual = USUAL_VALUES.get(key, declared.default)
        hint = "" if usual is None else text_for(declared, usual, draft.decimal)
        hint = draft.usual_names().get(key.removesuffix(".name"), hint)
        control = typed(key, label, text, help, placeholder=hint)
    control.attrs.update(hidden=not is_shown(draft, key))
    return control


def _options(draft: Draft, key: str) -> dict[str, str]:
    declared, text = draft.fields[key], draft.texts.get(key)
    if key == "randomize":
        options = {"": "The top level"} | {str(each): draft.names()[str(each)] for each in declared.choices}
    else:
        named = [name for name, value in option_names(declared).items() if value is not None]
        options = {"": "Default" if declared.default is None else f"Default: {declared.default}"}
        options |= {name: name for name in named}
    return options | ({text: text} if text and text not in options else {})  # A link may hold anything.


def from_link(entries: Shorthand) -> Tag:
    """The inputs of a link of version 1."""
    inputs = entries.form.inputs
    rows = [
        tags.tr(tags.th(inputs[name].label, " ", tags.code(name), scope="row"), tags.td(text))
        for name, text in entries.texts.items()
    ]
    return tags.div(
        {"id": "from-link"},
        tags.h2(entries.title or "This link's inputs"),
        tags.p(
            f"It holds the flags of a shorthand command ({entries.design}), and is answered as that command "
            "is."
        ),
        tags.table(tags.tbody(rows)),
        button("Edit it as a trial", "edit"),
    )


def pilot_form(name: str, columns: Sequence[str], choices: Mapping[str, str]) -> TagChild:
    options = {"": "None"} | {column: column for column in columns}

    def lists(labels: Mapping[str, str]) -> list[Tag]:
        return [
            chosen(key, label, options, choices.get(key, ""), PILOT_HELP[key], prefix="pilot-")
            for key, label in labels.items()
        ]

    rarer = [
        several(key, label, columns, choices.get(key, "").splitlines(), PILOT_HELP[key], prefix="pilot-")
        for key, label in pilots.SEVERAL_COLUMNS.items()
    ]
    rarer += [
        typed(key, label, choices.get(key, ""), PILOT_HELP[key], prefix="pilot-")
        for key, label in pilots.TYPED.items()
    ]
    is_open = not columns or any(
        choices.get(key) for key in (*pilots.RARER_COLUMNS, *pilots.SEVERAL_COLUMNS, *pilots.TYPED)
    )
    return TagList(
        tags.p(f"Columns of {name}"),
        tags.form(
            {"id": "pilot-form", "autocomplete": "off"},
            tags.div(lists(pilots.ONE_COLUMN), class_="grid"),
            tags.details(
                tags.summary("More on the file"),
                tags.div(lists(pilots.RARER_COLUMNS), rarer, class_="grid"),
                open=is_open,
            ),
            tags.button("Put the estimates in the levels", type="submit", id="estimate"),
        ),
    )
