import csv
import io

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.reading.files import read
from wattcast.series.writing import write_csv


def rows_of(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", '=A1&",x"'])
def test_text_that_a_spreadsheet_would_run_is_disarmed(text):
    assert rows_of(write_csv({text: [text]})) == [[f"'{text}"], [f"'{text}"]]


def test_numbers_stay_numbers_and_missing_values_are_empty():
    columns = {
        "a": np.array([-1.5, np.nan]),
        "b": [None, -2],
        "c": ["x;=1", None],
        "d": [True, False],
    }
    assert write_csv(columns) == b'a,b,c,d\n-1.5,,"x;=1",1\n,-2,,0\n'


def test_a_table_without_rows_has_its_header():
    assert write_csv({"a": [], "b": np.array([])}) == b"a,b\n"


NAMES = st.text("=+-@'\",;| aé1.:(%", min_size=1, max_size=8).map(str.strip).filter(bool)
READINGS = st.floats(-1e15, 1e15) | st.just(np.nan)


@given(st.dictionaries(NAMES, st.tuples(READINGS, READINGS), min_size=1, max_size=3))
@example({"'=a": (1.234, 5e-324), "hour": (1, 2), "end": (45366, 45367), "0.5": (1e15, -0.0)})
@example({"year": (2024, 2024), "month": (1, 2), "tz": (1, 1), "2024-01-01": (1, 2)})
@example({"00:00": (1, 2), "01:00": (1, 2), "time": (1710500400, 1710504000)})
def test_what_is_written_reads_back_the_same(columns):
    columns = {**columns, "z": (1.0, 2.0)}
    stamps = ["2024-03-15T00:00:00+01:00", "2024-03-16T00:00:00+01:00"]
    written = {name: np.array(pair, float) for name, pair in columns.items()}
    readings = read(write_csv({"timestamp": stamps, **written}), "P1D", "Europe/Berlin")
    np.testing.assert_equal(readings.values, written)
    assert [readings.grid.label(position) for position in readings.positions] == stamps
