"""The inputs of a sizing or a plan: stored columns, forecasts and backtests."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Self

import numpy as np
import orjson
from pydantic import ConfigDict, Field, model_validator
from sqlalchemy.orm import Session

from service.operations.backtesting import PredictedSteps
from service.operations.datasets import column_at, load_column, span
from service.operations.definitions import ColumnOf, Name, Strict, Text
from service.operations.forecasting import latest_document
from service.store.lookup import with_id
from service.store.results import result_with_id
from service.store.tables import ColumnRow, ForecastRow
from wattcast.arrays import Floats, Ints, Json
from wattcast.errors import InputError, LimitError
from wattcast.sizing.profile import Extent, Profile
from wattcast.sizing.quantities import QUANTITIES
from wattcast.sizing.requests import SiteInputs
from wattcast.sizing.result import Outcome
from wattcast.sizing.solar import coordinates
from wattcast.sizing.window import Window

# Values read for each step that a request may have: room to average an input into longer steps.
_VALUES_PER_STEP = 60

Id = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$", max_length=64)]


class Input(Strict):
    """One of `{series, column}`, `{forecast}`, `{backtest}` and `{model}`."""

    model_config = ConfigDict(frozen=True)

    series: Name | None = None
    column: Text | None = None
    forecast: Id | None = None
    backtest: Id | None = Field(None, description="Each step as forecast from its latest origin.")
    model: Name | None = Field(None, description="The latest stored forecast of this model.")
    quantile: float | None = Field(None, gt=0, lt=1, description="In place of the point forecast.")
    unit: Text | None = Field(None, description="In place of the column's declared unit.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = self.series, self.forecast, self.backtest, self.model
        if sum(map(bool, kinds)) != 1 or bool(self.series) != bool(self.column):
            raise ValueError("give series and column, or one of forecast, backtest and model")
        if self.series and self.quantile is not None:
            raise ValueError("quantile applies only to a forecast or a backtest")
        return self


@dataclass(frozen=True)
class _Found:
    source: Input
    """With a model's latest forecast named by its id."""
    column: ColumnRow
    first: int
    stop: int
    values: Callable[[int, int], Floats]
    """Those at the positions from one to before another."""
    warnings: list[str] = field(default_factory=list)

    @property
    def unit(self) -> str | None:
        return self.source.unit or self.column.unit

    @property
    def extent(self) -> Extent:
        grid = self.column.series.grid
        return Extent(grid, grid.time(self.first), grid.time(self.stop))


@dataclass(frozen=True)
class StoredInputs:
    """A request's inputs, found and checked as far as can be without reading a stored column."""

    request: SiteInputs[Input]
    found: dict[str, _Found]
    window: Window

    @classmethod
    def of(cls, db: Session, request: SiteInputs[Input]) -> Self:
        found = {name: _find(db, name, source) for name, source in request.sources().items()}
        for name, each in found.items():
            QUANTITIES[name].conversion(each.unit, name)
        if request.solar and request.solar.tilt is not None:
            coordinates(request.solar, found["solar.ghi"].column.series.place)
        window = Window.of(request, {name: each.extent for name, each in found.items()})
        return cls(request, found, window)

    def summary(self, outcome: Outcome) -> Json:
        """An answer, with what each input turned out to be and the warnings it came with."""
        found = self.found.items()
        inherited = [f"{name}: {text}" for name, each in found for text in each.warnings]
        return outcome.model_dump() | {
            "warnings": [*outcome.warnings, *inherited],
            "inputs": {name: each.source.model_dump(exclude_none=True) for name, each in found},
        }

    def read(self) -> dict[Input, Profile]:
        """The steps that the request needs; while the session is open."""
        profiles, (start, end) = {}, self.window.times
        for name, source in self.request.sources().items():
            each = self.found[name]
            series = each.column.series
            first, stop = series.grid.position(start), series.grid.position_from(end)
            if stop - first > (most := _VALUES_PER_STEP * self.request.max_steps):
                raise LimitError(
                    f"{name} has {stop - first:,} steps in the range, past the limit of {most:,}. "
                    "Narrow start and end."
                )
            profiles[source] = Profile(
                series.grid,
                first,
                each.values(first, stop),
                each.unit,
                series.place,
                is_forecast=source.series is None,
                cut_from=each.extent,
                column=each.column.name,
            )
        return profiles


def _find(db: Session, name: str, source: Input) -> _Found:
    if source.series and source.column:
        column = column_at(db, ColumnOf(series=source.series, column=source.column))
        return _Found(source, column, *span(db, column), partial(load_column, db, column))
    if source.backtest:
        return _backtest(db, name, source, source.backtest)
    if source.model:
        latest = orjson.loads(latest_document(db, source.model))["id"]
        source = source.model_copy(update={"forecast": latest, "model": None})
    return _forecast(db, name, source, with_id(db, ForecastRow, str(source.forecast)))


def _forecast(db: Session, name: str, source: Input, row: ForecastRow) -> _Found:
    document, column = orjson.loads(row.document), db.get_one(ColumnRow, row.column_id)
    values = _band(name, source, document["point"], document["quantiles"])
    positions = column.series.grid.position(row.origin) + np.arange(len(values))
    return _predicted(source, column, positions, values, document["warnings"])


def _backtest(db: Session, name: str, source: Input, backtest_id: str) -> _Found:
    result = result_with_id(db, "backtest", backtest_id)
    definition, steps = result.request["definition"], PredictedSteps.of(result)
    column = column_at(db, ColumnOf(series=definition["series"], column=definition["target"]))
    values = _band(name, source, steps.point, steps.quantiles)
    times, latest = np.unique(steps.times[::-1], return_index=True)
    positions = column.series.grid.positions(times)
    return _predicted(source, column, positions, values[::-1][latest], result.summary["warnings"])


def _band(name: str, source: Input, point: Floats, quantiles: dict[str, Floats]) -> Floats:
    values = point if source.quantile is None else quantiles.get(str(source.quantile))
    if values is None:
        raise InputError(
            f"{name}: the quantile {source.quantile} was not forecast. "
            f"Choose from {', '.join(quantiles) or 'none'}, or leave it out.",
            code="unknown_quantile",
        )
    return np.asarray(values, float)


def _predicted(
    source: Input, column: ColumnRow, positions: Ints, values: Floats, warnings: list[str]
) -> _Found:
    def between(first: int, stop: int) -> Floats:
        spread, inside = np.full(stop - first, np.nan), (first <= positions) & (positions < stop)
        spread[positions[inside] - first] = values[inside]
        return spread

    return _Found(source, column, int(positions[0]), int(positions[-1]) + 1, between, warnings)
