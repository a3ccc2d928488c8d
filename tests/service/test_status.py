"""The board, on generated readings that end now."""

import json

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import select, update

from service.operations.status import checking, watching
from service.operations.status.plans import Expectation
from service.store.tables import DeliveryRow, ModelRow, StatusRow, WebhookRow
from tests.service.steps import assert_problem, create_model, create_series, upload
from tests.service.stored import client, column_of, database_of
from wattcast.model import ModelSpec
from wattcast.series.delivery import Delivery
from wattcast.series.grid import Grid
from wattcast_client import Client

NOW, STEPS = pd.Timestamp.now("UTC").floor("h"), 40 * 24
QUICK = {"method": "seasonal_naive", "params": {"period": 24}}


def ago(hours):
    return (NOW - pd.Timedelta(hours=hours)).isoformat()


def load(seed=0, steps=STEPS):
    hours = np.arange(steps)
    return 100 + 30 * np.sin(hours * np.pi / 12) + np.random.default_rng(seed).normal(0, 3, steps)


def changed(seed, hours, change):
    values = load(seed)
    values[-hours:] = change(values[-hours:])
    return values


def rows(api, **query):
    board = api.json("GET", "/v1/status", params={"wait": 30, **query})
    return {row["name"].rpartition("/")[2]: row for row in board["items"]}


def new_fleet(api, name, loads, **fields):
    create_series(api, name)
    upload(api, name, ago(STEPS), **loads)
    body = {"name": name, "members": [{"series": name}], "horizon": 24, **QUICK, **fields}
    api.json("POST", "/v1/fleets", body)
    api.result(f"/v1/fleets/{name}/trainings", {"end": ago(12 * 24)})
    for hours in (48, 24, 0):
        api.result(f"/v1/fleets/{name}/forecasts", {"origin": ago(hours)})


@pytest.fixture(scope="module")
def board(service):
    sun = np.maximum(load(5) - 110, 0)
    loads = {
        "fine": load(),
        "tripled": changed(1, 30, lambda values: 3 * values),
        "dead": changed(2, 11 * 24, lambda _: np.nan),
        "stuck": changed(3, 9, lambda _: 77.7),
        "zeros": changed(4, 2, lambda _: 0),
        "glitch": changed(6, 1, lambda _: 99_999),
        "night": np.roll(sun, 2),
        "flat": np.full(STEPS, 5.0),
    }
    new_fleet(service[0], "board", loads, totals={"all": ["*"]})
    return rows(service[0], fleet="board")


def test_each_fault_of_a_member_shows_worst_first(board):
    assert {name: row["state"] for name, row in board.items()} == {
        "flat": "untrained",
        **dict.fromkeys(("dead", "stuck", "zeros", "glitch"), "stale_feed"),
        "tripled": "degraded",
        **dict.fromkeys(("fine", "night"), "ok"),
    }
    assert list(dict.fromkeys(row["state"] for row in board.values())) == [
        *("untrained", "stale_feed", "degraded", "ok")
    ]
    assert "11 days" in board["dead"]["cause"] and "77.7" in board["stuck"]["cause"]
    assert "left it out" in board["flat"]["cause"]


def test_a_row_has_the_last_reading_the_forecast_and_the_errors(api, board):
    row, values = board["fine"], load()
    assert pd.Timestamp(row["last_reading"]["timestamp"]) == pd.Timestamp(ago(1))
    assert row["last_reading"]["value"] == values[-1]
    assert api.json("GET", row["forecast"]["url"])["table"]["column"] == ["fine"] * 24
    assert row["live"]["count"] == 48
    issued = api.json("GET", "/v1/fleets/board/history?member=board/fine")["table"]["point"]
    assert row["live"]["mae"] == pytest.approx(abs(values[-48:] - issued[:48]).mean())
    assert row["live"]["naive_mae"] == pytest.approx(
        abs(values[-48:] - values[-72:-24]).mean(), 1e-4
    )
    assert row["error_ratio"] == pytest.approx(row["live"]["mae"] / row["held_out"]["mae"])


def test_filters_sorts_and_pages(api, board):
    def names(**query):
        return list(rows(api, fleet="board", **query))

    assert names(search="D/TRIP") == names(state="degraded") == names(name="board/tripled")
    assert names(search="%") == names(kind="model") == []
    assert names(sort="-name") == sorted(board, reverse=True)
    assert names(sort="last_reading")[0] == "dead"
    page = api.json("GET", "/v1/status?fleet=board&state=stale_feed&state=ok&limit=4")
    assert (page["total"], sum(page["counts"].values()), page["counts"]["expired"]) == (6, 8, 0)
    assert set(names(state=["stale_feed", "ok"], cursor=page["next"])) == {"fine", "night"}
    assert_problem(api.get("/v1/status?fleet=nowhere"), 404, "fleet_not_found")
    for query in ("state=green", "sort=cause", "cursor=x"):
        assert_problem(api.get(f"/v1/status?{query}"), 422)
    assert 'wattcast_status{fleet="board",state="stale_feed"} 4.0' in api.get("/metrics").text
    with Client(str(api.base_url)) as own:
        assert own.status(fleet="board").frame["name"].tolist() == [f"board/{n}" for n in board]
        assert own.status(fleet="board", state="degraded").items[0].error_ratio > 10
        assert own.status(search="no such name").frame.empty


