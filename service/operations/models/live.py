"""Live accuracy: issued forecasts against the readings stored now, so corrections count at once."""

import math
import time
from collections import deque
from datetime import timedelta

import numpy as np
from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from service.logs import event
from service.operations import jobs
from service.operations.definitions import Definition
from service.operations.models.stored_forecasts import steps_of
from service.operations.models.training import submit_training
from service.operations.series.datasets import Inputs
from service.store import observations
from service.store.database import Database, try_lock
from service.store.lookup import version_of
from service.store.tables import ForecastRow, JobRow, ModelRow, SeriesRow, VersionRow, now
from wattcast.arrays import Json
from wattcast.fleets.tables import FIRST_QUANTILE, NAIVE, POINT
from wattcast.scoring.predictions import Predictions
from wattcast.series.times import format_time

MAX_SCORED_STEPS = 50_000
MAX_SCORED_FORECASTS = 1000
_DRIFT_HORIZONS = 7
_FEWEST_RECENT_STEPS = 30
_DRIFT_PAUSE = timedelta(hours=1)


def live_predictions(
    db: Session, version: VersionRow, *conditions: ColumnElement[bool], horizons: int | None = None
) -> Predictions | None:
    """The latest out-of-sample forecasts of the version's model, the last issued for each origin.

    Only those that forecast the version's target with its quantiles can be scored together.
    With `horizons`, only those whose origins lie within so many horizons of the latest.
    """
    definition = Definition(**version.definition)
    inputs = Inputs.of(db, definition)
    horizon = definition.spec.timetable(inputs.grid).horizon
    stored = observations.extent(db, inputs.target.id)
    if stored is None:
        return None
    last_issued = (
        select(func.max(ForecastRow.id))
        .filter_by(model_id=version.model_id, column_id=inputs.target.id, out_of_sample=True)
        .where(ForecastRow.origin <= stored[1], *conditions)
        .group_by(ForecastRow.origin)
        .order_by(ForecastRow.origin.desc())
        .limit(min(MAX_SCORED_FORECASTS, MAX_SCORED_STEPS // horizon))
    )
    if horizons is not None:
        if (
            latest := db.scalar(last_issued.with_only_columns(ForecastRow.origin).limit(1))
        ) is None:
            return None
        before = inputs.grid.position(latest) - max(horizons * horizon, _FEWEST_RECENT_STEPS)
        last_issued = last_issued.where(ForecastRow.origin > inputs.grid.time(before))
    rows = db.scalars(select(ForecastRow).where(ForecastRow.id.in_(last_issued)).order_by("origin"))
    issued = [(row, steps_of(row, inputs.grid)) for row in rows]
    issued = [(row, one) for row, one in issued if one.quantiles == definition.quantiles]
    if not issued:
        return None

    values = np.full((len(issued), horizon, FIRST_QUANTILE + len(definition.quantiles)), np.nan)
    for into, (_, one) in zip(values, issued, strict=True):
        into[: len(one.times)] = one.table.T[:horizon]
    origins = inputs.grid.positions(np.array([row.origin for row, _ in issued]))
    wanted = inputs.grid.times((origins[:, None] + np.arange(horizon)).ravel()).reshape(-1, horizon)
    times, readings = observations.read(db, inputs.target.id, wanted.min(), wanted.max() + 1)
    if not len(times):
        return None
    nearest = np.minimum(np.searchsorted(times, wanted), len(times) - 1)
    scored = (times[nearest] == wanted) & ~np.isnan(values[..., POINT])
    if not scored.any():
        return None
    held_out = version.validation
    return Predictions(
        origins,
        np.where(scored, readings[nearest], np.nan),
        values[..., POINT],
        values[..., FIRST_QUANTILE:],
        tuple(definition.quantiles),
        values[..., NAIVE],
        held_out["mae"] / held_out["mase"] if held_out["mase"] else None,
    )


def retrain_drifting(
    database: Database,
    waiting: deque[int] | None = None,
    seconds: float = math.inf,
    steady: dict[int, tuple[int, int]] | None = None,
) -> None:
    """Queue a training for each model whose live error has passed its `retrain_on_drift`.

    It stops after `seconds`. Models that it has not reached stay in `waiting` for the next call.
    `steady` keeps the revisions at which a model had no drift; it is left alone until they change.
    """
    deadline, waiting = time.monotonic() + seconds, deque() if waiting is None else waiting
    steady = {} if steady is None else steady
    is_watched = (
        ModelRow.retrain_on_drift.is_not(None)
        & ModelRow.active_version.is_not(None)
        & ~ModelRow.pinned
    )
    if not waiting:
        watched = select(ModelRow.id, ModelRow.revision, SeriesRow.revision).join(SeriesRow)
        with database.reading() as db:
            rows = db.execute(watched.where(is_watched).order_by(ModelRow.id))
            waiting.extend(one for one, *now_at in rows if steady.get(one) != tuple(now_at))
    while waiting:
        model_id = waiting.popleft()
        trainings = JobRow.model_id == model_id, JobRow.kind == "training"
        with database.reading() as db:
            model = db.scalar(select(ModelRow).where(ModelRow.id == model_id, is_watched))
            drift = model and _drift_of(db, model)
            is_due = drift and not lately_trained(db, *trainings)
            if model and not drift:
                steady[model_id] = model.revision, model.series.revision
        if drift and is_due:
            with database.writing() as db:
                if try_lock(db, ModelRow, model_id) and not lately_trained(db, *trainings):
                    submit_training(db, db.get_one(ModelRow, model_id), trigger="drift")
                    event("error drifted", **drift)
        if time.monotonic() > deadline:
            return


def lately_trained(db: Session, *trainings: ColumnElement[bool]) -> bool:
    """Whether one of these jobs is under way, or drift has just started one."""
    recent = (JobRow.trigger == "drift") & (JobRow.created_at > now() - _DRIFT_PAUSE)
    query = select(JobRow.id).where(*trainings)
    return db.scalar(query.where(JobRow.status.in_(jobs.UNFINISHED) | recent).limit(1)) is not None


def _drift_of(db: Session, model: ModelRow) -> Json | None:
    """The evidence, if any: the latest forecasts whose readings no training has seen yet."""
    active, newest = version_of(db, model), version_of(db, model, model.latest_version)
    live = live_predictions(db, active, ForecastRow.origin >= newest.end, horizons=_DRIFT_HORIZONS)
    if live is None or model.retrain_on_drift is None:
        return None
    errors = np.abs(live.point - live.actual)
    errors, expected = errors[~np.isnan(errors)], active.validation["mae"] or 0.0
    if len(errors) < max(live.point.shape[1], 12):
        return None
    if errors.mean() <= model.retrain_on_drift * expected + 1e-12:
        return None
    since = format_time(model.series.grid.time(int(live.origins[0])))
    return {"model": model.name, "mae": errors.mean(), "held_out_mae": expected, "since": since}
