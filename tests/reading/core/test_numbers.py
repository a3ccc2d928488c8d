import pytest

from tests.reading.files import read, refusal, values, warned


def column(*cells, separator=";", notes=""):
    rows = [f'2024-03-15 {hour:02}:00{separator}"{cell}"' for hour, cell in enumerate(cells)]
    return "\n".join([f"time{separator}load", *rows, notes])


@pytest.mark.parametrize(
    "cells",
    [
        ("1234.5", "-2"),
        ("1234,5", "\u22122"),
        ("1,234.5", "(2)"),
        ("1.234,5", "2-"),
        ("1 234,5", "-2,0"),
        ("1\u202f234,50", "-2"),
        ("1'234.5", "-2."),
        ("+1.2345E3", "-2e0"),
        ("1,2345e3", "-2"),
        ("1234.5 kW", "-2 kW"),
        ("1234,5%", "-2%"),
        ("1234.5 Nm3", "-2 Nm3"),
        ("\uff11\uff12\uff13\uff14.5", "-2"),
    ],
)
@pytest.mark.parametrize("separator", [";", ","])
def test_each_spelling_gives_the_same_numbers(cells, separator):
    assert values(read(column(*cells, separator=separator))) == {"load": [1234.5, -2]}


@pytest.mark.parametrize(("cell", "separator"), [("1.234", ";"), ("1,234", ";"), ("1,234", ",")])
def test_a_mark_that_reads_both_ways_needs_decimal(cell, separator):
    table = column(cell, "987", separator=separator)
    assert "decimal=" in refusal("ambiguous_decimal", table)
    found = {values(read(table, decimal=mark))["load"][0] for mark in ".,"}
    assert found == {1.234, 1234}


def test_between_commas_a_point_is_a_decimal_point():
    assert values(read(column("1.234", separator=","))) == {"load": [1.234]}


def test_another_cell_or_column_settles_the_mark():
    assert values(read(column("1.234", "1.234.567")))["load"][0] == 1234
    assert values(read("time;a;b\n2024-03-15 11:00;1.234;0,5\n")) == {"a": [1234], "b": [0.5]}


def test_the_last_row_of_a_long_file_can_settle_the_mark():
    rows = [f"{1710500400 + second};1.234\n" for second in range(40_000)]
    readings = read("".join(["time;load\n", *rows, "1710600400;1,5\n"]), "PT1S")
    assert readings.values["load"][[0, -1]].tolist() == [1234, 1.5]


def test_words_for_a_missing_value():
    cells = ("1", "", "NaN", "n/a", "-", "#DIV/0!", "NULL", "Offline", "-999.0")
    assert values(read(column(*cells), na=["offline", "-999"])) == {"load": [1] + [None] * 8}


@pytest.mark.parametrize("cell", ["about 3", "inf", "1e300", "1,5", "3 MW", "true", "1.2.3"])
def test_a_cell_that_is_no_reading_is_refused_by_row_and_column(cell):
    message = refusal("invalid_value", column("1.5", cell, "2.5"))
    assert all(part in message for part in ("row 3", "'load'", cell))


def test_units_that_differ_are_refused():
    assert "2 MW" in refusal("invalid_value", column("1 kW", "3 kW", "2 MW"))


def test_a_text_column_that_is_asked_for_is_refused():
    refusal("invalid_value", "time,a,b\n2024-03-15 11:00,1,ok\n", columns=["b"])


def test_a_long_meter_number_is_passed_over():
    readings = read("time,meter,load\n2024-03-15 11:00,871234567890123456,1\n")
    assert values(readings) == {"load": [1]}
    assert warned(readings, "'meter'")


@pytest.mark.parametrize("legend", ["-9999: sensor down", "Missing values are written as -9999."])
def test_a_code_is_missing_where_the_legend_explains_it(legend):
    assert values(read(column("1", "-9999", notes=legend))) == {"load": [1, None]}


def test_an_unexplained_code_is_kept_and_pointed_out():
    readings = read(column("1", "-9999", "2"))
    assert values(readings) == {"load": [1, -9999, 2]}
    assert warned(readings, "na=-9999")
    assert not read(column("9000", "9999", "11000")).warnings
