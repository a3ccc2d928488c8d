"""Fleets in the database: deletions, races and upkeep. The jobs run in the test's own process."""

import threading
import time
from contextlib import contextmanager
from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import event, func, select, text

from benchmarks.service import eventually
from service.operations.fleets.definitions import FleetDefinition
from service.operations.fleets.forecasting import submit_fleet_forecast
from service.operations.fleets.lifecycle import change_fleet, create_fleet, delete_fleet
from service.operations.fleets.training import submit_fleet_training
from service.operations.retention.runs import thin_runs
from service.operations.retention.sweep import prune
from service.operations.series.lifecycle import NewSeries, create_series, delete_series
from service.operations.status.checking import check
from service.settings import Settings
from service.store import observations, runs
from service.store.lookup import named
from service.store.tables import (
    FleetForecastRow,
    FleetRow,
    JobRow,
    MemberForecastRow,
    MemberRow,
    MemberVersionRow,
    SeriesRow,
    SharedStateRow,
    StatusRow,
    now,
)
from tests.service.steps import assert_problem
from tests.service.stored import attempt, client, column_of, run_jobs
from wattcast.series.runs import Runs

QUICK = {"members": [{"series": "f*"}], "method": "seasonal_naive", "horizon": 2}
_WAITING = text("SELECT count(*) FROM pg_stat_activity WHERE :pid = ANY(pg_blocking_pids(pid))")


def add_feeder(db, name):
    new = NewSeries(name=name, frequency="PT1H", timezone="UTC", columns={"load": {}})
    column = create_series(db, new).columns[0]
    observations.write(db, column.id, 3600 * np.arange(72), np.arange(72) / 7)


def submit(database, kind):
    with database.writing() as db:
        return kind(db, named(db, FleetRow, "fleet")).id


def count(database, table):
    with database.reading() as db:
        return db.scalar(select(func.count()).select_from(table))


@pytest.fixture
def fleet(database):
    """The database, with a trained fleet of three members and two of its forecasts."""
    with database.writing() as db:
        for name in ("f1", "f2", "f3"):
            add_feeder(db, name)
        create_fleet(db, "fleet", FleetDefinition(**QUICK), None)
    for kind in (submit_fleet_training, submit_fleet_forecast, submit_fleet_forecast):
        submit(database, kind)
        run_jobs(database)
    check(database)
    return database


def test_a_deleted_fleet_is_gone_at_once_and_its_forecasts_go_a_run_at_a_time(fleet):
    with client(database_url=fleet.url) as api:
        api.json("DELETE", "/v1/fleets/fleet")
        assert count(fleet, MemberForecastRow) == 6, "a year of them would hold up every writer"
        assert_problem(api.get("/v1/fleets/fleet"), 404, "fleet_not_found")
        assert api.json("GET", "/v1/status?kind=member&wait=30")["total"] == 0
        assert api.json("POST", "/v1/fleets", {"name": "fleet", **QUICK})["member_count"] == 3
        assert api.json("GET", "/v1/fleets/fleet/forecasts")["items"] == []
    left = []
    event.listen(fleet.engine, "commit", lambda _: left.append(count(fleet, MemberForecastRow)))
    prune(fleet, Settings())
    assert sorted(set(left)) == [0, 3, 6]
    tables = FleetForecastRow, MemberVersionRow, MemberRow
    assert [count(fleet, table) for table in tables] == [0, 0, 3]


def test_a_member_that_leaves_is_in_no_table_and_its_forecasts_go_later(fleet):
    under_way = submit(fleet, submit_fleet_forecast)
    with fleet.writing() as db:
        change_fleet(db, named(db, FleetRow, "fleet"), {"members": [{"series": "f[12]"}]})
    assert count(fleet, MemberForecastRow) == 6
    with client(database_url=fleet.url) as api:
        before = api.json("GET", "/v1/fleets/fleet/forecasts/current")
        run_jobs(fleet)
        after = api.json("GET", f"/v1/fleets/fleet/forecasts/{under_way}")
    assert before["table"]["series"] == after["table"]["series"] == ["f1", "f1", "f2", "f2"]
    assert after["members"] == 2 and column_of(fleet, StatusRow.name) == ["f1/load", "f2/load", "m"]
    with fleet.reading() as db:
        names = db.scalars(text("SELECT DISTINCT name FROM forecast_steps ORDER BY name"))
        assert names.all() == ["f1/load", "f2/load"]
    prune(fleet, Settings())
    assert (count(fleet, MemberRow), count(fleet, MemberForecastRow)) == (2, 6)


