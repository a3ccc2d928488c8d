"""Everything an analyst looks at before choosing a model for a column."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from wattcast.analysis.summary import Summary, summarise
from wattcast.arrays import Floats, to_json
from wattcast.errors import InputError, TooLittleHistory
from wattcast.methods.box_jenkins import explanation
from wattcast.methods.box_jenkins.identification import significant_lags
from wattcast.methods.box_jenkins.noise_search import MAX_PERIOD, NoiseSpec
from wattcast.methods.box_jenkins.prewhitening import ImpulseResponse, impulse_response, own_model
from wattcast.methods.box_jenkins.structure_search import Budget
from wattcast.methods.slots import daily_series
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY
from wattcast.series.gaps import GapFiller
from wattcast.statistics.box_cox import BoxCox, PowerEstimate, estimate_power
from wattcast.statistics.correlation import Correlogram, acf, pacf, readings_in, varies
from wattcast.statistics.linearity import MAX_INPUTS, Linearity, terasvirta_on_lags
from wattcast.statistics.stationarity import (
    Season,
    UnitRootTests,
    differenced,
    suggest_differences,
    unit_root_tests,
)

MAX_LAGS = 1000
_LEAST_READINGS = 6
_LEAST_TO_PREWHITEN = 20
_PREWHITENING_SECONDS = 2.0

Lag = Annotated[int, Field(ge=1, le=MAX_PERIOD)]


class AnalysisOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    time_of_day: str | None = Field(
        None,
        pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$",
        description="HH:MM. Analyse the daily series at this local time, as day slots fit it.",
    )
    box_cox: float | None = Field(
        None, ge=-2, le=2, description="Transform by this power before tests and correlograms."
    )
    difference: list[Lag] = Field(
        [], max_length=4, description="Difference at this lag first. Repeat it, as in 1 and 7."
    )
    lags: int | None = Field(
        None,
        ge=1,
        le=MAX_LAGS,
        description="Of the ACF and PACF. By default 48, or a little over the longest season.",
    )
    cross_lags: int = Field(24, ge=0, le=MAX_LAGS, description="Of the cross-correlations.")
    linearity_lag: list[Lag] = Field(
        [],
        max_length=MAX_INPUTS,
        description="A lag for the linearity test; repeatable. By default the three strongest.",
    )


@dataclass(frozen=True)
class CorrelationMatrix:
    """Pearson's r over the steps where both columns have a reading."""

    columns: list[str]
    values: list[list[float | None]]


@dataclass(frozen=True)
class Prewhitened(ImpulseResponse):
    model: dict[str, Any]
    """The input's own ARIMA model, which whitens it."""


@dataclass(frozen=True)
class Analysis:
    summary: Summary
    box_cox: PowerEstimate | None
    """None for a column that is constant or goes below zero."""
    unit_root: UnitRootTests | None
    seasons: list[Season]
    suggested_differences: list[int]
    """Lags to difference at, beyond any that were asked for."""
    acf: Correlogram
    pacf: Correlogram
    correlation_matrix: CorrelationMatrix
    cross_correlations: dict[str, Prewhitened]
    linearity_lags: list[int]
    linearity: Linearity | None
    warnings: list[str]


def analyse(data: Dataset, options: AnalysisOptions) -> Analysis:
    """The summary, Box-Cox estimate and matrix describe the readings as they are.

    The rest follows the options' transform, and their differences too, except for the
    cross-correlations: there each input's own model does the differencing.
    """
    data = (_at(data, options.time_of_day) if options.time_of_day else data).trimmed()
    _require_readings(data.target, data.target_name)
    readings = data.target[data.observed]
    warnings: list[str] = []
    transformed = data
    if options.box_cox is not None:
        box_cox = BoxCox.fit(readings, options.box_cox, data.target_name)
        transformed = replace(data, target=box_cox.forward(data.target))
    values = differenced(transformed.target, options.difference)
    _require_readings(values, f"{data.target_name}, once differenced,")
    prepared = Dataset(data.grid, data.first, values).trimmed()

    if not varies(values):
        warnings.append(
            Notice("constant_target", "The series is constant, so it has no correlations to show.")
        )
    periods = [s for s in data.grid.frequency.seasons if s <= MAX_PERIOD]
    suggested, seasons = suggest_differences(prepared.target, periods)
    lags = options.lags or min(max(48, max(periods, default=0) + 4), MAX_LAGS)
    if lags > len(prepared) // 2 and options.lags:
        warnings.append(
            Notice("lags_shortened", f"Lags stop at {len(prepared) // 2}, half the steps.")
        )
    lags = min(lags, len(prepared) // 2)
    linearity_lags = options.linearity_lag or significant_lags(_filled(prepared), 3).target
    crossed = _cross_correlations(transformed, min(options.cross_lags, len(data) // 2))
    warnings += [
        Notice(
            "no_cross_correlation",
            f"{name} has no cross-correlations: it is constant, or shares too few readings.",
        )
        for name in data.covariates
        if name not in crossed and varies(readings)
    ]
    return Analysis(
        summary=summarise(data),
        box_cox=estimate_power(readings),
        unit_root=unit_root_tests(values),
        seasons=seasons,
        suggested_differences=suggested,
        acf=acf(prepared.target, lags),
        pacf=pacf(prepared.target, lags),
        correlation_matrix=_matrix({data.target_name: data.target, **data.covariates}),
        cross_correlations=crossed,
        linearity_lags=linearity_lags,
        linearity=terasvirta_on_lags(prepared.target, linearity_lags),
        warnings=warnings,
    )


def _require_readings(values: Floats, name: str) -> None:
    if readings_in(values) < _LEAST_READINGS:
        raise TooLittleHistory(
            f"{name} has {readings_in(values)} readings, and an analysis needs "
            f"{_LEAST_READINGS}. Widen the range, or difference less."
        )


def _at(data: Dataset, time_of_day: str) -> Dataset:
    hours, minutes = map(int, time_of_day.split(":"))
    rows = np.flatnonzero(data.calendar.second_of_day == 60 * (60 * hours + minutes))
    if data.grid.frequency.seconds > DAY or not len(rows):
        raise InputError(
            f"time_of_day: the {data.grid.frequency} steps have no daily reading at "
            f"{time_of_day}. Name a time at which a step starts, or leave it out.",
            code="off_grid",
        )
    return daily_series(data, rows)


def _filled(data: Dataset) -> Dataset:
    return GapFiller.fit(data).fill(data)


def _matrix(columns: dict[str, Floats]) -> CorrelationMatrix:
    table = pd.DataFrame(columns).corr(min_periods=3)
    return CorrelationMatrix(list(columns), to_json(table.to_numpy()))


def _cross_correlations(data: Dataset, lags: int) -> dict[str, Prewhitened]:
    found, seconds = {}, _PREWHITENING_SECONDS / max(len(data.covariates), 1)
    for name, values in data.covariates.items():
        both = data.observed & ~np.isnan(values)
        if both.sum() >= _LEAST_TO_PREWHITEN and varies(values[both]) and varies(data.target):
            # Only the span that the two share: beyond it one of them would be all filling.
            first, last = np.flatnonzero(both)[[0, -1]].tolist()
            pair = _filled(data.keeping([name]).rows(first, last + 1))
            own = own_model(pair, name, NoiseSpec(), Budget(seconds))
            response = impulse_response(own.equation, pair, name, lags)
            found[name] = Prewhitened(**vars(response), model=to_json(explanation.own_model(own)))
    return found
