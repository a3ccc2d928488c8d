import json

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from tests.sizing.sites import billed, codes, profile, reference
from tests.sizing.tariffs.records import ALL_DAY, EVENINGS, MADE_UP
from wattcast.errors import InputError

JANUARY = {"load": np.append(5, np.full(743, 2.0))}


def january(changes=None, columns=JANUARY, **grid):
    return billed(columns, grid={"urdb": MADE_UP | (changes or {})} | grid)


def test_every_monthly_bill_equals_sams_to_the_cent(reference_data):
    folder = reference_data / "sizing"
    columns = reference(folder, "bill_load_2018.csv")
    columns["doubled"] = profile(2 * columns["load_kw"].values, start="2018-01-01")
    plant, compared = {"solar": {"yield": "pv_kw_per_kwp"}, "pv_kw": 100}, 0
    for name, expected in pd.read_csv(folder / "bills.csv").groupby("tariff"):
        urdb = json.loads((folder / f"{name.removesuffix('_x100')}.json").read_text())["tariff"]
        load = "doubled" if name.endswith("_x100") else "load_kw"
        months = billed(columns, load=load, grid={"urdb": urdb}).months
        found = pd.DataFrame(map(dict, months)).rename(columns={"total": "bill"})
        for rule, grid in {
            "billing": {"export_price": 0.04},
            "metering": {"net_metering": True},
        }.items():
            with_pv = billed(columns, load=load, grid={"urdb": urdb} | grid, **plant).months
            found[f"bill_100kwp_net_{rule}"] = [month.total for month in with_pv]
        expected = expected.drop(columns=["tariff", "month", "kwh"]).dropna(axis=1)
        np.testing.assert_allclose(found[expected.columns], expected, rtol=0, atol=0.00501)
        compared += expected.size
    assert compared == 12 * (6 * 8 + 2 * 6)


def test_a_record_is_billed_by_its_schedules():
    (month,) = january().months
    evening_kwh = 23 * 4 * 2  # January 2024 has 23 weekdays
    assert month.energy == pytest.approx(0.3 * evening_kwh + 0.12 * (1491 - evening_kwh))
    assert (month.flat_demand, month.tou_demand, month.fixed) == pytest.approx((40, 8, 36.5))


def test_the_apis_envelope_blanks_and_older_field_names_are_taken():
    older = {"fixedchargefirstmeter": None, "fixedmonthlycharge": 36.5, "mincharge": ""}
    record = MADE_UP | older | {"demandratchetpercentage": [0] * 12, "demandreactivepowercharge": 0}
    assert billed(JANUARY, grid={"urdb": {"items": [record]}}).total == pytest.approx(
        january().total
    )


def test_fuel_adjustments_minimums_and_a_lookback():
    assert january({"fueladjustmentsmonthly": [0.01] + [9] * 11}).total == pytest.approx(
        january().total + 14.91
    )
    assert january({"mincharge": 24, "minchargeunits": "$/day"}).total == pytest.approx(730)
    assert january({"mincharge": 12_000, "minchargeunits": "$/year"}).total == pytest.approx(1000)
    columns = {"load": profile([11, 1, 1], frequency="P1M")}
    months = january({"lookbackpercent": 0.5, "lookbackrange": 1}, columns).months
    assert [month.flat_demand for month in months] == pytest.approx([100, 45, 0])
    two_months = {"load": np.append(11, np.ones(800))}
    months = january({"lookbackpercent": 0.5}, two_months).months
    assert [month.tou_demand for month in months] == pytest.approx([4, 22])


def test_exports_follow_the_records_rule_unless_the_request_has_its_own():
    def energy(changes, **grid):
        record = {"energyratestructure": [[{"rate": 1, "sell": 0.5}]]} | changes
        columns = {"load": [1, 3], "sun": [1, 0]}
        return billed(columns, grid={"urdb": record} | grid, solar={"yield": "sun"}, pv_kw=3).total

    assert energy({}) == 3 - 1
    assert energy({"dgrules": "Net Metering"}) == energy({"usenetmetering": True}) == 1
    assert energy({"dgrules": "Net Metering"}, export_price=0.25) == 2.5
    assert energy({"dgrules": "Buy All Sell All"}, net_metering=True) == 1


def test_the_demand_window_is_held_against_the_step():
    assert codes(january({"demandwindow": 15})) == ["peaks_smoothed"]
    with pytest.raises(InputError, match=r"demandwindow.*frequency PT30M"):
        january({"demandwindow": 30}, {"load": profile([1, 2], frequency="PT15M")})


def test_an_older_coincident_charge_that_names_no_hours_is_left_out_with_a_notice():
    found = january({"coincidentratestructure": [[{"rate": 1}]], "coincidentschedule": ALL_DAY})
    assert found.total == january().total and "coincidentratestructure" in found.warnings[0]


def energy_tiers(*tiers):
    return {"energyratestructure": [list(tiers), [{"rate": 1}]]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (energy_tiers({"rate": 1, "unit": "therms"}), "energyratestructure.0.unit is 'therms'"),
        ({"flatdemandunit": "kVA"}, "flatdemandunit is 'kVA'"),
        ({"flatdemandunit": "kW daily"}, "times 365/12"),
        ({"demandrateunit": "hp"}, "demandrateunit is 'hp'"),
        ({"fixedchargeunits": "$/week"}, "fixedchargeunits is"),
        ({"energyweekdayschedule": EVENINGS[:11]}, "energyweekdayschedule has 11 rows of 24"),
        ({"demandweekendschedule": [[0] * 23] * 12}, "demandweekendschedule has 12 rows of 23"),
        ({"energyweekendschedule": None}, "energyweekendschedule has 0 rows"),
        ({"energyweekendschedule": [[2] * 24] * 12}, "names period 2"),
        ({"flatdemandmonths": [0] * 11}, "flatdemandmonths has 11"),
        (energy_tiers({"max": 9, "rate": 1}, {"max": 5, "rate": 2}), "out of order: max runs 9, 5"),
        (energy_tiers({"max": 1, "unit": "kWh/kW"}, {"max": 5}, {}), "mixes limits"),
        (energy_tiers({"rate": "dear"}), "energyratestructure.0.0.rate"),
        (energy_tiers({"rate": 1, "tax": 1}), "tax: unknown field"),
        ({"coincidentratestructure": [[{"rate": 1}]]}, "coincidentratestructure would change"),
        ({"demandreactivepowercharge": 0.4}, "demandreactivepowercharge would change"),
        ({"demandratchetpercentage": [0.8] * 12}, "demandratchetpercentage would change"),
        ({"salestax": 0.07}, "salestax"),
        ({"dgrules": "Buy All Sell All"}, "dgrules"),
        ({"eiaid": float("nan")}, "finite numbers"),
        ({"items": []}, "items holds 0"),
    ],
)
def test_what_cannot_be_billed_is_refused_by_name(changes, cause):
    with pytest.raises(ValidationError, match=cause):
        january(changes)
