"""One contract for a model, a fleet's member and, where it applies, a total.

Each test gets a `subject` that forecasts generated hourly readings which end now. Its jobs and the
worker's chores run in this process, when the test asks, so that "nothing happens" can be asserted.
"""

import numpy as np
import pandas as pd
import pytest

from service.operations.status.checking import check
from service.operations.status.retraining import retrain_drifting
from tests.service.steps import create_series, upload
from tests.service.stored import client, run_jobs

NOW, STEPS = pd.Timestamp.now("UTC").floor("h"), 30 * 24
QUICK = {"horizon": 24, "method": "seasonal_naive", "params": {"period": 24}}


def ago(hours):
    return (NOW - pd.Timedelta(hours=hours)).isoformat()


def load(seed=0):
    hours = np.arange(STEPS)
    return 100 + 30 * np.sin(hours * np.pi / 12) + np.random.default_rng(seed).normal(0, 3, STEPS)


class Subject:
    """What is forecast is the column `a` of the series `site`, or the total of `a` and `b`."""

    name = "subject"

    def __init__(self, api, database):
        self.api, self.database = api, database
        self.path = f"/v1/{self.owner}s/{self.name}"
        create_series(api, "site")
        self.upload(STEPS, a=load(), b=load(1))

    def upload(self, hours_ago, **columns):
        upload(self.api, "site", ago(hours_ago), **columns)

    def create(self, **fields):
        body = {"name": self.name, **self.selection, **QUICK, **fields}
        self.api.json("POST", f"/v1/{self.owner}s", body)

    def change(self, **fields):
        return self.api.json("PATCH", self.path, fields)

    def train(self, **body):
        self._result("trainings", body)
        return self.version()

    def trainings(self):
        """What started each, oldest first."""
        jobs = self.api.json("GET", "/v1/jobs", params={self.owner: self.name})["items"]
        return [job["trigger"] for job in reversed(jobs) if job["kind"].endswith("training")]

    def status(self):
        query = {"name": self.row, "wait": 30}
        (row,) = self.api.json("GET", "/v1/status", params=query)["items"]
        return row

    def keep_house(self):
        """As a worker does: check the statuses, then drift, and run what that has queued."""
        check(self.database)
        retrain_drifting(self.database)
        run_jobs(self.database)

    def _result(self, route, body):
        job = self.api.json("POST", f"{self.path}/{route}", body)
        run_jobs(self.database)
        job = self.api.json("GET", f"/v1/jobs/{job['id']}")
        assert job["status"] == "succeeded", job
        return self.api.json("GET", job["result_url"])


class Model(Subject):
    owner, row = "model", Subject.name

    @property
    def selection(self):
        return {"series": "site", "target": "a"}

    def version(self):
        """The last one trained, with its `promotion` and `notices`."""
        return self.api.json("GET", f"{self.path}/versions")["items"][-1]

    def forecast(self, **body):
        """Its `point` and `notices`."""
        return self.api.json("POST", f"{self.path}/forecasts", {"fallback": True, **body})


class Member(Subject):
    owner, row = "fleet", "site/a"

    @property
    def selection(self):
        return {"members": [{"series": "site", "columns": ["a", "b"]}]}

    def version(self):
        (member,) = self.api.json("GET", f"{self.path}/members?member={self.row}")["items"]
        return member["versions"][-1]

    def forecast(self, **body):
        path = f"{self.path}/forecasts/{self._result('forecasts', body)['id']}"
        answer = self.api.json("GET", path, params={"member": self.row})
        return answer | {"point": answer["table"]["point"]}


class Total(Member):
    """It has no status."""

    row = "all"

    @property
    def selection(self):
        return super().selection | {"totals": {"all": ["*"]}}


@pytest.fixture(params=[Model, Member])
def subject(request, database):
    with client(database_url=database.engine.url.render_as_string(hide_password=False)) as api:
        yield request.param(api, database)


totals_too = pytest.mark.parametrize("subject", [Model, Member, Total], indirect=True)


@totals_too
def test_the_first_version_is_promoted_and_forecasts_the_readings(subject):
    subject.create()
    assert subject.train(end=ago(24))["promotion"]["rule"] == "first"
    actual = load() + load(1) if isinstance(subject, Total) else load()
    assert subject.forecast(origin=ago(24))["point"] == pytest.approx(actual[-24:], rel=0.25)


def watched(subject, **fields):
    """Trained ten days ago, with forecasts over the last two days."""
    subject.create(retrain_on_drift=3, **fields)
    subject.train(end=ago(240))
    for hours in (48, 24, 0):
        subject.forecast(origin=ago(hours))


def test_drift_past_the_ratio_starts_one_training(subject):
    watched(subject)
    subject.keep_house()
    assert (subject.status()["state"], subject.trainings()) == ("ok", ["request"])

    subject.upload(30, a=1.5 * load()[-30:])
    subject.change(retrain_on_drift=100)
    subject.keep_house()
    assert (subject.status()["state"], subject.trainings()) == ("degraded", ["request"])

    subject.change(retrain_on_drift=3, pinned=True)
    subject.keep_house()
    assert subject.trainings() == ["request"]

    subject.change(pinned=False)
    subject.keep_house(), subject.keep_house()
    assert subject.trainings() == ["request", "drift"]
    assert pd.Timestamp(subject.version()["end"]) == NOW


