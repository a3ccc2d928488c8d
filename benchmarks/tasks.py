"""The four accuracy tasks: fit once before the test start, forecast every horizon, score MAE."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.series.place import Place


@dataclass(frozen=True)
class Task:
    file: str
    target: str
    frequency: str
    timezone: str
    future: tuple[str, ...]
    horizon: int
    test_start: str
    place: Place = field(default_factory=Place)

    def frame(self, folder: Path) -> pd.DataFrame:
        frame = pd.read_csv(folder / self.file, index_col=0)
        return frame.set_index(pd.to_datetime(frame.index, utc=True))

    def dataset(self, folder: Path) -> Dataset:
        grid = Grid.of(self.frequency, self.timezone)
        return Dataset.from_frame(
            self.frame(folder), grid, self.target, future=self.future, place=self.place
        )

    def test_row(self, data: Dataset) -> int:
        return data.row_at(int(pd.Timestamp(self.test_start).timestamp()))


_NWP = ("nwp_ghi_wm2", "nwp_temp_c", "nwp_wind_ms", "nwp_humidity_pct")
TASKS = {
    "load": Task(
        "load_victoria_30min.csv", "load_mw", "PT30M", "Australia/Melbourne",
        ("temp_c", "holiday"), 48, "2013-12-31T13:00:00Z", Place("AU", "VIC"),
    ),
    "pv": Task(
        "pv_hebei_20mw_15min.csv", "power_mw", "PT15M", "Asia/Shanghai",
        _NWP, 96, "2019-03-21T16:00:00Z", Place(latitude=38.18306, longitude=117.45722),
    ),
    "island": Task(
        "site_island_ouessant_hourly.csv", "load_kw", "PT1H", "UTC",
        ("temp_c",), 24, "2016-10-08T00:00:00Z", Place("FR"),
    ),
    "wind": Task("wind_ireland_daily.csv", "DUB_ms", "P1D", "UTC", (), 1, "1977-01-01T00:00:00Z"),
}  # fmt: skip
