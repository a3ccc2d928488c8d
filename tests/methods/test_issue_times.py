"""For every method: nothing that was issued or measured after a forecast's issue moves it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.methods.cases import CASES
from tests.synthetic import site, with_runs
from wattcast.evaluation.backtest import backtest
from wattcast.issuing import issue
from wattcast.methods.registry import METHODS, method_named
from wattcast.model import ModelSpec
from wattcast.series.delivery import Delivery
from wattcast.training import train

TRAINED = 22 * 24
DELAY_HOURS = 5
TIMINGS = {"delivery": {"delivery": Delivery("18:00")}, "horizon": {"horizon": 8}}
# One case of each method. The clock changes on the 28th day, among the forecasts.
PARAMS = dict(reversed(CASES.values()))


def data_of(method):
    kind, data = method_named(method), with_runs(site())
    past = ["wind"] if kind.supports_past_covariates else []
    return data.keeping(past + (["temp"] if kind.supports_future_covariates else []))


def spec_of(method, timing):
    delay = f"PT{DELAY_HOURS}H"
    return ModelSpec(method=method, params=PARAMS[method], reading_delay=delay, **TIMINGS[timing])


@cache
def trained(method, timing):
    return train(data_of(method).rows(0, TRAINED), spec_of(method, timing)).model


def changed_after(data, time):
    """With other values for all that was not known at a time."""
    hours_ago = (time - data.calendar.times) / 3600
    unread, not_ended = hours_ago < 1 + DELAY_HOURS, hours_ago < 1
    return replace(
        data,
        target=data.target + 40 * unread,
        past={name: values + 9 * unread for name, values in data.past.items()},
        future={name: values + 9 * not_ended for name, values in data.future.items()},
        runs={
            n: replace(r, values=r.values + 9 * (r.issued_at > time)) for n, r in data.runs.items()
        },
    )


def numbers(made):
    return np.concatenate([np.ravel(part) for part in (made.point, made.bands, made.mean)])


@pytest.mark.parametrize(
    ("method", "timing"),
    [*((method, "delivery") for method in METHODS), ("linear", "horizon"), ("auto", "horizon")],
)
@settings(max_examples=3)
@given(minutes=st.integers(36 * 60, 9 * 24 * 60))
def test_a_forecast_knows_nothing_from_after_its_issue(method, timing, minutes):
    data, model = data_of(method), trained(method, timing)
    as_of = data.grid.time(data.first + TRAINED) + 60 * minutes
    origin = model.timetable.origin_at(as_of) - data.first
    before, after = (
        issue(model, one, origin, as_of=as_of) for one in (data, changed_after(data, as_of))
    )
    np.testing.assert_array_equal(numbers(before), numbers(after))

    planned = model.timetable.at_origins(np.array([data.first + origin]))
    origins = planned.origins - data.first + np.array([0, 48])
    origins = model.timetable.at_origins(data.first + origins + [0, 1]).origins - data.first
    before, after = (
        model.predict(one, origins) for one in (data, changed_after(data, planned.times[0]))
    )
    for name in ("point", "bands", "mean"):
        steps = before.forecast_steps[0]
        np.testing.assert_allclose(getattr(before, name)[0, steps], getattr(after, name)[0, steps])
    if method != "seasonal_naive":  # it looks a week back
        assert not np.allclose(before.point[1], after.point[1]), "the change reaches no forecast"


@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.parametrize("method", ["linear", "auto"])
def test_a_backtests_fit_knows_nothing_from_after_its_first_issue(method, timing):
    data, spec = data_of(method), spec_of(method, timing)
    first = backtest(data, spec, TRAINED, end=TRAINED + 8)
    time = spec.timetable(data.grid).at_origins(first.origins).times[0]
    second = backtest(changed_after(data, time), spec, TRAINED, end=TRAINED + 8)
    np.testing.assert_array_equal(numbers(first), numbers(second))


@pytest.mark.parametrize("timing", TIMINGS)
def test_a_backtest_gives_the_forecasts_that_were_issued_live(timing):
    data, model = data_of("linear"), trained("linear", timing)
    plan = model.timetable.at_origins(data.first + TRAINED + 24 * np.arange(3, 9))
    tested = model.predict(data, plan.origins - data.first)
    for index, (origin, time) in enumerate(zip(plan.origins, plan.times, strict=True)):
        live, steps = (
            issue(model, data, origin - data.first, as_of=time),
            tested.forecast_steps[index],
        )
        assert {notice.code for notice in live.warnings} <= {"outside_training_range"}
        np.testing.assert_allclose(live.bands, tested.bands[index, steps], rtol=1e-5)


@pytest.mark.parametrize("timing", TIMINGS)
def test_the_newest_run_before_the_issue_does_move_it(timing):
    data, model = data_of("linear"), trained("linear", timing)
    as_of = data.grid.time(data.first + TRAINED + 66)
    runs, origin = data.runs["temp"], model.timetable.origin_at(as_of) - data.first
    warmer = replace(runs, values=runs.values + 5 * (runs.issued_at == as_of))
    usual, warm = (
        issue(model, replace(data, runs={"temp": r}), origin, as_of=as_of) for r in (runs, warmer)
    )
    assert (usual.point - warm.point).mean() > 1
