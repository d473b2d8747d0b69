"""Writing a docstring's Parameters section, so that an argument shared by many is described once."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])


def with_parameters(docstring: str | None, described: Mapping[str, str]) -> str:
    """The docstring, with these parameters ahead of its first section."""
    text = inspect.cleandoc(docstring or "")
    first_section = re.search(r"\n\n\w+\n-+\n|\Z", text)
    cut = first_section.start() if first_section else len(text)
    entries = "".join(f"\n{name}\n    {help}" for name, help in described.items())
    return f"{text[:cut]}\n\nParameters\n----------{entries}{text[cut:]}"


def glossary(entries: Mapping[str, str]) -> dict[str, str]:
    """From entries whose keys list several names."""
    return {name: help for names, help in entries.items() for name in names.split()}


def documented(arguments: Mapping[str, str]) -> Callable[[Function], Function]:
    """Describe each of a function's arguments from a glossary, which must know them all."""

    def describe(function: Function) -> Function:
        names_by_help: dict[str, list[str]] = {}
        for name in (each for each in inspect.signature(function).parameters if each != "self"):
            names_by_help.setdefault(arguments[name], []).append(name)
        entries = {", ".join(names): help for help, names in names_by_help.items()}
        function.__doc__ = with_parameters(function.__doc__, entries)
        return function

    return describe
