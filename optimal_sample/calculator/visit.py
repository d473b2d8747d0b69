"""One visitor's state, and the jobs that follow from what they do."""

import asyncio
import base64
from collections.abc import Callable, Coroutine
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from shiny import Session, reactive

from ..files.numbers import readings
from ..model.display import Display
from ..model.errors import InvalidInputError
from ..report.pictures import Picture
from . import arranging, jobs, limits, pilots
from .entries import Entries
from .jobs import Answered, Checked, Refusal
from .uploads import Folder
from .views import Pin
from .workers import Workers

Result = TypeVar("Result")
DOCUMENTS = {"report": "design.html", "table": "design.csv"}
PAUSE_SECONDS = 0.25  # Before the slower jobs start, in case another change is on its way.


class Slot(Generic[Result]):
    """The result of the last job started here. While it runs, the value is a phrase that says so."""

    def __init__(self) -> None:
        self.value = reactive.Value[Result | Refusal | str | None](None)
        self._task: asyncio.Task[None] | None = None

    def start(self, waiting: str, work: Callable[[], Coroutine[None, None, Result | Refusal | None]]) -> None:
        async def finish() -> None:
            result = await work()
            async with reactive.lock():
                self._task = None  # The flush serves every visitor, so it must not be cancelled.
                self.value.set(result)
                await reactive.flush()

        self.stop(waiting)
        self._task = asyncio.create_task(finish())

    def stop(self, value: Result | Refusal | str | None = None) -> None:
        self.abandon()
        self.value.set(value)

    def abandon(self) -> None:
        if self._task:
            self._task.cancel()


class Visit:
    """Its methods are called from effects that depend on nothing but their event."""

    def __init__(self, session: Session, workers: Workers) -> None:
        self.session, self.workers, self.folder = session, workers, Folder()
        self.entries, self.upload, self.choices = (
            Entries.example(),
            pilots.Upload(self.folder.file, ""),
            dict[str, str](),
        )
        self.serial, self.notice = reactive.Value(0), reactive.Value[Refusal | None](None)
        self.pins = reactive.Value[tuple[Pin, ...]](())
        self.answer, self.checked, self.pictures = Slot[Answered](), Slot[Checked](), Slot[list[Picture]]()
        self.simulation, self.download = Slot[Display](), Slot[None]()
        self.columns, self.estimates = Slot[list[str]](), Slot[pilots.Estimated]()
        self.simulations = 0

    def end(self) -> None:
        for slot in vars(self).values():
            if isinstance(slot, Slot):
                slot.abandon()
        self.folder.delete()

    # The inputs and their answer.

    def open(self, query: str) -> None:
        try:
            self.replace(Entries.from_address(query))
        except InvalidInputError as error:
            self.replace(Entries.example())
            self.notice.set(Refusal(f"{error.reason} The worked example is shown in its place."))

    def replace(self, entries: Entries) -> None:
        """With a new form."""
        self.serial.set(self.serial() + 1)
        self._ask(entries)

    def edit(self, sent: dict[str, str]) -> None:
        if sent.get("serial") != str(self.serial()):
            return
        old, new = self.entries, self.entries.edited(sent)
        if new.design != old.design:  # It opens on its own example, without the pilot's estimates.
            self.estimates.stop()
        if (new.design, new.question, new.kind) != (old.design, old.question, old.kind):
            self.replace(new)
        elif new != old:
            self._ask(new)

    def _ask(self, entries: Entries) -> None:
        self.entries = entries
        self.notice.set(None)
        for slot in (self.checked, self.pictures, self.simulation, self.download):
            slot.stop()
        self.answer.start("Planning…", lambda: self.workers.run(jobs.answer, entries, first=True))

    async def follow_answer(self) -> None:
        entries, answer = self.entries, self.answer.value()
        refused = answer if isinstance(answer, Refusal) else Refusal("")
        unanswered = "refused" if refused.message else "busy"
        state = {
            "address": None if self.notice() else entries.address(),
            "upload": f"upload/{self.folder.key}",
            "error": refused._asdict(),
            "shown": [name for name in entries.inputs if arranging.is_shown(entries, name)],
            "status": "answered" if isinstance(answer, Answered) else unanswered,
        }
        await self.session.send_custom_message("state", state)  # type: ignore[arg-type]

        async def after_a_pause(job: Callable[[Entries], Result]) -> Result | Refusal:
            await asyncio.sleep(PAUSE_SECONDS)
            return await self.workers.run(job, entries)

        if isinstance(answer, Answered):
            self.checked.start("Checking the real power and the cautions…", lambda: after_a_pause(jobs.check))
            self.pictures.start("Drawing…", lambda: after_a_pause(jobs.pictures))

    # Buttons.

    def act(self, name: object, value: object) -> None:
        pins = self.pins()
        chosen = next((pin for number, pin in enumerate(pins) if str(number) == value), None)
        if isinstance(name, str) and name in DOCUMENTS:
            self._download(name)
        elif name == "cancel" and isinstance(self.simulation.value(), str):
            self.simulation.stop(Refusal("The simulation was cancelled."))
        elif name == "pin":
            self._pin()
        elif name == "unpin":
            self.pins.set(tuple(pin for pin in pins if pin is not chosen))
        elif name == "restore" and chosen:
            self.replace(Entries.from_address(chosen.address))

    def _pin(self) -> None:
        answer, address = self.answer.value(), self.entries.address()
        others = [pin for pin in self.pins() if pin.address != address]
        if len(others) >= limits.MOST_PINS:
            self.download.stop(Refusal(f"At most {limits.MOST_PINS} designs can be pinned. Remove one."))
        elif isinstance(answer, Answered):
            self.pins.set((*others, Pin(address, answer.row | {"Real power": "not checked"})))
            self.follow_check()

    def follow_check(self) -> None:
        """A design may be pinned before its real power is known."""
        checked, address = self.checked.value(), self.entries.address()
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
        runs, seed = (readings(sent.get(name, "")).point for name in ("runs", "seed"))
        if runs is None or runs % 1 or not 1 <= runs <= limits.MOST_RUNS:
            self.simulation.stop(Refusal(f"runs must be a whole number from 1 to {limits.MOST_RUNS:,}."))
        elif seed is None and sent.get("seed", "").strip():
            self.simulation.stop(Refusal("seed must be a whole number, or be left out."))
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
        arguments = self.entries, self.upload, choices
        self.estimates.start("Estimating…", lambda: self.workers.run(pilots.estimates, *arguments))
