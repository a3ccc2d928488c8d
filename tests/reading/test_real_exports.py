import json

import numpy as np
import pytest

from benchmarks.file_formats import known_answers
from benchmarks.files import EXPORTS
from tests.reading.files import read, times


@pytest.mark.parametrize("export", EXPORTS, ids=lambda export: export.file)
def test_a_real_export_gives_its_known_rows_times_and_sum(export, reference_data):
    content = (reference_data / "raw" / export.file).read_bytes()
    readings = read(content, export.frequency, export.timezone, **export.options)
    stamps = [time.replace("T", " ") for time in times(readings)]
    (column,) = (v for name, v in readings.values.items() if name.startswith(export.column))
    assert (len(stamps), stamps[0], stamps[-1]) == (export.rows, export.first, export.last)
    assert np.nansum(column) == pytest.approx(export.total, abs=0.005)
    assert readings.how.suggested_frequency == export.frequency


def test_the_industrys_exports_give_their_known_counts_sums_and_first_times(reference_data):
    found, expected = {}, {}
    for name, known in known_answers(reference_data).items():
        content = (reference_data / "exports" / name).read_bytes()
        readings = read(content, known["frequency"], known["timezone"], **known["options"])
        column = readings.values[known["column"]]
        filled = np.flatnonzero(~np.isnan(column))
        found[name] = len(filled), np.nansum(column), times(readings)[filled[0]]
        total = pytest.approx(known["sum"], abs=0.005)
        expected[name] = known["readings"], total, known["first_utc"][:16]
    assert found == expected


def test_further_exports_give_their_known_readings_and_units(reference_data):
    folder = reference_data / "more_exports"
    for name, known in json.loads((folder / "answers.json").read_text()).items():
        content = (folder / name).read_bytes()
        readings = read(content, known["frequency"], known["timezone"], **known["options"])
        column = readings.values[known["column"]]
        stamps = np.array(times(readings))[~np.isnan(column)]
        assert (len(stamps), stamps[0]) == (known["readings"], known["first_utc"][:16]), name
        assert stamps[-1] == known.get("last_utc", stamps[-1])[:16], name
        assert np.nansum(column) == pytest.approx(known["sum"], abs=0.005), name
        assert readings.how.units.get(known["column"]) == known["unit"], name
