"""Weather scenarios and left-out periods, through the client, the library and the API."""

import numpy as np
import pandas as pd
import pytest

import wattcast
from tests.methods.generated_sites import heated_town
from tests.service.steps import assert_problem
from wattcast.series.times import as_index
from wattcast_client import Client

NAME, STRIKE = "long-range", ("2021-03-01", "2021-03-20")
MODEL = {"target": "load", "horizon": 31, "method": "linear", "future_covariates": ["temp"]}


def readings():
    data = heated_town(3)
    times = as_index(data.calendar.times, data.grid.zone)
    frame = pd.DataFrame({"load": data.target, "temp": data.future["temp"]}, times)
    frame.loc[STRIKE[0] : "2021-03-19", "load"] /= 2
    return frame[:"2022-11-30"]


@pytest.fixture(scope="module")
def client(service):
    with Client(str(service[0].base_url)) as client:
        client.series.create(NAME, frequency="P1D", timezone="UTC")
        client.series.upload(NAME, readings())
        yield client


def test_a_month_ahead_is_the_same_in_the_service_as_in_the_library(client, api):
    period = dict(zip(("start", "end"), STRIKE, strict=True))
    client.models.create(NAME, series=NAME, weather_scenarios={}, leave_out=[period], **MODEL)
    client.models.train(NAME).wait()
    made = client.forecasts.create(NAME)
    own = wattcast.forecast(readings(), weather_scenarios=True, leave_out=[STRIKE], **MODEL)
    np.testing.assert_allclose(made.frame["q0.9"], own["q0.9"], rtol=1e-5)
    month = api.json("GET", f"/v1/forecasts/{made.id}?frequency=P1M")["quantiles"]
    assert month["0.1"][0] < made.frame["point"].mean() < month["0.9"][0]
    assert api.json("PATCH", f"/v1/models/{NAME}", {"weather_scenarios": None})["leave_out"] == [
        period
    ]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"weather_scenarios": {}, "future_covariates": []}, "invalid_scenarios"),
        ({"weather_scenarios": {"years": 31}}, "invalid_request"),
        ({"leave_out": [{"start": "2021-03-20", "end": "2021-03-01"}]}, "empty_range"),
        ({"leave_out": [{"start": "spring", "end": "2021-03-01"}]}, "invalid_time"),
        ({"method": "quantile_regression"}, "unknown_method"),
    ],
)
def test_a_definition_that_cannot_be_trained_is_refused(client, api, fields, code):
    model = {"name": "refused", "series": NAME, **MODEL, **fields}
    assert_problem(api.post("/v1/models", json=model), 422, code)
