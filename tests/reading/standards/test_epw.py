import calendar
import io
from pathlib import Path

import numpy as np
import pvlib
import pytest

from benchmarks.file_samples import epw
from tests.reading.files import codes, read, refusal, times, values, warned

# The first and the last hour of each month, each month from a year of its own.
TYPICAL = [
    (1990 + month, month, day, hour)
    for month in range(1, 13)
    for day, hour in ((1, 1), (calendar.monthrange(1999, month)[1], 24))
]


def test_times_and_values_are_those_of_pvlibs_reader():
    content = epw(range(48), zone=5.5)
    theirs, readings = pvlib.iotools.read_epw(io.StringIO(content))[0], read(content, None)
    assert readings.grid.times(readings.positions).tolist() == list(theirs.index.as_unit("s").asi8)
    assert values(readings) == theirs[list(readings.values)].to_dict("list")
    assert {"ghi", "temp_air", "wind_speed"} <= set(readings.values)


def test_the_formats_codes_are_missing_values():
    readings = read(epw([5, 9999]))
    assert values(readings)["ghi"] == [5, None] and "temp_dew" not in readings.values


def test_rows_within_an_hour_follow_each_other():
    readings = read(epw([1, 2], [(2024, 3, 1, 1)] * 2, zone=0, rows_an_hour=2), None)
    assert times(readings) == ["2024-03-01T00:00", "2024-03-01T00:30"]


def test_a_typical_year_is_pointed_out_and_can_be_laid_onto_one():
    content = epw(range(24), TYPICAL)
    assert warned(read(content), "year=")
    readings = read(content, zone="America/New_York", year=2025)
    assert values(readings)["ghi"] == list(range(24)) and codes(readings) == []
    ends = [times(readings)[at] for at in (0, 12, -1)]
    assert ends == ["2025-01-01T05:00", "2025-07-01T05:00", "2026-01-01T04:00"]


def test_a_leap_day_is_filled_or_left_out():
    assert values(read(epw(range(24), TYPICAL), year=2028))["ghi"][:6] == [0, 1, 2, 3, 3, 4]
    readings = read(epw([1, 2], [(2024, 2, 29, 24), (2024, 3, 1, 1)]), year=2025)
    assert (values(readings)["ghi"], codes(readings)) == ([2], ["leap_day"])


def test_days_stay_at_midnight_where_the_clock_changes_on_another_date():
    readings = read("date,sun\n2023-03-27,1\n2023-03-28,2", "P1D", "Europe/Berlin", year=2024)
    assert times(readings) == ["2024-03-26T23:00", "2024-03-27T23:00"]


def test_two_years_cannot_be_laid_onto_one():
    content = epw([1, 2], [(2023, 3, 1, 1), (2024, 3, 1, 1)])
    assert "more than one year" in refusal("duplicate_time", content, year=2025)


def test_the_whole_tmy3_year_that_pvlib_ships_reads_as_pvlib_reads_it():
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    theirs = pvlib.iotools.read_tmy3(path, coerce_year=2025)[0]
    readings = read(path.read_bytes(), zone="America/New_York", year=2025, columns=["GHI (W/m^2)"])
    assert np.array_equal(readings.values["GHI (W/m^2)"], theirs["ghi"])
    assert np.array_equal(
        readings.grid.times(readings.positions + 1), theirs.index.as_unit("s").asi8
    )


@pytest.mark.parametrize(
    ("old", "new"), [(",-5,10", ",,"), ("3,1,2,60", "3,1,25,60"), ("12.5", "x")]
)
def test_a_damaged_file_is_refused(old, new):
    refusal("unreadable_file", epw([1, 2]).replace(old, new).replace("-75.0", "x"))
