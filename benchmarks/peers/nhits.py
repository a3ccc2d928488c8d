"""neuralforecast's NHITS on one thread: trained once, then backtested. CPU seconds and MAE."""

import json
import sys
import time

import pandas as pd
import torch
from neuralforecast import NeuralForecast
from neuralforecast.models import NHITS

request = json.loads(sys.argv[1])
torch.set_num_threads(1)
horizon, table = request["horizon"], pd.read_csv(request["file"])
frame = table[request["future"]].assign(unique_id=0, ds=table.index, y=table[request["target"]])
model = NHITS(
    h=horizon,
    input_size=request["lookback"],
    futr_exog_list=request["future"],
    max_steps=request["steps"],
    scaler_type="robust",
    accelerator="cpu",
    enable_progress_bar=False,
    enable_model_summary=False,
    enable_checkpointing=False,
    logger=False,
)

began = time.process_time()
windows = (len(frame) - request["test_row"]) // horizon
forecasts = NeuralForecast([model], freq=1).cross_validation(
    frame, n_windows=windows, step_size=horizon
)
seconds = time.process_time() - began
print(json.dumps({"seconds": seconds, "mae": (forecasts["NHITS"] - forecasts["y"]).abs().mean()}))
