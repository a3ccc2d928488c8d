import time

import numpy as np
import pytest

import wattcast
from tests.weather.server import open_meteo, value_at
from wattcast.errors import InputError
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.weather import open_meteo as client
from wattcast.weather.fetching import WeatherRequest, fetch_weather
from wattcast.weather.open_meteo import OpenMeteo
from wattcast.weather.steps import on_steps

GRID, PLACE = Grid.of("PT1H", "Europe/Berlin"), Place(latitude=52.5, longitude=13.4)
TEMPERATURE = ["temperature_2m"]


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(client, "_FIRST_PAUSE_SECONDS", 0.01)
    with open_meteo() as running:
        yield running


def fetched(server, *, key=None, timeout=30, **options):
    host = OpenMeteo(server.url, key=key, timeout_seconds=timeout)
    return fetch_weather(host, WeatherRequest(GRID, PLACE, **options), int(time.time()))


def test_irradiance_is_moved_to_the_start_of_its_hour_and_temperature_is_not(server):
    weather = fetched(server)
    for name, stamp_after in (("temperature_2m", 0), ("shortwave_radiation", HOUR)):
        runs = weather.runs[name]
        np.testing.assert_allclose(runs.values, value_at(GRID.times(runs.positions) + stamp_after))
    assert weather.units["wind_speed_100m"] == "m/s" and weather.notices == []


@pytest.mark.parametrize(
    ("variable", "edges", "expected"),
    [
        ("temperature_2m", [0, 0.5, 1], [0, 5]),
        ("temperature_2m", [0, 2, 4], [5, np.nan]),
        ("shortwave_radiation", [0, 0.5, 1.5], [10, 15]),
        ("rain", [0, 0.5, 2], [5, 25]),
        ("wind_direction_10m", [0.25, 0.75, 1], [0, 10]),
    ],
)
def test_hours_become_other_steps_by_the_kind_of_variable(variable, edges, expected):
    found = on_steps(variable, np.arange(3) * HOUR, np.array([0.0, 10, 20]), np.array(edges) * HOUR)
    np.testing.assert_allclose(found, expected)


def test_an_archived_run_is_never_dated_before_its_forecast_was_made(server):
    start = int(time.time()) - 100 * DAY
    runs = fetched(server, variables=TEMPERATURE, start=start, days=2).runs["temperature_2m"]
    times, days_before = GRID.times(runs.positions), np.round(runs.values % 1 * 10)
    archived = days_before > 0
    assert (runs.issued_at >= times - days_before * DAY)[archived].all()
    past = np.arange(GRID.position(start), GRID.position(int(time.time())) + 24)
    assert not np.isnan(runs.newest(past, GRID.times(past) - 38 * HOUR)).any()
    assert runs.issued_at.max() <= time.time() and len(server.requests) == 3


def test_where_the_archive_has_no_earlier_run_the_last_forecast_stands_in(server):
    def unarchived(query, status, body):
        for name in (name for name in body["hourly"] if "previous" in name):
            body["hourly"][name][:96] = [None] * 96

    server.fault = unarchived
    weather = fetched(server, variables=TEMPERATURE, start=(int(time.time()) // DAY - 9) * DAY)
    assert [notice.code for notice in weather.notices] == ["weather_not_archived"]
    assert len(weather.stand_ins["temperature_2m"][0]) == 72


def with_hourly(body, **changes):
    return 200, body | {"hourly": body["hourly"] | changes}


@pytest.mark.parametrize(
    ("fault", "code", "tries"),
    [
        (lambda body: (429, {"error": True, "reason": "Hourly limit"}), "weather_rate_limited", 1),
        (lambda body: (429, "", ("Retry-After", "0")), "weather_rate_limited", 3),
        (lambda body: (502, "<html>Bad gateway</html>"), "weather_unavailable", 3),
        (lambda body: (400, {"error": True, "reason": "Bad key s3cret"}), "weather_refused", 1),
        (lambda body: (302, "", ("Location", "/elsewhere")), "weather_refused", 1),
        (lambda body: (200, "<html>Sign in</html>"), "weather_unreadable", 1),
        (lambda body: with_hourly(body, temperature_2m=[1, 2]), "weather_unreadable", 1),
        (lambda body: with_hourly(body, temperature_2m=[None] * 192), "weather_empty", 1),
    ],
)
def test_a_bad_answer_is_named_without_the_key(server, fault, code, tries):
    server.fault = lambda query, status, body: fault(body)
    with pytest.raises(InputError) as raised:
        fetched(server, variables=TEMPERATURE, key="s3cret")
    assert (raised.value.code, len(server.requests)) == (code, tries)
    assert server.requests[0]["apikey"] == "s3cret" and "s3cret" not in str(raised.value)


def test_a_passing_outage_is_waited_out_and_nulls_are_counted(server):
    def once(query, status, body):
        body["hourly"]["cloud_cover"][-5:] = [None] * 5
        return (503, "") if len(server.requests) == 1 else None

    server.fault = once
    (notice,) = fetched(server).notices
    assert notice.code == "weather_nulls" and "cloud_cover for 5 of" in notice


def test_a_host_that_drips_or_is_down_is_given_up(server):
    server.drip_seconds = 0.15
    with pytest.raises(InputError, match=r"no whole answer in 0\.2 s"):
        fetched(server, timeout=0.2)
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match="cannot be reached"):
        fetched(server)


def test_the_library_fetches_nothing_until_it_is_given_a_host(server, monkeypatch):
    monkeypatch.delenv("WATTCAST_WEATHER_URL", raising=False)
    with pytest.raises(InputError, match="WATTCAST_WEATHER_URL"):
        wattcast.fetch_weather(52.5, 13.4)
    runs = wattcast.fetch_weather(52.5, 13.4, variables=TEMPERATURE, days=1, url=server.url)
    assert list(runs) == ["issued_at", *TEMPERATURE] and len(runs) == 48
