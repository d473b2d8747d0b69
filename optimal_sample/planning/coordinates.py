"""For one scenario, the numbers that are left to choose once ties are allowed for.

An array of points has a row for each coordinate, and a column for each point.
"""

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Array, Flags, floats
from ..trial.layout import Point
from .space import Space, Tie


class Coordinates:
    def __init__(self, space: Space, ties: Sequence[Tie] | None = None) -> None:
        """``ties`` replace those of the space, one for each of its coordinates."""
        self.space, self.ties = space, space.coordinates if ties is None else ties
        self.of_variable = np.empty(len(space.variables), int)
        self.proportions = np.empty(len(space.variables))
        for position, tie in enumerate(self.ties):
            self.of_variable[list(tie.members)] = position
            self.proportions[list(tie.members)] = tie.proportions
        self.first = np.array([tie.members[0] for tie in self.ties])
        self.low, self.high = floats([space.range_of(tie) for tie in self.ties]).T
        self.roles = np.array([space.variables[member].role for member in self.first])
        self.is_count: Flags = self.roles == "count"
        self.is_optional: Flags = np.array([space.variables[member].optional for member in self.first])

    def __len__(self) -> int:
        return len(self.ties)

    def design(self, points: Array) -> Array:
        return floats((points[self.of_variable].T * self.proportions).T)

    def points(self, design: Point) -> Array:
        return floats((floats(design)[self.first].T / self.proportions[self.first]).T)

    def summed(self, by_variable: Array) -> Array:
        """Weights on the first variables, along a last axis, as weights on their coordinates."""
        count = by_variable.shape[-1]
        weighted, coordinates = by_variable * self.proportions[:count], self.of_variable[:count]
        if coordinates[-1] == count - 1:  # None is tied.
            return weighted
        return floats(weighted @ (coordinates[:, None] == np.arange(coordinates.max() + 1)))
