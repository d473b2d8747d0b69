"""The exact distribution of an ant's draw, as a mixture of normals, and a test of a sample against it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from .judging import Unverifiable, Values, Wrong

FALSE_ALARM = 1e-10  # For each direction, the chance that a right sample is refused.
NEGLIGIBLE = 1e-18  # A part of the mixture with less weight is never drawn.
ROUNDING = 1e-9  # Relative to the archive's numbers.
MOST_PARTS = 20_000


def _array(value: Any) -> Any:
    return np.array(list(value.values()) if isinstance(value, dict) else value, dtype=float)


def _frames(offsets: Any, chosen: list[int], chance: float) -> Iterator[tuple[float, Any]]:
    """Every set of axes that the neighbours can give, in columns, with its chance."""
    axes = np.linalg.qr(offsets[chosen].T, mode="complete")[0] if chosen else np.eye(offsets.shape[1])
    distances = np.linalg.norm(offsets @ axes[:, len(chosen) :], axis=1)
    apart = np.flatnonzero(distances > ROUNDING * abs(offsets).max())
    if len(chosen) == len(axes) - 1 or not len(apart):
        yield chance, axes
        return
    weights = distances[apart] ** 4
    for neighbour, weight in zip(apart, weights / weights.sum(), strict=True):
        yield from _frames(offsets, [*chosen, int(neighbour)], chance * weight)


class Mixture:
    def __init__(self, v: Values) -> None:
        ranks = _array(v["dist_rank"]).ravel()
        archive, rows = (_array(v[name]).reshape(len(ranks), -1) for name in ("dist_mean", "nl"))
        chances = special.softmax(-(((ranks - 1) / (v["q"] * v["n_of_archive"])) ** 2) / 2)
        self.ants, self.columns, self.blur = (
            int(v["n_of_ants"]),
            archive.shape[1],
            ROUNDING * abs(archive).max(0),
        )
        parts, self.chance_of_converged = [], 0.0
        for start in np.flatnonzero(chances > NEGLIGIBLE):
            offsets = archive[rows[start].astype(int) - 1] - archive[start]
            if not offsets.any():
                self.chance_of_converged += chances[start]
                continue
            for chance, axes in _frames(offsets, [], chances[start]):
                spreads = v["xi"] * abs(offsets @ axes).sum(axis=0) / (v["n_of_archive"] - 1)
                parts.append((chance, archive[start], axes * spreads))
                if len(parts) > MOST_PARTS:
                    raise Unverifiable("the archive is too large for its distribution to be worked out")
        self.weights, self.centres, self.roots = (np.array([part[n] for part in parts]) for n in range(3))

    def check(self, drawn: Any) -> None:
        """Raise `Wrong` unless these draws, or their absence, could have come from the mixture."""
        all_move = max(1 - self.chance_of_converged, 0) ** self.ants
        if (1 - all_move if drawn is None else all_move) < FALSE_ALARM:
            raise Wrong(f"the search has {'not ' if drawn is None else ''}converged")
        if drawn is None:
            return
        if np.size(drawn) != self.ants * self.columns or not np.isfinite(drawn).all():
            raise Wrong(f"the draws are not {self.ants} rows of {self.columns} finite numbers")
        # The likeliest part's own axes show a wrong correlation, which the columns alone would not.
        own_axes = np.linalg.svd(self.roots[self.weights.argmax()])[0].T
        for direction in [*np.eye(self.columns), *own_axes]:
            self._check_along(direction, np.sort(np.reshape(drawn, (self.ants, -1)) @ direction))

    def _check_along(self, direction: Any, ordered: Any) -> None:
        """The i-th of n ordered draws has a beta distribution, on the scale of the true distribution."""
        places = np.unique(np.linspace(1, self.ants, 41).round().astype(int))
        blur = max(self.blur @ abs(direction), np.finfo(float).tiny)
        spreads = np.maximum(np.linalg.norm(direction @ self.roots, axis=1), blur / 100)
        gaps, weights = (
            ordered[places - 1, None] - self.centres @ direction,
            self.weights / self.weights.sum(),
        )
        below, above = (
            np.minimum(special.ndtr((side * gaps + blur) / spreads) @ weights, 1) for side in (1, -1)
        )
        mirrored = self.ants + 1 - places
        chance = np.minimum(
            special.betainc(places, mirrored, below), special.betainc(mirrored, places, above)
        )
        if chance.min() < FALSE_ALARM / (2 * len(places)):
            raise Wrong(f"the draws do not have the right distribution along {direction.round(2).tolist()}")
