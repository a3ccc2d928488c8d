"""The baseline for real fleets: one untuned LightGBM for all members, as a user might write it.

It knows each member by its number, and forecasts the departure from the last week's mean.
"""

import holidays
import lightgbm
import numpy as np
import pandas as pd

_DAY, _WEEK = 24, 168
_SETTINGS = {
    "objective": "l1",
    "learning_rate": 0.08,
    "num_leaves": 63,
    "max_bin": 127,
    "bagging_fraction": 0.3,
    "bagging_freq": 1,
    "feature_fraction": 0.7,
    "num_threads": 1,
    "force_col_wise": True,
    "verbose": -1,
}
_TREES = 300


def forecast(
    readings: pd.DataFrame, weather: pd.DataFrame, trained: int, calendar: holidays.HolidayBase
) -> pd.DataFrame:
    """One fit on the first `trained` hours, and then a forecast of each 24 hours after them."""
    history = readings.iloc[:trained]
    sizes = history.abs()
    scale = sizes.clip(upper=sizes.quantile(0.9), axis=1).mean()
    filled = scaled = readings / scale
    for hours in (_WEEK, _DAY):
        filled = filled.fillna(scaled.shift(hours))
    filled = filled.ffill().fillna(1.0)
    usual, leads = _earlier_mean(filled, _DAY, 7), (np.arange(len(filled)) - trained) % _DAY

    hours, members = filled.shape
    table = np.column_stack(
        [np.arange(members).repeat(hours)]
        + [one.to_numpy().ravel("F") for one in _of_members(filled, usual, leads)]
        + [np.tile(one, members) for one in _of_all(weather, leads, calendar)]
    ).astype(np.float32)
    target = (scaled - usual).to_numpy().ravel("F")
    is_tested = np.tile(np.arange(hours) >= trained, members)
    learned = ~is_tested & np.isfinite(target)
    examples = lightgbm.Dataset(table[learned], target[learned], categorical_feature=[0])
    departures = lightgbm.train(_SETTINGS, examples, _TREES).predict(table[is_tested])
    made = scale * (usual.iloc[trained:] + np.reshape(departures, (-1, members), order="F"))
    return made.mask((made < 0) & (history.min() >= 0), 0)


def _of_members(filled: pd.DataFrame, usual: pd.DataFrame, leads: np.ndarray) -> list[pd.DataFrame]:
    guesses = [filled.shift(hours) for hours in (24, 25, 48, 72, 144, _WEEK, 2 * _WEEK)]
    guesses += [_earlier_mean(filled, _DAY, 28), _earlier_mean(filled, _WEEK, 4)]
    guesses.append(filled.shift(_DAY).rolling(_DAY).mean())
    last_known = (np.arange(len(filled)) - leads - 1).clip(0)
    lately = [(filled - usual).rolling(hours).mean().iloc[last_known] for hours in (1, 4, _DAY)]
    return [*(guess - usual for guess in guesses), usual, *lately]


def _of_all(weather: pd.DataFrame, leads: np.ndarray, calendar: holidays.HolidayBase) -> list:
    times = weather.index
    holiday = pd.Series([date in calendar for date in times.date], dtype=float)
    columns = [leads, times.hour, times.day_of_week, times.day_of_year]
    columns += [holiday, holiday.shift(_DAY)]
    for name in weather:
        values = weather[name]
        columns += [values, values.diff(_DAY), values - _earlier_mean(values, _DAY, 7)]
        columns += [values.rolling(hours).mean() for hours in (6, _DAY)]
    return columns


def _earlier_mean(values: pd.DataFrame, apart: int, count: int) -> pd.DataFrame:
    return sum(values.shift(apart * back) for back in range(1, count + 1)) / count
