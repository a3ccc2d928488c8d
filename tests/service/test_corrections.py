"""Mistakes in readings and schedules, and how each is put right."""

import numpy as np
import pytest

from benchmarks.service import eventually
from tests.service.steps import assert_problem, create_model, create_series, upload
from wattcast_client import Client

DELIVERY = {"horizon": None, "delivery": {"issue_time": "10:00"}}


def codes(answer):
    return [notice["code"] for notice in answer["notices"]]


def send(api, name, text, **options):
    path = f"/v1/series/{name}/observations" if name else "/v1/observations"
    response = api.post(path, content=text, params=options)
    assert response.is_success, response.text
    return response.json()


def stored(api, name, column="load"):
    table = api.json("GET", f"/v1/series/{name}/observations?columns={column}")
    pairs = zip(table["timestamps"], table["values"][column], strict=True)
    return {time: value for time, value in pairs if value is not None}


def rezone(api, name, timezone, keep=True, query=""):
    body = {"timezone": timezone, "keep_clock_times": keep}
    return api.json("PATCH", f"/v1/series/{name}{query}", body)


@pytest.mark.parametrize(
    ("frequency", "zone", "keep", "first"),
    [
        ("PT1H", "Europe/Berlin", False, "2024-01-08T01:00:00+01:00"),
        ("PT1H", "Europe/Berlin", True, "2024-01-08T00:00:00+01:00"),
        ("PT1H", "Asia/Kolkata", True, "2024-01-08T00:00:00+05:30"),
        ("P1W", "America/Denver", False, "2024-01-08T00:00:00-07:00"),
    ],
)
def test_a_new_zone_keeps_the_moments_or_the_clock_times(api, name, frequency, zone, keep, first):
    create_series(api, name, frequency, "UTC")
    upload(api, name, "2024-01-08T00:00", load=[1, 2, 3])
    assert rezone(api, name, zone, keep)["timezone"] == zone
    found = stored(api, name)
    assert (next(iter(found)), list(found.values())) == (first, [1, 2, 3])
    upload(api, name, first, load=[9])
    assert list(stored(api, name).values()) == [9, 2, 3]


def test_readings_that_the_new_clock_skips_are_named_before_they_go(api, name):
    create_series(api, name, timezone="UTC")
    upload(api, name, "2024-03-31T01:00", load=[1, 2, 3])
    before = stored(api, name)
    assert codes(rezone(api, name, "Europe/Berlin", query="?dry_run=true")) == ["readings_dropped"]
    assert stored(api, name) == before
    assert "2024-03-31T02:00" in rezone(api, name, "Europe/Berlin")["warnings"][0]
    assert stored(api, name) == {"2024-03-31T01:00:00+01:00": 1, "2024-03-31T03:00:00+02:00": 3}


def test_a_repeated_hour_survives_where_both_clocks_repeat_it(api, name):
    create_series(api, name)
    upload(api, name, "2024-10-27T01:00", load=[1, 2, 3, 4])
    assert codes(rezone(api, name, "Africa/Ceuta")) == []
    assert list(stored(api, name).values()) == [1, 2, 3, 4]
    assert codes(rezone(api, name, "UTC")) == ["readings_dropped"]
    assert list(stored(api, name).values()) == [1, 2, 4]


def test_a_zone_that_cannot_hold_the_readings_changes_nothing(api, name):
    create_series(api, name, "PT3H", "UTC")
    upload(api, name, "2024-03-30T00:00", load=np.arange(24))
    before, path = stored(api, name), f"/v1/series/{name}"
    body = {"timezone": "Europe/Berlin", "keep_clock_times": True}
    assert_problem(api.patch(path, json=body), 422, "off_grid", "fixed offset")
    assert_problem(api.patch(path, json={"timezone": "Mars"}), 422, "unknown_timezone")
    assert_problem(api.patch(path, json={"keep_clock_times": True}), 422, "invalid_request")
    assert stored(api, name) == before


def test_runs_keep_their_moments_when_readings_move(api, name):
    create_series(api, name, timezone="UTC")
    send(api, name, "time,temp\n2024-01-02 12:00,5\n", issued_at="2024-01-01T06:00")
    assert codes(rezone(api, name, "Europe/Berlin")) == ["runs_not_moved"]
    assert stored(api, name, "temp") == {"2024-01-02T13:00:00+01:00": 5}


def test_a_model_and_a_fleet_learn_the_new_clock_and_their_schedules_follow(api, site):
    model, fleet = create_model(api, site, **DELIVERY), f"/v1/fleets/{site}"
    members = [{"series": site, "columns": ["load"]}]
    definition = {"name": site, "members": members, "method": "seasonal_naive", **DELIVERY}
    api.json("POST", "/v1/fleets", definition)
    for kind, path in (("model", model), ("fleet", fleet)):
        api.result(f"{path}/trainings")
        schedule = {"name": site + kind, kind: site, "action": "forecast", "paused": True}
        api.json("POST", "/v1/schedules", schedule)

    assert codes(rezone(api, site, "Australia/Perth")) == ["trained_again"]
    for path in (model, fleet):
        eventually(lambda path=path: api.get(f"{path}/forecasts/current").is_success)
        assert api.json("GET", f"{path}/forecasts/current")["origin"].endswith("T00:00:00+08:00")
    assert api.json("GET", f"{model}/versions/2")["promotion"]["rule"] == "redefined"
    (member,) = api.json("GET", f"{fleet}/members")["items"]
    assert member["active_version"] == 2
    assert "redefined" in [version["promotion"]["rule"] for version in member["versions"]]

    for kind, path in (("model", model), ("fleet", fleet)):
        api.json("PATCH", path, {"delivery": {"issue_time": "08:30"}})
        moved = api.json("GET", f"/v1/schedules/{site}{kind}")
        assert (moved["cron"], moved["timezone"]) == ("30 8 * * *", "Australia/Perth")
    refused = api.delete(f"/v1/series/{site}/columns?column=load")
    assert_problem(refused, 409, "column_in_use", "models")
    api.delete(model)
    refused = api.delete(f"/v1/series/{site}/columns?column=load")
    assert_problem(refused, 409, "column_in_use", "fleets")


