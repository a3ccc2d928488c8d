"""A fleet's run is whole, or says what is missing. The jobs run in the test's own process."""

import tracemalloc

import numpy as np
import pytest
from sqlalchemy import event

from service.job_kinds import FORECASTS, MAIN
from service.operations import jobs
from service.operations.fleets import batches, lifecycle, membership
from service.operations.fleets.tables import Selection, backtest_table
from service.store.queue import queue_of
from service.store.tables import JobRow, ResultRow
from tests.service.steps import assert_problem, create_series, upload
from tests.service.stored import attempt, client, next_job, run_jobs
from tests.service.test_model_and_member import QUICK, STEPS, ago, load
from wattcast.arrays import pack_arrays

PATH, COLUMNS = "/v1/fleets/north", [f"f{number}" for number in range(10)]


class Fleet:
    """Of ten members, which make two batches, and their total."""

    def __init__(self, api, database):
        self.api, self.database = api, database
        create_series(api, "site")
        self.add(*COLUMNS)

    def add(self, *columns):
        upload(self.api, "site", ago(STEPS), **{c: load(n) for n, c in enumerate(columns)})

    def create(self, **fields):
        body = {"name": "north", "members": [{"series": "site"}], "totals": {"all": ["*"]}}
        return self.api.json("POST", "/v1/fleets", body | QUICK | fields)

    def start(self, route, **body):
        return self.api.json("POST", f"{PATH}/{route}", body)["id"]

    def ended(self, job_id):
        run_jobs(self.database)
        return self.api.json("GET", f"/v1/jobs/{job_id}")

    def result(self, route, **body):
        job = self.ended(self.start(route, **body))
        assert job["status"] == "succeeded", job
        return self.api.json("GET", job["result_url"])

    def parts(self, job_id):
        with self.database.reading() as db:
            return jobs.parts_of(db, job_id)

    def lose(self, job_id, how):
        if how == "cancelled":
            with self.database.writing() as db:
                jobs.cancel(db, db.get(JobRow, job_id))
        for _ in range((jobs.MAX_ATTEMPTS + 1) * (how == "killed")):
            attempt(self.database, job_id, "lease")

    def board(self):
        return self.api.json("GET", "/v1/status?kind=member&wait=30")["items"]


@pytest.fixture
def fleet(database, monkeypatch):
    monkeypatch.setattr(batches, "_FORECAST_A_BATCH", 5)
    with client(database_url=database.engine.url.render_as_string(hide_password=False)) as api:
        yield Fleet(api, database)


@pytest.fixture
def trained(fleet):
    fleet.create()
    fleet.result("trainings")
    return fleet


def means(made):
    """The total's, and the sum of its members'."""
    rows = np.reshape(made["table"]["mean"], (-1, 24))
    assert made["table"]["column"][-1] == "all"
    return rows[-1], rows[:-1].sum(axis=0)


@pytest.mark.parametrize("how", ["killed", "cancelled"])
def test_a_lost_batch_fails_the_forecast_and_the_board_names_its_members(trained, how):
    whole = trained.result("forecasts")
    trained.add("joins")
    trained.lose((lost := trained.parts(job_id := trained.start("forecasts"))[0]).id, how)
    assert (trained.ended(job_id)["error"] or {}).get("code") == "batch_lost"
    assert trained.api.json("GET", f"{PATH}/forecasts/current")["id"] == whole["id"]
    named = [row for row in trained.board() if "batch" in row["cause"]]
    assert len(named) == len(lost.request["ids"]) and {row["state"] for row in named} == {
        "degraded"
    }
    trained.result("forecasts")
    assert {row["state"] for row in trained.board()} == {"ok"}


@pytest.mark.parametrize(("route", "body"), [("trainings", {}), ("backtests", {"start": ago(48)})])
def test_a_lost_batch_promotes_nothing_and_stores_no_backtest(trained, route, body):
    job_id = trained.start(route, **body)
    trained.lose(run_jobs(trained.database, until=f"fleet_{route[:-1]}_batch").id, "killed")
    job = trained.ended(job_id)
    assert job["status"] == "failed" and "5 of 10 members" in job["error"]["detail"]
    members = trained.api.json("GET", f"{PATH}/members")["items"]
    assert {one["active_version"] for one in members} == {1}
    assert any(one["error"] for one in members) == (route == "trainings")


