"""A place's weather as runs: the forecast of now, and those of the past."""

import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError, LimitError
from wattcast.notices import Notice
from wattcast.progress import Progress, silent
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.runs import Runs
from wattcast.series.times import format_time
from wattcast.weather.open_meteo import Hourly, OpenMeteo, WeatherError
from wattcast.weather.steps import last_stamps, on_steps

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
_DAYS_A_REQUEST = 90
# `previous_day1` at a stamp comes from the last run that began 24 hours before it, or earlier.
# Runs begin every six hours, and each is published before the next begins: that is its date.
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
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.variables))

    @property
    def point(self) -> tuple[float, float]:
        assert self.place.latitude is not None and self.place.longitude is not None
        return self.place.latitude, self.place.longitude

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


Span = tuple[int, int]
"""From one time to before another."""
Unarchived = dict[str, tuple[int, int]]
"""By variable: the past steps without an earlier run, and those of them with a stand-in."""


@dataclass(frozen=True)
class ArchivedPart:
    weather: Weather
    span: Span
    unarchived: Unarchived


def fetch_weather(
    host: OpenMeteo, request: WeatherRequest, now: int, progress: Progress = silent
) -> Weather:
    """The newest run, and the past as far back as the host's limits and the plan allow."""
    newest, parts, stopped = fetch_newest(host, request, now), list[ArchivedPart](), []
    try:
        parts.extend(fetch_archive(host, request, now, progress))
    except WeatherError as error:
        if error.status == 403:
            stopped = [archive_refused(error)]
        elif error.code == "weather_rate_limited":
            reached = format_time(parts[-1].span[0] if parts else now, request.grid.zone)
            detail = f"The archived runs before {reached} are missing. {error}"
            stopped = [Notice("weather_incomplete", detail)]
        else:
            raise
    every, runs, stand_ins = [*(part.weather for part in parts[::-1]), newest], {}, {}
    for name in request.names:
        if own := [one.runs[name] for one in every if name in one.runs]:
            entries = ((one.positions, one.issued_at, one.values) for one in own)
            runs[name] = Runs.of(*map(np.concatenate, zip(*entries, strict=True)))
        if filled := [one.stand_ins[name] for one in every if name in one.stand_ins]:
            positions, values = map(np.concatenate, zip(*filled, strict=True))
            stand_ins[name] = positions, values
    hindsight = unarchived_notices([part.unarchived for part in parts])
    return Weather(runs, newest.units, [*newest.notices, *hindsight, *stopped], stand_ins)


def fetch_newest(host: OpenMeteo, request: WeatherRequest, now: int) -> Weather:
    """It is issued at `now`, or as much later as the host made us wait."""
    request.check(now)
    began = time.monotonic()
    # The host counts days from midnight UTC; one more reaches as far on any clock.
    newest = host.forecast(*request.point, request.names, min(request.days + 1, MAX_DAYS))
    positions, steps = _on_grid(newest, request.grid, newest.times[0], newest.times[-1] + HOUR)
    issued_at = np.full(len(positions), now + int(time.monotonic() - began))
    runs = {name: Runs.of(positions, issued_at, values) for name, values in steps.items()}
    return Weather(_filled(runs), newest.units, _null_notices(newest))


def fetch_archive(
    host: OpenMeteo,
    request: WeatherRequest,
    now: int,
    progress: Progress = silent,
    done: Span | None = None,
) -> Iterator[ArchivedPart]:
    """The past in parts, the latest first, without what an earlier fetch has `done`.

    It goes to two days ahead, since yesterday's runs are the ones that today's forecast knew.
    """
    if request.start is None:
        return
    grid, end = request.grid, (now // DAY + 3) * DAY
    wanted = [(request.start, end)]
    if done:
        wanted = [(max(done[1], request.start), end), (request.start, done[0])]
    spans: list[Span] = []
    for start, stop in wanted:
        cuts = [*range(stop, start, -_DAYS_A_REQUEST * DAY), start]
        edges = dict.fromkeys(grid.times(grid.positions(np.array(cuts))).tolist())
        spans += [(earlier, later) for later, earlier in pairwise(edges)]
    for count, span in enumerate(spans, 1):
        yield _archived(host, request, span, now)
        progress(count / len(spans))


def _archived(host: OpenMeteo, request: WeatherRequest, span: Span, now: int) -> ArchivedPart:
    grid, days_before = request.grid, range(1, request.archived_days + 1)
    suffixes = ["", *(f"_previous_day{days}" for days in days_before)]
    asked = [name + suffix for name in request.names for suffix in suffixes]
    dates = span[0] // DAY - 1, min(span[1] // DAY + 1, now // DAY + 2)
    positions, steps = _on_grid(host.previous_runs(*request.point, asked, dates), grid, *span)
    edges = grid.times(np.append(positions, positions[-1] + 1))
    runs, stand_ins, lacking = {}, {}, {}
    for name in request.names:
        published = (last_stamps(name, edges) // _RUN_SECONDS + 1) * _RUN_SECONDS
        issued_at = np.array([published - days * DAY for days in days_before])
        values = np.array([steps[name + suffix] for suffix in suffixes[1:]])
        values[issued_at >= now] = np.nan
        runs[name] = Runs.of(np.tile(positions, len(values)), issued_at.ravel(), values.ravel())
        unarchived = np.isnan(values).all(axis=0) & (published <= now)
        usable = unarchived & ~np.isnan(steps[name])
        lacking[name] = int(unarchived.sum()), int(usable.sum())
        if usable.any():
            stand_ins[name] = positions[usable], steps[name][usable]
    return ArchivedPart(Weather(_filled(runs), {}, [], stand_ins), span, lacking)


def _filled(runs: dict[str, Runs]) -> dict[str, Runs]:
    return {name: own for name, own in runs.items() if len(own)}


def published_by(grid: Grid, positions: Ints) -> Ints:
    """When the last forecast of each of these steps was out, whatever the variable."""
    return (-(-grid.times(positions + 1) // HOUR) * HOUR // _RUN_SECONDS + 1) * _RUN_SECONDS


def archive_refused(error: WeatherError) -> Notice:
    return Notice(
        "weather_archive_refused",
        f"The past was not filled, and the newest forecast is kept. {error} Open-Meteo's archive "
        "needs its Professional plan, or an instance of your own.",
    )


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


def unarchived_notices(counts: Sequence[Unarchived]) -> list[Notice]:
    totals = {name: np.sum([part[name] for part in counts], axis=0) for name in (counts or [{}])[0]}
    return [
        Notice(
            "weather_not_archived",
            f"The archive has no earlier run of {name} for {lacking:,} steps. For {usable:,} of "
            "them its last forecast, made hours before, stands in as a reading.",
        )
        for name, (lacking, usable) in totals.items()
        if lacking
    ]
