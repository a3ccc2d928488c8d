"""From a frame and a model's options to the data and the spec that training takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import timedelta
from typing import Any, TypedDict

import pandas as pd

from wattcast import training
from wattcast.errors import InputError
from wattcast.frames.datasets import Columns, Time, grid_of, time_of
from wattcast.frames.forecaster import Forecaster
from wattcast.methods.registry import DEFAULT_METHOD, method_named
from wattcast.methods.scenarios import WeatherScenarios
from wattcast.model import DEFAULT_QUANTILES, ModelSpec
from wattcast.series.dataset import Dataset
from wattcast.series.delivery import Delivery
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.times import format_time


class ModelOptions(TypedDict, total=False):
    """`train` describes each."""

    delivery: Delivery | Mapping[str, Any]
    reading_delay: str | timedelta
    leave_out: Sequence[tuple[Time, Time]]
    weather_scenarios: WeatherScenarios | Mapping[str, Any] | bool
    future_covariates: Sequence[str]
    past_covariates: Sequence[str]
    runs: pd.DataFrame
    method: str
    params: Mapping[str, Any]
    quantiles: Sequence[float]
    seed: int
    frequency: str
    timezone: str
    country: str
    subdivision: str
    latitude: float
    longitude: float
    unit: str
    min: float
    max: float
    threads: int


@dataclass(frozen=True)
class Setup:
    columns: Columns
    data: Dataset
    spec: ModelSpec
    resources: training.Resources

    @classmethod
    def of(
        cls, frame: pd.DataFrame, target: str, horizon: int | None, options: ModelOptions
    ) -> "Setup":
        if unknown := options.keys() - ModelOptions.__annotations__.keys():
            known = ", ".join(ModelOptions.__annotations__)
            raise TypeError(f"The argument {min(unknown)!r} is unknown. A model takes {known}.")
        given: dict[str, Any] = {name: one for name, one in options.items() if one is not None}
        columns = Columns(
            grid_of(frame, given.get("frequency"), given.get("timezone")),
            target,
            as_names(given.get("past_covariates", ())),
            as_names(given.get("future_covariates", ())),
            Place(*map(given.get, ("country", "subdivision", "latitude", "longitude"))),
            given.get("unit") or frame.attrs.get("units", {}).get(target),
            given.get("min"),
            given.get("max"),
        ).checked()
        quantiles = tuple(sorted(set(map(float, given.get("quantiles", DEFAULT_QUANTILES)))))
        if not all(0 < level < 1 for level in quantiles):
            raise InputError("quantiles: each level lies between 0 and 1, as 0.1 does.")
        method_named(given.get("method", DEFAULT_METHOD))
        if isinstance(given.get("delivery"), Mapping):
            given["delivery"] = Delivery(**given["delivery"])
        given |= {
            "horizon": horizon,
            "params": dict(given.get("params", {})),
            "quantiles": quantiles,
            "leave_out": _periods(given.get("leave_out", ()), columns.grid),
            "weather_scenarios": _scenarios(given.get("weather_scenarios", False)),
        }
        spec = ModelSpec(**{f.name: given[f.name] for f in fields(ModelSpec) if f.name in given})
        data = columns.dataset(frame, given.get("runs"))
        return cls(columns, data, spec, training.Resources(given.get("threads", 1)))

    def row(self, given: Time | None, field: str) -> int | None:
        time = time_of(given, self.data.grid, field)
        return None if time is None else self.data.row_at(time)

    def trained(self, history: Dataset) -> Forecaster:
        done = training.train(history, self.spec, resources=self.resources)
        return Forecaster(done.model, self.columns, done.validation(), [*done.notices()])


def _periods(given: Sequence[tuple[Time, Time]], grid: Grid) -> tuple[tuple[str, str], ...]:
    def label(time: Time) -> str:
        return format_time(time_of(time, grid, "leave_out") or 0, grid.zone)

    if not all(isinstance(one, tuple | list) and len(one) == 2 and all(one) for one in given):
        raise InputError('leave_out takes pairs of times, as in [("2024-03-01", "2024-03-08")].')
    return tuple((label(start), label(end)) for start, end in given)


def _scenarios(given: WeatherScenarios | Mapping[str, Any] | bool) -> WeatherScenarios | None:
    if isinstance(given, bool):
        return WeatherScenarios() if given else None
    return WeatherScenarios(**given) if isinstance(given, Mapping) else given


def as_names(given: str | Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)
