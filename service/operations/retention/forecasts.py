"""Thinning stored forecasts with age, and deleting the oldest, of models and of fleets alike."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Select, delete, select, text, update
from sqlalchemy.orm import Session, aliased

from service.store.database import Database
from service.store.forecasts import orders_of, standing
from service.store.tables import FleetForecastRow, ForecastRow
from wattcast.series.frequency import DAY

# Each table with its owner's column, and how many go in one transaction: a fleet's has many rows.
_KINDS: tuple[tuple[Any, str, int], ...] = (
    (ForecastRow, "model_id", 200),
    (FleetForecastRow, "fleet_id", 1),
)


def prune_forecasts(database: Database, thin_before: datetime, delete_before: datetime) -> None:
    """By when they were issued. The latest and the current forecast always stay."""
    for table, owner, size in _KINDS:
        expired = select(table.id).where(table.created_at < delete_before, *_replaced(table, owner))
        while ids := _some(database, expired.limit(size)):
            with database.upkeep() as db:
                db.execute(delete(table).where(table.id.in_([row.id for row in ids])))
        fields = table.id, getattr(table, owner).label("owner"), table.origin, table.end
        due = select(*fields).where(text("NOT thinned"), table.created_at < thin_before)
        while rows := _some(database, due.order_by(table.created_at).limit(size)):
            with database.upkeep() as db:
                for row in rows:
                    _thin(db, table, owner, row)


def _some(database: Database, query: Select[Any]) -> Sequence[Any]:
    with database.reading() as db:
        return db.execute(query).all()


def _replaced(table: Any, owner: str) -> list[ColumnElement[bool]]:
    other = aliased(table)
    own = select(other.id).where(getattr(other, owner) == getattr(table, owner)).limit(1)
    own, orders = own.where(*standing(other)), orders_of(other).values()
    return [table.id != own.order_by(*order).scalar_subquery() for order in orders]


def _thin(db: Session, table: Any, owner: str, row: Any) -> None:
    """It goes if its two neighbours are at most a day apart, and forecast all of its steps."""
    own = select(table.origin, table.end).where(getattr(table, owner) == row.owner).limit(1)
    own = own.where(*standing(table))
    before = db.execute(own.where(table.origin < row.origin).order_by(table.origin.desc())).first()
    after = db.execute(own.where(table.origin > row.origin).order_by(table.origin)).first()
    if (
        before
        and after
        and after.origin <= min(before.end or 0, before.origin + DAY)
        and (after.end or 0) >= row.end
    ):
        spare = delete(table).where(table.id == row.id, *_replaced(table, owner))
        db.connection().execute(spare)
    db.connection().execute(update(table).where(table.id == row.id).values(thinned=True))
