"""What the service finds in a series' readings: their quality, and their statistics."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any, TypedDict

import pandas as pd
from pydantic import BeforeValidator

from wattcast_client.frames import numbers
from wattcast_client.records import Moment, Record, Time, Warned

_FINDING = ("column", "kind", "start", "end", "steps", "value")


class Quality(Record):
    series: str
    summary: pd.DataFrame
    """A row for each column: its readings, coverage and range, and its counts of findings."""
    findings: pd.DataFrame
    """A row for each gap, flat line, spike and so on."""


def quality_of(answer: dict[str, Any], timezone: str) -> Quality:
    rows, found = {}, []
    for name, column in answer.pop("columns").items():
        counts = column.pop("counts")
        found += [{"column": name, "kind": k, **one} for k in counts for one in column.pop(k, ())]
        rows[name] = column | counts
    summary = pd.DataFrame.from_dict(rows, orient="index").rename_axis("column")
    findings = pd.DataFrame(found, columns=_FINDING).astype({"steps": int, "value": float})
    for table in (summary, findings):
        for edge in table.columns.intersection(["start", "end"]):
            moments = table[edge].map(datetime.fromisoformat, na_action="ignore")
            times = pd.to_datetime(moments, utc=True)
            table[edge] = times.dt.tz_convert(timezone)
    return Quality.model_validate(answer | {"summary": summary, "findings": findings})


class AnalysisOptions(TypedDict, total=False):
    column: str
    start: Time
    end: Time
    input: Sequence[str]
    time_of_day: str
    box_cox: float
    difference: Sequence[int]
    lags: int
    cross_lags: int
    linearity_lag: Sequence[int]


def _correlogram(found: dict[str, Any]) -> pd.DataFrame:
    lags = pd.Index(found["lags"], name="lag")
    frame = numbers(lags, {"value": found["values"], "band": found["band"]})
    return frame.assign(significant=lags.isin(found["significant"]))


def _matrix(found: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(found["values"], found["columns"], found["columns"], dtype=float)


Correlogram = Annotated[pd.DataFrame, BeforeValidator(_correlogram)]
"""`value`, `band` and `significant` by lag."""


class Prewhitened(Record):
    cross_correlation: Correlogram
    impulse_weights: list[float | None]
    model: dict[str, Any]


class Analysis(Warned):
    series: str
    column: str
    start: Moment
    end: Moment
    summary: dict[str, Any]
    box_cox: dict[str, Any] | None
    unit_root: dict[str, Any] | None
    seasons: list[dict[str, Any]]
    suggested_differences: list[int]
    acf: Correlogram
    pacf: Correlogram
    correlation_matrix: Annotated[pd.DataFrame, BeforeValidator(_matrix)]
    cross_correlations: dict[str, Prewhitened]
    linearity_lags: list[int]
    linearity: dict[str, Any] | None
