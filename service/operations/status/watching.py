"""What a worker does with the statuses: it tells webhooks of changes, and retrains on drift."""

from collections import Counter
from contextlib import suppress
from typing import Any

from sqlalchemy import exists, func, select, update
from sqlalchemy.orm import Session

from service.logs import event
from service.operations.fleets.training import submit_fleet_training
from service.operations.models.live import lately_trained
from service.operations.status.checking import OF_MODELS, check
from service.operations.status.states import STATES
from service.operations.webhooks.events import announce
from service.store.database import Database, among, take_write_lock, try_lock
from service.store.tables import FleetRow, JobRow, StatusRow
from wattcast.arrays import Json
from wattcast.errors import InputError

MOST_TOLD = 100
_SECONDS_AT_A_TIME = 30
_HAS_CHANGED = StatusRow.state != StatusRow.announced_state


def watch(database: Database) -> None:
    check(database, _SECONDS_AT_A_TIME)
    with database.reading() as db:
        changed = db.scalars(select(StatusRow.fleet_id).where(_HAS_CHANGED).distinct()).all()
    for fleet_id in changed:
        with database.writing() as db:
            _announce_changes(db, fleet_id)


def retrain_drifting_fleets(database: Database) -> None:
    """Queue a training for each fleet that has a member past its `retrain_on_drift`."""
    has_drifted = (StatusRow.fleet_id == FleetRow.id) & (
        StatusRow.drift_ratio > FleetRow.retrain_on_drift
    )
    watched = select(FleetRow.id).where(FleetRow.retrain_on_drift.is_not(None), ~FleetRow.pinned)
    with database.reading() as db:
        ids = db.scalars(watched.where(exists().where(has_drifted))).all()
    for fleet_id in ids:
        with suppress(InputError), database.writing() as db:  # such as one with no member left
            if try_lock(db, FleetRow, fleet_id) and (evidence := _drift_of(db, fleet_id)):
                submit_fleet_training(db, db.get_one(FleetRow, fleet_id), trigger="drift")
                event("error drifted", **evidence)


def _drift_of(db: Session, fleet_id: int) -> Json | None:
    """The evidence, if any, from statuses that know of the fleet's last training."""
    fleet = db.get_one(FleetRow, fleet_id)
    own = JobRow.fleet_id == fleet_id, JobRow.kind == "fleet_training"
    if fleet.training is None or lately_trained(db, *own):
        return None
    worst = db.scalar(
        select(StatusRow)
        .where(StatusRow.fleet_id == fleet_id, StatusRow.drift_ratio > fleet.retrain_on_drift)
        .where(StatusRow.basis.endswith(fleet.training["id"]))
        .order_by(StatusRow.drift_ratio.desc())
        .limit(1)
    )
    if worst is None:
        return None
    return {"fleet": fleet.name, "member": worst.name, "error_ratio": worst.drift_ratio}


def counts_by_fleet(db: Session, *conditions: Any) -> dict[int, Counter[str]]:
    """By state, for each fleet's id."""
    groups = StatusRow.fleet_id, StatusRow.state
    counts: dict[int, Counter[str]] = {}
    for fleet_id, state, count in db.execute(
        select(*groups, func.count()).where(*conditions).group_by(*groups)
    ):
        counts.setdefault(fleet_id, Counter())[state] = count
    return counts


def _announce_changes(db: Session, fleet_id: int) -> None:
    """One event for a fleet, or for all models, however many have changed."""
    take_write_lock(db)
    own, row = StatusRow.fleet_id == fleet_id, StatusRow
    query = select(row.subject_id, row.name, row.state, row.announced_state, row.facts)
    rows = db.execute(query.where(own, _HAS_CHANGED).with_for_update(skip_locked=True)).all()
    if not rows:
        return
    told_of = among(db, row.subject_id, (one.subject_id for one in rows))
    db.connection().execute(update(row).where(own, told_of).values(announced_state=row.state))
    fleet = None if fleet_id == OF_MODELS else db.get_one(FleetRow, fleet_id).name
    counts = counts_by_fleet(db, own)[fleet_id]
    worst = sorted(rows, key=lambda one: (STATES.index(one.state), one.name))[:MOST_TOLD]
    changes = [
        {"name": one.name, "state": one.state, "previous": one.announced_state}
        | {"cause": one.facts["cause"]}
        for one in worst
    ]
    told = {"fleet": fleet, "changed": len(rows), "changes": changes}
    url = f"/v1/status?fleet={fleet}" if fleet else "/v1/status?kind=model"
    announce(db, "status.changed", told | {"counts": {s: counts[s] for s in STATES}, "url": url})
