import json

import numpy as np
import pandas as pd
import pytest

from tests.reading.files import read, refusal, times, values, warned
from wattcast.series.grid import Grid
from wattcast.series.quality import assess
from wattcast.series.registers import is_register, rises_between

HOURS = np.arange(240)
LOAD = np.random.default_rng(0).uniform(0.2, 2, 240).round(3)
SUN = np.maximum(np.sin((HOURS - 6) * np.pi / 12), 0).round(3) * LOAD
TOTAL = 12_000 + np.r_[0, LOAD.cumsum()[:-1]]


def changed(column, rows, to):
    column = column.copy()
    column[rows] = to
    return column


def rises(totals):
    return rises_between(HOURS * 3600, HOURS * 3600, totals, "meter")


@pytest.mark.parametrize(
    "column",
    [
        TOTAL,
        changed(TOTAL, slice(50, 90), np.nan),
        changed(TOTAL, slice(100, None), TOTAL[100:] - TOTAL[100]),
        changed(TOTAL, 70, 0),
        SUN.cumsum(),
        SUN.reshape(-1, 24).cumsum(axis=1).ravel(),
    ],
    ids=["plain", "gap", "reset", "dropout", "pv", "daily"],
)
def test_a_running_total_is_a_register(column):
    assert is_register(column)


@pytest.mark.parametrize(
    "column",
    [LOAD, SUN, LOAD + HOURS / 5, HOURS * 1.0, HOURS % 24.0, HOURS // 100 * 1.0, LOAD[:0]],
    ids=["load", "pv", "growth", "counter", "hour", "capacity", "empty"],
)
def test_other_columns_are_not(column):
    assert not is_register(column)


@pytest.mark.parametrize(
    "totals",
    [
        TOTAL,
        changed(TOTAL, slice(100, None), TOTAL[100:] - TOTAL[99]),
        (TOTAL + 87_900) % 100_000,
    ],
    ids=["plain", "reset", "rollover"],
)
def test_the_rises_are_the_load(totals):
    assert rises(totals).values == pytest.approx(LOAD[:-1])


@pytest.mark.parametrize("false", [np.nan, 0, 999_999, TOTAL[68] - 0.1])
def test_a_gap_or_a_false_reading_keeps_the_energy(false):
    found = rises(changed(TOTAL, 70, false))
    assert found.values == pytest.approx(changed(LOAD, [69, 70], LOAD[69:71].mean())[:-1])
    assert (found.spread_steps, found.resets) == (2, 0)


@pytest.mark.parametrize(
    ("totals", "unknown"),
    [
        (changed(TOTAL, slice(50, 90), np.nan), range(49, 90)),
        (changed(TOTAL, slice(100, None), TOTAL[100:] - 7000), [99]),
        (changed(TOTAL, slice(100, None), TOTAL[100:] + 7000), [99]),
    ],
    ids=["long gap", "lower meter", "higher meter"],
)
def test_what_cannot_be_known_stays_empty(totals, unknown):
    expected = changed(LOAD, list(unknown), np.nan)[:-1]
    assert rises(totals).values == pytest.approx(expected, nan_ok=True)


def test_an_upload_points_a_register_out_and_the_option_differences_it():
    index = pd.date_range("2024-03-01", periods=240, freq="h", name="time")
    text = pd.DataFrame({"meter": TOTAL, "load": LOAD}, index).to_csv()
    body = json.dumps({"start": "2024-03-01", "values": {"meter": TOTAL.tolist()}})
    for content in (text, body):
        assert [warning.code for warning in read(content).warnings] == ["running_total"]
        assert warned(read(content), "difference=meter")
        assert values(read(content, difference=["Meter"]))["meter"][:239] == LOAD[:239].tolist()
    assert "falls too often" in refusal("not_a_register", text, difference=["load"])


def test_a_register_that_is_read_off_the_grid_needs_no_aggregate():
    text = "time,meter\n2024-03-01 00:30,10\n2024-03-01 01:30,12\n2024-03-01 02:30,16"
    readings = read(text, difference=["meter"])
    assert (times(readings), values(readings)) == (["2024-03-01T01:00"], {"meter": [3]})


def test_the_quality_report_names_a_register():
    grid = Grid.of("PT1H", "UTC")
    assert [one.steps for one in assess(grid, HOURS, TOTAL).running_totals] == [240]
    assert assess(grid, HOURS, LOAD).counts["running_totals"] == 0