def test_drift_counts_while_the_feed_is_stale(subject):
    watched(subject)
    subject.upload(30, a=np.full(30, 177.7))
    subject.keep_house()
    assert (subject.status()["state"], subject.trainings()) == ("stale_feed", ["request", "drift"])


def test_drift_needs_a_horizon_of_scored_steps(subject):
    subject.create(retrain_on_drift=3)
    subject.train(end=ago(240))
    subject.forecast(origin=ago(15))
    subject.upload(15, a=1.5 * load()[-15:])
    subject.keep_house()
    assert (subject.status()["error_ratio"] > 3, subject.trainings()) == (True, ["request"])


def test_readings_that_a_training_has_seen_are_no_drift(subject):
    watched(subject)
    subject.upload(30, a=1.5 * load()[-30:])
    check(subject.database)
    subject.train()
    retrain_drifting(subject.database)  # on a status from before that training
    subject.keep_house()
    assert subject.trainings() == ["request", "request"]


def test_a_training_that_was_not_promoted_has_seen_its_readings_too(subject):
    watched(subject)
    subject.upload(30, a=1.5 * load()[-30:])
    subject.change(pinned=True)
    assert not subject.train()["promotion"]["promoted"]
    subject.change(pinned=False)
    subject.keep_house()
    assert subject.trainings() == ["request", "request"]


def with_covariates(subject):
    """The load follows `cause`, and `noise` tells nothing."""
    cause, noise = np.random.default_rng(5).normal(0, 1, (2, STEPS + 24))
    effect = 20 * cause[:STEPS]
    subject.upload(STEPS, a=load() + effect, b=load(1) + effect)
    subject.upload(STEPS, cause=cause, noise=noise)
    subject.create(method="linear", params={}, future_covariates=["cause"])
    subject.train(end=ago(240))


@totals_too
def test_other_covariates_get_a_trial_and_the_winner_goes_on_reading_its_own(subject):
    with_covariates(subject)
    before = subject.forecast()["point"]
    subject.change(future_covariates=["noise"])
    promotion = subject.train(end=ago(240))["promotion"]
    assert (promotion["rule"], promotion["promoted"]) == ("trial", False)
    assert subject.forecast()["point"] == pytest.approx(before, rel=0.02)


@totals_too
@pytest.mark.parametrize(
    "change", [{"quantiles": [0.2, 0.8]}, {"leave_out": [{"start": ago(400), "end": ago(390)}]}]
)
def test_a_version_that_forecasts_something_else_takes_over_untried(subject, change):
    subject.create()
    subject.train(end=ago(240))
    subject.change(params={"period": 5}, **change)
    promotion = subject.train(end=ago(240))["promotion"]
    assert (promotion["rule"], promotion["promoted"], promotion["against"]) == (
        "redefined",
        True,
        1,
    )


@totals_too
def test_without_new_readings_a_fit_on_spoiled_ones_is_held_back(subject):
    subject.create()
    subject.train()
    subject.upload(100, a=np.random.default_rng(0).uniform(0, 900, 100))
    promotion = subject.train()["promotion"]
    assert not promotion["promoted"] and "over twice" in promotion["reason"]


@totals_too
def test_the_default_method_survives_a_flipped_sign_and_a_week_old_glitch(subject):
    is_total = isinstance(subject, Total)
    subject.create(method="auto", params={"time_budget": 0.5})
    subject.train(end=ago(12 * 24))
    actual = (load() + load(1) * is_total)[-24:]
    for hours, length, factor in ((30, 6, -1), (10 * 24, 48, 1000)):
        subject.upload(hours, a=factor * load()[-hours:][:length])
        made = subject.forecast(origin=ago(24))["point"]
        assert np.abs(made / actual - 1).mean() < (0.2 if is_total else 0.1), factor
        subject.upload(STEPS, a=load())


@totals_too
@pytest.mark.parametrize(("wrong", "end"), [(STEPS, 0), (STEPS, 240), (250, 0)])
def test_a_fit_on_readings_that_were_corrected_takes_over(subject, wrong, end):
    subject.upload(wrong, a=load()[-wrong:] / 1000, b=load(1)[-wrong:] / 1000)
    subject.create()
    subject.train(end=ago(end))
    subject.upload(STEPS, a=load(), b=load(1))
    if end:  # it would lose a trial, since the old point forecast suits any scale
        subject.change(params={"period": 23})
    assert subject.train()["promotion"]["promoted"]


@totals_too
def test_a_stray_date_is_named_at_the_upload_and_passed_over(subject):
    subject.create()
    for year, codes in ((2062, ["stray_date"] * 2), (1970, [])):
        body = {"start": f"{year}-01-01T00:00Z", "values": {"a": [100.0], "b": [100.0]}}
        sent = subject.api.json("POST", "/v1/series/site/observations", body)
        assert [notice["code"] for notice in sent["notices"]] == codes
    version = subject.train()
    assert pd.Timestamp(version["end"]) == pd.Timestamp(subject.forecast()["origin"]) == NOW
    assert not version["notices"]


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_the_board_and_the_forecast_agree_on_a_meter_in_the_wrong_unit(subject, factor):
    subject.create(method="linear", params={})
    subject.train(end=ago(240))
    subject.upload(12, a=factor * load()[-12:])
    made = subject.forecast()
    assert [notice["code"] for notice in made["notices"]] == ["readings_set_aside"]
    assert np.mean(made["point"]) == pytest.approx(100, rel=0.1)
    subject.keep_house()
    assert subject.status()["state"] == "stale_feed"
