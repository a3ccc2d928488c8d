"""Tomorrow at 10:00, from weather runs and a late meter, through the client."""

import numpy as np
import pandas as pd
import pytest

import wattcast
from benchmarks.service import eventually
from tests import synthetic
from tests.service.steps import assert_problem, create_model
from wattcast.series.times import as_index
from wattcast_client import ApiError, Client

ZONE, NAME, TRAINED = "Europe/Berlin", "operating-day", "2024-03-26T00:00"
MODEL = {"target": "load", "method": "linear", "future_covariates": ["temp"]}
MODEL |= {"delivery": {"issue_time": "10:00"}, "reading_delay": "PT24H"}
AS_OF = "2024-03-30T10:00:00+01:00"


def frames(days_later=0):
    data = synthetic.with_runs(synthetic.site())
    runs, shift = data.runs["temp"], days_later * 86400
    times, issued_at, steps = (
        as_index(one + shift, data.grid.zone)
        for one in (data.calendar.times, runs.issued_at, data.grid.times(runs.positions))
    )
    readings = pd.DataFrame({"load": data.target, "temp": data.future["temp"]}, times)
    return readings, pd.DataFrame({"issued_at": issued_at, "temp": runs.values}, steps)


def register(client, name, readings, runs):
    client.series.create(name, frequency="PT1H", timezone=ZONE, columns={"load": {"unit": "kW"}})
    client.series.upload(name, readings)
    client.series.upload(name, runs)
    client.models.create(name, series=name, **MODEL)


@pytest.fixture(scope="module")
def client(service):
    with Client(str(service[0].base_url)) as client:
        register(client, NAME, *frames())
        assert client.models.train(NAME, end=TRAINED).wait().notices == []
        yield client


def test_tomorrow_is_a_whole_local_day_with_nothing_to_warn_of(client):
    made = client.forecasts.create(NAME, as_of=AS_OF)
    assert (made.origin.isoformat(), len(made.frame)) == ("2024-03-31T00:00:00+01:00", 23)
    assert made.as_of.isoformat() == AS_OF and made.notices == []
    energy = client.forecasts.get(made.id, frequency="P1D", unit="MWh").frame.iloc[0]
    assert energy["mean"] == pytest.approx(made.mean.sum() / 1000)
    assert made.frame["q0.1"].sum() / 1000 < energy["q0.1"] < energy["mean"]
    paths = client.forecasts.paths(made.id, count=400)
    np.testing.assert_allclose(paths.quantile(0.9, axis=1), made.frame["q0.9"], rtol=0.005)
    peak = client.forecasts.peaks(made.id, limit=made.frame["point"].max()).iloc[0]
    assert 10 <= peak["likeliest_time"].hour <= 16 and 0.5 < peak["chance_above_limit"] < 1


def test_the_library_gives_the_services_numbers(client):
    readings, runs = frames()
    model = wattcast.train(readings, runs=runs, end=TRAINED, **MODEL)
    pd.testing.assert_frame_equal(
        model.forecast(readings, runs=runs, as_of=AS_OF),
        client.forecasts.create(NAME, as_of=AS_OF, store=False).frame,
    )


def test_a_look_at_the_past_is_latest_but_not_current_and_a_what_if_is_neither(client):
    furthest = client.forecasts.create(NAME, as_of="2024-04-05T10:00")
    earlier = client.forecasts.create(NAME, as_of="2024-04-02T10:00")
    assert client.forecasts.create(NAME, as_of="2024-04-06T10:00", store=False).id is None
    assert client.forecasts.current(NAME).id == furthest.id
    assert client.forecasts.latest(NAME).id == earlier.id
    listed = client.forecasts.all(NAME, start="2024-04-03", end="2024-04-06")
    assert [one.id for one in listed] == [earlier.id]
    assert client.models.metrics(NAME).live.count >= 48


def test_a_backtest_has_one_forecast_for_each_day_as_it_would_have_been_issued(client):
    test = client.backtests.create(NAME, start="2024-03-28", end="2024-04-02").wait()
    table = client.backtests.predictions(test.id, mean=True)
    assert table.groupby("origin").size().tolist() == [24, 24, 24, 23, 24]
    assert test.metrics.count == len(table) and table["mean"].notna().all() and not test.notices


