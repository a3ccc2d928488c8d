"""What a refusal advises reads the file at the next try, and shifts nothing silently."""

import pytest

from tests.reading.files import codes, counted, read, refusal, times, values, warned

SYDNEY = "Australia/Sydney"  # its clock skips from 02:00 to 03:00 on 3 October 2021


def half_hours_by_their_ends(layout, padding="", skipped=("2:00", "2:30")):
    ends = [f"{half // 2}:{30 * (half % 2):02}" for half in range(1, 49)]
    cells = [padding if end in skipped else str(at) for at, end in enumerate(ends, 1)]
    if layout == "day_rows":
        return f"Date,{','.join(ends)}\n2021-10-03,{','.join(cells)}\n"
    rows = (f"2021-10-03 {end},{cell}" for end, cell in zip(ends, cells, strict=True))
    return "\n".join(["Interval end,value", *rows])


@pytest.mark.parametrize("layout", ["day_rows", "columns"])
@pytest.mark.parametrize("padding", ["", "0"])
@pytest.mark.parametrize(("skipped", "closing"), [(("2:00", "2:30"), 6), (("2:30", "3:00"), 4)])
def test_the_interval_that_ends_at_a_change_may_stand_under_either_time(
    layout, padding, skipped, closing
):
    found = read(half_hours_by_their_ends(layout, padding, skipped), "PT30M", SYDNEY)
    assert values(found)["value"] == [1, 2, 3, closing, *range(7, 49)]
    assert (times(found)[0], times(found)[-1]) == ("2021-10-02T14:00", "2021-10-03T12:30")


def test_rows_of_days_that_skip_an_hour_are_not_read_on_a_fixed_clock_in_silence():
    found = read(half_hours_by_their_ends("day_rows"), "PT30M", SYDNEY, timezone="+10:00")
    assert warned(found, "skip or repeat an hour", SYDNEY)


def test_standard_time_is_advised_only_where_the_whole_skipped_hour_has_readings():
    whole = half_hours_by_their_ends("columns", skipped=())
    assert "timezone=+10:00" in refusal("nonexistent_time", whole, "PT30M", SYDNEY)
    assert len(times(read(whole, "PT30M", SYDNEY, timezone="+10:00"))) == 48
    stray = half_hours_by_their_ends("columns", skipped=("3:00",))
    assert "timezone=" not in refusal("nonexistent_time", stray, "PT30M", SYDNEY)


def test_aggregate_says_when_it_only_moves_the_readings():
    file = counted("time", [f"2024-03-01T0{hour}:30" for hour in range(4)])
    assert "moves each reading" in refusal("off_grid", file)
    assert warned(read(file, aggregate="mean"), "T00:30", "the step from 2024-03-01T00:00")
    late = counted("time", [f"2024-03-01T0{hour}:00:03" for hour in range(4)])
    assert codes(read(late, aggregate="mean")) == []


def long_table(gas, power):
    rows = [f"2024-03-01T0{hour}:00,{hour}.5,Gas,{cell}" for hour, cell in enumerate(gas)]
    rows += [f"2024-03-01T0{hour}:00,{hour}.2,Power,{cell}" for hour, cell in enumerate(power)]
    return "\n".join(["time,use,kind,peak", *rows])


def test_a_column_of_true_false_and_0_is_a_flag():
    found = read(long_table("00", ["false", "TRUE"]), pivot="kind")
    assert (values(found)["Power peak"], values(found)["Power use"]) == ([0, 1], [0.2, 1.2])
    refusal("invalid_value", long_table("02", ["false", "true"]), pivot="kind")


def test_a_long_table_is_read_without_the_column_that_was_not_picked():
    file = long_table("12", ["high", "3"])
    assert "columns=: 'use'" in refusal("invalid_value", file, pivot="kind")
    found = read(file, pivot="kind", columns=["use"])
    assert values(found) == {"Gas": [0.5, 1.5], "Power": [0.2, 1.2]}


def test_every_word_that_needs_na_is_named_at_once():
    file = "time,load\n" + "".join(
        f"2024-03-01T0{hour}:00,{cell}\n" for hour, cell in enumerate([1, "off", 2, "err", 3])
    )
    assert "'off' is not a number. Nor is 'err'" in refusal("invalid_value", file)
    assert values(read(file, na=["off", "err"])) == {"load": [1, None, 2, None, 3]}


def test_the_other_decimal_mark_is_not_advised_where_it_would_fail_too():
    file = "time;load\n2024-03-01T00:00;1.5\n2024-03-01T01:00;2.5\n2024-03-01T02:00;3,5\n"
    assert "decimal=" not in refusal("invalid_value", file)
    assert "decimal=." in refusal("no_readings", file.replace("3,5", "3.5"), decimal=",")
