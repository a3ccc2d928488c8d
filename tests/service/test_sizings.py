import csv
import io

import numpy as np
import pytest

from tests.service.steps import assert_problem, create_model, create_series, upload
from tests.sizing.sites import household, sized
from wattcast_client import Client

START = "2024-06-01T00:00:00+08:00"
EQUIPMENT = {"pv": {"cost_per_kw": 1200}, "battery": {"cost_per_kwh": 375}}


@pytest.fixture(scope="module")
def home(service):
    """Generated: 24 days of load in W, yield, irradiance and temperature."""
    api, name, columns = service[0], "sizing-home", household(24)
    units = {"load": {"unit": "W"}, "ghi": {"unit": "W/m²"}, "temp": {"unit": "°C"}}
    create_series(api, name, timezone="Asia/Taipei", columns=units)
    sun = columns["sun"]
    upload(
        api, name, START, load=1000 * columns["load"], sun=sun, ghi=1000 * sun, temp=27 + 6 * sun
    )
    return name


def inputs(series, load="load", sun="sun"):
    return {
        "load": {"series": series, "column": load},
        "solar": {"yield": {"series": series, "column": sun}},
    }


def test_a_sizing_is_stored_with_its_dispatch_listed_and_deleted(api, home):
    found = api.result("/v1/sizings", inputs(home) | EQUIPMENT | {"max_unserved_fraction": 0.01})
    exact, _ = sized(household(24), max_unserved_fraction=0.01, optimizer="lp")
    assert found["total_cost"] == pytest.approx(exact.total_cost, rel=1e-5)
    assert sum(found["costs"].values()) == pytest.approx(found["total_cost"])
    assert len(found["convergence"]["best"]) == 100 and len(found["reliability"]) == 4

    path = f"/v1/sizings/{found['id']}"
    table = api.json("GET", f"{path}/dispatch")
    assert table["timestamps"][0] == START and len(table["soc"]) == 24 * 24
    assert sum(table["unserved_kw"]) / sum(table["load_kw"]) == pytest.approx(0.01, rel=1e-3)
    text = api.get(f"{path}/dispatch", headers={"Accept": "text/csv"}).text
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["state"] for row in rows] == table["state"]
    assert [float(row["soc"]) for row in rows] == pytest.approx(table["soc"])
    second_day = api.json("GET", f"{path}/dispatch?start=2024-06-02&end=2024-06-03")
    assert second_day == {column: values[24:48] for column, values in table.items()}
    assert api.json("GET", f"{path}/dispatch?start=2030-01-01")["timestamps"] == []

    assert api.json("GET", "/v1/sizings")["items"][0] == found
    assert api.post("/v1/sizings", json=found["request"]).status_code == 202
    assert api.delete(path).status_code == 204
    assert_problem(api.get(f"{path}/dispatch"), 404, "sizing_not_found")


def test_sizings_have_names_and_stand_side_by_side(api, home):
    quick = inputs(home) | EQUIPMENT | {"optimizer": "lp", "reliability_limits": []}
    with Client(str(api.base_url)) as client:
        first = client.sizings.create(name="As quoted", **quick).wait()
        second = client.sizings.create(**quick | {"battery": {"cost_per_kwh": 300}}).wait()
        assert (first.name, second.name) == ("As quoted", None)
        client.sizings.rename(second.id, "Cheaper <battery>")
        found = client.sizings.compare(first.id, second.id)
    assert (found.names, found.warnings) == (["As quoted", "Cheaper <battery>"], [])
    assert found.settings.to_dict("index") == {
        "battery.cost_per_kwh": {"first": 375, "second": 300}
    }
    costs = [first.total_cost, second.total_cost, second.total_cost - first.total_cost]
    assert found.figures.loc["total_cost"].tolist() == costs
    assert_problem(api.get(f"/v1/sizings/{first.id}/beside/none"), 404, "sizing_not_found")
    assert_problem(api.patch(f"/v1/sizings/{first.id}", json={"name": "a\0"}), 422, None, "name")


def test_a_connected_site_is_sized_on_prices_in_another_series_step_and_unit(api, home, name):
    create_series(api, name, "PT30M", "UTC", columns={"spot": {"unit": "EUR/MWh"}})
    upload(api, name, START, spot=np.full(48 * 7, 50.0))
    timed = {"default": 0.2, "periods": [{"start": "17:00", "end": "22:00", "price": 0.6}]}
    grid = {"import_price": timed, "export_price": {"series": name, "column": "spot"}}
    terms = {"grid": grid, "finance": {"years": 12, "discount_rate": 0.05}}
    found = api.result("/v1/sizings", inputs(home) | EQUIPMENT | terms)
    assert (found["optimizer"], found["end"]) == ("lp", "2024-06-08T00:00:00+08:00")
    assert found["finance"]["npv"] > 0 and found["battery_kwh"] > 0
    assert found["warnings"][0].startswith("Only 2024-06-01")

    table = api.json("GET", f"/v1/sizings/{found['id']}/dispatch")
    prices = [0.6 if "17" <= time[11:13] < "22" else 0.2 for time in table["timestamps"]]
    bill = (np.dot(prices, table["import_kw"]) - 0.05 * sum(table["export_kw"])) / 2
    assert found["bill"]["with_plant"] == pytest.approx(bill)


