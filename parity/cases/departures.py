"""The calls that show each entry of the register."""

from ..calls import Call, Data
from .search import sampler_call

_SCHOOL = {
    "delta": 0.25,
    "sigma": 1,
    "rho": 0.27,
    "alpha": 0.05,
    "v0": 9.36,
    "v1": 9.36,
    "f0": 189,
    "f1": 1776.4,
    "optimal_s": "CLUST-IND",
}
MAX_POWER, MIN_COST = Call("maxpower.opt", C=148841, **_SCHOOL), Call("mincost.opt", beta=0.8, **_SCHOOL)
TWO = Call("od.2", icc=0.2, r12=0.5, r22=0.5, c1=1, c2=5, c1t=1, c2t=50)
TWO_M = Call("od.2m", icc=0.2, omega=0.02, r12=0.5, r22m=0.5, c1=1, c2=10, c1t=10)
THREE_M = Call(
    "od.3m", icc2=0.2, icc3=0.1, omega=0.02, r12=0.5, r22=0.5, r32m=0.5, c1=1, c2=5, c1t=1, c2t=200, c3=200
)
_FOUR = {
    "icc2": 0.2,
    "icc3": 0.1,
    "icc4": 0.05,
    "r12": 0.5,
    "r22": 0.5,
    "r32": 0.5,
    "c1": 1,
    "c2": 5,
    "c3": 25,
    "c1t": 1,
    "c2t": 50,
    "c3t": 250,
}
FOUR, FOUR_M = (
    Call("od.4", **_FOUR, r42=0.5, c4=125, c4t=2500),
    Call("od.4m", **_FOUR, omega=0.02, r42m=0.5, c4=500),
)
CLUSTERS = {"d": 0.3, "icc": 0.2, "r12": 0.5, "r22": 0.5, "c1": 10, "c1t": 10, "c2": 100, "c2t": 500}
MEDIATOR = Call("od.2m.111", a=0.3, b=0.2, icc=0.2, icc_m=0.2, c1=10, c1t=100, c2=50)
SITES = {"icc": 0.2, "r12": 0.5, "r22m": 0.5, "c1": 10, "c1t": 100, "c2": 50, "omega": 0.01}
NEAR_ZERO = Call("od.2", icc=0.6, r12=0.9, r22=0, c1=5, c2=5, c1t=5, c2t=5)
_PATHS = {"cost_model": False, "a": 0.5, "b": 0.3, "icc": 0.2, "p": 0.5, "J": 100, "n": 20}
_UNPRICED = {
    "cost_model": False,
    "icc": 0.2,
    "r12": 0.5,
    "omega": 0.01,
    "gamma": 0.2,
    "n": 20,
    "p": 0.5,
    "J": 40,
}
DATA = Data("two_stage", 1)
_SIZED = {name: value for name, value in _SCHOOL.items() if name not in ("alpha", "optimal_s")}
_SIZED |= {"x": [7, 23, 53], "C": 148841, "t_a": 1.96, "optimal": 0}
NORMAL_OBJECTIVE, T_OBJECTIVE = Call("power.func.nA", **_SIZED), Call("power.func.t.nA", **_SIZED, df=1e9)
SAMPLER = sampler_call([[1, 2], [2, 5], [4, 6], [5, 11], [3, 5]], 400, n_of_archive=5)


def _sizes(data):
    return Call(
        "Calsamplesize", data=data, mu=0.3, qa=[1 / DATA.frame().A.nunique()] * DATA.frame().A.nunique()
    )


