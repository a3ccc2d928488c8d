import pytest

from tests.reading.files import counted, read, refusal, times, values, warned

THREE_HOURS = ["2024-03-15T11:00", "2024-03-15T12:00", "2024-03-15T13:00"]


def spelled(pattern):
    return [pattern.format(h=h, end=h + 1, east=h + 7, half=(h - 1) % 12 + 1,
                           m="AM" if h < 12 else "PM", n=h - 11) for h in (11, 12, 13)]  # fmt: skip


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("time", "2024-03-15T{h}:00:00Z"),
        ("time", "2024-03-15 {h}:00:00.000000"),
        ("time", "2024-03-15T{east}:00+0700"),
        ("time", "2024-03-15 {east}:00:00 +07"),
        ("time", "2024-03-15 {h}:00:00 UTC"),
        ("time", "2024-03-15 {east}:00 GMT+7"),
        ("time", "2024-03-15T{east}:00+07:00[Asia/Jakarta]"),
        ("time", "2024/3/15 {h}:00"),
        ("time", "2024.03.15. {h}:00"),
        ("time", "2024年3月15日 {h}:00"),
        ("time", "15.03.2024 {h}:00"),
        ("time", "15.3.2024 {h}.00.00"),
        ("time", "15.03.2024 {h}:00 Uhr"),
        ("time", "15/03/24 {h}h00"),
        ("time", "3/15/2024 {half}:00:00 {m}"),
        ("time", "3/15/24 {half} {m}"),
        ("time", "{h}:00 15/03/2024"),
        ("time", "15-Mar-24 {h}:00"),
        ("time", "15MAR2024:{h}:00:00"),
        ("time", '"Fri, 15 Mar 2024 {h}:00:00 GMT"'),
        ("time", '"March 15th, 2024 at {half}:00 {m}"'),
        ("time", "15. März 2024 {h}:00"),
        ("waktu", '"Jumat, 15 Maret 2024 pukul {east}.00 WIB"'),
        ("time", "20240315:{h}00"),
        ("time", "20240315T{h}0000Z"),
        ("time", "20240315{h}"),
        ("time", "20240315{h}0000"),
        ("time", "15.03.2024 {h}:00 - 15.03.2024 {end}:00"),
        ("time", "2024-03-15 {h}:00-{end}:00"),
        ("time", "2024-03-15T{h}:00Z/2024-03-15T{end}:00Z"),
        ("time", "15/03/2024 {h}:00 to {end}:00"),
        ("Interval End", "2024-03-15 {end}:00"),
        ("Time (WIB)", "2024-03-15 {east}:00"),
        ("Time (UTC+07:00)", "2024-03-15 {east}:00"),
        ("time Asia/Jakarta", "2024-03-15 {east}:00"),
        ("date,time", "15/03/2024,{h}:00"),
        ("time,date", "{half}:00 {m},3/15/2024"),
        ("date,time", "20240315,{h}00"),
        ("date,time,half", "2024-03-15,{half}:00,{m}"),
        ("YYYYMMDD,hour from", "20240315,{h}:00"),
        ("month,time", "Mar-24,2024-03-15 {h}:00"),
        ("date,time", "2024-03-15 00:00:00,{h}:00:00"),
        ("date,time", "45366,{h}:00"),
        ("tanggal,jam", "15 Mar 2024,{h}.00"),
        ("date,period", "2024-03-15,{h}:00 - {end}:00"),
        ("date,to,from", "2024-03-15,{end}:00,{h}:00"),
        ("date,end time", "2024-03-15,{end}:00"),
        ("date,hour ending", "2024-03-15,{end}"),
        ("date,HE", "2024-03-15,HE{end}"),
        ("date,hour beginning", "2024-03-15,{h}"),
        ("date,settlement period", "2024-03-15,{end}"),
        ("Year,Month,Day,Hour,Minute", "2024,3,15,{h},0"),
        ("tgl,bulan,tahun,jam,menit", "15,Maret,2024,{h},0"),
        ("YEAR,DOY,HR,MIN", "2024,75,{h},0"),
        ("end,start", "2024-03-15 {end}:00,2024-03-15 {h}:00"),
        ("a,b", "2024-03-15 {h}:00,2024-03-15 {end}:00"),
        ("local time,utc time", "2024-03-15 {east}:00,2024-03-15 {h}:00"),
        ("exported,time", "2024-04-01 09:30,2024-03-15 {h}:00"),
        ("time,tz", "2024-03-15 {east}:00,WIB"),
        ("time,Time Zone", "2024-03-15 {east}:00,Asia/Jakarta"),
        ("time,UTC offset", "2024-03-15 {east}:00,7"),
    ],
)
def test_each_spelling_gives_the_same_times(header, pattern):
    readings = read(counted(header, spelled(pattern)))
    assert times(readings) == THREE_HOURS
    assert values(readings) == {"load": [1, 2, 3]}


