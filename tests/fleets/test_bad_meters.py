"""Whatever is done to one member's readings, the others hardly move, and it is right or named."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wattcast
from tests.fleets.generated import feeders
from wattcast.fleets.search import search
from wattcast.frames import fleets
from wattcast.model import ModelSpec
from wattcast.notices import code_of
from wattcast.series.times import as_index

MEMBERS = list(feeders(4, days=43))
NAMES, TRAINED, ORIGIN = ["a", "b", "c", "d"], 30 * 24, 42 * 24
INDEX = as_index(MEMBERS[0].calendar.times, MEMBERS[0].grid.zone)
SOUND = pd.DataFrame(dict(zip(NAMES, (one.target for one in MEMBERS), strict=True)), INDEX)
SOUND["temp"] = MEMBERS[0].future["temp"]
TRUTH = SOUND[NAMES].assign(all=SOUND[NAMES].sum(axis=1)).iloc[ORIGIN:].mean()


@pytest.fixture(scope="module", autouse=True)
def trained_before_the_faults():
    """As in the service, where a fleet is trained once and then forecasts for weeks."""
    train, done = fleets.train_member, {}
    choice = replace(
        search([one.rows(0, TRAINED) for one in MEMBERS], ModelSpec(24)), method="ensemble"
    )

    def once(data, *arguments):
        if data.target_name not in done:
            done[data.target_name] = train(data.rows(0, TRAINED), *arguments)
        return done[data.target_name]

    errors = fleets.recent_errors
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fleets, "search", lambda *_, **__: choice)
        patch.setattr(fleets, "train_member", once)
        patch.setattr(
            fleets, "recent_errors", lambda one, _: errors(one, MEMBERS[0].first + TRAINED)
        )
        yield


def forecast(readings):
    """The mean of each one's points, and the codes of its notices."""
    options = {"totals": {"all": "*"}, "origin": INDEX[ORIGIN], "future_covariates": ["temp"]}
    table = wattcast.forecast_fleet(readings, horizon=24, **options)
    warnings = table.attrs["warnings"]
    codes = {name: set(map(code_of, warnings.get(name, ()))) for name in TRUTH.index}
    return table.groupby("column")["point"].mean(), codes


@cache
def sound():
    return forecast(SOUND)


def with_fault(fault, hours_ago, hours):
    if fault is None:
        stray = pd.DataFrame({"a": 50.0}, [INDEX[ORIGIN - hours_ago] + pd.DateOffset(years=38)])
        return pd.concat([SOUND, stray])
    readings, rows = SOUND.copy(), slice(ORIGIN - hours_ago, ORIGIN - hours_ago + hours)
    readings.iloc[rows, 0] = fault(readings["a"].to_numpy()[rows])
    return readings


FAULTS = {
    **{
        f"times {factor:g}": lambda values, factor=factor: factor * values
        for factor in (1000, 10, 3, 0.5, 0.001, -1)
    },
    "zeros": np.zeros_like,
    "noise near zero": lambda values: np.random.default_rng(0).uniform(0, 0.5, len(values)),
    "noise": lambda values: np.random.default_rng(0).normal(1, 1, len(values)) * values,
    "stuck": lambda values: np.full(len(values), values[0]),
    "a gap, or an end": lambda values: values * np.nan,
    "a stray date": None,
}


def test_sound_readings_give_no_notice():
    points, codes = sound()
    assert (points / TRUTH - 1).abs().max() < 0.1 and not any(codes.values())


@settings(max_examples=80)
@given(st.sampled_from(list(FAULTS)), st.integers(1, 11 * 24), st.sampled_from([3, 12, 48, 999]))
def test_one_bad_meter_harms_no_other_and_is_near_right_or_named(fault, hours_ago, hours):
    sound()
    points, codes = forecast(with_fault(FAULTS[fault], hours_ago, hours))
    moved = (points / sound()[0] - 1).abs()
    assert moved[NAMES[1:]].max() < 0.03
    is_a_level = hours_ago > 7 * 24 and hours >= hours_ago  # a week of it is the new normal
    assert moved["a"] < 0.25 or codes["a"] or (is_a_level and fault == "times 0.5")


def test_a_total_is_kept_from_a_wrong_unit_and_says_how_much_of_it_stands_in():
    sound()
    points, codes = forecast(with_fault(FAULTS["times 1000"], 12, 999))
    assert (points / sound()[0] - 1).abs().max() < 0.08
    assert (codes["a"], codes["all"]) == ({"readings_set_aside"}, {"stand_ins"})


def test_load_that_is_switched_to_a_neighbour_is_not_counted_twice():
    sound()
    readings = with_fault(np.zeros_like, 24, 999)
    readings["b"] += SOUND["a"] - readings["a"]
    points, codes = forecast(readings)
    assert points["all"] == pytest.approx(sound()[0]["all"], rel=0.04)
    assert codes["all"] == {"load_moved"}


def test_a_dead_meter_is_not_taken_for_switching():
    sound()
    points, codes = forecast(with_fault(np.zeros_like, 24, 999))
    assert points["all"] == pytest.approx(sound()[0]["all"], rel=0.04)
    assert codes["all"] == {"stand_ins"}
