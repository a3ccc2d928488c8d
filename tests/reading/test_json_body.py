import json

import numpy as np
import pytest

from tests.reading.files import read, refusal, times, values, warned
from wattcast.reading import ReadOptions, read_json
from wattcast.series.grid import Grid

HOURS = ["2024-03-15T11:00", "2024-03-15T12:00"]


def body(load, **when):
    return json.dumps({**(when or {"start": HOURS[0]}), "values": {"load": load}})


@pytest.mark.parametrize(
    "when",
    [
        {"start": "2024-03-15T12:00"},
        {"timestamps": ["2024-03-15T12:00", "2024-03-15T13:00"]},
        {"timestamps": ["2024-03-15T11:00Z", "2024-03-15T19:00:00+07:00"]},
        {"timestamps": ["2024-03-15T11:00Z", "2024-03-15 13:00"], "start": None},
    ],
)
def test_times_without_an_offset_are_in_the_series_zone(when):
    readings = read(body([1.5, None], **when), zone="Europe/Berlin")
    assert (times(readings), values(readings), readings.how) == (HOURS, {"load": [1.5, None]}, None)


def test_long_lists_are_read_whole_and_faults_named_by_index():
    load = np.random.default_rng(0).random(30_000).tolist()
    assert values(read(body(load), "PT1S")) == {"load": load}
    assert "values.load[30000]" in refusal("invalid_value", body([*load, True]), "PT1S")


@pytest.mark.parametrize(
    "item", ["NaN", "-Infinity", "true", '"1"', "1e999", "1e16", "9" * 400, "{}"]
)
def test_what_is_not_a_reading_is_refused(item):
    assert "values.load[1]" in refusal("invalid_value", body([1, "X"]).replace('"X"', item))


@pytest.mark.parametrize(
    ("code", "stamps", "cause"),
    [
        ("duplicate_time", [HOURS[0], "2024-03-15T10:00Z"], "timestamps[0] and timestamps[1]"),
        ("off_grid", [HOURS[0], "2024-03-15T11:10"], "timestamps[1]"),
        ("invalid_time", [HOURS[0], "15/03/2024"], "timestamps[1]"),
        ("invalid_time", [HOURS[0], 1710500400], "timestamps[1]"),
        ("invalid_time", [HOURS[0], "9999-01-01T00:00"], "timestamps[1]"),
        ("ambiguous_time", [HOURS[0], "2024-03-31T02:00"], "timestamps[1]"),
        ("ambiguous_time", [HOURS[0], "2024-10-27T02:00"], "timestamps[1]"),
        ("invalid_json", HOURS[:1], "1 entries"),
    ],
)
def test_bad_times_are_refused(code, stamps, cause):
    assert cause in refusal(code, body([1, 2], timestamps=stamps), zone="Europe/Berlin")


def test_a_time_repeated_with_the_same_reading_is_kept_once():
    readings = read(body([2, 1, 2], timestamps=[HOURS[1], HOURS[0], HOURS[1]]))
    assert values(readings) == {"load": [1, 2]}
    assert warned(readings, "repeat")


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("invalid_json", '{"values": {"a": [1]}}'),
        (
            "invalid_json",
            '{"start": "2024-03-15", "timestamps": ["2024-03-15"], "values": {"a": [1]}}',
        ),
        ("invalid_json", '{"start": "2024-03-15", "values": {"a": [1]}, "unit": "kW"}'),
        ("invalid_json", '{"start": "2024-03-15", "values": {"a": [1], "a": [2]}}'),
        ("invalid_json", '{"start": "2024-03-15", "values": {"a": [1], "b": [1, 2]}}'),
        ("invalid_json", '{"start": "2024-03-15", "values": {"a": [[1], [2]]}}'),
        ("invalid_json", '{"start": "2024-03-15", "values": {"a": [1,]}}'),
        ("invalid_json", '{"start": "2024-03-15", "values": {"a": [1, 2'),
        ("invalid_json", '{"start": "2024-03-15", "values": {"a": 1}}'),
        ("invalid_json", '{"start": "2024-03-15", "values": {}}'),
        ("invalid_json", '[{"name": "pump", "a": 1}]'),
        ("no_readings", '{"start": "2024-03-15", "values": {"a": [ ]}}'),
        ("duplicate_column", '{"start": "2024-03-15", "values": {"a": [1], "A": [2]}}'),
        ("invalid_column", '{"start": "2024-03-15", "values": {" ": [1]}}'),
        ("off_grid", '{"start": "2024-03-15T00:10", "values": {"a": [1]}}'),
    ],
)
def test_a_body_of_another_shape_is_refused(code, text):
    refusal(code, text)


def test_brackets_and_quotes_in_a_name_are_only_text():
    name = 'load ["kW"], \\'
    assert list(read(json.dumps({"start": HOURS[0], "values": {name: [1]}})).values) == [name]


def test_options_apply_to_json_too():
    text = body([1, -999, 3], timestamps=[f"2024-03-15T12:{m}0" for m in (1, 2, 3)])
    readings = read(text, timezone="+01:00", aggregate="mean", na=["-999"])
    assert (times(readings), values(readings)) == (HOURS[:1], {"load": [2]})


def test_the_first_reading_of_an_empty_series_settles_its_grid():
    content = body([1, 2], start="2024-03-15").encode()
    readings = read_json(content, Grid.of("P1W", "UTC"), ReadOptions(), settle=True)
    assert times(readings) == ["2024-03-15T00:00", "2024-03-22T00:00"]
