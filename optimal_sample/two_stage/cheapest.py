"""The cluster size and shares of clusters that buy the most information for their cost."""

import numpy as np

from ..model.arrays import Floats
from ..model.errors import InfeasibleError
from .information import Blocks, information, spillover_cases
from .inputs import Costs, Design

LARGEST_SIZE = 1e7


def cheapest_layout(
    target: str,
    design: Design,
    costs: Costs,
    icc: Floats,
    rho: Floats,
    sizes: tuple[Floats, Floats],
    least_share: Floats,
) -> tuple[Floats, Floats]:
    """The size and the shares, for one scenario."""
    from scipy import optimize

    treated, count = design.treated, len(design.treated)
    low, high = np.log(sizes[0]), np.log(min(sizes[1], LARGEST_SIZE))

    def blocks(log_size: Floats, shares: Floats) -> Blocks:
        return Blocks.of(treated, shares, icc, np.exp(log_size), rho)

    def log_cost(log_size: Floats, shares: Floats) -> Floats:
        return np.log(costs._per_cluster(treated, shares, np.exp(log_size)))

    def with_best_size(shares: Floats) -> tuple[Floats, Floats, Floats]:
        def loss(log_size: Floats) -> Floats:
            return log_cost(log_size, shares) - np.log(information(target, blocks(log_size, shares), shares))

        inside = optimize.minimize_scalar(
            loss, bounds=(low, high), method="bounded", options={"xatol": 1e-9}
        ).x
        return *min((loss(x), x) for x in (low, high, inside)), shares

    if design.shares is not None or count == 1:
        candidates = [design._shares]
    elif target != "spillover":
        # Cost over information is then quasi-concave in the shares, so its minimum is at a corner.
        candidates = list(least_share + (1 - count * least_share) * np.eye(count))
    else:
        loss, log_size, shares = with_best_size(design._shares)

        def margins(x: Floats) -> Floats:
            return x[0] - log_cost(x[1], x[2:]) + np.log(spillover_cases(blocks(x[1], x[2:])))

        found = optimize.minimize(
            lambda x: x[0],
            [loss, log_size, *shares],
            bounds=[(None, None), (low, high), *[(least_share, 1)] * count],
            constraints=[{"type": "ineq", "fun": margins}, {"type": "eq", "fun": lambda x: x[2:].sum() - 1}],
            method="SLSQP",
            options={"ftol": 1e-12, "maxiter": 200},
        ).x[2:]
        candidates = [shares, found / found.sum()]
    _, log_size, shares = min(map(with_best_size, candidates), key=lambda result: result[0])
    if log_size > np.log(LARGEST_SIZE) - 1 and sizes[1] > LARGEST_SIZE:
        raise InfeasibleError(
            "Larger clusters are always better, because the ICC or the cost of a unit is 0. Give size or "
            "size_max."
        )
    return sizes[0] if log_size == low else sizes[1] if log_size == high else np.exp(log_size), shares
