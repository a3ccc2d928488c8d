"""Generated files in each standard and each origin's layout, of any length.

All start on 2024-03-01.
"""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta

START = datetime(2024, 3, 1, tzinfo=UTC)
EPOCH = int(START.timestamp())

Values = Sequence[object]


def moments(count: int, minutes: int = 60) -> list[datetime]:
    return [START + timedelta(minutes=minutes * step) for step in range(count)]


def entry(content: str, **links: str) -> str:
    tags = "".join(f'<link rel="{rel.rstrip("_")}" href="{to}"/>' for rel, to in links.items())
    return f"<entry>{tags}<content>{content}</content></entry>\n"


def espi_channel(
    number: int,
    values: Values,
    *,
    seconds: int = 3600,
    start: int = EPOCH,
    qualities: Sequence[tuple[int, int]] = (),
    **kind: int,
) -> list[str]:
    """The entries of one channel, with its blocks before its type as some utilities have them."""
    kind = {"flowDirection": 1, "powerOfTenMultiplier": 0, "uom": 72} | kind
    meter, of_type = f"/UsagePoint/1/MeterReading/{number}", f"/ReadingType/{number}"
    flags = {at: f"<ReadingQuality><quality>{q}</quality></ReadingQuality>" for at, q in qualities}
    readings = "".join(
        f"<espi:IntervalReading>{flags.get(at, '')}<espi:timePeriod><espi:duration>{seconds}"
        f"</espi:duration><espi:start>{start + at * seconds}</espi:start></espi:timePeriod>"
        f"<espi:value>{value}</espi:value></espi:IntervalReading>\n"
        for at, value in enumerate(values)
    )
    fields = "".join(f"<{name}>{value}</{name}>" for name, value in kind.items())
    return [
        entry(f"<espi:IntervalBlock>{readings}</espi:IntervalBlock>", up=f"{meter}/IntervalBlock"),
        entry("<MeterReading/>", self=meter, related=f"{meter}/IntervalBlock", related_=of_type),
        entry(f"<ReadingType>{fields}</ReadingType>", self=of_type),
    ]


def green_button(*entries: str) -> str:
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi"'
    return f'<?xml version="1.0"?>\n<feed {spaces}>\n{"".join(entries)}</feed>'


def entsoe_series(
    points: Mapping[int, object],
    *,
    start: datetime = START,
    end: datetime | None = None,
    resolution: str = "PT60M",
    fields: str = "",
    of: str = "quantity",
) -> str:
    """`points` are values by position."""
    end = end or start + timedelta(hours=max(points))
    texts = (
        f"<Point><position>{at}</position><{of}>{v}</{of}></Point>\n" for at, v in points.items()
    )
    return (
        f"<TimeSeries>{fields}<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name><Period>"
        f"<timeInterval><start>{start:%Y-%m-%dT%H:%MZ}</start><end>{end:%Y-%m-%dT%H:%MZ}</end>"
        f"</timeInterval><resolution>{resolution}</resolution>{''.join(texts)}</Period></TimeSeries>"
    )


def entsoe(*series: str) -> str:
    return f'<GL_MarketDocument xmlns="urn:iec62325.351">{"".join(series)}</GL_MarketDocument>'


def nem12_channel(
    values: Values,
    suffix: str = "E1",
    minutes: int = 30,
    point: str = "NMI0000001",
    first_day: int = 0,
    quality: str = "A",
) -> list[str]:
    count = 1440 // minutes
    days = [
        f"300,{START + timedelta(first_day + at // count):%Y%m%d},"
        f"{','.join(map(str, values[at : at + count]))},{quality},,,20240401120000,"
        for at in range(0, len(values), count)
    ]
    return [f"200,{point},E1B1,1,{suffix},N1,M1,KWH,{minutes},", *days]


def nem12(*records: str) -> str:
    return "\r\n".join(["100,NEM12,202404011200,FROM,TO", *records, "900", ""])


def mscons_channel(values: Values, code: str = "1-1?:1.29.0", qualifier: str = "220") -> list[str]:
    segments, edges = ["LIN+1", f"PIA+5+{code}:SRW"], moments(len(values) + 1, 15)
    for value, start, end in zip(values, edges, edges[1:], strict=False):
        times = (f"DTM+{n}:{t:%Y%m%d%H%M}?+00:303" for n, t in ((163, start), (164, end)))
        segments += [f"QTY+{qualifier}:{value}", *times]
    return segments


