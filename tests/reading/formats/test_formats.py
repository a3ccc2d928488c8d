import gzip
import io
import zipfile
from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reading.files import (
    counted,
    read,
    refusal,
    times,
    values,
    warned,
    workbook,
    zipped,
)
from wattcast.errors import InputError
from wattcast.reading.core import limits

TABLE = "Zeit,Wärme °C\n2024-03-15 11:00,1.5\n2024-03-15 12:00,2\n"
CLEAN = {"Wärme °C": [1.5, 2]}
HOURS = ["2024-03-15T11:00", "2024-03-15T12:00"]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    assert values(read(TABLE.encode(encoding))) == CLEAN


def test_a_guessed_code_page_is_pointed_out_and_can_be_given():
    content = TABLE.replace("Wärme °C", "Потребление электроэнергии").encode("cp1251")
    assert list(read(content).values) == ["Потребление электроэнергии"]
    assert warned(read(content), "encoding=")
    polish = TABLE.replace("Wärme °C", "Zużycie").encode("cp1250")
    assert list(read(polish, encoding="cp1250").values) == ["Zużycie"]
    for name in ("klingon", "zlib", "rot13", "unicode_escape"):
        assert name in refusal("invalid_input", polish, encoding=name)


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.replace(",", separator) for separator in ";\t|"),
        *(TABLE.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n")),
        "sep=~\n" + TABLE.replace(",", "~"),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE + "\x1a",
        gzip.compress(TABLE.encode(), mtime=0),
        zipped(table=TABLE),
    ],
    ids=range(12),
)
def test_separators_line_ends_and_packing(content):
    assert values(read(content)) == CLEAN


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        (["time"], [[datetime(2024, 3, 15, 10, 59, 59, 999_000)], [datetime(2024, 3, 15, 12)]]),
        (["date", "time"], [[date(2024, 3, 15), time(hour)] for hour in (11, 12)]),
        (["date", "end"], [[date(2024, 3, 15), timedelta(hours=hour)] for hour in (12, 13)]),
        (["time"], [[45366 + hour / 24] for hour in (11, 12)]),
    ],
)
def test_a_workbook_with_typed_cells(header, stamps):
    rows = [[], [None, *header, "load"], [None, *stamps[0], 1.234], [None, *stamps[1], "2,5"]]
    readings = read(workbook(Notes=[["Made", date(2024, 4, 1)]], Empty=[], Data=rows))
    assert (times(readings), values(readings)) == (HOURS, {"load": [1.234, 2.5]})
    assert (readings.how.format, readings.how.sheet, readings.how.header_row) == ("xlsx", "Data", 2)


def test_several_sheets_of_readings_need_sheet():
    content = workbook(**{name: [["time", name], [HOURS[0], 1]] for name in ("North", "South")})
    assert "sheet=" in refusal("ambiguous_sheet", content)
    assert [list(read(content, sheet=name).values) for name in ("south", "1")] == [
        ["South"],
        ["North"],
    ]
    assert "'North', 'South'" in refusal("unknown_sheet", content, sheet="East")


def test_a_stray_cell_in_the_far_corner_is_refused():
    content = workbook(Data=[["time", "load"], [HOURS[0], 1], [None, 2]])
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {
            name: archive.read(name).replace(b'"B3"', b'"XFD1048576"')
            for name in archive.namelist()
        }
    assert "stray cells" in refusal("too_large", zipped(**parts))


def test_parquet_keeps_types_and_zone():
    index = pd.date_range("2024-03-15 12:00", periods=2, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"a": [1.234, None], "b": [1, 2], "text": "ok", "list": [[1], [2]]}, index)
    readings = read(frame.astype({"a": "float32"}).to_parquet(), None)
    assert (times(readings), values(readings)) == (HOURS, {"a": [1.234, None], "b": [1, 2]})
    assert readings.grid.timezone == "Europe/Berlin"
    assert warned(readings, "'text'")
    assert warned(readings, "'list'")


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TABLE.encode(), mtime=0)[:-12],
        zipped(one="notes", two="more notes"),
        zipped(**{"[Content_Types].xml": "<a/>"}),
        zipped(table=TABLE)[:40],
        b"PAR1 and no more",
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)),
        b"<html><table><tr><td>2024-03-15</td><td>1</td></tr></table></html>",
    ],
    ids=range(7),
)
def test_damaged_and_foreign_files_are_refused(content):
    refusal("unreadable_file", content)


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [
        ("MAX_BYTES", 50, "50 bytes"),
        ("MAX_UNPACKED_BYTES", 50, "50 bytes once unpacked"),
        ("MAX_ROWS", 1, "1 rows"),
        ("MAX_CELLS", 1, "1 cells"),
    ],
)
def test_limits(monkeypatch, limit, value, cause):
    monkeypatch.setattr(limits, limit, value)
    assert cause in refusal("too_large", gzip.compress(TABLE.encode()))


def test_limits_of_width_and_span():
    for width in (limits.MAX_COLUMNS + 1, 5000):
        header = ",".join(f"c{n}" for n in range(width))
        assert "columns" in refusal("too_large", f"time,{header}\n{HOURS[0]}{',1' * width}\n")
    assert "in a line" in refusal("too_large", "x" * 1_000_000)
    assert "year" in refusal("too_large", counted("time", [HOURS[0], "2124-03-15T11:00"]), "PT1M")


PIECES = st.sampled_from(
    [*',,;;\t\n\n\n" -:.0', "2024-03-15", "01/02/24", "11:00", "24:00", "1710500400", "45366.5",
     "time", "hour", "year", "month", "tz", "CET", "Total", "1.234", "1,5", "7", "7", "\xe9", "\r"]
)  # fmt: skip


@settings(max_examples=150)
@given(st.lists(PIECES, max_size=12), st.integers(0, len(TABLE)), st.sampled_from(["PT1H", None]))
def test_a_mangled_file_is_read_or_refused_but_never_a_crash(pieces, at, frequency):
    try:
        readings = read(TABLE[:at] + "".join(pieces) + TABLE[at:], frequency)
    except InputError:
        return
    assert all(len(column) == len(readings.positions) for column in readings.values.values())
