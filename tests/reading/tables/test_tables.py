"""Stacked tables, files in a zip, pivots, units, and the advice on a time that comes twice."""

import re

import pytest

from tests.reading.files import codes, read, refusal, values, warned, zipped

A, B, C = "2024-03-15 11:00", "2024-03-15 12:00", "2024-03-15 13:00"


def table(name, *rows):
    lines = [f"{time}\xa0to {time[:11]}23:00,{value}" for time, value in rows]
    return "\n".join([f"Data from {rows[0][0]},", f"Energy time period,{name}", *lines, "", ""])


def test_stacked_tables_stand_side_by_side_and_a_repeated_header_carries_on():
    text = table("in", (A, 1)) + table("out", (A, 3)) + table("in", (B, 2)) + table("out", (B, 4))
    assert values(read(text)) == {"in": [1, 2], "out": [3, 4]}
    assert values(read(text, table="2")) == values(read(text, columns=["out"])) == {"out": [3, 4]}


def test_tables_that_repeat_a_header_and_its_times_are_numbered():
    readings = read(table("use", (A, 1), (B, 2)) + table("use", (A, 3), (B, 4)))
    assert values(readings) == {"use": [1, 2], "use (2)": [3, 4]}
    assert warned(readings, "'use (2)'")


def test_a_second_header_in_another_order_is_followed():
    text = f"time,load,temp\n{A},1,7\ntime,temp,load\n{B},8,2\n"
    assert values(read(text)) == {"load": [1, 2], "temp": [7, 8]}


def test_a_zip_of_several_files_of_readings_needs_zip_file():
    content = zipped(**{f"data/{name}.csv": f"time,{name}\n{A},1" for name in "ab"})
    assert "'data/a.csv', 'data/b.csv'" in refusal("ambiguous_file", content)
    readings = read(content, zip_file="b.csv")
    assert (list(readings.values), readings.how.zip_file) == (["b"], "data/b.csv")
    refusal("unknown_file", content, zip_file="c.csv")


def long_table(header, *groups, stamps=(A, B)):
    rows = [f"{time},{group}" for group in groups for time in stamps]
    return "\n".join([f"time,{header},v", *(f"{row},{n}.5" for n, row in enumerate(rows))])


MINUTES = [f"2024-03-15 {hour:02}:{minute:02}" for hour in range(8) for minute in range(60)]
DOUBLED = [f"2024-10-27 {hour:02}:00" for hour in (1, 2, 2, 3, 12)]


@pytest.mark.parametrize(
    ("text", "pivot", "columns"),
    [
        (long_table("site,kind", "n,in", "n,out", "s,in"), "site,kind", ["n in", "n out", "s in"]),
        (long_table("note,meter", "ok,a", "ok,b", stamps=MINUTES), "meter", ["a", "b"]),
        (long_table("meter", "a", "b", stamps=DOUBLED), "meter", ["a", "b"]),
    ],
    ids=["two columns", "far down", "clock change"],
)
def test_the_pivot_that_a_refusal_names_works(text, pivot, columns):
    advice = refusal("duplicate_time", text, "PT1M", "Europe/Berlin")
    assert re.search(r"pivot=(.+)\.$", advice)[1] == pivot
    for given in (pivot, pivot.split(",")):
        assert list(read(text, "PT1M", "Europe/Berlin", pivot=given).values) == columns


def test_a_pivot_that_is_not_enough_is_completed():
    text = long_table("site,kind", "n,in", "n,out")
    assert "pivot=site,kind." in refusal("duplicate_time", text, pivot="site")


def test_readings_that_disagree_name_the_option_that_keeps_one():
    text = f"time,v\n{A},1\n{B},5\n{A},2\n{A},"
    assert "duplicates=last" in refusal("duplicate_time", text)
    assert [values(read(text, duplicates=keep))["v"] for keep in ("first", "last")] == [
        [1, 5],
        [2, 5],
    ]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (f"time,Verbrauch in kWh\n{A},1", "kWh"),
        (f"time,Usage (real energy in kilowatt-hours)\n{A},1", "kWh"),
        (f"time,Phase A\n{A},1", None),
        (f"Unit: MW\n\ntime,v\n{A},1", "MW"),
        (f"v: the mean power (kW)\n\ntime,v\n{A},1", "kW"),
        (f"time,v,Unit,cost\n{A},1,kWh,2", "kWh"),
        (f"time,v,Unit\n{A},1,kWh\n{B},1,Wh", None),
    ],
)
def test_the_unit_is_taken_from_where_the_file_states_it(text, unit):
    assert list(read(text).how.units.values()) == [unit] * bool(unit)


def test_each_name_of_a_long_table_has_its_own_unit():
    readings = read(long_table("kind,unit", "active,kWh", "reactive,kvarh"), pivot="kind")
    assert (readings.how.units, codes(readings)) == ({"active": "kWh", "reactive": "kvarh"}, [])
