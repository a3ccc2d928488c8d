import numpy as np
import pytest

from tests import synthetic
from tests.service.steps import assert_problem, create_model, create_series, upload

END = "2024-04-08T01:00:00+02:00"


def test_every_method_shows_the_schema_of_its_parameters(api):
    methods = {one["name"]: one for one in api.json("GET", "/v1/methods")["items"]}
    assert "period" in methods["seasonal_naive"]["params"]["properties"]
    assert methods["linear"]["future_covariates"] is True


@pytest.mark.parametrize(
    ("fields", "code", "word"),
    [
        ({"method": "prophet"}, "unknown_method", "seasonal_naive"),
        ({"target": "laod"}, "unknown_column", "'load'"),
        ({"params": {"perod": 24}}, "invalid_params", "perod"),
        ({"params": {"period": 0}}, "invalid_params", "period"),
        ({"future_covariates": ["temp"]}, "unsupported_covariates", "future_covariates"),
        ({"method": "linear", "future_covariates": ["LOAD"]}, "duplicate_column", "load"),
        ({"horizon": 0}, "invalid_request", "horizon"),
        ({"horizon": True}, "invalid_request", "horizon"),
        ({"quantiles": [1.5]}, "invalid_request", "quantiles"),
    ],
)
def test_a_bad_model_is_refused(api, site, fields, code, word):
    body = {
        "name": site,
        "series": site,
        "target": "load",
        "method": "seasonal_naive",
        "horizon": 4,
    }
    assert_problem(api.post("/v1/models", json=body | fields), 422, code, word)


def test_a_model_is_trained_explained_and_forecast(api, site):
    model = create_model(
        api, site, method="linear", past_covariates=["wind"], future_covariates=["temp"]
    )
    assert_problem(api.post(f"{model}/forecasts"), 409, "not_trained")
    accepted = api.post(f"{model}/trainings")
    assert accepted.status_code == 202
    job = api.json("GET", accepted.headers["location"] + "?wait=100")
    assert (job["status"], job["progress"], job["attempts"]) == ("succeeded", 1, 1)

    version = api.json("GET", job["result_url"])
    assert (version["version"], version["end"], version["readings"]) == (1, END, 35 * 24)
    assert api.json("GET", f"{model}/versions/1/explanation")["method"] == "linear"
    metrics = api.json("GET", f"{model}/metrics")
    assert metrics["validation"]["skill"] > 0.3 and metrics["live"] is None
    assert [one["lead"] for one in metrics["validation_by_lead"]] == list(range(1, 25))

    created = api.post(f"{model}/forecasts")
    forecast = created.json()
    assert created.status_code == 201 and forecast["origin"] == forecast["timestamps"][0] == END
    assert np.abs(forecast["point"] - synthetic.site(36).target[-24:]).mean() < 4
    assert (np.diff(list(forecast["quantiles"].values()), axis=0) >= 0).all()
    for path in (created.headers["location"], f"{model}/forecasts/latest"):
        assert api.json("GET", path) == forecast
    table = api.get(created.headers["location"], headers={"Accept": "text/csv"}).text.splitlines()
    assert table[0] == "timestamp,point,q0.1,q0.5,q0.9" and len(table) == 25

    late = {"origin": "2024-04-08T07:00"}
    assert_problem(api.post(f"{model}/forecasts", json=late), 422, "covariate_too_short", "temp")
    assert api.json("POST", f"{model}/forecasts", late | {"fallback": True})["warnings"]
    assert len(api.json("GET", f"{model}/forecasts")["items"]) == 2

    api.json("GET", created.headers["location"])
    api.json("DELETE", model)
    assert api.get(created.headers["location"]).status_code == 404


def test_a_forecast_follows_new_readings_without_retraining(api, site):
    model = create_model(api, site, horizon=2, params={"period": 2})
    api.result(f"{model}/trainings")
    upload(api, site, END, load=[7, 8])
    assert api.json("POST", f"{model}/forecasts")["point"] == [7, 8]
    api.json("PATCH", f"/v1/series/{site}", {"columns": {"load": {"min": 7.5}}})
    assert api.json("POST", f"{model}/forecasts")["point"] == [7.5, 8]
    assert api.json("POST", f"{model}/forecasts", {"origin": END})["point"] != [7.5, 8]
    early = api.json("POST", f"{model}/forecasts", {"origin": "2024-04-01"})
    assert "in sample" in early["warnings"][0]
    assert_problem(
        api.post(f"{model}/forecasts", json={"origin": "2024-04-08T01:10"}), 422, "off_grid"
    )


