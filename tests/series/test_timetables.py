from dataclasses import replace

import numpy as np
import pytest

from tests.synthetic import site, with_runs
from wattcast.errors import InputError
from wattcast.model import ModelSpec
from wattcast.series.delivery import Delivery
from wattcast.series.durations import Duration
from wattcast.series.grid import Grid
from wattcast.series.runs import Runs
from wattcast.series.times import format_time, parse_time

BERLIN = Grid.of("PT1H", "Europe/Berlin")


def planned(as_of, grid=BERLIN, delay=None, **delivery):
    timetable = ModelSpec(delivery=Delivery("10:00", **delivery), reading_delay=delay).timetable(
        grid
    )
    issues = timetable.at_origins(np.array([timetable.origin_at(parse_time(as_of, grid.zone))]))
    cutoff, origin = (grid.label(int(one[0]))[:16] for one in (issues.cutoffs, issues.origins))
    return cutoff, origin, int(issues.ends[0] - issues.origins[0])


@pytest.mark.parametrize(("day", "steps"), [("03-30", 23), ("06-01", 24), ("10-26", 25)])
def test_a_delivery_is_the_whole_local_day(day, steps):
    assert planned(f"2024-{day}T10:00")[::2] == (f"2024-{day}T10:00", steps)


def test_a_reading_delay_moves_the_cutoff_back_in_elapsed_time():
    assert planned("2024-03-31T10:00", delay="PT24H") == (
        "2024-03-30T09:00",
        "2024-04-01T00:00",
        24,
    )
    assert planned("2024-06-01T10:00", delay="PT30M")[0] == "2024-06-01T09:00"


def test_no_days_ahead_is_the_rest_of_today():
    assert planned("2024-06-01T10:00", days_ahead=0, days=2)[1:] == ("2024-06-01T10:00", 38)


def test_daily_steps_are_a_day_late_on_a_short_day_too():
    days = Grid.of("P1D", "Europe/Berlin")
    assert planned("2024-04-01T10:00", days, "P1D") == ("2024-03-31T00:00", "2024-04-02T00:00", 1)


@pytest.mark.parametrize(
    ("fields", "frequency", "cause"),
    [
        ({"delivery": Delivery("10:00"), "horizon": 24}, "PT1H", "not both"),
        ({"delivery": Delivery("10:00")}, "P1M", "steps of P1M"),
        ({"delivery": Delivery("02:30")}, "PT1H", "skips 02:30"),
        ({"delivery": Delivery("10:00", days=8)}, "PT1M", "limit is 10,000"),
        ({"horizon": 24, "reading_delay": "a day"}, "PT1H", "reading_delay"),
        ({}, "PT1H", "horizon"),
    ],
)
def test_a_timing_that_cannot_be_is_refused(fields, frequency, cause):
    with pytest.raises(InputError, match=cause):
        ModelSpec(**fields).timetable(Grid.of(frequency, "Europe/Berlin"))


def test_training_scores_the_origins_whose_horizon_the_runs_cover():
    data = with_runs(site(), hours_apart=12, hours_ahead=24)
    timetable = ModelSpec(24).timetable(data.grid)
    suited = timetable.suited_to(data.runs.values(), data.first, data.first + len(data))
    assert (suited.cutoffs(data.first, data.first + 48) - data.first).tolist() == [0, 12, 24, 36]
    assert not any(
        stood_in.any() for _, stood_in in replace(data, timetable=suited).issued_values().values()
    )


def test_the_newest_run_is_the_last_one_issued_by_then():
    runs = Runs.of(np.array([5, 5, 7, 5]), np.array([30, 10, 10, 20]), np.array([3, 1, 7, np.nan]))
    found = runs.newest(np.array([5, 5, 5, 6, 7, 9]), np.array([9, 29, 30, 99, 99, 99]))
    np.testing.assert_array_equal(found, [np.nan, 1, 3, np.nan, 7, np.nan])


def test_runs_are_held_over_shorter_steps_and_averaged_over_longer_ones():
    halves = Grid.of("PT30M", "Europe/Berlin")
    hourly = Runs.of(np.array([5, 5, 6]), np.array([1, 2, 2]), np.array([1.0, 2, 4]))
    held = hourly.regridded(BERLIN, halves)
    assert held.newest(np.arange(10, 14)).tolist() == [2, 2, 4, 4]
    averaged = replace(held, values=held.values + held.positions % 2).regridded(halves, BERLIN)
    assert averaged.values.tolist() == [1.5, 2.5, 4.5] and averaged.issued_at.tolist() == [1, 2, 2]


@pytest.mark.parametrize(
    ("every", "start", "expected"),
    [
        ("P1D", "2024-10-26", ["10-26T00", "10-27T00", "10-28T00"]),
        ("PT12H", "2024-10-27", ["10-27T00", "10-27T12", "10-28T00"]),
        ("P1M", "2024-01-31", ["01-31T00", "02-29T00", "03-31T00"]),
    ],
)
def test_a_distance_is_kept_on_the_local_clock(every, start, expected):
    zone = BERLIN.zone
    times = Duration.parse(every, "").repeated(
        parse_time(start, zone), parse_time("2025-01-01", zone), zone
    )
    assert [format_time(time, zone)[5:13] for time in times[:3]] == expected
