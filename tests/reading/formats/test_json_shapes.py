import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reading.files import read, refusal, times, values, warned
from wattcast.errors import InputError

HOURS = A, B = ["2024-03-15T11:00", "2024-03-15T12:00"]
EPOCHS = [1_710_500_400, 1_710_504_000]
RECORDS = [{"time": A, "load": 1.234}, {"time": B, "load": None}]
ONE, TWO = {"load": [1.234, None]}, {"a": [1, 2], "b": [3, 4]}


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (RECORDS, ONE),
        ({"made": A, "a": {"b": [{"c": {"data": RECORDS}}]}}, ONE),
        (
            [
                {"dt": t, "main": {"load": v}, "tags": [1]}
                for t, v in zip(EPOCHS, ONE["load"], strict=True)
            ],
            ONE,
        ),
        ([{"t": 1000 * EPOCHS[0], "load": "1.234"}, {"t": 1000 * EPOCHS[1]}], ONE),
        ({"data": {"time": HOURS, "load": [1.234, None], "levels": [1, 2, 3]}}, ONE),
        ({"unix_seconds": EPOCHS, "types": [{"name": k, "data": v} for k, v in TWO.items()]}, TWO),
        ({"columns": ["time", "a", "b"], "values": [[A, 1, 3], [B, 2, 4]]}, TWO),
        ([["time", "a", "b"], [A, 1, 3], [B, 2, 4]], TWO),
        ({"series": [[1000 * EPOCHS[0], 1], [1000 * EPOCHS[1], 2]]}, {"value": [1, 2]}),
        ({"result": {k: dict(zip(HOURS, v, strict=True)) for k, v in TWO.items()}}, TWO),
        ({A: {"a": 1, "b": 3}, B: {"a": 2, "b": 4}}, TWO),
        (
            {
                "meters": [
                    {
                        "type": k,
                        "values": [{"date": t, "value": n} for t, n in zip(HOURS, v, strict=True)],
                    }
                    for k, v in TWO.items()
                ]
            },
            TWO,
        ),
        ({"days": [{"date": one["time"], "hours": [one]} for one in RECORDS]}, ONE),
    ],
    ids=range(13),
)
def test_each_shape_gives_its_columns(document, expected):
    readings = read(json.dumps(document))
    assert (times(readings), values(readings), readings.how.format) == (HOURS, expected, "json")


KEYS = st.sampled_from(["time", "t", "v", "", "columns", "unit", "units", "name", "timezone", A, B])
LEAVES = st.sampled_from([A, B, *EPOCHS, 1, 2.5, 10**30, None, True, "", "kW", "time", "\ud800"])
TREES = st.recursive(
    LEAVES | st.sampled_from([RECORDS, HOURS, {"time": HOURS, "v": [1, 2]}]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=12,
)


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(TREES)
def test_any_json_is_read_or_refused_and_never_crashes(tree):
    with suppress(InputError):
        assert len(read(json.dumps({"data": tree})).positions)


def test_a_record_on_each_line():
    assert values(read("\n".join(map(json.dumps, RECORDS)))) == ONE


def test_a_zone_and_a_unit_beside_the_list_are_taken():
    readings = read(json.dumps({"timeZone": "Asia/Tokyo", "unit": "Wh", "values": RECORDS}))
    assert (times(readings)[0], readings.how.units) == ("2024-03-15T02:00", {"load": "Wh"})


def test_places_without_names_are_numbered_and_keep_their_own_offsets():
    hourly = {"time": HOURS, "sun": [1, 2]}
    places = [{"utc_offset_seconds": seconds, "hourly": hourly} for seconds in (0, -3600)]
    assert values(read(json.dumps(places))) == {"1": [1, 2, None], "2": [None, 1, 2]}


def test_an_abbreviation_before_an_offset():
    records = [{"date": "2024-03-15 12:00:00 CET+0100", "value": 1}]
    assert times(read(json.dumps(records))) == [A]


def test_of_tables_with_different_steps_the_series_step_or_the_longest_is_read():
    daily = {"time": ["2024-03-15", "2024-03-16"], "sum": [1, 2]}
    hourly = {"time": [*HOURS, "2024-03-15T13:00"], "load": [1, 2, 3]}
    text = json.dumps({"daily": daily, "hourly": hourly})
    assert list(read(text, None).values) == ["load"] and warned(read(text), "table=daily")
    assert list(read(text, "P1D").values) == list(read(text, None, table="daily").values) == ["sum"]
    assert "'daily', 'hourly'" in refusal("unknown_table", text, table="weekly")


def test_plain_numbers_are_times_once_their_field_is_named():
    text = json.dumps([{"when": time, "load": 1} for time in EPOCHS])
    assert "time_column=" in refusal("invalid_json", text)
    assert times(read(text, time_column="when")) == HOURS


def test_a_list_of_years_without_readings_does_not_stop_the_table_beside_it():
    months = [{"month": month, "year": 2000 + month} for month in range(1, 13)]
    hours = [{"time(UTC)": f"20160101:0{hour}00", "T2m": hour} for hour in range(3)]
    content = json.dumps({"months_selected": months, "tmy_hourly": hours})
    assert values(read(content)) == {"T2m": [0, 1, 2]}


def test_epochs_that_end_their_steps_and_a_zone_in_a_message_are_followed():
    ends = [{"end_at": 1_709_254_800 + 3600 * hour, "wh": 1} for hour in range(2)]
    assert times(read(json.dumps({"intervals": ends})))[0] == "2024-03-01T00:00"
    watts = {f"2024-03-01 0{hour}:00:00": 1 for hour in (1, 2)}
    content = json.dumps({"watts": watts, "message": {"info": {"timezone": "Europe/Berlin"}}})
    assert times(read(content))[0] == "2024-03-01T00:00"
