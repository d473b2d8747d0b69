"""Drafts from elsewhere: the gallery, a trial file, or a link of version 1."""

from ..model import words
from ..model.errors import InvalidInputError
from ..planning.plan import one_answer
from ..trial_file import gallery, reading
from ..trial_file.from_shorthand import describe
from ..wording import designs
from . import messages, stating
from .draft import Draft
from .jobs import answer, plan_for, refusing
from .links import Entries
from .notation import Mark
from .results import Answered, Opened, Refusal


def from_file(_: Entries, data: bytes, name: str, decimal: Mark) -> Opened | Refusal:
    """A trial file. Its faults are told in the file's words, not the page's."""
    try:
        stated = reading.from_bytes(data, name)
        draft = stating.draft_of(stated, gallery.usual_question(stated), decimal)
    except InvalidInputError as error:
        return Refusal(f"{name} was not opened. {error.reason}")
    unused = [messages.label_of(draft, key) for key in draft.texts if not draft.applies(key)]
    return Opened(draft, f"This trial has no use for {words.listing(unused)}." if unused else "")


def example(name: str, decimal: Mark = "point") -> Draft:
    stated = reading.from_bytes(gallery.text_of(name).encode(), name)
    return stating.draft_of(stated, gallery.usual_question(stated), decimal)


def from_link(entries: Entries, decimal: Mark) -> Opened:
    """The trial behind a link of version 1."""
    before = one_answer(plan_for(entries), "a trial file")
    draft = stating.draft_of(describe(before), before.request.question, decimal)
    draft = draft.with_texts({**draft.texts, "title": entries.title})
    after = refusing(answer, draft)
    if isinstance(after, Answered) and after.row == answer(entries).row:
        return Opened(draft)
    return Opened(
        draft,
        "As a trial, this may name another analysis, and its design is checked for false positives. So its "
        f"answer differs from the link's, which was {designs.in_full(before.trial, before.design)}, with "
        f"{words.percent(before.power)} power.",
    )