SHOWN_BY = {
    "impossible_design": [MAX_POWER.changed(C=1500), MIN_COST.changed(delta=2.5)],
    "unconverged_annealer": [MAX_POWER.changed(C=900_000)],
    "negative_effect": [MAX_POWER.changed(delta=-0.25)],
    "objective_tail": [NORMAL_OBJECTIVE, T_OBJECTIVE, T_OBJECTIVE.changed(delta=-0.25)],
    "misread_sizes": [T_OBJECTIVE.changed(optimal=1), T_OBJECTIVE.changed(x=[7, -23, 53])],
    "random_draws": [SAMPLER],
    "r_fails": [
        MAX_POWER.changed(rho=0),
        MAX_POWER.changed(C=2e6),
        Call("power.2", expr=TWO, d=0.2, power=0.8, q=2),
        TWO_M.changed(q=2),
        THREE_M.changed(d=0.2),
        Call("power.2", expr=NEAR_ZERO, d=0.2, power=0.8, q=1),
        Call("re", od=NEAR_ZERO, subod=NEAR_ZERO.changed(n=5)),
        Call("plot.power", expr=FOUR, d=0.2, q=1),
        Call("plot.power", expr=FOUR_M, d=0.2, q=1),
        Call("plot.power", expr=TWO_M.changed(aco=False), d=0.2, q=1),
        Call("od.1.111m", d=0.1, gamma=0.2, r12=0.5, c1=10, c1t=100, p=0.5),
        Call("od.2.221", a=0.5, b=0.3, **CLUSTERS, p=0.5),
        Call("od.2.221", a=0.5, b=0.3, **CLUSTERS, test="sobel"),
        Call("od.2.221m", gamma=0.3, Q=0.5, **CLUSTERS, p=0.5),
        Call("power.2.221", **_PATHS),
        Call("power.1.111", cost_model=False, a=0.3, b=0.5, p=0.5, power=0.8),
        Call("od.1.111", a=0.3, b=0.5, c1=10, c1t=100, q_b=4),
        Call("od.2m.mod", **SITES, binary=False),
        Call("power.2m.111m", **_UNPRICED),
        Call("power.2m.mod", **_UNPRICED, r22m=0.5),
        Call("Test2SRE", data=DATA, effect="ADE"),
    ],
    "ant_colony": [THREE_M],
    "random_start": [Call("od.2m.only.mod", **SITES, p=0.5)],
    "forgotten_settings": [
        Call("power.2m", expr=TWO_M.changed(sig_level=0.01, n=20, p=0.3), d=0.1, power=0.8),
        Call("power.2m", expr=TWO_M.changed(q=3, Jlim=[6, 1e6], n=20, p=0.3), d=0.1, power=0.8),
        Call(
            "power.2m.111m", expr=Call("od.2m.111m", **SITES, binary=False, n=20, p=0.3), gamma=0.1, power=0.8
        ),
        Call("power.2m.mod", expr=Call("od.2m.mod", **SITES, Q=0.2, n=20, p=0.3), gamma=0.1, power_mod=0.8),
    ],
    "ignored_arguments": [
        Call(
            "power.2m.mod", expr=Call("od.2m.mod", **SITES), gamma=0.1, power_mod=0.8, constraint={"p": 0.5}
        ),
        Call("power.2m.111", expr=MEDIATOR, power=0.8),
        MEDIATOR.changed(p=0.3, Jlim=[3, 12]),
    ],
    "contradictory_arguments": [
        Call("power.2", expr=TWO, d=0.2, q=1, power=0.8, constraint={"J": 5}),
        Call("power.2m", expr=TWO_M, d=0.2, J=20, m=3000),
    ],
    "impossible_inputs": [
        Call(
            "power.3",
            cost_model=False,
            d=0.2,
            K=50,
            n=5,
            J=5,
            p=0.5,
            q=1,
            icc2=0.7,
            icc3=0.6,
            r12=0,
            r22=0,
            r32=0,
        ),
        FOUR.changed(K=-1, n=5, J=5, p=0.5),
        TWO.changed(c1=-1, n=20, p=0.5),
        Call("power.1.111", cost_model=False, a=-0.3, b=0.5, p=0.5, n=300, test="joint", two_tailed=False),
    ],
    "four_level_multisite": [
        FOUR_M,
        FOUR_M.changed(n=7.554, J=3.162, K=11.899, p=0.279, m=1e5),
        FOUR_M.changed(m=1e5),
    ],
    "cluster_mediator": [
        Call("power.2.221", **_PATHS, r2m=0),
        Call("power.2.221", **_PATHS, r2m=0).changed(n=2),
    ],
    "cluster_moderator": [Call("od.2.221m", gamma=0.3, Q=0.5, **CLUSTERS, n=20)],
    "sobel_share": [
        MEDIATOR.changed(test="sobel", r12m=0.6, m=1e5),
        MEDIATOR.changed(test="sobel", r12m=0.6, m=1e5, n=54.77, p=0.0767),
    ],
    "path_a_df": [
        MEDIATOR.changed(n=20),
        Call("power.2m.111", expr=MEDIATOR.changed(n=20), m=14145, rounded=False),
    ],
    "site_moderator": [
        Call("power.2m.mod", **SITES, cost_model=False, mod_level=2, gamma=0.3, n=40, p=0.5, J=40).changed(
            omega=0.1, r12=0, r22m=0
        )
    ],
    "marginal_weights": [Call("CalAPO", data=DATA)],
    "sample_size_formulas": [_sizes(DATA), Call("calpara", data=DATA)],
    "row_order": [Call("calpara", data=Data("shuffled", 1))],
    "unusable_data": [Call("CalAPO", data=Data("lacking_an_arm", 1)), _sizes(Data("in_percent", 1))],
}


def _power(design, **ours):
    """R's power function for a design call, at an allocation and budget of ours."""
    return Call(design.function.replace("od", "power"), **design.arguments).changed(**ours)


# R's own evaluation of the designs that we return where it fails or falls short.
JUDGED_BY_R = {
    "power.2": _power(TWO, d=0.2, q=2, n=9, p=0.33, m=3755.43549),
    "od.2m": _power(TWO_M, d=0.1, q=2, n=23.42846, p=0.24025, m=7000.54792),
    "od.3m": _power(THREE_M, d=0.2, q=1, n=13.09611, J=10.27742, p=0.22565, m=15045.03056),
    "colony": _power(THREE_M, d=0.1, q=1, n=13.09611, J=13.59743, p=0.22565, m=53999.9607),
    "start": Call("od.2m.only.mod", **SITES, p=0.5, n=34.11211, m=1e5),
    "start, smaller": Call("od.2m.only.mod", **SITES, p=0.5, n=33, m=1e5),
    "start, larger": Call("od.2m.only.mod", **SITES, p=0.5, n=35, m=1e5),
    "level": _power(TWO_M, d=0.1, q=1, n=20, p=0.3, sig_level=0.01, power=0.8),
    "constraint": Call("power.2m.mod", expr=Call("od.2m.mod", **SITES), gamma=0.1, power_mod=0.8, p=0.5),
    "sorted": Call("calpara", data=DATA),
}
CALLS = [MAX_POWER, *(call for calls in SHOWN_BY.values() for call in calls), *JUDGED_BY_R.values()]
