"""A forecast, or a backtest's many, as an input to sizing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.sizing.profile import IssuedPaths, Profile
from wattcast.uncertainty.distribution import Distribution
from wattcast.uncertainty.paths import sample_paths


@dataclass(frozen=True)
class ForecastSteps:
    """One entry for each predicted step, by origin and then by lead. Times are grid positions."""

    origins: Ints
    positions: Ints
    values: Floats
    distribution: Distribution | None
    """None where the values are one quantile, or their spread is not known."""

    def beside(self, readings: Profile) -> Profile:
        """On the steps of these readings, each as forecast from its latest origin."""
        rows, values = self.positions - readings.first, np.full(len(readings.values), np.nan)
        inside = np.flatnonzero((rows >= 0) & (rows < len(values)))[::-1]
        latest = inside[np.unique(rows[inside], return_index=True)[1]]
        values[rows[latest]] = self.values[latest]
        return replace(
            readings,
            values=values,
            is_forecast=True,
            draw=partial(self._draw, self.distribution, readings) if self.distribution else None,
            readings=None if np.isnan(readings.values).all() else readings,
        )

    def _draw(
        self, distribution: Distribution, within: Profile, count: int, seed: int
    ) -> Iterator[IssuedPaths]:
        """A forecast's paths depend on its own origin, and not on the range that is asked for."""
        starts = np.flatnonzero(np.diff(self.origins, prepend=self.origins[0] - 1))
        for begin, stop in zip(starts, [*starts[1:], len(self.origins)], strict=True):
            first, last = int(self.positions[begin]), self.positions[stop - 1]
            if last >= within.first and first < within.first + len(within.values):
                own = replace(distribution, values=distribution.values[begin:stop])
                own_seed = (seed << 32) + first % 2**32
                yield IssuedPaths(first, sample_paths(own, within.grid.frequency, count, own_seed))
