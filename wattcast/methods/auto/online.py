"""Blend weights that follow the members' latest errors between trainings.

Each weight from the training is multiplied by a factor that grows with how far more of that member
would have lowered the blend's recent error: the exponentiated gradient of Kivinen and Warmuth
(1997). So a member that offsets the errors of the others gains, even if it is worse alone.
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


@dataclass(frozen=True)
class OnlineWeights:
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
        start = max(self.trained_until - data.first, int(origins[0]) - self.window, 1)
        rows = np.arange(start + -(data.first + start) % stride, origins[-1], stride)
        return rows[origins[np.searchsorted(origins, rows, "right")] - rows <= self.window]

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
