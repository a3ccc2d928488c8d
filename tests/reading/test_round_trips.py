"""Readings written in any mix of dialects come back the same."""

import gzip

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.reading.files import read
from wattcast.series.grid import Grid
from wattcast.series.times import as_index

NUMBER_STYLES = [("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")]
TIME_STYLES = [
    "%Y-%m-%dT%H:%M:%S%z",
    "%Y-%m-%d %H:%M",
    "%d.%m.%Y %H:%M:%S",
    "%m/%d/%Y %I:%M %p",
    "%d %B %Y %H.%M",
    "%d/%m/%y %H:%M",
]
# Each is a few hours before its zone's clock changes.
STARTS = [
    ("Europe/Berlin", "2024-10-26T21:00Z"),
    ("Europe/Berlin", "2024-03-30T21:00Z"),
    ("America/Chicago", "2021-03-14T04:00Z"),
    ("Australia/Adelaide", "2024-04-06T12:30Z"),
]


@given(
    cents=st.lists(st.none() | st.integers(-(10**9), 10**9), min_size=40, max_size=60),
    start=st.sampled_from(STARTS),
    frequency=st.sampled_from(["PT15M", "PT1H"]),
    number_style=st.sampled_from(NUMBER_STYLES),
    time_style=st.sampled_from(TIME_STYLES),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    flags=st.sets(st.sampled_from(["title", "footer", "newest first", "ending", "gzip", "crlf"])),
)
def test_any_dialect(cents, start, frequency, number_style, time_style, separator, encoding, flags):
    cents = [1, *cents]
    grid = Grid.of(frequency, start[0])
    first = grid.position(int(np.datetime64(start[1][:-1], "s").astype(int)))
    positions = first + np.arange(len(cents))
    stamps = as_index(grid.times(positions + ("ending" in flags)), grid.zone).strftime(time_style)
    marks = str.maketrans(dict(zip(",.", number_style, strict=True)))
    cells = ["-" if cent is None else f"{cent / 100:,.2f}".translate(marks) for cent in cents]
    rows = [f'{stamp}{separator}"{cell}"' for stamp, cell in zip(stamps, cells, strict=True)]
    lines = [
        *["Bericht für März", ""] * ("title" in flags),
        f"{'Interval end' if 'ending' in flags else 'Time'}{separator}Wärme",
        *(rows[::-1] if "newest first" in flags else rows),
        *[f"Total{separator}123"] * ("footer" in flags),
    ]
    content = ("\r\n" if "crlf" in flags else "\n").join(lines).encode(encoding)

    content = gzip.compress(content) if "gzip" in flags else content
    readings = read(content, frequency, start[0], dayfirst=time_style.startswith("%d"))

    np.testing.assert_array_equal(readings.positions, positions)
    np.testing.assert_array_equal(readings.values["Wärme"], np.array(cents, float) / 100)
