"""How much larger than expected the errors before an origin have been."""

from dataclasses import dataclass, fields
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
        positions, first, which, counts = np.unique(
            steps.positions[live], return_index=True, return_inverse=True, return_counts=True
        )
        found, expected = (
            np.bincount(which, values[live]) / counts
            for values in (np.minimum(np.abs(errors), most), expected)
        )
        return cls(positions, _shift(steps)[live][first], found, expected)

    def then(self, later: Self) -> Self:
        columns = ((getattr(self, f.name), getattr(later, f.name)) for f in fields(self))
        return type(self)(*map(np.concatenate, columns))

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
        start, stop = (np.searchsorted(self.positions, origins - back) for back in (window, 0))
        in_shift = self.shift == np.arange(_SHIFTS)[:, None]
        found, expected = (
            _range_sums(in_shift * values, start, stop) for values in (self.found, self.expected)
        )
        weight = _SHIFT_PRIOR_SHARE * usual * window / _SHIFTS
        whole = (found.sum(axis=0) + weight) / (expected.sum(axis=0) + weight)
        own = (found / whole + weight) / (expected + weight)
        return np.take_along_axis(own.T, _shift(steps), axis=1)

    def _faded_sums(self, origins: Ints, window: int, half_life: float) -> tuple[Floats, Floats]:
        sums = np.zeros((2, len(origins)))
        # Weights are counted from the start of a stretch, which is short so that none overflows.
        stretch = (origins - origins[0]) // window
        for members in np.split(np.arange(len(origins)), np.flatnonzero(np.diff(stretch)) + 1):
            some = origins[members]
            near = slice(*np.searchsorted(self.positions, [some[0] - window, some[-1]]))
            positions = self.positions[near]
            weighted = np.array([self.found[near], self.expected[near]])
            weighted = weighted * 2 ** ((positions - some[0]) / half_life)
            start, stop = (np.searchsorted(positions, some - back) for back in (window, 0))
            sums[:, members] = _range_sums(weighted, start, stop) / 2 ** (
                (some - some[0]) / half_life
            )
        return sums[0], sums[1]


def _shift(steps: Steps) -> Ints:
    return steps.part * _SHIFTS // PARTS_OF_DAY


def _range_sums(values: Floats, start: Ints, stop: Ints) -> Floats:
    totals = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
    return totals[:, stop] - totals[:, start]
