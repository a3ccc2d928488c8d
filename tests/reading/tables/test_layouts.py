import numpy as np
import pytest

from tests.reading.files import counted, read, refusal, times, values, warned

HEADER, ONE, TWO = "time,load,temp\n", "2024-03-15 11:00,1.5,7\n", "2024-03-15 12:00,2.5,8\n"
CLEAN = {"load": [1.5, 2.5], "temp": [7, 8]}


@pytest.mark.parametrize(
    "table",
    [
        f"Load report\n\n{HEADER}{ONE}{TWO}",
        f"Meter,4711,North\nFrom,2024-03-15,\n{HEADER}{ONE}{TWO}",
        f"2024-04-01 09:30\n{HEADER}{ONE}{TWO}",
        f"From,To,Rows\n2024-03-15,2024-03-16,2\n\n{HEADER}{ONE}{TWO}",
        f"# exported, by hand, today\n{HEADER}{ONE}# a remark\n{TWO}",
        f"{HEADER},MW,°C\n{ONE}{TWO}",
        f"{HEADER}UTC,furlongs,grains\n{ONE}{TWO}",
        f"{HEADER}\n,,\n{ONE}\n\n{TWO},,\n",
        f"{HEADER}{ONE}{HEADER}{TWO}",
        f"{HEADER}{ONE}{TWO}Total,4,15\nAverage,2,7.5\n\nSource: the meter",
        f"{HEADER}{ONE}Subtotal,1.5,7\n{TWO},4,15\n",
        f"{HEADER}{TWO}{ONE}",
        f"{HEADER}{ONE}{TWO}{ONE}",
        " time , load , temp \n 2024-03-15 11:00 , 1.5 , 7 \n2024-03-15 12:00,2.5,8",
        "load,temp,time\n1.5,7,2024-03-15 11:00\n2.5,8,2024-03-15 12:00\n",
        f",{HEADER}0,{ONE}1,{TWO}",
        f'{HEADER}"1",{ONE}"2",{TWO}',
        f",load,temp\n{ONE}{TWO}",
        f"load,temp\n{ONE}{TWO}",
        "time load temp\n2024-03-15 11:00   1.5 7\n2024-03-15 12:00   2.5 8 \n",
        'time,load,note,temp\n2024-03-15 11:00,1.5,"a\nb",7\n2024-03-15 12:00,2.5,3" pipe,8\n',
    ],
)
def test_what_surrounds_the_table_changes_no_reading(table):
    readings = read(table)
    assert values(readings) == CLEAN
    assert times(readings) == ["2024-03-15T11:00", "2024-03-15T12:00"]


def test_the_answer_says_how_the_file_was_read():
    how = read(
        "Report\n\nZeit;Last [kW];T\n;;°C\n15.03.2024 11:00;1,5;7\n15.03.2024 12:00;2;8\n"
    ).how
    assert (how.separator, how.decimal, how.dayfirst, how.header_row) == (";", ",", True, 3)
    assert (how.time_columns, how.suggested_frequency) == (["Zeit"], "PT1H")
    assert how.units == {"Last [kW]": "kW", "T": "°C"}


def test_totals_and_text_columns_are_passed_over_with_a_warning():
    readings = read("time,load,status\n2024-03-15 11:00,1,ok\n2024-03-15 12:00,2,ok\nSum,3,\n")
    assert values(readings) == {"load": [1, 2]}
    assert warned(readings, "'status'")
    assert warned(readings, "row 4")


def test_columns_are_picked_without_regard_to_case():
    assert list(read(HEADER + ONE, columns=[" TEMP"]).values) == ["temp"]
    assert "'load', 'temp'" in refusal("unknown_column", HEADER + ONE, columns=["wind"])


def test_repeated_names_are_told_apart_by_the_row_above_or_by_number():
    assert list(read(f",East,West\ntime,power,power\n{ONE}").values) == ["East power", "West power"]
    readings = read(f"time,power,Power\n{ONE}")
    assert values(readings) == {"power": [1.5], "Power (2)": [7]}
    assert warned(readings, "Power (2)")


def test_a_file_without_a_header_loses_no_row():
    readings = read(ONE + TWO)
    assert values(readings) == {"value_1": [1.5, 2.5], "value_2": [7, 8]}
    assert warned(readings, "value_1")


def test_names_are_cleaned_and_bounded():
    assert list(read(f'time,"load\r\n(kW)",te\u200bmp\n{ONE}').values) == ["load (kW)", "temp"]
    refusal("invalid_column", f"time,{'x' * 201},temp\n{ONE}")


@pytest.mark.parametrize(
    ("code", "table", "cause"),
    [
        ("ragged_row", f"{HEADER}{ONE}2024-03-15 12:00,2,5,8\n", "row 3"),
        ("ragged_row", "time,load\n2024-03-15 11:00,1,5\n2024-03-15 12:00,2,5\n", "row 2"),
        ("invalid_time", f"{HEADER}{ONE},9,9\n{TWO}", "row 3"),
        ("unreadable_file", f'time,load,temp,note\n{ONE[:-1]},"open\n{TWO}', "row 2"),
        ("duplicate_time", HEADER + ONE + ONE.replace("1.5", "9"), "row 2 and row 3"),
        ("no_readings", "time,status\n2024-03-15 11:00,ok\n", "'status'"),
        ("no_readings", "\n\n", "empty"),
        ("no_time_column", HEADER, "dates"),
        ("no_time_column", "t,load\n1,5\n2,6\n", "dates"),
    ],
)
def test_what_could_be_misread_is_refused(code, table, cause):
    assert cause in refusal(code, table)


