"""Seeded random inputs that reach every mode, solved-for quantity and fixed-value branch."""

import inspect
from itertools import combinations, cycle, islice

import numpy as np

from optimal_sample import r

from ..calls import Call, Data

PER_FUNCTION = 12
SIZES = {"1": "", "2": "n", "3": "nJ", "4": "nJK"}
RANGES = {
    (0.03, 0.25): "icc icc2 icc3 icc4 icc_m",
    (0.05, 0.6): "r12 r22 r32 r42 r12m r22m r32m r42m r2m",
    (0.0, 0.3): "r_yx r_mx r_mw r_yw r_ym",
    (0.01, 0.06): "omega",
    (1, 10): "c1",
    (10, 40): "c1t",
    (20, 100): "c2",
    (100, 400): "c2t c3",
    (500, 2000): "c3t c4",
    (3000, 9000): "c4t",
    (0.12, 0.25): "d gamma",
    (0.25, 0.45): "a b",
    (0.3, 0.7): "Q",
}
RANGE_OF = {name: ends for ends, names in RANGES.items() for name in names.split()}


class Draws:
    def __init__(self, seed):
        self.rng = np.random.RandomState(seed)

    def number(self, low, high):
        return float(f"{self.rng.uniform(low, high):.3g}")

    def pick(self, *options):
        return options[self.rng.randint(len(options))]

    def inputs(self, function):
        """A value for every argument that describes the trial or its test."""
        names = inspect.signature(getattr(r, function.replace(".", "_"))).parameters
        values = {name: self.number(*RANGE_OF[name]) for name in names if name in RANGE_OF}
        options = {
            "sig_level": (0.05, 0.05, 0.1),
            "two_tailed": (True, True, False),
            "binary": (True, False),
            "random_slope": (True, False),
            "mod_level": (1, 2),
            "test": ("joint", "sobel"),
        }
        return values | {name: self.pick(*choices) for name, choices in options.items() if name in names}

    def choices(self, names):
        return {
            name: self.number(0.2, 0.7) if name == "p" else int(self.rng.randint(3, 20)) for name in names
        }


def _choice_names(design):
    return [*SIZES[design[0]], "p"]


def _branches(design):
    names = _choice_names(design)
    subsets = [subset for count in range(len(names) + 1) for subset in combinations(names, count)]
    return islice(cycle(subsets), max(PER_FUNCTION, len(subsets)))


def optimal_sample_calls(draws):
    for number in range(66):
        mode = ("CLUST-IND", "CONST-IND", "CONST-CLUST")[number % 3]
        sigma, v0, f0 = draws.number(0.5, 3), draws.number(5, 100), draws.number(100, 900)
        inputs = {
            "delta": round(sigma * draws.number(0.2, 0.35), 3),
            "sigma": sigma,
            "rho": draws.number(0.03, 0.3),
            "alpha": draws.pick(0.05, 0.1, 0.01),
            "q": draws.pick(1, 1, 2),
        }
        inputs |= {
            "v0": v0,
            "v1": round(v0 * draws.number(1, 6), 1),
            "f0": f0,
            "f1": round(f0 * draws.number(1, 8)),
            "optimal_s": mode,
        }
        if number // 6 % 2:
            low, high = draws.pick((1, 5), (8, 40), (15, 25))
            ends = {
                "CLUST-IND": ([low, low, 10], [high, high, 500]),
                "CONST-IND": ([low, 10], [high, 500]),
                "CONST-CLUST": ([low, 2], [high, 60]),
            }
            inputs["lb"], inputs["ub"] = ends[mode]
        if number // 3 % 2:
            yield Call("mincost.opt", beta=draws.pick(0.7, 0.8, 0.9), **inputs)
        else:
            yield Call("maxpower.opt", C=round((f0 + 10 * v0) * draws.number(150, 400)), **inputs)


