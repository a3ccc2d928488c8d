from datetime import UTC, datetime, timedelta

import pytest

from benchmarks.file_samples import START, entsoe, entsoe_series
from tests.reading.files import read, refusal, times, values

FOUR = START + timedelta(hours=4)


@pytest.mark.parametrize(("curve", "expected"), [("A01", [5, 7]), ("A03", [5, 5, 7, 7])])
def test_a_missing_position_is_a_gap_unless_the_curve_holds_on(curve, expected):
    series = entsoe_series({1: 5, 3: 7}, end=FOUR, fields=f"<curveType>{curve}</curveType>")
    assert values(read(entsoe(series))) == {"value": expected}


def test_production_types_and_their_consumption_are_columns():
    def of(kind, side, value):
        zone = f"<{side}BiddingZone_Domain.mRID>10YX</{side}BiddingZone_Domain.mRID>"
        fields = f"{zone}<MktPSRType><psrType>{kind}</psrType></MktPSRType>"
        return entsoe_series({1: value}, fields=fields)

    readings = read(entsoe(of("B16", "in", 1), of("B10", "in", 2), of("B10", "out", 3)))
    storage = "Hydro Pumped Storage"
    assert values(readings) == {"Solar": [1], storage: [2], f"{storage} consumption": [3]}
    assert set(readings.how.units.values()) == {"MW"}


def test_a_price_that_changes_its_resolution_is_repeated_in_the_finer_steps():
    unit = "<currency_Unit.name>EUR</currency_Unit.name>"
    price = {
        "of": "price.amount",
        "fields": f"{unit}<price_Measure_Unit.name>MWH</price_Measure_Unit.name>",
    }
    later = entsoe_series(
        {1: 1, 2: 2}, start=START + timedelta(hours=1), resolution="PT30M", **price
    )
    readings = read(entsoe(entsoe_series({1: -9.5}, **price), later), None)
    assert (values(readings), readings.how.units) == (
        {"value": [-9.5, -9.5, 1, 2]},
        {"value": "EUR/MWh"},
    )


@pytest.mark.parametrize(("resolution", "second"), [("P1D", "2024-03-31"), ("P1M", "2024-03-31")])
def test_days_and_months_follow_the_local_clock_over_its_change(resolution, second):
    start = datetime(2024, *{"P1D": (3, 30), "P1M": (2, 29)}[resolution], 23, tzinfo=UTC)
    end = datetime(2024, 4, {"P1D": 1, "P1M": 30}[resolution], 22, tzinfo=UTC)
    content = entsoe(entsoe_series({1: 1, 2: 2}, start=start, end=end, resolution=resolution))
    readings = read(content, None)
    assert (times(readings)[1], str(readings.grid.frequency)) == (f"{second}T22:00", resolution)


def test_the_platforms_own_refusal_is_passed_on():
    reason = "<Reason><code>999</code><text>No matching data found</text></Reason>"
    content = f"<Acknowledgement_MarketDocument>{reason}</Acknowledgement_MarketDocument>"
    assert "No matching data" in refusal("no_readings", content)


def test_a_few_points_cannot_stand_for_millions():
    end = START + timedelta(days=40_000)
    fields = "<curveType>A03</curveType>"
    refusal("too_large", entsoe(entsoe_series({1: 1}, end=end, resolution="PT1M", fields=fields)))
