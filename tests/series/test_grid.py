import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wattcast.errors import InputError
from wattcast.series.calendar import Calendar
from wattcast.series.frequency import Frequency
from wattcast.series.grid import Grid
from wattcast.series.times import format_time, format_times, parse_time, zone_named

ZONES = [
    "UTC",
    "Europe/Berlin",
    "Asia/Kathmandu",
    "Australia/Lord_Howe",
    "America/Santiago",
    "-03:30",
]
FREQUENCIES = ["PT1S", "PT9S", "PT7M", "PT30M", "PT1H", "PT6H", "P1D", "P1W", "P1M"]


def labels(grid, start, count):
    first = grid.exact_position(parse_time(start, grid.zone))
    return [grid.label(first + step) for step in range(count)]


@given(st.sampled_from(FREQUENCIES), st.sampled_from(ZONES), st.integers(-(10**9), 4 * 10**9))
def test_every_time_lies_in_the_step_that_holds_it(frequency, zone, time):
    grid = Grid.of(frequency, zone)
    position = grid.position(time)
    assert grid.time(position) <= time < grid.time(position + 1)
    assert parse_time(grid.label(position), grid.zone) == grid.time(position)


@pytest.mark.parametrize(
    ("given", "kept"), [("PT60M", "PT1H"), ("PT1H30M", "PT90M"), ("P7D", "P1W")]
)
def test_a_frequency_has_one_spelling(given, kept):
    assert str(Frequency.parse(given)) == kept


@pytest.mark.parametrize(
    "text", ["", "PT", "PT0S", "15min", "P2M", "P1Y", "PT0.5S", "P1DT1H", "P40D"]
)
def test_a_frequency_outside_a_second_to_a_month_is_refused(text):
    with pytest.raises(InputError, match="PT1S to P1M"):
        Frequency.parse(text)


@pytest.mark.parametrize("name", ["Mars/Olympus", "../etc/passwd", "europe/berlin", "+25:00", ""])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(InputError, match="time zone"):
        zone_named(name)


def test_hours_run_through_the_repeated_hour():
    assert labels(Grid.of("PT1H", "Europe/Berlin"), "2024-10-27T01:00", 4) == [
        "2024-10-27T01:00:00+02:00",
        "2024-10-27T02:00:00+02:00",
        "2024-10-27T02:00:00+01:00",
        "2024-10-27T03:00:00+01:00",
    ]


def test_a_day_whose_midnight_is_skipped_starts_at_one():
    assert labels(Grid.of("P1D", "America/Santiago"), "2024-09-08", 2) == [
        "2024-09-08T01:00:00-03:00",
        "2024-09-09T00:00:00-03:00",
    ]


def test_months_follow_the_local_calendar():
    assert (
        labels(Grid.of("P1M", "Europe/Berlin"), "2024-03-01", 2)[1] == "2024-04-01T00:00:00+02:00"
    )


def test_hours_start_on_the_local_hour_in_a_half_hour_zone():
    assert labels(Grid.of("PT1H", "Asia/Kolkata"), "2024-01-01", 1) == ["2024-01-01T00:00:00+05:30"]


def test_the_first_reading_decides_on_which_day_weeks_start():
    grid = Grid.of("P1W", "Asia/Jakarta")
    grid = grid.settled_by(parse_time("2008-02-01", grid.zone))
    assert labels(grid, "2008-02-01", 2)[1] == "2008-02-08T00:00:00+07:00"


def test_a_first_reading_at_ten_past_does_not_move_an_hourly_grid():
    time = parse_time("2024-01-01T00:10Z", zone_named("UTC"))
    with pytest.raises(InputError, match="off the series' PT1H grid"):
        Grid.of("PT1H", "UTC").settled_by(time).exact_position(time)


@pytest.mark.parametrize("text", ["2024-03-31T02:30", "2024-10-27T02:30"])
def test_a_local_time_that_is_skipped_or_repeated_needs_its_offset(text):
    with pytest.raises(InputError, match="Add the UTC offset"):
        parse_time(text, zone_named("Europe/Berlin"))


@pytest.mark.parametrize("name", ZONES)
def test_many_times_are_written_as_each_would_be(name):
    times, zone = np.arange(300) * 86_400 * 3 + 1_700_000_000, zone_named(name)
    assert format_times(times, zone) == [format_time(time, zone) for time in times]


def test_the_calendar_reads_the_local_clock():
    grid = Grid.of("PT1H", "Europe/Berlin")
    first = grid.position(parse_time("2024-03-31T00:00", grid.zone))
    calendar = Calendar.of(grid, first + np.arange(3))
    assert calendar.slot.tolist() == [0, 1, 3]
    assert (calendar.weekday[0], calendar.month[0], calendar.day_of_year[0]) == (6, 3, 91)
