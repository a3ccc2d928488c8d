"""A wrong run at the upload, in the forecasts and on the board. The readings are generated."""

import numpy as np
import pandas as pd

from tests.service.steps import create_series, upload
from tests.synthetic import site

NOW, PAST = pd.Timestamp.now("UTC").floor("h"), 21 * 24
LOAD, TEMP = site().target[:PAST], site().future["temp"]
AHEAD, WRONG = TEMP[PAST : PAST + 30], ["implausible_covariate"]
SETTINGS = {"horizon": 24, "method": "linear"}


def ago(hours):
    return (NOW - pd.Timedelta(hours=hours)).isoformat()


def codes(answer):
    return [notice["code"] for notice in answer["notices"]]


def send(api, name, values, **query):
    body = {"timestamps": [ago(-hour) for hour in range(len(values))]}
    body["values"] = {"temp": values.tolist()}
    return api.json("POST", f"/v1/series/{name}/observations", body, params=query)


def test_a_wrong_run_is_named_everywhere_until_it_is_sent_again(api, name):
    weather = f"{name}-weather"
    for series, columns in ((name, {"a": LOAD, "b": LOAD * 2}), (weather, {"temp": TEMP[:PAST]})):
        create_series(api, series)
        upload(api, series, ago(PAST), **columns)
    settings = SETTINGS | {"future_covariates": [{"series": weather, "column": "temp"}]}
    api.json("POST", "/v1/models", settings | {"name": name, "series": name, "target": "a"})
    fleet = {"name": name, "members": [{"series": name}], "totals": {"all": ["*"]}}
    api.json("POST", "/v1/fleets", settings | fleet)
    for kind in ("models", "fleets"):
        api.result(f"/v1/{kind}/{name}/trainings", {})

    def board():
        rows = api.json("GET", "/v1/status", params={"wait": 30, "search": name})["items"]
        return [(row["state"], "Fahrenheit" in row["cause"]) for row in rows]

    assert codes(send(api, weather, AHEAD, issued_at=ago(1))) == []
    sound = api.json("POST", f"/v1/models/{name}/forecasts", {})
    api.result(f"/v1/fleets/{name}/forecasts", {})
    assert board() == [("ok", False)] * 3

    assert codes(send(api, weather, AHEAD * 1.8 + 32, issued_at=ago(0), dry_run=True)) == WRONG
    assert codes(send(api, weather, AHEAD * 1.8 + 32, issued_at=ago(0))) == WRONG
    assert board() == [("stale_feed", True)] * 3
    made = api.json("POST", f"/v1/models/{name}/forecasts", {})
    assert codes(made) == WRONG and made["point"] == sound["point"]
    table = api.result(f"/v1/fleets/{name}/forecasts", {})
    assert codes(table) == WRONG and "and 2 more" in table["warnings"][0]

    assert codes(send(api, weather, AHEAD, issued_at=ago(0))) == []
    assert board() == [("ok", False)] * 3


def test_readings_for_steps_to_come_are_judged_as_a_run_is(api, name):
    create_series(api, name)
    upload(api, name, ago(PAST), temp=TEMP[:PAST])
    assert codes(send(api, name, AHEAD + 273.15)) == WRONG
    assert codes(send(api, name, AHEAD)) == []
    rows = [
        {"series": name, "column": "temp", "timestamp": ago(-hour), "value": value * 10}
        for hour, value in enumerate(AHEAD.tolist())
    ]
    assert codes(api.json("POST", "/v1/observations", rows)) == WRONG


def test_an_hourly_run_serves_a_half_hourly_series(api, name):
    create_series(api, name, "PT30M")
    upload(api, name, ago(PAST), load=LOAD.repeat(2), temp=TEMP[:PAST].repeat(2))
    model = {"name": name, "series": name, "target": "load", "future_covariates": ["temp"]}
    api.json("POST", "/v1/models", SETTINGS | model | {"horizon": 48})
    api.result(f"/v1/models/{name}/trainings", {})
    assert codes(send(api, name, AHEAD[:24], issued_at=ago(1))) == []
    stored = api.json("GET", f"/v1/series/{name}/observations", params={"start": ago(0)})
    np.testing.assert_array_equal(stored["values"]["temp"], AHEAD[:24].repeat(2))
    assert codes(api.json("POST", f"/v1/models/{name}/forecasts", {})) == []
