from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.sizing.sites import household, profile, site
from wattcast.errors import InputError, LimitError
from wattcast.series.place import Place

WEATHER = {"ghi": "ghi", "temperature": "temp"}


def refusal(columns, **request):
    with pytest.raises(InputError) as caught:
        site(columns, **request)
    return caught.value.code, str(caught.value)


def test_yield_matches_the_taipei_study():
    table = pd.read_csv(Path(__file__).parents[2] / "data" / "taipei_pv_yield.csv")
    columns = {"load": table.load_kw, "ghi": table.ghi_wm2, "temp": table.temp_c}
    found = site(columns, solar=WEATHER).yield_kw_per_kwp
    assert found == pytest.approx(table.yield_kwh_per_kwp.to_numpy(), abs=1e-7)


def test_the_yield_constants_can_be_set():
    solar = WEATHER | {"losses": 0.1, "temperature_coefficient": 0.004}
    found = site({"load": [1], "ghi": [500], "temp": [35]}, solar=solar)
    assert found.yield_kw_per_kwp == pytest.approx(0.9 * 0.5 * 0.96)


def test_tilt_towards_the_winter_sun_gains_and_azimuth_moves_the_peak():
    ghi = np.zeros(24)
    ghi[8:16] = [90, 230, 340, 400, 400, 340, 230, 90]
    columns = {"load": np.ones(24), "ghi": profile(ghi, place=Place(latitude=45, longitude=0))}

    def output(**panels):
        return site(columns, solar={"ghi": "ghi", **panels}).yield_kw_per_kwp

    flat, east = output(), output(tilt=40, azimuth=90)
    assert output(tilt=0) == pytest.approx(flat, rel=1e-3)
    assert output(tilt=40).sum() > 1.5 * flat.sum() > 3 * output(tilt=40, azimuth=0).sum()
    assert east[:12].sum() > 2 * east[12:].sum()


def test_tilt_needs_a_position():
    columns = {"load": [1], "ghi": [500]}
    assert refusal(columns, solar={"ghi": "ghi", "tilt": 30})[0] == "missing_coordinates"


def test_metered_output_is_divided_by_its_rating():
    columns = {"load": [1], "pv": profile([2000], "W")}
    assert site(columns, solar={"power": "pv", "rated_kw": 4}).yield_kw_per_kwp == 0.5


def test_inputs_meet_on_the_finest_step_or_the_one_asked_for():
    columns = {"load": profile([1, 2, 3, 4], "kWh", "PT30M"), "sun": [0.2, 0.6]}
    fine, coarse = site(columns), site(columns, frequency="PT1H")
    assert fine.load_kw.tolist() == [2, 4, 6, 8]
    assert fine.yield_kw_per_kwp.tolist() == [0.2, 0.2, 0.6, 0.6]
    assert coarse.load_kw.tolist() == [3, 7]


def test_steps_out_of_phase_are_averaged():
    load = profile([1, 1], timezone="Asia/Kolkata", start="2024-01-01T06:00")
    found = site({"load": load, "sun": [0.2, 0.4, 0.8]})
    assert found.yield_kw_per_kwp == pytest.approx([0.3, 0.6])


def test_a_day_of_23_hours_keeps_its_energy():
    days = {"frequency": "P1D", "timezone": "Europe/Berlin", "start": "2024-03-30"}
    found = site({"load": profile([24, 23], "kWh", **days), "sun": profile([0.2, 0.2], **days)})
    assert found.step_hours.tolist() == [24, 23]
    assert found.load_kw.tolist() == [1, 1]
    assert "hide the swing" in found.warnings[0]


def test_only_the_overlap_is_used_and_that_is_said():
    found = site({"load": [1, 2, 3, 4], "sun": profile([0.5] * 9, start="2024-01-01T02:00")})
    assert found.load_kw.tolist() == [3, 4]
    assert "Only 2024-01-01T02:00:00+00:00 to 2024-01-01T04:00:00+00:00" in found.warnings[0]


def test_start_and_end_leave_out_bad_values():
    columns = {"load": [-5, 2, 3, np.nan, 4], "sun": [0.5] * 5}
    found = site(columns, start="2024-01-01T01:00", end="2024-01-01T03:00")
    assert (found.load_kw.tolist(), found.warnings) == ([2, 3], ())


