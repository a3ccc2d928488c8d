"""Steps that many tests of the service take."""

from tests import synthetic
from wattcast.arrays import to_json


def upload(api, series, start, **columns):
    body = {"start": start, "values": to_json(columns)}
    return api.json("POST", f"/v1/series/{series}/observations", body)


def create_series(api, name, frequency="PT1H", timezone="Europe/Berlin", **fields):
    body = {"name": name, "frequency": frequency, "timezone": timezone, **fields}
    return api.json("POST", "/v1/series", body)


def upload_site(api, name, days=35):
    data, steps = synthetic.site(days + 1), 24 * days
    create_series(api, name)
    upload(api, name, data.label(0), load=data.target[:steps], wind=data.past["wind"][:steps])
    upload(api, name, data.label(0), temp=data.future["temp"])


def create_model(api, name, **fields):
    """Of the series with the same name; gives the model's path."""
    defaults = {"series": name, "target": "load", "method": "seasonal_naive", "horizon": 24}
    api.json("POST", "/v1/models", {"name": name, **defaults, **fields})
    return f"/v1/models/{name}"


def assert_problem(response, status, code=None, *words):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert code in (None, problem["code"]), problem
    assert all(word in problem["detail"] for word in words), problem
