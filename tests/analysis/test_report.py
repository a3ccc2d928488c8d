import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.methods.box_jenkins.generated import arma, plain
from tests.synthetic import dataset, site
from wattcast.analysis.report import AnalysisOptions, analyse
from wattcast.arrays import to_json
from wattcast.errors import InputError
from wattcast.statistics.correlation import acf


def analysed(data, **options):
    return analyse(data, AnalysisOptions(**options))


def test_the_summary_follows_the_local_calendar():
    data = site().keeping([])
    data.target[5] = np.nan
    summary, clock = analysed(data).summary, data.calendar
    assert (summary.overall.count, summary.missing) == (839, 1)
    assert summary.overall.std == approx(np.nanstd(data.target, ddof=1))
    assert summary.by_time_of_day["13:00"].mean == approx(data.target[clock.slot == 13].mean())
    assert summary.by_time_of_day["02:00"].count == 34  # one night skips it
    assert summary.by_weekday["Sun"].max == data.target[clock.weekday == 6].max()
    assert list(summary.by_month) == ["Mar", "Apr"]


def test_steps_of_seconds_are_summed_up_by_the_hour():
    assert list(analysed(dataset(arma(4000), "PT1S")).summary.by_time_of_day) == ["00:00", "01:00"]


def test_prewhitening_shows_the_delay_that_plain_correlation_smears():
    x = arma(1000, {1: 0.9}, seed=1)
    y = np.r_[np.full(5, np.nan), 2 * x[:-5]] + 0.1 * arma(1000)
    found = analysed(plain(y, past={"x": x}), cross_lags=8)
    crossed = found.cross_correlations["x"]
    assert crossed.impulse_weights == approx([0, 0, 0, 0, 0, 2, 0, 0, 0], abs=0.2)
    assert crossed.model["order"] == [1, 0, 0]
    assert found.correlation_matrix.values[0][1] == approx(np.corrcoef(x[5:], y[5:])[0, 1])


def test_one_time_of_day_is_transformed_and_differenced_as_asked():
    data = site(70).keeping([])
    options = {"box_cox": 0, "difference": [1, 7], "lags": 9, "linearity_lag": [1, 7]}
    found = analysed(data, time_of_day="18:00", **options)
    daily = np.diff(np.log(data.target[data.calendar.slot == 18]))
    assert found.acf.values == approx(acf(daily[7:] - daily[:-7], 9).values)
    assert found.summary.overall.count == 70
    assert (found.linearity_lags, found.linearity.df[0]) == ([1, 7], 7)


def test_columns_with_nothing_to_correlate_are_named():
    flat, empty = np.ones(100), np.full(100, np.nan)
    found = analysed(plain(arma(100), past={"flat": flat, "empty": empty}), lags=80)
    assert found.cross_correlations == {} and found.box_cox is None
    assert [warning.split()[0] for warning in found.warnings] == ["Lags", "flat", "empty"]
    assert found.correlation_matrix.values[0] == [1, None, None]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "target",
    [
        np.zeros(100),
        np.full(100, 0.1),
        np.arange(100.0),
        np.tile([0, 1.0], 50),
        np.tile([1.0, np.nan, np.nan, 5], 25),
        np.r_[np.zeros(99), 1e15],
        arma(6),
    ],
)
def test_degenerate_columns_are_analysed_without_nan(target):
    data = dataset(target, "P1D")
    found = analysed(replace(data, past={"x": np.nan_to_num(target[::-1])}))
    assert np.isfinite([*found.acf.values, *found.pacf.values]).all()
    assert all(np.isfinite(one.impulse_weights).all() for one in found.cross_correlations.values())
    assert json.dumps(to_json(found), allow_nan=False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"time_of_day": "18:30"}, "no daily reading at 18:30"),
        ({"time_of_day": "18:00"}, "has 4 readings"),
        ({"difference": [98]}, "once differenced, has 2 readings"),
        ({"box_cox": 0}, "goes down to"),
    ],
)
def test_options_that_the_readings_cannot_meet_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        analysed(dataset(arma(100)), **options)