def test_a_model_goes_through_every_state(api, name):
    def state(*words):
        row = rows(api, name=name)[name]
        assert all(word in row["cause"] for word in words), row
        return row["state"]

    create_series(api, name), create_series(api, f"{name}-w")
    upload(api, name, ago(STEPS), load=load()[:-6])
    upload(api, f"{name}-w", ago(STEPS), temp=load(1, STEPS + 24))
    covariates = [{"series": f"{name}-w", "column": "temp"}]
    path = create_model(api, name, method="linear", future_covariates=covariates)
    assert state() == "untrained"
    api.result(f"{path}/trainings", {"end": ago(72)})
    assert state("load has been silent") == "stale_feed"
    upload(api, name, ago(STEPS), load=load())
    assert state("no forecast") == "expired"
    api.json("POST", f"{path}/forecasts", {"origin": ago(30)})
    assert state("end at") == "expired"
    api.json("DELETE", f"/v1/series/{name}-w/observations", params={"start": ago(-10)})
    api.json("POST", f"{path}/forecasts", {"fallback": True})
    assert state(f"covariate {name}-w/temp") == "stale_feed"
    upload(api, f"{name}-w", ago(STEPS), temp=load(1, STEPS + 24))
    assert state() == "ok"
    upload(api, name, ago(30), load=3 * load()[-30:])
    assert state("times the held-out error") == "degraded"
    api.json("DELETE", path)
    assert rows(api, name=name) == {}


def test_the_clock_alone_changes_a_state(api, name, service):
    create_series(api, name)
    upload(api, name, ago(STEPS), load=load())
    api.result(f"{create_model(api, name, horizon=1)}/trainings")
    api.json("POST", f"/v1/models/{name}/forecasts", {"origin": ago(0)})
    with database_of(service) as database:
        for minutes, state in ((50, "ok"), (80, "expired"), (190, "stale_feed")):
            with database.reading() as db:
                model_id = db.scalar(select(ModelRow.id).filter_by(name=name))
                moment = int(NOW.timestamp()) + 60 * minutes
                (row,) = checking._judged(db, checking.OF_MODELS, {model_id: ""}, moment)
            assert row["state"] == state
            assert row["due_at"] - moment == {50: 25, 80: 60, 190: 60}[minutes] * 60


def test_a_delivery_is_due_only_once_its_issue_time_has_passed():
    grid = Grid.of("PT1H", "Europe/Berlin")
    timetable = ModelSpec(None, delivery=Delivery("10:00")).timetable(grid)

    def at(text):
        return int(pd.Timestamp(text, tz=grid.timezone).timestamp())

    early, late = (
        Expectation.of(timetable, at(f"2024-03-30 {time}")) for time in ("10:10", "10:20")
    )
    assert (early.due_step, early.changes_at) == (at("2024-03-30 09:00"), at("2024-03-30 10:15"))
    assert (late.due_step, late.readings_judged_at) == (at("2024-03-31"), at("2024-03-30 10:00"))


def test_an_outage_of_many_members_is_one_event_and_only_changes_are_judged(database, monkeypatch):
    with client(database_url=database.url) as api:
        create_series(api, "many")
        upload(api, "many", ago(2), **{f"c{n}": [1, 2] for n in range(300)})
        api.json("POST", "/v1/fleets", {"name": "f", "members": [{"series": "many"}], "horizon": 2})
        assert checking.check(database, seconds=0) == 300, "the model's batch comes first"
        assert api.json("GET", "/v1/status?wait=0")["pending"] >= 50
    with database.writing() as db:
        db.add(WebhookRow(name="w", url="", events=["status.changed"], secret=""))
    watching.watch(database)
    assert column_of(database, DeliveryRow.body) == []
    with database.writing() as db:
        db.execute(update(StatusRow).filter_by(fleet_id=1).values(announced_state="ok"))
    monkeypatch.setattr(checking, "_judged", lambda *_: pytest.fail("nothing has changed"))
    watching.watch(database), watching.watch(database)
    (told,) = (json.loads(body)["data"] for body in column_of(database, DeliveryRow.body))
    assert (told["fleet"], told["changed"], told["counts"]["untrained"]) == ("f", 300, 300)
    assert len(told["changes"]) == 100 and told["changes"][0]["previous"] == "ok"
