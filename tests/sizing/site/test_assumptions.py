"""Whatever moves the money and was not asked for is said beside the result."""

import numpy as np
import pytest

from tests.sizing.sites import IDEAL, billed, codes, household, profile, replayed, sized
from tests.sizing.tariffs.records import MADE_UP

SUNNY, PV = {"load": [1, 3], "sun": [1, 0]}, {"solar": {"yield": "sun"}, "pv_kw": 3}
FLAT = {"energyratestructure": [[{"rate": 1}]]}


def said(result, code):
    return next((warning for warning in result.warnings if warning.code == code), None)


@pytest.mark.parametrize(
    ("column", "unit", "total", "code"),
    [
        ("Mains", None, 1, "unit_assumed"),
        ("Mains_A (kWhs)", None, 4, "unit_from_name"),
        ("UsageKwh", None, 4, "unit_from_name"),
        ("load_kw", None, 1, "partial_month"),
        ("Mains", "kWhs", 4, "partial_month"),
    ],
)
def test_a_column_without_a_unit_says_what_it_was_taken_for(column, unit, total, code):
    load = profile([1] * 4, unit, "PT15M", column=column)
    found = billed({"load": load}, grid={"import_price": 1})
    assert (found.total, codes(found)[0]) == (total, code)


def test_a_record_without_a_rule_for_exports_says_so_and_how_to_choose():
    unsaid = billed(SUNNY, grid={"urdb": FLAT}, **PV)
    assert unsaid.total == 3 and "grid.net_metering" in said(unsaid, "no_export_rule")
    for grid, total in [
        ({"urdb": FLAT, "net_metering": True}, 1),
        ({"urdb": FLAT, "net_metering": False}, 3),
        ({"urdb": FLAT | {"dgrules": "Net Metering"}}, 1),
    ]:
        chosen = billed(SUNNY, grid=grid, **PV)
        assert (chosen.total, said(chosen, "no_export_rule")) == (total, None)
    assert not said(billed(SUNNY, grid={"urdb": FLAT}), "no_export_rule")


def test_prices_in_a_records_remarks_are_pointed_out_and_numbers_of_periods_are_not():
    remarks = {
        "energyattrs": [{"TOU-summer:Peak": "5"}, {"Season": "summer"}],
        "demandattrs": [{"Voltage discount": "$-0.18/kW"}],
        "fixedattrs": [{"key": "Meter rent", "val": 25}],
    }
    first, second, _ = billed(SUNNY, grid={"urdb": MADE_UP | remarks}).warnings
    assert "'Voltage discount: $-0.18/kW'" in first and "'Meter rent: 25'" in second


def test_a_generator_without_a_price_for_fuel_is_pointed_out():
    plant = {"solar": None, "generator_kw": 5}
    assert codes(replayed(SUNNY, generator={}, **plant)[0]) == ["fuel_is_free"]
    assert codes(replayed(SUNNY, generator={"cost_per_kwh": 0.3}, **plant)[0]) == []
    assert said(sized(household(1), generator={"cost_per_kw": 400})[0], "fuel_is_free")


def test_a_saving_counts_neither_unserved_load_nor_the_initial_charge():
    battery = {"battery_kwh": 4, "soc": 1, "battery": IDEAL | {"discharge_efficiency": 0.5}}
    grid = {"import_price": 2, "import_limit_kw": 3}
    found, _ = replayed({"load": [5, 5, 5]}, solar=None, grid=grid, **battery)
    for run in (found.load_following, found.perfect_foresight):
        assert (run.bill.without_plant, run.bill.with_plant) == pytest.approx((30, 18))
        parts = run.unserved_value, run.initial_charge_value, run.saving
        assert parts == pytest.approx((8, 4, 0), abs=1e-6)
    assert (found.without_battery.unserved_value, found.without_battery.saving) == (12, 0)
    assert codes(found) == ["shortfall", "leans_on_initial_charge"]


def test_a_headline_that_needs_foresight_has_the_figure_without_it_beside_it():
    price = {"default": 0.05, "periods": [{"start": "17:00", "end": "21:00", "price": 1}]}
    columns = {"load": np.full(48, 10.0), "sun": np.zeros(48)}
    terms = {"grid": {"import_price": price}, "finance": {"years": 10, "discount_rate": 0.05}}
    found, _ = sized(columns, battery={"initial_soc": "cyclic"}, **terms)
    assert found.load_following.npv < 0 < found.finance.npv
    for figure in (found.finance.npv, found.load_following.npv):
        assert f"{figure:,.0f}" in said(found, "assumes_foresight")
