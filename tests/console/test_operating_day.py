"""Weather arrives, tomorrow is forecast at 10:00, and yesterday is seen against the meter."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.service import eventually
from tests import synthetic
from tests.service.steps import create_model, create_series, upload, upload_site

pytestmark = pytest.mark.xdist_group("console")

DELIVERY = {"horizon": None, "delivery": {"issue_time": "10:00"}, "reading_delay": "PT10H"}


def shown_number(locator):
    return float(re.match(r"-?[\d,.]+", locator.inner_text())[0].replace(",", ""))


@pytest.fixture(scope="module")
def day_ahead(api):
    """Trained to April, with forecasts of 4 to 6 April. On the 5th, the load triples."""
    name, data = "tripled", synthetic.site()
    create_series(api, name, columns={"load": {"unit": "kW"}})
    upload(api, name, data.label(0), load=data.target, temp=data.future["temp"])
    path = create_model(api, name, method="linear", future_covariates=["temp"], **DELIVERY)
    api.result(f"{path}/trainings", {"end": "2024-04-01"})
    issued = [
        api.json("POST", f"{path}/forecasts", {"as_of": f"2024-04-0{day}T10:00"})
        for day in (5, 3, 4)  # so the latest is not the current one
    ]
    upload(api, name, "2024-04-05", load=3 * np.array(issued[2]["point"]))
    return name, *issued


def test_a_delivery_is_defined_and_its_forecast_comes_though_the_page_is_left(user, api, name):
    upload_site(api, name)
    user.open(f"new-model?series={name}")
    user.field("Forecast").select_option("Whole days, at a fixed time")
    user.field("Issued at").fill("09:30")
    user.field("Readings arrive late by (hours)").fill("24")
    user.field("Method").select_option("seasonal_naive")
    with user.page.expect_response("**/trainings?"):
        user.press("Train and forecast")
    user.page.goto("about:blank")
    path = f"/v1/models/{name}-load"
    eventually(lambda: api.get(f"{path}/forecasts/current").is_success)
    model = api.json("GET", path)
    assert model["delivery"] == {"issue_time": "09:30", "days_ahead": 1, "days": 1}
    assert (model["horizon"], model["reading_delay"]) == (None, "PT24H")

    user.open(f"models/{name}-load/schedules")
    user.sees("tomorrow, at 09:30 · readings 1 day late")
    expect(user.field("When (cron)")).to_have_value("30 9 * * *")
    user.follow("Definition")
    user.field("Forecast").select_option("The next steps")
    user.field("Readings arrive late by (hours)").fill("")
    user.press("Save and train")
    user.sees("1 day ahead · method seasonal_naive · version 2")
    assert api.json("GET", path)["reading_delay"] is None


def test_the_current_forecast_is_shown_on_one_clock_after_the_earlier_ones(user, day_ahead):
    name, current, _, yesterday = day_ahead
    user.open(f"models/{name}")
    shown = user.traces("Forecast of load")
    assert shown["Forecast"]["y"] == current["point"]
    assert shown["Earlier forecasts"]["y"] == yesterday["point"]
    assert set(shown["Earlier forecasts"]["x"]) < set(shown["Readings"]["x"])
    user.sees("From 2024-04-06 00:00")
    user.sees("Issued as of 2024-04-05 10:00")
    user.sees("This forecast has expired")
    error = shown_number(user.rows("In band").first.locator("td").nth(3))
    assert error == pytest.approx(2 * np.mean(yesterday["point"]), rel=1e-3)


def test_of_forecasts_that_overlap_whole_horizons_are_drawn(user):
    times = [
        time.isoformat() for time in pd.date_range("2024-01-01", periods=12, freq="h", tz="UTC")
    ]
    hourly = [{"origin": times[at], "timestamps": times[at : at + 3]} for at in (7, 6, 5, 4, 3, 0)]
    user.open("jobs")
    chosen = user.page.evaluate(
        """async ([forecasts, origin]) => {
            const { endToEnd } = await import("./assets/pages/models/forecast-chart.js");
            return endToEnd(forecasts, origin).map((one) => [one.origin, one.steps]);
        }""",
        [hourly, times[8]],
    )
    assert chosen == [[times[0], 3], [times[3], 2], [times[5], 3]]


def test_live_error_stands_labelled_beside_the_held_out(user, api, day_ahead):
    name = day_ahead[0]
    metrics = api.json("GET", f"/v1/models/{name}/metrics")
    live, held_out = (
        pytest.approx(metrics[one]["mae"], rel=1e-3) for one in ("live", "validation")
    )
    assert metrics["live"]["mae"] > 10 * metrics["validation"]["mae"]
    user.open(f"models/{name}")
    assert shown_number(user.fact("Live error (MAE)")) == live
    assert shown_number(user.fact("Held-out error (MAE)")) == held_out
    user.follow("Accuracy")
    for title, error in (("Live", live), ("Held out", held_out)):
        tiles = user.page.locator(f"section:has(h2:text-is('{title}')) .value")
        assert shown_number(tiles.first) == error

    user.field("Test from").fill("2024-03-30")
    user.field("Until").fill("2024-04-02")
    user.press("Run a backtest")
    assert len(user.traces("backtest's forecasts")["Forecast"]["x"]) == 24 + 23 + 24


def test_a_days_energy_peak_and_paths_are_the_services(user, api, day_ahead):
    name, current, *_ = day_ahead
    path, limit = f"/v1/forecasts/{current['id']}", round(max(current["point"]))
    user.open(f"models/{name}")
    user.field("Energy in").select_option("MWh")
    user.field("Limit (kW)").fill(str(limit))
    user.page.keyboard.press("Enter")
    cells = user.rows(f"Chance above {limit}").locator("td")
    (day,) = api.json("GET", f"{path}/peaks?limit={limit}")["days"]
    assert shown_number(cells.nth(2)) == pytest.approx(sum(current["mean"]) / 1000, rel=1e-3)
    assert shown_number(cells.nth(4)) == pytest.approx(day["point"], rel=1e-3)
    assert shown_number(cells.last) == pytest.approx(100 * day["chance_above_limit"], abs=0.06)
    user.unfold("Sample paths")
    last = api.json("GET", f"{path}/paths?count=20")["paths"][-1]
    assert user.traces("Sample paths")["Equally likely futures"]["y"] == last
    assert user.download().startswith("timestamp,point,mean,")


def test_a_what_if_is_shown_with_its_notices_and_is_not_stored(user, api, day_ahead):
    name = day_ahead[0]
    user.open(f"models/{name}")
    user.press("What if…")
    user.field("As known at (Europe/Berlin)").fill("2024-03-20T10:00")
    user.press("Forecast")
    user.sees("It is not stored")
    assert user.traces("Forecast of load")["Forecast"]["x"][0] == "2024-03-21 00:00"
    expect(user.page.get_by_label("Warnings").locator("code")).to_have_text("in_sample")
    assert len(api.json("GET", f"/v1/models/{name}/forecasts")["items"]) == 3
    user.press("What if…")
    user.page.go_back()
    expect(user.page.get_by_role("dialog")).to_have_count(0)


def test_runs_are_uploaded_with_their_issue_time_and_seen_as_of_a_time(user, api, name):
    create_series(api, name)
    for issued_at, value in (("2024-02-14T06:00", 1), ("2024-02-14T18:00", 2)):
        rows = "".join(f"2024-02-15 {hour:02}:00,{value}\n" for hour in range(3))
        user.open(f"series/{name}/weather")
        user.drop("run.csv", f"time,temp\n{rows}".encode())
        user.field("Issued at (Europe/Berlin)").fill(issued_at)
        user.press("Add 3 rows")
        assert user.traces("Readings of temp")["Readings"]["y"] == [value] * 3
    user.sees("Only runs")
    user.unfold("What was known")
    user.field("As known at (Europe/Berlin)").fill("2024-02-14T10:00")
    shown = user.traces("as it was known")
    assert (shown["Known then"]["y"], shown["Known now"]["y"]) == ([1] * 3, [2] * 3)


def test_weather_is_fetched_and_scheduled(user, api, name):
    create_series(api, name)
    user.open(f"series/{name}/weather")
    user.follow("Enter its place")
    user.field("Latitude").fill("52.5")
    user.field("Longitude").fill("13.4")
    user.press("Save")
    user.sees("Drop a file")
    user.follow("Weather")
    user.press("Fetch the weather")
    expect(user.fact("Runs stored")).to_have_text("1")
    assert len(api.json("GET", f"/v1/series/{name}")["columns"]) == 6

    user.follow(name)
    user.press("Add the schedule")
    expect(user.rows("Next")).to_contain_text("30 */6 * * *")
    assert len(api.json("GET", f"/v1/schedules/{name}-weather")["variables"]) == 6
    user.open("schedules")
    user.follow(name)
    user.sees("Fetch the weather")
    api.json("DELETE", f"/v1/schedules/{name}-weather")


def test_weather_that_is_turned_off_is_explained(user, api, name):
    create_series(api, name, latitude=52.5, longitude=13.4)
    off = api.json("GET", "/v1/weather") | {"enabled": False}
    user.page.route("**/v1/weather?*", lambda route: route.fulfill(json=off))
    user.open(f"series/{name}/weather")
    user.sees("WATTCAST_WEATHER_URL")
    user.never_sees("Add the schedule")
