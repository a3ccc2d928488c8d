"""What to forecast, how far, and from which columns: as the flags say, or as the file suggests."""

import math
import re

import numpy as np

from service.commands.forecast_flags import ForecastFlags
from service.commands.parsing import assignments, json_or_text
from service.commands.table import Table, column_meant
from service.operations.definitions import MAX_HORIZON
from wattcast.errors import InputError
from wattcast.methods.registry import DEFAULT_METHOD, method_named
from wattcast.model import DEFAULT_QUANTILES, ModelSpec
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.place import Place
from wattcast.series.reading.names import listed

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
    params = {name: json_or_text(v) for name, v in assignments("--param", flags.param).items()}
    length = flags.horizon
    horizon = _usual_horizon(table, warnings) if length is None else _steps(length, table)
    return ModelSpec(horizon, flags.method or DEFAULT_METHOD, params, levels, flags.seed)


def dataset(table: Table, flags: ForecastFlags, spec: ModelSpec, warnings: list[str]) -> Dataset:
    past = [column_meant(text, table.names, "--past") for text in flags.past or ()]
    future = [column_meant(text, table.names, "--future") for text in flags.future or ()]
    others = [name for name in table.names if name not in past + future]
    if flags.target is None:
        target = _evident_target(table, others, spec.horizon)
    else:
        target = column_meant(flags.target, table.names, "--target")
    if target not in others or set(past) & set(future):
        raise InputError("--target, --past and --future must name different columns.")
    if not future and method_named(spec.method).supports_future_covariates:
        future = _running_on(table, others, target, spec.horizon, warnings)
    if len(past + future) > _MOST_COVARIATES:
        raise InputError(f"At most {_MOST_COVARIATES} covariates are taken. Pick with --future.")
    return Dataset(
        table.grid,
        table.first,
        table.column(target),
        {name: table.column(name) for name in past},
        {name: table.column(name) for name in future},
        target,
        Place(flags.country, flags.subdivision, flags.latitude, flags.longitude).checked(),
    )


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
