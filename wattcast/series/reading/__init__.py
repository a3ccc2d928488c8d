"""Uploads in, readings on a grid out: the readings a clean file would give, or a clear refusal."""

from wattcast.series.reading.core.options import ReadOptions
from wattcast.series.reading.core.readings import How, Readings
from wattcast.series.reading.file import read_file
from wattcast.series.reading.json_body import read_json

__all__ = ["How", "ReadOptions", "Readings", "read_file", "read_json"]
