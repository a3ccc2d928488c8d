"""The base of every table, and the kinds of column that tables share."""

import secrets
import time
from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    LargeBinary,
    MetaData,
    Text,
    TypeDecorator,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, MappedColumn, mapped_column

from wattcast.arrays import Json
from wattcast.series.frequency import Frequency
from wattcast.series.grid import Grid


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> str:
    """Unique, and in order of creation."""
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"


@lru_cache(maxsize=256)
def stored_grid(frequency: str, timezone: str, phase: int) -> Grid:
    """From the fields of a series or a fleet. Thousands of them share a few grids."""
    return Grid(Frequency.parse(frequency), timezone, phase)


class UtcDateTime(TypeDecorator[datetime]):
    """SQLite keeps no zone, and PostgreSQL answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def belongs_to(table: str, **options: Any) -> MappedColumn[Any]:
    """The id of a row in `table`. This row is deleted with that one."""
    return mapped_column(ForeignKey(f"{table}.id", ondelete="CASCADE"), **options)


Serial = Annotated[int, mapped_column(primary_key=True)]
Id = Annotated[str, mapped_column(primary_key=True, default=new_id)]
Name = Annotated[str, mapped_column(unique=True)]
Time = Annotated[int, mapped_column(BigInteger)]
Created = Annotated[datetime, mapped_column(default=now)]
OfModel = Annotated[int, belongs_to("models")]
OfFleet = Annotated[int, belongs_to("fleets")]
OfFleetOrNone = Annotated[int | None, mapped_column(ForeignKey("fleets.id", ondelete="SET NULL"))]
"""None once it has left its fleet. Millions of rows may hang on it, so retention deletes it."""
Revision = Annotated[int, mapped_column(BigInteger, server_default="0")]
"""Rises each time that the row is locked, and so with every write that belongs to it."""
Thinned = Annotated[bool, mapped_column(default=False)]
"""Whether retention has thinned the forecasts around it, and kept this one."""
FRESH_IDS = {"sqlite_autoincrement": True}
# Sorted by its bytes, as in SQLite. A language's rules would disorder ids: Danish puts "aa" last.
_TEXT = Text().with_variant(Text(collation="C"), "postgresql")


def index_where(condition: str, name: str, *columns: str) -> Index:
    return Index(name, *columns, sqlite_where=text(condition), postgresql_where=text(condition))


class OnGrid:
    """The grid of a series, or the one that a fleet's members share."""

    frequency: Mapped[str]
    timezone: Mapped[str]
    phase: Mapped[int]

    @property
    def grid(self) -> Grid:
        return stored_grid(self.frequency, self.timezone, self.phase)


class Table(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {
        str: _TEXT,
        float: Double,
        bytes: LargeBinary,
        datetime: UtcDateTime,
        Json: JSON(none_as_null=True),
        list[Any]: JSON,
    }
