"""Bringing a database's tables, ours and the job engine's, up to this release."""

from importlib.resources import files

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS

from service.errors import Conflict
from service.store.database import Database

_MIGRATION_LOCK = 0x5741_5454  # any number that other users of the database do not take


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


def migrate(database: Database) -> None:
    """All or nothing, and safe when several processes start at once."""
    config = alembic_config()
    with database.engine.connect() as connection:
        if database.is_sqlite:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            # Rebuilding a table, as SQLite's migrations do, must not cascade to its children.
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        _revision(connection)
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
        connection.commit()
    database.engine.dispose()
    DBOS.migrate(database.url)


def require_current(database: Database) -> None:
    with database.engine.connect() as connection:
        revision = _revision(connection)
    if revision != ScriptDirectory.from_config(alembic_config()).get_current_head():
        raise Conflict(f"The database {database} is not up to date. Run `wattcast migrate`.")


def _revision(connection: sa.Connection) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    known = {one.revision for one in ScriptDirectory.from_config(alembic_config()).walk_revisions()}
    if revision is not None and revision not in known:
        raise Conflict(
            f"The database is at revision {revision}, from a later release of Wattcast or from "
            "another program. Upgrade Wattcast, or give it a database of its own."
        )
    return revision
