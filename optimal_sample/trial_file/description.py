"""A trial's parts together, and the address of each of their values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Self, TypeAlias, TypeVar

from ..files.headers import nearly, normalised
from ..model import inputs
from ..model.analysis import Analysis
from ..model.errors import InvalidInputError
from ..model.inputs import Domain, Input, number
from ..model.outcomes import Outcome
from ..model.record import Record, record
from . import values
from .parts import Arm, Level, Part, Subgroup
from .schedules import Schedule
from .tables import AnalysisTable, OutcomeTable, SpilloverTable
from .values import OptionalSingle, refuse, shown, single

MOST_ARMS, MOST_LEVELS = 10, 8
AnyPart = TypeVar("AnyPart", bound=Part)
Table: TypeAlias = Mapping[str, object]
if TYPE_CHECKING:
    from ..model.inputs import Checked

    Arms: TypeAlias = Checked[Sequence[Arm | Table], tuple[Arm, ...]]
    Levels: TypeAlias = Checked[Sequence[Level | Table], tuple[Level, ...]]
    Scheduled: TypeAlias = Checked[Schedule | Table, Schedule]
    Measured: TypeAlias = Checked[Outcome | OutcomeTable | Table, OutcomeTable]
    Tested: TypeAlias = Checked[Analysis | AnalysisTable | Table, AnalysisTable]
    Divided: TypeAlias = Checked[Subgroup | Table | None, Subgroup | None]
    Saturated: TypeAlias = Checked[SpilloverTable | Table | None, SpilloverTable | None]
else:
    Arms, Levels, Scheduled, Divided = list[Arm], list[Level], Schedule, Subgroup | None
    Measured, Tested = Outcome | dict[str, object], Analysis | dict[str, object]
    Saturated = dict[str, object] | None

KINDS: tuple[type[Part], ...] = (Arm, Level, Schedule, Subgroup, OutcomeTable, AnalysisTable, SpilloverTable)
OPTIONAL: tuple[type[Part], ...] = (Subgroup, SpilloverTable)  # A trial without one has None.
TABLE_NAMES = ("outcome", "schedule", "analysis", "subgroup", "spillovers")
TOP_KEYS = ("version", "randomize", "power", "budget")


def homes_of(key: str) -> list[str]:
    """The headings of the tables that have a key."""
    return [
        f"[[{kind.table}]]" if kind in (Arm, Level) else f"[{kind.table}]"
        for kind in KINDS
        if key in kind.inputs
    ]


def unknown_key(address: str, key: str, known: Sequence[str]) -> InvalidInputError:
    if key in TOP_KEYS:
        remedy = "It belongs at the top of the file, before any table."
    elif homes := homes_of(key):
        remedy = f"It belongs under {' or '.join(homes)}."
    elif close := nearly(key, known):
        remedy = f"Did you mean {close}?"
    else:
        remedy = f"The keys there are {', '.join(known)}."
    return refuse(address, f"is not a key of a trial. {remedy}")


def _part(kind: type[AnyPart], name: str, given: object) -> AnyPart:
    """From itself or from a table of its keys."""
    if isinstance(given, Outcome) and kind is OutcomeTable:
        given = OutcomeTable.of(given)
    elif isinstance(given, Analysis) and kind is AnalysisTable:
        given = AnalysisTable.of(given)
    if isinstance(given, kind):
        return given
    if not isinstance(given, Mapping):
        raise refuse(name, f"must be a table of keys, got {shown(given)}.")
    own_name = given.get("name") if kind in (Arm, Level) else None
    for key in given:
        if key not in kind.inputs:
            where = own_name[: values.LONGEST_NAME] if isinstance(own_name, str) else name
            raise unknown_key(f"{where}.{str(key)[:40]}", str(key), list(kind.inputs))
    for key, declared in kind.inputs.items():
        if declared.required and key not in given:
            raise refuse(f"{name}.{key}", f"is missing. {declared.help}")
    make: Callable[..., AnyPart] = kind
    return make(**given)


def _parts(kind: type[AnyPart], least: int, most: int, name: str, given: object) -> tuple[AnyPart, ...]:
    if not isinstance(given, list | tuple):
        raise refuse(
            name, f"must be a list. In a file, begin each one with [[{name}]], in two pairs of brackets."
        )
    if not least <= len(given) <= most:
        raise refuse(name, f"must list from {least} to {most}, got {len(given):,}.")
    parts = tuple(_part(kind, name, each) for each in given)
    values.NAMES.check(name, [each.prefix for each in parts])
    for each in parts:
        if each.prefix.casefold() in TABLE_NAMES:
            raise refuse(name, f"has the name {each.prefix!r}, which is a table's. Choose another word.")
    return parts


@record
class Description(Record):
    """What a trial file holds."""

    arms: Arms = number(
        Domain(partial(_parts, Arm, 2, MOST_ARMS)),
        "Arms",
        "The first is the control.",
        kind="list",
        kw_only=False,
    )
    levels: Levels = number(
        Domain(partial(_parts, Level, 1, MOST_LEVELS)), "Levels",
        "From the top down. The last is what is measured, so one level alone is a trial of individuals.",
        kind="list", kw_only=False,
    )  # fmt: skip
    schedule: Scheduled = number(
        Domain(partial(_part, Schedule)), "Schedule", "By default, one period and a sequence for each arm.",
        default=Schedule(), kind="text",
    )  # fmt: skip
    outcome: Measured = number(
        Domain(partial(_part, OutcomeTable)), "Outcome",
        "A dict with the file's keys, or an outcome such as ``Binary(p0=0.3)`` with no effect or ICC.",
        default=OutcomeTable(), kind="text",
    )  # fmt: skip
    analysis: Tested = number(
        Domain(partial(_part, AnalysisTable)), "Analysis", "A dict with the file's keys, or an `Analysis`.",
        default=AnalysisTable(), kind="text",
    )  # fmt: skip
    subgroup: Divided = number(
        Domain(partial(_part, Subgroup)), "Subgroup", "To test how the effect differs in some units.",
        default=None, kind="text",
    )  # fmt: skip
    spillovers: Saturated = number(
        Domain(partial(_part, SpilloverTable)), "Spillovers",
        "A dict with the file's keys, to treat a share of each cluster's units.", default=None, kind="text",
    )  # fmt: skip
    randomize: str | None = number(
        values.NAME, "Randomized level", "The name of the level that is randomized. By default, the top one.",
        default=None, kind="text",
    )  # fmt: skip
    power: OptionalSingle = number(
        single(inputs.OPEN_SHARE), "Power", "The power to reach, unless a question gives one.", default=None
    )
    budget: OptionalSingle = number(
        single(inputs.POSITIVE), "Budget", "The money available, unless a question gives it.", default=None
    )

    def per_scenario(self) -> dict[str, object]:
        named: dict[str, object] = {"power": self.power, "budget": self.budget}
        for part in parts_of(self):
            for key, value in part.given().items():
                if isinstance(value, tuple):
                    named |= {f"{part.address(key)}[{place}]": each for place, each in enumerate(value, 1)}
                else:
                    named[part.address(key)] = value
        return named

    def scenario(self, shape: tuple[int, ...], index: tuple[int, ...]) -> Self:
        return (
            super()
            .scenario(shape, index)
            .changed(**_replaced(self, {id(part): part.scenario(shape, index) for part in parts_of(self)}))
        )


def parts_of(trial: Description) -> Iterator[Part]:
    yield from (*trial.levels, *trial.arms, trial.schedule, trial.outcome, trial.analysis)
    yield from filter(None, (trial.subgroup, trial.spillovers))


def _replaced(trial: Description, new: Mapping[int, Part]) -> dict[str, object]:
    """Its fields, with new parts in place of those with some identities."""
    fields: dict[str, object] = {
        name: tuple(new.get(id(part), part) for part in getattr(trial, name)) for name in ("arms", "levels")
    }
    tables = {name: getattr(trial, name) for name in TABLE_NAMES}
    return fields | {name: new.get(id(part), part) for name, part in tables.items()}


def addresses(trial: Description) -> dict[str, Input]:
    """Every key that the trial may have, given or not."""
    found = {key: trial.inputs[key] for key in TOP_KEYS[1:]}
    for part in parts_of(trial):
        for key, declared in part.inputs.items():
            label = f"{declared.label} ({part.prefix})" if isinstance(part, Arm | Level) else declared.label
            found.setdefault(part.address(key), declared._replace(name=part.address(key), label=label))
    for kind in OPTIONAL:  # So that one can be added.
        for key, declared in kind.inputs.items():
            found.setdefault(f"{kind.table}.{key}", declared._replace(name=f"{kind.table}.{key}"))
    return found


def address_for(trial: Description, typed: str) -> str:
    """The address that some text means, in any letter case."""
    known = addresses(trial)
    if typed in known:
        return typed
    if matches := [each for each in known if normalised(each) == normalised(typed)]:
        return matches[0]
    prefix, _, key = typed.rpartition(".")
    owners = [part for part in parts_of(trial) if normalised(part.prefix) == normalised(prefix)]
    if owners:
        raise unknown_key(typed, key, list(owners[0].inputs))
    with_key = [part.address(key) for part in parts_of(trial) if key in part.inputs]
    close = with_key[0] if with_key and not prefix else nearly(typed, known)
    names = ", ".join(dict.fromkeys(part.prefix for part in parts_of(trial)))
    remedy = f"Did you mean {close}?" if close else f"Write NAME.KEY, where NAME is one of {names}."
    raise refuse(typed[:80], f"is not a value of this trial. {remedy}")


AnyDescription = TypeVar("AnyDescription", bound=Description)


def with_values(trial: AnyDescription, changes: Mapping[str, object]) -> AnyDescription:
    """A copy with values replaced, by address. None removes one, and a key replaces its alternatives."""
    changes = {address_for(trial, typed): value for typed, value in changes.items()}
    top = {key: changes.pop(key) for key in TOP_KEYS if key in changes}
    new = {}
    for part in parts_of(trial):
        own = {key: changes.pop(part.address(key)) for key in part.inputs if part.address(key) in changes}
        given = {key for key, value in own.items() if value is not None}
        cleared = {key: None for keys in part.alternatives if given & set(keys) for key in keys}
        if own:
            usual = {key: part.inputs[key].default for key in own.keys() - given}
            new[id(part)] = part.changed(**cleared | own | usual)
    added: dict[str, dict[str, object]] = {}
    for address, value in changes.items():  # Any that are left belong to a table that the trial lacks.
        table, _, key = address.partition(".")
        if value is not None:
            added.setdefault(table, {})[key] = value
    return trial.changed(**_replaced(trial, new) | added, **top)
