"""The base of the immutable input classes."""

import reprlib
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from .arrays import Shape


class Record:
    """A frozen dataclass whose fields are checked once, when it is made."""

    def _check(self, name: str, check: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        object.__setattr__(self, name, check(name, getattr(self, name), *arguments, **options))

    def _check_if_given(self, name: str, check: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        if getattr(self, name) is not None:
            self._check(name, check, *arguments, **options)

    def _given(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        defaults = type(self)
        return {
            name: value
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray | tuple) or value != getattr(defaults, name, None)
        }

    def _scenario(self, shape: Shape, index: Shape) -> Self:
        """One scenario out of many."""
        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return self._with(**{name: np.broadcast_to(value, shape)[index] for name, value in arrays.items()})

    def _with(self, **changes: Any) -> Self:
        return type(self)(**vars(self) | changes)

    def _plain(self) -> dict[str, Any]:
        return {name: _plain(value) for name, value in vars(self).items()}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._plain() == other._plain()

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        given = self._given()
        shown = {name: value for name, value in self._plain().items() if name in given}
        fields = ", ".join(f"{name}={reprlib.repr(value)}" for name, value in shown.items())
        return f"{type(self).__name__}({fields})"


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
