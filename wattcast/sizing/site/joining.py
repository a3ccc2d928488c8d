"""Joining the paths of a backtest's forecasts into long ones that a battery can be sized on.

What decides a battery is the energy of whole days, and dull or busy days that follow each other.
Paths joined at random have too few of either, and the backtest's own errors say by how much.
"""

import numpy as np

from wattcast.arrays import Floats, Ints

_FEWEST_ERRORS = 20
_MOST_PERSISTENCE = 0.98


def joined(paths: Floats, starts: Ints, readings: Floats, seed: int) -> Floats:
    """`starts` are the steps at which a newer forecast takes over."""
    lengths = np.diff(starts, append=paths.shape[1])
    means, happened = (
        np.add.reduceat(each, starts, axis=-1) / lengths for each in (paths, readings)
    )
    wanted = _as_wrong_as_they_were(means, happened)
    if np.nanmin(paths) >= 0:  # so that a night stays dark
        factors = np.maximum(wanted, 0) / np.where(means > 0, means, 1)
        paths = paths * np.repeat(factors, lengths, axis=1)
    else:
        paths = paths + np.repeat(wanted - means, lengths, axis=1)
    ranks = _lasting_ranks(means.shape, _persistence(means.mean(axis=0), happened), seed)
    order = np.take_along_axis(means.argsort(axis=0), ranks, axis=0)
    return np.take_along_axis(paths, np.repeat(order, lengths, axis=1), axis=0)


def _as_wrong_as_they_were(means: Floats, happened: Floats) -> Floats:
    """Each path's mean over a forecast, moved to the same quantile of the real errors."""
    centre, spread = means.mean(axis=0), means.std(axis=0)
    varies = spread > 1e-9 * np.abs(centre)
    known = varies & ~np.isnan(happened)
    if known.sum() < _FEWEST_ERRORS:
        return means
    errors = (happened - centre)[known] / spread[known]
    scores = (means - centre)[:, varies] / spread[varies]
    levels = (scores.ravel().argsort().argsort().reshape(scores.shape) + 0.5) / scores.size
    wanted = means.copy()
    quantiles = np.interp(levels, np.linspace(0, 1, len(errors)), np.sort(errors))
    wanted[:, varies] = centre[varies] + spread[varies] * quantiles
    return wanted


def _persistence(expected: Floats, happened: Floats) -> float:
    """The share of one forecast's error that is still there in the time of the next.

    The next forecast knew of that error, and a path that drew another one has to carry it on.
    """
    errors, later = (happened - expected)[:-1], happened[1:] - expected[:-1]
    known = ~np.isnan(errors + later)
    if known.sum() < _FEWEST_ERRORS or not errors[known].std():
        return 0.0
    covariance = np.cov(errors[known], later[known])
    return float(np.clip(covariance[0, 1] / covariance[0, 0], 0, _MOST_PERSISTENCE))


def _lasting_ranks(shape: tuple[int, ...], persistence: float, seed: int) -> Ints:
    """Each path's rank in each forecast, for a Schaake shuffle (Clark et al. 2004)."""
    states = np.random.default_rng(seed).standard_normal(shape)
    for at in range(1, shape[1]):
        states[:, at] = (
            persistence * states[:, at - 1] + np.sqrt(1 - persistence**2) * states[:, at]
        )
    return states.argsort(axis=0).argsort(axis=0)
