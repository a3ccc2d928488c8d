from importlib.resources import files

import numpy as np
import pandas as pd

from tests.service.steps import create_model, create_series


def test_haimis_set_up_forecasts_the_eighth_friday(api, name):
    with (files("service") / "sample" / "pekanbaru_fridays.csv").open() as file:
        table = pd.read_csv(file)
    known, actual = table[:-24], table["load_mw"].to_numpy()[-24:]
    create_series(api, name, timezone="Asia/Jakarta")
    readings = {"timestamps": list(known["timestamp"]), "values": {"load": list(known["load_mw"])}}
    api.json("POST", f"/v1/series/{name}/observations", readings)
    params = {"slots": "week", "lags": [1, 2], "partition": "fcm"}
    model = create_model(api, name, method="anfis", params=params)

    api.result(f"{model}/trainings", {})
    forecast = api.json("POST", f"{model}/forecasts", {"origin": "2008-03-21T00:00:00+07:00"})
    assert np.mean(np.abs(forecast["point"] - actual) / actual) < 0.1
    slots = api.json("GET", f"{model}/versions/1/explanation")["slots"]
    assert slots["Fri 19:00"]["rules"][0]["text"].startswith("If load[t-1] is ")
