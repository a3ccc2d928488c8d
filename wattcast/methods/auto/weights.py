"""Blend weights: by each candidate's own error, and by how the errors offset each other.

Weights fitted to minimise the held-out error follow the luck of one season, so they get a share
that grows with the evidence. The remainder goes to every candidate that is near the best.
"""

import numpy as np

from wattcast.arrays import Bools, Floats

# With this many held-out horizons, the fitted weights get half of the total.
_FORECASTS_FOR_HALF = 100
# Forward selection gives weights in twelfths. Finer ones would follow noise.
_SELECTION_ROUNDS = 12
# A candidate's weight falls by a factor of e for each "tolerance" by which its error is above the
# best, as a share of the best. The tolerance shrinks like a standard error as the forecasts grow in
# number, down to a floor: candidates that close are worth blending however much is known.
_TOLERANCE_OF_ONE_FORECAST = 0.8
_LEAST_TOLERANCE = 0.05
# The share by which a blend may be worse than its best member by chance. It shrinks likewise.
_SLACK_OF_ONE_FORECAST = 0.3
# A blend that is worse than that is tried again with the tolerance divided by this factor. After
# the last attempt hardly any weight is left beside the best, which is then taken alone.
_SHARPENING_FACTOR = 2
_SHARPENING_ATTEMPTS = 8
# A smaller weight is not worth fitting, storing and running one more model.
_SMALLEST_WEIGHT = 0.06


def blend_weights(errors: Floats, forecasts: float) -> Floats:
    """Weights of zero or more that sum to one.

    `errors` has a row for each candidate, and spans so many whole horizons as `forecasts` says.
    """
    share = forecasts / (forecasts + _FORECASTS_FOR_HALF)
    return _pruned(share * _fitted(errors) + (1 - share) * _near_the_best(errors, forecasts))


def balance_families(weights: Floats, apart: Bools) -> Floats:
    """With the shares of two families of members drawn together: their odds become the root.

    Members of one family err alike, and which family does better changes from year to year.
    """
    shares = np.where(apart, weights[apart].sum(), weights[~apart].sum())
    moved = np.divide(weights, np.sqrt(shares), where=shares > 0, out=np.zeros(len(weights)))
    return moved / moved.sum()


def _fitted(errors: Floats) -> Floats:
    """Forward selection with replacement (Caruana et al. 2004), for absolute error."""
    picks = np.zeros(len(errors))
    for _ in range(_SELECTION_ROUNDS):
        picks[np.abs(picks @ errors + errors).sum(axis=1).argmin()] += 1
    return picks / _SELECTION_ROUNDS


def _near_the_best(errors: Floats, forecasts: float) -> Floats:
    """Falling exponentially with the excess error, and the more gently the less is known."""
    losses = np.abs(errors).sum(axis=1)
    standard_error = max(forecasts, 1) ** -0.5  # of a mean, as a share of one forecast's
    if losses.min() > 0:
        excess = losses / losses.min() - 1
        tolerance = max(_TOLERANCE_OF_ONE_FORECAST * standard_error, _LEAST_TOLERANCE)
        acceptable = losses.min() * (1 + _SLACK_OF_ONE_FORECAST * standard_error)
        # Where blending plainly does harm, as it does to persistence, lean harder on the best.
        for attempt in range(_SHARPENING_ATTEMPTS):
            weights = _pruned(np.exp(-excess / tolerance * _SHARPENING_FACTOR**attempt))
            if np.abs(weights @ errors).sum() <= acceptable:
                return weights
    return np.eye(len(losses))[losses.argmin()]


def _pruned(weights: Floats) -> Floats:
    """Without the small weights, and summing to one. The largest always stays."""
    kept = np.where(weights < min(_SMALLEST_WEIGHT * weights.sum(), weights.max()), 0, weights)
    return kept / kept.sum()