@pytest.mark.parametrize("batches_before", [0, 1])
def test_a_forecast_that_new_quantiles_overtake_serves_no_table(trained, batches_before):
    trained.api.json("PATCH", PATH, {"quantiles": [0.4, 0.5, 0.6]})
    training, job_id = trained.start("trainings"), trained.start("forecasts")
    for part in trained.parts(job_id)[:batches_before]:
        attempt(trained.database, part.id, "lease")()
    while waiting := [one for one in trained.parts(training) if one.status == "queued"]:
        attempt(trained.database, waiting[0].id, "lease")()
    assert next_job(trained.database).id == training
    assert "redefined" in (trained.ended(job_id)["error"] or {}).get("detail", "")
    assert_problem(trained.api.get(f"{PATH}/forecasts/current"), 404)


def test_a_total_outlasts_its_first_member_and_loses_its_share(trained):
    job_id = trained.start("forecasts")
    run_jobs(trained.database, until="fleet_forecast")
    trained.api.json("PATCH", PATH, {"members": [{"series": "site", "columns": ["f[1-9]"]}]})
    made = trained.api.json("GET", trained.ended(job_id)["result_url"])
    np.testing.assert_allclose(*means(made))
    assert (made["members"], made["failed"]) == (10, 0)


def test_a_total_is_trained_though_its_first_member_leaves(fleet):
    fleet.create(totals={"all": ["*"], "one": ["site/f0"]})
    job_id = fleet.start("trainings")
    run_jobs(fleet.database, until="fleet_training")
    changes = {"members": [{"series": "site", "columns": ["f[1-9]"]}]}
    fleet.api.json("PATCH", PATH, changes | {"totals": {"all": ["*"], "one": ["site/f1"]}})
    made = fleet.api.json("GET", fleet.ended(job_id)["result_url"])
    assert [one["member"] for one in made["failures"]] == ["one"]
    assert fleet.api.json("GET", f"{PATH}/members?member=all")["items"][0]["active_version"] == 1


def test_one_members_empty_covariate_fails_it_alone_and_its_total_says_so(fleet):
    temp = np.random.default_rng(0).normal(size=STEPS + 24)
    upload(fleet.api, "site", ago(STEPS), temp=temp)
    create_series(fleet.api, "bare", columns={"temp": {}})
    upload(fleet.api, "bare", ago(STEPS), f0=load())
    members = [{"series": "bare"}, {"series": "site", "columns": ["f[0-2]"]}]
    totals = {"all": ["*"], "sound": ["site/*"]}
    fleet.create(
        members=members, totals=totals, method="auto", params={}, future_covariates=["temp"]
    )
    assert [one["member"] for one in fleet.result("trainings")["failures"]] == ["bare/f0"]
    notices = {one["code"]: one["detail"] for one in fleet.result("forecasts")["notices"]}
    assert notices["incomplete_total"].startswith("all: It leaves out 1 of its 4 members: bare/f0")


def test_the_default_method_trains_on_weather_that_came_only_as_runs(fleet):
    for hours in range(STEPS, -1, -24):
        temp = np.sin(np.arange(-hours, 72 - hours) / 17).tolist()
        body = {"start": ago(hours), "values": {"temp": temp}}
        path, issue = "/v1/series/site/observations", {"issued_at": ago(hours + 1)}
        fleet.api.post(path, json=body, params=issue).raise_for_status()
    members = [{"series": "site", "columns": ["f[01]"]}]
    fleet.create(members=members, method="auto", params={}, future_covariates=["temp"])
    assert fleet.result("trainings")["trained"] == fleet.result("forecasts")["members"] == 3


