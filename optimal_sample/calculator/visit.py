"""One visitor's state, and the jobs that follow from what they do."""

import asyncio
import base64
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from shiny import Session, reactive

from ..files.numbers import readings
from ..model.display import Display
from ..model.errors import InvalidInputError
from ..report.command import TRIAL_FILE
from ..report.pictures import Picture
from ..trial_file.gallery import GALLERY
from . import jobs, limits, links, opening, pilots, reshaping, showing
from .draft import Draft
from .links import Entries, address_of
from .notation import Mark
from .results import STOPPED, Answered, Checked, Opened, Refusal
from .slots import Slot
from .uploads import Folder
from .views import Pin
from .workers import Workers

Result = TypeVar("Result")
DOCUMENTS = {"report": "design.html", "table": "design.csv", "trial file": TRIAL_FILE}
RESHAPING = {
    "add-arm": reshaping.with_arm,
    "remove-arm": reshaping.without_arm,
    "add-level": reshaping.with_level,
    "remove-level": reshaping.without_level,
}
PAUSE_SECONDS = 0.25  # Before the slower jobs start, in case another change is on its way.


class Visit:
    """Its methods are called from effects that depend on nothing but their event."""

    def __init__(self, session: Session, workers: Workers) -> None:
        self.session, self.workers, self.folder = session, workers, Folder()
        self.entries: Entries = Draft()
        self.earlier: Entries | None = None  # What Undo brings back, until something more is typed.
        self.decimal: Mark = "point"
        self.upload, self.choices = pilots.Upload(self.folder.file, ""), dict[str, str]()
        self.last_pilot: Draft | None = None
        self.edits = reactive.Value("")  # The page's count of its changes, which tells it what is up to date.
        self.serial, self.notice = reactive.Value(0), reactive.Value[Refusal | None](None)
        self.pins = reactive.Value[tuple[Pin, ...]](())
        self.answer, self.checked, self.pictures = Slot[Answered](), Slot[Checked](), Slot[list[Picture]]()
        self.simulation, self.download = Slot[Display](), Slot[None]()
        self.columns, self.estimates = Slot[list[str]](), Slot[pilots.Estimated]()
        self.opening, self.simulations = Slot[Opened](), 0

    def end(self) -> None:
        for slot in vars(self).values():
            if isinstance(slot, Slot):
                slot.abandon()
        self.folder.delete()

    # The inputs and their answer.

    def open(self, sent: dict[str, str]) -> None:
        self.decimal = "comma" if sent.get("decimal") == "," else "point"
        try:
            self.entries, notice = links.opened(sent.get("address", ""), self.decimal)
        except InvalidInputError as error:
            self.entries, notice = Draft(decimal=self.decimal), error.reason
        self.replace(self.entries, notice)

    def replace(self, entries: Entries, notice: str = "") -> None:
        """With a new form."""
        self.earlier = None if self.entries in (entries, Draft(decimal=self.decimal)) else self.entries
        self.serial.set(self.serial() + 1)
        self._ask(entries)
        self.notice.set(Refusal(notice, is_prompt=True) if notice else None)

    def edit(self, sent: dict[str, str]) -> None:
        self.edits.set(sent.get("edits", ""))
        if isinstance(self.entries, Draft) and sent.get("serial") == str(self.serial()):
            new = self.entries.with_texts(sent)
            if new != self.entries:
                self.earlier = self.entries if sent.get("from_grid") else None
                self.notice.set(None)
                self._ask(new)

    def _ask(self, entries: Entries) -> None:
        self.entries = entries
        for slot in (self.checked, self.pictures, self.simulation, self.opening):
            slot.stop()
        if not self.download.is_running:
            self.download.stop()
        self.answer.start("Planning…", lambda: self.workers.run(jobs.answer, entries, first=True))

    async def send_state(self) -> None:
        """What the page's script needs to keep the form in step, without drawing it again."""
        entries, answer = self.entries, self.answer.value()
        refused = answer if isinstance(answer, Refusal) else Refusal("")
        unanswered = "refused" if refused.message else "busy"
        state = {
            # A link that could not be opened whole stays in the address bar.
            "address": None if self.notice() and self.serial() == 1 else address_of(entries),
            "upload": f"upload/{self.folder.key}",
            "error": refused._asdict(),
            "status": "answered" if isinstance(answer, Answered) else unanswered,
            "serial": str(self.serial()),
            "edits": self.edits(),
            "isLoading": self.opening.is_running or self.estimates.is_running,
            "canUndo": self.earlier is not None,
            **(showing.state_of(entries) if isinstance(entries, Draft) else {}),
        }
        await self.session.send_custom_message("state", state)

    def follow_answer(self) -> None:
        entries = self.entries

        async def after_a_pause(job: Callable[[Entries], Result]) -> Result | Refusal:
            await asyncio.sleep(PAUSE_SECONDS)
            return await self.workers.run(job, entries)

        if isinstance(self.answer.value(), Answered):
            self.checked.start("Checking the real power and the cautions…", lambda: after_a_pause(jobs.check))
            self.pictures.start("Drawing…", lambda: after_a_pause(jobs.pictures))

    # Buttons.

    def act(self, sent: dict[str, str]) -> None:
        """The form comes too, so that what was typed just before a click counts."""
        self.edit(sent)
        name, value, entries = sent.get("action", ""), sent.get("value", ""), self.entries
        is_current = sent.get("serial") == str(self.serial())  # A second click on an old form is not.
        if name in DOCUMENTS:
            self._download(name)
        elif name == "stop":
            self._stop()
        elif name == "again":
            self._ask(entries)
        elif name == "undo" and self.earlier:
            self.replace(self.earlier)
        elif name == "example":
            self.estimates.stop()
            self.replace(
                opening.example(value, self.decimal) if value in GALLERY else Draft(decimal=self.decimal)
            )
        elif name == "edit":
            self.opening.start("Opening…", lambda: self.workers.run(opening.from_link, entries, self.decimal))
        elif name in ("pin", "unpin", "restore"):
            self._use_pins(name, value)
        elif name in RESHAPING and isinstance(entries, Draft) and is_current and value in map(str, range(20)):
            self.replace(RESHAPING[name](entries, int(value)))

    def _stop(self) -> None:
        for slot in vars(self).values():
            if isinstance(slot, Slot) and slot.is_running:
                slot.stop(STOPPED)

    def open_file(self, sent: object) -> None:
        given = sent if isinstance(sent, dict) else {}
        self.edits.set(str(given.get("edits")))
        try:
            data = base64.b64decode(str(given.get("data")))
        except ValueError:
            data = b""
        arguments = self.entries, data, str(given.get("name"))[:200], self.decimal
        self.opening.start("Opening…", lambda: self.workers.run(opening.from_file, *arguments))

    def follow_opening(self, found: object) -> None:
        if isinstance(found, Opened):
            self.estimates.stop()
            self.replace(*found)

    def _use_pins(self, action: str, address: str) -> None:
        chosen = next((pin for pin in self.pins() if pin.address == address), None)
        if action == "pin":
            self._pin()
        elif action == "unpin":
            self.pins.set(tuple(pin for pin in self.pins() if pin is not chosen))
        elif chosen:
            self.replace(*links.opened(chosen.address, self.decimal))

    def _pin(self) -> None:
        answer, address = self.answer.value(), address_of(self.entries)
        others = [pin for pin in self.pins() if pin.address != address]
        if len(others) >= limits.MOST_PINS:
            self.download.stop(Refusal(f"At most {limits.MOST_PINS} designs can be pinned. Remove one."))
        elif isinstance(answer, Answered):
            self.pins.set((*others, Pin(address, answer.row | {"Real power": "not checked"})))
            self.follow_check()
        else:
            self.download.stop(Refusal("Wait for the answer, and pin it then.", is_prompt=True))

    def follow_check(self) -> None:
        """A design may be pinned before its real power is known."""
        checked, address = self.checked.value(), address_of(self.entries)
        if isinstance(checked, Checked):
            known = {"Real power": checked.realistic_power}
            self.pins.set(
                tuple(
                    Pin(address, pin.cells | known) if pin.address == address else pin for pin in self.pins()
                )
            )

    def _download(self, what: str) -> None:
        entries, name = self.entries, DOCUMENTS[what]

        async def work() -> Refusal | None:
            found = await self.workers.run(jobs.document, entries, name, seconds=limits.LONG_SECONDS)
            if isinstance(found, Refusal):
                return found
            await self.session.send_custom_message(
                "download", {"name": name, "data": base64.b64encode(found).decode()}
            )
            return None

        self.download.start(f"Writing the {what}…", work)

    # Simulation.

    def simulate(self, sent: dict[str, str]) -> None:
        runs, seed = (readings(sent.get(name, "")).value(self.decimal) for name in ("runs", "seed"))
        if runs is None or runs % 1 or not 1 <= runs <= limits.MOST_RUNS:
            self.simulation.stop(
                Refusal(f"“Simulated trials” must be a whole number from 1 to {limits.MOST_RUNS:,}.")
            )
        elif seed is None and sent.get("seed", "").strip():
            self.simulation.stop(Refusal("“Seed” must be a whole number, or be left out."))
        else:
            self.simulations += 1
            arguments = self.entries, int(runs), seed, self._progress_file
            self.simulation.start(
                "Simulating…",
                lambda: self.workers.run(jobs.simulation, *arguments, seconds=limits.LONG_SECONDS),
            )

    @property
    def _progress_file(self) -> Path:
        return self.folder.path / f"progress{self.simulations}"

    def progress(self) -> float | None:
        with suppress(OSError, ValueError):
            return float(self._progress_file.read_text())
        return None

    # Pilot data.

    def read(self, name: str) -> None:
        self.upload, self.choices = pilots.Upload(self.folder.file, name[:200]), {}
        self.estimates.stop()
        self._read_columns()

    def _read_columns(self) -> None:
        arguments = self.entries, self.upload, self.choices
        self.columns.start(
            f"Reading {self.upload.name}…", lambda: self.workers.run(pilots.columns, *arguments)
        )

    def estimate(self, choices: dict[str, str]) -> None:
        before, self.choices = self.choices, choices
        if any(choices.get(name, "") != before.get(name, "") for name in pilots.OF_READING):
            self._read_columns()
        arguments = self.entries, self.upload, choices, self.decimal
        self.estimates.start("Estimating…", lambda: self.workers.run(pilots.estimates, *arguments))

    def follow_estimates(self, found: object) -> None:
        if isinstance(found, pilots.Estimated):
            draft = self.entries if isinstance(self.entries, Draft) else Draft(decimal=self.decimal)
            self.replace(*reshaping.with_pilot(draft, found.draft, self.last_pilot))
            self.last_pilot = found.draft
