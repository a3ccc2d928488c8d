"""Backups. One is a SQLite database whatever it was taken from, and restores into either kind."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import delete, func, insert, select, text, update
from sqlalchemy.orm import Session

from service.errors import Conflict
from service.store import observations
from service.store.database import Database, is_sqlite, take_any_time
from service.store.keys import all_keys
from service.store.queue import enqueue_missing
from service.store.schema import current_revision, migrate, require_current, require_installed
from service.store.tables import ColumnRow, JobRow, KeyRow, ObservationRow, Table, WorkerRow
from wattcast.errors import InputError

_STORED = [table for table in Table.metadata.sorted_tables if table is not WorkerRow.__table__]
_COPIED_BY_ROW = [table for table in _STORED if table is not ObservationRow.__table__]
_READINGS_AT_ONCE = 1_000_000

Counts = dict[str, int]
"""Rows, by table."""


def back_up(database: Database, path: Path) -> Counts:
    """One moment of a database that may be in use. The file appears once it has been checked."""
    if path.exists():
        raise Conflict(f"{path} exists already. Choose another name, or remove it.")
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Create it first.")
    require_installed(database)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        partial = Path(folder) / "backup.db"
        partial.touch(0o600)  # it holds the webhooks' secrets
        expected = None
        if database.is_sqlite:
            # Needs no knowledge of the tables, so it also works before an upgrade's migration.
            with database.engine.connect() as connection:
                connection.exec_driver_sql("VACUUM INTO ?", (str(partial),))
        else:
            expected = _export(database, partial)
        counts, _ = _checked(partial, f"What was written for {path}")
        _require_all(counts, expected or counts)
        _flush(partial)
        partial.rename(path)
    _flush(path.parent)
    return counts


def restore(database: Database, path: Path) -> Counts:
    """Into a database that holds nothing but keys, all or nothing. Unfinished jobs are queued."""
    log = path.with_name(f"{path.name}-wal")
    if log.exists() and log.stat().st_size:
        raise InputError(
            f"{path} is a database whose latest writes are in {log.name}. "
            "Take a backup of it with `wattcast backup`, and restore that."
        )
    _, revision = _checked(path, str(path))
    migrate(database)
    with _opened(path, revision) as source, database.writing() as target:
        take_any_time(target.connection())
        for table, count in _counts(target).items():
            if count and table != KeyRow.__tablename__:
                raise Conflict(f"{database} already holds {table}. Restore into an empty one.")
        own_keys = all_keys(target)
        target.expunge_all()
        target.execute(delete(KeyRow))
        counts = _copy(source, target)
        _require_all(_counts(target), counts)
        _keep_keys(target, own_keys)
        if not is_sqlite(target):
            target.execute(text(f"ANALYZE {', '.join(counts)}"))
    return counts


def _export(database: Database, path: Path) -> Counts:
    require_current(database)
    with closing(Database(f"sqlite:///{path}")) as copy:
        migrate(copy)
        with database.reading() as source, copy.writing() as target:
            take_any_time(source.connection())
            return _copy(source, target)


@contextmanager
def _opened(path: Path, revision: str) -> Iterator[Session]:
    """A backup is never written to: one from an earlier release is migrated as a copy."""
    with tempfile.TemporaryDirectory() as folder:
        if revision == current_revision():
            (link := Path(folder) / "backup.db").symlink_to(path.resolve())  # a name safe in a URL
            backup = Database(f"sqlite:///file:{link}?immutable=1&uri=true")
        else:
            backup = Database(f"sqlite:///{shutil.copyfile(path, Path(folder) / 'backup.db')}")
            migrate(backup)
        with closing(backup), backup.reading() as db:
            yield db


def _checked(path: Path, name: str) -> tuple[Counts, str]:
    """Read every page and index of a file; gives its rows and its revision."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as file:
            file.execute("SELECT 1 FROM series_columns LIMIT 1")
            (verdict,) = file.execute("PRAGMA integrity_check(1)").fetchone()
            (revision,) = file.execute("SELECT max(version_num) FROM alembic_version").fetchone()
            present = {table for (table,) in file.execute("SELECT name FROM sqlite_master")}
            counts = {
                table.name: file.execute(f"SELECT count(*) FROM {table.name}").fetchone()[0]
                for table in _STORED
                if table.name in present
            }
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise InputError(f"{name} is not a whole Wattcast backup: {verdict}.")
    return counts, revision


def _counts(db: Session) -> Counts:
    queries = {table.name: select(func.count()).select_from(table) for table in _COPIED_BY_ROW}
    of_a_column = ObservationRow.column_id.in_(select(ColumnRow.id))
    queries[ObservationRow.__tablename__] = select(func.count()).where(of_a_column)
    return {table: db.execute(query).scalar_one() for table, query in queries.items()}


def _require_all(found: Counts, expected: Counts) -> None:
    for table, count in expected.items():
        if found.get(table) != count:
            raise Conflict(
                f"The copy holds {found.get(table, 0):,} of {count:,} rows of {table}, so it was "
                "not kept. Check the disk, and try again."
            )


def _copy(source: Session, target: Session) -> Counts:
    """Gives what the source holds."""
    for table in _COPIED_BY_ROW:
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
    enqueue_missing(target)
    return _counts(source)


def _keep_keys(db: Session, keys: list[KeyRow]) -> None:
    """Keys that were made before the restore go on working, beside those of the backup."""
    restored = {key.digest: key for key in all_keys(db)}
    for key in keys:
        if twin := restored.get(key.digest):
            twin.revoked_at = twin.revoked_at or key.revoked_at
        else:
            fields = ("name", "digest", "read_only", "created_at", "revoked_at")
            db.add(KeyRow(**{field: getattr(key, field) for field in fields}))


def _flush(path: Path) -> None:
    """To the disk, so that a power cut leaves no half of a file under the backup's name."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
