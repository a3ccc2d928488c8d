"""The backtest job. It fits a copy of the model, and touches no version."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy.orm import Session

from service.operations import jobs
from service.operations.datasets import Inputs, span, time_range
from service.operations.definitions import Definition
from service.operations.running import Attempt, Save
from service.store.database import lock
from service.store.results import arrays_of
from service.store.tables import JobRow, ModelRow, ResultRow
from wattcast.arrays import Floats, Ints, pack_arrays, to_json
from wattcast.evaluation.backtest import backtest
from wattcast.series.dataset import Dataset


@dataclass(frozen=True)
class PredictedSteps:
    """A backtest's table: one entry for each predicted step, by origin and then by lead."""

    origins: Ints
    times: Ints
    actual: Floats
    point: Floats
    quantiles: dict[str, Floats]

    @classmethod
    def of(cls, result: ResultRow) -> "PredictedSteps":
        arrays, levels = arrays_of(result), result.request["definition"]["quantiles"]
        bands = dict(zip(map(str, levels), arrays.pop("bands").T, strict=True))
        return cls(**arrays, quantiles=bands)


def submit_backtest(
    db: Session,
    model: ModelRow,
    start: str,
    end: str | None,
    step: int | None,
    refit_every: int | None,
) -> JobRow:
    first, last = time_range(model.series.grid, start, end)
    lock(db, model)
    options = {"start": first, "end": last, "step": step, "refit_every": refit_every}
    return jobs.submit(db, "backtest", {"definition": model.definition, **options}, model=model)


def load_for_backtest(db: Session, definition: Definition, end: int | None) -> Dataset:
    """Every reading before `end`, and the future covariates over the last horizon."""
    inputs = Inputs.of(db, definition)
    first, stop = span(db, inputs.target, end=end)
    return inputs.load(db, first, stop + definition.horizon)


def run(attempt: Attempt) -> Save:
    request, definition = attempt.request, Definition(**attempt.request["definition"])
    data = attempt.read(lambda db: load_for_backtest(db, definition, request["end"]))
    end = len(data) - definition.horizon
    made = backtest(
        data,
        definition.spec,
        data.row_at(request["start"]),
        end=end,
        step=request["step"],
        refit_every=request["refit_every"],
        progress=attempt.progress,
        resources=attempt.resources,
    )
    positions = made.origins[:, None] + np.arange(definition.horizon)
    inside = positions < data.first + end
    arrays = {
        "origins": data.grid.times(np.broadcast_to(positions[:, :1], positions.shape)[inside]),
        "times": data.grid.times(positions[inside]),
        "actual": made.actual[inside],
        "point": made.point[inside],
        "bands": made.bands[inside],
    }
    summary = {
        "start": data.grid.label(int(made.origins[0])),
        "end": data.label(end),
        "timezone": data.grid.timezone,
        "origin_count": len(made.origins),
        "metrics": to_json(made.metrics()),
        "by_lead": to_json(made.lead_table()),
        "warnings": _covariate_warnings(data.rows(int(made.origins[0]) - data.first, end)),
    }
    packed = pack_arrays(arrays)

    def save(db: Session) -> str:
        model = db.get_one(ModelRow, attempt.model_id)
        db.add(
            ResultRow(
                id=attempt.job_id,
                kind="backtest",
                model_id=model.id,
                request=request,
                summary={"model": model.name, **summary},
                arrays=packed,
            )
        )
        return f"/v1/backtests/{attempt.job_id}"

    return save


def _covariate_warnings(tested: Dataset) -> list[str]:
    return [
        f"{name} lacks {missing:,} of {len(tested):,} test steps; earlier values filled them."
        for name, values in tested.covariates.items()
        if (missing := int(np.isnan(values).sum()))
    ]
