import io

import numpy as np
import pandas as pd
import pytest

from benchmarks.service import eventually
from tests.fleets.generated import feeders
from tests.service.steps import assert_problem, create_series, upload
from wattcast_client import Client

FEEDERS = list(feeders(11))
START, TRAINED, ORIGIN = FEEDERS[0].label(0), "2024-03-26T00:00", "2024-04-02T00:00"
PATH = "/v1/fleets/north"


def register(api, name, loads, unit="kW", **series):
    create_series(api, name, columns={column: {"unit": unit} for column in loads}, **series)
    upload(api, name, START, **loads)


def table(api, path, **query):
    text = api.get(path, params=query, headers={"Accept": "text/csv"}).raise_for_status().text
    return pd.read_csv(io.StringIO(text), dtype={"series": str}).fillna({"series": ""})


def new_fleet(name, **fields):
    return {"name": name, "members": [{"series": f"{name}-*"}], "horizon": 24, **fields}


@pytest.fixture(scope="module")
def trained(service):
    api = service[0]
    for number in range(5):
        loads = {f"load_{side}": FEEDERS[2 * number + n].target for n, side in enumerate("ab")}
        register(api, f"north-{number}", loads)
    dead = np.where(np.arange(840) < 18 * 24, FEEDERS[10].target, np.nan)
    register(api, "north-odd", {"load_dead": dead, "load_flat": np.full(840, 5.0)})
    api.json("PATCH", "/v1/series/north-odd", {"columns": {"load_none": {}, "other": {}}})
    register(api, "north-weather", {"temp": FEEDERS[0].future["temp"]}, "°C")
    fleet = new_fleet("north", members=[{"series": "north-*", "columns": ["load*"]}])
    fleet["future_covariates"] = [{"series": "north-weather", "column": "temp"}]
    fleet["totals"] = {"all": ["*"], "harbour": ["north-3/load_a", "north-4/*"]}
    assert api.json("POST", "/v1/fleets", fleet)["member_count"] == 13
    assert_problem(api.post(f"{PATH}/forecasts"), 409, "not_trained")
    return api.result(f"{PATH}/trainings", {"end": TRAINED})


def test_bad_members_are_listed_and_the_rest_are_trained(api, trained):
    failed = {one["member"]: one["code"] for one in trained["failures"]}
    assert failed == {
        "north-odd/load_flat": "constant_readings",
        "north-odd/load_none": "too_little_history",
    }
    assert (trained["trained"], trained["promoted"]) == (13, 13)
    listed = api.json("GET", f"{PATH}/members", params={"failed": True})["items"]
    assert {one["name"]: one["error"]["code"] for one in listed} == failed


def test_the_table_adds_up_and_is_the_same_in_every_format(api, trained):
    made = api.result(f"{PATH}/forecasts", {"origin": ORIGIN})
    rows = table(api, path := f"{PATH}/forecasts/{made['id']}")
    assert list(rows) == ["series", "column", "timestamp", "point", "mean", "q0.1", "q0.5", "q0.9"]
    pd.testing.assert_frame_equal(pd.DataFrame(made["table"]), rows)
    parquet = api.get(path, headers={"Accept": "application/vnd.apache.parquet"}).content
    assert (pd.read_parquet(io.BytesIO(parquet))["mean"] == rows["mean"]).all()

    means = rows.pivot_table("mean", "timestamp", ["series", "column"])
    np.testing.assert_allclose(
        means["", "all"], means.drop(columns="", level=0).sum(axis=1), rtol=1e-13
    )
    harbour = means["north-3", "load_a"] + means["north-4"].sum(axis=1)
    np.testing.assert_allclose(means["", "harbour"], harbour, rtol=1e-13)
    actual = FEEDERS[0].target[FEEDERS[0].row_at(int(pd.Timestamp(made["origin"]).timestamp())) :][
        :24
    ]
    assert np.abs(table(api, path, member="north-0/load_a")["point"] / actual - 1).mean() < 0.08
    assert {"profile_fallback", "members_failed"} <= {one["code"] for one in made["notices"]}
    assert_problem(api.get(path, params={"series": "south*"}), 404, "member_not_found")


def test_a_look_at_the_past_does_not_become_current(api, trained):
    later, earlier = (
        api.result(f"{PATH}/forecasts", {"as_of": f"2024-04-0{d}T00:00"}) for d in (5, 4)
    )
    assert (
        api.json("GET", f"{PATH}/forecasts/current", params={"column": "all"})["id"] == later["id"]
    )
    history = table(api, f"{PATH}/history", member="north-1/load_b", start="2024-04-04")
    assert history["origin"].unique().tolist() == [earlier["origin"], later["origin"]]