@pytest.mark.parametrize("many", [False, True])
def test_an_empty_cell_says_what_it_leaves_and_can_delete(api, name, many):
    create_series(api, name)
    upload(api, name, "2024-01-01T00:00", load=[1, 2])
    header, row = ("series,column,timestamp,value", f"{name},load,") if many else ("time,load", "")
    text, to = f"{header}\n{row}2024-01-01 00:00,NA\n{row}2024-01-01 01:00,5\n", not many and name
    assert "stored_readings_kept" in codes(send(api, to, text))
    assert list(stored(api, name).values()) == [1, 5]
    assert "stored_readings_kept" not in codes(send(api, to, text, clear_empty=True))
    assert list(stored(api, name).values()) == [5]
    assert "stored_readings_kept" not in codes(send(api, to, text))


@pytest.mark.parametrize("many", [False, True])
def test_a_part_of_a_step_says_that_it_replaces_the_whole(api, name, many):
    create_series(api, name)
    header, row = ("series,column,timestamp,value", f"{name},load,") if many else ("time,load", "")
    rows = [f"{row}2024-01-01 00:{15 * at:02},{10 * at + 10}" for at in range(4)]

    def sent(*some):
        answer = send(api, not many and name, "\n".join([header, *some]), aggregate="mean")
        return "partial_step_replaced" in codes(answer)

    assert [sent(one) for one in rows] == [False, True, True, True]
    assert sent(*rows[2:])
    assert not sent(*rows)
    assert list(stored(api, name).values()) == [25]


def test_a_correction_under_another_header_is_noticed_and_can_be_aimed(api, name):
    create_series(api, name)
    upload(api, name, "2024-01-01T00:00", load=[1, 2])
    text = "time,Load fixed\n2024-01-01 00:00,7\n"
    assert codes(send(api, name, text, dry_run=True)) == ["new_column"]
    assert codes(send(api, name, text, into="load")) == []
    assert list(stored(api, name).values()) == [7, 2]
    assert list(api.json("GET", f"/v1/series/{name}")["columns"]) == ["load"]
    twice = api.post(f"/v1/series/{name}/observations?into=a&into=b", content=text)
    assert_problem(twice, 422, "invalid_request", "Load fixed")
    long = f"series,column,timestamp,value\n{name},laod,2024-01-01 00:00,7\n"
    assert codes(send(api, None, long)) == ["new_column"]


def test_a_name_that_differs_only_in_case_is_noticed(api, name):
    create_series(api, name)
    text = f"series,column,timestamp,value\n{name.upper()},load,2024-01-01 00:00,7\n"
    options = {"create": True, "timezone": "UTC", "frequency": "PT1H"}
    assert codes(send(api, None, text, dry_run=True, **options)) == ["similar_series"]
    assert codes(send(api, None, text, **options)) == ["similar_series"]


def test_the_client_lists_runs_counts_deletes_and_changes_a_zone(api, name):
    create_series(api, name)
    upload(api, name, "2024-01-01T00:00", **{"load": [1, 2], "a/b": [3, 4]})
    for day in (1, 2, 3):
        send(api, name, "time,temp\n2024-01-05 12:00,5\n", issued_at=f"2024-01-0{day}T06:00")
    first = api.json("GET", f"/v1/series/{name}/runs?limit=2")
    rest = api.json("GET", f"/v1/series/{name}/runs?limit=2&cursor={first['next']}")
    assert [run["issued_at"][9] for run in first["items"] + rest["items"]] == ["3", "2", "1"]
    series = Client(str(api.base_url)).series
    assert series.delete_readings(name, start="2024-01-01T01:00", dry_run=True) == 5
    assert series.delete_readings(name, issued_at=next(series.runs(name)).issued_at) == 1
    assert [(run.columns, run.values) for run in series.runs(name)] == [(["temp"], 1)] * 2
    for column in ("a/b", "temp"):
        series.delete_column(name, column)
    assert (list(series.get(name).columns), list(series.runs(name))) == (["load"], [])
    series.upload(
        name, b"time,x\n2024-01-01 00:00,\n2024-01-01 01:00,8", into=["load"], clear_empty=True
    )
    assert series.change_zone(name, "UTC", keep_clock_times=True).timezone == "UTC"
    assert stored(api, name) == {"2024-01-01T01:00:00+00:00": 8}


def test_a_schedule_says_that_it_fails_is_a_twin_or_runs_too_early(api, site):
    create_model(api, site, **DELIVERY)

    def add(suffix, cron):
        body = {"name": site + suffix, "model": site, "action": "forecast", "cron": cron}
        return api.json("POST", "/v1/schedules", body)

    assert codes(add("a", "0 10 29 2 *")) == []
    assert codes(add("b", "0 10  29 2 *")) == ["duplicate_schedule"]
    assert codes(add("c", "0 6 29 2 *")) == ["before_issue_time"]
    add("d", "* * * * * *")
    path = f"/v1/schedules/{site}d"
    eventually(lambda: "last_run_failed" in codes(api.json("GET", path)))
    api.delete(f"/v1/models/{site}")
