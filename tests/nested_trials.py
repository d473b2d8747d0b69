"""Simulated mediation and moderation trials, analysed by least squares. No formula of ours is used."""

import numpy as np
from scipy import stats

RUNS = 4000


def normal(seed, *shape):
    return np.random.default_rng(seed).standard_normal((RUNS, *shape))


def three_errors(significant):
    return 3 * significant.std() / len(significant) ** 0.5


def rejects(t, df):
    return abs(t) > stats.t.ppf(0.975, df)


def last_t(y, *columns, absorbed=0):
    """In each run, the t statistic of the last column, with an intercept unless means were absorbed."""
    x = np.stack(np.broadcast_arrays(*([] if absorbed else [1.0]), *columns, y)[:-1], axis=-1)
    inverse = np.linalg.inv(x.mT @ x)
    slopes = inverse @ (x.mT @ y[..., None])
    residual = ((y - (x @ slopes)[..., 0]) ** 2).sum(-1) / (y.shape[-1] - x.shape[-1] - absorbed)
    return slopes[:, -1, 0] / np.sqrt(residual * inverse[:, -1, -1])


def individual_mediation(a, b, r_yx, r_mx, count, treated):
    factor = np.linalg.cholesky([[1, r_mx, r_yx], [r_mx, 1, b], [r_yx, b, 1]])
    x, mediator, y = np.moveaxis(normal(1, count, 3) @ factor.T, -1, 0)
    arm = 1.0 * (np.arange(count) < treated)
    return last_t(mediator + a * arm, arm), last_t(y, arm, x, mediator + a * arm)


def cluster_mediation(a, b, icc, count, size):
    arm, mediator = np.arange(count) % 2.0, normal(1, count)
    y = icc**0.5 * (b * mediator + (1 - b**2) ** 0.5 * normal(2, count))
    y += (1 - icc) ** 0.5 * normal(3, count, size).mean(-1)
    mediator = mediator + a * arm
    return rejects(last_t(mediator, arm), count - 2) & rejects(last_t(y, arm, mediator), count - 3)


def multisite_mediation(a, b, icc, icc_m, omega, count, size, treated):
    arm = (np.arange(size) < treated) - treated / size
    mediator = (a + omega**0.5 * normal(1, count, 1)) * arm + (1 - icc_m) ** 0.5 * normal(2, count, size)
    y = b * mediator + (1 - icc) ** 0.5 * normal(3, count, size)
    site_effects = mediator @ arm / (arm @ arm)

    def within(values):
        return (values - values.mean(-1, keepdims=True)).reshape(RUNS, -1)

    t_b = last_t(within(y), np.tile(arm, count), within(mediator), absorbed=count)
    return rejects(last_t(site_effects), count - 1) & rejects(t_b, count * (size - 1) - 2)


def moderation(effect, share, count, variance):
    """Units, or cluster means, with this residual variance."""
    arm = np.arange(count) % 2.0
    moderator = normal(1, count) if share is None else 1.0 * (np.arange(count) < share * count)
    y = effect * arm * moderator + variance**0.5 * normal(2, count)
    return rejects(last_t(y, arm, moderator, arm * moderator), count - 4)


def site_moderation(effect, icc, omega, count, size):
    moderator, arm = np.arange(count) % 2.0, np.arange(size) % 2 - 0.5
    y = (effect * moderator + omega**0.5 * normal(1, count))[..., None] * arm
    y += (1 - icc) ** 0.5 * normal(2, count, size)
    return rejects(last_t(y @ arm / (arm @ arm), moderator), count - 2)


def within_site_moderation(effect, icc, omega, count, size):
    arm, moderator = np.arange(size) % 2 - 0.5, (np.arange(size) < size / 2) - 0.5
    product = arm * moderator
    y = (effect + (omega or 0) ** 0.5 * normal(1, count, 1)) * product + (1 - icc) ** 0.5 * normal(
        2, count, size
    )
    if omega is not None:
        return rejects(last_t(y @ product / (product @ product)), count - 1)
    centred = (y - y.mean(-1, keepdims=True)).reshape(RUNS, -1)
    columns = [np.tile(column, count) for column in (arm, moderator, product)]
    return rejects(last_t(centred, *columns, absorbed=count), count * (size - 1) - 3)
