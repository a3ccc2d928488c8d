"""A backup is whole or absent, and a restore is all or nothing."""

import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import select
from typer.testing import CliRunner

from service import cli
from service.store import backup, observations
from service.store.backup import back_up, restore
from service.store.keys import create_key, digest_of
from service.store.queue import engine_client
from service.store.schema import migrate
from service.store.tables import ForecastRow, KeyRow, RunRow, SeriesRow, VersionRow
from tests.service.stored import attempt, column_of, forecast, submit
from wattcast.errors import InputError


def test_a_restored_backup_forecasts_alike_and_keeps_its_queue(database, empty, tmp_path):
    attempt(database, submit(database), "lease")()
    before, waiting = forecast(database), submit(database)
    back_up(database, tmp_path / "backup")
    restore(empty, tmp_path / "backup")

    assert column_of(empty, ForecastRow.steps) == [before.steps]
    assert forecast(empty).steps == before.steps
    queued = engine_client(empty.engine).list_workflows(status="ENQUEUED")
    assert [one.workflow_id for one in queued] == [waiting]
    attempt(empty, waiting, "lease")()
    assert column_of(empty, VersionRow.number) == [1, 2]

    with pytest.raises(InputError, match="empty one"):
        restore(empty, tmp_path / "backup")
    with pytest.raises(InputError, match="exists already"):
        back_up(database, tmp_path / "backup")


def test_a_backup_cut_short_is_refused(database, empty, tmp_path):
    back_up(database, path := tmp_path / "backup")
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(InputError, match="not a whole Wattcast backup"):
        restore(empty, path)


@pytest.mark.parametrize("file", [None, b""], ids=["no file", "an empty file"])
def test_a_backup_of_nothing_fails_and_leaves_nothing(tmp_path, monkeypatch, file):
    monkeypatch.chdir(tmp_path)  # as under cron, where the service's variables are not set
    monkeypatch.setattr(cli, "configure_logs", lambda level: None)
    if file is not None:
        (tmp_path / "wattcast.db").write_bytes(file)
    before = set(tmp_path.iterdir())
    refused = CliRunner().invoke(cli.app, ["backup", "nightly.db"])
    assert refused.exit_code == 1 and str(tmp_path / "wattcast.db") in refused.stderr
    assert set(tmp_path.iterdir()) == before


def test_a_backup_says_what_it_holds(database, tmp_path, monkeypatch):
    monkeypatch.setattr(cli, "configure_logs", lambda level: None)
    monkeypatch.setenv("WATTCAST_DATABASE_URL", database.url)
    done = CliRunner().invoke(cli.app, ["backup", str(tmp_path / "backup")])
    assert done.exit_code == 0 and "1 series, 72 readings, 1 models" in done.stdout


def test_a_backup_that_was_written_wrongly_is_not_kept(database, tmp_path, monkeypatch):
    if database.is_sqlite:
        check = backup._checked

        def damaged(path, name):
            path.write_bytes(path.read_bytes()[:-4096] + bytes(4096))
            return check(path, name)

        monkeypatch.setattr(backup, "_checked", damaged)
    else:
        monkeypatch.setattr(observations, "write", lambda *_: None)
    (folder := tmp_path / "backups").mkdir()
    with pytest.raises(InputError, match=r"not a whole|0 of 72 rows of observations"):
        back_up(database, folder / "backup")
    assert list(folder.iterdir()) == []


def test_runs_come_back_byte_for_byte_and_the_backup_is_not_touched(database, empty, tmp_path):
    run = {"column_id": 1, "issued_at": 7, "on_arrival": False, "first_time": 0, "last_time": 9}
    with database.writing() as db:
        db.add(RunRow(**run, steps=bytes(range(256))))
    back_up(database, path := tmp_path / "50% of #1?.db")
    written = path.read_bytes()
    assert restore(empty, path)["runs"] == 1
    assert column_of(empty, RunRow.steps) == [bytes(range(256))]
    assert path.read_bytes() == written


def test_a_key_made_before_a_restore_works_beside_those_of_the_backup(database, empty, tmp_path):
    migrate(empty)
    digests = []
    for one in (database, empty):
        with one.writing() as db:
            digests.append(digest_of(create_key(db, "admin", read_only=False)))
    back_up(database, tmp_path / "backup")
    restore(empty, tmp_path / "backup")
    with empty.reading() as db:
        assert list(db.scalars(select(KeyRow.digest).order_by(KeyRow.id))) == digests
    assert column_of(empty, SeriesRow.name) == ["s"]


def test_a_database_with_writes_in_its_log_is_not_taken_for_a_backup(database, empty, tmp_path):
    back_up(database, path := tmp_path / "live.db")
    with closing(sqlite3.connect(path, isolation_level=None)) as live:
        live.execute("PRAGMA journal_mode = WAL")
        live.execute("UPDATE series SET name = 'newer'")
        with pytest.raises(InputError, match="latest writes"):
            restore(empty, path)