def mscons(*segments: str) -> str:
    body = ["UNH+1+MSCONS:D:04B:UN:2.4c", "BGM+7+1+9", "UNS+D", "LOC+172+DE001", *segments]
    whole = ["UNB+UNOC:3+1:500+2:500+240401:1200+7", *body, f"UNT+{len(body) + 1}+1", "UNZ+1+7"]
    return "UNA:+.? '" + "'".join(whole) + "'"


def epw(
    values: Values, ends: Sequence[tuple[int, ...]] = (), zone: float = -5, rows_an_hour: int = 1
) -> str:
    """`values` are the global irradiation; `ends` are dates with an hour from 1 to 24."""
    ends = ends or [(t.year, t.month, t.day, t.hour + 1) for t in moments(len(values))]
    header = [
        f"LOCATION,Nowhere,-,-,generated,000000,40.0,-75.0,{zone},10",
        *("DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"),
        *("HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0", "COMMENTS 1,generated", "COMMENTS 2,"),
        f"DATA PERIODS,1,{rows_an_hour},Data,Sunday, 1/ 1,12/31",
    ]
    rows = [
        f"{y},{m},{d},{h},60,?9,12.5,99.9,70,101000,9999,9999,9999,{value},30,20,999999,999999,"
        "999999,9999,180,3.5,99,99,9999,99999,9,999999999,999,0.999,999,99,999,999,99"
        for (y, m, d, h), value in zip(ends, values, strict=True)
    ]
    return "\n".join([*header, *rows, ""])


def tmy3(values: Values) -> str:
    header = "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),GHI source,GHI uncert (%)"
    times = zip(moments(len(values)), values, strict=True)
    rows = [f"{t:%m/%d/%Y},{t.hour + 1:02}:00,0,{value},1,8" for t, value in times]
    return "\n".join(['700000,"NOWHERE, GENERATED",XX,-5.0,40.0,-75.0,10', header, *rows, ""])


def cams(values: Values, reference: str = "Universal time (UT)") -> str:
    notes = [
        "# Title: generated in the layout of the CAMS radiation service",
        "# Date begin (ISO 8601): 2024-03-01T00:00:00.0",
        f"# Time reference: {reference}",
        "# Observation period;TOA;GHI",
    ]
    edges = [f"{time:%Y-%m-%dT%H:%M:%S}.0" for time in moments(len(values) + 1)]
    rows = [f"{a}/{b};0.0;{value}" for a, b, value in zip(edges, edges[1:], values, strict=False)]
    return "\n".join([*notes, *rows, ""])


def json_records(values: Values) -> str:
    times = zip(moments(len(values)), values, strict=True)
    records = [{"period_end": f"{t + timedelta(hours=1):%FT%TZ}", "pv": v} for t, v in times]
    return json.dumps({"site": {"forecasts": records}})


def json_lists(values: Values) -> str:
    times = [f"{time:%Y-%m-%dT%H:%M}" for time in moments(len(values))]
    place = {"utc_offset_seconds": -14_400, "timezone": "America/New_York"}
    hourly = {"time": times, "temperature_2m": list(values)}
    return json.dumps(place | {"hourly_units": {"temperature_2m": "°C"}, "hourly": hourly})


# For each format: a file of these values, its step, its column, and its first start in UTC.
FORMATS = {
    "green_button": (lambda v: green_button(*espi_channel(1, v)), "PT1H", "value", "00:00"),
    "entsoe": (lambda v: entsoe(entsoe_series(dict(enumerate(v, 1)))), "PT1H", "value", "00:00"),
    "nem12": (lambda v: nem12(*nem12_channel(v, first_day=1)), "PT30M", "E1", "14:00"),
    "mscons": (lambda v: mscons(*mscons_channel(v)), "PT15M", "value", "00:00"),
    "epw": (epw, "PT1H", "ghi", "05:00"),
    "tmy3": (tmy3, "PT1H", "GHI (W/m^2)", "05:00"),
    "cams": (cams, "PT1H", "GHI", "00:00"),
    "json_records": (json_records, "PT1H", "pv", "00:00"),
    "json_lists": (json_lists, "PT1H", "temperature_2m", "04:00"),
}
