"""How often real weather is doubted, and how often a mistake that we write into it is found.

python -m benchmarks.weather_notices --data DIR
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from wattcast.arrays import Floats
from wattcast.extrapolation import TrainingRange, range_notices
from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.series.runs import NO_RUNS, Runs
from wattcast.series.screening import Finding, screen
from wattcast.series.times import from_index

_GRID = Grid.of("PT1H", "UTC")
_DAY, _WARM_UP_DAYS, _MOST_DAYS, _DAYS_BETWEEN_MISTAKES = 24, 14, 1100, 11
_COLUMNS = {
    "load_victoria_30min.csv": "temp_c",
    "pv_hebei_20mw_15min.csv": "nwp_.*",
    "site_island_ouessant_hourly.csv": "temp_c|wind_ms|pv_kw_per_kwp",
    "wind_turbine_scada_hourly.csv": "wind_ms",
    "fleets/ausgrid_substations.csv.gz": "wx_.*",
    "fleets/cambridge_buildings.csv.gz": "wx_.*",
    "fleets/sydney_homes_net.csv.gz": "wx_.*",
    "fleets/ucsd_pv.csv.gz": "wx_.*",
    "contests/gefcom2012_load.csv.gz": "temp1_f",
    "contests/isone_vendor_weather.csv.gz": "(vendor1_)?(temp_f|dewpoint_f|wind_mph|cloud_index)",
    "contests/gefcom2014_solar.csv.gz": "ghi_wm2|precip_mm|pressure_hpa|rh_pct|cloud_.*|temp_c",
    "contests/gefcom2012_wind_forecasts.csv.gz": "farm1_.*",
}
_Mistakes = dict[str, Callable[[Floats], Floats]]
_OF_ANY: _Mistakes = {"zeros": np.zeros_like, "8 hours off": lambda x: np.roll(x, 8)}
_OF_CELSIUS: _Mistakes = {
    "Fahrenheit": lambda x: x * 1.8 + 32,
    "kelvin": lambda x: x + 273.15,
    "tenths": lambda x: x * 10,
}
_OF_SUNSHINE: _Mistakes = {
    "kW/m²": lambda x: x / 1000,
    "accumulated": np.nancumsum,
    "3 hours off": lambda x: np.roll(x, 3),
}


def columns(folder: Path) -> Iterator[tuple[str, int, Floats, Runs]]:
    """Each on hourly steps: its name, its first position, and its readings or else its runs."""
    for file, pattern in _COLUMNS.items():
        frame = pd.read_csv(folder / file, index_col=0)
        frame = frame[frame.zone == 1] if "zone" in frame else frame
        frame.index = pd.to_datetime(frame.index, utc=True)
        hours = frame.filter(regex=f"^({pattern})$").resample("h").mean()[: _MOST_DAYS * _DAY]
        first = _GRID.position(int(from_index(hours.index)[0]))
        for name in hours:
            readings, runs = hours[name].to_numpy(), NO_RUNS
            if "issued_at" in frame:
                issued_at = from_index(pd.DatetimeIndex(pd.to_datetime(frame.issued_at, utc=True)))
                positions = _GRID.positions(from_index(frame.index))
                runs = Runs.of(positions, issued_at, frame[name].to_numpy(float))
                readings = np.full(len(readings), np.nan)
            yield f"{Path(file).name.split('.')[0]} {name}", first, readings, runs


def verdict(first: int, readings: Floats, runs: Runs, row: int) -> tuple[str, Finding | None]:
    """On the day that starts at this row."""
    origin = first + row
    known = runs.issued_by(_GRID.time(origin))
    found = screen(_GRID.frequency, first, readings[: row + _DAY], known, origin)
    if not (ahead := [one for one in found if one.positions[-1] >= origin]):
        return "passed", None
    return "set aside" if any(one.is_wrong for one in ahead) else "doubted", ahead[-1]


def beyond_training(first: int, values: Floats, days: int) -> Iterator[bool]:
    """For each day, whether it gets the notice from a version that is trained every 30 days."""
    data = Dataset(_GRID, first, values, future={"column": values})
    for end in range(days * _DAY, len(data) - 30 * _DAY, 30 * _DAY):
        ranges = TrainingRange.of_each(data.rows(end - days * _DAY, end), damped=True)
        for row in range(end, end + 30 * _DAY, _DAY):
            yield bool(range_notices(ranges, data, range(row, row + _DAY)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    counts: dict[str, Counter[str]] = {"sound": Counter()}
    beyond: dict[int, list[bool]] = {90: [], 365: []}
    for name, first, readings, runs in columns(parser.parse_args().data):
        values = runs.newest(first + np.arange(len(readings))) if len(runs) else readings
        rows = range(_WARM_UP_DAYS * _DAY, len(values) - _DAY, _DAY)
        rows_with_values = [row for row in rows if not np.isnan(values[row : row + _DAY]).any()]
        for row in rows_with_values:
            outcome, finding = verdict(first, readings, runs, row)
            counts["sound"][outcome] += 1
            if finding:
                print(f"{outcome}: {finding.described(name, _GRID)}")
        for days, noticed in beyond.items():
            noticed += beyond_training(first, values, days)
        if name.endswith(("temp_c", "wx_temp")):
            kind, mistakes = "temperature", _OF_CELSIUS | _OF_ANY
        elif "ghi" in name:
            kind, mistakes = "sunshine", _OF_SUNSHINE | _OF_ANY
        else:
            continue
        for mistake, made in mistakes.items():
            for row in rows_with_values[::_DAYS_BETWEEN_MISTAKES]:
                sent = np.append(values[:row], made(values[row : row + _DAY]))
                outcome = verdict(first, sent, NO_RUNS, row)[0]
                counts.setdefault(f"{kind}, {mistake}", Counter())[outcome] += 1
    print("\n| values | days | set aside, % | doubted and used, % |\n|---|---|---|---|")
    for name, own in counts.items():
        shares = (f"{100 * own[key] / own.total():.3g}" for key in ("set aside", "doubted"))
        print(f"| {name} | {own.total():,} | {' | '.join(shares)} |")
    for days, noticed in beyond.items():
        share = f"{100 * np.mean(noticed):.2g} % of {len(noticed):,} days"
        print(f"outside_training_range, trained on {days} days: {share}")


if __name__ == "__main__":
    main()
