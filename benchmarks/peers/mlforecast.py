"""mlforecast with LightGBM at its defaults, on one thread: trained once, then run recursively."""

import json
import sys
import time

import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean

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


model = MLForecast(
    LGBMRegressor(n_jobs=1, random_state=0, verbosity=-1),
    freq=1,
    lags=sorted({1, 2, 3, day, 2 * day, 7 * day}),
    lag_transforms={day: [RollingMean(7 * day)]},
)
began = time.process_time()
model.fit(frame[: origins[0]].assign(unique_id=0), static_features=[])
ahead = windows(0, horizon).drop(columns="y")
forecasts = model.predict(horizon, new_df=windows(-9 * day, 0), X_df=ahead)
point = forecasts.sort_values(["unique_id", "ds"])["LGBMRegressor"].to_numpy().reshape(-1, horizon)
print(json.dumps({"seconds": time.process_time() - began, "point": point.tolist()}))