def design_calls(draws):
    for name in r.__all__:
        function = name.replace("_", ".")
        if not function.startswith("od."):
            continue
        switch = {"od.2m": "aco", "od.3m": "ACO"}.get(function)
        for searching in (True, False) if switch else (None,):
            for fixed in _branches(function[3:]):
                inputs = (
                    draws.inputs(function) | draws.choices(fixed) | ({switch: searching} if switch else {})
                )
                if function == "od.2m.only.mod" and "n" not in fixed:
                    inputs["mod_level"] = 2
                if function == "od.2.221":
                    inputs["test"] = "joint"
                yield Call(function, **inputs)


def power_calls(draws):
    for name in r.__all__:
        function = name.replace("_", ".")
        if not function.startswith("power.") or Call(function).package != "odr":
            continue
        design = function.removeprefix("power.")
        count, power = "nJKL"[int(design[0]) - 1], "power_mod" if design.endswith(".mod") else "power"
        effects = {"1.111": ["a", "b"], "2.221": [], "2m.111": []}.get(
            design, ["gamma"] if "." in design else ["d"]
        )
        unknowns = [
            (with_costs, unknown) for with_costs in (True, False) for unknown in ("size", power, *effects)
        ]
        for with_costs, unknown in islice(cycle(unknowns), max(PER_FUNCTION, 2 * len(unknowns))):
            inputs = (
                draws.inputs(function) | draws.choices(_choice_names(design)) | {"cost_model": with_costs}
            )
            inputs |= {} if "." in design else {"q": 1}
            inputs |= {"test": "joint"} if design == "2.221" else {}
            units = draws.number(400, 900) if design[0] == "1" else draws.number(40, 120)
            per_unit = sum(
                inputs.get(f"c{level}t", inputs.get(f"c{level}", 0)) * 8 ** (int(design[0]) - level)
                for level in range(1, 5)
            )
            size = {"m": round(units * per_unit)} if with_costs else {count: units}
            inputs |= {power: draws.pick(0.7, 0.8, 0.9)} | ({} if unknown == "size" else size)
            yield Call(function, **inputs).changed(**{unknown: None})


def chained_calls(draws):
    for design in islice(cycle(["1", "2", "3", "4", "2m", "3m", "4m"]), 14):
        inputs = draws.inputs(f"od.{design}") | {"2m": {"aco": False}, "3m": {"ACO": False}}.get(design, {})
        best = Call(f"od.{design}", **inputs).changed(sig_level=None, two_tailed=None)
        names = _choice_names(design)
        other, rounded = best.changed(**draws.choices([draws.pick(*names)])), draws.pick(True, False)
        yield from (Call(function, od=best, subod=other, rounded=rounded) for function in ("re", "rpe"))
        yield Call(
            f"power.{design}",
            expr=best,
            d=0.15,
            q=1,
            power=0.8,
            rounded=rounded,
            constraint=draws.choices([draws.pick(*names)]),
        )
    for design in islice(cycle(["1", "2", "3"]), PER_FUNCTION):
        limits = {"nlim": [2, 12], "Jlim": [3, 9], "plim": [0.3, 0.45]}
        yield Call(
            "plot.power", expr=Call(f"od.{design}", **draws.inputs(f"od.{design}")), d=0.15, q=1, **limits
        )


def data_calls(draws):
    for seed in range(PER_FUNCTION):
        data = Data("two_stage", seed)
        weights = draws.rng.randint(1, 4, data.frame().A.nunique())
        yield from (Call(function, data=data) for function in ("CalAPO", "calpara"))
        yield from (
            Call("Test2SRE", data=data, effect=effect, alpha=draws.pick(0.05, 0.2))
            for effect in ("DE", "MDE", "SE")
        )
        yield Call(
            "Calsamplesize",
            data=data,
            mu=draws.number(0.1, 0.4),
            qa=(weights / weights.sum()).tolist(),
            beta=draws.pick(0.1, 0.2),
        )
    for seed in range(6):
        for function in ("robust.tests", "sandwich.tests"):
            yield Call(function, data=Data("cluster_trial", seed), covariate=bool(seed % 2))
        yield Call("one.way", data=Data("cluster_trial", seed))
        yield Call("mixed.model", data=Data("equal_clusters", seed))


def calls():
    makers = optimal_sample_calls, design_calls, power_calls, chained_calls, data_calls
    return [call for seed, make in enumerate(makers) for call in make(Draws(seed))]
