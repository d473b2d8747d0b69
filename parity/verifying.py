"""Checking our answer to a call by a direct calculation, without R's answer."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from .calls import Call
from .direct import annealer, ants, odr_designs, odr_powers, two_arm
from .direct.judging import Unverifiable, Values, require_equal
from .direct.odr_powers import in_python

DEFAULTS = Path(__file__).with_name("defaults.json")
MANY_ANTS = 20_000
LISTS = ("lim", "range", "by", "d_p", "d_n", "d_J")  # Endings of the arguments that are never one number.


@cache
def recorded_defaults() -> dict[str, dict[str, Values]]:
    """R's arguments in order, with their defaults, by reference and function."""
    defaults: dict[str, dict[str, Values]] = json.loads(DEFAULTS.read_text())
    return defaults


def inputs(call: Call, given: Values) -> Values:
    """``given`` is the call's arguments, with R's results in place of nested calls."""
    defaults = recorded_defaults()[call.reference][call.function]
    given = in_python(given) | {"release": call.release}
    if call.package == "odr" and call.function.startswith("power."):
        return odr_powers.inputs(call.function.removeprefix("power."), defaults, given)
    return given if call.function == "plot.power" else in_python(defaults) | given


@np.errstate(all="ignore")
def verify(call: Call, given: Values, ours: Values) -> None:
    """Raise `Wrong` or `Unverifiable` unless our answer is right."""
    if call.package not in ("Optimal.sample", "odr"):
        raise Unverifiable(f"there is no direct calculation for {call.function}")
    v, (kind, _, suffix) = inputs(call, given), call.function.partition(".")
    if kind in ("maxpower", "mincost"):
        two_arm.check(v, ours)
    elif kind == "initialconditions":
        annealer.check_start(v, ours)
    elif call.package == "Optimal.sample":
        annealer.check_objective(call.function, v, ours)
    elif kind == "gen":
        _check_draws(call, given, ours)
    elif any(np.size(value) > 1 for name, value in v.items() if not name.endswith(LISTS)):
        raise Unverifiable("the direct calculation takes one scenario at a time")
    elif kind == "od":
        odr_designs.check(suffix, v, ours["out"])
        _check_handed_on(v, ours["par"])
    elif kind == "power":
        odr_powers.check_power(suffix, v, ours["out"])
    elif kind == "plot":
        odr_powers.check_plot(v, ours["curves"])
    else:
        odr_powers.check_efficiency(v, ours[kind])


def _check_draws(call: Call, given: Values, ours: Values) -> None:
    """A few draws show only gross errors, so we also make many from the same inputs."""
    ants.Mixture(inputs(call, given)).check(ours["value"])
    many = {"n_of_ants": MANY_ANTS}
    ants.Mixture(inputs(call, given) | many).check(call.changed(**many).in_python()["value"])


def _check_handed_on(v: Values, par: Values) -> None:
    """A later call reads the trial's description from ``par``."""
    for name, value in in_python(par).items():
        if name in v and not isinstance(value, str):
            require_equal(f"par's {name}", value, v[name])
