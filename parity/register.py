"""Every known departure from R. test_register.py shows R's behaviour and proves ours, for each entry.

An entry with no ``explains`` is a wrong result that we reproduce, with a warning: the numbers agree.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimal_sample import Analysis, Continuous, Costs, Design, evaluate


class Entry(NamedTuple):
    name: str
    functions: str  # A regular expression.
    in_r: str
    here: str
    explains: Callable | None = None

    def covers(self, function):
        return re.fullmatch(self.functions, function) is not None


def _both_answer(verdict):
    return "error" not in verdict.ours and "error" not in verdict.theirs


def _r_fails(verdict):
    if "error" in verdict.ours:
        return False
    numbers = [value for value in verdict.r.values() if isinstance(value, float)]
    return "error" in verdict.theirs or not verdict.r or not np.all(np.isfinite(numbers))


def _refused(pattern):
    return lambda verdict: re.search(pattern, verdict.ours.get("error", "")) is not None


def _impossible_design(verdict):
    return "error" not in verdict.theirs and min(np.min(verdict.r[name]) for name in ("k0", "k1")) < 1


def _annealer_is_worse(verdict):
    """The inputs agree, our formula confirms R's power, and our design is at least as good for its cost."""
    results = ("k0", "k1", "m0", "m1", "power", "cost")
    if not _both_answer(verdict) or not all(
        each.allowed or each.field in results for each in verdict.differences
    ):
        return False
    r, given = verdict.r, verdict.call.arguments
    outcome = Continuous(effect=r["delta"], sd=r["sigma"], icc=r["rho"])
    options = {
        "costs": Costs(**{name: r[name] for name in ("f0", "f1", "v0", "v1")}),
        "analysis": Analysis(alpha=given["alpha"], q=given.get("q", 1)),
    }
    ours, theirs = (
        evaluate(outcome, Design(*(side[name] for name in results[:4])), **options)
        for side in (verdict.python, r)
    )
    # R's loop stops one step short of its fixed point.
    confirmed = abs(theirs.power - np.array(r.get("power", given.get("beta")))) < 2e-4
    no_dearer = ours.cost <= theirs.cost * (1 + (2e-4 if "cost" in r else 1e-9))
    no_worse = ours.cost * ours.standard_error**2 <= theirs.cost * theirs.standard_error**2 * (1 + 1e-9)
    return np.all(confirmed & no_dearer & no_worse)


def _sign_matters(verdict):
    """We give R's design for the positive effect."""
    if not _both_answer(verdict) or np.min(verdict.r["delta"]) >= 0:
        return False
    positive = type(verdict)(verdict.call.changed(delta=np.abs(verdict.r["delta"]).tolist()), verdict.in_r)
    return positive.passes and all(
        np.allclose(verdict.python[name], positive.python[name]) for name in ("k0", "k1", "m0", "m1")
    )


def _colony_is_dearer(verdict):
    """At R's own allocation we give R's budget, so the objective is the same; and our budget is no higher."""
    if not (_both_answer(verdict) and "m" in verdict.r and "m" in verdict.python):
        return False
    choices = [*"nJ"[: int(verdict.call.function[3]) - 1], "p"]
    same_objective = verdict.agrees_with(verdict.call.changed(**{name: verdict.r[name] for name in choices}))
    # R's count is a root good to 1e-4, which can flatter its budget by that much.
    count = verdict.python.get("K", verdict.python.get("J", verdict.python.get("n")))
    return same_objective and verdict.python["m"] <= verdict.r["m"] * (1 + 1e-4 / count)


def _start_is_kept(verdict):
    if not _both_answer(verdict) or "n" in verdict.call.arguments:
        return False
    # At R's own n and p we give R's variance, and ours is no larger on the same budget.
    at_r = verdict.call.changed(n=verdict.r["n"], p=verdict.r["p"])
    budget = verdict.ours["par"]["m"]
    return (
        verdict.agrees_with(at_r)
        and verdict.python["var"] <= at_r.changed(m=budget).in_python()["out"]["var"]
    )


FORGOTTEN = {
    "sig.level": 0.05,
    "two.tailed": True,
    "binary": True,
    "Q": 0.5,
    "random.slope": True,
    "q": 1,
    "test": "joint",
}


def _forgets(verdict):
    """We give R's number once told to use the defaults that R falls back on."""
    if not _both_answer(verdict) or verdict.design() is None:
        return False
    par, given = verdict.design()["par"], verdict.call.arguments
    changed = {
        name: usual
        for name, usual in FORGOTTEN.items()
        if par.get(name, usual) != usual and name not in given
    }
    if verdict.call.function not in ("power.2m", "power.3m"):
        changed.pop("q", None)
    subsets = [
        {name: changed[name] for bit, name in enumerate(changed) if mask >> bit & 1}
        for mask in range(1, 2 ** len(changed))
    ]
    return any(verdict.agrees_with(verdict.call.changed(**subset)) for subset in subsets)


