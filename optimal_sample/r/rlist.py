"""R's lists and argument names."""

from collections.abc import Mapping
from functools import cache
from typing import Any


class RList(dict[str, Any]):
    """A named R list. Read it as ``result["out"]["power.mod"]`` or ``result.out.power_mod``."""

    def __getattr__(self, name: str) -> Any:
        for key in (name, dotted(name)):
            if key in self:
                return self[key]
        raise AttributeError(f"No field {name!r} here. The fields are {', '.join(self)}.")

    def __dir__(self) -> list[str]:
        return [key.replace(".", "_") for key in self]


def unnamed(value: object) -> object:
    """The entries of a named vector, or the rows of a named matrix. R reads these by position."""
    return list(value.values()) if isinstance(value, Mapping) else value


@cache
def dotted(name: str) -> str:
    """R's spelling of a Python name."""
    return name.replace("_", ".")
