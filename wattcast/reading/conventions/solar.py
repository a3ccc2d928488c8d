"""Sources of solar radiation and of PV forecasts."""

import re

from wattcast.errors import InputError
from wattcast.reading.conventions.convention import Convention, Head
from wattcast.reading.times.zones import offset_named

_STANDARD_HOURS = {"EST": -5, "CST": -6, "MST": -7, "PST": -8, "HST": -10}


def tmy3(head: Head) -> Convention | None:
    """NREL's typical year: hours that end at 01:00 to 24:00, in the station's standard time."""
    if not (header := head.header("Date (MM/DD/YYYY)", "Time (HH:MM)", "ETR (W/m^2)")):
        return None
    station = head.rows[head.rows.index(header) - 1]
    hours = re.fullmatch(r"[-+]?\d\d?([.,]\d+)?", station[3].removesuffix("e0"))
    return Convention(
        "tmy3",
        timezone=offset_named(3600 * float(hours[0].replace(",", "."))) if hours else None,
        label="end",
        na=("-9900",),
        has_whole_rows=True,
        passed_over=r".* (source|uncert \(.*\))",
    )


def cams(head: Head) -> Convention | None:
    """Copernicus' radiation and clear-sky services: sums over from-to intervals."""
    if not head.header("Observation period", "TOA"):
        return None
    if head.stated("Time reference", "(?i)true solar.*"):
        raise InputError(
            "The file is in true solar time, which no clock keeps. Download it again with the "
            "time reference 'Universal time'.",
            code="unknown_timezone",
        )
    irradiation = "TOA|(Clear sky )?(GHI|BHI|DHI|BNI)( no corr)?"
    return Convention("cams", timezone="UTC", units={irradiation: "Wh/m2"}, has_whole_rows=True)


def midc(head: Head) -> Convention | None:
    """NREL's measuring stations keep standard time all year, and head their clocks with it."""
    for name, hours in _STANDARD_HOURS.items():
        if head.header("DATE (MM/DD/YYYY)", name) or head.header("Year", "DOY", name):
            return Convention("midc", timezone=offset_named(3600 * hours))
    return None


def pvgis(head: Head) -> Convention | None:
    """Its hourly series are in UTC, which only its page says. It writes `20160101:0010`."""
    header = head.header("time", "T2m")
    if not header or not re.fullmatch(r"\d{8}:\d{4}", head.beneath(header, "time")[0]):
        return None
    return Convention("pvgis", timezone="UTC")


def solcast(head: Head) -> Convention | None:
    """Rooftop sites are in kW. Utility-scale sites use the same fields for MW."""
    if not (header := head.header("period_end", "period")):
        return None
    units = {
        r"pv_(estimate|power_rooftop)\d*": "kW",
        r"(clearsky_)?(ghi|dni|dhi|gti|ebh)\d*": "W/m2",
        "air_temp|dewpoint_temp": "°C",
        r"wind_speed_\d+m": "m/s",
    }
    return Convention(
        "solcast", time_column=head.cell(header, "period_end"), passed_over="period", units=units
    )
