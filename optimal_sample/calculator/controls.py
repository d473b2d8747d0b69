"""One field of a form. htmltools escapes all text."""

import re
from collections.abc import Mapping, Sequence

from htmltools import Tag, TagAttrs, TagChild, tags

UNBOUND: TagAttrs = {"data-shiny-no-bind-input": True}  # The page's script sends a whole form at once.


def naming(label: str, names: Mapping[str, str]) -> list[TagChild]:
    """A label whose names of arms and levels the page's script keeps up to date."""
    pieces = re.split(r"{(\w+)}", label)
    return [
        tags.span(names[each], data_says=each) if place % 2 else each for place, each in enumerate(pieces)
    ]


def button(label: TagChild, action: str, value: object = None, **attributes: str) -> Tag:
    own = None if value is None else str(value)
    return tags.button(label, {**attributes}, type="button", data_action=action, data_value=own)


def _attributes(key: str, name: str) -> TagAttrs:
    described = f"error-{key} remark-{key} help-{key}"
    return {"id": f"in-{key}", "name": name, "aria-describedby": described, **UNBOUND}


def _field(key: str, name: str, label: TagChild, control: Tag, help: str) -> Tag:
    below = (
        tags.p(id=f"error-{key}", class_="error"),
        tags.p(id=f"remark-{key}", class_="remark"),
        tags.p(help, id=f"help-{key}", class_="help"),
    )
    # White space around a name would show in the label, so its pieces are joined without any.
    caption = tags.label(label, for_=f"in-{key}", _add_ws=False)
    return tags.div({"class": "field", "data-name": name}, caption, tags.div(control, *below))


def typed(
    name: str, label: TagChild, text: str, help: str = "", *, placeholder: str = "", prefix: str = ""
) -> Tag:
    box = tags.input(
        _attributes(prefix + name, name), type="text", value=text, placeholder=placeholder, spellcheck="false"
    )
    return _field(prefix + name, name, label, box, help)


def ticked(name: str, label: TagChild, is_on: bool, help: str) -> Tag:
    box = tags.input(_attributes(name, name), type="checkbox", value="true", checked=is_on)
    return _field(name, name, label, box, help)


def chosen(
    name: str, label: TagChild, options: Mapping[str, str], value: str, help: str = "", *, prefix: str = ""
) -> Tag:
    listed = [
        tags.option(
            text, value=key, selected=key == value, data_says=key if name == "randomize" and key else None
        )
        for key, text in options.items()
    ]
    return _field(prefix + name, name, label, tags.select(_attributes(prefix + name, name), listed), help)


def several(
    name: str, label: str, options: Sequence[str], picked: Sequence[str], help: str, *, prefix: str
) -> Tag:
    listed = [tags.option(each, value=each, selected=each in picked) for each in options]
    box = tags.select(_attributes(prefix + name, name), listed, multiple=True, size=4)
    return _field(prefix + name, name, label, box, help)
