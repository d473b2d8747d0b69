"""Each measurement of a combined trial, with a row for each trial in a batch."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from . import BATCH
from .fitting import Array
from .roster import Roster

LATENT = np.linspace(0, 1, 201)  # Correlations of normal scores, between which others are interpolated.
NODES, WEIGHTS = hermite_e.hermegauss(16)
ORDERS = np.arange(1, 10)
EDGE = 1e-9  # A beta variable's mean cannot be 0 or 1.
TREND = 0.1  # For each unit of time, so that an analysis that ignored time would fail.


def outcomes(roster: Roster) -> Array:
    draw = {"continuous": _scores, "yes-or-no": _successes, "rate": _rates, "survival": _times}
    return draw[roster.protocol.kind](roster)


def _of_level(roster: Roster, place: int, correlations: Array) -> Array:
    """Standard normal values, of which a covariate explains the level's r2."""
    left = roster.normal(place, correlations, BATCH)
    if not (r2 := roster.protocol.levels[place].get("r2")):
        return left
    known = roster.lower_covariates[place] if place else roster.top_covariates[0, roster.rows.top]
    return np.add(np.sqrt(r2) * known, np.sqrt(1 - r2) * left)


def _effects(roster: Roster) -> tuple[Array, Array]:
    """What treatment adds to each measurement on average, and what its units' own effects add to that."""
    protocol, (_, sequence, period, member) = roster.protocol, roster.rows
    arm, doses = protocol.pattern[sequence, period], protocol.doses[sequence, period]
    if protocol.take_up.min() < 1:
        doses = doses * (roster.uniform(BATCH) < protocol.take_up[arm])
    own = np.zeros((BATCH, len(arm)))
    for place, level in enumerate(protocol.levels):
        for each in range(1, len(protocol.effects)) if "effect_sd" in level else ():
            own += level["effect_sd"] * (arm == each) * roster.normal(place, protocol.same_unit(place), BATCH)
    return doses * protocol.effect_of(arm, member), doses * own


def _scores(roster: Roster) -> Array:
    protocol = roster.protocol
    elapsed = protocol.elapsed[roster.rows.period]
    found = np.add(*_effects(roster)) + TREND * elapsed
    for place, (level, share) in enumerate(zip(protocol.levels, protocol.shares, strict=True)):
        found += np.sqrt(share) * _of_level(roster, place, protocol.autocorrelations(place))
        if "slope_sd" in level:
            found += level["slope_sd"] * elapsed * roster.normal(place, protocol.same_unit(place), BATCH)
    return np.asarray(found)


def _before_skewing(wanted: Array, quantiles: Callable[[Array], Array]) -> Array:
    """The correlations of normal scores whose quantiles have those wanted, by Mehler's formula."""
    terms = (WEIGHTS * quantiles(special.ndtr(NODES))) @ hermite_e.hermevander(NODES, ORDERS[-1])[:, 1:]
    parts = terms**2 / special.factorial(ORDERS)
    return np.interp(wanted, LATENT[:, None] ** ORDERS @ parts / parts.sum(), LATENT)


def _before_cutting(wanted: Array, chance: float) -> Array:
    """The same, for whether scores are below the cut that has this chance."""
    apart = 2 * special.owens_t(special.ndtri(chance), np.sqrt((1 - LATENT) / (1 + LATENT)))
    return np.interp(wanted, 1 - apart / (chance * (1 - chance)), LATENT)


def _beta(mean: Array | float, icc: float) -> Callable[[Array], Array]:
    mean, precision = np.clip(mean, EDGE, 1 - EDGE), 1 / icc - 1
    return lambda ranks: special.betaincinv(mean * precision, (1 - mean) * precision, ranks)


def _gamma(variance: float) -> Callable[[Array], Array]:
    return lambda ranks: special.gammaincinv(1 / variance, ranks) * variance