def test_a_backtest_scores_each_member_and_a_totals_bands_hold(api, trained):
    with Client(str(api.base_url)) as client:
        test = client.fleets.backtest("north", start="2024-03-25", every="P1D").wait()
        rows = client.fleets.predictions("north", test.id, member="harbour")
    assert api.json("GET", f"{PATH}/backtests")["items"][0]["id"] == test.id
    scores = test.by_member.to_dict("index")
    assert scores["north-2/load_a"]["skill"] > 0.2 and 0.6 < scores["harbour"]["coverage"] < 0.97
    assert 0 < scores["north-2/load_a"]["mase"] < 1
    assert list(rows)[:4] == ["series", "column", "origin", "actual"]
    assert (rows["point"] - rows["actual"]).abs().mean() == pytest.approx(
        scores["harbour"]["mae"], rel=1e-4
    )


def test_the_client_gives_the_tables_as_frames(api, trained):
    with Client(str(api.base_url)) as client:
        made = client.fleets.forecast("north", origin=ORIGIN).wait()
        rows = table(api, f"{PATH}/forecasts/{made.id}")
        assert list(made.frame) == [name for name in rows if name != "timestamp"]
        assert made.frame["mean"].tolist() == rows["mean"].tolist() and made.failed == 2
        assert made.frame.index[0] == made.origin == pd.Timestamp(ORIGIN, tz=made.timezone)
        assert len(client.fleets.table("north", made.id, member=["all", "north-1/*"]).frame) == 72
        assert made.origin in set(client.fleets.history("north", "all")["origin"])
        assert len(list(client.fleets.members("north", failed=True))) == 2
        assert client.fleets.get("north").member_count == 13


def test_a_totals_readings_are_summed_and_say_how_many_members_were_read(api, trained):
    def readings(member, end="2024-03-24"):
        return api.get(f"{PATH}/readings", params={"member": member, "start": START, "end": end})

    harbour, whole = readings("harbour").json(), readings("all").json()
    np.testing.assert_allclose(harbour["values"], sum(FEEDERS[n].target for n in (6, 8, 9))[:480])
    assert whole["unit"] == "kW"
    assert (whole["members"], whole["read"][0], whole["read"][-1]) == (11, 11, 10)
    assert readings("north-odd/load_dead").json()["values"][-1] is None
    assert_problem(readings("nobody"), 404, "member_not_found")
    assert_problem(readings("all", end="2100-01-01"), 413, None, "Narrow")


def test_a_total_that_cannot_be_modelled_is_the_sum_of_its_members(api, name):
    load = FEEDERS[0].target.round()
    register(api, f"{name}-0", {"load": load, "rest": 500 - load})
    api.json("POST", "/v1/fleets", new_fleet(name, method="seasonal_naive", totals={"all": ["*"]}))
    api.result(f"{(path := f'/v1/fleets/{name}')}/trainings")
    made = api.result(f"{path}/forecasts")
    assert made["table"]["point"][-24:] == pytest.approx([500] * 24)
    assert [notice["code"] for notice in made["notices"]] == ["sum_of_members"]
    tested = api.result(f"{path}/backtests", {"start": ORIGIN})["members"][0]
    assert (tested["name"], tested["method"]) == ("all", "sum_of_members")
    assert tested["metrics"]["mae"] == pytest.approx(0, abs=1e-3)


def test_a_training_may_go_on_to_a_forecast(api, name):
    register(api, f"{name}-0", {"load": FEEDERS[0].target})
    api.json("POST", "/v1/fleets", new_fleet(name, method="seasonal_naive"))
    api.result(f"/v1/fleets/{name}/trainings", {"forecast": True})
    forecast, training = api.json("GET", "/v1/jobs", params={"fleet": name})["items"]
    assert (forecast["kind"], training["kind"]) == ("fleet_forecast", "fleet_training")
    assert api.json("GET", api.ended(forecast)["result_url"])["members"] == 1


def test_a_member_is_promoted_only_if_it_holds_its_own(api, name):
    for number in range(2):
        register(api, f"{name}-{number}", {"load": FEEDERS[number].target})
    api.json("POST", "/v1/fleets", new_fleet(name, method="seasonal_naive", params={"period": 24}))
    path = f"/v1/fleets/{name}"
    api.result(f"{path}/trainings", {"end": TRAINED})
    for changes, promoted, rule in (
        ({"params": {"period": 5}}, 0, "trial"),
        ({"method": "linear"}, 2, "trial"),
        ({"horizon": 6}, 2, "redefined"),
    ):
        api.json("PATCH", path, changes)
        assert api.result(f"{path}/trainings", {"end": TRAINED})["promoted"] == promoted
        member = api.json("GET", f"{path}/members")["items"][0]
        assert member["versions"][-1]["promotion"]["rule"] == rule
    assert (member["active_version"], len(member["versions"])) == (4, 1)


