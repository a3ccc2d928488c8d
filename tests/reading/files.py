"""Small generated files, and short ways to read them."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest

from wattcast.errors import InputError
from wattcast.reading import ReadOptions, read_file
from wattcast.series.grid import Grid
from wattcast.series.times import format_times


def read(content, frequency="PT1H", zone="UTC", **options):
    grid = Grid.of(frequency, zone) if frequency else None
    content = content.encode() if isinstance(content, str) else content
    return read_file(content, grid, ReadOptions(**options))


def refusal(code, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    assert caught.value.code == code, str(caught.value)
    return str(caught.value)


def times(readings):
    """In UTC, to the minute."""
    found = readings.grid.times(readings.positions)
    return [text[:16] for text in format_times(found, Grid.of("PT1H", "UTC").zone)]


def values(readings):
    return {
        name: [None if np.isnan(value) else value for value in column.tolist()]
        for name, column in readings.values.items()
    }


def warned(readings, *parts):
    return any(all(part in warning for part in parts) for warning in readings.warnings)


def counted(header, stamps, separator=","):
    """A table whose column `load` counts 1, 2, 3, ... beside the stamps."""
    rows = [f"{stamp}{separator}{count}" for count, stamp in enumerate(stamps, 1)]
    return "\n".join([f"{header}{separator}load", *rows, ""])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def codes(readings):
    return [warning.code for warning in readings.warnings]


def zipped(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()
