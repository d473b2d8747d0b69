"""What is on the page, as an address. Every later release must open each of its versions."""

from collections.abc import Collection
from dataclasses import replace
from typing import TypeAlias
from urllib.parse import parse_qsl, urlencode

from ..model import words
from ..model.errors import InvalidInputError
from ..trial_file.description import MOST_ARMS, MOST_LEVELS
from .draft import Draft
from .fields import OPTIONS
from .notation import Mark
from .shorthands import Shorthand

Entries: TypeAlias = Draft | Shorthand
# What mail and social sites add to a link that passes through them.
TRACKING = ("utm_", "fbclid", "gclid", "msclkid", "mc_", "_hs", "_ga", "_gl", "igshid")


def address_of(entries: Entries) -> str:
    if isinstance(entries, Shorthand):
        keys = {"version": 1, "design": entries.design, "question": entries.question, "kind": entries.kind}
        keys |= {**entries.texts, **({"title": entries.title} if entries.title else {})}
    elif entries == Draft(decimal=entries.decimal):
        return "?"
    else:
        keys = {"version": 2, "arms": entries.arms, "levels": entries.levels, "decimal": entries.decimal}
        keys |= entries.texts
    return "?" + urlencode(keys, safe=",/")


def opened(address: str, decimal: Mark) -> tuple[Entries, str]:
    """With a notice of anything in it that was left out."""
    texts = {key: text.strip() for key, text in parse_qsl(address.removeprefix("?")) if text.strip()}
    if not texts.keys() & {"version", "design", "question"}:
        return Draft(decimal=decimal), _left_out(texts.keys())
    version = texts.pop("version", "none")
    if version == "1":
        design, question, kind, title = (
            texts.pop(key, "") for key in ("design", "question", "kind", "title")
        )
        shorthand = Shorthand(design, question, kind, title)
        known = shorthand.form.inputs.keys()
        own = {key: text for key, text in texts.items() if key in known}
        return replace(shorthand, texts=own), _left_out(texts.keys() - known)
    if version != "2":
        raise InvalidInputError(f"This link is of version {version[:20]}, and this release opens 1 and 2.")
    arms, levels = (
        _count(texts.pop("arms", ""), 2, MOST_ARMS),
        _count(texts.pop("levels", ""), 1, MOST_LEVELS),
    )
    for key, options in OPTIONS.items():
        if key in texts and texts[key] not in options:
            raise InvalidInputError(f"This link's {key} must be one of {', '.join(options)}.")
    own_mark: Mark = "comma" if texts.pop("decimal", "") == "comma" else "point"
    entries = Draft({}, arms, levels, own_mark).with_texts(texts)
    return entries.with_mark(decimal), _left_out(texts.keys() - entries.fields.keys())


def _count(text: str, least: int, most: int) -> int:
    if text not in map(str, range(least, most + 1)):
        raise InvalidInputError(
            "This link does not say how many arms and levels it has. It may be cut short."
        )
    return int(text)


def _left_out(keys: Collection[str]) -> str:
    strangers = sorted(repr(key[:40]) for key in keys if not key.startswith(TRACKING))[:10]
    return f"The link also holds {words.listing(strangers)}, which the answer ignores." if strangers else ""
