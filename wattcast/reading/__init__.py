"""Uploads in, readings on a grid out: the readings a clean file would give, or a clear refusal."""

from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.readings import How, Readings
from wattcast.reading.file import read_file
from wattcast.reading.json_body import read_json

__all__ = ["How", "ReadOptions", "Readings", "read_file", "read_json"]
