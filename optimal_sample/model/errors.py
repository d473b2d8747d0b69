"""Errors and warnings."""

from collections.abc import Sequence


class OptimalSampleError(Exception):
    """Base of every error this package raises on purpose."""


class InvalidInputError(OptimalSampleError, ValueError):
    """An input has no meaning. ``name`` and ``index`` locate it, where they are known."""

    def __init__(self, message: str, *, name: str | None = None, index: int | None = None) -> None:
        super().__init__(message if index is None else f"{message} (At index {index}.)")
        self.reason = message
        self.name = name
        self.index = index
        self.others: Sequence[int] = ()  # Where a check failed for several scenarios, all their indices.


class InfeasibleError(OptimalSampleError, ValueError):
    """The inputs make sense, but no design answers the question."""


class OptimalSampleWarning(UserWarning):
    """A result came back, with something its reader must know."""


class RDefectWarning(OptimalSampleWarning):
    """The value returned is R's, and R's is wrong. The message gives the right one."""
