import io
import pickle
import subprocess
import sys
import time
from datetime import date
from email.utils import formatdate
from types import SimpleNamespace

import httpx
import numpy as np
import pandas as pd
import pytest

from tests.service.transports import Later, Troubled, problem
from wattcast_client import (
    ApiError,
    Client,
    JobFailed,
    JobTimeout,
    Unreachable,
    WattcastError,
    connection,
)

BERLIN = "Europe/Berlin"


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds for which the client would have slept."""
    slept = []
    monkeypatch.setattr(connection, "time", SimpleNamespace(sleep=slept.append, time=time.time))
    return slept


@pytest.fixture
def connect(api, monkeypatch):
    monkeypatch.setenv("WATTCAST_URL", str(api.base_url))
    monkeypatch.delenv("WATTCAST_KEY", raising=False)
    return lambda transport, **options: Client(transport=transport, **options)


@pytest.fixture
def client(connect):
    """Each of its calls loses its first answer, and meets short pages and unknown fields."""
    with connect(Later()) as client:
        yield client


@pytest.fixture
def series(client, name):
    return client.series.create(name, frequency="PT1H", timezone=BERLIN).name


@pytest.fixture
def model(client, site):
    fields = {"series": site, "target": "load", "method": "seasonal_naive"}
    return client.models.create(site, horizon=np.int64(24), **fields).name


def hours(start, count, zone=BERLIN):
    return pd.date_range(start, periods=count, freq="h", tz=zone, unit="s", name="timestamp")


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_freq=False, check_exact=True)


@pytest.mark.parametrize("sent_in", [BERLIN, "Asia/Tokyo", None])
def test_a_frame_comes_back_as_it_went_across_a_clock_change(client, series, sent_in):
    values = np.random.default_rng(0).normal(size=(250, 3)) * [1e-9, 1, 1e9]
    frame = pd.DataFrame(values, hours("2024-10-20", 250), ["hour", "a,b", "Zähler [kW]"])
    frame.iloc[90:210, 1] = np.nan
    sent = frame.tz_convert(sent_in) if sent_in else frame.tz_localize(None)
    assert client.series.upload(series, sent).rows == 250
    assert_same(client.series.read(series), frame)
    part = client.series.read(
        series, start=date(2024, 10, 21), end=frame.index[30], columns=["a,b"]
    )
    assert_same(part, frame[["a,b"]][24:30])


def test_months_on_a_clock_of_mean_solar_time_come_back(client, name):
    client.series.create(name, frequency="P1M", timezone="Asia/Jakarta")
    client.series.upload(name, pd.Series([1, 2], pd.period_range("1890-01", periods=2, freq="M")))
    index = client.series.read(name).index
    assert list(index.strftime("%F %T")) == ["1890-01-01 00:00:00", "1890-02-01 00:00:00"]
    assert client.series.get(name).start == client.series.quality(name).summary["start"].item()


def test_an_analysis_has_its_correlograms_as_frames(client, site):
    found = client.series.analysis(site, column="load", input=["temp"], lags=24, cross_lags=2)
    assert list(found.acf.index) == list(range(1, 25)) and found.acf.loc[24, "significant"]
    assert found.cross_correlations["temp"].cross_correlation.loc[0, "value"] < 0
    expected = client.series.read(site).corr().loc["load", "temp"]
    assert found.correlation_matrix.loc["load", "temp"] == pytest.approx(expected)


def test_nan_leaves_a_reading_alone_and_deleting_removes_it(client, series):
    index = hours("2024-01-01", 3)
    client.series.upload(series, pd.Series([1, 2, 3], index, name="load"))
    client.series.upload(series, pd.DataFrame({"load": [None, 5, None]}, index, dtype="Int64"))
    assert list(client.series.read(series)["load"]) == [1, 5, 3]
    with pytest.raises(WattcastError, match="columns is empty"):
        client.series.delete_readings(series, start=index[0], columns=[])
    assert client.series.delete_readings(series, start=index[1]) == 2
    nothing = client.series.read(series, start=index[1])
    assert nothing.empty and str(nothing.index.tz) == BERLIN


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (pd.DataFrame({"load": [1]}), "Index the frame by times"),
        (pd.DataFrame({"state": ["on"]}, hours("2024-01-01", 1)), "'state' holds str"),
        (pd.DataFrame([[1, 2]], hours("2024-01-01", 1), ["a", "A"]), "distinct names"),
    ],
)
def test_a_frame_that_is_no_table_of_readings_is_refused(client, name, frame, words):
    with pytest.raises(WattcastError, match=words):
        client.series.upload(name, frame)


def test_a_file_is_previewed_tried_and_stored_from_a_path_bytes_or_a_stream(
    client, series, tmp_path
):
    content = b"Zeit;Last [kW]\n01.02.2024 00:00;1,5\n01.02.2024 01:00;-9\n01.02.2024 02:00;2\n"
    (path := tmp_path / "export.csv").write_bytes(content)
    options = {"dayfirst": True, "na": ["-9"], "timezone": BERLIN}
    expected = pd.DataFrame({"Last [kW]": [1.5, np.nan, 2]}, hours("2024-02-01", 3))
    seen = client.series.preview(path, **options)
    assert (seen.frequency, seen.how["separator"]) == ("PT1H", ";")
    assert_same(seen.preview, expected)
    assert not client.series.upload(series, content, dry_run=True, **options).stored
    assert client.series.read(series).empty
    assert client.series.upload(series, io.BytesIO(content), **options).stored
    assert_same(client.series.read(series), expected)
    quality = client.series.quality(series)
    assert quality.summary.loc["Last [kW]", ["readings", "gaps"]].tolist() == [2, 1]
    assert quality.findings[["kind", "start"]].values.tolist() == [["gaps", expected.index[1]]]


def test_a_series_is_changed_listed_and_deleted(client, series):
    changed = client.series.update(series, country="DE", columns={"load": {"unit": "MW"}})
    assert (changed.country, changed.columns["load"].unit, changed.novelty) == ("DE", "MW", "new")
    assert client.series.update(series, country=None).country is None
    assert client.series.quality(series).findings.empty
    assert series in [each.name for each in client.series.all()]
    client.series.delete(series)  # its repeat must not find the series gone
    with pytest.raises(ApiError, match=f"no series named '{series}'") as raised:
        client.series.get(series)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.status, error.code) == (404, "series_not_found") and error.request_id


def test_lost_answers_make_one_job_one_version_and_one_forecast_each(client, model):
    shares = []
    version = client.models.train(model, end="2024-04-01").wait(progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1
    assert [job.id for job in client.jobs.all(model=model, kind="training")] == [version.job_id]
    assert [each.version for each in client.models.versions(model)] == [1]
    assert client.models.explanation(model, 1)["method"] == "seasonal_naive"
    assert client.models.activate(model, 1, pin=True) == client.models.version(model, 1)

    earlier = client.forecasts.create(model, origin=pd.Timestamp("2024-04-02", tz=BERLIN))
    latest = client.forecasts.create(model, horizon=3)
    assert [each.id for each in client.forecasts.all(model)] == [latest.id, earlier.id]
    assert_same(client.forecasts.latest(model).frame, latest.frame)
    frame = client.forecasts.get(earlier.id).frame
    assert list(frame) == ["point", "q0.1", "q0.5", "q0.9"]
    assert frame.index.equals(hours("2024-04-02", 24)) and str(frame.index.tz) == BERLIN

    live = client.models.metrics(model).live
    errors = (frame["point"] - client.series.read(model)["load"]).dropna().abs()
    assert live.mae == pytest.approx(errors.mean())
    np.testing.assert_allclose(live.by_lead["mae"], errors)


def test_a_model_is_changed_listed_and_deleted(client, model):
    assert "linear" in [method.name for method in client.models.methods()]
    shared = {"series": model, "column": "temp"}
    changed = client.models.update(model, method="linear", future_covariates=["wind", shared])
    assert changed.future_covariates == ["wind", shared]
    assert list(client.models.all(series=model)) == [changed]
    client.models.delete(model)
    assert list(client.models.all(series=model)) == []


def test_a_backtest_s_predictions_give_its_metrics(client, model):
    made = client.backtests.create(model, start="2024-03-30", step=12).wait()
    table = client.backtests.predictions(made.id)
    assert (table["point"] - table["actual"]).abs().mean() == pytest.approx(made.metrics.mae)
    assert table["origin"].nunique() == made.origin_count and str(table.index.tz) == BERLIN
    assert list(made.by_lead.index) == list(range(1, 25))
    assert [each.id for each in client.backtests.all(model)] == [made.id]


def test_a_comparison_has_its_leaderboard_as_a_frame(client, model):
    fields = {"series": model, "target": "load", "horizon": 24, "method": "seasonal_naive"}
    worse = client.models.create(f"{model}-odd", **fields, params={"period": 12}).name
    made = client.comparisons.create([worse, model], start="2024-03-25").wait()
    assert made.frame["rank"].to_dict() == {model: 1, worse: 2}
    assert made.frame["mae"].diff()[worse] == pytest.approx(-made.tests[0].difference)
    assert client.comparisons.get(made.id) == made
    client.comparisons.delete(made.id)
    assert made.id not in [each.id for each in client.comparisons.all()]


def test_a_site_is_sized_and_its_plant_planned(client, series):
    index = hours("2024-06-01", 48)
    sun = np.maximum(np.sin((index.hour - 6) * np.pi / 12), 0)
    client.series.upload(series, pd.DataFrame({"load": 2.0, "sun": sun}, index))
    load, solar = ({"series": series, "column": column} for column in ("load", "sun"))
    site = {"load": load, "solar": {"yield": solar}}
    prices = {"pv": {"cost_per_kw": 1000}, "battery": {"cost_per_kwh": 300}}
    sizing = client.sizings.create(**site, **prices, reliability_limits=[]).wait()
    assert sizing.total_cost == pytest.approx(1000 * sizing.pv_kw + 300 * sizing.battery_kwh)
    assert sizing.costs.total == pytest.approx(sizing.total_cost)
    dispatch = client.sizings.dispatch(sizing.id)
    assert dispatch.index.equals(index) and dispatch.index.dtype == index.dtype
    assert_same(client.sizings.dispatch(sizing.id, start=index[40]), dispatch[40:])
    plant = {"pv_kw": sizing.pv_kw, "battery_kwh": sizing.battery_kwh, "soc": 0.8}
    plan = client.dispatches.create(**site, **plant)
    assert list(plan.frame) == list(dispatch) and plan.shortfalls == []
    np.testing.assert_allclose(plan.frame["soc"], dispatch["soc"], atol=1e-6)
    assert sizing.id in [each.id for each in client.sizings.all()]
    client.sizings.delete(sizing.id)
    assert sizing.id not in [each.id for each in client.sizings.all()]


def test_a_schedule_is_paused_listed_and_deleted(client, model):
    made = client.schedules.create(model, model=model, action="train", cron="0 3 29 2 *")
    assert (made.next_run.month, made.next_run.hour, made.timezone) == (2, 3, BERLIN)
    assert client.schedules.update(model, paused=True) == client.schedules.get(model)
    assert client.schedules.get(model) in client.schedules.all()
    client.schedules.delete(model)
    assert model not in [each.name for each in client.schedules.all()]


def test_a_failed_job_raises_its_cause_and_is_announced(client, model, api):
    hook = client.webhooks.create(model, url=f"{api.base_url}/healthz", events=["job.finished"])
    assert hook.secret not in repr(hook) and client.webhooks.get(model) in client.webhooks.all()
    with pytest.raises(JobFailed, match=r"training job \w+ failed: load has 24 readings") as raised:
        client.models.train(model, end="2024-03-05").wait()
    assert (raised.value.code, raised.value.job.status) == ("too_little_history", "failed")
    assert "job.finished" in [each.event for each in client.webhooks.deliveries(model)]
    client.webhooks.delete(model)
    assert model not in [each.name for each in client.webhooks.all()]


def test_a_wait_may_be_given_up_and_a_cancelled_job_says_so(client, model):
    pending = client.backtests.create(model, start="2024-03-20", step=1, refit_every=1)
    with pytest.raises(JobTimeout, match="Wait again"):
        pending.wait(timeout=0)
    assert pending.cancel().status == "cancelled"
    with pytest.raises(JobFailed, match="was cancelled") as raised:
        client.jobs.wait(pending.job.id)
    assert raised.value.code == "cancelled"


def test_passing_troubles_are_waited_out_as_asked_under_one_key(connect, name, pauses):
    transport = Troubled(
        httpx.ConnectError("refused"),
        problem(429, "rate_limited", "7"),
        problem(503, "database_unavailable", formatdate(time.time() + 30, usegmt=True)),
        httpx.Response(502, text="<html>"),
    )
    client = connect(transport)
    client.series.create(name, frequency="P1D", timezone="UTC")
    assert 0.25 <= pauses[0] <= 0.5 and pauses[1] == 7 and pauses[2] > 4 and 2 <= pauses[3] <= 4
    client.series.delete(name)
    *attempts, other = (headers["idempotency-key"] for headers in transport.headers)
    assert len(attempts) == 5 and len(set(attempts)) == 1 and other not in attempts


@pytest.mark.parametrize(
    ("troubles", "error", "code", "attempts"),
    [
        ([httpx.ReadTimeout("slow")] * 9, Unreachable, "unreachable", 3),
        ([problem(503, "database_unavailable")] * 9, ApiError, "database_unavailable", 3),
        ([problem(429, "rate_limited", "3600")], ApiError, "rate_limited", 1),
        ([problem(500, "internal_error")], ApiError, "internal_error", 1),
        ([httpx.Response(200, text="<html>Log in")], ApiError, "unexpected_answer", 1),
    ],
)
def test_retries_end_and_lasting_troubles_get_none(connect, troubles, error, code, attempts):
    with pytest.raises(error) as raised:
        connect(transport := Troubled(*troubles), retries=2).ready()
    assert (raised.value.code, len(transport.headers)) == (code, attempts)


def test_the_key_comes_from_the_environment_unless_given(connect, monkeypatch):
    monkeypatch.setenv("WATTCAST_KEY", "from-env\n")
    transport = Troubled(problem(401, "unauthorized"))
    with pytest.raises(ApiError, match="WATTCAST_KEY"):
        connect(transport).ready()
    assert connect(transport, key="given").ready().slots > 0
    assert [h["authorization"] for h in transport.headers] == ["Bearer from-env", "Bearer given"]


@pytest.mark.parametrize("bad", ["", "..", "a/observations", "a?b"])
def test_a_name_cannot_lead_to_another_route(connect, bad):
    with pytest.raises(WattcastError, match="no name or id"):
        connect(transport := Troubled()).series.delete(bad)
    assert not transport.headers


def test_an_address_without_a_scheme_is_refused():
    with pytest.raises(WattcastError, match="http://"):
        Client("wattcast.example:8000", transport=Troubled())


def test_it_imports_neither_the_service_nor_the_methods():
    heavy = {"torch", "service", "fastapi", "sqlalchemy", "numba", "scipy", "wattcast.methods"}
    script = f"import sys, wattcast_client; assert not sys.modules.keys() & {heavy}"
    subprocess.run([sys.executable, "-c", script], check=True)
