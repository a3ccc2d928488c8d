"""Workers' heartbeats, on the database's clock so that machines need not agree on the time."""

from sqlalchemy import ColumnElement, Double, cast, delete, extract, func, select
from sqlalchemy.orm import Session

from service.store.database import is_sqlite, upsert
from service.store.tables import WorkerRow

_JULIAN_DAY_OF_1970 = 2440587.5


def _clock(db: Session) -> ColumnElement[float]:
    if is_sqlite(db):
        return (func.julianday("now") - _JULIAN_DAY_OF_1970) * 86400
    return cast(extract("epoch", func.clock_timestamp()), Double)


def beat(db: Session, worker_id: str, slots: int, timeout_seconds: float) -> None:
    state = {"slots": slots, "alive_until": _clock(db) + timeout_seconds}
    insert = upsert(db, WorkerRow).values(id=worker_id, **state)
    db.execute(insert.on_conflict_do_update(index_elements=["id"], set_=state))


def live_workers(db: Session) -> list[WorkerRow]:
    return list(db.scalars(select(WorkerRow).where(WorkerRow.alive_until > _clock(db))))


def housekeeper(db: Session) -> str | None:
    """The one worker that checks drift and retention for all: the oldest that takes jobs."""
    return min((worker.id for worker in live_workers(db) if worker.slots), default=None)


def listed_workers(db: Session) -> set[str]:
    return set(db.scalars(select(WorkerRow.id)))


def strike_silent(db: Session) -> None:
    db.execute(delete(WorkerRow).where(WorkerRow.alive_until <= _clock(db)))


def strike(db: Session, worker_id: str) -> None:
    db.execute(delete(WorkerRow).filter_by(id=worker_id))
