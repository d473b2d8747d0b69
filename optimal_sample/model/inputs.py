"""Declaring an input once, for its check, docstring, flag, file column, plot axis and methods sentence."""

import dataclasses
from collections.abc import Callable, Collection
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from . import checks
from .arrays import Array, Numeric

Given = TypeVar("Given")
Kept = TypeVar("Kept")

if TYPE_CHECKING:

    class Checked(Generic[Given, Kept]):
        """Tells a type checker that a field is given as one type, and kept as another."""

        def __get__(self, record: object, owner: object = None) -> Kept: ...
        def __set__(self, record: object, value: Given) -> None: ...

    Number: TypeAlias = Checked[ArrayLike, Numeric]
    OptionalNumber: TypeAlias = Checked[ArrayLike | None, Numeric | None]
    Listed: TypeAlias = Checked[ArrayLike, Array]
    OptionalListed: TypeAlias = Checked[ArrayLike | None, Array | None]
    EachLevel: TypeAlias = Checked[ArrayLike | list[ArrayLike] | None, tuple[Numeric, ...]]
else:
    Number = Listed = EachLevel = ArrayLike
    OptionalNumber = OptionalListed = ArrayLike | None


class Domain(NamedTuple):
    """The values that an input may take: their check, and the span that a plot may show."""

    check: Callable[[str, object], object]
    span: tuple[float, float] | None = None


ANY_NUMBER = Domain(checks.numbers, (-inf, inf))
POSITIVE = Domain(checks.positive, (0, inf))
NON_NEGATIVE = Domain(checks.at_least, (0, inf))
ONE_OR_MORE = Domain(partial(checks.at_least, least=1), (1, inf))
COUNT = Domain(checks.count)
SHARE = Domain(checks.share, (0, 0.99))
SHARE_BELOW_ONE = Domain(partial(checks.share, one=False), (0, 0.99))
SHARE_ABOVE_ZERO = Domain(partial(checks.share, zero=False), (0.01, 1))
OPEN_SHARE = Domain(partial(checks.share, zero=False, one=False), (0.001, 0.999))
CORRELATION = Domain(checks.correlation, (-0.99, 0.99))
SHARES_OF_WHOLE = Domain(checks.shares_of_whole)


class Input(NamedTuple):
    """One input, as every front sees it."""

    name: str
    label: str  # For an axis or a form.
    help: str
    kind: Literal["number", "list", "choice", "switch", "text", "part"] = "number"
    domain: Domain = ANY_NUMBER
    section: str = ""
    default: object = None
    required: bool = False
    choices: tuple[object, ...] = ()  # For a part, its base class.
    phrase: str = ""  # For a methods paragraph, with {number}, {level}, {money} or {size} for its value.
    stated: bool = False  # Shown in tables and methods even at its default.
    blank: bool = False  # Its cells in a file may be empty.
    levels: tuple[str, int] | None = None  # With an entry for each level: its flat stem and first level.
    last_level: int = 6  # Flags and columns go this far. Python takes any number of levels.
    numbered: str = ""  # The stem of the columns that a table spreads this list over.
    makes_lists: tuple[str, ...] = ()  # Inputs that list a value for each of this one's, when it is given.
    needs: str = ""  # A file's column counts only beside this other input, or one of several, with spaces.
    replaces: str = ""  # The input that it stands in for. Where a file gives both, this is a note.
    recent: bool = False  # Newer than format 1, whose files may use the name for a note.
    hidden: bool = False  # Left out of the command's help.
    flat_name: str = ""  # For flags and columns, where the field's name would not do outside its class.
    broadcasts: bool = True  # If not, a sweep asks for one of its values at a time.


def number(
    domain: Domain,
    label: str,
    help: str = "",
    *,
    default: object = dataclasses.MISSING,
    kw_only: bool = True,
    **facts: Any,
) -> Any:
    """A field of a `record` that holds a number for each scenario. ``facts`` are fields of `Input`."""
    facts.setdefault("blank", default is None)
    return shared(
        Input("", label, help or f"{label}.", domain=domain, **facts), default=default, kw_only=kw_only
    )


def shared(declared: Input, *, default: object = dataclasses.MISSING, kw_only: bool = True) -> Any:
    """A field for an input that several records have."""
    return dataclasses.field(default=default, kw_only=kw_only, metadata={"input": declared})


def choice(
    options: Collection[object],
    label: str,
    help: str = "",
    *,
    default: object = dataclasses.MISSING,
    kw_only: bool = True,
    **facts: Any,
) -> Any:
    """A field that holds one of some options. With False and True, its flag takes no value."""
    is_switch = all(isinstance(option, bool) for option in options)
    domain = Domain(partial(checks.choice, options=options))
    facts |= {"kind": "switch", "blank": True} if is_switch else {"kind": "choice"}
    return number(domain, label, help, default=default, kw_only=kw_only, choices=tuple(options), **facts)


def part(kind: type, help: str, *, default: object = dataclasses.MISSING) -> Any:
    """A field that holds another record, of this class or, if it is abstract, of any that implements it."""
    domain = Domain(partial(checks.instance, kind=kind))
    return number(domain, "", help, default=default, kind="part", choices=(kind,))
