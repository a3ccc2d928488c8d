"""EnergyPlus weather files: eight lines about the place, then a row for each hour.

Hour 1 ends at 01:00, in the standard time of the LOCATION line. The columns have no header, and
get the names that pvlib gives them.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattcast.arrays import Floats, Ints
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Block, mask
from wattcast.reading.core.missing import MISSING_WORDS
from wattcast.reading.core.names import quoted
from wattcast.reading.formats.delimited import blocks_of
from wattcast.reading.formats.encoding import encoding_of, first_letters
from wattcast.reading.standards.channels import Channel, Document, Request, damaged
from wattcast.reading.standards.clocks import on_own_clock
from wattcast.reading.times.zones import offset_named
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.stuck import EqualRuns

# By field, from 0: the name, the unit, and the value from which on it is missing.
_FIELDS = {
    6: ("temp_air", "°C", 99.9),
    7: ("temp_dew", "°C", 99.9),
    8: ("relative_humidity", "%", 999),
    9: ("atmospheric_pressure", "Pa", 999_999),
    10: ("etr", "Wh/m2", 9999),
    11: ("etrn", "Wh/m2", 9999),
    12: ("ghi_infrared", "Wh/m2", 9999),
    13: ("ghi", "Wh/m2", 9999),
    14: ("dni", "Wh/m2", 9999),
    15: ("dhi", "Wh/m2", 9999),
    16: ("global_hor_illum", "lx", 999_900),
    17: ("direct_normal_illum", "lx", 999_900),
    18: ("diffuse_horizontal_illum", "lx", 999_900),
    19: ("zenith_luminance", "cd/m2", 9999),
    20: ("wind_direction", "degrees", 999),
    21: ("wind_speed", "m/s", 999),
    22: ("total_sky_cover", "tenths", 99),
    23: ("opaque_sky_cover", "tenths", 99),
    24: ("visibility", "km", 9999),
    25: ("ceiling_height", "m", 99_999),
    28: ("precipitable_water", "mm", 999),
    29: ("aerosol_optical_depth", None, 0.999),
    30: ("snow_depth", "cm", 999),
    31: ("days_since_last_snowfall", "days", 99),
    32: ("albedo", None, 999),
    33: ("liquid_precipitation_depth", "mm", 999),
}
_DATE_AND_HOUR = (0, 1, 2, 3)
_FEWEST_FIELDS = 22  # up to the wind's speed; older files stop before the last few
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_LOCATION = re.compile(r'(?:^|[\r\n])"?LOCATION"?([,;\t|]).*[\r\n]+"?DESIGN CONDITIONS', re.I)


def recognises(start: str) -> bool:
    return _LOCATION.search(start) is not None


def read(content: bytes, request: Request) -> Document:
    encoding = encoding_of(content, request.options.encoding, [])
    separator = _LOCATION.findall(first_letters(content))[0]
    header, parts, lines, width = dict[str, list[str]](), [], [], 0
    for block in blocks_of(content, encoding, separator):
        block = block.without_blanks()
        if "DATA PERIODS" not in header:
            for row in block.rows(20):
                header[row[0].upper()] = row.cells
                if row[0].upper() == "DATA PERIODS":
                    block = block.where(block.numbers > row.number)
                    break
            else:
                break
        if len(block):
            width = width or len(block.rows(1)[0].cells)
            parts.append(_numbers(block, width))
            lines.append(block.numbers)
            limits.check_shape(sum(map(len, lines)), len(_FIELDS))
    if not parts:
        raise damaged("The EPW file is cut short: no rows follow a line of DATA PERIODS.")
    table, numbers = np.concatenate(parts, axis=1), np.concatenate(lines)
    step = _step(header["DATA PERIODS"])
    starts, channels = _starts(table[:4], step, numbers, request.options.year), []
    for values, (name, unit, missing) in zip(table[4:], _FIELDS.values(), strict=True):
        values = np.where(values >= missing, np.nan, values + 0)
        # Rows of less than an hour hold the rate, under the same name.
        unit = "W/m2" if unit == "Wh/m2" and step < HOUR else unit
        if not np.isnan(values).all():
            estimated = np.zeros(len(values), bool)
            channels.append(Channel(starts, starts + step, values, estimated, numbers, name, unit))
    channels, clock = on_own_clock(channels, _zone(header.get("LOCATION", [])), request)
    return Document("epw", channels, clock, label="end")


def _numbers(block: Block, width: int) -> Floats:
    """A row of the result for each part of the time, and then for each of the fields."""
    last = max(width, _FEWEST_FIELDS) - 1
    short = mask(block.columns[last].is_null()) if last < len(block.columns) else slice(None)
    for number in block.numbers[short][:1]:
        raise damaged(f"line {number} is cut short: it has fewer than {last + 1} fields.")
    found = []
    for column in (*_DATE_AND_HOUR, *_FIELDS):
        cells = pc.replace_substring(block[column], ",", ".")
        is_number = pc.match_substring_regex(cells, _NUMBER)
        is_missing = pc.is_in(pc.utf8_lower(cells), pa.array(MISSING_WORDS))
        for row in block.where(~mask(is_number) & ~mask(is_missing)).rows(1):
            raise damaged(f"line {row.number}: {quoted(row[column])} is not a number.")
        found.append(np.array(pc.if_else(is_number, cells, None).cast("float64")))
    return np.array(found)


def _zone(location: list[str]) -> str:
    """The last fields are the zone and the height. A place's name may hold a comma."""
    text = [cell for cell in ["", "", *location] if cell][-2:][0].replace(",", ".")
    if re.fullmatch(_NUMBER, text) and (zone := offset_named(3600 * float(text))):
        return zone
    raise damaged("The EPW file's LOCATION line does not give its hours from UTC.")


def _step(periods: list[str]) -> int:
    count = periods[2] if len(periods) > 2 else ""
    if not re.fullmatch("[1-9][0-9]?", count) or 60 % int(count):
        raise damaged("The EPW file's DATA PERIODS line does not give the rows of an hour.")
    return HOUR // int(count)


def _starts(parts: Floats, step: int, numbers: Ints, chosen_year: int | None) -> Ints:
    """On the file's clock. Files fill the minute field in several ways, so order stands for it."""
    year, month, day, hour = np.nan_to_num(parts).clip(-1, 9999).astype(np.int64)
    year = np.where((year < 100) & (year > 59), year + 1900, year)
    year = np.where(year < 100, chosen_year or year + 2000, year)  # made-up years, such as 1
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_valid = (days.astype("datetime64[M]") == months) & (month >= 1) & (month <= 12)
    is_valid &= (parts == np.floor(parts)).all(axis=0)
    for number in numbers[~is_valid | (hour < 1) | (hour > 24)][:1]:
        raise damaged(f"line {number} does not have a date, and an hour from 1 to 24.")
    hours = days.astype(np.int64) * DAY + (hour - 1) * HOUR
    return hours + EqualRuns.of(hours).age_at_rows() * step % HOUR
