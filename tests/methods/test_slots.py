from dataclasses import dataclass, replace

import numpy as np
import pytest

from tests.synthetic import dataset
from wattcast.errors import InputError, TooLittleHistory
from wattcast.methods.base import FitContext, Method, SlotParams
from wattcast.methods.slots import Slots
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset
from wattcast.series.gaps import GapFiller

SPRING, AUTUMN = "2024-03-11", "2024-10-07"  # the clocks change on the 21st day of each


@dataclass(frozen=True)
class Drift(Method):
    """Goes on from the last reading at the median step, and keeps what it was fitted on."""

    Params = SlotParams

    step: float
    data: Dataset | None = None
    context: FitContext | None = None
    refitted: bool = False
    history = 1

    @classmethod
    def fit(cls, data, params, context):
        if len(data) < 2:
            raise TooLittleHistory("It needs two steps.")
        return cls(float(np.median(np.diff(data.target))), data, context)

    def refit(self, data, params, context):
        return replace(self.fit(data, params, context), refitted=True)

    def predict(self, data, origins, horizon):
        assert origins[0] >= 1 and origins[-1] + horizon <= len(data)
        last = np.maximum.accumulate(np.arange(len(data)) * data.observed)[origins - 1, None]
        return data.target[last] + self.step * (origins[:, None] + np.arange(horizon) - last)

    def explain(self):
        return {"warnings": ["It only drifts."]}

    def state(self):
        return State({"step": self.step})

    @classmethod
    def restore(cls, state, state_format):
        return cls(state.values["step"])


def stamped(start, days=28, frequency="PT1H", per_day=24):
    """Each reading is 100 times its local day, plus its local time of day."""
    blank = dataset(np.zeros(days * per_day), frequency, "Europe/Berlin", start)
    clock = blank.calendar
    return replace(blank, target=100.0 * (clock.day - clock.day[0]) + clock.slot)


def fitted(data, slots="day", horizon=24, earlier=None):
    return Slots.fit(Drift, data, SlotParams(slots=slots), FitContext(horizon), earlier)


def truth(data, origins, horizon):
    return data.target[origins[:, None] + np.arange(horizon)]


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize("slots", ["day", "week"])
def test_every_step_is_forecast_by_its_local_time_across_a_clock_change(start, slots):
    data, origins = stamped(start), np.arange(17 * 24, 20 * 24)
    point = fitted(data.rows(0, 17 * 24), slots, 60).predict(data, origins, 60)
    np.testing.assert_array_equal(point, truth(data, origins, 60))


def test_the_skipped_hour_is_a_gap_in_its_slot_alone():
    models = fitted(stamped(SPRING)).models
    assert np.flatnonzero(~models[2].data.observed).tolist() == [20]
    assert models[1].data.observed.all() and models[3].data.observed.all()


def test_of_the_repeated_hour_the_first_pass_is_the_reading():
    data = stamped(AUTUMN)
    data.target[20 * 24 + 3] = -1
    np.testing.assert_array_equal(fitted(data).models[2].data.target, 100 * np.arange(28) + 2)


def test_a_slot_that_a_short_day_brings_round_again_repeats_its_forecast():
    data, origin = stamped(SPRING), np.array([19 * 24 + 12])
    point = fitted(data.rows(0, origin[0])).predict(data, origin, 24)[0]
    np.testing.assert_array_equal(point[:-1], truth(data, origin, 23)[0])
    assert point[-1] == point[0]


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_no_origin_around_a_clock_change_reads_its_future(start):
    data = stamped(start)
    slots = fitted(data.rows(0, 17 * 24), horizon=30)
    for origin in range(20 * 24 - 2, 20 * 24 + 6):
        spoiled = replace(data, target=np.where(np.arange(len(data)) < origin, data.target, -1e6))
        origins = np.array([origin])
        np.testing.assert_array_equal(
            slots.predict(spoiled, origins, 30), slots.predict(data, origins, 30)
        )


def test_week_slots_work_on_fridays_alone():
    whole = stamped("2024-03-01", days=57)
    fridays = replace(whole, target=np.where(whole.calendar.weekday == 4, whole.target, np.nan))
    data = GapFiller.fit(fridays).fill(fridays)
    origins = np.flatnonzero(data.observed & (data.calendar.slot == 0))[-1:]
    slots = fitted(data.rows(0, origins[0]).trimmed(), "week")
    np.testing.assert_array_equal(slots.predict(data, origins, 24), truth(whole, origins, 24))
    assert {len(model.data) for model in slots.models.values()} == {8}
    explanation = slots.explain()
    assert list(explanation["slots"]) == [f"Fri {hour:02}:00" for hour in range(24)]
    assert explanation["warnings"] == [
        "Slot Fri 00:00 and 23 more: It only drifts.",
        "144 of 168 slots have no readings, and so no model.",
    ]
    assert np.isfinite(slots.predict(data, origins - 48, 24)).all()


def test_a_slot_is_fitted_on_its_own_dates_from_its_first_reading():
    data = stamped(SPRING)
    data.target[5 : 3 * 24 : 24] = np.nan
    series = fitted(GapFiller.fit(data).fill(data)).models[5].data
    assert series.observed.all()
    assert series.label(0) == "2024-03-14T00:00:00+01:00"
    assert fitted(data, "week").models[3 * 24].data.label(1) == "2024-03-21T00:00:00+01:00"


def test_covariates_are_cut_into_slots_with_the_target():
    data = stamped(AUTUMN)
    series = fitted(replace(data, future={"x": -data.target})).models[7].data
    np.testing.assert_array_equal(series.future["x"], -series.target)


def test_slots_share_the_budget_and_count_the_horizon_in_days():
    context = fitted(stamped(SPRING), horizon=49).models[0].context
    assert (context.horizon, context.budget_share) == (3, 1 / 24)


def test_a_refit_starts_from_each_slots_earlier_model():
    data = stamped(SPRING)
    again = fitted(data, earlier=fitted(data.rows(0, 200)))
    assert all(model.refitted for model in again.models.values())


def test_restored_slots_forecast_from_their_stated_history():
    data, origin = stamped(AUTUMN), 22 * 24
    slots = Slots.restore(Drift, State.unpack(*fitted(data).state().pack()), 1)
    recent = data.rows(origin - slots.history, origin + 24)
    point = slots.predict(recent, np.array([slots.history]), 24)
    np.testing.assert_array_equal(point, truth(data, np.array([origin]), 24))


def test_a_refusal_names_the_slot():
    with pytest.raises(TooLittleHistory, match="Slot 06:00: It needs two steps"):
        fitted(stamped(SPRING).rows(0, 30))


@pytest.mark.parametrize(
    ("frequency", "slots"), [("P1D", "day"), ("PT7M", "day"), ("PT1M", "week"), ("P1W", "week")]
)
def test_steps_that_make_no_slots_or_too_many_are_refused(frequency, slots):
    with pytest.raises(InputError, match="Leave slots out"):
        fitted(dataset(np.arange(100), frequency), slots)