def test_inputs_that_do_not_overlap_are_refused_with_their_spans():
    code, detail = refusal({"load": [1, 1], "sun": profile([0.5], start="2025-01-01")})
    assert code == "no_overlap"
    assert "load covers 2024-01-01" in detail and "solar.yield covers 2025-01-01" in detail


def test_negative_load_is_refused_unless_it_is_a_forecast():
    code, detail = refusal({"load": [1, -0.2], "sun": [0, 0]})
    assert code == "negative_load" and "-0.2 kW at 2024-01-01T01:00" in detail
    forecast = site({"load": profile([1, -0.2], is_forecast=True), "sun": [0, 0]})
    assert forecast.load_kw.tolist() == [1, 0]


def test_slightly_negative_pv_is_clipped_with_a_warning():
    found = site({"load": [1, 1], "sun": [-0.003, 0.5]})
    assert found.yield_kw_per_kwp.tolist() == [0, 0.5]
    assert "clipped" in found.warnings[0]


@pytest.mark.parametrize(
    ("solar", "sun_factor", "temperature"),
    [
        ({"ghi": "sun"}, 1, 20),
        ({"ghi": "sun"}, 3.6e6, 20),
        ({"yield": "sun"}, 1000, 20),
        ({"yield": "sun"}, -1, 20),
        ({"ghi": "sun", "temperature": "temp"}, 1000, 293),
    ],
)
def test_values_in_the_wrong_unit_are_refused(solar, sun_factor, temperature):
    columns = household(2)
    columns |= {"sun": columns["sun"] * sun_factor, "temp": [temperature] * 48}
    code, detail = refusal(columns, solar=solar)
    assert code == "implausible_values" and "unit" in detail


def test_a_short_gap_is_interpolated_with_a_warning():
    found = site({"load": [1, np.nan, np.nan, 4], "sun": [0] * 4})
    assert found.load_kw.tolist() == [1, 2, 3, 4]
    assert "gaps in 2 of 4 steps" in found.warnings[0]


def test_a_lost_noon_takes_the_shape_of_the_days_around_it():
    columns = household(3)
    sun = columns["sun"].copy()
    columns["sun"][33:39] = np.nan
    assert site(columns).yield_kw_per_kwp[33:39] == pytest.approx((sun[9:15] + sun[57:63]) / 2)


def test_a_long_gap_is_refused_unless_allowed():
    columns = household(4)
    columns["load"][24:54] = np.nan
    code, detail = refusal(columns)
    assert code == "gap_too_long" and "30 hours from 2024-01-02T00:00" in detail
    assert np.isfinite(site(columns, max_gap_hours=30).load_kw).all()


def test_too_many_steps_are_refused():
    with pytest.raises(LimitError, match="1,728,000 steps"):
        site(household(20), frequency="PT1S")


def prices(periods, steps, **clock):
    columns = {"load": profile(np.ones(steps), **clock)}
    grid = {"import_price": {"default": 1, "periods": periods}}
    return site(columns, solar=None, grid=grid).tariff.import_price


def test_time_of_use_follows_the_local_clock_through_its_change():
    evening = [{"start": "17:00", "end": "19:00", "price": 3}]
    found = prices(evening, 47, timezone="Europe/Berlin", start="2024-03-30")
    assert np.flatnonzero(found > 2).tolist() == [17, 18, 24 + 16, 24 + 17]


def test_periods_wrap_midnight_split_steps_and_give_way_to_earlier_ones():
    periods = [
        {"weekdays": ["sat"], "months": [1], "price": 5},
        {"months": [2], "price": 9},
        {"start": "22:30", "end": "02:00", "price": 0},
    ]
    friday, saturday = prices(periods, 48, start="2024-01-05").reshape(2, 24)
    assert friday == pytest.approx([0, 0, *[1] * 20, 0.5, 0])
    assert saturday == pytest.approx(5)


@pytest.mark.parametrize(("days", "years"), [(365, 1), (366, 1), (731, 2), (73, 0.2)])
def test_a_leap_year_counts_as_one_year(days, years):
    assert site(household(days)).years == years
