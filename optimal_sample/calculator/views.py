"""The page, and each part of the answer. htmltools escapes all text."""

from collections.abc import Sequence
from typing import NamedTuple

from htmltools import HTML, Tag, TagChild, TagList, tags
from shiny import ui

from ..model.display import Display, cautions_html, table_html
from ..model.version import __version__
from ..report.pictures import Picture
from ..trial_file.gallery import GALLERY
from . import limits
from .controls import UNBOUND, button, typed
from .results import STOPPED, Answered, Checked, Refusal
from .uploads import too_large

SHINYS_OWN = '<meta name="shiny-dependency-placeholder" content="">'  # Where its scripts go.


class Pin(NamedTuple):
    address: str
    cells: dict[str, str]


def page() -> str:
    head = tags.head(
        tags.meta(charset="utf-8"),
        tags.title("optimal-sample calculator"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        HTML(SHINYS_OWN),
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="calculator.css"),
        tags.script(src="grid.js", defer=True),
        tags.script(src="calculator.js", defer=True),
    )
    top = tags.header(tags.h1("optimal-sample"), tags.p("How to spend a trial's budget"))
    inputs = tags.section(
        {"id": "inputs", "aria-label": "Inputs"},
        tags.a("Skip to the answer", href="#results", class_="skip"),
        _gallery(),
        _files(),
        _pilot(),
        ui.output_ui("notice"),
        _quiet("form"),
    )
    results = tags.section(
        {"id": "results", "aria-label": "Answer", "tabindex": "-1"},
        tags.div(
            {"id": "working", "class": "waiting"},
            tags.progress({"aria-label": "Planning"}),
            tags.span("Planning… ", tags.span(id="seconds")),
            button("Stop", "stop"),
        ),
        ui.output_ui("answer"),
        ui.output_ui("checked"),
        tags.div(
            {"class": "buttons needs-answer"},
            button("Download the report", "report"),
            button("Download the table", "table"),
            button("Pin this design", "pin"),
            tags.button("Copy the link", type="button", data_copy="link"),
        ),
        ui.output_ui("download"),
        _quiet("pins"),
        _quiet("pictures"),
        _simulation(),
        _quiet("code"),
    )
    bar = tags.a({"id": "bar", "href": "#results"}, ui.output_text("headline", inline=True))
    offline = tags.p(
        "The calculator has stopped, so this answer will not change. Start it again, and reload.",
        id="offline",
        role="alert",
        hidden=True,
    )
    body = tags.body(top, offline, tags.main(inputs, results), bar, tags.footer(f"Version {__version__}"))
    return f"<!doctype html>\n{tags.html(head, body, lang='en')}"


def _quiet(name: str) -> Tag:
    """An output that a screen reader does not announce each time it changes."""
    return ui.output_ui(name, aria_live="off")


def _gallery() -> Tag:
    choices = GALLERY | {"empty": ("An empty trial", "Start again from nothing.")}
    cards = [
        button(TagList(tags.strong(title), tags.span(about)), "example", name)
        for name, (title, about) in choices.items()
    ]
    return tags.details({"id": "gallery"}, tags.summary("Start from a trial like yours"), tags.div(cards))


def _files() -> Tag:
    too_large = f"The file is larger than {limits.TRIAL_FILE_BYTES // 1000} kB. Is it a trial file?"
    chooser = tags.input(
        UNBOUND, id="trial-file", type="file", accept=".toml", data_limit=limits.TRIAL_FILE_BYTES,
        data_too_large=too_large,
    )  # fmt: skip
    return tags.div(
        tags.div(
            chooser,
            tags.label("Open a trial file", for_="trial-file", class_="button"),
            button("Save the trial file", "trial file"),
            button("Undo", "undo", id="undo", hidden=""),
            class_="buttons",
        ),
        tags.p(id="trial-file-error", class_="error", role="alert"),
    )


