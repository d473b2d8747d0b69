"""Calls to the parts of R's searches that are exported: the annealer's, and the ant colony's sampler."""

from itertools import cycle, islice

import numpy as np
import pandas as pd

from ..calls import Call
from .seeded import PER_FUNCTION, Draws

START = {"m0.ic": 10, "m1.ic": 12, "k0.ic": 30, "k1.ic": 20}


def _start(scenarios=1):
    return pd.DataFrame({"scenario": range(1, scenarios + 1)} | START)


def _trial(draws):
    v0, f0 = draws.number(5, 30), draws.number(100, 400)
    costs = {
        "v0": v0,
        "v1": round(v0 * draws.number(1, 4), 1),
        "f0": f0,
        "f1": round(f0 * draws.number(1, 6)),
    }
    return {"delta": draws.number(0.2, 0.35), "rho": draws.number(0.03, 0.3)} | costs


def _modes():
    return enumerate(islice(cycle([0, 1, 2]), PER_FUNCTION))


def objective_calls(draws):
    for number, optimal in _modes():
        trial, is_impossible = _trial(draws) | {"optimal": optimal}, number >= PER_FUNCTION - 3
        m0, m1, k1 = draws.number(4, 20), draws.number(8, 30), draws.number(70, 120)
        trial["x"] = [[m0, m1, k1], [m0, k1], [m0, m1]][optimal]
        kappa = (1e-3 if optimal == 2 else 80) if is_impossible else draws.number(6, 9)
        yield Call("total.costs.nA", **trial, kappa=kappa, initial_cond=_start(1 + number % 2))
        budget = round((trial["f1"] + m1 * trial["v1"]) * (0.5 if is_impossible else 1.6 * k1))
        trial |= {"sigma": draws.number(1, 1.6), "C": budget, "t_a": draws.pick(1.645, 1.96, 2.6)}
        yield Call("power.func.nA", **trial)
        yield Call("power.func.t.nA", **trial, df=draws.pick(4.5, 30, 200))
        if number == 0:  # R takes several effects, and fails on several budgets.
            yield Call("power.func.t.nA", **trial, df=30).changed(delta=[0.1, 0.2])
            yield Call("power.func.t.nA", **trial, df=30).changed(C=[100, budget])


def solving_calls(draws):
    for number, optimal in _modes():
        trial = _trial(draws) | {"sigma": draws.number(0.8, 1.3), "alpha": draws.pick(0.01, 0.05, 0.1)}
        trial["q"], several = draws.pick(1, 2), number >= PER_FUNCTION - 2
        trial |= {"rho": [0.05, 0.2]} if several else {}
        budget, power = round((trial["f1"] + 10 * trial["v1"]) * draws.number(50, 90)), draws.pick(0.8, 0.9)
        yield Call("initialconditions.nA", **trial, beta=power, C=budget, model=("MP", "MC")[number % 2])
        count = 2 if optimal else 3
        trial |= {"optimal": optimal, "initial_cond": _start(1 + several), "temp": draws.pick(None, 3000)}
        trial |= {"lb": [draws.pick(1, 8)] * count, "ub": [draws.pick(14, 1000), *[1000] * (count - 1)]}
        yield Call("maxpower.nA", **trial, C=budget)
        yield Call("mincost.nA", **trial, beta=power)


def sampler_call(archive, ants, **settings):
    """The archive is ranked from last to first, and each design has all the others for neighbours."""
    rows = range(1, len(archive) + 1)
    return Call(
        "gen.design.pars",
        dist_mean=archive,
        dist_rank=list(rows)[::-1],
        n_of_ants=ants,
        nl=[[other for other in rows if other != row] for row in rows],
        **settings,
    )


def sampler_calls(draws):
    for number in range(PER_FUNCTION - 1):
        rows, columns = 5 + number % 3, 2 + number % 2 + (number == 9)
        # Correlated columns, so that an ant's own axes matter.
        archive = np.round(10 + draws.rng.normal(size=(rows, columns)).cumsum(axis=1), 2).tolist()
        settings = {"q": draws.pick(0.0001, 0.1, 0.5), "n_of_archive": rows, "xi": draws.pick(0.2, 0.5, 1)}
        yield sampler_call(archive, (1, 10, 100)[number % 3], **(settings if number else {}))
    yield sampler_call([[0.3, 12]] * 4, 5, n_of_archive=4)


CALLS = [
    call
    for seed, make in enumerate([objective_calls, solving_calls, sampler_calls], 100)
    for call in make(Draws(seed))
]
