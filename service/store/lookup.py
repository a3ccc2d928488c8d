"""Rows by name or id, or a refusal that says what is missing; and lists of rows, by pages."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic_core import to_json
from sqlalchemy import ColumnElement, Select, select, true
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import InstrumentedAttribute, Session

from service.errors import Conflict, NotFound
from service.store.tables import (
    ColumnRow,
    FleetRow,
    ForecastRow,
    JobRow,
    ModelRow,
    ScheduleRow,
    SeriesRow,
    VersionRow,
    WebhookRow,
)
from wattcast.errors import InputError

Named = TypeVar("Named", SeriesRow, ModelRow, FleetRow, ScheduleRow, WebhookRow)
Numbered = TypeVar("Numbered", JobRow, ForecastRow)
Item = TypeVar("Item")

MAX_PAGE_BYTES = 8 << 20
_ROWS_AT_ONCE = 4  # a forecast's row can take 20 MB


def _noun(table: type) -> str:
    return table.__name__.removesuffix("Row").lower()


def named(db: Session, table: type[Named], name: str) -> Named:
    row = db.scalar(select(table).where(table.name == name))
    if row is None:
        noun = _noun(table)
        raise NotFound(f"There is no {noun} named {name!r}.", code=f"{noun}_not_found")
    return row


def name_contains(table: type[Named], text: str) -> ColumnElement[bool]:
    """Without regard to case."""
    return table.name.icontains(text, autoescape=True) if text else true()


def with_id(db: Session, table: type[Numbered], row_id: str) -> Numbered:
    row = db.get(table, row_id)
    if row is None:
        noun = _noun(table)
        raise NotFound(f"There is no {noun} with the id {row_id!r}.", code=f"{noun}_not_found")
    return row


def add_named(db: Session, row: Named) -> Named:
    taken = Conflict(f"A {_noun(type(row))} named {row.name!r} exists already.", code="name_taken")
    db.add(row)
    try:
        db.flush()
    except IntegrityError:
        raise taken from None
    return row


def find_column(series: SeriesRow, name: str) -> ColumnRow | None:
    """Columns are matched without regard to case or surrounding space."""
    wanted = name.strip().casefold()
    return next((column for column in series.columns if column.name.casefold() == wanted), None)


def column_named(series: SeriesRow, name: str) -> ColumnRow:
    if column := find_column(series, name):
        return column
    present = ", ".join(repr(column.name) for column in series.columns[:30])
    raise InputError(
        f"The series {series.name!r} has no column {name!r}. "
        + (f"It has {present}." if present else "Upload readings first."),
        code="unknown_column",
    )


def version_of(db: Session, model: ModelRow, number: int | None = None) -> VersionRow:
    """A numbered version, or the active one."""
    if number is None and model.active_version is None:
        raise Conflict(
            f"The model {model.name!r} has no trained version. "
            f"POST /v1/models/{model.name}/trainings, and wait for the job.",
            code="not_trained",
        )
    wanted = model.active_version if number is None else number
    row = db.scalar(select(VersionRow).filter_by(model_id=model.id, number=wanted))
    if row is None:
        raise NotFound(
            f"The model {model.name!r} has no version {number}.", code="version_not_found"
        )
    return row


def whole_cursor(cursor: str) -> int:
    if not (cursor.isascii() and cursor.isdigit() and len(cursor) < 10):
        raise InputError("cursor: pass the `next` of the page before.", code="invalid_cursor")
    return int(cursor)


def page(
    db: Session,
    query: Select[Any],
    key: InstrumentedAttribute[Any],
    cursor: str | None,
    limit: int,
    show: Callable[[Any], Item],
    *,
    descending: bool = False,
) -> tuple[list[Item], str | None]:
    """Items in order of a unique key, and the cursor of the next page. Inserts shift nothing.

    A page ends at `limit` items, or before it passes `MAX_PAGE_BYTES`; it has at least one.
    """
    if cursor is not None:
        after = whole_cursor(cursor) if key.type.python_type is int else cursor
        query = query.where(key < after if descending else key > after)
    query = query.order_by(key.desc() if descending else key).limit(limit + 1)
    items: list[Item] = []
    size, last = 0, None
    with db.scalars(query.execution_options(yield_per=_ROWS_AT_ONCE)) as rows:
        for row in rows:
            if len(items) == limit:
                return items, last
            size += len(to_json(item := show(row))) + 1
            if items and size > MAX_PAGE_BYTES:
                return items, last
            items.append(item)
            last = str(getattr(row, key.key))
    return items, None
