"""One forecast, as tables."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from wattcast.arrays import Floats, Ints
from wattcast.series.times import as_index
from wattcast.uncertainty.issued import IssuedForecast


@dataclass(frozen=True)
class ForecastTables:
    """A forecast with its whole distribution. Each table has its notices in `attrs["warnings"]`."""

    issued: IssuedForecast
    warnings: list[str]

    def frame(self, *, mean: bool = False) -> pd.DataFrame:
        """`point`, `q0.1` and so on, by time; with `mean`, that column too."""
        issued = self.issued
        columns = value_columns(issued.point, issued.mean if mean else None, issued.quantiles)
        return self._table(issued.times, columns, [])

    def resample(self, frequency: str | None = None, unit: str | None = None) -> pd.DataFrame:
        """Over longer steps such as `"P1D"`, or in another unit such as `"MWh"`.

        Power is averaged and energy is summed. The quantiles come from sample paths.
        """
        made = self.issued.resampled(frequency, unit)
        columns = value_columns(made.point, made.mean, made.quantiles)
        return self._table(made.times, columns, [*made.notices])

    def paths(self, count: int = 100, seed: int = 0) -> pd.DataFrame:
        """A column for each of `count` equally likely futures."""
        columns = {f"path{n}": path for n, path in enumerate(self.issued.paths(count, seed), 1)}
        return self._table(self.issued.times, columns, [*self.issued.path_notices])

    def peaks(self, limit: float | None = None) -> pd.DataFrame:
        """For each local day: its highest step, its likeliest time, and the chance of `limit`."""
        (peaks, notices), times = self.issued.daily_peaks(limit), self.issued.times
        table = self._table(times[[peak.start for peak in peaks]], {}, [*notices])
        table["point"], table["mean"] = [p.median for p in peaks], [p.mean for p in peaks]
        table[[f"q{level}" for level in self.issued.quantiles]] = [p.quantiles for p in peaks]
        table["likeliest_time"] = as_index(
            times[[p.likeliest for p in peaks]], self.issued.grid.zone
        )
        if limit is not None:
            table["chance_above_limit"] = [peak.chance for peak in peaks]
        return table

    def _table(self, times: Ints, columns: dict[str, Floats], notices: list[str]) -> pd.DataFrame:
        table = pd.DataFrame(columns, as_index(times, self.issued.grid.zone).rename("timestamp"))
        table.attrs["warnings"] = self.warnings + notices
        return table


def value_columns(
    point: Floats, mean: Floats | None, quantiles: Mapping[float, Floats] | Mapping[str, Floats]
) -> dict[str, Floats]:
    """Named as in the service's CSV and in the client."""
    centre = {"point": point} if mean is None else {"point": point, "mean": mean}
    return centre | {f"q{level}": values for level, values in quantiles.items()}
