from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import select

from benchmarks.service import scratch_database
from service.operations.definitions import Definition
from service.operations.models import lifecycle as models
from service.operations.retention.runs import thin_runs
from service.operations.series import lifecycle as series
from service.settings import Settings
from service.store import runs
from service.store.database import Database
from service.store.schema import migrate
from service.store.tables import RunRow, now
from tests.service.steps import assert_problem, create_series
from wattcast.series.runs import Runs

START = "2024-06-02T00:00"


@pytest.fixture
def path(api, name):
    create_series(api, name, timezone="UTC")
    return f"/v1/series/{name}/observations"


def send(api, path, values, start=START, **query):
    return api.post(path, json={"start": start, "values": {"temp": values}}, params=query)


def known(api, path, **query):
    return api.json("GET", path, params=query)["values"]["temp"]


def test_runs_replace_neither_each_other_nor_a_reading(api, path):
    assert send(api, path, [1, 1, 1], issued_at="2024-06-01T06:00").json()["runs"] == 1
    send(api, path, [2, 2], issued_at="2024-06-01T18:00")
    send(api, path, [9])
    assert known(api, path) == [9, 2, 1]
    for as_of, expected in {
        "2024-06-01T05:59": [None] * 3,
        "2024-06-01T06:00": [1, 1, 1],
        "2024-06-02T00:59": [2, 2, 1],
        "2024-06-02T01:00": [9, 2, 1],
    }.items():
        assert known(api, path, as_of=as_of) == expected, as_of


def test_a_run_that_is_sent_again_is_replaced_and_can_be_deleted(api, path):
    for values, hour in (([1, 1, 1], "06"), ([2, 2, 2], "18"), ([3], "18")):
        send(api, path, values, issued_at=f"2024-06-01T{hour}:00")
    assert known(api, path) == [3, 1, 1]
    assert api.json("DELETE", path, params={"issued_at": "2024-06-01T18:00"}) == {"deleted": 1}
    assert api.json("DELETE", path, params={"start": "2024-06-02T02:00"}) == {"deleted": 1}
    assert known(api, path) == [1, 1]


def test_a_file_holds_many_runs(api, path):
    rows = [f"2024-06-01T{n}:00,2024-06-02T0{h}:00,{n}" for n in (10, 12) for h in (0, 1)]
    sent = api.post(
        path, content="\n".join(["made,time,temp", *rows]), params={"issued_column": "made"}
    )
    assert sent.json()["runs"] == 2 and known(api, path, as_of="2024-06-01T11:00") == [10, 10]


@pytest.mark.parametrize(
    ("issued_at", "code"), [("2099-01-01", "future_time"), ("noon", "invalid_time")]
)
def test_a_bad_issue_time_stores_nothing(api, path, issued_at, code):
    assert_problem(send(api, path, [1], issued_at=issued_at), 422, code, "issued_at")
    assert api.json("GET", path)["values"] == {}


def test_a_plain_feed_keeps_what_it_said_ahead_of_time(api, path):
    hour = pd.Timestamp.now("UTC").floor("h")
    start, soon = (
        (hour - pd.Timedelta(hours=1)).isoformat(),
        (pd.Timestamp.now("UTC") + pd.Timedelta(minutes=1)),
    )
    send(api, path, [1, 2, 3, 4, 5], start)
    assert known(api, path, as_of=soon.floor("s").isoformat())[3:] == [4, 5]
    assert known(api, path, as_of=start) == [None] * 5
    send(api, path, [1, 2, 3, None, 5], start)
    assert known(api, path) == [1, 2, 3, None, 5], "null clears the copy too"


def test_thinning_keeps_what_a_models_forecasts_read(tmp_path):
    with scratch_database(tmp_path) as url:
        migrate(database := Database(Settings(database_url=url).database_url))
        issues = np.repeat(np.arange(240) * 3600, 60)
        times = issues + np.tile(np.arange(60) * 3600, 240)
        with database.writing() as db:
            new = series.NewSeries(
                name="s", frequency="PT1H", timezone="UTC", columns={"y": {}, "t": {}}
            )
            column = series.create_series(db, new).columns[1].id
            runs.write(db, column, runs.Entries(times, issues, issues * 1.0))
            timing = {"delivery": {"issue_time": "10:00"}, "future_covariates": ["t"]}
            models.create_model(db, "m", Definition(series="s", target="y", **timing), None)

        def stored():
            with database.reading() as db:
                return Runs.of(*runs.read(db, column, 0, 10**7))

        whole = stored()
        thin_runs(database, now() - timedelta(days=30))
        assert len(stored()) == len(whole), "an archive that has just come stays whole"
        thin_runs(database, now() + timedelta(days=2))
        thinned, steps = stored(), np.arange(300) * 3600
        assert len(thinned) < len(whole) / 8
        for as_of in (*(np.arange(10) * 86400 + 36000), 86400, 10**8):
            np.testing.assert_array_equal(thinned.newest(steps, as_of), whole.newest(steps, as_of))
        with database.reading() as db:
            assert set(db.scalars(select(RunRow.stored_at))) == {None}
        database.engine.dispose()
