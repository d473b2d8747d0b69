"""Conditions on rows, as people type them."""

from collections.abc import Iterable

from ..model.errors import InvalidInputError


def where_from(conditions: Iterable[str]) -> dict[str, list[str]]:
    """Conditions on one column are alternatives, and those on different columns must all hold."""
    where: dict[str, list[str]] = {}
    for condition in conditions:
        column, _, value = condition.partition("=")
        if not (column and value) or column[-1] in "!<>":
            raise InvalidInputError(f"--where takes COLUMN=VALUE, such as wave=0, got {condition!r}.")
        where.setdefault(column.strip(), []).append(value.removeprefix("="))
    return where
