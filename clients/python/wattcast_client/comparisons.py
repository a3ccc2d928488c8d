"""Comparisons: which of several models is best, and whether by more than chance."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal, TypedDict, Unpack

import pandas as pd

from wattcast_client.connection import Resource, route
from wattcast_client.jobs import Pending, start_job
from wattcast_client.records import Cause, Moment, Record, Time


class ComparisonOptions(TypedDict, total=False):
    end: Time
    step: int
    every: str
    repeats: int
    metric: Literal["mae", "mse"]


class Spread(Record):
    mean: float
    deviation: float | None
    values: list[float]


class Standing(Record):
    model: str
    method: str
    rank: int
    seeds: list[int]
    metrics: dict[str, Spread]
    standardised: dict[str, Spread]


class Significance(Record):
    statistic: float
    degrees_of_freedom: float
    p_one_tailed: float
    p_two_tailed: float


class PairwiseTest(Record):
    first: str
    second: str
    difference: float
    welch: Significance | None
    pooled: Significance | None
    diebold_mariano: Significance | None


class FailedRun(Cause):
    model: str
    seed: int


class ComparisonSummary(Record):
    id: str
    models: list[str]
    series: str
    target: str
    unit: str | None
    horizon: int
    start: Moment
    end: Moment
    step: int
    repeats: int
    metric: str
    best: str
    created_at: datetime


class Comparison(ComparisonSummary):
    leaderboard: list[Standing]
    tests: list[PairwiseTest]
    failures: list[FailedRun]

    @property
    def frame(self) -> pd.DataFrame:
        """The leaderboard by model, with each metric's mean over the seeds."""
        rows = [
            standing.model_dump(include={"model", "method", "rank"})
            | {name: spread.mean for name, spread in standing.metrics.items()}
            for standing in self.leaderboard
        ]
        return pd.DataFrame(rows).set_index("model")


class Comparisons(Resource):
    def create(
        self, models: Sequence[str], *, start: Time, **options: Unpack[ComparisonOptions]
    ) -> Pending[Comparison]:
        """Backtests each model from the same origins."""
        body = {"models": models, "start": start, **options}
        return start_job(self._connection, route("comparisons"), body, Comparison.model_validate)

    def get(self, id: str) -> Comparison:
        return self._read(Comparison, route("comparisons", id))

    def all(self) -> Iterator[ComparisonSummary]:
        """Newest first."""
        return self._each(ComparisonSummary, route("comparisons"))

    def delete(self, id: str) -> None:
        self._connection.call("DELETE", route("comparisons", id))
