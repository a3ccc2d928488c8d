"""Mistakes that are put right in the console, on a wide screen and on a phone."""

import os
from datetime import date, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.service import eventually
from tests.service.steps import create_model, create_series, upload, upload_site

pytestmark = pytest.mark.xdist_group("console")

_CUT_OFF = "tables => tables.filter(one => one.scrollWidth > one.clientWidth + 1).length"


def fits(user, picture):
    """At both widths. With WATTCAST_TEST_PICTURES, it saves what was seen in that folder."""
    for width in (380, 1280):
        user.page.set_viewport_size({"width": width, "height": 800})
        expect(user.page.locator("[aria-busy=true]")).to_have_count(0)
        eventually(lambda w=width: user.page.evaluate("document.documentElement.scrollWidth") == w)
        if folder := os.environ.get("WATTCAST_TEST_PICTURES"):
            user.page.screenshot(path=Path(folder, f"{picture}-{width}.png"), full_page=True)
        if width > 380:
            assert user.page.locator(".table:not(.long)").evaluate_all(_CUT_OFF) == 0


def loads(api, name):
    return api.json("GET", f"/v1/series/{name}/observations")["values"]["load"]


def test_readings_runs_and_columns_are_corrected_and_deleted(user, api, name):
    create_series(api, name, timezone="UTC")
    upload(api, name, "2024-01-01T00:00", load=[1, 2, 3, 4, 5, 6], stray=[0] * 6)
    run = f"/v1/series/{name}/observations?issued_at=2024-01-01T06:00"
    api.post(run, content="time,stray\n2024-01-02 00:00,5\n")

    user.open(f"series/{name}")
    user.press("Delete readings…")
    user.field("First reading (UTC)").fill("2024-01-01T01:00")
    user.sees("This deletes 1 value,")
    user.field("Last reading (UTC)").fill("2024-01-01T02:00")
    user.sees("This deletes 2 values")
    fits(user, "delete")
    user.press("Delete")
    eventually(lambda: loads(api, name)[:4] == [1, None, None, 4])

    expect(user.page.locator("dialog")).to_have_count(0)
    user.drop("fix.csv", b"time,Load fixed\n2024-01-01 03:00,NA\n2024-01-01 04:00,50\n")
    user.sees("To correct those, choose them below")
    user.field("Store Load fixed as").select_option("load")
    user.field("An empty cell deletes the stored reading").check()
    fits(user, "correct")
    user.press("Add 2 rows")
    eventually(lambda: loads(api, name)[3:6] == [None, 50, 6])

    user.chart("Readings of load")
    user.open(f"series/{name}/weather")
    expect(user.rows("Issued")).to_contain_text("2024-01-01 06:00")
    fits(user, "runs")
    user.press("Delete")
    user.sees("That deletes 1 value")
    user.press("Delete")
    expect(user.rows("Issued")).to_have_count(0)

    user.open(f"series/{name}/settings")
    fits(user, "settings")
    user.press("Delete stray")
    user.press("Delete")
    expect(user.rows("Least")).to_have_count(1)
    user.field("Time zone").fill("Europe/Berlin")
    user.field("Clock times").select_option(index=1)
    user.press("Change the zone…")
    user.sees("The readings move")
    fits(user, "zone")
    user.press("Change the zone")
    assert user.traces("Readings of load")["Readings"]["x"][0] == "2024-01-01 00:00"
    assert api.json("GET", f"/v1/series/{name}")["start"] == "2024-01-01T00:00:00+01:00"


def test_a_schedule_shows_its_failure_is_not_added_twice_and_can_be_moved(user, api, name):
    name += "-substation-north-east-feeder-seventeen-active-power"
    upload_site(api, name, days=3)
    create_model(api, name)
    often = {"name": name, "model": name, "action": "forecast", "cron": "*/2 * * * * *"}
    api.json("POST", "/v1/schedules", often)
    path = f"/v1/schedules/{name}"
    eventually(lambda: api.json("GET", path)["last_job_id"])
    user.open(f"models/{name}/schedules")
    user.press("Change")
    user.page.locator("dialog").get_by_label("When (cron)").fill("0 6 * * *")
    user.press("Save")
    eventually(lambda: (one := api.json("GET", path))["notices"] and one["cron"] == "0 6 * * *")
    user.open(f"models/{name}/schedules")
    user.sees("Its last run failed.")
    user.sees("Choose “Train” on its page.")
    user.press("Add the schedule")
    user.sees("None was added.")
    assert len(api.json("GET", f"/v1/schedules?model={name}")["items"]) == 1
    user.open("schedules")
    fits(user, "schedules")
    user.open(f"?search={name}")
    user.sees("Untrained")
    fits(user, "board")

    job = api.json("GET", path)["last_job_id"]
    api.delete(f"/v1/models/{name}")
    user.open(f"jobs/{job}")
    user.expected_refusals = {404}
    user.follow(name)
    user.sees("This model is not here")
    fits(user, "gone")