def test_a_delivery_covers_a_short_day_and_knows_nothing_from_after_its_issue(api, name):
    for number in range(3):
        loads = {"load": FEEDERS[number].target, "temp": FEEDERS[0].future["temp"]}
        register(api, f"{name}-{number}", loads)
    timing = {"horizon": None, "delivery": {"issue_time": "10:00"}, "reading_delay": "PT6H"}
    fleet = new_fleet(name, future_covariates=["temp"], totals={"all": ["*"]}, **timing)
    assert api.json("POST", "/v1/fleets", fleet)["member_count"] == 3
    path, issue = f"/v1/fleets/{name}", {"as_of": "2024-03-30T10:00"}
    api.result(f"{path}/trainings", {"end": TRAINED})
    before = api.result(f"{path}/forecasts", issue)
    assert before["origin"] == "2024-03-31T00:00:00+01:00" and len(before["table"]["mean"]) == 92
    upload(api, f"{name}-1", "2024-03-30T04:00", load=np.full(48, 900.0))
    assert api.result(f"{path}/forecasts", issue)["table"] == before["table"]

    test = api.result(f"{path}/backtests", {"start": "2024-03-29", "end": "2024-04-02"})
    rows = table(api, f"{path}/backtests/{test['id']}/predictions", column="all")
    assert rows.groupby("origin").size().tolist() == [24, 24, 23, 24]
    schedule = {"name": name, "fleet": name, "action": "forecast", "paused": True}
    assert api.json("POST", "/v1/schedules", schedule)["cron"] == "0 10 * * *"


def test_a_column_joins_at_the_next_run_and_a_schedule_issues_the_table(api, name):
    start = (pd.Timestamp.now("UTC").floor("h") - pd.Timedelta(hours=840)).isoformat()
    create_series(api, f"{name}-0")
    upload(api, f"{name}-0", start, load=FEEDERS[0].target)
    api.json("POST", "/v1/fleets", new_fleet(name, method="seasonal_naive", totals={"all": ["*"]}))
    path, schedule = f"/v1/fleets/{name}", {"name": name, "fleet": name, "action": "forecast"}
    api.json("POST", "/v1/schedules", schedule | {"cron": "* * * * * *"})
    job = eventually(lambda: api.json("GET", f"/v1/schedules/{name}")["last_job_id"])
    assert api.json("GET", f"/v1/jobs/{job}")["error"]["code"] == "not_trained"
    api.json("PATCH", f"/v1/schedules/{name}", {"paused": True})
    api.result(f"{path}/trainings")

    upload(api, f"{name}-0", start, more=FEEDERS[1].target)
    create_series(api, f"{name}-1", "PT15M", columns={"load": {}})
    api.json("PATCH", f"/v1/schedules/{name}", {"paused": False})
    eventually(lambda: api.get(f"{path}/forecasts/current").is_success)
    made = api.json("GET", f"{path}/forecasts/current")
    assert set(made["table"]["column"]) == {"load", "more", "all"}
    assert [one["code"] for one in made["failures"]] == ["different_grid"]
    api.json("DELETE", path)
    assert_problem(api.get(f"/v1/schedules/{name}"), 404)


def test_a_fleet_that_cannot_be_is_refused(api, name):
    register(api, f"{name}-a", {"load": FEEDERS[0].target[:48]})
    register(api, f"{name}-b", {"load": FEEDERS[0].target[:48], "big": FEEDERS[1].target[:48]})
    api.json("PATCH", f"/v1/series/{name}-b", {"columns": {"big": {"unit": "MW"}}})
    register(api, f"{name}-c", {"load": FEEDERS[0].target[:48]}, frequency="PT30M")
    for fields, status, code in (
        ({"members": [{"series": "nothing-*"}]}, 422, "no_members"),
        ({"totals": {"all": ["load"]}}, 422, "no_members"),
        ({"totals": {"all": ["*/load"]}}, 422, "different_grid"),
        ({"totals": {"all": ["*-[ab]/*"]}}, 422, "different_unit"),
        ({"future_covariates": [{"series": "nowhere", "column": "t"}]}, 404, "series_not_found"),
        ({"method": "pooled"}, 422, "unknown_method"),
    ):
        assert_problem(api.post("/v1/fleets", json=new_fleet(name, **fields)), status, code)
    assert_problem(api.get(f"/v1/fleets/{name}"), 404, "fleet_not_found")