def test_readings_that_stand_in_for_runs_are_noticed_with_their_share(client, name):
    readings, runs = frames()
    register(client, name, readings, runs[runs["issued_at"] >= "2024-03-20"])
    (notice,) = client.models.train(name).wait().notices
    assert notice.code == "hindsight_covariate" and "For 48" in notice.detail


def test_a_run_that_stops_short_is_not_eked_out_with_later_measurements(client, name):
    readings, runs = frames()
    register(client, name, readings, runs[runs.index < "2024-03-31T12:00"])
    client.models.train(name, end=TRAINED).wait()
    with pytest.raises(ApiError, match=r"temp stops short.*2024-03-31T12:00"):
        client.forecasts.create(name, as_of=AS_OF)
    (notice,) = client.forecasts.create(name, as_of=AS_OF, fallback=True).notices
    assert notice.code == "covariate_too_short"


def test_a_schedule_issues_the_delivery_that_is_due(client, name):
    today = pd.Timestamp.now(ZONE)
    readings, runs = frames((today.tz_localize(None) - pd.Timestamp("2024-04-04")).days)
    late = readings[: today - pd.Timedelta(hours=12)]
    register(client, name, late, runs[runs["issued_at"] < today])
    client.models.train(name).wait()
    assert client.schedules.create(name, model=name, action="forecast").cron == "0 10 * * *"
    client.schedules.update(name, cron="* * * * * *")
    made = eventually(lambda: next(client.forecasts.all(name), None))
    client.schedules.delete(name)
    tomorrow = made.as_of.date() + pd.Timedelta(days=1)
    assert set(made.frame.index.date) == {tomorrow} and made.origin.hour == 0


def test_retraining_and_comparing_keep_to_the_delivery(client, name):
    register(client, name, *frames())
    client.models.train(name, end=TRAINED).wait()
    assert client.models.train(name).wait().promotion.rule == "trial"
    client.models.create(
        f"{name}n", series=name, **MODEL | {"method": "seasonal_naive", "future_covariates": []}
    )
    compared = client.comparisons.create([name, f"{name}n"], start="2024-03-29").wait()
    assert (compared.best, compared.step) == (name, 24)
    assert compared.frame["count"].tolist() == [10 * 24] * 2


def test_daily_origins_stay_at_midnight_across_a_clock_change(api, site):
    path, body = create_model(api, site), {"start": "2024-03-29", "end": "2024-04-03"}
    test = api.result(f"{path}/backtests", body | {"every": "P1D"})
    origins = set(api.json("GET", f"/v1/backtests/{test['id']}/predictions")["origins"])
    assert len(origins) == 5 and all("T00:00" in origin for origin in origins)
    for wrong in ({"every": "PT90M"}, {"every": "daily"}, {"every": "P1D", "step": 24}):
        assert_problem(api.post(f"{path}/backtests", json=body | wrong), 422, None, "every")


@pytest.mark.parametrize(
    ("route", "body", "word"),
    [
        ("forecasts", {"as_of": "2099-01-01T10:00"}, "future"),
        ("forecasts", {"as_of": "2024-03-31T02:30"}, "skips"),
        ("forecasts", {"as_of": AS_OF, "horizon": 4}, "horizon"),
        ("forecasts", {"origin": "2024-04-01T06:00"}, "2024-04-01T00:00"),
        ("backtests", {"start": "2024-04-01", "step": 24}, "each day"),
    ],
)
def test_a_request_that_does_not_fit_the_delivery_is_refused(client, api, route, body, word):
    assert_problem(api.post(f"/v1/models/{NAME}/{route}", json=body), 422, None, word)


def test_delivery_and_horizon_take_each_others_place(api, site):
    path, delivery = create_model(api, site), {"delivery": {"issue_time": "10:00"}}
    assert_problem(api.patch(path, json=delivery | {"horizon": 24}), 422, "invalid_delivery")
    assert api.json("PATCH", path, delivery)["horizon"] is None
    assert api.json("PATCH", path, {"horizon": 6})["delivery"] is None
