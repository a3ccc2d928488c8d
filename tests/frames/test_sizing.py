import pandas as pd
import pytest

import wattcast
from tests.sizing.sites import household, sized
from wattcast.errors import InputError
from wattcast.frames.sizing import size

PLANT = {
    "solar": {"yield": "sun"},
    "pv": {"cost_per_kw": 1200},
    "battery": {"cost_per_kwh": 375},
    "reliability_limits": [],
}


def frame_of(timezone="Europe/Berlin", step="h"):
    return pd.DataFrame(
        household(), pd.date_range("2024-03-25", periods=240, freq=step, tz=timezone)
    )


@pytest.mark.parametrize("timezone", ["Europe/Berlin", "UTC", "+05:30"])
def test_a_frame_gives_the_plant_and_a_dispatch_on_its_own_times(timezone):
    frame = frame_of(timezone)
    found = size(frame, "load", **PLANT)
    assert found.total_cost == pytest.approx(sized(household())[0].total_cost, rel=1e-5)
    assert found.dispatch.index.equals(frame.index.as_unit("s")) and found.start == frame.index[0]
    assert len(size(frame, "load", **PLANT, start=frame.index[24]).dispatch) == 216


def test_energy_in_the_name_of_a_half_hourly_column_is_read_as_energy():
    frame = frame_of(step="30min").assign(load_kwh=lambda f: f["load"] / 2)
    found = size(frame, "load_kwh", **PLANT)
    assert found.dispatch["load_kw"].tolist() == pytest.approx(frame["load"].tolist())
    assert found.warnings[0].code == "unit_from_name"
    declared = size(frame, "load_kwh", **PLANT, units={"load_kwh": "kW"})
    assert declared.energy.load_kwh == pytest.approx(found.energy.load_kwh / 2)


def test_a_wrong_option_and_an_index_without_times_are_named():
    with pytest.raises(InputError, match="colour: unknown field"):
        size(frame_of(), "load", **PLANT, colour="red")
    with pytest.raises(InputError, match="indexed by times"):
        size(frame_of().reset_index(), "load", **PLANT)


def test_a_bill_has_a_row_for_each_local_month():
    frame = frame_of()
    table = wattcast.bill(frame, "load", grid={"import_price": 0.5})
    assert table.index.astype(str).tolist() == ["2024-03", "2024-04"]
    assert table["total"].tolist() == pytest.approx(
        (frame["load"].groupby(frame.index.month).sum() / 2).tolist()
    )


def test_a_backtests_frame_is_replayed_and_sized_on():
    frame = frame_of()
    tested = wattcast.backtest(frame, "load", 24, start="2024-04-01", method="seasonal_naive").frame
    grid = {"import_price": 0.2, "demand_charge_per_kw": 10}
    found = wattcast.replay(
        frame, "load", forecasts={"load": tested}, battery_kwh=9, grid=grid, paths=10
    )
    assert found.planned.bill.with_plant < found.load_following.bill.with_plant
    assert found.dispatches["planned"]["load_kw"].tolist() == frame["load"]["2024-04-01":].tolist()
    on_paths = size(frame, "load", **PLANT, forecasts={"load": tested}, paths=3)
    assert len(on_paths.years) == 3 and on_paths.on_readings.start == found.start.isoformat()
    with pytest.raises(InputError, match="frame` of a backtest"):
        wattcast.replay(frame, "load", forecasts={"load": frame})


def test_two_sizings_stand_side_by_side_with_what_makes_them_hard_to_compare():
    frame = pd.DataFrame({"load_kw": 2.0}, pd.date_range("2024-01-01", periods=48, freq="h"))
    asked = {"generator": {"cost_per_kw": 100, "cost_per_kwh": 1}, "reliability_limits": []}
    first = wattcast.size(frame, "load_kw", name="Two days", **asked)
    table = wattcast.compare_sizings(
        first, wattcast.size(frame, "load_kw", start="2024-01-02", **asked)
    )
    assert table.loc["total_cost"].tolist() == pytest.approx([296, 248, -48])
    assert (table.attrs["names"], list(table.attrs["settings"])) == (["Two days", None], ["start"])
    assert [warning.code for warning in table.attrs["warnings"]] == ["other_load"]
