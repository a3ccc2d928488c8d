from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.fleets.generated import feeders
from tests.methods.test_issue_times import changed_after
from tests.synthetic import dataset, with_runs
from wattcast.errors import InputError
from wattcast.fleets.members import train_member
from wattcast.fleets.search import Choice, best_method, search
from wattcast.issuing import issue
from wattcast.methods.state import State
from wattcast.model import Model, ModelSpec
from wattcast.series.delivery import Delivery
from wattcast.training import train

TRAINED, SPEC = 28 * 24, ModelSpec(24)
*SAMPLE, NEWCOMER = feeders(5)
ORIGINS = TRAINED + 24 * np.arange(7)


@cache
def choice():
    found = search([data.rows(0, TRAINED) for data in SAMPLE], SPEC)
    return Choice.restore(State.unpack(*replace(found, method="ensemble").state().pack()))


def test_the_search_ranks_the_ensemble_beside_fits_for_each_member():
    errors = {line["method"]: line["error"] for line in choice().leaderboard}
    assert errors.keys() == {"ensemble", "linear", "boosting", "seasonal_naive"}
    assert errors["ensemble"] < 0.75 * errors["seasonal_naive"]


@pytest.mark.parametrize(
    ("rival", "members", "best"),
    [(0.95, 50, "ensemble"), (0.8, 50, "linear"), (0.95, 1, "linear"), (0.99, 1, "ensemble")],
)
def test_a_rival_needs_a_larger_lead_in_a_larger_fleet(rival, members, best):
    assert best_method({"ensemble": 1, "linear": rival}, members) == best


def test_the_search_keeps_to_the_methods_that_are_named():
    spec = replace(SPEC, params={"methods": ["seasonal_naive"]})
    found = search([SAMPLE[0]], spec)
    assert train_member(SAMPLE[1], spec, found).model.pipeline.method == "seasonal_naive"


def test_a_member_with_three_days_does_better_by_borrowing():
    young = replace(
        NEWCOMER, target=np.where(np.arange(len(NEWCOMER)) < TRAINED - 72, np.nan, NEWCOMER.target)
    )
    history = young.rows(0, TRAINED)
    borrowed = train_member(history, SPEC, choice())
    alone = train(history, replace(SPEC, method="linear"))
    errors = [one.model.predict(young, ORIGINS).metrics().mae for one in (borrowed, alone)]
    assert errors[0] < 0.8 * errors[1]


def test_a_members_model_stands_alone_and_forecasts_one_origin_as_it_does_many():
    model = train_member(NEWCOMER.rows(0, TRAINED), SPEC, choice()).model
    restored = Model.restore(State.unpack(*model.state().pack()))
    np.testing.assert_allclose(
        issue(restored, NEWCOMER, ORIGINS[3]).bands, model.predict(NEWCOMER, ORIGINS).bands[3]
    )


def test_a_members_forecast_knows_nothing_from_after_its_issue():
    spec = ModelSpec(delivery=Delivery("10:00"), reading_delay="PT5H")
    data = with_runs(NEWCOMER)
    found = replace(search([data.rows(0, TRAINED)], spec), method="ensemble")
    model = train_member(data.rows(0, TRAINED), spec, found).model
    as_of = data.grid.time(data.first + TRAINED + 33)
    origin = model.timetable.origin_at(as_of) - data.first
    before, after = (
        issue(model, one, origin, as_of=as_of) for one in (data, changed_after(data, as_of))
    )
    np.testing.assert_array_equal(before.bands, after.bands)


@pytest.mark.parametrize(
    ("frequency", "steps", "horizon"), [("P1D", 200, 10), ("P1M", 60, 3), ("PT1H", 60, 30)]
)
def test_the_ensemble_copes_with_other_steps_and_short_histories(frequency, steps, horizon):
    noise = np.random.default_rng(0).normal(size=(2, steps))
    members, spec = [dataset(50 + one, frequency) for one in noise], ModelSpec(horizon)
    model = train_member(members[0], spec, replace(search(members, spec), method="ensemble")).model
    assert np.abs(issue(model, members[0], steps).point - 50).max() < 6


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "no readings"), (7.0, "Every reading is 7")])
def test_a_member_with_nothing_to_learn_from_is_refused(value, cause):
    with pytest.raises(InputError, match=cause):
        train_member(replace(NEWCOMER, target=np.full(len(NEWCOMER), value)), SPEC, choice())
