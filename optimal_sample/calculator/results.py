"""What the jobs give back to the page."""

from typing import NamedTuple

from ..model.display import Display
from .draft import Draft


class Refusal(NamedTuple):
    """What is said in place of a result, and the field that it is about."""

    message: str
    name: str | None = None
    is_prompt: bool = False  # Nothing is wrong, but something is still to be done.


STOPPED = Refusal("Stopped.", is_prompt=True)
WELCOME = Refusal(
    "Start from a trial like yours, or fill in the arms and the levels. The answer appears here as you type.",
    is_prompt=True,
)


class Answered(NamedTuple):
    asked: str  # What was asked for, in words.
    found: str  # And the answer to it.
    design: str  # In a phrase, unless that is the answer.
    picture: str  # In HTML.
    if_otherwise: list[list[str]]  # A table of the power at a low and a high ICC.
    display: Display
    code: dict[str, str]  # To reproduce it, by what each text is.
    row: dict[str, str]  # For a table of pinned designs.


class Checked(NamedTuple):
    realistic_power: str
    saving: str
    cautions: tuple[str, ...]


class Opened(NamedTuple):
    draft: Draft
    notice: str = ""