def _pilot() -> Tag:
    about = (
        f"One row for each unit, up to {limits.UPLOAD_BYTES / 1e6:g} MB: text, spreadsheet, Stata, SPSS, SAS "
        "or R. It is deleted when you leave."
    )
    return tags.details(
        {"id": "pilot"},
        tags.summary("Estimate the levels from pilot data"),
        tags.label("Pilot file", for_="pilot-file"),
        tags.input(
            {"aria-describedby": "pilot-help", "data-shiny-no-bind-input": True},
            id="pilot-file", type="file", data_limit=limits.UPLOAD_BYTES, data_too_large=too_large(),
        ),
        tags.p(about, id="pilot-help", class_="help"),
        tags.p(id="pilot-file-error", class_="error", role="alert"),
        _quiet("pilot_columns"),
        ui.output_ui("pilot_estimates"),
    )  # fmt: skip


def _simulation() -> Tag:
    return tags.div(
        {"class": "needs-answer"},
        tags.h2("Check it by simulation"),
        tags.form(
            {"id": "simulation-form", "class": "inline", "autocomplete": "off"},
            typed(
                "runs", "Simulated trials", "10000", f"At most {limits.MOST_RUNS:,}.", prefix="simulation-"
            ),
            typed("seed", "Seed", "", "To repeat a result.", prefix="simulation-"),
            tags.button("Simulate", type="submit"),
        ),
        _quiet("progress"),
        ui.output_ui("simulation"),
    )


def waiting(text: str) -> Tag:
    return tags.p(text, " ", button("Stop", "stop"), class_="waiting")


def refusal(reason: Refusal) -> Tag:
    return tags.p(reason.message, class_="prompt" if reason.is_prompt else "refusal")


def unanswered(reason: Refusal) -> TagChild:
    if reason == STOPPED:
        return TagList(refusal(reason), button("Plan again", "again"))
    going = tags.button("Go to that field", type="button", data_go=reason.name)
    return TagList(refusal(reason), going if reason.name else None)


def answer(found: Answered) -> TagChild:
    lead = tags.div(
        tags.p(found.asked, class_="asked"),
        tags.p(found.found, class_="found"),
        tags.p(found.design) if found.design else None,
        tags.div(HTML(table_html(found.if_otherwise)), id="if-otherwise") if found.if_otherwise else None,
    )
    return TagList(tags.div(lead, HTML(found.picture), class_="lead"), shown(found.display))


def shown(display: Display) -> TagChild:
    return HTML(display.html())


def checked(found: Checked) -> TagChild:
    return TagList(
        tags.p("Real power, under the analysis that the report names: ", tags.strong(found.realistic_power)),
        tags.p(found.saving) if found.saving else None,
        HTML(cautions_html(found.cautions)),
    )


def pictures(found: Sequence[Picture]) -> Tag:
    figures = (
        tags.figure(
            tags.h2(each.title),
            tags.img(src=each.source, alt=each.description),
            class_="across" if each.is_wide else None,
        )
        for each in found
    )
    return tags.div(*figures, class_="pictures")


def code(found: Answered) -> TagChild:
    blocks = [(name.split()[0].lower(), name, text) for name, text in found.code.items() if text]
    return TagList(
        tags.h2("To reproduce"),
        [
            tags.div(
                tags.pre(text, id=key),
                tags.button(f"Copy the {name}", type="button", data_copy=key),
                class_="code",
            )
            for key, name, text in blocks
        ],
    )


def pins(pinned: Sequence[Pin]) -> TagChild:
    if not pinned:
        return None
    rows = [
        tags.tr(
            tags.th(
                tags.a(pin.cells["Design"], href=pin.address, data_action="restore", data_value=pin.address),
                scope="row",
            ),
            [tags.td(cell) for name, cell in pin.cells.items() if name != "Design"],
            tags.td(button("Remove", "unpin", pin.address)),
        )
        for pin in pinned
    ]
    header = tags.tr([tags.th(name, scope="col") for name in pinned[0].cells], tags.td())
    return TagList(
        tags.h2("Pinned designs"), tags.div(tags.table(tags.thead(header), tags.tbody(rows)), class_="wide")
    )
