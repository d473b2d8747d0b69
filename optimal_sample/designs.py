"""The one list of designs that have a shorthand. Each is loaded only when it is used."""

from importlib import import_module
from typing import Any

from .model.record import Record
from .planning.families import Family
from .planning.statement import Statement

DESIGNS = ("two-arm", "multi-arm", "multi-period", "multilevel", "two-stage")


def family_named(design: str) -> Family[Any]:
    family: Family[Any] = import_module(f".{design.replace('-', '_')}.flags", __package__).FAMILY
    return family


def families() -> list[Family[Any]]:
    return [family_named(design) for design in DESIGNS]


def family_stating(statement: type[Statement]) -> Family[Any]:
    """That of the package which a statement belongs to."""
    return family_named(statement.__module__.split(".")[1])


def family_taking(subject: object, **parts: object) -> Family[Any]:
    """The one that takes the subject and the most of these parts. Stating a trial then names any stranger."""

    def takes(kind: object, value: object) -> bool:
        return isinstance(kind, type) and issubclass(kind, Record) and isinstance(value, kind)

    def fit(family: Family[Any]) -> tuple[bool, int]:
        kinds = {
            name: each.choices[0] for name, each in family.statement.inputs.items() if each.kind == "part"
        }
        kinds["design"] = family.design_type
        return takes(next(iter(kinds.values())), subject), sum(
            takes(kinds[name], part) for name, part in parts.items()
        )

    return max(families(), key=fit)
