"""What is served is the version in use, and a wrong forecast can be taken back."""

from benchmarks.service import eventually
from tests.service.steps import assert_problem, create_model, upload
from wattcast_client import Client


def codes(answer):
    return [notice["code"] for notice in answer["notices"]]


def issued(api, model):
    """By a new version."""
    api.result(f"{model}/trainings")
    return api.json("POST", f"{model}/forecasts")


def current(api, model):
    return api.json("GET", f"{model}/forecasts/current")


def test_a_rollback_brings_its_versions_forecast_and_definition(api, site):
    model = create_model(api, site, params={"period": 24})
    first = issued(api, model)
    changed = api.json("PATCH", model, {"params": {"period": 12}, "quantiles": [0.3, 0.7]})
    assert changed["in_use"]["params"] == {"period": 24}
    rejected = issued(api, model)
    backtest = api.result(f"{model}/backtests", {"start": "2024-04-05"})

    assert "definition_restored" in codes(api.json("POST", f"{model}/versions/1/activate"))
    assert (current(api, model)["version"], current(api, model)["point"]) == (1, first["point"])
    assert codes(api.json("GET", f"/v1/forecasts/{rejected['id']}"))[0] == "withdrawn"
    assert api.json("GET", model)["in_use"] is None
    assert api.json("GET", f"/v1/backtests/{backtest['id']}")["quantiles"] == [0.3, 0.7]
    assert api.result(f"{model}/trainings")["params"] == {"period": 24}


def test_a_rollback_replaces_a_forecast_that_ran_ahead_of_the_meter(api, site):
    model = create_model(api, site)
    issued(api, model)
    issued(api, model)
    ahead = api.json("POST", f"{model}/forecasts", {"origin": "2024-04-08T06:00"})
    api.json("POST", f"{model}/versions/1/activate")
    assert (ahead["version"], current(api, model)["version"]) == (2, 1)
    assert current(api, model)["origin"] == ahead["origin"]


def test_a_version_that_cannot_forecast_leaves_the_current_one_marked(api, site):
    model = create_model(api, site)
    issued(api, model)
    issued(api, model)
    api.delete(f"/v1/series/{site}/observations?columns=load")
    assert "not_issued" in codes(api.json("POST", f"{model}/versions/1/activate"))
    assert "out_of_date" in codes(current(api, model))


def test_a_withdrawn_forecast_is_kept_but_neither_served_nor_scored(api, site):
    model, forecasts = create_model(api, site), Client(str(api.base_url)).forecasts
    due = issued(api, model)
    look = api.json("POST", f"{model}/forecasts", {"origin": "2024-04-09"})
    assert current(api, model)["id"] == look["id"]
    forecasts.withdraw(look["id"])
    assert forecasts.current(site).id == forecasts.latest(site).id == due["id"]
    kept = api.json("GET", f"/v1/forecasts/{look['id']}")
    assert (kept["point"], codes(kept)[0]) == (look["point"], "withdrawn")

    upload(api, site, due["origin"], load=[1])
    assert api.json("GET", f"{model}/metrics")["live"]["forecasts"] == 1
    forecasts.withdraw(due["id"])
    assert api.json("GET", f"{model}/metrics")["live"] is None
    assert_problem(api.get(f"{model}/forecasts/current"), 404, "forecast_not_found")


def test_fewer_days_ahead_take_the_place_of_the_further_forecast(api, site):
    delivery = {"issue_time": "10:00", "days_ahead": 3}
    model = create_model(api, site, horizon=None, delivery=delivery)
    further = issued(api, model)
    api.json("PATCH", model, {"delivery": delivery | {"days_ahead": 1}})
    nearer = issued(api, model)
    assert nearer["origin"] < further["origin"]
    assert current(api, model)["id"] == nearer["id"]


def test_a_corrected_unit_reaches_the_current_forecast(api, site):
    model, series = create_model(api, site), f"/v1/series/{site}"
    assert codes(api.json("PATCH", series, {"columns": {"load": {"unit": "kW"}}})) == []
    wrong = issued(api, model)
    assert codes(api.json("PATCH", series, {"columns": {"load": {"unit": "MW"}}})) == [
        "issued_again"
    ]
    assert "out_of_date" in codes(api.json("GET", f"/v1/forecasts/{wrong['id']}"))
    eventually(lambda: current(api, model)["unit"] == "MW")
    assert current(api, model)["origin"] == wrong["origin"]
