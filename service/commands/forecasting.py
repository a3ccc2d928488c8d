"""`wattcast forecast`: read, train, forecast, report."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from service.commands.charts import forecast_chart
from service.commands.flags import OutputFlags
from service.commands.forecast_flags import ForecastFlags
from service.commands.forecast_inputs import dataset, model_spec
from service.commands.outputs import Outputs
from service.commands.reading_flags import ReadingFlags
from service.commands.table import Table
from service.commands.terminal import Terminal, number, number_format
from service.commands.wording import Wording
from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.forecast_inputs import history_for
from wattcast.frames.datasets import time_of
from wattcast.frames.forecasts import value_columns
from wattcast.issuing import issue, origin_due
from wattcast.methods.auto.method import Auto
from wattcast.methods.pipeline import Pipeline
from wattcast.progress import between
from wattcast.reading.core.names import listed
from wattcast.series.dataset import Dataset
from wattcast.series.times import format_times
from wattcast.training import Resources, Training, train
from wattcast.uncertainty.issued import IssuedForecast
from wattcast_client.progress import progress_bar

_MOST_ROWS_SHOWN = 48
_TRAINING_NOTICES = {"hindsight_covariate", "short_history", "known_weather"}
_IN_FLAGS = Wording(
    {
        'pass "fallback": true': "give --fallback",
        "Upload them": "Add them to the file",
        "shorten the horizon": "shorten --horizon",
        "an earlier origin": "an earlier --origin",
        "^The method(?= ['\"])": "--method",
        "another method": "another --method",
        "a simpler model": "a simpler --method",
        "train on another range": "leave the column out",
        " in the series' quality report": "",
        "the series' ": "the ",
        r"\b(?:past|future)_covariates\b": lambda field: f"--{field.partition('_')[0]} columns",
        r"\bparams\.(?=\w)": "--param ",
        "^params:": "--param:",
        "^delivery:": "--issue-time:",
        "horizon or delivery": "--horizon or --issue-time",
        "^frequency:": "--per:",
        "^unit:": "--in-unit:",
        "^origin:": "--origin:",
        r"\bweather_scenarios(?:\.after)?\b": "--scenarios-after",
        "the model's leave_out": "--leave-out",
        r"\b(?:as_of|reading_delay|leave_out)\b": lambda field: f"--{field.replace('_', '-')}",
        r"^(?:country|subdivision)\b|\b(?:latitude|longitude)\b": lambda field: f"--{field}",
    }
)


def forecast_file(
    path: Path, flags: ForecastFlags, reading: ReadingFlags, output_flags: OutputFlags
) -> None:
    outputs = Outputs.checked(output_flags, [path], "forecast")
    terminal, warnings = Terminal(is_piped=outputs.is_piped), list[str]()
    with progress_bar("Forecasting") as progress:
        table = Table.read(path, reading)
        with _IN_FLAGS.of_errors():
            spec = model_spec(table, flags, warnings)
            fetched = 0.3 if flags.weather else 0  # its share of the bar
            data = dataset(table, flags, spec, warnings, between(progress, 0, fetched))
            asked = time_of(flags.origin, data.grid, "--origin")
            as_of, timetable = time_of(flags.as_of, data.grid, "--as-of"), spec.timetable(data.grid)
            known = data.first + table.stop(data.target_name)
            origin = origin_due(timetable, known, asked, as_of) - data.first
            history = history_for(data, timetable, origin, as_of)
            training = train(history, spec, between(progress, fetched, 1), Resources(flags.threads))
            made = issue(training.model, data, origin, fallback=flags.fallback, as_of=as_of)
            unit = table.unit(data.target_name)
            issued = made.placed(data.grid, data.first + origin, spec.quantiles, unit)
            starts, values = _answer(
                issued, data.rows(origin, origin + len(made.point)), flags, warnings
            )
            peaks = {} if flags.peak_limit is None else _peaks(issued, flags.peak_limit)

    times = format_times(starts, data.grid.zone)
    paths = enumerate(issued.paths(flags.paths, flags.seed), 1) if flags.paths else ()
    written = outputs.write(
        {"timestamp": times, **values, **{f"path{n}": path for n, path in paths}},
        lambda form: forecast_chart(data, origin, made.point, issued.quantiles, unit, form),
    )

    of_training = [one for one in training.notices() if one.code in _TRAINING_NOTICES]
    terminal.warn(
        [*table.readings.warnings, *warnings, *of_training, *map(_IN_FLAGS, made.warnings)]
    )
    every = math.ceil(len(times) / _MOST_ROWS_SHOWN)
    sampled = f"; one in {every} is shown" if every > 1 else ""
    terminal.facts(
        _inputs(table, data)
        | {"Method": _method(training.model.pipeline), "Held out": _accuracy(training)}
        | {"Forecast": f"{len(times):,} steps from {times[0]}{sampled}"}
        | peaks
    )
    clock = {f"time ({data.grid.timezone})": _short(times[::every], data)}
    terminal.table(clock | _in_digits(values, every))
    terminal.wrote(written)


def _answer(
    issued: IssuedForecast, ahead: Dataset, flags: ForecastFlags, warnings: list[str]
) -> tuple[Ints, dict[str, Floats]]:
    """The start of each row of the table, and its columns."""
    if flags.per or flags.in_unit:
        if flags.paths:
            raise InputError("--paths go with the forecast's own steps and unit.")
        made = issued.resampled(flags.per, flags.in_unit)
        warnings += made.notices
        return made.times, value_columns(made.point, made.mean, made.quantiles)
    values = value_columns(issued.point, issued.mean if flags.mean else None, issued.quantiles)
    return issued.times, values | ({"actual": ahead.target} if ahead.observed.any() else {})


def _peaks(issued: IssuedForecast, limit: float) -> dict[str, str]:
    times = format_times(issued.times, issued.grid.zone)
    return {
        f"Peak {times[peak.start][:10]}": f"{number(peak.median)}, likeliest at "
        f"{times[peak.likeliest][11:16]}; {peak.chance:.0%} chance above {number(limit)}"
        for peak in issued.daily_peaks(limit)[0]
    }


def _inputs(table: Table, data: Dataset) -> dict[str, str]:
    name, unit = data.target_name, table.unit(data.target_name)
    missing = int((~data.trimmed().observed).sum())
    target = f"{name!r}{f' in {unit}' if unit else ''}"
    unused = [other for other in table.names if other != name and other not in data.covariates]
    facts = {
        "File": table.summary(),
        "Target": f"{target}, with {missing:,} steps missing" if missing else target,
        "Future": listed(data.future),
        "Past": listed(data.past),
        "Unused": f"{listed(unused, 5)} (see --past and --future)" if unused else "",
    }
    return {name: fact for name, fact in facts.items() if fact}


def _method(pipeline: Pipeline) -> str:
    if not isinstance(blend := pipeline.fitted, Auto):
        return pipeline.method
    chosen = dict.fromkeys(member.method for member in blend.members)
    return f"{pipeline.method}, which chose {' and '.join(chosen)}"


def _accuracy(training: Training) -> str:
    """On the latest readings, by a fit that had not seen them."""
    scores, parts = training.validation(), []
    if scores.mae is not None:
        parts.append(f"mean error {number(scores.mae)}")
    if scores.naive_mae is not None:
        parts.append(f"seasonal naive's {number(scores.naive_mae)}")
    return ", ".join(parts) or "no readings to score"


def _short(times: list[str], data: Dataset) -> list[str]:
    """To the day, the minute or the second, as the step needs."""
    step = data.grid.frequency
    length = 10 if step.unit != "second" else 19 if step.seconds % 60 else 16
    return [time[:length].replace("T", " ") for time in times]


def _in_digits(values: Mapping[str, Floats], every: int) -> dict[str, list[str]]:
    shown = number_format(max(np.nanmax(np.abs(column)) for column in values.values()))
    return {name: list(map(shown, column[::every])) for name, column in values.items()}
