"""Retraining on drift, which the stored statuses measure for models and members alike."""

from contextlib import suppress
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from service.logs import event
from service.operations import jobs
from service.operations.fleets.training import submit_fleet_training
from service.operations.models.training import submit_training
from service.store.database import Database, try_lock
from service.store.tables import FleetRow, JobRow, ModelRow, StatusRow, now
from wattcast.errors import InputError

_PAUSE = timedelta(hours=1)


def retrain_drifting(database: Database) -> None:
    """Queue a training for each model, and each fleet with a member, past `retrain_on_drift`."""
    for table, own in ((ModelRow, StatusRow.model_id), (FleetRow, StatusRow.fleet_id)):
        drifted = (own == table.id) & (StatusRow.drift_ratio > table.retrain_on_drift)
        watched = select(table.id).join_from(table, StatusRow, drifted).where(~table.pinned)
        with database.reading() as db:
            ids = db.scalars(watched.distinct()).all()
            due = [one for one in ids if not lately_trained(db, _trainings_of(table, one))]
        for owner_id in due:
            with suppress(InputError), database.writing() as db:  # as for a fleet with no member
                if try_lock(db, table, owner_id):
                    owner: Any = db.get_one(table, owner_id)
                    _retrain(db, owner, drifted & (table.id == owner_id))


def lately_trained(db: Session, *trainings: ColumnElement[bool]) -> bool:
    """Whether one of these jobs is under way, or drift has just started one."""
    recent = (JobRow.trigger == "drift") & (JobRow.created_at > now() - _PAUSE)
    query = select(JobRow.id).where(*trainings)
    return db.scalar(query.where(JobRow.status.in_(jobs.UNFINISHED) | recent).limit(1)) is not None


def _trainings_of(table: type[ModelRow | FleetRow], owner_id: int) -> ColumnElement[bool]:
    if table is ModelRow:
        return (JobRow.model_id == owner_id) & (JobRow.kind == "training")
    return (JobRow.fleet_id == owner_id) & (JobRow.kind == "fleet_training")


def _retrain(db: Session, owner: ModelRow | FleetRow, drifted: ColumnElement[bool]) -> None:
    """Only a status that knows of the last training counts. Its basis ends with that."""
    last = owner.latest_version if isinstance(owner, ModelRow) else owner.last_training.get("id")
    query = select(StatusRow).where(drifted, StatusRow.basis.endswith(f" {last}"))
    worst = db.scalar(query.order_by(StatusRow.drift_ratio.desc()).limit(1))
    if worst is None or lately_trained(db, _trainings_of(type(owner), owner.id)):
        return
    if isinstance(owner, ModelRow):
        submit_training(db, owner, trigger="drift")
        event("error drifted", model=owner.name, error_ratio=worst.drift_ratio)
    else:
        submit_fleet_training(db, owner, trigger="drift")
        event("error drifted", fleet=owner.name, member=worst.name, error_ratio=worst.drift_ratio)
