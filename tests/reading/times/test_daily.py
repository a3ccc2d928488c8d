import pandas as pd
import pytest

from tests.reading.files import codes, counted, read, refusal

WEST, BERLIN = "America/Los_Angeles", "Europe/Berlin"
DAYS = ["2024-03-09", "2024-03-10", "2024-03-11"]  # the clock in the west skips 02:00 on the 10th


def days(readings):
    return [readings.grid.label(position)[:10] for position in readings.positions]


@pytest.mark.parametrize("zone", [WEST, "Australia/Sydney"])
@pytest.mark.parametrize(
    "ending", ["T01:00:00-08:00", "T00:00:00Z", " 02:00", " 23:59:59", " 12:00 PM", "T23:00+09:00"]
)
@pytest.mark.parametrize("options", [{}, {"aggregate": "sum"}, {"timezone": "UTC"}])
def test_a_daily_row_belongs_to_the_date_written_in_it(zone, ending, options):
    found = read(counted("date", [day + ending for day in DAYS]), "P1D", zone, **options)
    assert (days(found), codes(found)) == (DAYS, ["dates_as_written"])


def test_a_preview_takes_such_a_file_for_a_daily_one():
    stamps = ["2024-03-09T01:00-08:00", "2024-03-10T01:00-08:00", "2024-03-11T01:00-07:00"]
    found = read(counted("date", stamps), None)
    assert (days(found), str(found.grid.frequency)) == (DAYS, "P1D")


def test_local_midnights_that_are_written_in_utc_keep_their_days():
    file = counted("date", [f"2024-03-{day}T23:00Z" for day in ("08", "09", "10")])
    found = read(file, "P1D", BERLIN)
    assert (days(found), codes(found)) == (DAYS, [])
    assert days(read(file, "P1D", WEST, timezone=BERLIN)) == DAYS
    in_standard_time = counted("date", [f"2024-03-{day}T23:00Z" for day in (29, 30, 31)])
    assert days(read(in_standard_time, "P1D", BERLIN)) == ["2024-03-30", "2024-03-31", "2024-04-01"]


@pytest.mark.parametrize(("hour", "first"), [("23:59", "2024-03-09"), ("06:00", "2024-03-08")])
def test_a_day_that_ends_at_some_hour_is_the_date_that_holds_most_of_it(hour, first):
    found = read(counted("end", [f"{day} {hour}" for day in DAYS]), "P1D", BERLIN)
    assert days(found)[0] == first


@pytest.mark.parametrize(("hour", "zone"), [("01:00", "Australia/Sydney"), ("00:00", "UTC")])
def test_instants_show_no_date_so_theirs_is_the_series_or_that_of_utcs_midnight(hour, zone):
    stamps = pd.DatetimeIndex([f"{day} {hour}" for day in DAYS], tz=zone, name="time")
    home = WEST if zone == "UTC" else zone
    epochs = counted("time", [int(stamp.timestamp()) for stamp in stamps])
    parquet = pd.DataFrame({"load": [1.0, 2, 3]}, stamps).to_parquet()
    assert days(read(epochs, "P1D", home)) == days(read(parquet, "P1D", home)) == DAYS


def test_hours_across_midnight_are_not_days():
    file = counted("time", ["2024-03-09T22:00Z", "2024-03-10T01:00Z"])
    refusal("off_grid", file, "P1D", WEST)
    assert days(read(file, "P1D", WEST, aggregate="sum")) == ["2024-03-09"]
