"""What holds for each of the industry's formats."""

import gzip
import io
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.file_fuzzing import mutated
from benchmarks.file_samples import FORMATS, green_button
from tests.reading.files import read, refusal, times, values, zipped
from wattcast.errors import InputError
from wattcast.reading import ReadOptions, read_file
from wattcast.reading.core import limits
from wattcast.reading.formats.sniffing import check_size
from wattcast.side_process import SideProcess

seeded = settings(max_examples=10, derandomize=True, deadline=None, database=None)
each_format = pytest.mark.parametrize("name", FORMATS)
DAY = [n % 7 + 0.5 for n in range(48)]


@each_format
@seeded
@given(
    st.lists(st.integers(0, 900_000).map(lambda n: n / 1000), min_size=48, max_size=48),
    st.sampled_from([None, "UTC", "America/New_York", "Australia/Sydney"]),
)
def test_any_values_come_back_at_their_times_in_a_preview_and_in_any_zone(name, numbers, zone):
    write, step, column, first = FORMATS[name]
    readings = read(write(numbers), zone and step, zone)
    assert values(readings)[column] == numbers
    assert (times(readings)[0], str(readings.grid.frequency)) == (f"2024-03-01T{first}", step)


@each_format
def test_packing_marks_and_line_ends_change_nothing(name):
    write, step, column, _ = FORMATS[name]
    text = write(DAY)
    for content in (
        gzip.compress(text.encode()),
        zipped(**{"data": text, "page.html": "<html/>", "notes.txt": "Generated."}),
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.replace("\r\n", "\n").replace("\n", "\r\n"),
    ):
        assert values(read(content, step))[column] == DAY


@pytest.mark.parametrize("name", ["green_button", "entsoe", "nem12", "mscons", "json_records"])
def test_a_file_that_is_cut_anywhere_is_refused(name):
    write, step, _, _ = FORMATS[name]
    text = write(DAY).rstrip()
    for length in [*range(20, len(text), len(text) // 25), len(text) - 1]:
        with pytest.raises(InputError):
            read(text[:length], step)


@pytest.mark.parametrize("name", ["epw", "tmy3", "cams"])
def test_a_weather_file_that_is_cut_within_a_row_is_refused(name):
    assert "cut short" in refusal("unreadable_file", FORMATS[name][0](DAY)[:-9])


@each_format
@seeded
@given(st.randoms(use_true_random=False))
def test_damage_is_read_or_refused_and_never_crashes(name, random):
    write, step, _, _ = FORMATS[name]
    with suppress(InputError):
        assert len(read(mutated(write(DAY).encode(), random), step).positions)


@pytest.fixture(scope="module")
def capped():
    """Of its address space, the libraries take a third before anything is read."""
    with SideProcess(max_memory=1024 * limits.MEGABYTE, max_seconds=60) as process:
        yield process


@pytest.mark.parametrize(
    ("code", "cause", "content"),
    [
        ("unreadable_file", "entities", '<!DOCTYPE feed [<!ENTITY a "aa">]><feed>&a;</feed>'),
        ("unreadable_file", "entities", '<!DOCTYPE feed SYSTEM "other.dtd"><feed/>'),
        ("unreadable_file", "undefined entity", "<feed>&a;</feed>"),
        ("unreadable_file", "neither Green Button", "<catalogue/>"),
        ("too_large", "nesting", green_button("<a>" * 100_000)),
        ("too_large", "one tag", green_button(f'<a b="{"c" * 2_000_000}"/>')),
        ("too_large", "XML names", green_button(*(f"<a{n}/>" for n in range(3000)))),
        ("too_large", "nesting", "[" * 100_000),
        ("too_large", "nesting", '{"a":' * 100 + "1" + "}" * 100),
        ("too_large", "JSON values", "[" + "[]," * 1_100_000 + "[]]"),
        ("invalid_json", "flat list", '{"start": "2024-03-01", "values": {"a": ' + "[" * 100_000),
        ("too_large", "one value", '{"values": {"a": ["' + "1" * 2_000_000),
        ("too_large", "unpacked", zipped(inner=gzip.compress(b" " * 10**6) * 2000)),
        ("too_large", "files", zipped(**{str(n): "" for n in range(2001)})),
        ("ambiguous_file", "zip_file=", zipped(**{str(n): "" for n in range(100)})),
    ],
    ids=range(15),
)
def test_what_would_take_much_time_or_memory_is_refused(capped, code, cause, content):
    content = content.encode() if isinstance(content, str) else content
    with pytest.raises(InputError, match=cause) as caught:
        capped.call(read_file, content, None, ReadOptions())
    assert caught.value.code == code


@pytest.mark.parametrize("name", ["green_button", "mscons"])
def test_the_limits_on_lines_are_not_those_of_xml_and_edifact(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_LENGTH", 10)
    check_size(file := io.BytesIO(FORMATS[name][0](DAY).replace("\n", "").encode()))
    assert file.tell() == 0