@pytest.mark.parametrize("scale", [1, 10**3, 10**6, 10**9])
def test_epochs_of_any_unit_are_utc(scale):
    stamps = [(1710500400 + 3600 * hour) * scale for hour in range(3)]
    assert times(read(counted("ts", stamps), zone="Asia/Tokyo")) == THREE_HOURS


def test_spreadsheet_serials_are_on_the_local_clock():
    table = counted("Datum", ["45366,5", "45366,54167", "45366,58333"], ";")
    assert times(read(table, zone="Europe/Berlin")) == THREE_HOURS


def test_readings_that_look_like_serials_are_not_taken_for_times():
    refusal("no_time_column", "power,load\n45366,1\n45367,2\n")
    assert len(read("when,load\n45366,1\n45367,2\n", "P1D", time_column="When").positions) == 2


@pytest.mark.parametrize(
    "stamps",
    [
        ["2024-07", "2024-08"],
        ["07/2024", "08/2024"],
        ["Jul-24", "Aug-24"],
        ["Juli 2024", "Agustus 2024"],
        ["202407", "202408"],
        ["01/07/2024", "01/08/2024"],
        ["07/01/2024", "08/01/2024"],
    ],
)
def test_months(stamps):
    assert times(read(counted("month", stamps), "P1M")) == ["2024-07-01T00:00", "2024-08-01T00:00"]


def test_a_date_written_once_a_day_holds_for_the_rows_beneath():
    table = counted("date,time", ["15/03/2024,11:00", ",12:00", ",13:00"])
    assert times(read(table)) == THREE_HOURS


def test_dates_that_read_both_ways_are_refused_until_dayfirst_settles_them():
    table = counted("date", ["01/02/2024", "02/02/2024"])
    assert "dayfirst=" in refusal("ambiguous_date", table, "P1D")
    assert times(read(table, "P1D", dayfirst=True))[1] == "2024-02-02T00:00"
    assert times(read(table, "P1D", dayfirst=False))[0] == "2024-01-02T00:00"


def test_the_last_row_can_settle_the_order_of_day_and_month():
    stamps = [
        f"01/{day:02}/2024 {m // 60}:{m % 60:02}" for day in range(1, 14) for m in range(1440)
    ]
    readings = read(counted("time", stamps), "PT1M")
    assert (readings.how.dayfirst, readings.warnings) == (False, [])


def test_readings_that_run_over_midnight_settle_the_order_with_a_warning():
    readings = read(counted("time", ["01/02/2024 23:00", "02/02/2024 00:00"]))
    assert times(readings)[0] == "2024-02-01T23:00"
    assert warned(readings, "day first", "dayfirst=false")


def test_a_header_can_state_the_order():
    assert times(read(counted("Date (MM/DD/YYYY)", ["01/02/2024"]), "P1D")) == ["2024-01-02T00:00"]


