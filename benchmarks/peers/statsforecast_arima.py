"""statsforecast's ARIMA or AutoARIMA on each of some series: CPU seconds and one-step errors."""

import json
import sys
import time
import warnings

import numpy as np
from statsforecast.models import ARIMA, AutoARIMA

MODELS = {
    "fixed": lambda: ARIMA((0, 1, 1), 7, (0, 1, 1), method="CSS"),
    "search": lambda: AutoARIMA(season_length=7),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    request = json.loads(sys.argv[1])
    series, trained, build = np.load(request["file"]), request["trained"], MODELS[request["model"]]
    build().fit(series[0, :60])  # warm
    times = []
    for _ in range(request["repeats"]):
        start = time.process_time()
        fits = [build().fit(one[:trained]) for one in series]
        times.append(time.process_time() - start)
    errors = [
        (one - fit.forward(one, h=1, fitted=True)["fitted"])[trained:]
        for fit, one in zip(fits, series, strict=True)
    ]
    print(json.dumps({"seconds": min(times), "mae": float(np.abs(errors).mean())}))
