"""Blend weights by bagged forward selection (Caruana et al. 2004), for absolute error."""

import numpy as np

from wattcast.arrays import Floats

_BAGS = 16
_PICKS = 10
_BLOCKS = 24
_SMALLEST_WEIGHT = 0.06


def blend_weights(errors: Floats, importance: Floats, seed: int) -> Floats:
    """Weights of zero or more that sum to one.

    `errors` has shape (candidates, origins, horizon), NaN where nothing was read, and `importance`
    weighs the origins. Each bag draws whole blocks of origins: a candidate that won by a few lucky
    days then gets a part of the weight, not all of it.
    """
    count, origins, horizon = errors.shape
    flat = np.nan_to_num(errors).reshape(count, -1)
    flat = (flat / (np.abs(flat).max() or 1)).astype(np.float32)
    blocks = min(_BLOCKS, origins)
    block = np.arange(origins) * blocks // origins
    random, picks = np.random.default_rng(seed), np.zeros(count)
    for _ in range(_BAGS):
        weight = np.repeat(importance * random.exponential(size=blocks)[block], horizon)
        total, weight = np.zeros_like(flat[0]), weight.astype(np.float32)
        for _ in range(_PICKS):
            best = np.argmin(np.abs(total + flat) @ weight)
            total += flat[best]
            picks[best] += 1
    picks[picks < min(_SMALLEST_WEIGHT * picks.sum(), picks.max())] = 0
    return picks / picks.sum()
