"""mlforecast with LightGBM in eight usual set-ups, each trained once and run recursively."""

import json
import sys

import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean
from mlforecast.target_transforms import Differences

LEARNING_RATES = {100: 0.1, 300: 0.05}  # by the number of trees; the first is LightGBM's default

request = json.loads(sys.argv[1])
horizon, origins, table = request["horizon"], request["origins"], pd.read_csv(request["file"])
day = pd.Timedelta("P1D") // pd.Timedelta(request["frequency"])
# Steps are numbered, and the last horizon may pass the end of the file.
table = table.reindex(range(origins[-1] + horizon)).ffill()
local = pd.to_datetime(table["time"], unit="s", utc=True).dt.tz_convert(request["timezone"]).dt
frame = table[request["future"]].assign(
    ds=table.index,
    y=table["target"],
    minute=60 * local.hour + local.minute,
    weekday=local.weekday,
    day_of_year=local.day_of_year,
)


def windows(first: int, stop: int) -> pd.DataFrame:
    """The rows around each origin as a series of their own, so that one call forecasts all."""
    rows = np.add.outer(origins, np.arange(first, stop)).ravel()
    return frame.iloc[rows].assign(unique_id=np.repeat(origins, stop - first))


def forecast(lags: set[int], differences: list[int], trees: int) -> list[list[float]]:
    model = MLForecast(
        LGBMRegressor(
            n_estimators=trees,
            learning_rate=LEARNING_RATES[trees],
            n_jobs=1,
            random_state=0,
            verbosity=-1,
        ),
        freq=1,
        lags=sorted(lags),
        lag_transforms={day: [RollingMean(7 * day)]},
        target_transforms=[Differences(differences)] if differences else None,
    )
    model.fit(frame[: origins[0]].assign(unique_id=0), static_features=[])
    ahead = windows(0, horizon).drop(columns="y")
    forecasts = model.predict(horizon, new_df=windows(-10 * day, 0), X_df=ahead)
    point = forecasts.sort_values(["unique_id", "ds"])["LGBMRegressor"].to_numpy()
    return point.reshape(-1, horizon).tolist()


whole_days = {day, 2 * day, 7 * day}
forecasts = {
    f"{lag_name}, {target_name}, {trees} trees": forecast(lags, differences, trees)
    for lag_name, lags in (("daily lags", whole_days), ("recent lags too", whole_days | {1, 2, 3}))
    for target_name, differences in (("level", []), ("daily change", [day]))
    for trees in LEARNING_RATES
}
print(json.dumps(forecasts))
