"""The base of the immutable input classes, whose fields are declared in `inputs`."""

import dataclasses
import reprlib
from collections.abc import Mapping
from typing import ClassVar, Self, TypeVar, dataclass_transform

import numpy as np

from . import checks
from .arrays import Shape, pick
from .docstrings import with_parameters
from .inputs import Input, choice, number, part, shared


class Record:
    """A frozen dataclass whose fields are checked once, when it is made."""

    inputs: ClassVar[Mapping[str, Input]] = {}
    section: ClassVar[str] = ""  # The heading of its flags.

    def __post_init__(self) -> None:
        values = vars(self)
        for name, declared in self.inputs.items():
            value = values[name]
            if value is None and declared.default is None and not declared.required:
                continue
            if declared.levels:
                values[name] = tuple(declared.domain.check(name, entry) for entry in _entries(value))
            else:
                values[name] = declared.domain.check(declared.name, value)
        checks.common_shape(self.per_scenario())
        self.check_together()

    def check_together(self) -> None:
        """Check what no field can check alone."""

    def per_scenario(self) -> dict[str, object]:
        """The inputs that have one value for each scenario, by their flat names."""
        named: dict[str, object] = {}
        for name, declared in self.inputs.items():
            value = getattr(self, name)
            if isinstance(value, Record):
                named |= value.per_scenario()
            elif declared.levels:
                stem, first = declared.levels
                named |= {f"{stem}{level}": entry for level, entry in enumerate(value or (), first)}
            elif declared.kind not in ("list", "text", "part"):
                named[declared.name] = value
        return named

    def given(self) -> dict[str, object]:
        """The fields that differ from their defaults."""
        return {
            name: value
            for name, declared in self.inputs.items()
            if isinstance(value := getattr(self, name), np.ndarray | tuple) or value != declared.default
        }

    def scenario(self, shape: Shape, index: Shape) -> Self:
        """One scenario out of many."""
        changes = {}
        for name, declared in self.inputs.items():
            value = getattr(self, name)
            if isinstance(value, Record):
                changes[name] = value.scenario(shape, index)
            elif declared.kind not in ("list", "text"):
                changes[name] = pick(value, shape, index)
        return self.changed(**changes)

    def changed(self, **changes: object) -> Self:
        """A checked copy, with some fields replaced."""
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]

    def _plain(self) -> dict[str, object]:
        return {name: _plain(getattr(self, name)) for name in self.inputs}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and type(other) is type(self) and self._plain() == other._plain()

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        plain = self._plain()
        fields = ", ".join(f"{name}={reprlib.repr(plain[name])}" for name in self.given())
        return f"{type(self).__name__}({fields})"


AnyRecord = TypeVar("AnyRecord", bound=Record)


# Frozen at run time only: told so, mypy mistypes the `Checked` fields that a subclass inherits.
@dataclass_transform(
    eq_default=False,
    kw_only_default=True,
    field_specifiers=(number, choice, part, shared),
)
def record(cls: type[AnyRecord]) -> type[AnyRecord]:
    """Make a subclass of `Record` a frozen dataclass, and list its inputs in its docstring."""
    dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)(cls)
    inputs = {}
    for field in dataclasses.fields(cls):  # type: ignore[arg-type]
        if declared := field.metadata.get("input"):
            required = field.default is dataclasses.MISSING
            inputs[field.name] = declared._replace(
                name=declared.flat_name or field.name,
                section=declared.section or cls.section,
                required=required,
                default=None if required else field.default,
            )
    cls.inputs = inputs
    cls.__doc__ = with_parameters(cls.__doc__, {name: each.help for name, each in inputs.items()})
    return cls


def _entries(value: object) -> list[object]:
    """A lone number is one level; an entry of a list may be an array."""
    if isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim):
        return list(value)
    return [value]


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