def day_rows(names, *rows):
    return "\n".join(",".join(map(str, row)) for row in [["date", *names], *rows])


@pytest.mark.parametrize(
    "names",
    [
        [f"{h:02}:00" for h in range(24)],
        [f"{h:02}:00" for h in range(1, 25)],
        [f"{h % 24}:00" for h in range(1, 25)],
        [f"{h:02}.00" for h in range(1, 25)],
        [f"{h:02}:00-{(h + 1) % 24:02}:00" for h in range(24)],
        [f"{(h - 1) % 12 + 1} {'AM' if h < 12 else 'PM'}" for h in range(24)],
        [f"HE{h}" for h in range(1, 25)],
        list(range(24)),
    ],
)
def test_a_row_for_each_day(names):
    rows = (["2024-03-15", *range(24), 276], ["2024-03-16", *range(24, 48), 852])
    readings = read(day_rows([*names, "Total"], *rows))
    assert (times(readings)[0], values(readings)) == ("2024-03-15T00:00", {"value": [*range(48)]})
    assert readings.how.layout == "day_rows"


@pytest.mark.parametrize(
    ("day", "cells"),
    [
        ("2024-10-27", range(1, 26)),
        ("2024-03-31", range(1, 24)),
        ("2024-03-31", [1, 2, "", *range(3, 24)]),
    ],
)
def test_day_rows_over_a_clock_change(day, cells):
    names = [f"{hour}:00" for hour in range(24)]
    readings = read(day_rows(names, [day, *cells]), zone="Europe/Berlin")
    assert values(readings)["value"] == [cell for cell in cells if cell]
    assert (np.diff(readings.positions) == 1).all()


def test_a_25th_hour_on_an_ordinary_day_is_refused():
    assert "row 2" in refusal("invalid_time", day_rows(range(1, 26), ["2024-03-15", *range(25)]))


def test_numbered_meters_are_not_hours():
    table = day_rows([f"meter{n}" for n in range(1, 25)], ["2024-03-15", *range(24)])
    assert len(read(table, "P1D").values) == 24


LONG = "time,zone,id,load\n" + "".join(
    f"2024-10-27 {hour}:00,{zone},{n + 100},{10 * step + n}\n"
    for step, hour in enumerate(["01", "02", "02", "03"])
    for n, zone in enumerate(["WEST", "East"])
)


def test_a_long_table_needs_pivot_even_with_aggregate():
    assert "pivot=zone" in refusal("duplicate_time", LONG.replace("10-27", "10-20")[:72])
    refusal("duplicate_time", LONG, aggregate="mean")


def test_pivot_gives_a_column_for_each_name():
    readings = read(LONG, zone="Europe/Berlin", pivot="Zone")
    assert values(readings) == {"WEST": [0, 10, 20, 30], "East": [1, 11, 21, 31]}
    assert warned(readings, "'id'")


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        (["east"], ["East"]),
        (["load"], ["WEST", "East"]),
        (["id", "load", "east"], ["East id", "East load"]),
    ],
)
def test_columns_of_a_long_table_are_names_or_headers(columns, names):
    assert list(read(LONG, zone="Europe/Berlin", pivot="zone", columns=columns).values) == names


def test_day_rows_can_be_long_too():
    rows = (["2024-03-15", "in", 1, 2], ["2024-03-15", "out", 3, 4])
    readings = read(day_rows(["channel", "00:00", "12:00"], *rows), "PT12H", pivot="channel")
    assert values(readings) == {"in": [1, 2], "out": [3, 4]}


FINER = counted("time", [f"2024-03-15 {clock}" for clock in ("11:30", "12:00", "12:30", "13:00")])


def test_finer_readings_need_aggregate():
    message = refusal("off_grid", FINER)
    assert all(part in message for part in ("row 2", "PT30M", "aggregate="))
    assert values(read(FINER, aggregate="mean")) == {"load": [1, 2.5, 4]}
    ending = read(FINER, aggregate="sum", label="end")
    assert (times(ending)[0], values(ending)) == ("2024-03-15T11:00", {"load": [3, 7]})


def test_a_sum_of_too_few_readings_is_pointed_out():
    assert warned(read(FINER + "2024-03-15 13:30,5\n", aggregate="sum"), "1 steps", "too low")


def test_fractions_of_a_second_are_off_the_grid():
    table = counted("time", ["2024-03-15 11:00:00.250", "2024-03-15 11:00:00.750"])
    assert "250 ms" in refusal("off_grid", table, "PT1S")
    assert values(read(table, "PT1S", aggregate="mean")) == {"load": [1.5]}


def test_coarser_readings_start_where_their_own_interval_does():
    readings = read(counted("hour ending", [f"2024-03-15 0{h}:00" for h in range(1, 6)]), "PT15M")
    assert times(readings)[0] == "2024-03-15T00:00"
    assert warned(readings, "PT1H", "PT15M")
