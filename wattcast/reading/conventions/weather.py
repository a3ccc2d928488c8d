"""Weather services."""

import re

from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.conventions.convention import Convention, Head
from wattcast.reading.core.cells import Row
from wattcast.reading.core.names import listed
from wattcast.reading.times.zones import is_zone, offset_named

# Sums and means over the step before their time. The other products hold instants.
_DWD_OVER_A_STEP = {
    "R1",
    "F",
    "SD_SO",
    "FX_911",
    "FG_LBERG",
    "GS_10",
    "RWS_10",
    "FF_10",
    "FX_10",
    "RS_01",
    "RS_05",
}
_DWD_UNITS = {
    "TT_TU|TT|TD|TT_10|TD_10|TM5_10|TMK|TXK|TNK|TGK": "°C",
    "RF_TU|RF_10|UPM": "%",
    "F|FF_10|FM|FX|FX_10|FX_911": "m/s",
    "R1|RWS_10|RSK|RS|RS_0[15]": "mm",
    "P|P0|PP_10|PM": "hPa",
    "[GDL]S_10|(FG|FD|ATMO)_(LBERG|STRAHL)": "J/cm2",
    "SD_SO|SD_LBERG": "min",
    "SD_10|SDK": "h",
}
_OPEN_METEO_OVER_A_STEP = re.compile(
    r"(\w+_radiation|\w+_irradiance|precipitation|rain|showers|snowfall|sunshine_duration)( \(.*)?"
)


def dwd(head: Head) -> Convention | None:
    """Germany's climate data are in UTC, but for steps of minutes before 2000, which are in CET."""
    if not (header := head.header("MESS_DATUM")):
        return None
    first = re.sub(r"\.0+$|\D", "", head.beneath(header, "MESS_DATUM")[0])
    is_cet = len(first) == len("199912312350") and first < "2000"
    has_clock = len(first) > len("20240101")
    return Convention(
        "dwd",
        timezone="+01:00" if is_cet else "UTC",
        label="end" if has_clock and head.cell(header, *_DWD_OVER_A_STEP) else None,
        time_column=head.cell(header, "MESS_DATUM"),
        na=("-999",),
        passed_over=r"STATIONS_ID|QN(_\w+)?|MESS_DATUM_WOZ|eor",
        units=_DWD_UNITS,
        has_whole_rows=True,
    )


def knmi(head: Head) -> Convention | None:
    """The Netherlands number the hours from 1 to 24 in UT, each by its end."""
    header = head.header("STN", "YYYYMMDD") or head.header("station_code", "date", "hour")
    if not header:
        return None
    is_hourly = head.cell(header, "H", "HH", "hour")
    return Convention(
        "knmi",
        timezone="UTC",
        label="end" if is_hourly else None,
        passed_over="STN|station_code",
        has_whole_rows=True,
    )


def _has_several_offsets(head: Head, places: Row, header: Row) -> bool:
    rows = [row for row in head.rows if places.number < row.number < header.number]
    column = head.column(places, "utc_offset_seconds")
    return len({row[column] for row in rows}) > 1


def open_meteo(head: Head) -> Convention | None:
    """It keeps one offset through a whole answer, whatever the named zone does in the meantime."""
    seconds, header = head.stated("utc_offset_seconds", r"-?\d{1,5}(\.0+)?"), head.header("time")
    if seconds is None or header is None:
        return None
    places = head.header("location_id", "utc_offset_seconds")
    if places and _has_several_offsets(head, places, header):
        raise InputError(
            "The file holds places with different offsets from UTC. Download it again in GMT, or "
            "for one place at a time.",
            code="ambiguous_timezone",
        )
    zone, notices = head.stated("timezone", r"\w+/[-+\w/]+"), []
    earlier = [name for name in header.cells if _OPEN_METEO_OVER_A_STEP.fullmatch(name)]
    if earlier and len(head.beneath(header, "time")[0]) > len("2024-01-01"):
        detail = (
            f"Open-Meteo gives {listed(earlier)} for the step before each time, and they were "
            "kept at that time. To move them, read the file again with label=end and those "
            "columns=."
        )
        notices.append(Notice("preceding_step_values", detail))
    return Convention(
        "open_meteo",
        timezone=offset_named(float(seconds)) if float(seconds) else "UTC",
        home=zone if zone and is_zone(zone) else None,
        time_column="time",
        passed_over="location_id",
        has_whole_rows=True,
        notices=tuple(notices),
    )
