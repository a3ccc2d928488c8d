"""One issued forecast on its grid, and the questions that can be put to it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.series.frequency import Frequency
from wattcast.series.grid import Grid
from wattcast.series.units import IRRADIANCE, POWER, PRICE, TEMPERATURE, YIELD, Conversion, Quantity
from wattcast.uncertainty.distribution import Distribution
from wattcast.uncertainty.paths import ASSUMED_CORRELATION, sample_paths
from wattcast.uncertainty.periods import Peak, Periods, peaks


@dataclass(frozen=True)
class Resampled:
    times: Ints
    point: Floats
    mean: Floats
    quantiles: dict[float, Floats]
    notices: list[Notice]


@dataclass(frozen=True)
class IssuedForecast:
    grid: Grid
    origin: int
    """A grid position."""
    unit: str | None
    point: Floats
    mean: Floats
    quantiles: dict[float, Floats]
    distribution: Distribution | None

    @property
    def times(self) -> Ints:
        return self.grid.times(self.origin + np.arange(len(self.point)))

    @property
    def path_notices(self) -> list[Notice]:
        """Of anything that is read from paths."""
        return [] if self.distribution and self.distribution.correlation else [ASSUMED_CORRELATION]

    def paths(self, count: int | None = None, seed: int = 0) -> Floats:
        """In shape (count, steps)."""
        if self.distribution is None:
            raise InputError(
                "This forecast was stored with fewer than two quantiles, so its spread is not "
                "known. Issue it again.",
                code="no_distribution",
            )
        distribution = self.distribution.through(self.quantiles)
        return sample_paths(distribution, self.grid.frequency, count, seed)

    def resampled(self, frequency: str | None = None, unit: str | None = None) -> Resampled:
        """Over longer steps, or in another unit. Power is averaged, and energy is summed.

        Over longer steps, the point is the median of the paths.
        """
        periods = self._periods(Frequency.parse(frequency) if frequency else self.grid.frequency)
        convert = _converter(self.unit, unit, periods)
        if len(periods.starts) == len(self.point):
            point, notices = convert(self.point), periods.notices
            quantiles = {level: convert(values) for level, values in self.quantiles.items()}
        else:
            paths, notices = convert(self.paths()), periods.notices + self.path_notices
            point = np.median(paths, axis=0)
            quantiles = {level: np.quantile(paths, level, axis=0) for level in self.quantiles}
        return Resampled(periods.times, point, convert(self.mean), quantiles, notices)

    def daily_peaks(self, limit: float | None = None) -> tuple[list[Peak], list[Notice]]:
        days = self._periods(Frequency(1, "day"))
        found = peaks(self.paths(), days, tuple(self.quantiles), limit)
        return found, days.notices + self.path_notices

    def _periods(self, frequency: Frequency) -> Periods:
        return Periods.of(self.grid, self.origin, len(self.point), frequency)


def _converter(own: str | None, wanted: str | None, periods: Periods) -> Callable[[Floats], Floats]:
    """From steps in their `own` unit to periods in the `wanted` one, along the last axis."""
    quantity, source, target = _quantity_of(own), Conversion(), Conversion()
    if wanted not in (None, own):
        if not own:
            raise InputError(
                f"unit: the forecast's column has no unit to convert to {wanted!r}. Declare it.",
                code="invalid_unit",
            )
        if quantity is None or _quantity_of(wanted) is not quantity:
            choices = f" Choose {quantity.unit}, {quantity.others}." if quantity else ""
            raise InputError(
                f"unit: the forecast is in {own!r}, which does not convert to {wanted!r}.{choices}",
                code="invalid_unit",
            )
    if quantity is not None:
        source, target = (quantity.conversion(unit, "unit") for unit in (own, wanted or own))

    def convert(values: Floats) -> Floats:
        if source == target and len(periods.starts) == len(periods.step_hours):
            return values
        means = (periods.means(source(values, periods.step_hours)) - target.offset) / target.factor
        return means * periods.hours if target.is_step_total else means

    return convert


def _quantity_of(unit: str | None) -> Quantity | None:
    for quantity in (POWER, IRRADIANCE, YIELD, TEMPERATURE, PRICE) if unit and unit.strip() else ():
        with suppress(InputError):
            quantity.conversion(unit, "unit")
            return quantity
    return None
