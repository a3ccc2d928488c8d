"""Bills worked by hand, in steps of a month or a day where the hours do not matter."""

import pytest
from pydantic import ValidationError

from tests.sizing.sites import billed, codes, profile

JANUARY_HOURS = 744
BLOCKS = {"tiers": [{"up_to": 100, "price": 0.1}, {"price": 0.3}]}


def months(load_kwh, sun_kwh=None, start="2023-01-01", **grid):
    """A month a step."""
    columns, plant = {"load": profile(load_kwh, "kWh", "P1M", start=start)}, {}
    if sun_kwh:
        columns["pv"] = profile(sun_kwh, "kWh", "P1M", start=start)
        plant = {"solar": {"power": "pv"}, "pv_kw": 10}
    return billed(columns, grid=grid, **plant).months


def totals(*arguments, **grid):
    return pytest.approx([month.total for month in months(*arguments, **grid)])


def test_energy_climbs_the_tiers_again_in_each_month():
    assert totals([50, 250], import_price=BLOCKS) == [5, 10 + 45]


def test_tiers_a_day_and_a_kw():
    daily = {"tiers": [{"up_to": 2, "price": 0.1}, {"price": 0.3}], "unit": "day"}
    assert totals([100, 100], import_price=daily) == [6.2 + 38 * 0.3, 5.6 + 44 * 0.3]
    assert totals([2 * JANUARY_HOURS], import_price=BLOCKS | {"unit": "kw"}) == [20 + 1288 * 0.3]


def test_periods_share_the_tiers_by_their_energy():
    dear = {"tiers": [{"up_to": 100, "price": 0.2}, {"price": 1}]}
    price = {"default": BLOCKS, "periods": [{"start": "18:00", "price": dear}]}
    (month,) = billed(
        {"load": [200 / JANUARY_HOURS] * JANUARY_HOURS}, grid={"import_price": price}
    ).months
    assert month.energy == pytest.approx(0.75 * (10 + 30) + 0.25 * (20 + 100))


def test_each_demand_charge_falls_on_the_peak_of_its_own_hours():
    charges = [
        {"price": 5, "start": "02:00", "end": "04:00"},
        {"price": {"tiers": [{"up_to": 6, "price": 1}, {"price": 2}]}, "months": [1]},
        {"price": 100, "months": [7]},
        {"price": 100, "weekdays": ["sun"]},
    ]
    grid = {"import_price": 0, "demand_charge_per_kw": 10, "demand_charges": charges}
    found = billed({"load": [1, 8, 3, 2]}, grid=grid)
    assert (found.months[0].flat_demand, found.months[0].tou_demand) == (80 + 6 + 4, 15)
    assert (found.months[0].month, found.months[0].peak_kw, found.total) == ("2024-01", 8, 105)
    assert codes(found) == ["partial_month"]


def test_a_ratchet_holds_demand_up_for_as_long_as_it_looks_back():
    def demand(**ratchet):
        grid = {"import_price": 0, "demand_charge_per_kw": 1, "ratchet": {"share": 0.8} | ratchet}
        found = billed({"load": profile([10, 2, 9, 1, 1, 1], frequency="P1M")}, grid=grid)
        return pytest.approx([month.flat_demand for month in found.months])

    assert demand() == [10, 8, 9, 8, 8, 8]
    assert demand(months_back=2) == [10, 8, 9, 7.2, 7.2, 1]
    assert demand(months=[3]) == [10, 2, 9, 7.2, 7.2, 7.2]


def test_fixed_and_minimum_charges():
    grid = {"import_price": 1, "fixed_charge_per_month": 4, "fixed_charge_per_day": 12 / 365}
    low, high = months([10, 50], **grid, minimum_charge_per_month=20)
    assert (low.fixed, low.minimum, low.total, high.minimum) == pytest.approx((5, 5, 20, 0))
    assert totals([10] * 12, import_price=1, minimum_charge_per_year=200) == [10] * 11 + [90]


def test_a_part_of_a_month_pays_its_part_of_the_fixed_charge_and_gets_its_part_of_the_tier():
    day = profile([10], "kWh", "P1D", start="2024-04-01")
    (month,) = billed(
        {"load": day}, grid={"import_price": BLOCKS, "fixed_charge_per_month": 30}
    ).months
    assert (month.days, month.fixed, month.energy) == pytest.approx((1, 1, 1 / 3 + 2))


def test_net_metering_carries_a_credit_until_december_and_then_pays_it_out():
    flows = [100] * 4, [160, 80, 110, 0]
    grid = {"import_price": 1, "net_metering": True}
    assert totals(*flows, **grid) == [0, 0, 0, 50]
    assert totals(*flows, start="2023-10-01", **grid, export_price=0.1) == [0, 0, -5, 100]
    assert totals(*flows, import_price=1, export_price=0.1) == [-6, 20, -1, 100]


def test_a_credit_passes_to_the_period_that_takes_over_its_hours():
    seasons = {"default": 1, "periods": [{"price": 2, "months": [2]}]}
    assert totals([100, 100], [130, 0], import_price=seasons, net_metering=True) == [0, 140]


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ({}, "exactly one of import_price and urdb"),
        (
            {
                "import_price": {
                    "tiers": [{"up_to": 5, "price": 1}, {"up_to": 2, "price": 1}, {"price": 1}]
                }
            },
            "out of order: up_to runs 5, 2, none",
        ),
        ({"import_price": {"tiers": [{"price": 1}, {"price": 2}]}}, "out of order"),
        ({"import_price": {"tiers": [{"up_to": 5, "price": 1}]}}, "last tier"),
        ({"import_price": BLOCKS | {"unit": "therm"}}, "'month', 'day' or 'kw'"),
        ({"import_price": 1, "export_price": BLOCKS}, "no tiers"),
        ({"import_price": "spot", "net_metering": True}, "net_metering needs"),
        ({"import_price": 1, "demand_charges": [{"price": -1}]}, "0 or more"),
    ],
)
def test_a_tariff_that_cannot_be_billed_is_refused(grid, cause):
    with pytest.raises(ValidationError, match=cause):
        billed({"load": [1]}, grid=grid)
