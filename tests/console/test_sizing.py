import json

import pytest
from playwright.sync_api import expect

from tests.service.steps import create_series, upload
from tests.sizing.sites import household, with_wind
from tests.sizing.tariffs.records import MADE_UP

pytestmark = pytest.mark.xdist_group("console")


def a_site(api, name):
    columns = with_wind(household(6))
    create_series(api, name, timezone="UTC", latitude=20, longitude=0)
    weather = {"ghi": 1000 * columns["sun"], "wind_speed": columns["wind"]}
    upload(api, name, "2024-01-29T00:00Z", load_kwh=20 * columns["load"], **weather)


def latest(api):
    return api.json("GET", "/v1/sizings")["items"][0]


def test_a_hybrid_under_a_urdb_tariff_is_sized_and_the_form_keeps_its_inputs(user, api, name):
    user.expected_refusals = {422}
    a_site(api, name)
    user.open(f"new-sizing?series={name}")
    user.field("PV, per kW").fill("900")
    user.field("Wind turbines").check()
    user.field("Hub height (m)").fill("30")
    user.field("A generator").check()
    user.field("The site is").select_option("On the grid, with a tariff file")
    user.field("Critical load in an outage (%)").fill("40")
    user.field("The battery may export").uncheck()
    user.field("Tariff, as JSON").fill(json.dumps(MADE_UP | {"flatdemandunit": "kVA"}))
    user.press("Find the cheapest plant")
    user.sees("flatdemandunit is 'kVA'")
    content = json.dumps({"items": [MADE_UP]}).encode("utf-8-sig")
    user.field("Tariff file").set_input_files(
        {"name": "t.json", "mimeType": "application/json", "buffer": content}
    )
    expect(user.field("Tariff, as JSON")).to_have_value(content.decode("utf-8-sig"))
    user.press("Find the cheapest plant")

    bills, first = user.traces("Each month's bill"), latest(api)
    assert bills["Fixed"] == {
        "x": ["2024-01", "2024-02"],
        "y": [m["fixed"] for m in first["months"]],
    }
    asked = first["request"]
    user.never_sees("No plant is cheaper")
    assert (asked["solar"]["model"], asked["grid"]["urdb"]) == ("pvwatts", MADE_UP)
    assert (asked["wind"]["hub_height_m"], asked["grid"]["discharge_to_grid"]) == (30, False)
    for text in ("Under load following", "carries 40 % of the load", "lowest total cost"):
        user.sees(text)

    user.follow("New sizing")
    expect(user.field("PV, per kW")).to_have_value("900")
    user.press("Find the cheapest plant")
    user.chart("Each month's bill")
    assert latest(api)["id"] != first["id"] and latest(api)["request"] == asked
    user.open("new-sizing")
    expect(user.field("Hub height (m)")).to_have_value("30")
    user.follow("Clear the form")
    expect(user.field("PV, per kW")).to_have_value("1200")


def test_a_replay_shows_each_controller(user, api, name):
    a_site(api, name)
    price = {"default": 0.1, "periods": [{"start": "17:00", "end": "21:00", "price": 0.5}]}
    body = {"load": {"series": name, "column": "load_kwh"}, "battery_kwh": 50}
    api.result("/v1/replays", body | {"grid": {"import_price": price}})
    user.open("sizings")
    user.page.locator("a[href^='#/replays/']").first.click()
    assert "Discharge" not in user.traces("Flows of power")
    user.field("Controller").select_option("Perfect foresight")
    user.sees("Discharge")
    assert "discharging" in user.download()


def test_a_column_named_kwh_is_sized_as_energy(user, api, name):
    create_series(api, name, "PT30M", "UTC")
    upload(api, name, "2024-01-01T00:00Z", load_kwh=[5.0] * 96, pv_yield=[0.5] * 96)
    user.open(f"new-sizing?series={name}")
    user.press("Find the cheapest plant")
    assert set(user.traces("Flows of power")["Load"]["y"]) == {10}


def test_the_form_follows_the_load_keeps_other_settings_and_takes_a_dropped_tariff(user, api, name):
    a_site(api, name), a_site(api, other := f"{name}-b")
    load, sun = ({"series": name, "column": column} for column in ("load_kwh", "ghi"))
    hidden = {"seed": 7, "reliability_limits": [], "frequency": "PT2H"}
    body = hidden | {"name": "First", "load": load, "solar": {"ghi": sun, "losses": 0.2}}
    body |= {"pv": {"cost_per_kw": 900, "min_kw": 3}, "end": "2024-02-02"}
    body["battery"] = {"cost_per_kwh": 300, "max_c_rate": 0.5}
    body["finance"] = {"years": 10, "discount_rate": 0.05, "price_escalation": 0.02}
    first = api.result("/v1/sizings", body | {"grid": {"import_price": 0.3}})
    user.open(f"sizings/{first['id']}")
    user.sees("net present value under load following")
    user.drop("tariff.json", json.dumps(MADE_UP).encode())
    expect(user.field("Tariff, as JSON")).to_have_value(json.dumps(MADE_UP))
    user.field("Name").fill("Second")
    user.drop("tariff.json", b'{"import_price": 0.4}')
    expect(user.field("Tariff, as JSON")).to_have_value('{"import_price": 0.4}')
    user.unfold("Battery, ageing")
    expect(user.field("Until")).to_have_value("2024-02-01")
    user.field("Until").fill("2024-02-02")
    user.press("Find the cheapest plant")

    user.press("Rename")
    user.field("Name").fill("Dearer")
    user.press("Save")
    expect(user.page.locator("h1")).to_have_text("Dearer")
    assert latest(api)["end"].startswith("2024-02-03T00:00")
    user.press("Compare")
    user.press("Show side by side")
    expect(user.rows("Setting").locator("code")).to_have_text(["grid.import_price", "end"])
    user.sees("different loads or times")

    user.open("new-sizing")
    user.field("Load").select_option(f"{other} / load_kwh")
    expect(user.field("Sunshine").locator("option:checked")).to_have_text(f"{other} / ghi")
    user.field("Sunshine").select_option(f"{name} / ghi")
    user.sees(f"The sunshine is that of {name}")
