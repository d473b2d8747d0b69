"""How each of R's registered faults shows. Whether our own answer is right is a separate question."""

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .calls import OLD, Call, Data
from .direct import ants, odr_powers, two_arm
from .direct.judging import Unverifiable, Values, Wrong
from .direct.odr_formulas import Nesting
from .verifying import inputs

if TYPE_CHECKING:
    from .verdicts import Verdict

FALLEN_BACK_ON = {
    "sig.level": 0.05,
    "two.tailed": True,
    "binary": True,
    "Q": 0.5,
    "random.slope": True,
    "q": 1,
    "test": "joint",
}
IGNORED: dict[str, list[Values]] = {
    "power.2m.mod": [{"constraint": None}],
    "power.2.mod": [{"n": None, "p": None}],
    "power.2m.111": [{"rounded": False}],
    "plot.power": [
        {"n": None, "p": None, "J": None} | each for each in ({}, {"omega": None}, {"d": None, "q": None})
    ],
}


def r_fails(verdict: "Verdict") -> bool:
    numbers = [value for value in verdict.r.values() if isinstance(value, float)]
    numbers += [y for curve in verdict.r.get("curves", []) for y in curve["y"]]
    no_answer = "error" in verdict.theirs or not verdict.r or not np.isfinite(numbers).all()
    return no_answer and "error" not in verdict.ours


def impossible_design(verdict: "Verdict") -> bool:
    return "error" not in verdict.theirs and min(np.min(verdict.r[name]) for name in ("k0", "k1")) < 1


def annealer_stops_short(verdict: "Verdict") -> bool:
    """R's design has the power and the cost that R says, so the two objectives are the same."""
    if not verdict.both_answer:
        return False
    v, count = inputs(verdict.call, verdict.given), np.size(verdict.r["k0"])
    designs = [
        {name: np.atleast_1d(verdict.r[name])[number] for name in two_arm.SIZES} for number in range(count)
    ]
    pairs = list(zip(two_arm.scenarios(v), designs, strict=True))
    powers = [scenario.power(design) for scenario, design in pairs]
    costs = [scenario.cost(design) for scenario, design in pairs]
    # R's loop ends a step before its fixed point.
    same_power = np.allclose(
        powers, verdict.r["power"] if "power" in verdict.r else v["beta"], rtol=0, atol=2e-4
    )
    return bool(same_power and np.allclose(costs, v["C"] if "C" in v else verdict.r["cost"], rtol=1e-9))


def negative_effect(verdict: "Verdict") -> bool:
    return verdict.both_answer and bool(np.min(verdict.r["delta"]) < 0)


def misread_sizes(verdict: "Verdict") -> bool:
    x, expected = verdict.given.get("x"), {0: 3, 1: 2, 2: 2}.get(verdict.given.get("optimal", -1))
    if "error" not in verdict.ours or x is None or expected is None:
        return False
    sizes = np.ravel(list(x.values()) if isinstance(x, dict) else x)
    return len(sizes) > expected or bool(np.any(sizes <= 0))


def draws_at_random(verdict: "Verdict") -> bool:
    """R's own draws fit the distribution that ours are held to."""
    if not verdict.both_answer:
        return False
    try:
        ants.Mixture(inputs(verdict.call, verdict.given)).check(verdict.theirs.get("value"))
    except Wrong:
        return False
    except Unverifiable:
        return True  # The check of our draws then says so, and the call does not pass.
    return True


def colony_is_dearer(verdict: "Verdict") -> bool:
    return _same_objective(verdict, verdict.call) and _no_dearer(verdict)


def _same_objective(verdict: "Verdict", call: Call) -> bool:
    """At R's own allocation we give R's budget."""
    if not (verdict.both_answer and "m" in verdict.r and "m" in verdict.python):
        return False
    return verdict.agrees_with(call.changed(**{name: verdict.r[name] for name in _nesting(call).choices}))


