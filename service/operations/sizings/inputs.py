"""The inputs of a sizing, a plan, a bill or a replay: stored columns, forecasts and backtests."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Annotated, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator
from sqlalchemy.orm import Session

from service.operations.definitions import ColumnOf, Name, Strict, Text
from service.operations.models.backtesting import PredictedSteps
from service.operations.models.stored_forecasts import issued_forecast
from service.operations.series.datasets import column_at, load_column, span
from service.store.forecasts import id_of
from service.store.lookup import with_id
from service.store.results import result_with_id
from service.store.tables import ColumnRow, ForecastRow
from wattcast.arrays import Floats, Json
from wattcast.errors import InputError, LimitError
from wattcast.notices import Notice, notices_of, prefixed, warnings_in
from wattcast.sizing.profile import Extent, Profile
from wattcast.sizing.requests import ReplayRequest, SiteInputs, Study
from wattcast.sizing.result import Span
from wattcast.sizing.site.forecasts import ForecastSteps
from wattcast.sizing.site.quantities import QUANTITIES
from wattcast.sizing.site.solar import coordinates
from wattcast.sizing.site.window import Window, check_covered
from wattcast.uncertainty.paths import ASSUMED_CORRELATION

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
    model: Name | None = Field(None, description="This model's current forecast.")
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
    """With a model's current forecast named by its id."""
    column: ColumnRow
    first: int
    stop: int
    readings: Callable[[int, int], Floats]
    """The column's, at the positions from one to before another."""
    forecasts: ForecastSteps | None = None
    warnings: list[Notice] = field(default_factory=list)

    @property
    def unit(self) -> str | None:
        return self.source.unit or self.column.unit

    @property
    def extent(self) -> Extent:
        grid = self.column.series.grid
        return Extent(grid, grid.time(self.first), grid.time(self.stop))

    def profile(self, first: int, stop: int, with_readings: bool) -> Profile:
        series, is_read = self.column.series, with_readings or not self.forecasts
        values = self.readings(first, stop) if is_read else np.full(stop - first, np.nan)
        read = Profile(series.grid, first, values, self.unit, series.place, column=self.column.name)
        whole = self.forecasts.beside(read) if self.forecasts else read
        return replace(whole, cut_from=self.extent)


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
        if request.solar and request.solar.follows_the_sun:
            coordinates(request.solar, found["solar.ghi"].column.series.place)
        extents = {name: each.extent for name, each in found.items()}
        if isinstance(request, ReplayRequest):
            backtests = {name: extents[name] for name, each in found.items() if each.forecasts}
            check_covered(request, backtests, extents["load"].grid.zone)
        return cls(request, found, Window.of(request, extents))

    def summary(self, outcome: Span) -> Json:
        """An answer, with what each input turned out to be and the warnings it came with."""
        found, warnings = self.found.items(), list(outcome.warnings)
        for name, each in found:
            warnings += [prefixed(name, warning) for warning in each.warnings]
            distribution = each.forecasts.distribution if each.forecasts else None
            if (
                getattr(self.request, "paths", None)
                and distribution
                and not distribution.correlation
            ):
                warnings.append(prefixed(name, ASSUMED_CORRELATION))
        return outcome.model_dump(exclude={"warnings"}) | {
            "warnings": list(map(str, warnings)),
            "notices": notices_of(warnings),
            "inputs": {name: each.source.model_dump(exclude_none=True) for name, each in found},
        }

    def read(self) -> dict[Input, Profile]:
        """The steps that the request needs; while the session is open."""
        profiles, (start, end) = {}, self.window.times
        with_readings = isinstance(self.request, Study | ReplayRequest)
        for name, source in self.request.sources().items():
            each = self.found[name]
            grid = each.column.series.grid
            first, stop = grid.position(start), grid.position_from(end)
            if stop - first > (most := _VALUES_PER_STEP * self.request.max_steps):
                raise LimitError(
                    f"{name} has {stop - first:,} steps in the range, past the limit of {most:,}. "
                    "Narrow start and end."
                )
            profiles[source] = each.profile(first, stop, with_readings)
        return profiles


def stored_profiles(
    db: Session, request: SiteInputs[Input]
) -> tuple[StoredInputs, Callable[[Input], Profile]]:
    """With the function by which the library fetches each."""
    inputs = StoredInputs.of(db, request)
    return inputs, inputs.read().__getitem__


def _find(db: Session, name: str, source: Input) -> _Found:
    if source.series and source.column:
        column = column_at(db, ColumnOf(series=source.series, column=source.column))
        return _Found(source, column, *span(db, column), partial(load_column, db, column))
    if source.model:
        current = id_of(db, source.model, "current")
        source = source.model_copy(update={"forecast": current, "model": None})
    find = _backtest if source.backtest else _forecast
    column, steps, quantiles, warnings = find(db, str(source.backtest or source.forecast))
    if source.quantile is not None:
        if source.quantile not in quantiles:
            raise InputError(
                f"{name}: the quantile {source.quantile} was not forecast. "
                f"Choose from {', '.join(map(str, quantiles)) or 'none'}, or leave it out.",
                code="unknown_quantile",
            )
        steps = replace(steps, values=quantiles[source.quantile], distribution=None)
    first, stop = int(steps.positions.min()), int(steps.positions.max()) + 1
    return _Found(source, column, first, stop, partial(load_column, db, column), steps, warnings)


_Predicted = tuple[ColumnRow, ForecastSteps, dict[float, Floats], list[Notice]]


def _forecast(db: Session, forecast_id: str) -> _Predicted:
    row = with_id(db, ForecastRow, forecast_id)
    issued, document = issued_forecast(db, row)
    positions, warnings = issued.origin + np.arange(len(issued.point)), warnings_in(document)
    if issued.grid.time(end := int(positions[-1]) + 1) <= time.time():
        warnings.append(
            Notice(
                "forecast_expired",
                f"The forecast has expired: it ended at {issued.grid.label(end)}. "
                "Issue a new one to work on the time ahead.",
            )
        )
    origins = np.full(len(positions), issued.origin)
    steps = ForecastSteps(origins, positions, issued.point, issued.distribution)
    return db.get_one(ColumnRow, row.column_id), steps, issued.quantiles, warnings


def _backtest(db: Session, backtest_id: str) -> _Predicted:
    result = result_with_id(db, "backtest", backtest_id)
    definition, made = result.request["definition"], PredictedSteps.of(result)
    column = column_at(db, ColumnOf(series=definition["series"], column=definition["target"]))
    origins, positions = map(column.series.grid.positions, (made.origins, made.times))
    quantiles = {float(level): values for level, values in made.quantiles.items()}
    steps = ForecastSteps(origins, positions, made.point, made.distribution)
    return column, steps, quantiles, warnings_in(result.summary)
