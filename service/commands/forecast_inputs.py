"""What to forecast, how far, and from which columns: as the flags say, or as the file suggests."""

import math
import re
import time
from dataclasses import fields, replace

import numpy as np
from pydantic import ValidationError

from service.commands.forecast_flags import ForecastFlags
from service.commands.parsing import assignments, json_or_text
from service.commands.reading_flags import ReadingFlags
from service.commands.table import Table, column_meant
from service.operations.definitions import ModelSettings
from wattcast.arrays import Floats, Json
from wattcast.errors import InputError, describe_invalid
from wattcast.frames.weather import weather_host
from wattcast.methods.registry import DEFAULT_METHOD, method_named
from wattcast.methods.scenarios import WeatherScenarios
from wattcast.model import DEFAULT_QUANTILES, MAX_HORIZON, ModelSpec
from wattcast.progress import Progress, silent
from wattcast.reading.core.names import listed
from wattcast.series.dataset import Dataset
from wattcast.series.delivery import Delivery
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.place import Place
from wattcast.series.runs import Runs, first_known
from wattcast.weather.fetching import Weather, WeatherRequest, fetch_weather

_MOST_COVARIATES, _MOST_QUANTILES = 50, 99
_LENGTH = re.compile(r"([0-9]{1,9}) ?([hd]?)", re.IGNORECASE)
_SECONDS = {"h": HOUR, "d": DAY}
_USUAL_CALENDAR_STEPS = {"day": 7, "month": 12}
_MOST_USUAL_STEPS = 1440
# A horizon is held out for validation, and the fit needs several before it.
_HORIZONS_OF_HISTORY = 3


def model_spec(table: Table, flags: ForecastFlags, warnings: list[str]) -> ModelSpec:
    levels = tuple(sorted(set(flags.quantile or DEFAULT_QUANTILES)))
    if len(levels) > _MOST_QUANTILES or not all(0 < level < 1 for level in levels):
        raise InputError(f"--quantile takes up to {_MOST_QUANTILES} levels between 0 and 1.")
    params, settings = _json_values("--param", flags.param), _settings(flags)
    length, delivery = flags.horizon, _delivery(flags)
    horizon = None if length is None else _steps(length, table)
    if horizon is None and delivery is None and not settings.keys() & {"horizon", "delivery"}:
        horizon = _usual_horizon(table, warnings)
    method = flags.method or DEFAULT_METHOD
    method_named(method)
    periods = tuple(map(_period, flags.leave_out or ()))
    scenarios = WeatherScenarios(flags.scenarios_after) if flags.scenarios_after else None
    timing = delivery, flags.reading_delay
    spec = ModelSpec(horizon, method, params, levels, flags.seed, *timing, periods, scenarios)
    return replace(spec, **settings)


def dataset(
    table: Table,
    flags: ForecastFlags,
    spec: ModelSpec,
    warnings: list[str],
    progress: Progress = silent,
) -> Dataset:
    if table.readings.issued_at is not None:
        raise InputError(f"{table.path.name} holds runs. Give it as --runs, beside the readings.")
    place = Place(flags.country, flags.subdivision, flags.latitude, flags.longitude).checked()
    reach, weather = spec.timetable(table.grid).reach, _weather(table, flags, place, progress)
    warnings += weather.notices
    runs = weather.runs | _runs(table, flags, warnings)
    past = [column_meant(text, table.names, "--past") for text in flags.past or ()]
    future = [column_meant(text, {*table.names, *runs}, "--future") for text in flags.future or ()]
    others = [name for name in table.names if name not in (*past, *future, *runs)]
    if flags.target is None:
        target = _evident_target(table, others, reach)
    else:
        target = column_meant(flags.target, table.names, "--target")
    if target not in others or set(past) & set(future):
        raise InputError("--target, --past and --future must name different columns.")
    if not future and method_named(spec.method).supports_future_covariates:
        future = [*runs, *_running_on(table, others, target, reach, warnings)]
    if len(past + future) > _MOST_COVARIATES:
        raise InputError(f"At most {_MOST_COVARIATES} covariates are taken. Pick with --future.")
    readings = table.column(target)

    def known(name: str) -> Floats:
        own = table.column(name) if name in table.names else np.full(len(readings), np.nan)
        if name not in weather.stand_ins:
            return own
        positions, values = weather.stand_ins[name]
        last_forecasts = Runs.of(positions, 0 * positions, values)
        return first_known(own, last_forecasts.newest(table.first + np.arange(len(own))))

    return Dataset(
        table.grid,
        table.first,
        readings,
        {name: table.column(name) for name in past},
        {name: known(name) for name in future},
        target,
        place,
        runs={name: runs[name] for name in future if name in runs},
    )


