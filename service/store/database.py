"""Connections and transactions, with the same meaning on SQLite and PostgreSQL."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import psycopg
import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from service.errors import NotFound
from service.store.tables import Table

T = TypeVar("T")

UNAVAILABLE = (
    sa.exc.OperationalError,
    sa.exc.InterfaceError,
    sa.exc.TimeoutError,
    psycopg.OperationalError,
    sqlite3.OperationalError,
    TimeoutError,
)
"""Errors after which the same transaction may succeed: an outage, a deadlock, a full pool."""


class Database:
    def __init__(self, url: str) -> None:
        self.url = url
        self.is_sqlite = url.startswith("sqlite")
        self.engine = _sqlite_engine(url) if self.is_sqlite else _postgresql_engine(url)

    def __str__(self) -> str:
        return self.engine.url.render_as_string(hide_password=True)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, committed unless the block raises.

        Each read sees the latest commits. Take `lock` before a write that depends on a read.
        """
        with Session(self.engine, expire_on_commit=False) as db, db.begin():
            yield db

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


@cache
def database_at(url: str) -> Database:
    """One for each URL, which a fork server can make before its children need it."""
    return Database(url)


def is_sqlite(db: Session) -> bool:
    return db.get_bind().dialect.name == "sqlite"


def try_lock(db: Session, table: type[Table], row_id: object) -> bool:
    """Hold a row until the transaction ends; False if it is gone.

    An update that changes nothing locks the row in PostgreSQL, and the whole file in SQLite.
    To avoid deadlocks, lock in this order: model, schedule, parent job, job, series.
    """
    columns = table.__table__.c
    touch = sa.update(table).where(columns.id == row_id).values(created_at=columns.created_at)
    return bool(db.connection().execute(touch).rowcount)


def lock(db: Session, row: Any) -> None:
    """Hold a loaded row until the transaction ends, and read it again."""
    db.flush()
    if not try_lock(db, type(row), row.id):
        raise NotFound(f"{getattr(row, 'name', row.id)!r} has just been deleted.")
    db.refresh(row)


def upsert(db: Session, table: type[Table]) -> sqlite.Insert | postgresql.Insert:
    """An insert that offers `on_conflict_do_update`."""
    return sqlite.insert(table) if is_sqlite(db) else postgresql.insert(table)


def _sqlite_engine(url: str) -> sa.Engine:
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


def _postgresql_engine(url: str) -> sa.Engine:
    # The server ends the transaction of a frozen process, which would keep its locks for ever.
    options = (
        f"{sa.make_url(url).query.get('options', '')} -c idle_in_transaction_session_timeout=60s"
    )
    return sa.create_engine(
        url,
        pool_size=5,
        max_overflow=15,
        pool_timeout=10,
        pool_pre_ping=True,
        connect_args={
            "connect_timeout": 2,
            "tcp_user_timeout": 10_000,
            "keepalives_idle": 5,
            "keepalives_interval": 2,
            "application_name": "wattcast",
            "options": options,
        },
    )
