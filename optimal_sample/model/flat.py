"""A record in flat form: one name for each number, as flags and file columns have them."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, cast

from . import checks
from .errors import InvalidInputError
from .inputs import Input
from .record import AnyRecord, Record

Values: TypeAlias = dict[str, Any]  # As they come from a user, before any check.
LEVELS: int = Input._field_defaults["last_level"]


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def kinds_of(declared: Input) -> list[type[Record]]:
    """The classes that a part may be."""
    return checks.concrete_kinds(cast("type[Record]", declared.choices[0]))


def flat_inputs(kind: type[Record]) -> dict[str, Input]:
    """With parts spelled out, and a numbered input for each level. Classes may share a name."""
    inputs: dict[str, Input] = {}
    for declared in kind.inputs.values():
        if declared.kind == "part":
            spelled_out = [each for one in kinds_of(declared) for each in flat_inputs(one).values()]
        else:
            spelled_out = _by_level(declared) if declared.levels else [declared]
        for each in spelled_out:
            first = inputs.setdefault(each.name, each)
            if first.kind == each.kind == "choice" and first.default == each.default:
                inputs[each.name] = first._replace(choices=tuple(dict.fromkeys(first.choices + each.choices)))
    return inputs


def _by_level(declared: Input) -> list[Input]:
    assert declared.levels
    stem, first = declared.levels
    likewise = f"{declared.label.format(first)}. Likewise {flag(stem)}{first + 1}, and so on."
    return [
        declared._replace(
            name=f"{stem}{level}",
            label=declared.label.format(level),
            help=likewise,
            phrase=declared.phrase.replace("{}", str(level)),
            blank=declared.blank or level > 2,
            hidden=level > first,
            levels=None,
        )
        for level in range(first, declared.last_level + 1)
    ]


def flat_values(record: Record) -> Values:
    """What `from_flat` needs to make the record again: what was given, and what is always stated."""
    values: Values = {}
    given = record.given()
    for name, declared in record.inputs.items():
        value = getattr(record, name)
        if isinstance(value, Record):
            values |= flat_values(value)
        elif declared.levels:
            stem, first = declared.levels
            values |= {f"{stem}{level}": entry for level, entry in enumerate(value, first)}
        elif value is not None and (name in given or declared.stated):
            values[declared.name] = value
    return values


def from_flat(kind: type[AnyRecord], values: Mapping[str, object], **ready: object) -> AnyRecord:
    """The record that flat values describe. Fields in ``ready`` are taken as they are."""
    fields = dict(ready)
    for name, declared in kind.inputs.items():
        if name in ready:
            continue
        if declared.kind == "part":
            fields[name] = _part(declared, values)
        elif declared.levels:
            fields[name] = by_level(values, *declared.levels, declared.last_level) or declared.default or ()
        elif declared.name in values or declared.required:
            fields[name] = required(values, declared.name)
    return kind(**fields)


def by_level(values: Mapping[str, object], stem: str, first: int, most: int = LEVELS) -> list[object]:
    last = max((level for level in range(first, most + 1) if f"{stem}{level}" in values), default=0)
    return [required(values, f"{stem}{level}") for level in range(first, last + 1)]


def _part(declared: Input, values: Mapping[str, object]) -> Record | None:
    """Of several classes, the one with the most required inputs that are all given: p0 makes a Binary."""
    kinds = kinds_of(declared)
    given = [name for kind in kinds for name in flat_inputs(kind) if name in values]
    if not given and not declared.required:
        return cast("Record | None", declared.default)
    complete = [kind for kind in kinds if set(_required_names(kind)) <= set(values)]
    chosen = max(complete or kinds[:1], key=lambda kind: len(_required_names(kind)))
    own = flat_inputs(chosen)
    for name in given:
        switched_off = values[name] is None or values[name] is False
        if name not in own and not switched_off:
            owners = [kind for kind in kinds if name in flat_inputs(kind)]
            lacking = [[each for each in _required_names(kind) if each not in values] for kind in owners]
            if all(lacking):
                ways = dict.fromkeys(" and ".join(names) for names in lacking)
                raise InvalidInputError(f"{name} needs {' or '.join(ways)}.", name=name)
            cause = " and ".join(_required_names(chosen))
            raise InvalidInputError(f"{name} does not apply when {cause} is given. Leave it out.", name=name)
    return from_flat(chosen, values)


def _required_names(kind: type[Record]) -> list[str]:
    return [name for name, declared in kind.inputs.items() if declared.required and not declared.levels]


def picked(values: Mapping[str, object], names: Iterable[str]) -> Values:
    return {name: values[name] for name in names if name in values}


def required(values: Mapping[str, object], name: str) -> Any:
    if name not in values:
        raise InvalidInputError(f"{name} is missing. Give it as {flag(name)} or as a column.", name=name)
    return values[name]


def with_flat(record: AnyRecord, flat_name: str, value: object) -> AnyRecord:
    """A copy with one input replaced, in whichever part or level it lies."""
    for name, declared in record.inputs.items():
        own = getattr(record, name)
        if isinstance(own, Record) and flat_name in flat_inputs(type(own)):
            return record.changed(**{name: with_flat(own, flat_name, value)})
        if declared.flat_name == flat_name:
            return record.changed(**{name: value})
        if declared.levels:
            stem, first = declared.levels
            entries = {f"{stem}{level}": entry for level, entry in enumerate(own, first)}
            if flat_name in entries:
                return record.changed(**{name: list((entries | {flat_name: value}).values())})
    return record.changed(**{flat_name: value})


def own_inputs(record: Record) -> dict[str, Input]:
    """The flat inputs of this very record and its parts, among all that its class might have."""
    inputs: dict[str, Input] = {}
    for name, declared in record.inputs.items():
        if isinstance(own := getattr(record, name), Record):
            inputs = own_inputs(own) | inputs
        elif declared.kind != "part":
            inputs |= {each.name: each for each in (_by_level(declared) if declared.levels else [declared])}
    return inputs
