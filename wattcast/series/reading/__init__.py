"""Uploads in, readings on a grid out: the readings a clean file would give, or a clear refusal."""

from wattcast.series.reading.file import read_file
from wattcast.series.reading.json_body import read_json
from wattcast.series.reading.options import ReadOptions
from wattcast.series.reading.readings import How, Readings

__all__ = ["How", "ReadOptions", "Readings", "read_file", "read_json"]
