"""Retraining, live accuracy and drift."""

import numpy as np
import pytest

from benchmarks.service import eventually
from tests.service.steps import create_model, upload

END = "2024-04-08T01:00:00+02:00"
EARLIER = {"end": "2024-04-01"}


def retrain(api, model, period, body=None):
    api.json("PATCH", model, {"params": {"period": period}})
    return api.result(f"{model}/trainings", body)


def test_a_worse_version_stays_inactive_and_a_better_one_takes_over(api, site):
    model = create_model(api, site, params={"period": 22})
    assert api.result(f"{model}/trainings", EARLIER)["promotion"]["rule"] == "first"

    worse = retrain(api, model, 12)
    trial = worse["promotion"]["trial"]
    assert not worse["active"] and trial["mae"] > trial["active_mae"]
    assert EARLIER["end"] < trial["start"] < trial["end"] == END
    assert api.json("POST", f"{model}/forecasts")["version"] == 1

    better = retrain(api, model, 24)
    assert better["active"] and better["promotion"]["rule"] == "trial"
    assert api.json("POST", f"{model}/forecasts")["version"] == 3


def test_without_new_readings_the_newer_version_is_taken(api, site):
    model = create_model(api, site)
    first, second = (api.result(f"{model}/trainings") for _ in range(2))
    assert second["active"] and second["promotion"]["rule"] == "too_little_data"
    assert first["fingerprint"] == second["fingerprint"]


def test_a_pinned_roll_back_outlasts_retraining(api, site):
    model = create_model(api, site, params={"period": 12})
    api.result(f"{model}/trainings", EARLIER)
    assert retrain(api, model, 24)["active"]
    assert api.json("POST", f"{model}/versions/1/activate", {"pin": True})["active"]
    assert api.result(f"{model}/trainings")["promotion"]["rule"] == "pinned"
    api.json("PATCH", model, {"pinned": False})
    assert api.result(f"{model}/trainings")["active"]


def test_live_accuracy_follows_readings_and_their_corrections(api, site):
    model = create_model(api, site, horizon=3)
    api.result(f"{model}/trainings")
    api.json("POST", f"{model}/forecasts", {"origin": "2024-04-01"})  # in sample: never scored
    point = np.array(api.json("POST", f"{model}/forecasts")["point"])
    assert api.json("GET", f"{model}/metrics")["live"] is None

    upload(api, site, END, load=point[:2] + np.array([1, -3]))
    live = api.json("GET", f"{model}/metrics")["live"]
    assert (live["forecasts"], live["count"], live["mae"]) == (1, 2, pytest.approx(2))
    assert [one["mae"] for one in live["by_lead"]] == [pytest.approx(1), pytest.approx(3), None]

    upload(api, site, END, load=point)
    assert api.json("GET", f"{model}/metrics")["live"]["mae"] == 0


def test_drifting_error_starts_one_retraining(api, site):
    steady, drifting = f"{site}-steady", site
    for name, ratio in ((steady, 100), (drifting, 2)):
        model = create_model(api, name, series=site, retrain_on_drift=ratio)
        api.result(f"{model}/trainings")
        point = np.array(api.json("POST", f"{model}/forecasts")["point"])
    upload(api, site, END, load=point + 60)

    def triggers(name):
        return [job["trigger"] for job in api.json("GET", f"/v1/jobs?model={name}")["items"]]

    eventually(lambda: api.json("GET", model)["latest_version"] == 2)
    assert (triggers(drifting), triggers(steady)) == (["drift", "request"], ["request"])
