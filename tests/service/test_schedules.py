from datetime import UTC, datetime, timedelta

import pytest

from benchmarks.service import eventually
from service.operations.schedules.ticks import next_run
from tests.service.steps import assert_problem, create_model
from wattcast.series.times import zone_named


def ticks(cron, start, count, timezone="Europe/Berlin"):
    moment, found = datetime.fromisoformat(start), []
    for _ in range(count):
        moment = next_run(cron, timezone, moment)
        found.append(moment.astimezone(zone_named(timezone)).strftime("%d %H:%M%z"))
    return found


def test_a_fixed_time_runs_once_when_the_clocks_go_back():
    assert ticks("30 2 * * *", "2024-10-26T12:00Z", 2) == ["27 02:30+0200", "28 02:30+0100"]
    assert ticks("30 2 * * *", "2024-10-27T02:10+01:00", 1) == ["28 02:30+0100"]


def test_a_fixed_time_that_the_clocks_skip_still_runs():
    assert ticks("30 2 * * *", "2024-03-30T12:00Z", 2) == ["31 03:30+0200", "01 02:30+0200"]


def test_an_hourly_schedule_runs_every_hour_through_both_clock_changes():
    assert ticks("0 * * * *", "2024-10-27T01:30+02:00", 3) == [
        "27 02:00+0200",
        "27 02:00+0100",
        "27 03:00+0100",
    ]
    assert ticks("0 * * * *", "2024-03-31T00:30+01:00", 2) == ["31 01:00+0100", "31 03:00+0200"]


@pytest.mark.parametrize("cron", ["daily", "61 * * * *", "0 0 30 2 *", "* * * *", "@never"])
def test_a_schedule_that_would_never_run_is_refused(api, site, cron):
    create_model(api, site)
    body = {"name": site, "model": site, "action": "train", "cron": cron}
    assert_problem(api.post("/v1/schedules", json=body), 422, "invalid_cron", cron)


def test_schedules_train_and_forecast_until_paused_however_late_the_meter(api, site):
    model = create_model(api, site)
    for action, done in (("train", f"{model}/metrics"), ("forecast", f"{model}/forecasts/latest")):
        body = {"name": f"{site}-{action}", "model": site, "action": action, "cron": "* * * * * *"}
        path = api.post("/v1/schedules", json=body).headers["location"]
        eventually(lambda done=done: api.get(done).is_success)
        paused = api.json("PATCH", path, {"paused": True})
        assert paused["next_run"] is None and paused["last_run"] is not None
        job = api.ended({"id": paused["last_job_id"]})
        assert (job["status"], job["trigger"]) == ("succeeded", f"schedule:{site}-{action}")

    forecast = api.json("GET", f"{model}/forecasts/latest")
    assert datetime.now(UTC) - datetime.fromisoformat(forecast["origin"]) < timedelta(hours=2)
    assert "fallback" in forecast["warnings"][0] and len(forecast["point"]) == 24

    resumed = api.json("PATCH", path, {"paused": False, "cron": "0 6 1 1 *"})
    assert resumed["next_run"].endswith("-01-01T06:00:00+01:00")
    assert resumed["last_job_id"] == paused["last_job_id"]
    api.json("DELETE", model)
    assert api.get(path).status_code == 404


def test_the_list_is_narrowed_to_one_model_or_by_name(api, site):
    for name in (f"{site}-a", f"{site}-b"):
        create_model(api, name, series=site)
        schedule = {"name": name, "model": name, "action": "train", "cron": "0 4 * * 0"}
        api.json("POST", "/v1/schedules", schedule | {"paused": True})

    def names(**query):
        return [one["name"] for one in api.json("GET", "/v1/schedules", params=query)["items"]]

    assert names(model=f"{site}-b") == [f"{site}-b"] and names(series=site) == []
    assert names(search=site) == [f"{site}-a", f"{site}-b"]
