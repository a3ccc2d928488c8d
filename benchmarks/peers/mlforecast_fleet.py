"""mlforecast in memory: one LightGBM for all feeders, with conformal bands."""

import json
import sys
import time
from statistics import median

import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.target_transforms import LocalStandardScaler
from mlforecast.utils import PredictionIntervals

request = json.loads(sys.argv[1])
wide = pd.read_parquet(request["file"]).tz_localize(None).rename_axis("ds").reset_index()
table = wide.melt(["ds", "temp_f"], var_name="unique_id", value_name="y")
origins = pd.date_range(request["start"], wide["ds"].max(), freq="D")
model = MLForecast(
    LGBMRegressor(n_estimators=300, n_jobs=2, random_state=0, verbosity=-1),
    freq="h",
    lags=[1, 2, 24, 48, 168],
    date_features=["hour", "dayofweek"],
    target_transforms=[LocalStandardScaler()],
)
history, began = table[table["ds"] < origins[0]], time.perf_counter()
model.fit(history, static_features=[], prediction_intervals=PredictionIntervals(2, h=24))
train_seconds, seconds = time.perf_counter() - began, []
for origin in origins:
    day = table[table["ds"].between(origin, origin + pd.Timedelta(hours=23))]
    began = time.perf_counter()
    model.predict(24, X_df=day.drop(columns="y"), level=[80])
    seconds.append(time.perf_counter() - began)
    model.update(day)
print(json.dumps({"train_seconds": train_seconds, "forecast_seconds": median(seconds)}))
