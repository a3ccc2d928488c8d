"""The sample data of `wattcast serve --demo`."""

from importlib.resources import files

import numpy as np
import pandas as pd

from wattcast.arrays import Json

SITE: Json = {
    "timezone": "America/New_York",
    "country": "US",
    "latitude": 36.1,
    "longitude": -79.95,
}
_WEATHER_YEAR = "data/723170TYA.CSV"
_HOURS_AHEAD = 48
_HOURS_A_RUN = 60
_FEEDERS, _DAYS_DEAD = 12, 3
_RUN_ERROR_C_AN_HOUR = 0.2  # a random walk, which reaches about 1 °C after a day


def pekanbaru() -> bytes:
    """Hourly load of PLN's Pekanbaru sector on eight Fridays: I. Haimi (2010), Table 4.1."""
    return (files(__name__) / "pekanbaru_fridays.csv").read_bytes()


def generated_site(now: pd.Timestamp) -> pd.DataFrame:
    """A year of a made-up office's load and PV yield up to `now`, and weather for two days more.

    The weather is NREL's typical year for Greensboro, North Carolina, as pvlib ships it. The load
    is generated from it: office hours, cooling, heating and noise.
    """
    weather = pd.read_csv(files("pvlib") / _WEATHER_YEAR, skiprows=1)
    times = pd.date_range(
        end=now.floor("h") + pd.Timedelta(hours=_HOURS_AHEAD - 1),
        periods=8760 + _HOURS_AHEAD,
        freq="h",
    )
    standard, local = times.tz_convert("-05:00"), times.tz_convert(SITE["timezone"])
    day = standard.day_of_year - (standard.is_leap_year & (standard.day_of_year > 59))
    rows = weather.iloc[24 * (day - 1) + standard.hour]
    temp_c, ghi_wm2 = rows["Dry-bulb (C)"].to_numpy(), rows["GHI (W/m^2)"].to_numpy(float)

    at_work = np.exp(-(((local.hour.to_numpy() - 12.5) / 5) ** 4)) * np.where(
        local.day_of_week < 5, 1, 0.2
    )
    felt_c = pd.Series(temp_c).ewm(halflife=3).mean().to_numpy()
    climate_kw = 1.6 * np.maximum(felt_c - 21, 0) + 0.7 * np.maximum(13 - felt_c, 0)
    noise = pd.Series(np.random.default_rng(0).normal(0, 0.07, len(times))).ewm(alpha=0.3).mean()
    site = pd.DataFrame(
        {
            "load_kw": (18 + 32 * at_work + climate_kw * (0.6 + at_work)) * (1 + noise.to_numpy()),
            "pv_kw_per_kwp": 0.86 * ghi_wm2 / 1000 * (1 - 0.005 * (temp_c - 25)),
            "temp_c": temp_c,
            "ghi_wm2": ghi_wm2,
        },
        index=local,
    )
    site.iloc[-_HOURS_AHEAD:, :2] = np.nan
    return site.round(3)


def generated_runs(site: pd.DataFrame, now: pd.Timestamp) -> pd.DataFrame:
    """Made-up forecasts of a site's temperature: one run each midnight up to `now`, 60 hours long.

    Each errs in its own way, and more the further ahead it looks.
    """
    runs = []
    for issued_at in site.index[(site.index.hour == 0) & (site.index <= now)]:
        truth = site["temp_c"][issued_at:].iloc[:_HOURS_A_RUN]
        random = np.random.default_rng(issued_at.toordinal())
        error = random.normal(0, _RUN_ERROR_C_AN_HOUR, len(truth)).cumsum()
        runs.append((truth + error).round(1).to_frame().assign(issued_at=issued_at))
    return pd.concat(runs)


def generated_feeders(site: pd.DataFrame) -> pd.DataFrame:
    """Twelve made-up feeders that mix the site's office with homes. The last one's meter has died.

    Their readings stop where the site's do.
    """
    hour, random = site.index.hour.to_numpy(), np.random.default_rng(0)
    at_home = 0.4 * np.exp(-(((hour - 7.5) / 1.5) ** 2)) + np.exp(-(((hour - 19) / 2.5) ** 2))
    homes = 0.6 + at_home + 0.025 * (site["temp_c"] - 18).abs()
    offices = site["load_kw"] / site["load_kw"].mean()
    feeders = pd.DataFrame(index=site.index)
    for number in range(1, _FEEDERS + 1):
        share, size_kw = random.uniform(0.1, 0.7), random.uniform(150, 900)
        noise = random.normal(1, 0.03, len(site))
        feeders[f"feeder_{number:02}"] = size_kw * (share * offices + (1 - share) * homes) * noise
    feeders = feeders.dropna().round(1)
    feeders.iloc[-24 * _DAYS_DEAD :, -1] = np.nan
    return feeders
