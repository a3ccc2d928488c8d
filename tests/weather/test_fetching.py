import time
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import wattcast
from tests.weather.server import KEY, open_meteo, run_began, value_at, without_earlier_runs
from wattcast.errors import InputError
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.weather import open_meteo as client
from wattcast.weather import pacing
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
        ("winddirection_10m", [0.25, 0.75, 1], [0, 10]),
        ("windgusts_10m", [0, 1, 2], [10, 20]),
        ("snowfall_water_equivalent", [0, 0.5, 2], [5, 25]),
        ("shortwave_radiation_instant", [0, 0.5, 1], [0, 5]),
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


@pytest.mark.parametrize("frequency", ["PT1H", "PT30M", "P1D"])
@pytest.mark.parametrize("name", ["temperature_2m", "shortwave_radiation"])
def test_no_step_holds_a_value_from_a_run_that_was_not_yet_published(server, frequency, name):
    start, grid = int(time.time()) // DAY * DAY - 9 * DAY, Grid.of(frequency, "UTC")
    published = start + 3 * DAY + 6 * HOUR

    def marked(query, status, body):
        """1 from the run that is published then, and from all later ones; else 0."""
        stamps = np.array(body["hourly"]["time"], "datetime64[s]").astype(int)
        is_later = run_began(stamps, 1) + 6 * HOUR >= published
        body["hourly"][f"{name}_previous_day1"] = (1.0 * is_later).tolist()

    server.fault = marked
    request = WeatherRequest(grid, PLACE, [name], 1, start)
    runs = fetch_weather(OpenMeteo(server.url), request, int(time.time())).runs[name]
    assert runs.issued_at[runs.values > 0].min() == published + 18 * HOUR * (
        (frequency, name) == ("P1D", "temperature_2m")
    )


@pytest.fixture
def clock(server, monkeypatch):
    """Of the free host and of the client. It moves only when the client sleeps."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    server.plan, server.clock = "free", clock.monotonic
    for module in (client, pacing):
        monkeypatch.setattr(module, "time", clock)
    return clock


def past_year(server, **options):
    """Each of its five requests weighs about 1.3."""
    start = int(time.time()) // DAY * DAY - 400 * DAY
    weather = fetched(server, variables=TEMPERATURE, days=1, start=start, **options)
    positions = np.unique(weather.runs["temperature_2m"].positions)
    assert (np.diff(positions) == 1).all()
    return (GRID.time(positions[0]) - start) // DAY, [notice.code for notice in weather.notices]


def test_the_limit_of_a_minute_is_waited_out(server, clock):
    server.limits["Minutely"] = 3
    assert past_year(server) == (0, []) and 429 in server.statuses and clock.now == 60


def test_the_free_hosts_are_asked_no_faster_than_they_allow(server, clock, monkeypatch):
    assert client._is_free("previous-runs-api.open-meteo.com")
    assert not any(map(client._is_free, ("customer-api.open-meteo.com", "127.0.0.1")))
    monkeypatch.setattr(client, "_is_free", lambda host: True)
    monkeypatch.setattr(client, "FREE_WEIGHT_A_MINUTE", 3)
    server.limits["Minutely"] = 3
    assert past_year(server) == (0, []) and set(server.statuses) == {200} and clock.now == 120


def test_at_the_limit_of_an_hour_what_came_is_kept(server, clock):
    server.limits["Hourly"] = 3
    assert past_year(server) == (403 - 2 * 90, ["weather_incomplete"]) and clock.now == 0


def test_each_plan_gets_what_it_allows_or_the_setting_to_change(server):
    server.plan = "professional"
    assert past_year(server, key=KEY) == (0, [])
    with pytest.raises(InputError, match=r"401.*WATTCAST_WEATHER_KEY"):
        fetched(server)
    server.plan = "standard"
    assert past_year(server, key=KEY) == (400, ["weather_archive_refused"])
    server.plan = "free"
    with pytest.raises(InputError, match=r"303.*https://customer-api\.open-meteo\.com"):
        fetched(server, key=KEY)


def test_the_library_trains_on_the_weather_that_stands_in(server):
    server.fault = without_earlier_runs
    index = pd.date_range(end=pd.Timestamp.now("UTC").floor("D"), periods=24 * 50, freq="h")[:-24]
    runs = wattcast.fetch_weather(
        1, 1, start=index[0], variables=TEMPERATURE, days=2, url=server.url
    )
    assert (runs["issued_at"] > runs.index)[runs["stands_in"]].all()
    frame = pd.DataFrame({"load": 3 * value_at(index.as_unit("s").asi8)}, index)
    asked = {"future_covariates": TEMPERATURE, "runs": runs, "method": "linear", "horizon": 24}
    model = wattcast.train(frame, "load", **asked)
    codes = [warning.code for warning in model.warnings]
    assert "hindsight_covariate" in codes and "gaps_filled" not in codes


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
