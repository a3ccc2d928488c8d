"""Keeping the stored statuses up to date. Only those that may have changed are worked out again.

A status names its basis: the revisions and ids that it was worked out from. Nothing has to mark
it when readings or forecasts arrive, and so no write can be missed.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from sqlalchemy import ColumnElement, Select, String, case, cast, func, literal, or_, select
from sqlalchemy.orm import Session, aliased

from service.operations.status.states import drift_ratio, live_score, verdict_on
from service.operations.status.subjects import Subject, members_of, models_of
from service.store.database import Database, among, take_write_lock, upsert
from service.store.tables import (
    IS_IN_A_FLEET,
    ColumnRow,
    FleetForecastRow,
    FleetRow,
    MemberRow,
    ModelRow,
    SeriesRow,
    StatusRow,
    now,
)
from wattcast.arrays import Json

OF_MODELS = 0
"""In place of a fleet's id."""
_MODELS_AT_ONCE, _MEMBERS_AT_ONCE = 25, 250
_KEY = ("fleet_id", "subject_id")


def check(database: Database, seconds: float = math.inf) -> int:
    """Those with no status come first. After `seconds` it stops, and says how many are left."""
    deadline, moment = time.monotonic() + seconds, int(now().timestamp())
    with database.reading() as db:
        batches = sorted(_batches(db, moment), key=lambda batch: batch[0])
    left = sum(len(bases) for _, _, bases in batches)
    for _, fleet_id, bases in batches:
        with database.reading() as db:
            rows = _judged(db, fleet_id, bases, moment)
        with database.writing() as db:
            _store(db, fleet_id, rows)
        left -= len(bases)
        if time.monotonic() > deadline:
            break
    return left


def count_outdated(db: Session) -> int:
    return sum(len(bases) for _, _, bases in _batches(db, int(now().timestamp())))


def _batches(db: Session, moment: int) -> Iterator[tuple[int, int, dict[int, str]]]:
    """Each with how long it has been due, its fleet, and the present basis of its subjects."""
    for fleet_id in (OF_MODELS, *db.scalars(select(FleetRow.id))):
        rows = db.connection().execute(_outdated(db, fleet_id, moment)).all()
        size = _MODELS_AT_ONCE if fleet_id == OF_MODELS else _MEMBERS_AT_ONCE
        for some in (rows[at : at + size] for at in range(0, len(rows), size)):
            yield some[0].due_at, fleet_id, {row.id: row.basis for row in some}


def _outdated(db: Session, fleet_id: int, moment: int) -> Select[Any]:
    table: type[ModelRow | MemberRow] = ModelRow if fleet_id == OF_MODELS else MemberRow
    if fleet_id == OF_MODELS:
        query = select(ModelRow.id).join_from(ModelRow, SeriesRow)
        basis = _joined(SeriesRow.revision, ModelRow.revision, ModelRow.latest_version)
    else:
        query = select(MemberRow.id).filter_by(fleet_id=fleet_id).join_from(MemberRow, ColumnRow)
        query = query.join_from(ColumnRow, SeriesRow)
        newest = db.scalar(select(func.max(FleetForecastRow.id)).filter_by(fleet_id=fleet_id))
        training = fleet.last_training if (fleet := db.get(FleetRow, fleet_id)) else {}
        error = func.length(cast(MemberRow.error, String))
        runs = literal(f"{newest} {training.get('id')}")
        basis = _joined(SeriesRow.revision, MemberRow.active_version, error, runs)
    awaited = aliased(SeriesRow)
    revision = select(awaited.revision).where(awaited.id == StatusRow.awaited_series_id)
    due_at = func.coalesce(StatusRow.due_at, 0).label("due_at")
    is_outdated = or_(
        due_at <= moment,
        StatusRow.basis != basis,
        case(
            (StatusRow.awaited_series_id.is_(None), False),
            else_=StatusRow.awaited_revision.is_distinct_from(revision.scalar_subquery()),
        ),
    )
    own = (StatusRow.fleet_id == fleet_id) & (StatusRow.subject_id == table.id)
    query = query.add_columns(basis.label("basis"), due_at)
    query = query.outerjoin_from(table, StatusRow, own)
    return query.where(is_outdated).order_by(due_at, table.id)


def _joined(first: Any, *others: Any) -> ColumnElement[str]:
    text: ColumnElement[str] = cast(first, String)
    for other in others:
        text = text + " " + func.coalesce(cast(other, String), "")
    return text


def _judged(db: Session, fleet_id: int, bases: dict[int, str], moment: int) -> list[Json]:
    if fleet_id == OF_MODELS:
        subjects, owner = models_of(db, list(bases), moment), "model_id"
    elif fleet := db.get(FleetRow, fleet_id):
        subjects, owner = members_of(db, fleet, list(bases), moment), "member_id"
    else:
        return []
    return [
        {"fleet_id": fleet_id, "subject_id": one.id, owner: one.id, "basis": bases[one.id]}
        | _fields(db, one, moment)
        for one in subjects
    ]


def _fields(db: Session, subject: Subject, moment: int) -> Json:
    verdict = verdict_on(db, subject, live := live_score(subject), moment)
    target, held_out, awaited = subject.target, subject.held_out, verdict.awaited
    current = subject.forecasts[-1] if subject.forecasts else None
    return {
        "name": subject.name,
        "folded_name": subject.name.casefold(),
        "state": verdict.state,
        "announced_state": "untrained",
        "since": now(),
        "last_reading": target.last,
        "forecast_end": current and current.end,
        "live_mae": live and live.mae,
        "error_ratio": live and live.error_ratio,
        "drift_ratio": drift_ratio(subject, live),
        "awaited_series_id": awaited and awaited.series_id,
        "awaited_revision": awaited and awaited.revision,
        "due_at": verdict.due_at,
        "facts": {
            "series": target.series,
            "column": target.column,
            "unit": target.unit,
            "timezone": target.grid.timezone,
            "cause": verdict.cause,
            "value": None if target.last is None else float(target.values[-1]),
            "forecast": current and [current.id, current.origin, current.created_at.isoformat()],
            "live": live and asdict(live),
            "held_out": held_out and {k: held_out[k] for k in ("mae", "naive_mae", "coverage")},
        },
    }


def _store(db: Session, fleet_id: int, rows: list[Json]) -> None:
    """What is being deleted or removed is skipped, so that the two never wait for each other."""
    table: type[ModelRow | MemberRow] = ModelRow if fleet_id == OF_MODELS else MemberRow
    take_write_lock(db)
    query = select(table.id).where(among(db, table.id, (row["subject_id"] for row in rows)))
    query = query if fleet_id == OF_MODELS else query.where(IS_IN_A_FLEET)
    held = set(db.scalars(query.with_for_update(read=True, key_share=True, skip_locked=True)))
    rows = sorted((row for row in rows if row["subject_id"] in held), key=lambda r: r["subject_id"])
    if not rows:
        return
    statement = upsert(db, StatusRow)
    new: dict[str, Any] = {
        name: statement.excluded[name] for name in rows[0] if name not in (*_KEY, "announced_state")
    }
    new["since"] = case((StatusRow.state == new["state"], StatusRow.since), else_=new["since"])
    db.connection().execute(statement.on_conflict_do_update(index_elements=_KEY, set_=new), rows)
