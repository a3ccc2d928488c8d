"""A place's weather as runs: the forecast of now, and those of the past."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError, LimitError
from wattcast.notices import Notice
from wattcast.progress import Progress, silent
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.runs import Runs
from wattcast.weather.open_meteo import Hourly, OpenMeteo, WeatherError
from wattcast.weather.steps import on_steps

VARIABLES = (
    "temperature_2m",
    "dew_point_2m",
    "shortwave_radiation",
    "cloud_cover",
    "wind_speed_10m",
    "wind_speed_100m",
)
VARIABLE_NAME = r"^[a-z][a-zA-Z0-9_]{1,59}$"
MAX_VARIABLES, MAX_DAYS, DEFAULT_DAYS = 20, 16, 7
MAX_VALUES = 20_000_000
_MOST_ARCHIVED_DAYS = 7
_DAYS_A_REQUEST = 92
# The archive holds each hour as it was forecast whole days earlier. Hours are grouped into runs
# as the weather models issue them, and a run is dated by its last hour, so never too early.
_RUN_SECONDS = 6 * HOUR


@dataclass(frozen=True)
class WeatherRequest:
    grid: Grid
    place: Place
    variables: Sequence[str] = VARIABLES
    days: int = DEFAULT_DAYS
    """How far ahead the runs reach."""
    start: int | None = None
    """From this time on, the past is filled with archived forecasts."""

    def check(self, now: int) -> None:
        if self.place.latitude is None or self.place.longitude is None:
            raise InputError(
                "Weather is fetched for a place. Give the series a latitude and a longitude.",
                code="no_coordinates",
            )
        if self.grid.frequency.seconds > DAY:
            raise InputError(
                f"A weather forecast does not fill steps of {self.grid.frequency}. Fetch it for a "
                "series with steps of a day or less.",
                code="frequency_mismatch",
            )
        names = self.variables
        if not 0 < len(names) <= MAX_VARIABLES or not all(
            re.match(VARIABLE_NAME, n) for n in names
        ):
            raise InputError(
                f"variables: give 1 to {MAX_VARIABLES} of Open-Meteo's hourly variables, such as "
                "temperature_2m."
            )
        if not 1 <= self.days <= MAX_DAYS:
            raise InputError(f"days: Open-Meteo forecasts 1 to {MAX_DAYS} days.")
        if self.start is not None and self.start >= now:
            raise InputError("start: archived forecasts lie in the past.", code="future_time")
        past = 0 if self.start is None else (now - self.start) * (self.archived_days + 1)
        count = (past + self.days * DAY) // min(self.grid.frequency.seconds, HOUR) * len(names)
        if count > MAX_VALUES:
            raise LimitError(
                f"That is {count:,} values, and the limit is {MAX_VALUES:,}. Choose a later "
                "start, fewer variables or days, or a series with longer steps."
            )

    @property
    def archived_days(self) -> int:
        return min(self.days, _MOST_ARCHIVED_DAYS)


@dataclass(frozen=True)
class Weather:
    runs: dict[str, Runs]
    units: dict[str, str]
    notices: list[Notice]
    stand_ins: dict[str, tuple[Ints, Floats]] = field(default_factory=dict)
    """Past steps that no earlier run is archived for: their positions, and last forecasts."""


def fetch_weather(
    host: OpenMeteo, request: WeatherRequest, now: int, progress: Progress = silent
) -> Weather:
    """All of it, or a `WeatherError`. The newest run is issued at `now`."""
    request.check(now)
    grid, names = request.grid, list(dict.fromkeys(request.variables))
    assert request.place.latitude is not None and request.place.longitude is not None
    point = request.place.latitude, request.place.longitude
    # The host counts days from midnight UTC; one more reaches as far on any clock.
    newest = host.forecast(*point, names, min(request.days + 1, MAX_DAYS))
    positions, steps = _on_grid(newest, grid, newest.times[0], newest.times[-1] + HOUR)
    entries = {name: [(positions, np.full(len(positions), now), steps[name])] for name in names}
    notices = _null_notices(newest)
    stand_ins: dict[str, tuple[Ints, Floats]] = {}
    if request.start is not None:
        archive = _archive(host, request, point, names, (request.start, now), progress)
        positions, steps = _on_grid(archive, grid, request.start, now + request.archived_days * DAY)
        run_ends = -(-grid.times(positions + 1) // _RUN_SECONDS) * _RUN_SECONDS
        for name in names:
            archived = np.zeros(len(positions), bool)
            for days in range(1, request.archived_days + 1):
                values, issued_at = steps[f"{name}_previous_day{days}"], run_ends - days * DAY
                values = np.where(issued_at < now, values, np.nan)
                entries[name].append((positions, issued_at, values))
                archived |= ~np.isnan(values)
            lacking = ~archived & (run_ends <= now)
            if lacking.any():
                notices.append(_hindsight_notice(name, lacking, steps[name]))
            if (usable := lacking & ~np.isnan(steps[name])).any():
                stand_ins[name] = positions[usable], steps[name][usable]
    runs = {n: Runs.of(*map(np.concatenate, zip(*own, strict=True))) for n, own in entries.items()}
    return Weather(
        {n: own for n, own in runs.items() if len(own)}, newest.units, notices, stand_ins
    )


def _archive(
    host: OpenMeteo,
    request: WeatherRequest,
    point: tuple[float, float],
    names: list[str],
    times: tuple[int, int],
    progress: Progress,
) -> Hourly:
    """To two days ahead, since yesterday's runs are the ones that today's forecast knew."""
    suffixes = ["", *(f"_previous_day{days + 1}" for days in range(request.archived_days))]
    asked = [name + suffix for name in names for suffix in suffixes]
    first, last = times[0] // DAY - 1, times[1] // DAY + 2
    stamps = np.arange(first * DAY, (last + 1) * DAY, HOUR)
    values = {name: np.full(len(stamps), np.nan) for name in asked}
    for date in range(first, last + 1, _DAYS_A_REQUEST):
        part = host.previous_runs(*point, asked, (date, min(date + _DAYS_A_REQUEST - 1, last)))
        inside = np.isin(part.times, stamps)
        for name in asked:
            values[name][(part.times[inside] - stamps[0]) // HOUR] = part.values[name][inside]
        progress((date - first) / (last - first))
    return Hourly(stamps, values, {})


def _on_grid(hourly: Hourly, grid: Grid, start: int, end: int) -> tuple[Ints, dict[str, Floats]]:
    edges = np.arange(grid.position(int(start)), grid.position_from(int(end)) + 1)
    return edges[:-1], {
        name: on_steps(name.partition("_previous_day")[0], hourly.times, values, grid.times(edges))
        for name, values in hourly.values.items()
    }


def _null_notices(hourly: Hourly) -> list[Notice]:
    nulls = {name: int(np.isnan(values).sum()) for name, values in hourly.values.items()}
    if min(nulls.values()) == len(hourly.times):
        raise WeatherError(
            "The weather host answered with nulls alone. Check the series' coordinates and the "
            "variables, or try later.",
            code="weather_empty",
        )
    return [
        Notice(
            "weather_nulls",
            f"The weather host has no {name} for {count} of {len(hourly.times)} hours. "
            "Earlier runs stand in for those, where there are any.",
        )
        for name, count in nulls.items()
        if count
    ]


def _hindsight_notice(name: str, lacking: np.ndarray, last_forecasts: Floats) -> Notice:
    usable = int((lacking & ~np.isnan(last_forecasts)).sum())
    return Notice(
        "weather_not_archived",
        f"The archive has no earlier run of {name} for {int(lacking.sum()):,} steps. For "
        f"{usable:,} of them its last forecast, made hours before, stands in as a reading.",
    )
