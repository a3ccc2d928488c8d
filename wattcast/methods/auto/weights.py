"""Blend weights: by each candidate's own error, and by how the errors offset each other.

Weights fitted to minimise the held-out error follow the luck of one season, so they get a share
that grows with the evidence. The rest goes to every candidate that is near the best.
"""

import numpy as np

from wattcast.arrays import Floats

_FORECASTS_FOR_HALF = 100
_PICKS = 12
_TOLERANCE_OF_ONE_FORECAST = 0.8
_LEAST_TOLERANCE = 0.05
_SLACK_OF_ONE_FORECAST = 0.3
_SHARPENINGS = 8
_SMALLEST_WEIGHT = 0.06


def blend_weights(errors: Floats, forecasts: float) -> Floats:
    """Weights of zero or more that sum to one.

    `errors` has a row for each candidate, and spans so many whole horizons as `forecasts` says.
    """
    share = forecasts / (forecasts + _FORECASTS_FOR_HALF)
    return _pruned(share * _fitted(errors) + (1 - share) * _near_the_best(errors, forecasts))


def _fitted(errors: Floats) -> Floats:
    """Forward selection with replacement (Caruana et al. 2004), for absolute error."""
    picks = np.zeros(len(errors))
    for _ in range(_PICKS):
        picks[np.abs(picks @ errors + errors).sum(axis=1).argmin()] += 1
    return picks / _PICKS


def _near_the_best(errors: Floats, forecasts: float) -> Floats:
    """Falling exponentially with the excess error, and the more gently the less is known."""
    losses, noise = np.abs(errors).sum(axis=1), max(forecasts, 1) ** -0.5
    if losses.min() > 0:
        tolerance = max(_TOLERANCE_OF_ONE_FORECAST * noise, _LEAST_TOLERANCE)
        acceptable = losses.min() * (1 + _SLACK_OF_ONE_FORECAST * noise)
        # Where blending plainly does harm, as it does to persistence, lean harder on the best.
        for halvings in range(_SHARPENINGS):
            weights = _pruned(np.exp((1 - losses / losses.min()) / tolerance * 2**halvings))
            if np.abs(weights @ errors).sum() <= acceptable:
                return weights
    return np.eye(len(losses))[losses.argmin()]


def _pruned(weights: Floats) -> Floats:
    """A small weight is not worth fitting, storing and running one more model."""
    kept = np.where(weights < min(_SMALLEST_WEIGHT * weights.sum(), weights.max()), 0, weights)
    return kept / kept.sum()
