"""Hybrids, bills, replays and sample paths, through the service and its client."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

from tests.service.steps import assert_problem, create_model, create_series, upload
from tests.sizing.sites import household, with_wind
from tests.sizing.tariffs.records import MADE_UP
from wattcast_client import Client, JobFailed

SITE, START = "replayed-home", "2024-05-10T00:00:00+08:00"
GRID = {"import_price": 0.2, "export_price": 0.05, "demand_charge_per_kw": 10}
PLANT = {"pv_kw": 3, "battery_kwh": 10, "soc": 0.5, "grid": GRID}


def column(name):
    return {"series": SITE, "column": name}


def codes(answer):
    return [notice["code"] for notice in answer["notices"]]


@pytest.fixture(scope="module")
def client(service):
    with Client(str(service[0].base_url)) as client:
        yield client


@pytest.fixture(scope="module")
def tested(service):
    """Generated: 28 days. Gives the load and the sun as backtests of the last 8."""
    api = service[0]
    units = {"load": {"unit": "kW"}, "sun": {"unit": "kW/kWp"}, "wind": {"unit": "m/s"}}
    create_series(api, SITE, timezone="Asia/Taipei", columns=units)
    upload(api, SITE, START, **with_wind(household(28)))
    backtests = {}
    for name in ("load", "sun"):
        model = create_model(api, f"{SITE}-{name}", series=SITE, target=name)
        backtests[name] = {
            "backtest": api.result(f"{model}/backtests", {"start": "2024-05-30"})["id"]
        }
    return {"load": backtests["load"], "solar": {"yield": backtests["sun"]}}


def test_a_bill_comes_at_once_as_json_csv_and_a_frame(api, client, tested):
    body = {"load": column("load"), "grid": {"urdb": MADE_UP}}
    found = api.json("POST", "/v1/bills", body)
    assert [month["month"] for month in found["months"]] == ["2024-05", "2024-06"]
    assert sum(month["import_kwh"] for month in found["months"]) == pytest.approx(
        household(28)["load"].sum()
    )
    assert found["total"] == found["total_without_plant"] and codes(found) == ["partial_month"]
    text = api.post("/v1/bills", json=body, headers={"Accept": "text/csv"}).text
    assert sum(float(row["total"]) for row in csv.DictReader(io.StringIO(text))) == pytest.approx(
        found["total"]
    )
    with_pv = client.bills.create(**body, solar={"yield": column("sun")}, pv_kw=2)
    assert with_pv.frame["total"].sum() == pytest.approx(with_pv.total)
    assert with_pv.total < with_pv.total_without_plant == pytest.approx(found["total"])


@pytest.mark.parametrize(
    ("grid", "word"),
    [
        ({"urdb": MADE_UP | {"flatdemandunit": "kVA"}}, "flatdemandunit"),
        ({"urdb": MADE_UP | {"energyweekdayschedule": [[0] * 24]}}, "12 months"),
        ({"urdb": MADE_UP | {"name": "a\0b"}}, "NUL"),
        ({"urdb": [MADE_UP]}, "urdb"),
        (None, "grid"),
    ],
)
def test_a_bad_tariff_is_refused(api, tested, grid, word):
    response = api.post("/v1/bills", json={"load": column("load"), "grid": grid})
    assert_problem(response, 422, "invalid_request", word)


def test_a_hybrids_tables_gain_its_flows_and_others_keep_their_columns(api, client, tested):
    site = {"load": column("load"), "end": "2024-05-13", "reliability_limits": []}
    hybrid = client.sizings.create(
        **site,
        wind={"speed": column("wind"), "cost_per_kw": 2, "power_curve": [[3, 0], [11, 5], [25, 5]]},
        generator={"cost_per_kw": 1, "cost_per_kwh": 0.5},
        outage={"max_hours": 4},
    ).wait(progress=False)
    assert hybrid.wind_kw > 0 and hybrid.generator.running_hours > 0 and hybrid.pv_kw == 0
    assert hybrid.costs.total == pytest.approx(hybrid.total_cost)
    table = client.sizings.dispatch(hybrid.id)
    assert list(table)[-3:] == ["wind_kw", "generator_kw", "outage_hours"]
    assert table["generator_kw"].sum() == pytest.approx(hybrid.energy.generator_kwh)
    assert api.post("/v1/sizings", json=hybrid.request).status_code == 202
    plan = {"load": column("load"), "end": "2024-05-11", "pv_kw": 0, "battery_kwh": 1, "soc": 0.5}
    header = api.post("/v1/dispatches", json=plan, headers={"Accept": "text/csv"}).text.split()[0]
    assert header.endswith("unserved_kw,import_kw,export_kw,soc,state")


def test_a_replay_is_stored_with_each_dispatch_listed_and_deleted(api, client, tested):
    found = client.replays.create(**tested, **PLANT, paths=10).wait(progress=False)
    runs = found.perfect_foresight, found.planned, found.load_following, found.without_battery
    bills = [run.bill.with_plant for run in runs]
    assert bills == sorted(bills) and [month.month for month in found.planned.months] == [
        "2024-05",
        "2024-06",
    ]
    table = client.replays.dispatch(found.id)
    np.testing.assert_allclose(table["load_kw"], household(28)["load"][20 * 24 :])
    peaks_kw = table["import_kw"].groupby(table.index.month).max().sum()
    bill = 0.2 * table["import_kw"].sum() - 0.05 * table["export_kw"].sum() + 10 * peaks_kw
    assert found.planned.bill.with_plant == pytest.approx(bill)
    assert not client.replays.dispatch(found.id, "without_battery", end="2024-05-31")[
        "charge_kw"
    ].any()
    assert next(client.replays.all()) == found == client.replays.get(found.id)
    client.replays.delete(found.id)
    assert_problem(api.get(f"/v1/replays/{found.id}"), 404, "replay_not_found")


def test_a_replay_past_its_backtest_is_refused_at_once(api, client, tested):
    response = api.post("/v1/replays", json=tested | PLANT | {"start": "2024-05-20"})
    assert_problem(response, 422, "backtest_too_short", "load", "2024-05-20", "2024-05-30")
    with pytest.raises(JobFailed, match="Leave quantile out"):
        one_quantile = tested | {"load": tested["load"] | {"quantile": 0.9}}
        client.replays.create(**one_quantile, **PLANT).wait(progress=False)
    plain = api.result("/v1/replays", {"load": column("load"), "end": "2024-05-12"})
    assert_problem(
        api.get(f"/v1/replays/{plain['id']}/dispatch?controller=planned"), 422, "no_plans"
    )


def test_a_sizing_on_paths_reports_each_path_and_the_readings(api, tested):
    prices = {"pv": {"cost_per_kw": 1200}, "battery": {"cost_per_kwh": 375}}
    found = api.result("/v1/sizings", tested | prices | {"paths": 4, "reliability_limits": []})
    assert [year["path"] for year in found["years"]] == [1, 2, 3, 4]
    assert found["variation"]["renewable_kwh"]["p90"] < found["variation"]["renewable_kwh"]["p50"]
    read_kwh = found["on_readings"]["load_following"]["energy"]["load_kwh"]
    assert read_kwh == pytest.approx(household(28)["load"][20 * 24 :].sum())


def test_a_plan_takes_the_current_forecast_says_that_it_has_expired_and_gives_rules(
    api, client, tested
):
    model = f"/v1/models/{SITE}-load"
    api.result(f"{model}/trainings", {"end": "2024-06-01"})
    current = api.json("POST", f"{model}/forecasts")
    api.json("POST", f"{model}/forecasts", {"origin": "2024-06-02"})
    body = {"load": {"model": f"{SITE}-load"}, "battery_kwh": 10, "soc": 0.5, "grid": GRID}
    plan = api.json("POST", "/v1/dispatches", body)
    assert plan["inputs"]["load"] == {"forecast": current["id"]}
    assert codes(plan) == ["forecast_expired"] and "2024-06-08" in plan["warnings"][0]
    guarded = client.dispatches.create(**body, paths=20)
    assert (guarded.frame["import_kw"] <= guarded.frame["peak_guard_kw"] + 1e-9).all()
    text = api.post(
        "/v1/dispatches", json=body | {"paths": 20}, headers={"Accept": "text/csv"}
    ).text
    assert pd.read_csv(io.StringIO(text))["reserve_soc"].tolist() == pytest.approx(
        guarded.frame["reserve_soc"].tolist()
    )


def test_energy_in_a_columns_name_is_read_as_the_command_reads_it(api, name):
    create_series(api, name, "PT30M")
    upload(api, name, START, load_kwh=np.ones(4))
    body = {"load": {"series": name, "column": "load_kwh"}, "grid": {"import_price": 1}}
    found = api.json("POST", "/v1/bills", body)
    assert (found["total"], found["months"][0]["peak_kw"]) == (4, 2) and "unit_from_name" in codes(
        found
    )


def test_a_real_tariff_gives_sams_bills_through_the_service(api, name, reference_data):
    folder = reference_data / "sizing"
    create_series(api, name, timezone="UTC")
    api.post(
        f"/v1/series/{name}/observations", content=(folder / "bill_load_2018.csv").read_bytes()
    )
    urdb = json.loads((folder / "pge_e19.json").read_text())
    found = api.json(
        "POST", "/v1/bills", {"load": {"series": name, "column": "load_kw"}, "grid": {"urdb": urdb}}
    )
    expected = pd.read_csv(folder / "bills.csv").query("tariff == 'pge_e19'")["bill"]
    assert [month["total"] for month in found["months"]] == pytest.approx(
        expected.tolist(), abs=0.005
    )