def test_too_little_history_fails_the_job_with_its_cause(api, site):
    model = create_model(api, site)
    job = api.ended(api.json("POST", f"{model}/trainings", {"end": "2024-03-04T10:00"}))
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert job["error"]["code"] == "too_little_history" and "10 readings" in job["error"]["detail"]
    assert api.json("GET", f"{model}/versions")["items"] == []


def test_covariates_come_from_series_with_other_steps(api, name):
    random = np.random.default_rng(0)
    quarters, days = random.normal(size=(41 * 24, 4)), random.normal(size=41)
    load = 50 + 5 * quarters.mean(axis=1) + 3 * np.repeat(days, 24)
    for series, frequency, column in (
        (name, "PT1H", {"load": load[:-24]}),
        (f"{name}-fine", "PT15M", {"x": quarters.ravel()}),
        (f"{name}-coarse", "P1D", {"x": days}),
    ):
        create_series(api, series, frequency, "UTC")
        upload(api, series, "2024-01-01", **column)
    covariates = [{"series": f"{name}-{kind}", "column": "x"} for kind in ("fine", "coarse")]
    model = create_model(api, name, method="linear", future_covariates=covariates)
    api.result(f"{model}/trainings")
    assert np.abs(api.json("POST", f"{model}/forecasts")["point"] - load[-24:]).mean() < 1

    leaky = {"future_covariates": [], "past_covariates": covariates}
    assert_problem(api.patch(model, json=leaky), 422, "frequency_mismatch")


def test_a_monthly_series_is_forecast_on_the_local_calendar(api, name):
    create_series(api, name, "P1M")
    upload(api, name, "2019-03-01", load=np.tile(np.arange(12.0), 5))
    model = create_model(api, name, horizon=2)
    api.result(f"{model}/trainings")
    forecast = api.json("POST", f"{model}/forecasts")
    assert forecast["timestamps"] == ["2024-03-01T00:00:00+01:00", "2024-04-01T00:00:00+02:00"]
    assert forecast["point"] == [0, 1]


def test_a_backtest_scores_its_predictions_and_touches_no_version(api, site):
    model = create_model(api, site, params={"period": 24})
    backtest = api.result(f"{model}/backtests", {"start": "2024-04-01", "end": "2024-04-03T12:00"})
    table = api.json("GET", f"/v1/backtests/{backtest['id']}/predictions")
    assert len(table["timestamps"]) == len(table["quantiles"]["0.9"]) == 60
    assert table["origins"][24] == table["timestamps"][24] == "2024-04-02T00:00:00+02:00"
    assert table["point"][24:48] == table["actual"][:24]
    errors = np.abs(np.subtract(table["point"], table["actual"]))
    assert backtest["metrics"]["mae"] == pytest.approx(errors.mean())
    assert backtest["by_lead"][0]["mae"] == pytest.approx(errors[::24].mean())
    assert api.json("GET", model)["latest_version"] is None


def test_a_training_may_go_on_to_a_forecast(api, site):
    path, jobs = create_model(api, site), f"/v1/jobs?model={site}&kind=forecast"
    api.result(f"{path}/trainings")
    assert api.json("GET", jobs)["items"] == []
    api.result(f"{path}/trainings", {"forecast": True})
    job = api.ended(*api.json("GET", jobs)["items"])
    current = api.json("GET", f"{path}/forecasts/current")
    assert job["result_url"].endswith(current["id"])
    assert current["origin"] == api.json("GET", f"/v1/series/{site}")["columns"]["load"]["end"]


@pytest.mark.parametrize("kind", ["series", "models"])
def test_a_list_is_searched_by_a_part_of_the_name(api, name, kind):
    for ending in ("_a", "-a"):
        create_series(api, name + ending, columns={"load": {}})
        create_model(api, name + ending)
    found = api.json("GET", f"/v1/{kind}", params={"search": f"{name[1:]}_A"})["items"]
    assert [one["name"] for one in found] == [f"{name}_a"]
