"""The `wattcast` command. Each command imports what it needs, so that `--help` answers at once."""

import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic import ValidationError

from service import importing
from service.commands import file_commands
from service.commands.parsing import refusal
from service.container import find_writable_folders
from service.logs import configure_logs
from service.settings import Settings, limit_threads, usable_cores
from wattcast.errors import InputError

if TYPE_CHECKING:
    from service.store.database import Database

app = typer.Typer(
    help="Forecast load, PV and wind, and size PV and batteries.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
keys = typer.Typer(help="Create, list and revoke API keys.", no_args_is_help=True)
app.add_typer(file_commands)
app.add_typer(keys, name="keys")

_DEFAULT_SLOTS = min(usable_cores(), 4)


@app.callback()
def _before_any_command() -> None:
    try:
        find_writable_folders()
    except InputError as error:
        raise refusal(str(error)) from None


@app.command()
def serve(
    host: str = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    workers: Annotated[
        int, typer.Option(min=0, max=256, help="Job slots; 0 is the API alone.")
    ] = _DEFAULT_SLOTS,
    demo: Annotated[bool, typer.Option("--demo", help="Load and run the sample data.")] = False,
) -> None:
    """Bring the database up to date, then run the API and the workers."""
    if demo:
        os.environ.setdefault("WATTCAST_LOG_LEVEL", "warning")
    limit_threads(1)  # the cores are for the jobs
    with _configured() as settings:
        with importing.for_good():
            from service import serving
            from service.demo import run_demo

        serving.serve(settings, host, port, workers, run_demo if demo else None)


@app.command()
def worker(
    workers: Annotated[int, typer.Option(min=1, max=256, help="Job slots.")] = _DEFAULT_SLOTS,
) -> None:
    """Run job slots alone, on any machine that reaches the database."""
    with _configured():
        from service.processes import worker_command

        command = worker_command(workers)
        os.execv(command[0], command)


@app.command()
def migrate() -> None:
    """Bring the database up to date."""
    with _migrated() as database:
        typer.echo(f"{database} is up to date.")


@app.command()
def backup(file: Path) -> None:
    """Write everything that is stored to one file. The service may be running."""
    with _database() as database:
        from service.store.backup import back_up

        typer.echo(f"Wrote and checked {file}: {_contents(back_up(database, file))}.")


@app.command()
def restore(file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)]) -> None:
    """Load a backup into a database that holds nothing but keys, SQLite or PostgreSQL."""
    with _database() as database:
        from service.store.backup import restore

        typer.echo(f"Restored {_contents(restore(database, file))} into {database}.")


@keys.command("create")
def create_key(
    name: str, read_only: Annotated[bool, typer.Option("--read-only", help="Only GET.")] = False
) -> None:
    """Print a new key. It cannot be shown again."""
    from service.store.keys import CACHE_SECONDS, create_key

    with _migrated() as database, database.writing() as db:
        key = create_key(db, name, read_only=read_only)
    time.sleep(CACHE_SECONDS)  # by then every API process knows
    typer.echo(key)


@keys.command("list")
def list_keys() -> None:
    """Show each key's name, rights and date."""
    from service.store.keys import all_keys

    with _migrated() as database, database.reading() as db:
        for key in all_keys(db):
            rights = "revoked" if key.revoked_at else "read-only" if key.read_only else "read-write"
            typer.echo(f"{key.name}\t{rights}\t{key.created_at:%Y-%m-%d}")


@keys.command("revoke")
def revoke_key(name: str) -> None:
    """Refuse a key from now on."""
    from service.store.keys import CACHE_SECONDS, revoke_key

    with _migrated() as database, database.writing() as db:
        revoke_key(db, name)
    time.sleep(CACHE_SECONDS)


@contextmanager
def _configured() -> Iterator[Settings]:
    """The settings; and what the operator can fix ends the command in a line, not a traceback."""
    from sqlalchemy.exc import DBAPIError

    from service.store.outages import UNAVAILABLE

    try:
        settings = Settings()
    except ValidationError as error:
        found = error.errors()[0]
        message = found["msg"].removeprefix("Value error, ")
        raise refusal(f"WATTCAST_{str(found['loc'][0]).upper()}: {message}") from None
    configure_logs(settings.log_level)
    try:
        yield settings
    except (InputError, OSError) as error:
        raise refusal(str(error)) from None
    except (DBAPIError, *UNAVAILABLE) as error:
        cause = getattr(error, "orig", error)
        raise refusal(f"The database at WATTCAST_DATABASE_URL refused: {cause}") from None


@contextmanager
def _database() -> Iterator["Database"]:
    from service.store.database import Database

    with _configured() as settings, closing(Database(settings.database_url)) as database:
        yield database


@contextmanager
def _migrated() -> Iterator["Database"]:
    from service.store import schema

    with _database() as database:
        schema.migrate(database)
        yield database


def _contents(rows: dict[str, int]) -> str:
    tables = {"series": "series", "readings": "observations", "models": "models"}
    return ", ".join(f"{rows[table]:,} {noun}" for noun, table in tables.items())