def test_the_taipei_chain_from_three_forecasts_to_a_size_and_tomorrows_plan(api, home, name):
    backtests, forecasts = {}, {}
    for column in ("load", "ghi", "temp"):
        model = create_model(api, f"{name}-{column}", series=home, target=column)
        backtests[column] = api.result(f"{model}/backtests", {"start": "2024-06-18", "step": 12})
        api.result(f"{model}/trainings")
        forecasts[column] = api.json("POST", f"{model}/forecasts")

    def weather(source):
        return {"solar": {"ghi": source("ghi"), "temperature": source("temp")}}

    def tested(column):
        return {"backtest": backtests[column]["id"]}

    battery = {"cost_per_kwh": 375, "cost_per_kw": 325, "wear": {"replacement_cost_per_kwh": 360}}
    equipment = {"pv": {"cost_per_kw": 1200, "om_per_kwh": 0.04}, "battery": battery}
    study = {"load": tested("load"), **weather(tested), **equipment, "certify": True}
    found = api.result("/v1/sizings", study)
    assert found["unserved_hours"] == 0 and found["costs"]["wear"] > 0 and found["gap"] < 0.001
    assert any("less than a year" in warning for warning in found["warnings"])
    predicted = api.json("GET", f"/v1/backtests/{backtests['load']['id']}/predictions")
    latest = dict(zip(predicted["timestamps"], predicted["point"], strict=True))
    table = api.json("GET", f"/v1/sizings/{found['id']}/dispatch")
    assert table["load_kw"] == pytest.approx([latest[t] / 1000 for t in table["timestamps"]])
    assert {"charging", "discharging"} <= set(table["state"])

    tomorrow = weather(lambda column: {"model": f"{name}-{column}"})
    tomorrow["load"] = {"forecast": forecasts["load"]["id"], "quantile": 0.9}
    plant = {size: found[size] for size in ("pv_kw", "battery_kwh", "battery_kw")}
    plan = api.json("POST", "/v1/dispatches", tomorrow | plant | {"soc": 0.2})
    ghi, temp = (np.array(forecasts[column]["point"]) for column in ("ghi", "temp"))
    expected_kw = found["pv_kw"] * 0.86 * ghi / 1000 * (1 - 0.005 * (temp - 25))
    assert plan["timestamps"] == forecasts["load"]["timestamps"]
    assert plan["pv_kw"] == pytest.approx(expected_kw)
    assert plan["load_kw"] == pytest.approx(np.array(forecasts["load"]["quantiles"]["0.9"]) / 1000)
    assert plan["shortfalls"][0]["start"] == "2024-06-25T00:00:00+08:00"
    assert plan["inputs"]["solar.ghi"] == {"forecast": forecasts["ghi"]["id"]}

    tomorrow["load"]["quantile"] = 0.75
    refused = api.post("/v1/dispatches", json=tomorrow | plant | {"soc": 0.2})
    assert_problem(refused, 422, "unknown_quantile", "0.1, 0.5, 0.9")


def test_a_plan_heeds_the_tariff_and_comes_as_csv(api, home):
    timed = {"default": 0.4, "periods": [{"start": "02:00", "end": "03:00", "price": 0.1}]}
    body = {"load": inputs(home)["load"], "grid": {"import_price": timed}, "end": "2024-06-02"}
    body |= {"pv_kw": 0, "battery_kwh": 5, "soc": 0.2}
    text = api.post("/v1/dispatches", json=body, headers={"Accept": "text/csv"}).text
    charging = [row for row in csv.DictReader(io.StringIO(text)) if row["state"] == "charging"]
    assert [row["timestamp"] for row in charging] == ["2024-06-01T02:00:00+08:00"]
    assert float(charging[0]["charge_kw"]) == pytest.approx(3 / 0.95)


@pytest.mark.parametrize(
    ("changes", "status", "code", "word"),
    [
        ({"load": {"series": "nowhere", "column": "x"}}, 404, "series_not_found", "nowhere"),
        ({"load": {"series": "sizing-home", "column": "x"}}, 422, "unknown_column", "'x'"),
        ({"load": {"series": "sizing-home", "column": "temp"}}, 422, "invalid_unit", "°C"),
        ({"load": {"series": "sizing-home"}}, 422, "invalid_request", "series and column"),
        ({"load": {"forecast": "abc"}}, 404, "forecast_not_found", "abc"),
        ({"load": {"backtest": "abc"}}, 404, "backtest_not_found", "abc"),
        ({"load": {"model": "abc"}}, 404, "model_not_found", "abc"),
        ({"pv": {"cost_per_kw": 1, "min_kw": 2, "max_kw": 1}}, 422, "invalid_request", "min_kw"),
        ({"battery": {"cost_per_kwh": 1, "size": 3}}, 422, "invalid_request", "battery.size"),
        ({"start": "2030-01-01"}, 422, "no_overlap", "load covers 2024-06-01"),
        ({"start": "soon"}, 422, "invalid_time", "start"),
        ({"frequency": "PT1S"}, 413, "too_large", "frequency"),
    ],
)
def test_what_can_be_seen_at_once_is_refused_at_once(api, home, changes, status, code, word):
    response = api.post("/v1/sizings", json=inputs(home) | EQUIPMENT | changes)
    assert_problem(response, status, code, word)


def test_an_impossible_study_is_a_failed_job_with_its_cause(api, home):
    body = inputs(home) | EQUIPMENT | {"battery": {"cost_per_kwh": 375, "max_kwh": 1}}
    job = api.ended(api.json("POST", "/v1/sizings", body))
    assert (job["status"], job["error"]["code"]) == ("failed", "infeasible")
    assert "battery.max_kwh 1" in job["error"]["detail"]
    assert_problem(api.get(f"/v1/sizings/{job['id']}"), 404)
