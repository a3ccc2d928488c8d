"""What a worker does with the statuses: it keeps them up to date, and tells webhooks of changes."""

from collections import Counter
from typing import Any

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from service.operations.status.checking import OF_MODELS, check
from service.operations.status.states import STATES
from service.operations.webhooks.events import announce
from service.store.database import Database, among, take_write_lock
from service.store.tables import FleetRow, StatusRow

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
