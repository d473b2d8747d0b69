"""A place on the page that a job fills."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Generic, TypeVar

from shiny import reactive

from .results import Refusal

Result = TypeVar("Result")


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

    @property
    def is_running(self) -> bool:
        return isinstance(self.value(), str)

    def abandon(self) -> None:
        if self._task:
            self._task.cancel()
