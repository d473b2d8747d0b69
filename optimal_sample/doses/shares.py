"""The shares that estimate a trend, or chosen contrasts, with the least variance for their cost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks, words
from ..model.arrays import Array, floats, quietly
from ..model.display import Display
from ..model.errors import InfeasibleError, InvalidInputError
from ..model.results import Tabular, columns_of

HIGHEST_DEGREE = 20


@dataclass(frozen=True, eq=False, repr=False)
class Shares(Tabular):
    """The best ``shares`` of the units, one for each arm, and each arm's dose in ``doses`` if it has one."""

    shares: Array
    doses: Array | None
    _costs: Array
    _variance: Callable[[Array], float]

    def efficiency(self, shares: ArrayLike) -> float:
        """The best allocation's variance over that of these ``shares``, on the same budget."""
        other = checks.shares_of_whole("shares", shares, zero=True)
        if other.shape != self.shares.shape:
            raise InvalidInputError(
                f"shares needs one value for each of {len(self.shares)} arms.", name="shares"
            )
        best, own = (self._variance(each) * (self._costs @ each) for each in (self.shares, other))
        return float(best / own)

    def _columns(self) -> dict[str, object]:
        spending = self.shares * self._costs
        arms = np.arange(len(self.shares)) + 1
        return {
            "arm": arms,
            "dose": self.doses,
            "share": self.shares,
            "budget_share": spending / spending.sum(),
        }

    def summary(self) -> str:
        """The shares of the units and of the budget."""
        return self._display().text()

    def _display(self) -> Display:
        columns = columns_of(self)
        rows = [
            ["Arm", *map(str, columns["arm"])]
            if self.doses is None
            else ["Dose", *map(words.number, self.doses)]
        ]
        rows += [
            [label, *map("{:.1%}".format, columns[name])]
            for name, label in (("share", "Units"), ("budget_share", "Budget"))
        ]
        equal = self.efficiency(np.full(len(self.shares), 1 / len(self.shares)))
        return Display("Best shares", rows, [f"Equal shares are {equal:.1%} as efficient."])


def for_trend(
    degree: int = 1, *, doses: ArrayLike | None = None, sd: ArrayLike = 1, cost: ArrayLike = 1
) -> Shares:
    """The best shares for the highest term of a polynomial in the dose: 1 is linear, 2 quadratic.

    Parameters
    ----------
    degree
        Of the polynomial.
    doses
        The doses on offer. By default, the best ones between 0 and 1.
    sd, cost
        The outcome's standard deviation and the cost of a unit: one value, or one for each dose.

    Returns
    -------
    Shares
        With the ``doses``, and the ``shares`` of the units at each.

    Examples
    --------
    >>> from optimal_sample import doses
    >>> best = doses.for_trend(2)
    >>> best.doses.tolist(), best.shares.round(2).tolist(), round(best.efficiency([1 / 3] * 3), 2)
    ([0.0, 0.5, 1.0], [0.25, 0.5, 0.25], 0.89)
    """
    from scipy.optimize import linprog

    degree = int(checks.one_number("degree", checks.count("degree", degree, 1)))
    checks.require("degree", degree, degree <= HIGHEST_DEGREE, f"at most {HIGHEST_DEGREE}")
    if doses is None:
        if np.ndim(sd) or np.ndim(cost):
            raise InvalidInputError("An sd or cost for each dose needs the doses. Give doses.", name="doses")
        doses = np.round((1 - np.cos(np.pi * np.arange(degree + 1) / degree)) / 2, 15)
    levels = floats(checks.numbers("doses", doses))
    if np.ndim(levels) != 1 or len(np.unique(levels)) <= degree:
        raise InvalidInputError(
            f"A trend of degree {degree} needs at least {degree + 1} different doses.", name="doses"
        )
    spread, price = _per_arm(len(levels), sd, cost)
    basis = np.polynomial.chebyshev.chebvander(2 * (levels - levels.min()) / np.ptp(levels) - 1, degree)
    # Elfving's theorem: among unbiased weightings of the dose means, take the least Σ|weight|·sd·√cost.
    burden = spread * np.sqrt(price)
    found = linprog(
        np.tile(burden / burden.max(), 2), A_eq=np.hstack([basis.T, -basis.T]), b_eq=np.eye(degree + 1)[-1]
    )
    if not found.success or found.x is None:
        raise InfeasibleError("The search for the best shares did not converge. Rescale the sd or costs.")
    units = found.x.reshape(2, -1).sum(0) * spread / np.sqrt(price)

    def variance(shares: Array) -> float:
        if len(np.unique(levels[shares > 0])) <= degree:
            return np.inf
        return float(np.linalg.inv(basis.T * (shares / spread**2) @ basis)[-1, -1])

    return Shares(units / units.sum(), levels, price, variance)


def for_contrasts(
    contrasts: ArrayLike, *, weights: ArrayLike = 1, sd: ArrayLike = 1, cost: ArrayLike = 1
) -> Shares:
    """The shares that minimise the weighted sum of some contrasts' variances.

    Parameters
    ----------
    contrasts
        One row for each comparison, with a coefficient for each arm: ``[[-1, 1, 0], [-1, 0, 1]]``.
    weights
        How much each comparison matters.
    sd, cost
        As in `for_trend`.

    Returns
    -------
    Shares
        With the ``shares`` of the units in each arm.

    Examples
    --------
    >>> from optimal_sample import doses
    >>> doses.for_contrasts([[-1, 1, 0], [-1, 0, 1]]).shares.round(2).tolist()
    [0.41, 0.29, 0.29]
    """
    matrix = np.atleast_2d(checks.numbers("contrasts", contrasts))
    importance = checks.positive("weights", weights)
    if matrix.ndim != 2 or matrix.shape[1] < 2 or not matrix.any(1).all():
        raise InvalidInputError(
            "Each contrast needs a coefficient for each of two or more arms, not all 0.", name="contrasts"
        )
    if np.shape(importance) not in ((), matrix.shape[:1]):
        raise InvalidInputError(
            f"weights needs one value for each of {len(matrix)} contrasts.", name="weights"
        )
    spread, price = _per_arm(matrix.shape[1], sd, cost)
    load = (importance * matrix.T**2).sum(1) * spread**2
    units = np.sqrt(load / price)
    return Shares(units / units.sum(), None, price, quietly(lambda shares: (load / shares)[load > 0].sum()))


def _per_arm(arms: int, sd: object, cost: object) -> list[Array]:
    values = {"sd": checks.positive("sd", sd), "cost": checks.positive("cost", cost)}
    for name, value in values.items():
        if np.shape(value) not in ((), (arms,)):
            raise InvalidInputError(f"{name} needs one value, or one for each of {arms} arms.", name=name)
    return [np.broadcast_to(value, arms) for value in values.values()]
