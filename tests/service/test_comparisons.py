import csv
import io

import pytest

from tests.service.steps import assert_problem, create_model, upload

START = "2024-04-01T00:00:00"


def naive(api, site, period, **fields):
    name = f"{site}-{period}"
    create_model(api, name, series=site, params={"period": period}, **fields)
    return name


def test_a_comparison_ranks_tests_and_outlives_a_failing_model(api, site):
    last, daily, failing = (naive(api, site, period, seed=7) for period in (1, 24, 5000))
    body = {"models": [last, failing, daily], "start": START, "repeats": 2}
    job = api.json("POST", "/v1/comparisons", body)
    upload(api, site, "2024-04-09T00:00:00", load=[1e6])  # too late for any of the runs
    job = api.ended(job)
    result = api.json("GET", job["result_url"])

    best, worst = result["leaderboard"]
    assert (best["model"], best["rank"], best["seeds"], worst["model"]) == (daily, 1, [7, 8], last)
    alone = api.result(f"/v1/models/{daily}/backtests", {"start": START, "end": result["end"]})
    assert best["metrics"]["mae"]["values"] == [alone["metrics"]["mae"]] * 2
    assert best["metrics"]["mae"]["mean"] < 10
    (duel,) = result["tests"]
    assert duel["welch"] is None and duel["diebold_mariano"]["p_one_tailed"] < 0.01
    failures = [(one["model"], one["seed"], one["code"]) for one in result["failures"]]
    assert failures == [(failing, seed, "too_little_history") for seed in (7, 8)]
    assert len(api.json("GET", f"/v1/jobs?parent_id={job['id']}")["items"]) == 6

    table = api.get(job["result_url"], headers={"Accept": "text/csv"}).text
    first = next(csv.DictReader(io.StringIO(table)))
    assert (first["model"], float(first["mae"])) == (daily, alone["metrics"]["mae"])
    listed = {one["id"]: one["best"] for one in api.json("GET", "/v1/comparisons")["items"]}
    assert listed[job["id"]] == daily
    assert api.delete(job["result_url"]).status_code == 204
    assert_problem(api.get(job["result_url"]), 404, "comparison_not_found")


def test_a_comparison_fails_when_every_model_does(api, site):
    models = [naive(api, site, period) for period in (5000, 6000)]
    job = api.ended(api.json("POST", "/v1/comparisons", {"models": models, "start": START}))
    assert (job["status"], job["error"]["code"]) == ("failed", "all_models_failed")
    assert all(model in job["error"]["detail"] for model in models)


@pytest.mark.parametrize(
    ("second", "request_fields", "code", "word"),
    [
        ({"horizon": 12}, {}, "incomparable_models", "12"),
        ({"target": "wind"}, {}, "incomparable_models", "wind"),
        ({}, {"start": "2030-01-01"}, "empty_range", "earlier start"),
        ({}, {"start": "2020-01-01"}, "too_little_history", "later start"),
        ({}, {"repeats": 31}, None, "repeats"),
        ({}, {"models": ["twin", "twin"]}, None, "twin is named twice"),
    ],
)
def test_what_cannot_be_compared_is_refused_at_once(api, site, second, request_fields, code, word):
    models = [naive(api, site, 1), naive(api, site, 24, **second)]
    body = {"models": models, "start": START, **request_fields}
    assert_problem(api.post("/v1/comparisons", json=body), 422, code, word)
