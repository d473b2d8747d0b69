"""odr's arguments: their checks, and what ``expr`` hands from one call to the next."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from ...model import checks
from ...model.arrays import Floats, clip, where
from ...model.errors import InvalidInputError
from ..rlist import RList, dotted

Number: TypeAlias = ArrayLike
Given: TypeAlias = ArrayLike | None
Pair: TypeAlias = Sequence[float] | None
Text: TypeAlias = str | None
Listed: TypeAlias = Mapping[str, Any] | None
Values: TypeAlias = dict[str, Any]
ONE_PERCENT = np.float64(0.01)


class Default:
    """R's default for an argument, used only when ``expr`` does not supply one."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __repr__(self) -> str:
        return repr(self.value)

    def __eq__(self, other: object) -> bool:
        return bool(self.value == other)

    def __hash__(self) -> int:
        return hash(self.value)


FIVE_PERCENT: Any = Default(0.05)
HALF: Any = Default(0.5)
JOINT: Any = Default("joint")
NONE: Any = Default(0)
ONE: Any = Default(1)
YES: Any = Default(True)


def _test_name(name: str, value: object) -> str:
    return checks.choice(name, value.lower() if isinstance(value, str) else value, ("joint", "sobel"))


def _switch(name: str, value: object) -> bool:
    return value if type(value) is bool else bool(checks.choice(name, value, (True, False)))


def _open_share(name: str, value: object) -> Floats:
    return checks.share(name, value, zero=False, one=False)


DESCRIBES_DESIGN = "icc icc2 icc3 icc4 icc_m r12 r22 r32 r42 r12m r22m r32m r42m"
COSTS = "c1 c2 c3 c4 c1t c2t c3t c4t"
_NAMES_BY_CHECK: dict[Callable[[str, object], object], str] = {
    checks.share: DESCRIBES_DESIGN + " r2m power_dis",
    _open_share: "p Q sig_level power power_mod power_main power_med",
    checks.at_least: COSTS + " omega q q_a q_b q_mod q_main",
    checks.positive: "m n J K L",
    checks.numbers: "a b d gamma",
    checks.correlation: "r_yx r_mx r_mw r_yw r_ym",
    _switch: "cost_model two_tailed binary random_slope rounded aco ACO",
    _test_name: "test",
    partial(checks.choice, options=(1, 2)): "mod_level",
}
CHECKS = {name: check for check, names in _NAMES_BY_CHECK.items() for name in names.split()}
FIXED_BY_EXPR = frozenset(f"{DESCRIBES_DESIGN} {COSTS} omega".split())


class Checked(Values):
    """Checked arguments. Reading one that was left out says so."""

    def __missing__(self, name: str) -> Any:
        raise InvalidInputError(f"{name} is missing. Give it a number.", name=name)

    def __or__(self, changes: Any) -> "Checked":  # type: ignore[override]
        return Checked(self, **changes)


def checked(given: Values) -> Checked:
    """The statistical arguments that were given."""
    values = Checked()
    for name, value in given.items():
        if value is not None and name in CHECKS:
            values[name] = CHECKS[name](name, value.value if type(value) is Default else value)
    return values


def as_par(values: Values, given: Values) -> RList:
    """R's ``par``: every statistical argument, as None where it was left out."""
    plain = {name: float(value) if type(value) is np.float64 else value for name, value in values.items()}
    return RList({dotted(name): plain.get(name) for name in given if name in CHECKS})


def design_result(name: str, value: Any, functions: Sequence[str]) -> Mapping[str, Any]:
    if not hasattr(value, "get") or value.get("funName") not in functions:
        listed = " or ".join(function.replace(".", "_") for function in functions)
        raise InvalidInputError(f"{name} must be the result of {listed}.", name=name)
    return cast("Mapping[str, Any]", value)


def inherit(given: Values, par: Mapping[str, Any], renamed: Mapping[str, str]) -> None:
    """Fill in what describes the trial, and every argument left at a `Default`, from a design's ``par``."""
    for name, value in given.items():
        if name in FIXED_BY_EXPR or type(value) is Default or name in renamed:
            inherited = par.get(renamed.get(name) or dotted(name))
            if inherited is None:
                continue
            if value is None or type(value) is Default:
                given[name] = inherited
            elif name in FIXED_BY_EXPR:
                raise InvalidInputError(
                    f"{name} comes from expr. Leave it out, or leave out expr.", name=name
                )


def rounded(name: str, value: Floats) -> Floats:
    """A size to a whole number and the share to two decimals, as R rounds them, but never to nothing."""
    if name == "p":
        return clip(_nearest_step(value, 100), ONE_PERCENT, 1 - ONE_PERCENT)
    return np.maximum(_nearest_step(value, 1), 1)


def _nearest_step(value: Floats, per_unit: int) -> Floats:
    """R measures the distance to each neighbour as a float, and gives a tie to the even one."""
    steps = np.floor(value * per_unit)
    below, above = steps / per_unit, (steps + 1) / per_unit
    tie_goes_up = (above - value == value - below) & (steps % 2 == 1)
    return where((above - value < value - below) | tie_goes_up, above, below)
