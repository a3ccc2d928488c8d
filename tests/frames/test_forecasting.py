import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import wattcast
from tests import synthetic
from wattcast.series.times import as_index

QUICK = {"method": "linear", "future_covariates": ["temp"]}


@pytest.fixture
def frame():
    data = synthetic.site()
    index = as_index(data.calendar.times, data.grid.zone)
    frame = pd.DataFrame({"load": data.target, "temp": data.future["temp"], "note": "text"}, index)
    return frame.assign(load=frame["load"].iloc[:-24])


def test_importing_wattcast_imports_nothing_slow():
    code = "import sys, wattcast; print(*{'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_forecast_follows_the_last_reading_with_the_clients_columns(frame):
    made = wattcast.forecast(frame, "load", horizon=24, **QUICK)
    assert list(made) == ["point", "q0.1", "q0.5", "q0.9"] and made.attrs["warnings"] == []
    assert (made.index == frame.index[-24:]).all() and str(made.index.tz) == "Europe/Berlin"
    assert np.abs(made["point"] - synthetic.site().target[-24:]).mean() < 3


def test_a_forecast_from_an_earlier_origin_is_trained_before_it(frame):
    origin = pd.Timestamp("2024-03-25", tz="Europe/Berlin")
    changed = frame.assign(load=frame["load"].where(frame.index < origin, 0))
    first, second = (
        wattcast.forecast(f, "load", 24, origin=origin, **QUICK) for f in (frame, changed)
    )
    pd.testing.assert_frame_equal(first, second)


def test_a_saved_model_forecasts_the_same_and_a_cut_file_is_refused(frame, tmp_path):
    model = wattcast.train(frame, "load", delivery={"issue_time": "10:00"}, unit="kW", **QUICK)
    model.save(path := tmp_path / "site.wattcast")
    tables, again = (
        one.issue(frame, as_of="2024-04-06T10:00") for one in (model, wattcast.load(path))
    )
    pd.testing.assert_frame_equal(tables.resample("P1D", "MWh"), again.resample("P1D", "MWh"))
    assert tables.paths(7).shape == (24, 7) and tables.peaks(0)["chance_above_limit"].tolist() == [
        1
    ]
    assert wattcast.load(path).metrics == model.metrics
    for content in (path.read_bytes()[:-99], b"", b"time,load"):
        path.write_bytes(content)
        with pytest.raises(wattcast.InputError, match="not a whole file"):
            wattcast.load(path)


def test_a_backtest_gives_its_forecasts_beside_the_readings(frame):
    test = wattcast.backtest(
        frame, "load", 24, start="2024-03-30", end="2024-04-02", every="P1D", **QUICK
    )
    assert test.frame["origin"].dt.hour.unique().tolist() == [0] and len(test.by_lead) == 24
    errors = test.frame["point"] - frame["load"][test.frame.index]
    assert test.metrics.mae == pytest.approx(errors.abs().mean())


def test_times_without_a_zone_are_on_the_clock_that_is_named(frame):
    naive = {"frame": frame.tz_localize(None), "timezone": "Europe/Berlin"}
    first, second = (
        wattcast.forecast(**f, target="load", horizon=3, **QUICK) for f in ({"frame": frame}, naive)
    )
    pd.testing.assert_frame_equal(first, second)


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda f: f.reset_index(), {}, "indexed by times"),
        (lambda f: pd.concat([f, f]), {}, "distinct times"),
        (lambda f: f, {"past_covariates": ["note"]}, "'note' holds"),
        (lambda f: f, {"future_covariates": ["sun"]}, "no column 'sun'"),
        (lambda f: f, {"future_covariates": ["load"]}, "named twice"),
        (lambda f: f, {"quantiles": [10, 90]}, "between 0 and 1"),
        (lambda f: f, {"country": "Atlantis"}, "ISO 3166"),
        (lambda f: f.assign(load=np.nan), {}, "0 readings"),
    ],
)
def test_bad_input_is_named(frame, change, options, cause):
    with pytest.raises(wattcast.InputError, match=cause):
        wattcast.forecast(change(frame), "load", 24, **options)
