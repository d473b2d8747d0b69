"""R's lists and argument names."""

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


@cache
def dotted(name: str) -> str:
    """R's spelling of a Python name."""
    return name.replace("_", ".")
