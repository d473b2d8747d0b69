import warnings
from functools import partial

import numpy as np
import pytest

from benchmarks.measuring import seconds_in_r
from optimal_sample import RDefectWarning, r
from parity import recordings
from parity.calls import OLD, Call, r_source
from parity.cases import CASES
from parity.cases.departures import TWO


def usual_calls():
    """For each function, the first case that R answers: its help page's example, where it has one.

    R must have odr 1.7.3.
    """
    found = {}
    for call in CASES:
        if call.package == "odr" and call.release == OLD and "error" not in recordings.recorded(call):
            found.setdefault(call.function, call)
    return found


CALLS = usual_calls()
ANT_COLONIES = (
    "od.2m",
    "od.3m",
    "od.1.111",
    "od.1.111m",
    "od.2.221",
    "od.2.221m",
    "od.2m.111",
    "od.2m.111m",
    "od.2m.mod",
)


def quiet(call):
    """With no plot or printing, in either language."""
    takes = getattr(r, call.function.replace(".", "_")).__annotations__
    return call.changed(**{name: False for name in ("plots", "verbose") if name in takes})


@pytest.mark.parametrize("name", sorted(CALLS))
@pytest.mark.benchmark(max_time=0.3)
def test_one_call(name, timed, show):
    call = quiet(CALLS[name].changed(test="joint") if name == "od.2m.111" else CALLS[name])
    designs = {key: quiet(value) for key, value in call.arguments.items() if isinstance(value, Call)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RDefectWarning)
        arguments = call.python_arguments | {
            key: getattr(r, each.function.replace(".", "_"))(**each.python_arguments)
            for key, each in designs.items()
        }
        result, ours = timed(partial(getattr(r, name.replace(".", "_")), **arguments))
    assert result.axes if name == "plot.power" else result["funName"]
    setup = "; ".join(f"given.{key} <- {each}" for key, each in designs.items()) or "NULL"
    listed = ", ".join(
        f"{key}=" + (f"given.{key}" if key in designs else r_source(value))
        for key, value in call.arguments.items()
        if (name, key) != ("od.2m.only.mod", "plots")  # R always draws here.
    )
    slow = name in ANT_COLONIES or name == "plot.power"
    theirs = seconds_in_r(
        "odr", f"{name}({listed})", calls=1 if slow else 200, setup=setup, repeats=3 if slow else 5
    )
    target = 50 if name in ANT_COLONIES else 0.5
    show(f"{name}: R's time over ours", theirs / ours, at_least=None if name in ("re", "rpe") else target)


def test_many_budgets(timed, show):
    effects, design = np.linspace(0.1, 0.4, 100_000), r.od_2(**quiet(TWO).python_arguments)
    result, ours = timed(lambda: r.power_2(expr=design, d=effects, q=1, power=0.8))
    assert (np.diff(result.out.m) < 0).all()
    loop = "for (d in seq(0.1, 0.4, length.out = 100000)) power.2(expr = design, d = d, q = 1, power = 0.8)"
    theirs = seconds_in_r("odr", loop, setup=f"design <- {quiet(TWO)}", repeats=1)
    show("100,000 budgets: R's loop over our call", theirs / ours, at_least=20)