def _ignores(verdict):
    """We give R's number once the argument that R ignores is taken away."""
    if not _both_answer(verdict):
        return False
    without = {
        "power.2m.mod": {"constraint": None},
        "power.2m.111": {"rounded": False},
        "plot.power": {"d": None, "q": None},
    }
    if verdict.call.function == "od.2m.111":
        return "Jlim" in verdict.call.arguments and _colony_is_dearer(
            type(verdict)(verdict.call.changed(Jlim=None), lambda _: verdict.theirs)
        )
    return verdict.agrees_with(verdict.call.changed(**without[verdict.call.function]))


def _rows_unsorted(verdict):
    data = verdict.call.arguments["data"]
    data = data.frame() if hasattr(data, "frame") else data
    if not _both_answer(verdict) or data["id"].is_monotonic_increasing:
        return False
    original = verdict.call.arguments["data"]
    in_order = (
        type(original)("two_stage", original.seed) if hasattr(original, "frame") else data.sort_values("id")
    )
    return type(verdict)(verdict.call.changed(data=in_order), verdict.in_r).agrees


REGISTER = [
    Entry(
        "impossible_design",
        r".*\.opt",
        "Returns fewer than one cluster, or a negative number of them.",
        "The best possible design, or an error that says why there is none.",
        _impossible_design,
    ),
    Entry(
        "unconverged_annealer",
        r".*\.opt",
        "The annealer stops short of the optimum, most of all once power passes 0.999.",
        "The exact optimum.",
        _annealer_is_worse,
    ),
    Entry(
        "negative_effect",
        r".*\.opt",
        "A negative `delta` gives the least powerful design.",
        "The most powerful one.",
        _sign_matters,
    ),
    Entry(
        "r_fails",
        r".*",
        "Stops with an error, gives NaN or nothing, or never returns, on valid input: more covariates, a "
        "fixed `p`, "
        '`rho=0`, a size that rounds to 0, `effect="ADE"`, some plots.',
        "The answer.",
        _r_fails,
    ),
    Entry(
        "ant_colony",
        r"od\..*",
        "A random search, which lands near the least budget.",
        "The least budget.",
        _colony_is_dearer,
    ),
    Entry(
        "random_start",
        r"od\.2m\.only\.mod",
        "Returns its random starting `n`, or an unconverged one.",
        "The `n` with the least variance.",
        _start_is_kept,
    ),
    Entry(
        "forgotten_settings",
        r"power\..*",
        "`expr` loses the design's `sig.level`, `two.tailed`, `q`, `binary`, `Q`, `random.slope` or "
        "`test`; `od.3m`'s `par` holds constants.",
        "They are inherited.",
        _forgets,
    ),
    Entry(
        "ignored_arguments",
        r"power\.2m\.mod|power\.2m\.111|od\.2m\.111|plot\.power",
        "Ignores `constraint`, `rounded`, `Jlim`, or a plot's `d` and `q`.",
        "They are honoured.",
        _ignores,
    ),
    Entry(
        "contradictory_arguments",
        r"power\..*",
        "Ignores a `constraint` on the count, or a count given with a budget.",
        "An error.",
        _refused("A key of constraint|is not an input when|all are given"),
    ),
    Entry(
        "impossible_inputs",
        r"(od|power)\..*",
        "Answers for ICCs that sum past 1, negative sizes or costs, or a one-tailed test of a negative "
        "effect.",
        "An error.",
        _refused("sum of the ICCs|must be above 0, got -|must be 0 or more"),
    ),
    Entry(
        "four_level_multisite",
        r"od\.4m",
        "Its search drops p(1 − p) from the ω term.",
        "The same, with a warning.",
    ),
    Entry(
        "cluster_mediator",
        r"(od|power)\.2\.221",
        "Does not divide the unit-level variance by n, and reads `b` as both a slope and a correlation.",
        "The same, with a warning.",
    ),
    Entry(
        "cluster_moderator",
        r"od\.2\.221m",
        "Does not divide the unit-level variance by n.",
        "The same, with a warning.",
    ),
    Entry(
        "sobel_share",
        r"od\.2m\.111",
        "Sobel's allocation uses `r22m` for `r12m`.",
        "The same, with a warning.",
    ),
    Entry(
        "path_a_df",
        r"od\.2m\.111",
        "With `n` fixed, tests path a with unit-level df.",
        "The same, with a warning.",
    ),
    Entry(
        "site_moderator",
        r"(od|power)\.2m\.(only\.)?mod",
        "For a binary site-level moderator, does not divide ω by Q(1 − Q).",
        "The same, with a warning.",
    ),
    Entry(
        "marginal_weights",
        "CalAPO",
        "Weights mechanisms equally in the marginal direct effect.",
        "The same, with a warning.",
    ),
    Entry(
        "sample_size_formulas",
        "Calsamplesize",
        "Departs from eqs. 12, 14 and 17 of its paper.",
        "The same, with a warning.",
    ),
    Entry(
        "row_order",
        "calpara|Calsamplesize",
        "Gives other variances when rows are not sorted by `id`.",
        "Row order changes nothing.",
        _rows_unsorted,
    ),
    Entry(
        "unusable_data",
        "CalAPO|calpara|Calsamplesize|Test2SRE",
        "Gives NaN for a cluster that lacks an arm, and wrong sizes when `A` is not a proportion.",
        "An error that names the cluster or `A`.",
        _refused("no treated or no control|A must hold"),
    ),
]