def test_a_short_year_may_come_first():
    readings = read(counted("date", ["24-03-15", "24-03-16", "24-03-17"]), "P1D")
    assert times(readings)[0] == "2024-03-15T00:00"
    assert warned(readings, "in 2024")


def test_dates_in_two_orders_are_refused():
    message = refusal("invalid_time", counted("date", ["13/01/2024", "01/14/2024"]), "P1D")
    assert "13/01/2024" in message
    assert "01/14/2024" in message


@pytest.mark.parametrize("row", [0, 2, 4])
@pytest.mark.parametrize(
    "bad", ["2024-02-30 10:00", "2024-03-15 25:00", "0224-03-15 10:00", "soon"]
)
def test_a_bad_time_is_refused_by_its_row_wherever_it_stands(row, bad):
    stamps = [f"2024-03-15 0{hour}:00" for hour in range(5)]
    stamps[row] = bad
    assert f"row {row + 2}" in refusal("invalid_time", counted("time", stamps))


def test_two_columns_of_unrelated_times_need_time_column():
    table = counted("issued,valid", spelled("2024-03-14 {h}:00,2024-03-15 {h}:00"))
    assert "time_column=" in refusal("ambiguous_time_column", table)
    assert times(read(table, time_column=" VALID")) == THREE_HOURS
    refusal("invalid_time", table, time_column="load")


def test_two_tables_side_by_side_are_not_taken_for_from_and_to():
    refusal(
        "ambiguous_time_column",
        counted("a,x,b", spelled("2024-03-15 {h}:00,1,2024-03-15 {end}:00")),
    )


def test_a_meter_number_is_not_taken_for_an_epoch():
    table = counted("meter,year,month,day,hour,minute", spelled("1234567890,2024,3,15,{h},0"))
    assert times(read(table)) == THREE_HOURS


def test_a_title_can_say_that_times_are_ends():
    readings = read("Load, hour ending\n\n" + counted("time", spelled("2024-03-15 {end}:00")))
    assert times(readings) == THREE_HOURS
    assert warned(readings, "label=start")


def test_a_dash_and_a_time_that_stays_the_same_is_an_offset():
    stamps = ["2024-03-15 06:00-05:00", "2024-03-15 07:00-05:00", "2024-03-15 08:00-05:00"]
    assert times(read(counted("time", stamps))) == THREE_HOURS


def test_days_that_run_to_24_00_are_hour_ending():
    table = counted("time", ["2024-03-15 23:00", "2024-03-15 24:00", "2024-03-16 01:00"])
    assert times(read(table))[0] == "2024-03-15T22:00"
    assert warned(read(table), "label=start")
    assert times(read(table, label="start"))[1] == "2024-03-16T00:00"


@pytest.mark.parametrize("hours", [range(24), range(1, 25)])
def test_a_day_of_numbered_hours_starts_at_midnight(hours):
    readings = read(counted("date,hour", [f"2024-03-15,{hour}" for hour in hours]))
    assert (times(readings)[0], len(readings.positions)) == ("2024-03-15T00:00", 24)


def test_numbered_hours_without_0_or_24_need_a_label():
    table = counted("date,hour", spelled("2024-03-15,{h}"))
    assert "label=" in refusal("ambiguous_label", table)
    assert times(read(table, label="start")) == THREE_HOURS


def test_without_a_series_the_file_gives_frequency_and_zone():
    stated = read(counted("time", ["2024-03-15T11:00+10:00", "2024-03-15T11:30+10:00"]), None)
    assert (str(stated.grid.frequency), stated.grid.timezone) == ("PT30M", "+10:00")
    assert not stated.warnings
    weekly = read(counted("date", ["2024-03-15", "2024-03-22", "2024-04-05", "2024-04-12"]), None)
    assert (str(weekly.grid.frequency), times(weekly)[0]) == ("P1W", "2024-03-15T00:00")
    assert warned(weekly, "UTC", "timezone=")
    refusal("no_frequency", counted("time", THREE_HOURS[:1]), None)
