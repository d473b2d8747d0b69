"""The form, from the engine's declared inputs. htmltools escapes all text."""

from collections.abc import Mapping, Sequence

from htmltools import Tag, TagAttrs, TagChild, TagList, tags

from ..designs import families
from ..files.numbers import MEANING, READING
from ..model.inputs import Input
from ..pilot.fitting import GLOSSARY
from ..scenarios.forms import option_names
from . import arranging, pilots
from .entries import QUESTION_NAMED, Entries, kinds_for

UNBOUND = {"data-shiny-no-bind-input": True}  # The page's script sends a whole form at once.
PILOT_HELP = {
    **GLOSSARY,
    **MEANING,
    **READING,
    "cluster": "The cluster's id. Leave it out for individuals.",
    "above": "For a multilevel design: the id of what the clusters lie within.",
    "covariates": "Hold Ctrl or ⌘ to pick several.",
    "where": "Such as wave=0, with commas between several.",
}


def form(entries: Entries, serial: int) -> Tag:
    """``serial`` tells this form from those that it replaces."""
    kinds, subject = kinds_for(entries.design, entries.question), next(iter(entries.family.statement.inputs))
    choices = [
        chosen(
            "design",
            "Kind of trial",
            {each.command: each.title for each in families()},
            entries.design,
        ),
        chosen(
            "question",
            "What to find",
            {name: each.help.partition(".")[0] for name, each in QUESTION_NAMED.items()},
            entries.question,
        ),
    ]
    if len(kinds) > 1:
        choices.append(
            chosen(
                "kind",
                f"Kind of {subject}",
                {name: kind.title.capitalize() for name, kind in kinds.items()},
                entries.kind,
            )
        )
    return tags.form(
        {"id": "entries", "data-serial": serial, "autocomplete": "off"},
        tags.div(choices, class_="choices"),
        [
            tags.fieldset(tags.legend(title), _grid(entries, inputs))
            for title, inputs in arranging.sections(entries, folded=False).items()
        ],
        [
            tags.details(tags.summary(title), _grid(entries, inputs))
            for title, inputs in arranging.sections(entries, folded=True).items()
        ],
        tags.details(
            tags.summary("The report's title"),
            typed("title", "Title", entries.title),
            open=bool(entries.title),
        ),
    )


def _grid(entries: Entries, inputs: Sequence[Input]) -> Tag:
    return tags.div([_control(entries, each) for each in inputs], class_="grid")


def _control(entries: Entries, declared: Input) -> Tag:
    name, text, help = declared.name, entries.texts.get(declared.name, ""), _help(declared)
    if declared.kind == "switch":
        box = tags.input(
            _attributes(name, name),
            type="checkbox",
            value="true",
            checked=text.lower() in ("true", "yes", "1"),
        )
        control = _field(name, name, declared.label, box, help)
    elif declared.kind == "choice":
        usual = f"Default: {declared.default}" if declared.default else "Default"
        if declared.required:
            usual = "Choose"
        options = {"": usual} | {each: each for each in (*option_names(declared), *filter(None, [text]))}
        control = chosen(name, declared.label, options, text, help)
    else:
        default = "" if declared.default in (None, ()) else str(declared.default)
        control = typed(name, declared.label, text, help, placeholder=default)
    control.attrs.update(hidden=not arranging.is_shown(entries, name))
    return control


def _help(declared: Input) -> str:
    """Without what only repeats the label, or speaks of flags."""
    if declared.hidden:
        return ""
    sentences = [each.rstrip(".") for each in declared.help.replace("``", "").split(". ")]
    kept = [each for each in sentences if each and each != declared.label and "--" not in each]
    text = "".join(f"{each}. " for each in kept if each != "A bound" and not each.startswith("Likewise"))
    return f"{text}Put commas between numbers." if declared.kind == "list" else text.strip()


def _attributes(key: str, name: str) -> TagAttrs:
    return {"id": f"in-{key}", "name": name, "aria-describedby": f"error-{key} help-{key}", **UNBOUND}


def _field(key: str, name: str, label: str, control: Tag, help: str) -> Tag:
    # Messages call an input by its name, so that is shown too.
    is_plain = key != name or name in ("design", "question", "kind", label.lower())
    return tags.div(
        {"class": "field", "data-name": name},
        tags.div(tags.label(label, for_=f"in-{key}"), None if is_plain else tags.code(name), class_="label"),
        tags.div(
            control, tags.p(id=f"error-{key}", class_="error"), tags.p(help, id=f"help-{key}", class_="help")
        ),
    )


def typed(
    name: str, label: str, text: str, help: str = "", *, placeholder: str = "", prefix: str = ""
) -> Tag:
    box = tags.input(
        _attributes(prefix + name, name), type="text", value=text, placeholder=placeholder, spellcheck="false"
    )
    return _field(prefix + name, name, label, box, help)


def chosen(
    name: str, label: str, options: Mapping[str, str], value: str, help: str = "", *, prefix: str = ""
) -> Tag:
    listed = [tags.option(text, value=key, selected=key == value) for key, text in options.items()]
    return _field(prefix + name, name, label, tags.select(_attributes(prefix + name, name), listed), help)


def several(
    name: str, label: str, options: Sequence[str], picked: Sequence[str], help: str, *, prefix: str
) -> Tag:
    listed = [tags.option(each, value=each, selected=each in picked) for each in options]
    box = tags.select(_attributes(prefix + name, name), listed, multiple=True, size=4)
    return _field(prefix + name, name, label, box, help)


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
            tags.button("Fill the form from these columns", type="submit", id="estimate"),
        ),
    )
