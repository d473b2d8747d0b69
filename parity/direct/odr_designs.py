"""Whether an answer of an ``od`` function honours its inputs, reaches its powers, and is the best."""

from collections.abc import Callable, Sequence

import numpy as np

from . import odr_formulas as formulas
from .judging import EXACT, Unverifiable, Values, Wrong, require_equal, require_least, require_within
from .odr_formulas import HYPOTHESES, Nesting

SEARCHED_SIZES, SEARCHED_SHARES = (1.5, 1e4), (0.001, 0.999)
ANY_SIZE, ANY_SHARE = (1e-6, 1e9), (1e-6, 1 - 1e-6)


def check(suffix: str, v: Values, out: Values) -> None:
    nesting = Nesting(suffix.split(".")[0])
    for name in v.keys() & nesting.choices:
        require_equal(f"the fixed {name}", out[name], v[name])
    if targets := _targets(suffix, v):
        _check_least_budget(suffix, nesting, targets, v, out)
    else:
        _check_least_variance(suffix, nesting, v, out)


def _targets(suffix: str, v: Values) -> dict[str, float]:
    """The power that each hypothesis must reach, or nothing if the function minimises variance."""
    if v.get("aco") or v.get("ACO"):
        return {"main": v["power"]}
    if suffix == "1.111" or (suffix == "2m.111" and v["test"].lower() == "joint"):
        return {suffix: v["power"]}
    if suffix == "2.221":
        return {suffix: v["power_med"]} | ({"main": v["power_main"]} if "d" in v else {})
    if suffix == "2m.111m":
        return {"main": v["power"], suffix: v["power"] - v["power_dis"]}
    if "power_mod" in v:
        return {"main": v.get("power_main", v.get("power", 0)), suffix: v["power_mod"]}
    return {}


def _check_least_budget(
    suffix: str, nesting: Nesting, targets: dict[str, float], v: Values, out: Values
) -> None:
    ranges: dict[str, Sequence[float]] = {
        name: v.get(f"{name}range", SEARCHED_SIZES) for name in nesting.sizes
    }
    ranges |= {"p": SEARCHED_SHARES, "count": v.get(f"{nesting.count}lim", (1, np.inf))}
    free = {name: ends for name, ends in ranges.items() if name not in v}
    quirks = {"unit_df_on_path_a": "n" in v and "p" not in v and v["two_tailed"], "q_unit": 1}
    design = v | quirks | {name: out[name] for name in nesting.choices} | {"count": out[nesting.count]}

    def budget(x: Values) -> float:
        return float(x["count"] * nesting.unit_cost(x))

    def surpluses(x: Values) -> list[float]:
        return [formulas.power(hypothesis, nesting, x) - target for hypothesis, target in targets.items()]

    for name, ends in free.items():
        require_within(name, design[name], ends)
    require_equal("m", out["m"], budget(design))
    if not min(surpluses(design)) > -EXACT:
        raise Wrong(f"the design falls {-min(surpluses(design)):.2g} short of its power")
    require_least("budget", budget, design, free, surpluses)
    if suffix == "1.111":
        slope = formulas.slope(v["b"], v["r_yx"], v["r_mx"])
        require_equal("B, ab, aB", [out["B"], out["ab"], out["aB"]], [slope, v["a"] * v["b"], v["a"] * slope])


def _check_least_variance(suffix: str, nesting: Nesting, v: Values, out: Values) -> None:
    variance = optimised = _variance(suffix, nesting)
    if suffix == "4m":

        def optimised(x: Values) -> float:
            return variance(x | {"omega": x["omega"] / (x["p"] * (1 - x["p"]))})

    design = v | {name: out[name] for name in nesting.choices} | {"count": 1}
    budget = v.get("m", (50 if suffix == "2m.111" else 60) * nesting.unit_cost(design))
    require_equal("var", out["var"], variance(design) * nesting.unit_cost(design) / budget)
    if suffix == "2m.111" and v["r12m"] != v["r22m"] and "p" not in v:
        raise Unverifiable("R's equation for p is the optimum of no objective when r12m and r22m differ")
    free = {name: ANY_SHARE if name == "p" else ANY_SIZE for name in nesting.choices if name not in v}
    require_least("variance", lambda x: optimised(x) * nesting.unit_cost(x), design, free)


def _variance(suffix: str, nesting: Nesting) -> Callable[[Values], float]:
    if suffix == "2m.111":
        return lambda x: formulas.sobel_variance(*HYPOTHESES[suffix](x))
    if suffix == "2m.only.mod":
        return lambda x: HYPOTHESES["2m.mod"](x | {"gamma": 1, "q_mod": 1})[0].variance
    return nesting.variance
