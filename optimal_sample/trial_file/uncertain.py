"""Plausible values of a trial's uncertain inputs, spread evenly over their joint distribution."""

from collections.abc import Iterator

import numpy as np

from ..model.arrays import Array
from ..model.errors import InvalidInputError
from .building import built
from .description import Description, parts_of, with_values
from .spreads import quantiles
from .values import Uncertain


def guesses(stated: Description) -> dict[str, object]:
    """By address, the values that are uncertain, or that list one which is."""
    return {
        part.address(key): value
        for part in parts_of(stated)
        for key, value in part.given().items()
        if any(isinstance(each, Uncertain) for each in _entries(value))
    }


def _entries(value: object) -> tuple[object, ...]:
    return value if isinstance(value, tuple) else (value,)


def drawn(stated: Description, points: int) -> Description:
    """With a scenario for each point. The inputs are independent, and impossible points are left out."""
    from scipy.stats import qmc

    uncertain = guesses(stated)
    count = sum(isinstance(each, Uncertain) for value in uncertain.values() for each in _entries(value))
    shares = qmc.Sobol(count, scramble=False).random(points) + 0.5 / points
    while True:
        columns = iter(shares.T)
        try:
            trial = with_values(stated, {key: _at(value, columns) for key, value in uncertain.items()})
            built(trial)
            return trial
        except InvalidInputError as error:
            shares = np.delete(shares, error.others, axis=0)
            if not error.others or len(shares) < points / 2:
                raise InvalidInputError(
                    f"The uncertain inputs are too often impossible: {error.reason} Narrow them.",
                    name=error.name,
                ) from None


def _at(value: object, columns: Iterator[Array]) -> object:
    if isinstance(value, tuple):
        return tuple(_at(each, columns) for each in value)
    if not isinstance(value, Uncertain):
        return value
    return quantiles(value.distribution, np.float64(value), np.float64(value.sd), next(columns))
