"""Charges on units that stand in for the limits on sums and shares.

Each limit is linear in a design's totals. So whatever the charge for it, no design within the limit pays more
than a known refund, and a bound at the charged prices is valid. Lagrange's multipliers make it tightest.
"""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, floats
from ..trial.layout import Point
from .needs import Needs
from .problem import Problem
from .space import Limit
from .square_root_rule import SquareRootRule

BINDS = 1e-6  # A value this near an end, in relative terms, is held by it.


class Charges(NamedTuple):
    on_units: Array  # Along groups and pools.
    refund: float


def binding_ends(problem: Problem, design: Point) -> list[Charges]:
    """For each end of a limit that holds the design, a charge of 1."""
    found = []
    for limit in problem.space.limits:
        for end, sign in ((limit.ends.low, -1), (limit.ends.high, 1)):
            if 0 < end < np.inf and abs(float(limit.of(design) - end)) <= BINDS * end:
                on_units, refund = _linear(problem, limit, float(end))
                found.append(Charges(sign * on_units, sign * refund))
    return found


def charges_at(problem: Problem, design: Array, needs: Needs) -> Charges | None:
    """Those with which a best design would be best with no limits. None if no limit holds it."""
    if not (ends := binding_ends(problem, design)):
        return None
    from scipy.optimize import nnls

    coordinates = problem.coordinates
    points = coordinates.points(design)
    trace = BINDS * points[coordinates.is_count].sum()
    layout, slopes = SquareRootRule(problem, coordinates, problem.assessors, problem.prices).slopes(
        np.maximum(points, 1e-3 * trace)[None]
    )
    slopes[..., 0] += needs.rebates

    def by_coordinate(on_units: Array) -> Array:
        """What doubling each coordinate adds."""
        amounts = on_units * layout.totals[0]
        of_counts = coordinates.summed(amounts.sum(1) / coordinates.proportions[: len(amounts)])
        return np.concatenate([of_counts, np.einsum("gp,gpx->x", amounts, problem.pools_of_sizes)])

    free = (points > coordinates.low * (1 + BINDS) + trace * coordinates.is_count) & (
        points < coordinates.high * (1 - BINDS)
    )
    pulls = floats(
        [*(by_coordinate(each) for each in slopes[0]), *(-by_coordinate(each.on_units) for each in ends)]
    )[:, free]
    lengths = np.linalg.norm(pulls, axis=1) + np.finfo(float).tiny
    if not (free.any() and np.isfinite(lengths).all()):
        return None
    multipliers = (
        nnls((pulls / lengths[:, None]).T, by_coordinate(problem.prices)[free], maxiter=1000)[0] / lengths
    )[-len(ends) :]
    on_units = np.tensordot(multipliers, [each.on_units for each in ends], 1)
    return Charges(on_units, float(multipliers @ [each.refund for each in ends]))


def _linear(problem: Problem, limit: Limit, end: float) -> tuple[Array, float]:
    """Weights on the totals, and the value that their sum has where the limit is at an end."""
    nesting, groups = problem.trial.nesting, problem.trial.groups
    if not limit.members:
        return nesting.measurements, end
    positions = np.broadcast_to(nesting.size_positions, nesting.observed_in.shape[:2]) + groups
    positions[:, 0] = np.arange(groups)  # Now the variable that counts each pool's own units.
    summed = np.isin(positions, limit.members)
    if limit.among:
        return summed - end * np.isin(positions, limit.among), 0
    if limit.members[0] < groups:
        return floats(summed), end
    # A sum of sizes is its pools' units over those of the pool that holds them.
    group, pool = np.argwhere(summed)[0]
    weights = floats(summed)
    weights[group, nesting.pools[pool].parent] = -end
    return weights, 0
