"""Joining the page's events to a visit, and the visit's results to the page."""

from collections.abc import Callable
from typing import TypeVar

from htmltools import TagChild, TagList, tags
from shiny import Inputs, Session, reactive, render, req

from . import controls, limits, views
from .jobs import Answered, Refusal
from .pilots import Estimated
from .visit import Slot, Visit
from .workers import Workers

Result = TypeVar("Result")
POLL_SECONDS = 0.2


def serve(workers: Workers, sent: Inputs, session: Session) -> None:
    visit = Visit(session, workers)
    session.on_ended(visit.end)
    _follow_events(visit, sent)
    _show_answer(visit)
    _show_inputs(visit)


def _texts(sent: object) -> dict[str, str]:
    pairs = sent.items() if isinstance(sent, dict) else ()
    return {name: text[: limits.MOST_CHARACTERS] for name, text in pairs if isinstance(text, str)}


def _follow_events(visit: Visit, sent: Inputs) -> None:
    def on(event: Callable[[], object], handle: Callable[..., None]) -> None:
        reactive.effect(reactive.event(event)(lambda: handle(event())))

    def use_estimates(found: object) -> None:
        if isinstance(found, Estimated):
            visit.replace(found.entries)

    on(sent.opened, lambda query: visit.open(str(query)))
    on(sent.edited, lambda form: visit.edit(_texts(form)))
    on(sent.action, lambda action: visit.act(_texts(action).get("name"), _texts(action).get("value")))
    on(sent.simulate, lambda form: visit.simulate(_texts(form)))
    on(sent.uploaded, lambda name: visit.read(str(name)))
    on(sent.estimate, lambda form: visit.estimate(_texts(form)))
    on(visit.checked.value, lambda _: visit.follow_check())
    on(visit.estimates.value, use_estimates)
    reactive.effect(reactive.event(visit.answer.value, visit.serial, ignore_init=True)(visit.follow_answer))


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
        return views.refusal(found) if isinstance(found, Refusal) else views.shown(found.display)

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
        if not isinstance(visit.simulation.value(), str):
            return None
        reactive.invalidate_later(POLL_SECONDS)
        return tags.progress({"aria-label": "Share of the trials simulated"}, value=visit.progress())


def _show_inputs(visit: Visit) -> None:
    @render.ui
    def form() -> TagChild:
        return controls.form(visit.entries, visit.serial()) if visit.serial() else None

    @render.ui
    def notice() -> TagChild:
        reason = visit.notice()
        return None if reason is None else views.refusal(reason)

    @render.ui
    def pilot_columns() -> TagChild:
        def choices(columns: list[str]) -> TagChild:
            return controls.pilot_form(visit.upload.name, columns, visit.choices)

        # A file that could not be read may only need its sheet or its encoding.
        failed = isinstance(visit.columns.value(), Refusal)
        return TagList(_slot(visit.columns, choices), choices([]) if failed else None)

    @render.ui
    def pilot_estimates() -> TagChild:
        return _slot(visit.estimates, lambda found: views.shown(found.display))
