"""Comparisons: which of several models is best, and whether by more than chance."""

from datetime import datetime
from typing import Annotated, Self

from fastapi import Request, Response
from pydantic import BaseModel, Field, StrictInt, field_validator

from service.api.backtests import Origins
from service.api.jobs import Job
from service.api.routing import Configured, Db, resource
from service.api.schemas import CSV_TOO, Page, Paging, as_csv, as_json, example, wants_csv
from service.operations import jobs
from service.operations.definitions import Name
from service.operations.models.comparison import submit_comparison
from service.operations.series.datasets import time_range
from service.store.lookup import named
from service.store.results import result_with_id
from service.store.tables import ModelRow, ResultRow
from wattcast.evaluation.comparison import Contest, Criterion

router = resource("comparisons")

_REQUEST = {"models": ["lstm", "naive"], "start": "2024-01-01T00:00:00+01:00", "repeats": 2}
_SPREAD = {"mean": 2.1, "deviation": 0.14, "values": [2.0, 2.2]}
_STANDING = {"model": "lstm", "method": "lstm", "rank": 1, "seeds": [0, 1]} | {
    "metrics": {"mae": _SPREAD},
    "standardised": {"mae": {"mean": 0.21, "deviation": 0.014, "values": [0.2, 0.22]}},
}
_TEST = {"statistic": -19.0, "degrees_of_freedom": 1, "p_one_tailed": 0.017, "p_two_tailed": 0.033}
_PAIR = {"first": "lstm", "second": "naive", "difference": -1.9}
_PAIR_WITH_TESTS = _PAIR | {"welch": _TEST, "pooled": None, "diebold_mariano": None}
_FAILURE = {"model": "lstm", "seed": 2, "code": "diverged", "detail": "Training diverged: ..."}
_SUMMARY = _REQUEST | {
    "id": "06129d3c1f2a40c5e0d9b7a1f3e8c246",
    "series": "site",
    "target": "load_kw",
    "unit": "kW",
    "horizon": 24,
    "end": "2024-03-01T00:00:00+01:00",
    "step": 24,
    "metric": "mae",
    "best": "lstm",
    "created_at": "2024-03-01T08:00:00Z",
}


class NewComparison(Origins):
    model_config = example(_REQUEST)

    models: list[Name] = Field(
        min_length=2, max_length=20, description="Of one series, target, and horizon or delivery."
    )
    repeats: Annotated[StrictInt, Field(ge=1, le=30)] = Field(
        1, description="Runs of each model, with seeds counting up from its own. t-tests need two."
    )
    metric: Criterion = Field("mae", description="What ranks the models, and what is tested.")

    @field_validator("models")
    @classmethod
    def _each_once(cls, models: list[str]) -> list[str]:
        if len(set(models)) < len(models):
            raise ValueError(f"{max(models, key=models.count)} is named twice")
        return models


class Spread(BaseModel):
    model_config = example(_SPREAD)

    mean: float
    deviation: float | None = Field(description="The sample deviation; null with one run.")
    values: list[float] = Field(description="One for each of the seeds.")


class Standing(BaseModel):
    model_config = example(_STANDING)

    model: str
    method: str
    rank: int
    seeds: list[int] = Field(description="Of the runs that succeeded.")
    metrics: dict[str, Spread] = Field(description="As a backtest's, in the column's units.")
    standardised: dict[str, Spread] = Field(
        description="Errors of the target divided by its deviation before `start`."
    )


class Significance(BaseModel):
    model_config = example(_TEST)

    statistic: float = Field(description="Negative where the first model's errors are lower.")
    degrees_of_freedom: float
    p_one_tailed: float = Field(description="Against the first model's errors being lower.")
    p_two_tailed: float


class PairwiseTest(BaseModel):
    """Tests between two models, the better ranked first. One that is undefined is null."""

    model_config = example(_PAIR_WITH_TESTS)

    first: str
    second: str
    difference: float = Field(description="The first's mean of the metric, less the second's.")
    welch: Significance | None = Field(description="t-test across seeds, with unequal variances.")
    pooled: Significance | None = Field(description="t-test across seeds, with one variance.")
    diebold_mariano: Significance | None = Field(description="Across origins.")


class FailedRun(BaseModel):
    model_config = example(_FAILURE)

    model: str
    seed: int
    code: str
    detail: str


class ComparisonSummary(BaseModel):
    model_config = example(_SUMMARY)

    id: str
    models: list[str]
    series: str
    target: str
    unit: str | None
    horizon: int
    start: str
    end: str
    step: int = Field(description="Steps between origins, on a usual day.")
    every: str | None = None
    repeats: int
    metric: Criterion
    best: str = Field(description="The model at the top of the leaderboard.")
    created_at: datetime

    @classmethod
    def of(cls, row: ResultRow) -> Self:
        methods = row.request["methods"]
        board = [one | {"method": methods[one["model"]]} for one in row.summary["leaderboard"]]
        found = {**row.request, **row.summary, "leaderboard": board, "best": board[0]["model"]}
        return cls(id=row.id, created_at=row.created_at, **found)


class Comparison(ComparisonSummary):
    model_config = example(
        _SUMMARY | {"leaderboard": [_STANDING], "tests": [_PAIR_WITH_TESTS], "failures": []}
    )

    leaderboard: list[Standing] = Field(description="Best first. A model needs one run to appear.")
    tests: list[PairwiseTest]
    failures: list[FailedRun]


@router.post("/comparisons", status_code=202)
def create_comparison(body: NewComparison, settings: Configured, db: Db) -> Job:
    """Backtest each model from the same origins. No version is touched."""
    models = [named(db, ModelRow, name) for name in body.models]
    start, end = time_range(models[0].series.grid, body.start, body.end)
    assert start is not None
    jobs.require_room(db, settings.max_queued_jobs, adding=len(models) * body.repeats)
    contest = Contest(start, end, body.step, body.metric, body.every)
    return Job.of(submit_comparison(db, models, contest, body.repeats))


@router.get("/comparisons")
def list_comparisons(paging: Paging, db: Db) -> Page[ComparisonSummary]:
    """Newest first."""
    return paging.results(db, ComparisonSummary.of, kind="comparison")


@router.get("/comparisons/{id}", response_model=Comparison, responses=CSV_TOO)
def read_comparison(id: str, request: Request, db: Db) -> Response:
    """As CSV, the leaderboard alone."""
    comparison = Comparison.of(result_with_id(db, "comparison", id))
    if wants_csv(request):
        rows = [_cells(standing) for standing in comparison.leaderboard]
        headers = dict.fromkeys(header for row in rows for header in row)
        return as_csv({header: [row.get(header) for row in rows] for header in headers})
    return as_json(comparison.model_dump(mode="json"))


@router.delete("/comparisons/{id}", status_code=204)
def delete_comparison(id: str, db: Db) -> None:
    """The models stay as they are."""
    db.delete(result_with_id(db, "comparison", id))


def _cells(standing: Standing) -> dict[str, object]:
    cells = standing.model_dump(include={"model", "method", "rank"})
    for prefix, spreads in (("", standing.metrics), ("standardised_", standing.standardised)):
        for name, spread in spreads.items():
            cells |= {prefix + name: spread.mean, f"{prefix}{name}_deviation": spread.deviation}
    return cells
