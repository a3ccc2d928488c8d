"""CPU seconds of a training epoch of neuralforecast's LSTM or FEDformer, on one thread."""

import json
import sys
import time

import numpy as np
import pandas as pd
import torch
from neuralforecast import NeuralForecast
from neuralforecast.models import LSTM, FEDformer
from pytorch_lightning import Callback

request = json.loads(sys.argv[1])
torch.set_num_threads(1)
ends: list[float] = []


class Stopwatch(Callback):
    def on_train_batch_end(self, *_: object) -> None:
        ends.append(time.process_time())


shared = {
    "h": request["horizon"],
    "input_size": request["lookback"],
    "windows_batch_size": request["batch_size"],
    "max_steps": request["epochs"] * request["batches_per_epoch"],
    "scaler_type": "standard",
    "callbacks": [Stopwatch()],
    "accelerator": "cpu",
    "enable_progress_bar": False,
    "enable_model_summary": False,
    "enable_checkpointing": False,
    "logger": False,
}
if request["method"] == "lstm":
    model = LSTM(encoder_hidden_size=request["width"], encoder_n_layers=2, **shared)
else:
    model = FEDformer(
        hidden_size=request["width"],
        n_head=request["heads"],
        encoder_layers=request["encoder_layers"],
        decoder_layers=request["decoder_layers"],
        conv_hidden_size=request["feedforward"],
        modes=request["modes"],
        MovingAvg_window=request["moving_averages"][0],
        dropout=0.0,
        **shared,
    )

load = pd.read_csv(request["file"], nrows=request["rows"]).iloc[:, 1]
NeuralForecast([model], freq=1).fit(pd.DataFrame({"unique_id": 0, "ds": load.index, "y": load}))
epoch_ends = ends[request["batches_per_epoch"] - 1 :: request["batches_per_epoch"]]
weights = sum(weight.numel() * (1 + weight.is_complex()) for weight in model.parameters())
print(json.dumps({"epoch_seconds": float(np.median(np.diff(epoch_ends))), "weights": weights}))
