"""How much larger than expected the errors before an origin have been."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.bands.error_profile import PARTS_OF_DAY, Steps
from wattcast.methods.state import Stored

_SHIFTS = 6
"""Parts of the day that follow the season on their own."""
_PRIOR_SHARE = 0.15
_SHIFT_PRIOR_SHARE = 0.4
_MOST_GROWTH = 8


@dataclass(frozen=True)
class RecentErrors(Stored):
    """One entry for each step that was forecast and read, in order of time."""

    positions: Ints
    shift: Ints
    found: Floats
    expected: Floats
    """Absolute errors, as means over the forecasts that met the step."""

    @classmethod
    def of(cls, steps: Steps, errors: Floats, expected: Floats) -> Self:
        live = ~np.isnan(errors) & ~steps.dark
        # An outage or a wild reading must not blow the bands up for weeks.
        most = np.maximum(_MOST_GROWTH * expected, np.abs(steps.point) / 10)
        positions, shift = steps.positions[live], _shift(steps)[live]
        found, expected = np.minimum(np.abs(errors), most)[live], expected[live]
        if (positions[1:] <= positions[:-1]).any():  # the forecasts overlap
            positions, first, which, counts = np.unique(
                positions, return_index=True, return_inverse=True, return_counts=True
            )
            found, expected = (np.bincount(which, values) / counts for values in (found, expected))
            shift = shift[first]
        return cls(positions, shift, found, expected)

    def then(self, later: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self._columns, later._columns, strict=True)))

    def since(self, position: int) -> Self:
        start = self.positions.searchsorted(position)
        return type(self)(*(column[start:] for column in self._columns))

    @property
    def _columns(self) -> tuple[np.ndarray, ...]:
        return self.positions, self.shift, self.found, self.expected

    def growth(self, origins: Ints, window: int, usual: float, half_life: float) -> Floats:
        """The ratio of found to expected errors in the `window` before each origin; 1 with none.

        Their weights fade. The ratio is drawn toward 1, the more so the less of `usual`, the
        expected error a step of the grid, the window has seen.
        """
        found, expected = self._faded_sums(origins, window, half_life)
        weight = _PRIOR_SHARE * usual * half_life / np.log(2)
        return np.asarray((found + weight) / (expected + weight))

    def growth_by_time(self, steps: Steps, window: int, usual: float) -> Floats:
        """The same ratio for each step's own part of the day, over that of the whole day."""
        origins = steps.positions[:, 0]
        in_shift = self.shift == np.arange(_SHIFTS)[:, None]
        by_shift = in_shift * np.array([[self.found], [self.expected]])
        found, expected = _window_sums(by_shift, self.positions, origins, window)
        weight = _SHIFT_PRIOR_SHARE * usual * window / _SHIFTS
        whole = (found.sum(axis=0) + weight) / (expected.sum(axis=0) + weight)
        own = (found / whole + weight) / (expected + weight)
        return own[_shift(steps), np.arange(len(origins))[:, None]]

    def _faded_sums(self, origins: Ints, window: int, half_life: float) -> tuple[Floats, Floats]:
        sums, done = np.zeros((2, len(origins))), 0
        while done < len(origins):
            # Weights are counted from the start of a stretch, so short that none overflows.
            start = int(origins[done])
            some = origins[done : origins.searchsorted(start + window)]
            near = slice(*self.positions.searchsorted([start - window, some[-1]]))
            positions = self.positions[near]
            weighted = np.array([self.found[near], self.expected[near]])
            weighted *= np.exp2((positions - start) / half_life)
            found = _window_sums(weighted, positions, some, window)
            sums[:, done : done + len(some)] = found * np.exp2((start - some) / half_life)
            done += len(some)
        return sums[0], sums[1]


def _shift(steps: Steps) -> Ints:
    return steps.part * _SHIFTS // PARTS_OF_DAY


def _window_sums(values: Floats, positions: Ints, origins: Ints, window: int) -> Floats:
    """Along the last axis: of the values at the `positions` in the window before each origin."""
    totals = np.zeros((*values.shape[:-1], len(positions) + 1))
    values.cumsum(axis=-1, out=totals[..., 1:])
    stop, start = positions.searchsorted(origins), positions.searchsorted(origins - window)
    return totals.take(stop, axis=-1) - totals.take(start, axis=-1)
