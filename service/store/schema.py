"""Bringing a database's tables, ours and the job engine's, up to this release."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS
from dbos._migration import get_dbos_migrations
from psycopg.errors import DuplicateTable

from service.errors import Conflict
from service.store.database import Database, take_any_time
from service.store.queue import enqueue_missing, our_schema

_MIGRATION_LOCK = 0x5741_5454  # any number that other users of the database do not take
_ENGINE_REPAIR = 10  # this step of DBOS adds a key that only its early releases left out


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


def migrate(database: Database) -> None:
    """All or nothing, and safe when several processes start at once."""
    config = alembic_config()
    if database.is_sqlite and not database.file.parent.is_dir():
        raise Conflict(
            f"The folder {database.file.parent} does not exist. Create it, or change "
            "WATTCAST_DATABASE_URL."
        )
    with database.engine.connect() as connection:
        (_lock_sqlite if database.is_sqlite else _lock_postgresql)(connection)
        _revision(connection)
        config.attributes["connection"] = connection
        with _naming_what_is_in_the_way():
            command.upgrade(config, "head")
            if not database.is_sqlite:
                _migrate_engine(connection)
        connection.commit()
    database.engine.dispose()
    if database.is_sqlite:
        DBOS.migrate(database.url)
    with database.writing() as db:
        enqueue_missing(db)


def require_installed(database: Database) -> str:
    """The revision of a database that Wattcast has set up. A missing file is not created."""
    revision = None
    if not database.is_sqlite or database.file.exists():
        with database.engine.connect() as connection:
            revision = _revision(connection)
    if revision is None:
        raise Conflict(
            f"There is no Wattcast database at {database}. Set WATTCAST_DATABASE_URL to the one "
            "that the service uses, or run `wattcast migrate` to start a new one."
        )
    return revision


def require_current(database: Database) -> None:
    if require_installed(database) != current_revision():
        raise Conflict(f"The database {database} is not up to date. Run `wattcast migrate`.")


def current_revision() -> str | None:
    return ScriptDirectory.from_config(alembic_config()).get_current_head()


def _revision(connection: sa.Connection) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    known = {one.revision for one in ScriptDirectory.from_config(alembic_config()).walk_revisions()}
    if revision is not None and revision not in known:
        raise Conflict(
            f"The database is at revision {revision}, from a later release of Wattcast or from "
            "another program. Upgrade Wattcast, or give it a database of its own."
        )
    return revision


@contextmanager
def _naming_what_is_in_the_way() -> Iterator[None]:
    try:
        yield
    except sa.exc.ProgrammingError as error:
        cause = str(error.orig)
        if not (isinstance(error.orig, DuplicateTable) or cause.endswith("already exists")):
            raise
        raise Conflict(
            f"Wattcast needs a name that the database has in use: {cause}. Rename that table, "
            "view or index, and try again. Nothing was changed."
        ) from None


def _lock_sqlite(connection: sa.Connection) -> None:
    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    # Rebuilding a table, as SQLite's migrations do, must not cascade to its children.
    connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
    # Nor may a view on it, ours or a user's, stop the copy from taking the table's name.
    connection.exec_driver_sql("PRAGMA legacy_alter_table = ON")
    connection.exec_driver_sql("BEGIN IMMEDIATE")


def _lock_postgresql(connection: sa.Connection) -> None:
    take_any_time(connection)
    if connection.scalar(sa.select(sa.func.current_schema())) is None:
        path = connection.scalar(sa.select(sa.func.current_setting("search_path")))
        raise Conflict(
            f"The search path, {path}, names no schema that this role may use. "
            "Run CREATE SCHEMA NAME AUTHORIZATION ROLE first."
        )
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))


def _migrate_engine(connection: sa.Connection) -> None:
    """DBOS's own statements, in our transaction and our schema.

    `DBOS.migrate` holds a lock of the session, which a pooler would leave behind, and takes many
    transactions. Read `dbos._migration.run_dbos_migrations` again before moving the pin.
    """
    if not sa.inspect(connection).has_table("dbos_migrations", schema := our_schema(connection)):
        quoted = connection.dialect.identifier_preparer.quote_identifier(schema)
        connection.execute(
            sa.text(f"CREATE TABLE {quoted}.dbos_migrations (version BIGINT PRIMARY KEY)")
        )
        connection.execute(sa.text("INSERT INTO dbos_migrations VALUES (0)"))
    applied = connection.execute(sa.text("SELECT version FROM dbos_migrations")).scalar_one()
    steps = get_dbos_migrations(schema, use_listen_notify=False, is_cockroach=False)
    for number, step in enumerate(steps[applied:], applied + 1):
        if step.strip() and number != _ENGINE_REPAIR:
            connection.execute(sa.text(step.replace(" CONCURRENTLY", "")))
    if applied < len(steps):
        connection.execute(sa.text(f"UPDATE dbos_migrations SET version = {len(steps)}"))
