import pandas as pd
import pytest

from benchmarks.service import eventually
from service.api.weather import read_weather_offer
from service.errors import Conflict
from service.operations.series.weather import weather_host as host_of
from service.settings import Settings
from tests.service.steps import assert_problem, create_series
from tests.weather.server import value_at

TEMPERATURE = {"variables": ["temperature_2m"]}


@pytest.fixture
def path(api, name, weather_host):
    create_series(api, name, latitude=52.5, longitude=13.4)
    yield f"/v1/series/{name}"
    weather_host.fault, weather_host.plan = lambda *_: None, "own"


def test_it_is_off_until_the_operator_names_a_host(monkeypatch):
    monkeypatch.delenv("WATTCAST_WEATHER_URL", raising=False)
    with pytest.raises(Conflict, match="WATTCAST_WEATHER_URL"):
        host_of(Settings())
    assert not read_weather_offer(Settings()).enabled


def test_the_past_is_filled_with_the_runs_of_then(api, path):
    assert api.json("GET", "/v1/weather")["enabled"]
    day = pd.Timestamp.now("UTC").floor("D") - pd.Timedelta(days=5)
    fetch = api.result(f"{path}/weather", {"start": (day - pd.Timedelta(days=3)).isoformat()})
    assert len(fetch["columns"]) == 6 and fetch["runs"] > 20 and fetch["notices"] == []
    assert api.json("GET", path)["columns"]["shortwave_radiation"]["unit"] == "W/m²"
    noon = day + pd.Timedelta(hours=12)
    query = {"start": noon.isoformat(), "as_of": (day - pd.Timedelta(hours=14)).isoformat()}
    known = api.json("GET", f"{path}/observations", params=query)["values"]["temperature_2m"]
    assert known[0] == pytest.approx(value_at(noon.timestamp(), days_before=2))


def test_a_backfill_keeps_what_came_and_goes_on_where_it_stopped(api, name, path, weather_host):
    start = pd.Timestamp.now("UTC").floor("D") - pd.Timedelta(days=300)
    body = TEMPERATURE | {"days": 3, "start": start.isoformat()}
    weather_host.plan, weather_host.limits["Hourly"], weather_host.clock = "free", 5, lambda: 0
    error = api.ended(api.json("POST", f"{path}/weather", body))["error"]
    reached = (start + pd.Timedelta(days=303 - 2 * 90)).tz_convert("Europe/Berlin").isoformat()
    assert error["code"] == "weather_rate_limited" and f"the past from {reached}" in error["detail"]

    weather_host.plan, asked = "own", len(weather_host.requests)
    assert [n["code"] for n in api.result(f"{path}/weather", body)["notices"]] == [
        "weather_resumed"
    ]
    assert len(weather_host.requests) - asked == 4  # the newest, the last days, and two parts
    create_series(api, f"{name}-whole", latitude=52.5, longitude=13.4)
    assert api.result(f"{path}-whole/weather", body)["notices"] == []
    for days in (121, 122, 212):  # these runs reach across the edges of parts
        as_of = start + pd.Timedelta(days=days)
        query = {"start": as_of.isoformat(), "as_of": as_of.isoformat(), "limit": 72}
        resumed, whole = (
            api.json("GET", f"{one}/observations", params=query)["values"]["temperature_2m"]
            for one in (path, f"{path}-whole")
        )
        hours = range(72)
        expected = [value_at(as_of.timestamp() + 3600 * h, h // 24 + 1) for h in hours]
        assert resumed == whole == pytest.approx(expected)


@pytest.mark.parametrize(("status", "outcome"), [(403, "succeeded"), (200, "failed")])
def test_the_newest_run_is_kept_when_the_archive_fails(api, path, weather_host, status, outcome):
    weather_host.fault = lambda query, *_: (status, "<html>") if "start_date" in query else None
    start = (pd.Timestamp.now() - pd.Timedelta(days=3)).date().isoformat()
    job = api.ended(api.json("POST", f"{path}/weather", TEMPERATURE | {"start": start}))
    assert (job["status"], list(api.json("GET", path)["columns"])) == (outcome, ["temperature_2m"])
    if outcome == "failed":
        assert "nothing of the past" in job["error"]["detail"]
    else:
        assert api.json("GET", job["result_url"])["notices"][0]["code"] == "weather_archive_refused"


def test_a_request_needs_a_place_and_cannot_name_a_host(api, path, site_without_place):
    assert_problem(api.post(f"{site_without_place}/weather"), 422, "no_coordinates")
    assert_problem(api.post(f"{path}/weather", json={"url": "x"}), 422, None, "url")
    assert_problem(api.post(f"{path}/weather", json={"variables": ["a&b=c"]}), 422)


@pytest.fixture
def site_without_place(api, name):
    return f"/v1/series/{create_series(api, name + 'x')['name']}"


def test_a_schedule_repeats_it_and_goes_with_its_series(api, name, path):
    schedule = {"name": name, "series": name, "action": "weather", "cron": "* * * * * *"}
    assert_problem(api.post("/v1/schedules", json=schedule | {"model": name}), 422, None, "model")
    assert api.json("POST", "/v1/schedules", schedule | TEMPERATURE)["model"] is None
    assert list(eventually(lambda: api.json("GET", path)["columns"])) == ["temperature_2m"]
    api.json("DELETE", path)
    assert_problem(api.get(f"/v1/schedules/{name}"), 404)
