"""Options that the seeded cases leave at their defaults, and what is new in odr 1.8.3."""

from ..calls import NEW, Call, Data
from .departures import CLUSTERS, MEDIATOR, SITES, THREE_M, TWO, TWO_M

MODERATED = Call("od.2m.mod", **SITES, gamma=0.2, mod_level=2)
CLUSTER_MODERATOR = Call("od.2.mod", gamma=0.3, **CLUSTERS)
_SHORT = {"nlim": [5, 25], "plim": [0.2, 0.5]}
_INDIVIDUALS = {"c1": 10, "c1t": 100}
_TARGETS = {"power_main": 0.9, "power_mod": 0.7, "q_main": 2, "q_mod": 3}
_UNPRICED = {"cost_model": False, "p": 0.4, "n": 12, "J": 30}
_COSTS = {"c1": 1, "c1t": 5, "c2": 20}

CALLS = [
    # Either target binds in turn.
    *(Call("od.1.111m", d=d, gamma=0.4, r12=0.3, **_INDIVIDUALS, **_TARGETS) for d in (0.15, 0.4)),
    *(Call("od.2.221m", gamma=0.6, Q=0.4, **CLUSTERS, **_TARGETS).changed(d=d) for d in (0.1, 0.5)),
    *(CLUSTER_MODERATOR.changed(d=d, gamma=0.5, **_TARGETS) for d in (0.15, 0.5)),
    *(MODERATED.changed(d=d, power=0.9, power_mod=0.7, q=0, q_mod=0) for d in (0.05, 0.2)),
    *(Call("od.2m.111m", **SITES, d=d, gamma=0.2, power=0.9, power_dis=0.15) for d in (0.05, 0.2)),
    *(
        Call(
            "od.2.221", a=0.5, b=0.3, **CLUSTERS, power_med=0.7, power_main=0.9, q_main=2, q_a=1, q_b=2
        ).changed(d=d)
        for d in (0.12, 0.5)
    ),
    Call("od.1.111", a=0.3, b=0.4, **_INDIVIDUALS, power=0.9, q_a=1, q_b=2),
    MEDIATOR.changed(power=0.9, q_a=1, q_b=1),
    TWO_M.changed(power=0.9, nrange=[2, 10], d_n=[2, 10]),
    Call("power.1.111", cost_model=False, a=0.5, b=0.4, p=0.4, n=40, test="joint", q_a=3, q_b=6),
    Call("power.1.111m", cost_model=False, gamma=1, p=0.4, n=40, q_mod=5),
    Call("power.2.221", **_UNPRICED, a=0.8, b=0.5, icc=0.2, r2m=0.1, q_a=3, q_b=6),
    Call("power.2m.111", **_UNPRICED, **SITES, a=0.3, b=0.2, icc_m=0.1, test="joint", q_a=3, q_b=6).changed(
        r22m=0.3
    ),
    *(Call("power.2m.mod", **_UNPRICED, **SITES, gamma=0.3, q_mod=4, mod_level=level) for level in (1, 2)),
    Call("power.2m.111m", **_UNPRICED, **SITES, gamma=0.3, q=4, random_slope=False).changed(r22m=None),
    Call("power.2", **_UNPRICED, **CLUSTERS, q=5),
    Call("power.2m", **_UNPRICED, **SITES, d=0.2, q=5),
    # The default level differs between the releases.
    Call(
        "power.2m.mod",
        cost_model=False,
        gamma=0.2,
        power_mod=0.8,
        n=20,
        p=0.5,
        icc=0.15,
        r12=0.4,
        r22m=0.2,
        omega=0.05,
        **_COSTS,
    ),
    Call("plot.power", expr=MODERATED, **_SHORT),
    Call("plot.power", expr=TWO_M, **_SHORT),
    Call("plot.power", expr=TWO_M.changed(sig_level=0.01), m=9000, **_SHORT),
    Call("plot.power", expr=TWO, d=0.2, q=1, power=0.9, by="p", **_SHORT),
    *(
        Call("Test2SRE", data=Data("two_stage", seed), effect=effect, alpha=0.05)
        for seed in range(6)
        for effect in ("ADE", "ASE", "DE", "SE")
    ),
    Call("Test2SRE", data=Data("two_stage", 1), effect="DE"),
    # The help page of od.2.mod.
    HELP_PAGE := Call(
        "od.2.mod", icc=0.2, r12=0.5, r22=0.5, c1=10, c1t=100, c2=50, c2t=500, gamma=0.2, d=0.2
    ),
    Call("power.2.mod", expr=HELP_PAGE, power_mod=0.8, gamma=0.2),
    Call("power.2.mod", expr=CLUSTER_MODERATOR, m=50_000, gamma=0.3, constraint={"p": 0.5}, rounded=False),
    Call("power.2.mod", expr=CLUSTER_MODERATOR, m=50_000, gamma=0.3, n=5),
    Call("power.2.mod", expr=TWO, power_mod=0.8, gamma=0.3),
    Call("power.2.mod", **_UNPRICED, icc=0.2, r12=0.5, r22=0.3, gamma=0.1, q_mod=4),
]
NEW_CALLS = [
    call.under(NEW)
    for call in (
        Call("plot.power", expr=MODERATED, gamma=0.15, d=0.15, **_SHORT),
        Call("plot.power", expr=THREE_M, d=0.1, q=1, omega=0.05, Jlim=[4, 20], **_SHORT),
        Call("plot.power", expr=TWO_M, omega=0.05, **_SHORT),
        Call("plot.power", expr=TWO, d=0.2, q=1, n=20, p=0.5, **_SHORT),
        Call("plot.power", expr=THREE_M, d=0.1, q=1, J=5, by="n", **_SHORT),
    )
]
