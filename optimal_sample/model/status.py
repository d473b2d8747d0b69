"""One impossible scenario raises. Among many, it gets NaN and a status, with one warning."""

import inspect
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Floats, Shape, public, some
from .errors import InfeasibleError, OptimalSampleWarning

OK = "ok"


class Statuses:
    """Collects, for each scenario, the first reason it has no answer."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.failed: Any = np.False_
        self._reasons: Any = None

    def fail(self, condition: Any, reason: Callable[..., str], *values: Floats) -> None:
        """Mark the scenarios where a condition holds; ``reason`` gets each one's ``values``."""
        if not some(condition):
            return
        if not self.shape:
            raise InfeasibleError(reason(*values))
        new = np.broadcast_to(condition & ~self.failed, self.shape)
        if self._reasons is None:
            self._reasons = np.full(self.shape, OK, dtype=object)
        rows = zip(*(np.broadcast_to(value, self.shape)[new].tolist() for value in values), strict=True)
        self._reasons[new] = [reason(*row) for row in rows] if values else reason()
        self.failed = self.failed | new

    def each(self, solve: Callable[[Shape], Any]) -> dict[Shape, Any]:
        """Solve the remaining scenarios one at a time, marking those that turn out impossible."""
        if not self.shape:
            return {(): solve(())}
        answers, reasons = {}, np.full(self.shape, None, dtype=object)
        for index in map(tuple, np.argwhere(~np.broadcast_to(self.failed, self.shape))):
            try:
                answers[index] = solve(index)
            except InfeasibleError as error:
                reasons[index] = str(error)
        self.fail(reasons.astype(bool), str, reasons)
        return answers

    def blank(self, value: Floats) -> Any:
        """A result field, NaN where there is no answer."""
        return public(value if self._reasons is None else np.where(self.failed, np.nan, value), self.shape)

    def finish(self) -> Any:
        """The status of each scenario."""
        if self._reasons is None:
            return np.broadcast_to(np.array(OK, dtype=object), self.shape) if self.shape else OK
        warn(
            f"{self.failed.sum():,} of {self.failed.size:,} scenarios have no answer; their status says why. "
            f"The first: {self._reasons[self.failed][0]}"
        )
        return self._reasons


def warn(message: str, category: type[Warning] = OptimalSampleWarning) -> None:
    """Warn at the line of the user's code that called into this package."""
    package, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith((package, "<string>", np.__path__[0])):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
