"""One impossible scenario raises. Among many, it gets NaN and a status, with one warning."""

import inspect
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Mask, Numeric, Shape, public, some
from .errors import InfeasibleError, OptimalSampleWarning

OK = "ok"
OUT_OF_SCALE = "The inputs differ too much in scale to solve. Rescale the costs or sd."
Status: TypeAlias = str | NDArray[np.object_]
Solved = TypeVar("Solved")


class Statuses:
    """Collects, for each scenario, the first reason it has no answer."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.failed: Mask = np.False_
        self._reasons: NDArray[np.object_] | None = None

    def fail(
        self, condition: Mask, reason: Callable[..., str] | str, *values: Floats | NDArray[np.object_]
    ) -> None:
        """Mark the scenarios where a condition holds. A callable ``reason`` gets each one's ``values``."""
        if not some(condition):
            return
        if isinstance(reason, str):
            reason = partial(str, reason)
        if not self.shape:
            raise InfeasibleError(reason(*values))
        new = np.broadcast_to(condition & np.logical_not(self.failed), self.shape)
        if self._reasons is None:
            self._reasons = np.full(self.shape, OK, dtype=object)
        rows = zip(*(np.broadcast_to(value, self.shape)[new].tolist() for value in values), strict=True)
        self._reasons[new] = [reason(*row) for row in rows] if values else reason()
        self.failed = self.failed | new

    def require_numbers(self, *results: Floats | None) -> None:
        """No result leaves the package as a NaN without a reason."""
        for result in results:
            if result is not None:
                self.fail(result != result, lambda: OUT_OF_SCALE)

    def each(self, solve: Callable[[Shape], Solved], among: Mask = True) -> dict[Shape, Solved]:
        """Solve the remaining scenarios one at a time, marking those that turn out impossible."""
        if not self.shape:
            return {(): solve(())} if among else {}
        answers, reasons = {}, np.full(self.shape, None, dtype=object)
        for index in map(tuple, np.argwhere(self.remaining(among))):
            try:
                answers[index] = solve(index)
            except InfeasibleError as error:
                reasons[index] = str(error)
        self.fail(reasons.astype(bool), str, reasons)
        return answers

    def remaining(self, among: Mask) -> NDArray[np.bool_]:
        return np.broadcast_to(among & np.logical_not(self.failed), self.shape)

    def blank(self, value: Floats) -> Floats:
        """A result, NaN where there is no answer."""
        return value if self._reasons is None else np.where(self.failed, np.nan, value)

    def reported(self, results: dict[str, Floats]) -> dict[str, Numeric]:
        self.require_numbers(*results.values())
        return {name: public(self.blank(value), self.shape) for name, value in results.items()}

    def finish(self) -> Status:
        """The status of each scenario."""
        if self._reasons is None:
            return np.broadcast_to(np.array(OK, dtype=object), self.shape) if self.shape else OK
        warn(
            f"{np.sum(self.failed):,} of {self._reasons.size:,} scenarios have no answer; their status says "
            f"why. The first: {self._reasons[self.failed][0]}"
        )
        return self._reasons


def warn(message: str, category: type[Warning] = OptimalSampleWarning) -> None:
    """Warn at the line of the user's code that called into this package."""
    package, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith((package, "<string>", np.__path__[0])):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
