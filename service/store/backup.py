"""Backups. One is a SQLite database whatever it was taken from, and restores into either kind."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import func, insert, select, text, update
from sqlalchemy.orm import Session

from service.errors import Conflict
from service.store import observations
from service.store.database import Database, is_sqlite
from service.store.queue import enqueue
from service.store.schema import migrate, require_current
from service.store.tables import ColumnRow, JobRow, ObservationRow, Table, WorkerRow
from wattcast.errors import InputError

_PASSED_OVER = {ObservationRow.__tablename__, WorkerRow.__tablename__}
_TABLES = [table for table in Table.metadata.sorted_tables if table.name not in _PASSED_OVER]
_READINGS_AT_ONCE = 1_000_000


def back_up(database: Database, path: Path) -> None:
    """One moment of a database that may be in use. The file appears only when it is whole."""
    if path.exists():
        raise Conflict(f"{path} exists already. Choose another name, or remove it.")
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        partial = Path(folder) / "backup.db"
        partial.touch(0o600)  # it holds the webhooks' secrets
        if database.is_sqlite:
            # Needs no knowledge of the tables, so it also works before an upgrade's migration.
            with database.engine.connect() as connection:
                connection.exec_driver_sql("VACUUM INTO ?", (str(partial),))
        else:
            require_current(database)
            copy = Database(f"sqlite:///{partial}")
            migrate(copy)
            with database.reading() as source, copy.writing() as target:
                _copy(source, target)
            copy.engine.dispose()
        partial.rename(path)


def restore(database: Database, path: Path) -> None:
    """Into an empty database, all or nothing. Jobs that had not ended are queued again."""
    _require_backup(path)
    migrate(database)
    with tempfile.TemporaryDirectory() as folder:
        # A backup from an earlier release is migrated, so work on a copy of it.
        backup = Database(f"sqlite:///{shutil.copyfile(path, Path(folder) / 'backup.db')}")
        migrate(backup)
        with backup.reading() as source, database.writing() as target:
            for table in _TABLES:
                if target.scalar(select(func.count()).select_from(table)):
                    raise Conflict(
                        f"{database} already holds {table.name}. Restore into an empty one."
                    )
            _copy(source, target)
        backup.engine.dispose()


def _require_backup(path: Path) -> None:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as file:
            file.execute("SELECT 1 FROM alembic_version, series_columns LIMIT 1")
            (verdict,) = file.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise InputError(f"{path} is not a whole Wattcast backup: {verdict}.")


def _copy(source: Session, target: Session) -> None:
    for table in _TABLES:
        for rows in source.execute(select(table).execution_options(yield_per=50)).partitions():
            target.execute(insert(table), [row._asdict() for row in rows])
        if table.autoincrement_column is not None and not is_sqlite(target):
            sequence = f"pg_get_serial_sequence('{table.name}', 'id')"
            target.execute(text(f"SELECT setval({sequence}, max(id)) FROM {table.name}"))
    for column in source.scalars(select(ColumnRow)).all():
        if found := observations.extent(source, column.id):
            stride = _READINGS_AT_ONCE * column.series.grid.frequency.seconds
            for start in range(found[0], found[1] + 1, stride):
                readings = observations.read(source, column.id, start, start + stride)
                observations.write(target, column.id, *readings)

    unfinished = JobRow.finished_at.is_(None)
    target.execute(update(JobRow).where(unfinished).values(status="queued", lease=None, progress=0))
    waiting = set(target.scalars(select(JobRow.parent_id).where(unfinished)))
    for job in target.scalars(select(JobRow).where(unfinished)).all():
        if job.id not in waiting:
            enqueue(target, job)
