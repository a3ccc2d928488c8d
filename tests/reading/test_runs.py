import io
import json
from datetime import datetime

import pandas as pd
import pytest

from tests.reading.files import read, refusal, times, values, warned, workbook

ROWS = [
    ("2024-03-15T06:10:00", "2024-03-15T13:00:00", 4),
    ("2024-03-15T06:10:00", "2024-03-15T12:00:00", 3),
    ("2024-03-14T18:00:00", "2024-03-15T12:00:00", 1),
    ("2024-03-14T18:00:00", "2024-03-15T13:00:00", 2),
]
FRAME = pd.DataFrame(ROWS, columns=["issued_at", "valid", "sun"])


def issued(readings):
    return [str(time)[:16] for time in readings.issued_at.astype("datetime64[s]")]


def parquet():
    FRAME.astype({"issued_at": "datetime64[s]"}).to_parquet(file := io.BytesIO())
    return file.getvalue()


def as_json(**changed):
    lists = {"timestamps": list(FRAME.valid), "issued_at": list(FRAME.issued_at)} | changed
    return json.dumps(lists | {"values": {"sun": FRAME.sun.tolist()}})


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv(index=False),
        FRAME.to_csv(index=False).replace("issued_at", "Issued At"),
        FRAME[["valid", "sun", "issued_at"]].to_csv(index=False),
        workbook(Runs=[list(FRAME), *([datetime.fromisoformat(a), b, c] for a, b, c in ROWS)]),
        parquet(),
        as_json(),
    ],
    ids=["first", "a header in words", "last", "workbook", "parquet", "json"],
)
def test_runs_are_sorted_by_issue_time_and_share_their_steps(content):
    readings = read(content, zone="Europe/Berlin")
    assert issued(readings) == ["2024-03-14T17:00"] * 2 + ["2024-03-15T05:10"] * 2
    assert times(readings) == ["2024-03-15T11:00", "2024-03-15T12:00"] * 2
    assert values(readings) == {"sun": [1, 2, 3, 4]}


def test_a_label_shifts_the_steps_and_not_the_issue_times():
    text = FRAME.rename(columns={"issued_at": "Run start"}).to_csv(index=False)
    readings = read(text, None, issued_column="run start", label="end", timezone="+02:00")
    assert (issued(readings)[0], times(readings)[0]) == ("2024-03-14T16:00", "2024-03-15T09:00")
    assert readings.how.issued_column == "Run start"


def test_an_issue_time_can_settle_the_order_of_day_and_month():
    readings = read("time,issued_at,sun\n01/02/2024 12:00,31/01/2024 06:00,1")
    assert (issued(readings), times(readings)) == (["2024-01-31T06:00"], ["2024-02-01T12:00"])


def test_issue_times_without_a_zone_beside_times_with_one_are_pointed_out():
    text = "time,issued_at,sun\n2024-03-15T12:00Z,2024-03-15 06:00,1"
    assert warned(read(text, zone="Asia/Tokyo"), "issue times", "Asia/Tokyo")


@pytest.mark.parametrize("row", [0, 2])
@pytest.mark.parametrize("cell", ["", "soon", "2024-03-31T02:30:00"])
def test_a_bad_issue_time_is_refused_by_its_row(row, cell):
    frame = FRAME.copy()
    frame.loc[row, "issued_at"] = cell
    text = frame.to_csv(index=False)
    assert f"row {row + 2}" in refusal("invalid_time", text, zone="Europe/Berlin")


def test_json_names_the_entry_without_an_issue_time():
    assert "issued_at[3]" in refusal("invalid_time", as_json(issued_at=[ROWS[0][0]] * 3 + [None]))
    refusal("invalid_json", as_json(issued_at=[ROWS[0][0]]))


def test_a_step_comes_once_within_a_run():
    refusal("duplicate_time", FRAME.assign(issued_at=ROWS[0][0]).to_csv(index=False))


def test_each_run_passes_the_doubled_hour_and_is_aggregated_on_its_own():
    clock = ["02:00", "02:30", "02:00", "02:30"]
    rows = [f"2024-10-27 {t},2024-10-26 0{run}:00,{run}" for run in (1, 2) for t in clock]
    text = "\n".join(["time,issued_at,sun", *rows])
    readings = read(text, zone="Europe/Berlin", aggregate="sum")
    assert times(readings) == ["2024-10-27T00:00", "2024-10-27T01:00"] * 2
    assert values(readings) == {"sun": [2, 2, 4, 4]}


def test_a_long_table_of_runs_is_widened_run_by_run():
    long = pd.concat([FRAME.assign(site="a"), FRAME[:1].assign(site="b")])
    readings = read(long.to_csv(index=False), pivot="site")
    assert values(readings) == {"a": [1, 2, 3, 4], "b": [None, None, None, 4]}
