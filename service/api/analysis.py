"""Statistics for identifying a model of a column."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Query, Response
from pydantic import Field, with_config

from service.api.routing import Db, resource
from service.api.schemas import Notice, Time, as_json, example, only
from service.operations.definitions import Text
from service.operations.series.analysis import MAX_INPUTS, analyse_column, subject_of
from service.operations.series.datasets import time_range
from service.store.lookup import named
from service.store.tables import SeriesRow
from wattcast.analysis.report import Analysis, AnalysisOptions
from wattcast.arrays import to_json
from wattcast.notices import with_notices

router = resource("series")

_MOMENTS = {"count": 840, "mean": 82.6, "std": 16.1, "min": 44.0, "median": 82.9, "max": 119.3}
_CORRELOGRAM = {"lags": [1, 2], "values": [0.62, 0.05], "band": [0.07, 0.09], "significant": [1]}
_EXAMPLE = {
    "series": "feeder-7",
    "column": "load_kw",
    "start": "2024-03-04T00:00:00+01:00",
    "end": "2024-04-08T01:00:00+02:00",
    "summary": {
        "overall": _MOMENTS,
        "missing": 0,
        "skewness": -0.02,
        "excess_kurtosis": -1.1,
        "by_time_of_day": {"00:00": _MOMENTS | {"count": 36}},
        "by_weekday": {"Mon": _MOMENTS | {"count": 121}},
        "by_month": {"Mar": _MOMENTS | {"count": 671}},
    },
    "box_cox": {"power": 0.94, "interval": [0.57, 1.31], "suggested": 1, "shift": 0},
    "unit_root": {
        "adf": {"statistic": -6.1, "p_value": 0.0},
        "kpss": {"statistic": 0.21, "p_value": 0.1},
    },
    "seasons": [{"period": 24, "strength": 0.97}],
    "suggested_differences": [24],
    "acf": _CORRELOGRAM,
    "pacf": _CORRELOGRAM,
    "correlation_matrix": {"columns": ["load_kw", "temp_c"], "values": [[1, 0.4], [0.4, 1]]},
    "cross_correlations": {
        "temp_c": {
            "cross_correlation": _CORRELOGRAM | {"lags": [0, 1], "significant": [0]},
            "impulse_weights": [1.5, 0.12],
            "model": {"order": [1, 0, 0], "constant": True},
        }
    },
    "linearity_lags": [1, 24, 25],
    "linearity": {"statistic": 1.2, "p_value": 0.26, "df": [16, 795]},
    "warnings": [],
    "notices": [],
}


class AnalysisQuery(AnalysisOptions):
    column: Text | None = Field(None, description="Needed unless the series has just one.")
    start: Time | None = None
    end: Time | None = None
    input: list[Text] = Field(
        [],
        max_length=MAX_INPUTS,
        description="A column to correlate with; repeatable. By default all the others.",
    )


@with_config(example(_EXAMPLE))
@dataclass(frozen=True)
class ColumnAnalysis(Analysis):
    series: str
    column: str
    start: str
    end: str
    notices: list[Notice]


@router.get("/series/{name}/analysis", response_model=ColumnAnalysis)
def read_analysis(name: str, db: Db, query: Annotated[AnalysisQuery, Query()]) -> Response:
    """Summary statistics, Box-Cox, unit roots, correlograms, prewhitening and linearity."""
    series = named(db, SeriesRow, name)
    column, times = (
        subject_of(series, query.column),
        time_range(series.grid, query.start, query.end),
    )
    found, positions = analyse_column(db, column, query.input, times, only(AnalysisOptions, query))
    start, end = map(series.grid.label, positions)
    subject = {"series": series.name, "column": column.name, "start": start, "end": end}
    return as_json(with_notices(subject | to_json(found)))
