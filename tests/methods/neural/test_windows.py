from dataclasses import replace

import numpy as np
import pytest

from tests.synthetic import dataset
from wattcast.methods.neural.inputs.clock import calendar_inputs, cycles_covered
from wattcast.methods.neural.inputs.layout import WindowLayout
from wattcast.methods.neural.inputs.params import LstmParams
from wattcast.methods.neural.inputs.windows import Scaling, Windows
from wattcast.series.place import Place

ROWS = np.arange(100.0)


def counting_windows(filled=None, **params):
    """Unscaled: the target is the row's number, and the covariates are 1000 and 2000 more."""
    data = dataset(ROWS, future={"ahead": ROWS + 1000}, past={"behind": ROWS + 2000}, filled=filled)
    layout = WindowLayout.choose(data, LstmParams(calendar=False, **params), horizon=3)
    return Windows(data, layout, Scaling(np.zeros(3), np.ones(3)))


def test_a_window_is_its_lookback_less_its_level_in_patches():
    batch = counting_windows(lookback=3, patch=2).batch(np.array([50]))
    assert batch.level.tolist() == [48]
    assert batch.history[:, 0].tolist() == [
        [-1, -1, 1047, 1047, 2047, 2047],
        [0, 1, 1048, 1049, 2048, 2049],
    ]


def test_the_horizon_sees_future_covariates_yesterday_and_the_last_row():
    batch = counting_windows(lookback=25, patch=1).batch(np.array([50]))
    expected = [1052, 28 - 37, 1028, 2028, 49 - 37, 1049, 2049, 2 / 3]
    assert batch.ahead[2, 0].tolist() == pytest.approx(expected)


def test_filled_and_later_rows_are_never_scored():
    windows = counting_windows((ROWS >= 40) & (ROWS < 44), lookback=37)
    assert windows.origins(0, 46).tolist() == [37, 38, 39, 42, 43, 44, 45]
    _, seen = windows.targets(np.array([38, 44]), np.zeros(2), stop=46)
    assert seen.tolist() == [[True, True, False], [True, True, False]]


@pytest.mark.parametrize(
    ("frequency", "rows", "horizon", "lookback", "patch"),
    [
        ("PT30M", 30_000, 48, 336, 8),
        ("PT1H", 9000, 1, 24, 1),
        ("PT1H", 400, 24, 48, 2),
        ("P1M", 60, 12, 15, 1),
        ("PT1S", 400_000, 60, 120, 4),
    ],
)
def test_the_default_window_suits_the_series(frequency, rows, horizon, lookback, patch):
    layout = WindowLayout.choose(dataset(np.zeros(rows), frequency), LstmParams(), horizon)
    assert (layout.lookback, layout.patch) == (lookback, patch)


def test_the_calendar_holds_only_what_the_history_can_teach():
    assert cycles_covered(dataset(np.zeros(100))) == ["day"]
    years = dataset(np.zeros(731), "P1D")
    assert cycles_covered(years) == ["week", "year"]
    french = replace(years, place=Place("FR"))
    assert cycles_covered(french) == ["week", "days_off", "year"]
    assert calendar_inputs(french, ["holidays"])[:2, 0].tolist() == [1, 0]