def _no_dearer(verdict: "Verdict") -> bool:
    count = verdict.python[
        _nesting(verdict.call).count
    ]  # R's is a root good to 1e-4, which can flatter its budget.
    return bool(verdict.python["m"] <= verdict.r["m"] * (1 + 1e-4 / count))


def _nesting(call: Call) -> Nesting:
    return Nesting(call.function.split(".")[1])


def start_is_kept(verdict: "Verdict") -> bool:
    """At R's own n and p we give R's variance."""
    if not verdict.both_answer or "n" in verdict.given or verdict.call.release != OLD:
        return False
    return verdict.agrees_with(verdict.call.changed(n=verdict.r["n"], p=verdict.r["p"]))


def forgets_settings(verdict: "Verdict") -> bool:
    """We give R's number for a design that has the defaults which R falls back on."""
    if not verdict.both_answer or "expr" not in verdict.given:
        return False
    design = verdict.given["expr"]
    unusual = [name for name, usual in FALLEN_BACK_ON.items() if design["par"].get(name, usual) != usual]
    subsets = (subset for count in range(len(unusual)) for subset in combinations(unusual, count + 1))
    pars = (design["par"] | {name: FALLEN_BACK_ON[name] for name in subset} for subset in subsets)
    return any(verdict.agrees_with(verdict.call.changed(expr=design | {"par": par})) for par in pars)


def ignores_arguments(verdict: "Verdict") -> bool:
    """We give R's number once the argument that R ignores is taken away."""
    call = verdict.call
    if call.function == "od.2m.111":
        return "Jlim" in verdict.given and _same_objective(verdict, call.changed(Jlim=None))
    return verdict.both_answer and any(
        verdict.agrees_with(call.changed(**each)) for each in IGNORED[call.function]
    )


def contradictory_arguments(verdict: "Verdict") -> bool:
    if "error" not in verdict.ours or "error" in verdict.given.get("expr", {}):
        return False
    v, nesting = inputs(verdict.call, verdict.given), _nesting(verdict.call)
    other_size = nesting.count if v["cost_model"] else "m"
    nothing_to_solve = not odr_powers.unknowns(verdict.call.function.removeprefix("power."), v)
    return other_size in v or nothing_to_solve or not v.get("constraint", {}).keys() <= set(nesting.choices)


def impossible_inputs(verdict: "Verdict") -> bool:
    if "error" not in verdict.ours or "error" in verdict.given.get("expr", {}):
        return False
    v = inputs(verdict.call, verdict.given)
    amounts = ["n", "J", "K", "L", "m", *(f"c{level}{arm}" for level in "1234" for arm in ("", "t"))]
    if not v.get("two_tailed", True):
        amounts += ["d", "gamma", "a", "b"]
    iccs = sum(np.asarray(v.get(f"icc{level}", 0)) for level in "234")
    return bool(np.any(iccs > 1)) or any(np.any(np.less(v.get(name, 0), 0)) for name in amounts)


def rows_are_unsorted(verdict: "Verdict") -> bool:
    return verdict.both_answer and not _data(verdict.given)["id"].is_monotonic_increasing


def in_order(verdict: "Verdict") -> Call:
    data = verdict.call.arguments["data"]
    if isinstance(data, Data):
        return verdict.call.changed(data=Data("two_stage", data.seed))
    return verdict.call.changed(data=_data(verdict.given).sort_values("id", kind="stable"))


def unusable_data(verdict: "Verdict") -> bool:
    if "error" not in verdict.ours:
        return False
    data = _data(verdict.given)
    shares = pd.to_numeric(data["A"], errors="coerce").between(0, 1, inclusive="neither")
    needs_shares = verdict.call.function == "Calsamplesize"
    return bool((data.groupby("id")["Z"].nunique() < 2).any() or (needs_shares and not shares.all()))


def _data(given: Values) -> pd.DataFrame:
    return pd.DataFrame(given["data"])
