"""Blend weights that fall exponentially with a candidate's excess error.

Weights fitted to minimise the held-out error follow the luck of one season. These keep every
candidate that is near the best, and count more as near the less evidence there is.
"""

import numpy as np

from wattcast.arrays import Floats

_TOLERANCE_OF_ONE_FORECAST = 0.8
_LEAST_TOLERANCE = 0.05
_SMALLEST_WEIGHT = 0.06


def blend_weights(losses: Floats, forecasts: float) -> Floats:
    """Weights of zero or more that sum to one, from losses over so many whole horizons."""
    if losses.min() == 0:
        return np.eye(len(losses))[losses.argmin()]
    tolerance = max(_TOLERANCE_OF_ONE_FORECAST / max(forecasts, 1) ** 0.5, _LEAST_TOLERANCE)
    weights = np.exp((1 - losses / losses.min()) / tolerance)
    # A small weight is not worth fitting, storing and running one more model.
    weights[weights < min(_SMALLEST_WEIGHT * weights.sum(), 1)] = 0
    return weights / weights.sum()