def test_shared_trees_are_stored_once_and_go_with_the_last_version_that_uses_them(fleet):
    keys = []
    for horizon in (3, 4):
        with fleet.writing() as db:
            change_fleet(db, named(db, FleetRow, "fleet"), {"method": "auto", "horizon": horizon})
        submit(fleet, submit_fleet_training)
        run_jobs(fleet)
        with fleet.writing() as db:
            add_feeder(db, f"f-joins-{horizon}")
        submit(fleet, submit_fleet_forecast)
        run_jobs(fleet)
        keys += column_of(fleet, SharedStateRow.key)
        assert column_of(fleet, MemberVersionRow.shared_key) == keys[-1:] * (horizon + 1)
    assert len(set(keys)) == len(keys) == 2


def test_upkeep_leaves_sqlite_to_other_writers_between_its_transactions(fleet, monkeypatch):
    """A writer that waits only tries again now and then, and would miss a short opening."""
    if not fleet.is_sqlite:
        pytest.skip("on PostgreSQL, upkeep holds up no other writer")
    with fleet.writing() as db:
        delete_fleet(db, named(db, FleetRow, "fleet"))
    steps = []
    event.listen(fleet.engine, "commit", lambda _: steps.append("commit"))
    monkeypatch.setattr(time, "sleep", lambda _: steps.append("pause"))
    prune(fleet, Settings())
    assert len(steps) >= 6 and steps == ["commit", "pause"] * (len(steps) // 2)


@contextmanager
def deleting(database, name):
    """A series' deletion, which is committed once another transaction waits for it."""
    if database.is_sqlite:
        pytest.skip("SQLite has one writer at a time")
    has_begun = threading.Event()

    def waiting_for(pid):
        with database.reading() as db:
            return db.scalar(_WAITING, {"pid": pid})

    def work():
        with database.writing() as db:
            delete_series(db, named(db, SeriesRow, name))
            db.flush()
            has_begun.set()
            pid = db.scalar(select(func.pg_backend_pid()))
            eventually(lambda: waiting_for(pid), 30)

    (thread := threading.Thread(target=work)).start()
    has_begun.wait(30)
    try:
        yield
    finally:
        thread.join()


@pytest.mark.parametrize(
    ("kind", "saving"),
    [(submit_fleet_forecast, "fleet_forecast"), (submit_fleet_training, "fleet_training_batch")],
)
def test_deleting_a_members_series_while_a_run_is_saved_sinks_no_other(fleet, kind, saving):
    job_id = submit(fleet, kind)
    job = run_jobs(fleet, until=saving)
    save = attempt(fleet, job.id, "lease")
    with deleting(fleet, "f2"):
        save()
    run_jobs(fleet)
    with fleet.reading() as db:
        assert db.get(JobRow, job_id).status == db.get(JobRow, job.id).status == "succeeded"
    assert column_of(fleet, MemberRow.name) == ["f1/load", "f3/load"]


def test_a_series_that_is_being_deleted_does_not_join_a_new_fleet(fleet):
    with deleting(fleet, "f2"), client(database_url=fleet.url) as api:
        assert api.json("POST", "/v1/fleets", {"name": "new", **QUICK})["member_count"] == 2


@pytest.mark.parametrize("covariate", ["t", {"series": "f1", "column": "t"}])
def test_thinning_keeps_the_runs_that_a_fleets_forecasts_read(database, covariate):
    issues = np.repeat(np.arange(240) * 3600, 60)
    times, steps = issues + np.tile(np.arange(60) * 3600, 240), np.arange(300) * 3600
    with database.writing() as db:
        new = NewSeries(name="f1", frequency="PT1H", timezone="UTC", columns={"y": {}, "T": {}})
        column = create_series(db, new).columns[1].id
        runs.write(db, column, runs.Entries(times, issues, issues * 1.0))
        timing = {"delivery": {"issue_time": "10:00"}, "future_covariates": [covariate]}
        create_fleet(db, "fleet", FleetDefinition(members=[{"series": "f*"}], **timing), None)

    def stored():
        with database.reading() as db:
            return Runs.of(*runs.read(db, column, 0, 10**7))

    whole = stored()
    thin_runs(database, now() + timedelta(days=2))
    thinned = stored()
    assert len(thinned) < len(whole) / 8
    for as_of in np.arange(10) * 86400 + 36000:
        np.testing.assert_array_equal(thinned.newest(steps, as_of), whole.newest(steps, as_of))
