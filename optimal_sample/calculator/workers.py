"""Running jobs in other processes, so that none holds up the server, and any can be stopped."""

import asyncio
import logging
import math
import os
from collections.abc import Callable
from typing import TypeVar

from anyio import BrokenWorkerProcess, CapacityLimiter, to_process

from . import limits
from .jobs import refusing, warm_up
from .links import Entries, address_of
from .opening import example
from .results import Refusal

Result = TypeVar("Result")
BRIEF_SECONDS = 1.5
LONG_JOBS = 6  # At once.


def _in_worker(job: Callable[..., Result], entries: Entries, *more: object) -> Result | Refusal:
    limits.cap_memory()
    return refusing(job, entries, *more)


class Workers:
    """Designs have a lane of their own. A job that is not brief leaves its lane, so that others can pass."""

    def __init__(self) -> None:
        self.cores = min(max(os.cpu_count() or 2, 2), 8)
        # Designs take the first lane. Checks, pictures and files take the later one, which leaves a core
        # free.
        self.first, self.later = asyncio.Semaphore(self.cores), asyncio.Semaphore(self.cores - 1)
        # A job from either lane that runs on moves among the long ones.
        self.long, self.unlimited = asyncio.Semaphore(LONG_JOBS), CapacityLimiter(math.inf)
        self.watchers: set[asyncio.Task[None]] = set()  # The event loop holds its tasks only weakly.

    async def warm_up(self) -> None:
        await asyncio.gather(*(self._in_process(warm_up, example("schools")) for _ in range(3)))

    async def run(
        self,
        job: Callable[..., Result],
        entries: Entries,
        *more: object,
        first: bool = False,
        seconds: float | None = None,
    ) -> Result | Refusal:
        seconds, lane = seconds or limits.ANSWER_SECONDS, self.first if first else self.later
        await lane.acquire()
        work = asyncio.create_task(self._limited(seconds, job, entries, *more))
        watcher = asyncio.create_task(self._watch(work, lane))
        self.watchers.add(watcher)
        watcher.add_done_callback(self.watchers.discard)
        try:
            return await asyncio.shield(work)
        except asyncio.CancelledError:
            # Stopping a job ends its process, and starting another takes longer than most jobs do.
            asyncio.get_running_loop().call_later(BRIEF_SECONDS, work.cancel)
            raise

    async def _watch(self, work: asyncio.Task[Result], lane: asyncio.Semaphore) -> None:
        """Hold the job's place in its lane until it ends, or until it has a place among the long ones."""
        await asyncio.wait([work], timeout=BRIEF_SECONDS)
        place = asyncio.create_task(self.long.acquire())
        await asyncio.wait([work, place], return_when=asyncio.FIRST_COMPLETED)
        lane.release()
        await asyncio.wait([work])
        if not place.cancel():
            self.long.release()

    async def _limited(
        self, seconds: float, job: Callable[..., Result], entries: Entries, *more: object
    ) -> Result | Refusal:
        try:
            async with asyncio.timeout(seconds):
                return await self._in_process(job, entries, *more)
        except TimeoutError:
            return Refusal(
                f"This was stopped after {seconds:g} seconds, which is the calculator's limit. Ask for less, "
                "or use the command, which has no limit."
            )
        except BrokenWorkerProcess:  # A library that is refused memory may end its process.
            return Refusal(f"The calculation was cut off. The likeliest reason: {limits.out_of_memory()}")
        except Exception:
            logging.getLogger(__name__).exception("A job failed for %s", address_of(entries))
            return Refusal("The calculation failed unexpectedly. Please report it, with this page's address.")

    async def _in_process(
        self, job: Callable[..., Result], entries: Entries, *more: object
    ) -> Result | Refusal:
        return await to_process.run_sync(
            _in_worker, job, entries, *more, cancellable=True, limiter=self.unlimited
        )
