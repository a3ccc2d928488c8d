import numpy as np
import pytest

from tests.reading.files import counted, read, refusal, times, values, warned

BERLIN = {"zone": "Europe/Berlin"}
AUTUMN = ["2024-10-26T23:00", "2024-10-27T00:00", "2024-10-27T01:00", "2024-10-27T02:00"]
SPRING = ["2024-03-30T23:00", "2024-03-31T00:00", "2024-03-31T01:00"]


def on(day, clocks, header="time"):
    return counted(header, [f"{day} {clock}" for clock in clocks.split(",")])


@pytest.mark.parametrize(
    ("header", "clocks"),
    [
        ("time", "01:00,02:00,02:00,03:00"),
        ("time", "01:00,2A:00,2B:00,03:00"),
        ("time", "01:00 CEST,02:00 CEST,02:00 CET,03:00 CET"),
        ("hour ending", "02:00,03:00,03:00 DST,04:00"),
        ("hour ending", "02:00,02:00,03:00,04:00"),
    ],
)
def test_order_settles_the_doubled_hour(header, clocks):
    readings = read(on("2024-10-27", clocks, header), **BERLIN)
    assert (times(readings), values(readings)["load"]) == (AUTUMN, [1, 2, 3, 4])
    assert not readings.warnings


def test_newest_first_turns_the_doubled_hour_round():
    readings = read(on("2024-10-27", "03:00,02:00,02:00,01:00"), **BERLIN)
    assert (times(readings), values(readings)["load"]) == (AUTUMN, [4, 3, 2, 1])


def test_a_doubled_hour_sorted_by_the_clock():
    readings = read(on("2024-10-27", "02:00,02:00,02:30,02:30"), "PT30M", **BERLIN)
    assert values(readings)["load"] == [1, 3, 2, 4]


def test_a_doubled_hour_that_comes_once_is_pointed_out():
    readings = read(on("2024-10-27", "01:00,02:00,03:00"), **BERLIN)
    assert times(readings) == [*AUTUMN[:2], AUTUMN[3]]
    assert warned(readings, "twice", "timezone=")


@pytest.mark.parametrize("clocks", ["01:00,02:00,04:00", "01:00,03:00,04:00"])
def test_hour_ending_over_the_skipped_hour(clocks):
    assert times(read(on("2024-03-31", clocks, "hour ending"), **BERLIN)) == SPRING


@pytest.mark.parametrize("padding", ["", "0"])
def test_padding_in_the_skipped_hour_is_left_out(padding):
    table = on("2024-03-31", "00:00,01:00,02:00,03:00").replace("02:00,3", f"02:00,{padding}")
    readings = read(table, **BERLIN)
    assert (times(readings), values(readings)["load"]) == (SPRING, [1, 2, 4])


@pytest.mark.parametrize("night", ["5", "0"])
def test_a_reading_in_the_skipped_hour_means_another_clock(night):
    table = "time,pv\n" + "".join(f"2024-03-31 0{hour}:00,{night}\n" for hour in range(4))
    assert "timezone=" in refusal("nonexistent_time", table, **BERLIN)
    assert times(read(table, timezone="+01:00", **BERLIN))[:3] == SPRING


@pytest.mark.parametrize("clocks", ["00:00,01:00,03:00", "00:00,01:00,02:00"])
def test_the_rows_tell_whether_a_named_zone_keeps_summer_time(clocks):
    assert times(read(on("2024-03-31", clocks, "Time (CET)"), zone="Europe/Sofia")) == SPRING


def test_a_named_zone_in_summer_alone_is_ambiguous():
    table = on("2024-07-01", "12:00,13:00", "Time (CET)")
    assert "timezone=+01:00" in refusal("ambiguous_timezone", table)
    assert warned(read(table, **BERLIN), "like the series")


def test_the_zone_of_the_moment_of_export_is_not_that_of_the_readings():
    table = f"Made 2024-02-01 08:00 (UTC)\n{on('2024-01-15', '12:00,13:00')}"
    assert times(read(table, **BERLIN))[0] == "2024-01-15T11:00"


def test_an_abbreviation_of_several_countries_needs_a_zone_that_uses_it():
    table = on("2024-01-15", "12:00 CST")
    assert "timezone=" in refusal("unknown_timezone", table)
    assert times(read(table, zone="Asia/Shanghai")) == ["2024-01-15T04:00"]
    assert times(read(table, timezone="America/Chicago")) == ["2024-01-15T18:00"]


@pytest.mark.parametrize(
    "note",
    [
        "Time zone: UTC-7",
        "Time Zone,-7",
        "Site,Time Zone\nRoof,-7",
        "All times are in GMT-7",
        "Hourly load (UTC-07:00)",
    ],
)
def test_a_note_can_state_the_zone_and_the_option_overrules_it(note):
    table = f"{note}\n{on('2024-01-15', '12:00,13:00')}"
    assert times(read(table))[0] == "2024-01-15T19:00"
    assert times(read(table, timezone="UTC"))[0] == "2024-01-15T12:00"


@pytest.mark.parametrize(
    ("day", "header", "numbers", "frequency"),
    [
        ("2024-10-27", "hour", [*range(1, 26)], "PT1H"),
        ("2024-10-27", "hour", [1, 2, 3, *range(3, 25)], "PT1H"),
        ("2024-03-31", "hour ending", [*range(1, 24)], "PT1H"),
        ("2024-03-31", "hour", [1, 2, *range(4, 25)], "PT1H"),
        ("2024-10-27", "period", [*range(1, 51)], "PT30M"),
        ("2024-03-31", "period", [*range(1, 47)], "PT30M"),
    ],
)
def test_numbered_periods_fill_a_short_or_a_long_day(day, header, numbers, frequency):
    readings = read(counted(f"date,{header}", [f"{day},{n}" for n in numbers]), frequency, **BERLIN)
    assert readings.grid.label(readings.positions[0]).startswith(f"{day}T00:00")
    assert (np.diff(readings.positions) == 1).all()
    assert values(readings)["load"] == list(range(1, len(numbers) + 1))


def test_a_date_whose_midnight_is_skipped_is_still_a_day():
    table = counted("date", ["2018-11-03", "2018-11-04", "2018-11-05"])
    assert np.diff(read(table, "P1D", "America/Sao_Paulo").positions).tolist() == [1, 1]
