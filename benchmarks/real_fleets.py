"""Real fleets through the service: a year of history, one fit, then 56 days a day ahead."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import holidays
import pandas as pd

from benchmarks import fleet_baseline
from benchmarks.report import main, row
from benchmarks.service import running_service
from wattcast_client import Client

HISTORY, TEST = pd.Timedelta(days=365), pd.Timedelta(days=56)
_DARK_SHARE = 0.01  # of a plant's highest reading


@dataclass(frozen=True)
class RealFleet:
    file: str
    timezone: str
    country: str
    subdivision: str
    first_origin: str

    @property
    def start(self) -> pd.Timestamp:
        return pd.Timestamp(self.first_origin, tz=self.timezone)

    def table(self, data: Path) -> pd.DataFrame:
        """The members, and the weather in the columns `wx_*`."""
        table = pd.read_csv(data / "fleets" / f"{self.file}.csv.gz", index_col=0)
        times = pd.to_datetime(table.index, utc=True).tz_convert(self.timezone)
        return table.set_axis(times)[(self.start - HISTORY <= times) & (times < self.start + TEST)]


_SYDNEY, _CAMBRIDGE = ("Australia/Sydney", "AU", "NSW"), ("Europe/London", "GB", "ENG")
FLEETS = {
    "substations_winter": RealFleet("ausgrid_substations", *_SYDNEY, "2022-05-09"),
    "substations_summer": RealFleet("ausgrid_substations", *_SYDNEY, "2023-02-05"),
    "buildings": RealFleet("cambridge_buildings", *_CAMBRIDGE, "2019-11-06"),
    "lockdown": RealFleet("cambridge_buildings", *_CAMBRIDGE, "2020-03-09"),
    "homes": RealFleet("sydney_homes_net", *_SYDNEY, "2013-01-07"),
    "pv": RealFleet("ucsd_pv", "America/Los_Angeles", "US", "CA", "2019-11-18"),
}


def score(name: str, data: Path) -> None:
    fleet = FLEETS[name]
    table = fleet.table(data)
    weather = table.filter(like="wx_")
    readings, trained = table.drop(columns=weather.columns), int((table.index < fleet.start).sum())
    actual = readings.iloc[trained:]
    error = partial(_error, actual=actual)

    made, methods = _backtest(fleet, table, list(weather))
    calendar = holidays.country_holidays(fleet.country, subdiv=fleet.subdivision)
    baseline = error(fleet_baseline.forecast(readings, weather, trained, calendar))
    note = f"yesterday {error(readings.shift(24)):.2f}; the baseline {baseline:.2f}; {methods}"
    row(f"{name}: error, %", error(made["point"]), note=note)
    inside = (made["q0.1"].le(actual) & made["q0.9"].ge(actual)).where(actual.notna())
    row(f"{name}: the 10-90 % band covers, %", 100 * inside.astype(float).mean().mean())
    if fleet.file.endswith("pv"):
        by_day = inside.where(actual > _DARK_SHARE * actual.max())
        row(f"{name}: the same in daylight, %", 100 * by_day.astype(float).mean().mean())


def newcomers(data: Path) -> None:
    """Every sixth substation in winter: with its year of readings, and with its last three days."""
    fleet = FLEETS["substations_winter"]
    table = fleet.table(data)
    weather = list(table.filter(like="wx_"))
    actual = table.drop(columns=weather).iloc[:, ::6][fleet.start :]
    young = table.copy()
    young.loc[table.index < fleet.start - pd.Timedelta(days=3), actual.columns] = float("nan")
    for label, readings in (("a year", table), ("three days", young)):
        made = _backtest(fleet, readings, weather)[0]["point"]
        row(f"members with {label}: error, %", _error(made[actual.columns], actual))


def _error(made: pd.DataFrame, actual: pd.DataFrame) -> float:
    """The mean over members of MAE as a share of the mean absolute reading."""
    return 100 * ((made - actual).abs().mean() / actual.abs().mean()).mean()


def _backtest(
    fleet: RealFleet, table: pd.DataFrame, weather: list[str]
) -> tuple[pd.DataFrame, dict[str, int]]:
    """Each of the table's values by member, and how many members each method serves."""
    place = {"timezone": fleet.timezone, "country": fleet.country, "subdivision": fleet.subdivision}
    with running_service() as (api, _), Client(str(api.base_url)) as client:
        client.series.create("readings", frequency="PT1H", **place)
        client.series.upload("readings", table)
        members = [{"series": "readings"}]
        client.fleets.create("all", members=members, horizon=24, future_covariates=weather)
        test = client.fleets.backtest("all", start=fleet.start).wait(progress=False)
        if test.failures:
            raise RuntimeError(f"members failed: {test.failures[0]}")
        steps = client.fleets.predictions("all", test.id)
    made = steps.pivot(columns="column", values=["point", "q0.1", "q0.9"])
    return made, test.by_member["method"].value_counts().to_dict()


if __name__ == "__main__":
    main(__doc__, {name: partial(score, name) for name in FLEETS} | {"newcomers": newcomers})
