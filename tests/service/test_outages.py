"""A database that answers, but will not store."""

import shutil
from types import SimpleNamespace

import pytest
from sqlalchemy import event, text
from sqlalchemy.exc import ProgrammingError

from service.store.database import Database
from tests.service.steps import assert_problem
from tests.service.stored import client

READINGS = {"start": "1971-01-01", "values": {"load": [0.1] * 20_000}}
# The error that PostgreSQL gives when it cannot extend a table's file.
FILL_THE_DISK = """
CREATE FUNCTION no_space() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN RAISE 'could not extend file' USING ERRCODE = 'disk_full'; END $$;
CREATE TRIGGER no_space BEFORE INSERT ON observations EXECUTE FUNCTION no_space()
"""


def on_each_connection(api, statement):
    def run(connection, _):
        connection.execute(statement)
        connection.commit()

    event.listen(engine := api.app.state.database.engine, "connect", run)
    return lambda: event.remove(engine, "connect", run)


def test_a_full_disk_is_named_and_shows_in_the_metrics(database):
    with client(database_url=database.url) as api:
        if database.is_sqlite:
            on_each_connection(api, "PRAGMA max_page_count = 1")  # so, as many as it has
        else:
            with database.writing() as db:
                db.execute(text(FILL_THE_DISK))
        assert "wattcast_database_up 1" in api.get("/metrics").text
        refused = api.post("/v1/series/s/observations", json=READINGS)
        assert_problem(refused, 503, "database_full", "disk is full")
        assert "wattcast_database_up 0" in api.get("/metrics").text
        assert len(api.json("GET", "/v1/series/s/observations")["timestamps"]) == 72


def test_the_service_is_not_ready_while_sqlites_disk_is_full(database, monkeypatch):
    if not database.is_sqlite:
        pytest.skip("PostgreSQL does not tell its free space")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=4096))
    with client(database_url=database.url) as api:
        assert_problem(api.get("/readyz"), 503, "database_full")


def test_a_read_only_database_is_503_and_is_still_read(database):
    with client(database_url=database.url) as api:
        if database.is_sqlite:
            on_each_connection(api, "PRAGMA query_only = ON")
        else:
            promote = on_each_connection(api, "SET default_transaction_read_only = on")
        refused = api.post("/v1/models/m/trainings")
        assert_problem(refused, 503, "database_read_only")
        assert refused.headers["retry-after"] and api.get("/v1/models/m").is_success
        if not database.is_sqlite:
            assert_problem(api.get("/readyz"), 503, "database_read_only")
            assert "wattcast_database_up 0" in api.get("/metrics").text
            promote()
            api.post("/v1/models/m/trainings")  # it meets the last connection to the old server
            assert api.post("/v1/models/m/trainings").status_code == 202


def test_a_fault_that_no_wait_cures_is_not_tried_again(database, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: pytest.fail("it waits"))
    with pytest.raises(ProgrammingError, match="absent"):
        database.patiently(lambda db: db.execute(text("SELECT * FROM absent")))


def test_an_old_sqlite_is_named(monkeypatch):
    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 34, 1))
    with pytest.raises(ValueError, match=r"3\.35 or later"):
        Database("sqlite:///never-opened.db")
