"""Blend weights that follow the latest errors between trainings.

The errors are those of forecasts from earlier origins, the probes, which are made again each time.
So nothing is stored between forecasts, and a corrected reading counts at once.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.series.dataset import Dataset

_WINDOW_DAYS = 14
_WINDOW_STEPS = (28, 1500)
_MOST_PROBES = 28
# Among like members, one loses a factor of e in weight if it makes the error a sixth larger.
_LEARNING_RATE = 6
# Errors of the usual size, over this share of the window, count beside the recent ones.
_PRIOR_SHARE = 0.3
# For a fleet. Both were chosen on other periods of the real fleets than the benchmark's.
_POWER = 8
_PRIOR_HALF_LIVES = 0.7  # for so long, every learner counts as having erred as little as the best


@dataclass(frozen=True)
class OnlineWeights:
    """For a model, whose learners are alike and have weights from its training.

    Each weight is multiplied by a factor that grows with how far more of that learner would have
    lowered the blend's recent error: the exponentiated gradient of Kivinen and Warmuth (1997). So
    one that offsets the errors of the others gains, even if it is worse alone.
    """

    trained_until: int
    """The grid position from which the members' errors are out of sample."""
    window: int
    usual_error: float

    @classmethod
    def fit(cls, data: Dataset, horizon: int, usual_error: float | None) -> Self | None:
        """None where a forecast is longer than the window, so that no error of one is recent."""
        window = int(np.clip(_WINDOW_DAYS * data.grid.frequency.steps_per_day, *_WINDOW_STEPS))
        if horizon > window or not usual_error:
            return None
        return cls(data.first + len(data), window, usual_error)

    def probes(self, data: Dataset, origins: Ints, horizon: int) -> Ints:
        """Earlier origins whose errors count at one of `origins`, at fixed places of the grid."""
        stride = max(horizon, self.window // _MOST_PROBES)
        return probes_before(
            data.first, origins, self.window, stride, self.trained_until - data.first
        )

    def at(self, origins: Ints, weights: Floats, probes: Ints, errors: Floats) -> Floats:
        """In shape (members, origins), from errors in shape (members, probes, horizon)."""
        horizon = errors.shape[-1]
        stride = max(horizon, self.window // _MOST_PROBES)
        rows = (probes[:, None] + np.arange(horizon)).ravel()
        errors = np.nan_to_num(errors).reshape(len(errors), -1)
        blend = weights @ errors
        slopes = (errors - blend) * np.clip(blend / self.usual_error, -1, 1)
        # The further apart the members are, the shorter the step that undoes an error.
        apart = np.abs(errors - blend)
        scale = np.abs(blend) + weights @ (apart * np.minimum(apart / self.usual_error, 1))
        totals = np.pad(np.vstack([slopes, scale]).cumsum(axis=1), ((0, 0), (1, 0)))
        first = np.searchsorted(probes, origins - self.window) * horizon
        recent = totals[:, np.searchsorted(rows, origins)] - totals[:, first]
        loss = recent[-1] + _PRIOR_SHARE * self.usual_error * self.window * horizon / stride
        moved = weights[:, None] * np.exp(-_LEARNING_RATE * np.clip(recent[:-1] / loss, -10, 10))
        return moved / moved.sum(axis=0)


def weights_by_recent_errors(
    priors: Floats, origins: Ints, probes: Ints, errors: Floats, window: int, half_life: float
) -> Floats:
    """For a fleet, whose learners are unlike: each prior over a power of its fading mean error.

    That is the rule of Bates and Granger (1969) with a higher power, so that the weight can move
    to a simple learner within two days when habits change. `errors` are absolute, in shape
    (learners, probes, horizon, members). The result is in shape (learners, origins, members).
    """
    learners, _, horizon, members = errors.shape
    age = origins[:, None] - (probes[:, None] + np.arange(horizon)).ravel()
    counts = (age > 0) & (origins[:, None] - probes.repeat(horizon) <= window)
    fading = np.where(counts, 0.5 ** (np.maximum(age, 0) / half_life), 0)
    losses = fading @ errors.reshape(learners, -1, members)
    best = losses.min(axis=0)
    shared = (
        best * _PRIOR_HALF_LIVES * half_life / np.maximum(fading.sum(axis=1), 1)[:, None] + 1e-9
    )
    weights = priors[:, None, None] * ((best + shared) / (losses + shared)) ** _POWER
    return weights / weights.sum(axis=0)


def probes_before(first: int, origins: Ints, window: int, stride: int, earliest: int) -> Ints:
    """Rows from `earliest` on that lie in the `window` before one of `origins`.

    They stand at fixed places of the grid, on which row 0 has the position `first`.
    """
    start = max(earliest, int(origins[0]) - window, 1)
    rows = np.arange(start + -(first + start) % stride, origins[-1], stride)
    return rows[origins[np.searchsorted(origins, rows, "right")] - rows <= window]
