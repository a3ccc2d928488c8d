"""Joining the paths of successive forecasts, so that a dull or busy spell lasts as it really does.

Each forecast starts from what really happened before it, and not from what a path drew. Joined at
random, the paths would have no long spells, and those decide a battery. So each forecast's paths
are put in an order that follows the last one's (a Schaake shuffle: Clark et al. 2004).
"""

import numpy as np

from wattcast.arrays import Floats, Ints

_FEWEST_PAIRS = 10
_MOST_PERSISTENCE = 0.98


def joined(paths: Floats, starts: Ints, readings: Floats, seed: int) -> Floats:
    """`starts` are the steps at which a newer forecast takes over. Each step keeps its values."""
    lengths = np.diff(starts, append=paths.shape[1])
    means = np.add.reduceat(paths, starts, axis=1) / lengths
    persistence = _persistence(means.mean(axis=0), np.add.reduceat(readings, starts) / lengths)
    noise = np.random.default_rng(seed).standard_normal(means.T.shape)
    ordered, state = paths.copy(), noise[0]
    for at, (begin, length) in enumerate(zip(starts, lengths, strict=True)):
        if at:
            state = persistence * state + np.sqrt(1 - persistence**2) * noise[at]
        order = means[:, at].argsort()[state.argsort().argsort()]
        ordered[:, begin : begin + length] = paths[order, begin : begin + length]
    return ordered


def _persistence(expected: Floats, happened: Floats) -> float:
    """The share of one forecast's error that is still there in the time of the next."""
    errors, later = (happened - expected)[:-1], happened[1:] - expected[:-1]
    known = ~np.isnan(errors + later)
    if known.sum() < _FEWEST_PAIRS or not errors[known].std():
        return 0.0
    covariance = np.cov(errors[known], later[known])
    return float(np.clip(covariance[0, 1] / covariance[0, 0], 0, _MOST_PERSISTENCE))
