"""Connections and transactions, with the same meaning on SQLite and PostgreSQL."""

import math
import os
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import orjson
import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from service.errors import Conflict, NotFound
from service.store.outages import FULL, READ_ONLY, UNAVAILABLE, Outage, outage_of, reclassify
from service.store.postgresql import lift_time_limits, postgresql_engine
from service.store.tables import Table

T = TypeVar("T")

_OLDEST_SQLITE = (3, 35)  # the first with RETURNING
_LEAST_FREE_BYTES = 1 << 20
_LONGEST_PAUSE_SECONDS = 0.2  # SQLite's writers sleep for at most half of this


class Database:
    def __init__(self, url: str) -> None:
        self.url = url
        self.is_sqlite = url.startswith("sqlite")
        self.engine = _sqlite_engine(url) if self.is_sqlite else postgresql_engine(url)
        sa.event.listen(self.engine, "handle_error", reclassify, retval=True)
        self.found_full_at = -math.inf
        """When a write of this process last met a full disk, on the monotonic clock."""

    def __str__(self) -> str:
        if self.is_sqlite:
            return f"sqlite:///{self.file}"
        url = self.engine.url.difference_update_query(["password", "sslpassword"])
        return url.render_as_string(hide_password=True)

    @property
    def file(self) -> Path:
        """SQLite's."""
        return Path((self.engine.url.database or "").removeprefix("file:")).absolute()

    def close(self) -> None:
        """Its connections. A later transaction opens another."""
        self.engine.dispose()

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, committed unless the block raises.

        Each read sees the latest commits. Take `lock` before a write that depends on a read.
        """
        try:
            with Session(self.engine, expire_on_commit=False) as db, db.begin():
                yield db
        except UNAVAILABLE as error:
            if outage_of(error) is FULL:
                self.found_full_at = time.monotonic()
            raise

    @contextmanager
    def upkeep(self) -> Iterator[Session]:
        """As `writing`, for one of many transactions in a row that no request waits for.

        SQLite has no queue of writers: each sleeps and tries again. So as long a pause follows.
        """
        began = time.monotonic()
        with self.writing() as db:
            yield db
        if self.is_sqlite:
            time.sleep(min(time.monotonic() - began, _LONGEST_PAUSE_SECONDS))

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """A snapshot: every read sees the same moment, and no writer waits for it."""
        with Session(self.engine) as db:
            if self.is_sqlite:
                db.connection().exec_driver_sql("BEGIN")
            else:
                db.connection(execution_options={"isolation_level": "REPEATABLE READ"})
            yield db

    def patiently(self, work: Callable[[Session], T], *, write: bool = True) -> T:
        """Run a transaction, again and again for as long as the database is away."""
        while True:
            try:
                with self.writing() if write else self.reading() as db:
                    return work(db)
            except UNAVAILABLE:
                time.sleep(0.5)

    def write_outage(self, db: Session) -> Outage | None:
        """Why a write would be refused, as far as can be told without one."""
        if not self.is_sqlite:
            is_read_only = db.scalar(sa.select(sa.func.current_setting("transaction_read_only")))
            return READ_ONLY if is_read_only == "on" else None
        if not os.access(self.file, os.W_OK):
            return READ_ONLY
        return FULL if shutil.disk_usage(self.file).free < _LEAST_FREE_BYTES else None


@cache
def database_at(url: str) -> Database:
    """One for each URL, which a fork server can make before its children need it."""
    return Database(url)


def is_sqlite(db: Session) -> bool:
    return db.get_bind().dialect.name == "sqlite"


def take_any_time(connection: sa.Connection) -> None:
    """No time limit ends this transaction: it is a backup, a restore or a migration."""
    if connection.dialect.name != "sqlite":
        lift_time_limits(connection)


def try_lock(db: Session, table: type[Table], row_id: object) -> bool:
    """Hold a row until the transaction ends; False if it is gone.

    An update locks the row in PostgreSQL, and the whole file in SQLite.
    To avoid deadlocks, lock in this order: model or fleet, schedule, parent job, job, series.
    """
    columns = table.__table__.c
    counts = "revision" in columns
    change = {"revision": columns.revision + 1} if counts else {"created_at": columns.created_at}
    touch = sa.update(table).where(columns.id == row_id).values(change)
    return bool(db.connection().execute(touch).rowcount)


def take_write_lock(db: Session) -> None:
    """First in a transaction, for SQLite, which passes over a query's `FOR UPDATE`."""
    if is_sqlite(db) and not db.connection().connection.driver_connection.in_transaction:  # type: ignore[union-attr]
        db.connection().exec_driver_sql("BEGIN IMMEDIATE")


def lock(db: Session, row: Any) -> None:
    """Hold a loaded row until the transaction ends, and read it again."""
    db.flush()
    if not try_lock(db, type(row), row.id):
        raise NotFound(f"{getattr(row, 'name', row.id)!r} has just been deleted.")
    db.refresh(row)


def among(db: Session, column: Any, values: Iterable[int | str]) -> sa.ColumnElement[bool]:
    """`IN` for thousands of values. As one parameter they are quicker, and any number will do."""
    listed = sa.literal(orjson.dumps(list(values)).decode())
    if is_sqlite(db):
        return column.in_(sa.select(sa.func.json_each(listed).table_valued("value")))
    items = sa.func.json_array_elements_text(sa.cast(listed, sa.JSON)).column_valued()
    kind = sa.Integer if column.type.python_type is int else sa.Text
    return column == sa.any_(sa.func.array(sa.select(sa.cast(items, kind)).scalar_subquery()))


def upsert(db: Session, table: type[Table]) -> sqlite.Insert | postgresql.Insert:
    """An insert that offers `on_conflict_do_update`."""
    return sqlite.insert(table) if is_sqlite(db) else postgresql.insert(table)


def _sqlite_engine(url: str) -> sa.Engine:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise Conflict(
            f"This Python has SQLite {sqlite3.sqlite_version}, and Wattcast needs 3.35 or later. "
            "Use a newer Python build, or PostgreSQL."
        )
    # IMMEDIATE: the driver takes the write lock at a transaction's first write, waiting its turn.
    engine = sa.create_engine(
        url, connect_args={"timeout": 60, "isolation_level": "IMMEDIATE"}, max_overflow=-1
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA journal_size_limit = 67108864")

    return engine
