"""Joining the page's events to a visit, and the visit's results to the page."""

from collections.abc import Callable
from typing import TypeVar

from htmltools import TagChild, TagList, tags
from shiny import Inputs, Session, reactive, render, req

from . import forms, limits, uploads, views
from .draft import Draft
from .results import Answered, Refusal
from .slots import Slot
from .visit import Visit
from .workers import Workers

Result = TypeVar("Result")
POLL_SECONDS = 0.2


def serve(workers: Workers, sent: Inputs, session: Session) -> None:
    if len(uploads.FOLDERS) >= limits.MOST_VISITORS:
        _turn_away(session)
        return
    visit = Visit(session, workers)
    session.on_ended(visit.end)
    _follow_events(visit, sent)
    _show_answer(visit)
    _show_inputs(visit)


def _turn_away(session: Session) -> None:
    @reactive.effect
    async def say_so() -> None:
        await session.send_custom_message("closed", {"reason": limits.too_many_visitors()})
        await session.close()


def _texts(sent: object) -> dict[str, str]:
    pairs = sent.items() if isinstance(sent, dict) else ()
    return {name: text[: limits.MOST_CHARACTERS] for name, text in pairs if isinstance(text, str)}


def _follow_events(visit: Visit, sent: Inputs) -> None:
    def on(event: Callable[[], object], handle: Callable[..., None]) -> None:
        reactive.effect(reactive.event(event)(lambda: handle(event())))

    on(sent.opened, lambda page: visit.open(_texts(page)))
    on(sent.edited, lambda form: visit.edit(_texts(form)))
    on(sent.action, lambda form: visit.act(_texts(form)))
    on(sent.trial_file, visit.open_file)
    on(sent.simulate, lambda form: visit.simulate(_texts(form)))
    on(sent.uploaded, lambda name: visit.read(str(name)))
    on(sent.estimate, lambda form: visit.estimate(_texts(form)))
    on(visit.checked.value, lambda _: visit.follow_check())
    on(visit.estimates.value, visit.follow_estimates)
    on(visit.opening.value, visit.follow_opening)
    on(visit.answer.value, lambda _: visit.follow_answer())
    changes = visit.answer.value, visit.opening.value, visit.estimates.value, visit.serial, visit.edits
    reactive.effect(reactive.event(*changes, ignore_init=True)(visit.send_state))


def _slot(slot: Slot[Result], view: Callable[[Result], TagChild]) -> TagChild:
    value = slot.value()
    if isinstance(value, str):
        return views.waiting(value)
    if isinstance(value, Refusal):
        return views.refusal(value)
    return None if value is None else view(value)


def _show_answer(visit: Visit) -> None:
    def settled() -> Answered | Refusal:
        """While a new answer is on its way, the old one stays, and the page greys it."""
        value = visit.answer.value()
        req(isinstance(value, Answered | Refusal), cancel_output=True)
        assert isinstance(value, Answered | Refusal)
        return value

    @render.ui
    def answer() -> TagChild:
        found = settled()
        return views.unanswered(found) if isinstance(found, Refusal) else views.answer(found)

    @render.text
    def headline() -> str:
        found = settled()
        return (
            found.message
            if isinstance(found, Refusal)
            else f"{found.row['Power']} power: {found.row['Design']}"
        )

    @render.ui
    def code() -> TagChild:
        found = settled()
        return None if isinstance(found, Refusal) else views.code(found)

    @render.ui
    def checked() -> TagChild:
        return _slot(visit.checked, views.checked)

    @render.ui
    def pictures() -> TagChild:
        return _slot(visit.pictures, views.pictures)

    @render.ui
    def download() -> TagChild:
        return _slot(visit.download, lambda _: None)

    @render.ui
    def pins() -> TagChild:
        return views.pins(visit.pins())

    @render.ui
    def simulation() -> TagChild:
        return _slot(visit.simulation, views.shown)

    @render.ui
    def progress() -> TagChild:
        if not visit.simulation.is_running:
            return None
        reactive.invalidate_later(POLL_SECONDS)
        return tags.progress({"aria-label": "Share of the trials simulated"}, value=visit.progress())


def _show_inputs(visit: Visit) -> None:
    @render.ui
    def form() -> TagChild:
        serial, entries = visit.serial(), visit.entries
        if not serial:
            return None
        return forms.editor(entries, serial) if isinstance(entries, Draft) else forms.from_link(entries)

    @render.ui
    def notice() -> TagChild:
        reason = visit.notice()
        return TagList(
            None if reason is None else views.refusal(reason), _slot(visit.opening, lambda _: None)
        )

    @render.ui
    def pilot_columns() -> TagChild:
        def choices(columns: list[str]) -> TagChild:
            return forms.pilot_form(visit.upload.name, columns, visit.choices)

        # A file that could not be read may only need its sheet or its encoding.
        failed = isinstance(visit.columns.value(), Refusal)
        return TagList(_slot(visit.columns, choices), choices([]) if failed else None)

    @render.ui
    def pilot_estimates() -> TagChild:
        return _slot(visit.estimates, lambda found: views.shown(found.display))