def _json_values(flag: str, given: list[str] | None) -> Json:
    return {name: json_or_text(text) for name, text in assignments(flag, given).items()}


def _settings(flags: ForecastFlags) -> Json:
    """Checked as the service checks them, so a field needs no flag of its own."""
    given, known = _json_values("--setting", flags.setting), [f.name for f in fields(ModelSpec)]
    if unknown := given.keys() - known:
        raise InputError(f"--setting: {min(unknown)!r} is unknown. It takes {listed(known, 40)}.")
    try:
        spec = ModelSettings(**given).spec
    except ValidationError as error:
        raise InputError(f"--setting {describe_invalid(error)!r}.") from None
    return {name: getattr(spec, name) for name in given}


def _period(text: str) -> tuple[str, str]:
    if text.count("/") != 1:
        raise InputError(f"--leave-out: {text!r} is not a period such as 2024-03-01/2024-03-08.")
    start, end = text.split("/")
    return start, end


def _delivery(flags: ForecastFlags) -> Delivery | None:
    given = {"days_ahead": flags.days_ahead, "days": flags.days}
    days = {name: count for name, count in given.items() if count is not None}
    if flags.issue_time is None and days:
        raise InputError("--days and --days-ahead go with --issue-time.")
    return None if flags.issue_time is None else Delivery(flags.issue_time, **days)


def _weather(table: Table, flags: ForecastFlags, place: Place, progress: Progress) -> Weather:
    if not flags.weather:
        return Weather({}, {}, [])
    if place.latitude is None:
        raise InputError("--weather needs --latitude and --longitude.")
    request = WeatherRequest(table.grid, place, start=table.grid.time(table.first))
    weather = fetch_weather(weather_host(), request, int(time.time()), progress)
    for notice in weather.notices:
        if notice.code == "weather_archive_refused" and not weather.runs.keys() & {*table.names}:
            raise InputError(f"--weather has no past to train on. {notice}", code="weather_refused")
    return weather


def _runs(table: Table, flags: ForecastFlags, warnings: list[str]) -> dict[str, Runs]:
    grid, found = table.grid, dict[str, Runs]()
    if flags.runs is not None:
        readings = Table.read(flags.runs, ReadingFlags(timezone=grid.timezone)).readings
        if readings.issued_at is None:
            raise InputError(f"--runs: {flags.runs.name} has no column issued_at.")
        warnings += readings.warnings
        for name, values in readings.values.items():
            own = Runs.of(readings.positions, readings.issued_at, values)
            found[name] = own.regridded(readings.grid, grid)
    return found


def _usual_horizon(table: Table, warnings: list[str]) -> int:
    step = table.grid.frequency
    usual = _USUAL_CALENDAR_STEPS.get(step.unit) or math.ceil(DAY / step.seconds)
    usual = min(usual, _MOST_USUAL_STEPS)
    supported = max(len(table.readings.positions) // _HORIZONS_OF_HISTORY, 1)
    if supported < usual:
        warnings.append(f"The file is short, so --horizon is {supported} steps and not {usual}.")
    return min(usual, supported)


def _steps(length: str, table: Table) -> int:
    steps, step = 0, table.grid.frequency
    if found := _LENGTH.fullmatch(length.strip()):
        steps = math.ceil(
            int(found[1]) * _SECONDS.get(found[2].lower(), step.seconds) / step.seconds
        )
    if not 1 <= steps <= MAX_HORIZON:
        raise InputError(
            f"--horizon takes 1 to {MAX_HORIZON:,} steps of {step}, as 48, 36h or 7d; "
            f"not {length!r}."
        )
    return steps


def _evident_target(table: Table, names: list[str], horizon: int) -> str:
    """The only column, or the one that all others outlast as a weather forecast would."""
    if len(names) == 1:
        return names[0]
    if names:
        stops = sorted(map(table.stop, names))
        # One that stops much earlier is more likely a dead meter.
        if horizon <= stops[1] - stops[0] <= max(stops[0] // _HORIZONS_OF_HISTORY, horizon):
            return min(names, key=table.stop)
    raise InputError(f"Which column is to be forecast? Give --target: {listed(table.names, 40)}.")


def _running_on(
    table: Table, names: list[str], target: str, horizon: int, warnings: list[str]
) -> list[str]:
    """The columns that go on over the horizon, and have a history to learn from."""
    stop, found = table.stop(target), []
    for name in names:
        if (ahead := table.stop(name) - stop) <= 0 or np.isnan(table.column(name)[:stop]).all():
            continue
        if ahead >= horizon:
            found.append(name)
        else:
            warnings.append(
                f"{name!r} runs only {ahead} steps past {target!r}, so it is not used. "
                f"--horizon {ahead} would use it."
            )
    return found
