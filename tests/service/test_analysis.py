from pydantic import TypeAdapter
from pytest import approx

from service.api.analysis import ColumnAnalysis
from tests.service.steps import assert_problem, create_model, create_series, upload


def test_an_analyst_goes_from_the_analysis_to_an_explained_model(api, site):
    found = api.json("GET", f"/v1/series/{site}/analysis?column=LOAD&input=temp")
    assert TypeAdapter(ColumnAnalysis).validate_python(found).column == "load"
    assert found["suggested_differences"] == [24]
    assert found["correlation_matrix"]["columns"] == ["load", "temp"]
    assert found["cross_correlations"]["temp"]["cross_correlation"]["significant"][0] == 0

    params = {"inputs": {"temp": {"b": 0, "s": 0, "r": 0}}, "noise_order": [2, 0, 0]}
    params["seasonal_order"] = [0, 1, 1, 24]
    model = create_model(
        api, site, method="transfer_function", future_covariates=["temp"], params=params
    )
    api.result(f"{model}/trainings")
    explanation = api.json("GET", f"{model}/versions/1/explanation")
    assert explanation["coefficients"]["temp.w0"]["value"] == approx(-1.5, abs=0.2)
    assert len(api.json("POST", f"{model}/forecasts")["point"]) == 24


def test_options_choose_the_range_the_time_of_day_and_the_lags(api, site):
    options = {"column": "load", "start": "2024-03-11", "time_of_day": "18:00", "lags": 8}
    options |= {"difference": [1, 7], "input": "load"}
    found = api.json("GET", f"/v1/series/{site}/analysis", params=options)
    assert (found["start"], found["summary"]["overall"]["count"]) == (
        "2024-03-11T00:00:00+01:00",
        28,
    )
    assert found["acf"]["lags"] == [*range(1, 9)] and found["cross_correlations"] == {}


def test_a_request_that_cannot_be_met_says_why(api, site):
    def get(query):
        return api.get(f"/v1/series/{site}/analysis?{query}")

    assert_problem(get(""), 422, "invalid_request", "'load'")
    assert_problem(get("column=heat"), 422, "unknown_column", "'load'")
    assert_problem(get("column=load&lags=5000"), 422, None, "lags")
    assert_problem(get("column=load&lag=5"), 422, "invalid_request", "'lag'")
    assert_problem(get("column=load&start=2030-01-01"), 422, "too_little_history")
    assert_problem(get("column=load&time_of_day=18:30"), 422, "off_grid", "18:30")
    assert_problem(api.get("/v1/series/absent/analysis"), 404)


def test_a_long_history_is_cut_to_its_latest_steps_unless_a_start_asks_for_more(api, name):
    create_series(api, name, "PT1S", "UTC")
    upload(api, name, "2024-01-01", kw=[1.0])
    upload(api, name, "2024-02-01", kw=[3.0, 1, 4, 1, 5, 9, 2, 6])
    found = api.json("GET", f"/v1/series/{name}/analysis")
    assert found["summary"]["overall"]["count"] == 8 and "latest 120,000" in found["warnings"][0]
    refused = api.get(f"/v1/series/{name}/analysis?start=2024-01-01")
    assert_problem(refused, 413, "too_large", "120,000")


def test_a_warning_comes_with_its_code(api, site):
    found = api.json("GET", f"/v1/series/{site}/analysis?column=load&input=load&lags=1000")
    assert found["notices"] == [{"code": "lags_shortened", "detail": found["warnings"][0]}]