def test_a_covariate_stays_unused_when_the_method_changes(user, api, name):
    upload_site(api, name, days=3)
    user.open(f"new-model?series={name}")
    user.field("Use of temp").select_option("Not used")
    user.field("Use of wind").select_option("Known until now")
    for method in ("seasonal_naive", "linear"):
        user.field("Method").select_option(method)
    expect(user.field("Use of temp").locator("option:checked")).to_have_text("Not used")
    expect(user.field("Use of wind").locator("option:checked")).to_have_text("Known until now")


@pytest.mark.parametrize(
    "channels", [("B1", "E1"), ("Active Export Interval (kWh)", "Active Import Interval (kWh)")]
)
def test_the_preset_target_is_what_the_site_draws(user, api, name, channels):
    create_series(api, name)
    upload(api, name, "2024-01-01T00:00", **{channel: [1, 2] for channel in channels})
    user.open(f"new-model?series={name}")
    chosen = user.field("Column to forecast").locator("option:checked")
    expect(chosen).to_have_text(f"{name} / {channels[1]}")


def test_a_peak_is_explained_a_backtest_is_deleted_and_a_fleets_has_its_unit(user, api, name):
    upload_site(api, name)
    api.json("PATCH", f"/v1/series/{name}", {"columns": {"load": {"unit": "kW"}}})
    model, start = create_model(api, name), api.json("GET", f"/v1/series/{name}")["end"][:10]
    start = {"start": str(date.fromisoformat(start) - timedelta(days=5))}
    api.result(f"{model}/trainings")
    api.json("POST", f"{model}/forecasts")
    user.open(f"models/{name}")
    user.sees("A day's peak is usually above the forecast's highest step")
    user.chart("orecast")
    fits(user, "forecast")

    user.open(f"backtests/{api.result(f'{model}/backtests', start)['id']}")
    user.press("Delete")
    user.sees("The model stays as it is.")
    user.press("Delete")
    eventually(lambda: api.json("GET", f"{model}/backtests")["items"] == [])

    members = [{"series": name, "columns": ["load"]}]
    fleet = {"name": name, "members": members, "method": "seasonal_naive", "horizon": 24}
    api.json("POST", "/v1/fleets", fleet)
    backtest = api.result(f"/v1/fleets/{name}/backtests", start)
    user.open(f"fleets/{name}/backtests?id={backtest['id']}")
    expect(user.rows("MAE (kW)")).to_have_count(1)
    fits(user, "fleet-backtest")


def test_messages_and_durations_are_in_the_screens_words(user):
    user.open("jobs")

    def call(module, function, *arguments):
        script = f"async (given) => (await import('./assets/ui/{module}.js')).{function}(...given)"
        return user.page.evaluate(script, list(arguments))

    for message, worded in {
        "models: List should have at least 2 items after validation, not 1": (
            "“Models”: Choose at least 2"
        ),
        "They leave a fraction of 0.125 unserved, and max_unserved_fraction is 0.01.": (
            "They leave 12.5 % unserved, and “Load that may go unserved” is 1 %."
        ),
        "load_kw and 'leave_out' lack 3 steps.": "load_kw and 'leave_out' lack 3 steps.",
    }.items():
        assert call("wording", "inScreenWords", message) == worded
    spans = [("PT1H", 315459), ("PT30M", 48), ("PT1H", 168), ("PT15M", 5), ("P1M", 12)]
    assert [call("time", "duration", *span) for span in spans] == [
        *("about 36 years", "1 day", "7 days", "75 minutes", "12 months")
    ]


def test_a_rollback_shows_the_version_in_use_and_a_forecast_is_withdrawn(user, api, name):
    upload_site(api, name)
    model = create_model(api, name)
    api.result(f"{model}/trainings")
    api.json("POST", f"{model}/forecasts")
    api.json("PATCH", model, {"horizon": 12})
    user.open(f"models/{name}")
    user.sees("is not that of the version in use")
    user.sees("1 day ahead")
    api.result(f"{model}/trainings")
    api.json("POST", f"{model}/forecasts")

    user.open(f"models/{name}/versions")
    user.sees("12 hours ahead")
    user.press("Activate")
    user.sees("Activate version 1?")
    fits(user, "activate")
    user.press("Activate")
    user.sees("1 day ahead · method seasonal_naive · version 1")
    user.follow("Forecast")
    user.sees("by version 1")
    current = api.json("GET", f"{model}/forecasts/current")["id"]
    user.press("Withdraw")
    user.press("Withdraw")
    eventually(lambda: api.json("GET", f"{model}/forecasts/current")["id"] != current)
    user.open(f"models/{name}/forecast?id={current}")
    user.sees("This forecast was withdrawn on request.")
    user.chart("orecast")
    fits(user, "withdrawn")