def test_members_that_join_hold_up_no_forecast_and_wait_for_no_training(trained):
    trained.add("joins")
    *usual, joiners = trained.parts(job_id := trained.start("forecasts"))
    assert {queue_of(one.kind) for one in usual} == {FORECASTS}
    assert queue_of(joiners.kind) not in (FORECASTS, MAIN)
    assert trained.api.json("GET", trained.ended(job_id)["result_url"])["members"] == 12


def test_a_total_that_grows_through_its_glob_takes_its_new_version(fleet):
    fleet.create(members=[{"series": "site", "columns": ["g*", "f[0-2]"]}])
    fleet.result("trainings")
    fleet.add(*(f"g{number}" for number in range(27)))
    assert fleet.result("trainings")["promoted"] == 31


def test_totals_count_toward_the_size_of_a_table(trained, monkeypatch):
    monkeypatch.setattr(lifecycle, "MAX_TABLE_VALUES", 10 * 24 * 6)
    assert_problem(trained.api.post(f"{PATH}/backtests", json={"start": ago(24)}), 413)


@pytest.mark.parametrize("name", ["s/m7", "all"])
def test_a_part_of_a_released_backtest_is_read_without_the_rest(database, name):
    tables = np.random.default_rng(0).integers(0, 99, (1001, 6, 1000)).astype(np.float32)
    arrays = {"origins": np.zeros(1000, int), "times": np.arange(1000), "tables": tables}
    arrays |= {"actual": tables[:, 0] + 1, "membership": np.arange(1000)[None] % 100 == 0}
    arrays["names"] = np.array([*(f"s/m{number}" for number in range(1000)), "all"])
    row = {"id": "b", "kind": "fleet_backtest", "request": {"quantiles": [0.1, 0.5, 0.9]}}
    with database.writing() as db:
        db.add(ResultRow(**row, summary={}, arrays=pack_arrays(arrays, compressed=False)))
    with database.reading() as db:
        result = db.get(ResultRow, "b")
        tracemalloc.start()
        table = backtest_table(result, Selection([name]))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    own, mean = (
        (tables[7], tables[7, 1]) if "/" in name else (tables[-1], tables[:-1:100, 1].sum(0))
    )
    for column, values in {"actual": own[0] + 1, "mean": mean, "q0.9": own[-1]}.items():
        np.testing.assert_array_equal(table.values[column], [values])
    assert peak < tables.nbytes / 3


def test_an_exact_name_wins_over_a_glob_and_may_be_long(fleet):
    fleet.add("load [kW]", "load k", long := "x" * 200)
    only = [{"series": "site", "columns": ["load [kW]"]}]
    assert fleet.create(members=only)["member_count"] == 1
    changes = {"members": [{"series": "site", "columns": ["load*", long]}]}
    fleet.api.json("PATCH", PATH, changes | {"totals": {"all": ["site/load [kW]", f"site/{long}"]}})
    fleet.result("trainings")
    made = fleet.result("forecasts")
    rows = np.reshape(made["table"]["mean"], (-1, 24))
    np.testing.assert_allclose(rows[-1], rows[0] + rows[2])
    assert rows[-1].mean() == pytest.approx(200, rel=0.05)
    chosen = fleet.api.json("GET", f"{PATH}/forecasts/current", params={"column": "load [kW]"})
    assert set(chosen["table"]["column"]) == {"load [kW]"}


def test_patterns_are_matched_before_the_write_lock_is_taken(trained, monkeypatch):
    steps, match = [], membership.matching_columns

    def matching(*arguments, **options):
        steps.append("match")
        return match(*arguments, **options)

    def note(connection, cursor, statement, *_):
        if statement.startswith(("UPDATE fleets", "BEGIN IMM")) or " FOR " in statement:
            steps.append("lock")

    monkeypatch.setattr(membership, "matching_columns", matching)
    event.listen(trained.api.app.state.database.engine, "before_cursor_execute", note)
    for method, path, body in (
        ("PATCH", PATH, {"totals": {"some": ["site/f[12]"]}}),
        ("POST", f"{PATH}/forecasts", {}),
    ):
        steps.clear()
        trained.api.json(method, path, body)
        assert steps[:2] == ["match", "lock"] and steps.count("match") == 1
