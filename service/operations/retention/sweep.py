"""Deleting what has grown old. Readings and results are never deleted here."""

from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.orm import InstrumentedAttribute, aliased

from service.operations.retention.forecasts import prune_forecasts
from service.operations.retention.runs import thin_runs
from service.settings import Settings
from service.store.database import Database, try_lock
from service.store.queue import engine_client
from service.store.tables import (
    IS_IN_A_FLEET,
    AnswerRow,
    DeliveryRow,
    FleetForecastRow,
    JobRow,
    MemberRow,
    ModelRow,
    ResultRow,
    VersionRow,
    now,
)

KEEP_ANSWERS = timedelta(days=1)
_BATCH = 500
_MEMBERS_AT_ONCE = 10  # each may have a thousand forecasts


def prune(database: Database, settings: Settings) -> None:
    _prune_versions(database, settings.keep_versions)
    thin_runs(database, now() - timedelta(days=settings.keep_runs_days))
    _delete(database, FleetForecastRow.id, FleetForecastRow.fleet_id.is_(None), size=1)
    _delete(database, MemberRow.id, ~IS_IN_A_FLEET, size=_MEMBERS_AT_ONCE)
    ages = settings.thin_forecasts_days, settings.keep_forecasts_days
    prune_forecasts(database, *(now() - timedelta(days=days) for days in ages))
    jobs_before = now() - timedelta(days=settings.keep_jobs_days)

    _delete(database, AnswerRow.key, AnswerRow.created_at < now() - KEEP_ANSWERS)
    _delete(
        database,
        DeliveryRow.id,
        DeliveryRow.created_at < jobs_before,
        DeliveryRow.status != "pending",
    )

    parent = aliased(JobRow)
    awaited = select(parent.id).where(parent.id == JobRow.parent_id, parent.finished_at.is_(None))
    old_jobs = select(JobRow.id).where(JobRow.finished_at < jobs_before, ~awaited.exists())
    while True:
        with database.reading() as db:
            ids = list(db.scalars(old_jobs.limit(_BATCH)))
        if not ids:
            return
        engine_client(database.engine).delete_workflows(ids)
        with database.upkeep() as db:
            is_passing = JobRow.parent_id.is_not(None) | (JobRow.kind == "weather")
            passing = select(JobRow.id).where(JobRow.id.in_(ids), is_passing)
            db.execute(delete(ResultRow).where(ResultRow.id.in_(passing)))
            db.execute(delete(JobRow).where(JobRow.id.in_(ids)))


def _prune_versions(database: Database, keep: int) -> None:
    old = (
        select(VersionRow.id, VersionRow.model_id)
        .join(ModelRow)
        .where(VersionRow.number <= ModelRow.latest_version - keep)
        .where(VersionRow.number != ModelRow.active_version)
    )
    with database.reading() as db:
        model_ids = {row.model_id for row in db.execute(old)}
    for model_id in model_ids:
        with database.upkeep() as db:
            try_lock(db, ModelRow, model_id)  # against a roll back to one of these
            ids = list(db.scalars(old.where(ModelRow.id == model_id)))
            db.execute(delete(VersionRow).where(VersionRow.id.in_(ids)))


def _delete(
    database: Database,
    key: InstrumentedAttribute[Any],
    *conditions: ColumnElement[bool],
    size: int = _BATCH,
) -> None:
    """In short transactions, so that no writer waits long."""
    while True:
        with database.upkeep() as db:
            keys = list(db.scalars(select(key).where(*conditions).limit(size)))
            if not keys:
                return
            db.execute(delete(key.class_).where(key.in_(keys)))
