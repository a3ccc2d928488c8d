"""How alike the errors of one forecast are, by the distance between their leads."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from wattcast.arrays import Floats
from wattcast.series.frequency import HOUR, Frequency

_SPREAD_DISTANCES = 12
_DAYS_IN_DETAIL = 3
# A far distance has few pairs of errors, and leans on the one before it as on so many pairs.
_PRIOR_PAIRS = 10
_ASSUMED_MEMORY_SECONDS = 6 * HOUR


@dataclass(frozen=True)
class LeadCorrelation:
    table: Floats
    """Distances in steps from 0, and below them the correlation of the errors' normal scores."""

    @classmethod
    def fit(cls, errors: Floats, frequency: Frequency) -> Self:
        """`errors` have a row for each forecast, and are over their expected size; NaN is none."""
        horizon, day = errors.shape[1], frequency.steps_per_day
        seen, scores = ~np.isnan(errors), np.full(errors.shape, np.nan)
        _, rank, counts = np.unique(errors[seen], return_inverse=True, return_counts=True)
        scores[seen] = ndtri((counts.cumsum() - counts / 2)[rank] / seen.sum())
        half_days = np.arange(2 * _DAYS_IN_DETAIL + 1) * day // 2
        spread = np.geomspace(1, max(horizon - 1, 1), _SPREAD_DISTANCES).round().astype(int)
        distances = np.union1d(half_days, spread)
        distances, found = distances[distances < horizon], [1.0]
        for distance in distances[1:]:
            early, late = scores[:, :-distance], scores[:, distance:]
            shared = np.nansum(early * late) + _PRIOR_PAIRS * found[-1]
            found.append(shared / (np.nansum((early**2 + late**2) / 2) + _PRIOR_PAIRS))
        return cls(np.array([distances, found]))

    @classmethod
    def assumed(cls, frequency: Frequency, horizon: int) -> Self:
        """Errors that fade over hours, as those of weather do."""
        distances = np.arange(horizon)
        fading = np.exp(-distances * frequency.seconds / _ASSUMED_MEMORY_SECONDS)
        return cls(np.array([distances, fading]))

    def normal_scores(self, count: int, steps: int, random: np.random.Generator) -> Floats:
        """In shape (count, steps), by circulant embedding (Dietrich and Newsam 1997)."""
        by_distance = np.interp(np.arange(steps + 1), *self.table)
        circle = np.concatenate([by_distance, by_distance[-2:0:-1]])
        # Measured correlations need not be consistent; this gives the nearest that are.
        power = np.maximum(np.fft.rfft(circle).real, 0)
        power /= np.fft.irfft(power)[0]
        noise = np.fft.rfft(random.standard_normal((count, len(circle))))
        return np.fft.irfft(noise * np.sqrt(power))[:, :steps]
