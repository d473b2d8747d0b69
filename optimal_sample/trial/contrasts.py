"""The comparisons that a trial makes."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..model import words
from ..model.arrays import Array
from ..model.errors import InvalidInputError

FACTORS = "ABC"
MOST_CONTRASTS = 28  # Every pair of eight arms.


class Contrasts(NamedTuple):
    matrix: Array  # A row for each comparison, with a coefficient for each arm.
    names: tuple[str, ...]

    @property
    def hub(self) -> int | None:
        """The one arm that the comparisons share, given which they are independent.

        It is 0 if they share none, and None if they share several.
        """
        shared = np.flatnonzero(np.count_nonzero(self.matrix, axis=0) > 1)
        return None if len(shared) > 1 else int(shared.max(initial=0))

    @property
    def treatments(self) -> list[int] | None:
        """The arm that each one compares with the control, if all are of that kind."""
        arms, identity = self.matrix.argmax(1), np.eye(self.matrix.shape[1])
        return arms.tolist() if (self.matrix == identity[arms] - identity[0]).all() else None


def arm_names(arms: int, factorial: bool) -> list[str]:
    """In a factorial, an arm's number in binary says which factors it gets."""
    if factorial:
        gets = [[name for bit, name in enumerate(FACTORS) if arm >> bit & 1] for arm in range(1, arms)]
        return ["Control", *map("+".join, gets)]
    return ["Control", *(f"Arm {arm}" for arm in range(1, arms))]


def between_arms(arms: int, *, every_pair: bool) -> Contrasts:
    pairs = [pair for pair in combinations(range(arms), 2) if every_pair or pair[0] == 0]
    rows = [np.eye(arms)[second] - np.eye(arms)[first] for first, second in pairs]
    return listed(np.array(rows), arm_names(arms, factorial=False))


def of_factors(arms: int, *, averaged: bool, interaction: bool) -> Contrasts:
    factors = FACTORS[: arms.bit_length() - 1]
    signs = {name: np.where(np.arange(arms) >> bit & 1, 1.0, -1.0) for bit, name in enumerate(factors)}
    rows = {}
    for bit, name in enumerate(factors):
        if averaged:
            others = words.listing([other for other in factors if other != name])
            rows[f"{name}, averaged over {others}"] = signs[name] / (arms / 2)
        else:
            rows[f"{name} alone, against pure control"] = np.eye(arms)[2**bit] - np.eye(arms)[0]
    for first, second in combinations(factors, 2) if interaction else ():
        rows[f"The interaction of {first} and {second}"] = signs[first] * signs[second] / (arms / 4)
    return Contrasts(np.array(list(rows.values())), tuple(rows))


def listed(coefficients: Array, names: list[str]) -> Contrasts:
    """From rows, or from all their coefficients in one list. The names are the arms'."""
    arms = len(names)
    if coefficients.size % arms or (coefficients.ndim > 1 and coefficients.shape[1:] != (arms,)):
        raise InvalidInputError(
            f"Each of contrasts needs {arms} coefficients, one for each arm.", name="contrasts"
        )
    matrix = coefficients.reshape(-1, arms)
    lengths = np.linalg.norm(matrix, axis=1)
    if not lengths.all() or (abs(matrix.sum(1)) > 1e-6 * lengths).any():
        raise InvalidInputError(
            "Each of contrasts must add up to 0, and not be all 0, such as -1, 0.5, 0.5.", name="contrasts"
        )
    if len(matrix) > MOST_CONTRASTS:
        raise InvalidInputError(f"Give at most {MOST_CONTRASTS} contrasts.", name="contrasts")
    if (abs(np.triu(matrix @ matrix.T / np.outer(lengths, lengths), 1)) > 1 - 1e-9).any():
        raise InvalidInputError("Two of contrasts make the same comparison. Keep one.", name="contrasts")
    return Contrasts(matrix, tuple(_name(row, names) for row in matrix))


def _name(row: Array, arms: list[str]) -> str:
    if sorted(row[row != 0]) == [-1, 1]:
        other = arms[row.argmin()]
        return (
            f"{arms[row.argmax()]} against {other.lower() if other[-1].islower() or ' ' in other else other}"
        )
    return f"The contrast ({', '.join(map(words.number, row))})"