def _alike(roster: Roster) -> tuple[np.ndarray, np.ndarray]:
    """One row for each true rate, and each row's place among those. Quantiles are too slow for every row."""
    keys = np.array([roster.units[max(len(roster.units) - 2, 0)], *roster.rows[1:]])
    combined = np.ravel_multi_index(tuple(keys), keys.max(1) + 1)
    _, first, position = np.unique(combined, return_index=True, return_inverse=True)
    return first, position


def _successes(roster: Roster) -> Array:
    """A unit's true rate is a beta variable around that of the unit above, which gives each ICC exactly."""
    protocol, (first, position) = roster.protocol, _alike(roster)
    expected = protocol.expected(*roster.rows[1:])
    rates, typical = expected[first], float(expected.mean())
    for place, share in enumerate(protocol.shares[:-1]):
        icc = share / protocol.shares[place:].sum()
        correlations = _before_skewing(protocol.autocorrelations(place), _beta(typical, icc))
        rates = _beta(rates, icc)(special.ndtr(_of_level(roster, place, correlations)[:, first]))
    last, rates = len(protocol.levels) - 1, rates[..., position] + _effects(roster)[1]
    correlations = _in_cohort(roster, expected, rates) if protocol.stays(last) else np.eye(protocol.periods)
    return 1.0 * np.less(special.ndtr(_of_level(roster, last, correlations)), rates)


def _in_cohort(roster: Roster, expected: Array, rates: Array) -> Array:
    """The correlations of a unit's normal scores that give its successes the stated ones.

    They must be higher the more its true rate moves between periods.
    """
    protocol, cuts = roster.protocol, special.ndtri(np.clip(rates, EDGE, 1 - EDGE))
    deviations = np.sqrt(protocol.shares[-1] * expected * (1 - expected))
    wanted = protocol.autocorrelations(-1) * roster.products(deviations)
    terms = np.moveaxis(hermite_e.hermevander(cuts, ORDERS[-1] - 1), -1, 0) * np.exp(-(cuts**2) / 2)
    parts = roster.products(terms).mean(1).T / (2 * np.pi * special.factorial(ORDERS))
    nearest = abs(parts @ (LATENT ** ORDERS[:, None]) - wanted[..., None]).argmin(-1)
    return np.where(np.eye(protocol.periods), 1, LATENT[nearest])


def _rates(roster: Roster) -> Array:
    """Events for each unit of time. Each level multiplies the rate by a gamma variable."""
    protocol, (first, position) = roster.protocol, _alike(roster)
    frailty, above = np.ones((BATCH, len(first))), 0.0
    for place, level in enumerate(protocol.levels[:-1]):
        quantiles = _gamma(level["cv"] ** 2 / (1 + above))
        correlations = _before_skewing(protocol.autocorrelations(place), quantiles)
        frailty *= quantiles(special.ndtr(_of_level(roster, place, correlations)[:, first]))
        above += level["cv"] ** 2
    (effect, own), given = _effects(roster), {"time": 1, "dispersion": 1} | protocol.table("outcome")
    mean = np.maximum((protocol.control + effect) * frailty[:, position] + own, 0) * given["time"]
    if extra := given["dispersion"] - 1:
        mean = roster.rng.gamma(mean / extra, extra)
    return np.divide(roster.rng.poisson(mean), given["time"])


def _times(roster: Roster) -> Array:
    """Exponential times, tied by a normal copula. The ICCs are those of an event by time 1."""
    protocol = roster.protocol
    survival = protocol.table("outcome")["survival0"]
    ratios = 1 + _effects(roster)[0]
    running = _before_cutting(np.cumsum(protocol.shares), float(np.mean(survival**ratios)))
    scores = sum(
        np.sqrt(share) * _of_level(roster, place, np.eye(1))
        for place, share in enumerate(np.diff(running, prepend=0))
    )
    return np.divide(special.log_ndtr(scores), np.log(survival) * ratios)
