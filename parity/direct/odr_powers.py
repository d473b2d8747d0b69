"""Whether an answer of a ``power`` function, of ``re`` or of ``plot.power`` follows from its inputs."""

import numpy as np
from scipy import optimize

from . import odr_formulas as formulas
from .judging import Values, Wrong, require_equal
from .odr_formulas import HYPOTHESES, Nesting

# What a design never hands to a power function. Its effects it hands only to those listed below.
NOT_INHERITED = {"m", "power", "power_mod", "n", "J", "K", "p", "d", "gamma", "a", "b"}
INHERITED_EFFECTS = {"1": ["d"], "1.111m": ["gamma"]} | {
    name: ["a", "b"] for name in ("1.111", "2.221", "2m.111")
}
POINTS_OF_A_CURVE = 12


def in_python(values: Values) -> Values:
    return {name.replace(".", "_"): value for name, value in values.items() if value is not None}


def inputs(suffix: str, defaults: Values, given: Values) -> Values:
    """Every input, from R's defaults, then the design in ``expr``, then the call itself."""
    v = in_python(defaults) | given
    if "expr" not in given:
        return v
    nesting, par = Nesting(suffix.split(".")[0]), in_python(given["expr"]["par"])
    par["q"] = par.get("q_main") if suffix == "1" else par.get("q") if suffix not in HYPOTHESES else None
    names = {name.replace(".", "_") for name in defaults} - NOT_INHERITED
    effects = INHERITED_EFFECTS.get(suffix, [])
    if len(effects) > 1 or "power" not in v or ("m" if v["cost_model"] else nesting.count) not in v:
        names.update(effects)
    inherited = {name: par[name] for name in names if par.get(name) is not None}
    allocation = _allocation(nesting, given["expr"], rounded=v.get("rounded", False))
    return {**v, **inherited, **allocation, **given.get("constraint", {}), **given}


def _allocation(nesting: Nesting, design: Values, *, rounded: bool) -> Values:
    allocation = {name: design["out"][name] for name in nesting.choices}
    if not rounded:
        return allocation
    share = min(max(round(allocation["p"], 2), 0.01), 0.99)
    return {name: max(round(allocation[name]), 1) for name in nesting.sizes} | {"p": share}


def unknowns(suffix: str, v: Values) -> list[str]:
    size = "m" if v["cost_model"] else Nesting(suffix.split(".")[0]).count
    effects = INHERITED_EFFECTS.get(suffix, ["gamma"] if suffix in HYPOTHESES else ["d"])
    return [name for name in (size, *effects, _power_name(suffix)) if name not in v]


def _power_name(suffix: str) -> str:
    return "power_mod" if suffix.endswith(".mod") else "power"


def check_power(suffix: str, v: Values, out: Values) -> None:
    nesting, out = Nesting(suffix.split(".")[0]), in_python(out)
    if not set(unknowns(suffix, v)) <= out.keys() or out.keys() & v.keys():
        raise Wrong(f"it solves for {', '.join(out)}, where {', '.join(unknowns(suffix, v))} was asked")
    v = v | out | {"near_tail_only": suffix == "2.mod"}
    v["count"] = v["m"] / nesting.unit_cost(v) if v["cost_model"] else v[nesting.count]
    if nesting.count in out:
        require_equal(nesting.count, out[nesting.count], v["count"])
    hypothesis = suffix if suffix in HYPOTHESES else "main"
    require_equal("the power", v[_power_name(suffix)], formulas.power(hypothesis, nesting, v))


def check_efficiency(v: Values, ratio: float) -> None:
    nesting = Nesting(v["od"]["funName"].removeprefix("od."))
    designs = [
        in_python(v[name]["par"]) | _allocation(nesting, v[name], rounded=v["rounded"])
        for name in ("od", "subod")
    ]
    best, other = (nesting.variance(design) * nesting.unit_cost(design) for design in designs)
    require_equal("the ratio", ratio, best / other)


def check_plot(given: Values, curves: list[Values]) -> None:
    """``curves`` come panel by panel, and a moderator's before the main effect's."""
    expr = given["expr"]
    nesting = Nesting(expr["funName"].split(".")[1])
    v = {"sig_level": 0.05, "two_tailed": True} | in_python(expr["par"]) | {"power": 0.8}
    v |= {name: given[name] for name in ("d", "q", "power", "release") if name in given}
    hypotheses = ["2m.mod", "main"] if expr["funName"] == "od.2m.mod" else ["main"]
    budget = given.get("m") or _plotted_budget(nesting, v, given)
    panels = [name for name in nesting.choices if name in given.get("by", nesting.choices)]
    wanted = [(name, hypothesis) for name in panels for hypothesis in hypotheses]
    require_equal("the number of curves", len(curves), len(wanted))
    replaced = {name: given[name] for name in ("n", "p", "J", "gamma", "omega") if name in given}
    for (name, hypothesis), curve in zip(wanted, curves, strict=True):
        held = v | _allocation(nesting, expr, rounded=hypothesis != "main") | replaced
        drawn = np.flatnonzero(np.isfinite(curve["y"]))
        if len(drawn) < POINTS_OF_A_CURVE:
            raise Wrong(f"the curve along {name} is all but empty")
        for point in drawn[:: len(drawn) // POINTS_OF_A_CURVE]:
            x = held | {name: curve["x"][point]}
            expected = formulas.power(hypothesis, nesting, x | {"count": budget / nesting.unit_cost(x)})
            require_equal(f"the power at {name} = {x[name]:.4g}", curve["y"][point], expected)


def _plotted_budget(nesting: Nesting, v: Values, given: Values) -> float:
    expr = given["expr"]
    keeps_budget = "d" not in given if given["release"] == "1.7.3" else expr["funName"] == "od.2m.mod"
    if keeps_budget and "m" in expr["out"]:
        return float(expr["out"]["m"])
    design = v | _allocation(nesting, expr, rounded=True)

    def surplus(count: float) -> float:
        return formulas.power("main", nesting, design | {"count": count}) - float(v["power"])

    return float(optimize.brentq(surplus, v["q"] + 3, 1e6) * nesting.unit_cost(design))
