from itertools import pairwise

import pytest

from benchmarks.file_samples import mscons, mscons_channel
from tests.reading.files import codes, read, refusal, times, values

QUARTERS = ["2024-03-01T00:00", "2024-03-01T00:15"]


def test_obis_codes_name_the_channels_and_give_their_units():
    content = mscons(*mscons_channel([1, 2]), *mscons_channel([3, 4], "1-1?:5.29.0"))
    assert read(content, "PT15M").how.units == {"1-1:1.29.0": "kWh", "1-1:5.29.0": "kvarh"}


def test_the_files_own_separators_and_line_breaks_are_followed():
    content = mscons(*mscons_channel(["1.5:KWT", 2])).replace("220:2'", "220:2:KWT'")
    other = content.translate(str.maketrans(":+.?'", "|*,!~")).replace("!*00", "+00")
    for text in (other, content.replace("'", "'\r\n"), content.removeprefix("UNA:+.? '")):
        readings = read(text, "PT15M")
        assert (values(readings), readings.how.units) == ({"value": [1.5, 2]}, {"value": "kW"})


def test_offsets_settle_the_doubled_hour():
    edges = ["0245?+02", "0200?+01", "0215?+01"]
    segments = [
        text
        for start, end in pairwise(edges)
        for text in ("QTY+220:1", f"DTM+163:20241027{start}:303", f"DTM+164:20241027{end}:303")
    ]
    assert times(read(mscons(*segments), None)) == ["2024-10-27T00:45", "2024-10-27T01:00"]


@pytest.mark.parametrize("start", ["202403010100?+01:303", "202403010100:203"])
def test_quantities_without_times_follow_a_start_and_a_period(start):
    content = mscons(f"DTM+163:{start}", "DTM+672:15:806", "LIN+1", "QTY+220:1", "QTY+220:2")
    assert times(read(content, "PT15M", "Europe/Berlin")) == QUARTERS


def test_an_unusable_quantity_is_missing_and_a_substitute_is_pointed_out():
    content = mscons(*mscons_channel([1, 2])).replace("220:1", "20:1").replace("220:2", "67:2")
    readings = read(content, "PT15M")
    assert (values(readings), codes(readings)) == ({"value": [None, 2]}, ["estimated_readings"])


def test_intervals_around_a_setting_of_the_meters_clock_are_evened():
    content = mscons(*mscons_channel([1, 2, 3, 4, 5])).replace("03010015", "03010017")
    readings = read(content, None)
    assert (times(readings)[:2], codes(readings)) == (QUARTERS, ["intervals_evened"])


def test_lost_segments_are_pointed_out_and_other_messages_refused():
    content = mscons(*mscons_channel([1, 2]))
    assert codes(read(content.replace("UNS+D'", ""), "PT15M")) == ["segment_count_differs"]
    assert "UTILMD" in refusal("unreadable_file", content.replace("MSCONS", "UTILMD"))
    assert "no time" in refusal("unreadable_file", mscons("LIN+1", "QTY+220:1"))


def test_the_nordic_markets_offset_holds_in_summer_too():
    reading = "LIN+1", "QTY+136:1", "DTM+324:202407010000202407010100:Z13"
    readings = read(mscons("DTM+ZZZ:1:805", *reading), zone="Europe/Stockholm")
    assert times(readings) == ["2024-06-30T23:00"]
