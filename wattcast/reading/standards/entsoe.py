"""ENTSO-E's market documents (IEC 62325-451): load, generation, prices, flows and their kin.

A `TimeSeries` holds periods, each with a start in UTC, a resolution, and points that are numbered
from 1. With the curve type A03 a point holds until the next one, or until the period's end.
"""

import re
from array import array
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wattcast.arrays import Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import limits
from wattcast.reading.core.names import VALUE, quoted
from wattcast.reading.standards.channels import (
    Channel,
    Document,
    Gathered,
    Request,
    damaged,
    reading_in,
    unit_named,
)
from wattcast.reading.standards.xml_elements import elements
from wattcast.reading.times.steps import zone_of_midnights
from wattcast.series.frequency import Frequency
from wattcast.series.times import LATEST, from_index, parse_time, zone_named

# fmt: off
_PRODUCTION_TYPES = dict(zip((f"B{number:02}" for number in range(1, 26)), [
    "Biomass", "Fossil Brown coal/Lignite", "Fossil Coal-derived gas", "Fossil Gas",
    "Fossil Hard coal", "Fossil Oil", "Fossil Oil shale", "Fossil Peat", "Geothermal",
    "Hydro Pumped Storage", "Hydro Run-of-river and poundage", "Hydro Water Reservoir", "Marine",
    "Nuclear", "Other renewable", "Solar", "Waste", "Wind Offshore", "Wind Onshore", "Other",
    "AC Link", "DC Link", "Substation", "Transformer", "Energy storage",
], strict=True))
# fmt: on
_BUSINESS_TYPES = {"A60": "minimum", "A61": "maximum"}
_DIRECTIONS = {"A01": "up", "A02": "down"}
_HOLDS_ON, _SLOPES = "A03", ("A04", "A05")  # curve types
_NOT_AVAILABLE, _ESTIMATED = "A02", "A03"  # qualities of a point
_DAYS_OR_MONTHS = re.compile(r"P([1-9][0-9]?)([DWMY])")

Fields = dict[str, str]
Key = tuple[tuple[str, ...], str | None, str]
"""What may tell a channel from the others, its unit, and its resolution."""


def recognises(start: str) -> bool:
    return re.fullmatch(r"<\w+_?MarketDocument>", start) is not None


@dataclass
class _Period:
    fields: Fields = field(default_factory=dict)
    points: dict[tuple[str, str], array] = field(default_factory=dict)
    """By measure and category: each point's position, value, whether it is estimated, and line."""

    def add(self, point: Fields, line: int) -> None:
        position = point.get("position", "")
        if not re.fullmatch("0*[1-9][0-9]{0,6}", position[:20]) or len(position) > 20:
            raise damaged(f"The point in line {line} has no position from 1.")
        category, quality = point.get("imbalance_Price.category", ""), point.get("quality")
        for measure, text in point.items():
            if measure.endswith((".amount", "uantity")):
                value = np.nan if quality == _NOT_AVAILABLE else reading_in(text, f"line {line}")
                if (measure, category) not in self.points:
                    self.points[measure, category] = array("d")
                    limits.check_shape(1, len(self.points))
                self.points[measure, category].extend(
                    (int(position), value, quality == _ESTIMATED, line)
                )


def read(content: bytes, request: Request) -> Document:
    gathered, reason = Gathered[Key](), ""
    series, point, period = Fields(), Fields(), _Period()
    for name, parent, text, _, line in elements(content):
        if parent == "Point":
            point[name] = text
        elif name == "Point":
            period.add(point, line)
            point = {}
        elif parent == "timeInterval" or name == "resolution":
            period.fields[name] = text
        elif name.endswith("Period"):
            if series.get("cancelledTS") != "A01":
                _gather(period, series, gathered, request.warnings)
            period = _Period()
        elif name.endswith("TimeSeries"):
            series = {}
        elif parent == "Reason" and name == "text":
            reason = f" It says: {quoted(text)}."
        elif parent.endswith(("TimeSeries", "MktPSRType")):
            series[name] = text
        elif parent == "PowerSystemResources":
            series[f"unit.{name}"] = text
    found = list(gathered.channels())
    if not found:
        raise InputError(f"The ENTSO-E document has no readings.{reason}", code="no_readings")
    differs = [len(set(texts)) > 1 for texts in zip(*(key[0] for key, _ in found), strict=True)]
    return Document(
        "entsoe", [one.called(_name(labels, differs), unit) for (labels, unit, _), one in found]
    )


def _name(labels: tuple[str, ...], differs: list[bool]) -> str:
    """By what sets the channel apart. A production type says what its business type would."""
    if differs[0] and labels[0]:
        differs = [*differs[:-1], False]
    return " ".join(filter(None, (t for t, d in zip(labels, differs, strict=True) if d))) or VALUE


def _labels(series: Fields, measure: str, category: str) -> tuple[str, ...]:
    kind, business = series.get("psrType", ""), series.get("businessType", "")
    taken_from = series.get("outBiddingZone_Domain.mRID", "")
    domains = (series.get(f"{side}_Domain.mRID", "") for side in ("out", "in"))
    sequence = series.get("classificationSequence_AttributeInstanceComponent.position", "1")
    return (
        _PRODUCTION_TYPES.get(kind, kind),
        series.get("unit.name") or series.get("unit.mRID", ""),
        "consumption" if kind and taken_from else "",
        series.get("inBiddingZone_Domain.mRID") or taken_from,
        " to ".join(dict.fromkeys(filter(None, domains))),
        _DIRECTIONS.get(series.get("flowDirection.direction", ""), ""),
        series.get("contract_MarketAgreement.type", ""),
        "" if sequence == "1" else f"sequence {sequence}",
        measure,
        category,
        _BUSINESS_TYPES.get(business, business),
    )


def _unit(series: Fields, measure: str) -> str | None:
    def stated(of: str) -> str | None:
        names = (f"{of}_Measure_Unit.name", f"{of}_Measurement_Unit.name")
        return unit_named(series.get(names[0]) or series.get(names[1], ""))

    if not measure.endswith(".amount"):
        return stated("quantity")
    unit = "/".join(filter(None, (series.get("currency_Unit.name"), stated("price"))))
    return unit[: limits.MAX_UNIT_LENGTH] or None


def _gather(period: _Period, series: Fields, gathered: Gathered[Key], warnings: list[str]) -> None:
    curve, resolution = series.get("curveType"), period.fields.get("resolution", "")
    if curve in _SLOPES:
        raise damaged(f"The curve type {curve} joins points by slopes, and is not read.")
    for (measure, category), points in period.points.items():
        table = np.reshape(points, (-1, 4))
        table = table[np.argsort(table[:, 0], kind="stable")]
        positions, lines = table[:, [0, 3]].astype(np.int64).T
        values, estimated = table[:, 1], table[:, 2].astype(bool)
        where = f"The period that holds line {lines[0]}"
        utc = zone_named("UTC")
        start, end = (parse_time(period.fields.get(n, ""), utc, where) for n in ("start", "end"))
        edges = _edges(start, end, resolution, int(positions[-1]), gathered)
        steps = int(np.searchsorted(edges, end))
        if positions[-1] > steps:
            detail = f"{where} has points past its end. They were read as their positions say."
            warnings.append(Notice("points_past_period", detail))
        rows = np.arange(len(positions))
        if curve == _HOLDS_ON:
            repeats = np.diff(positions, append=max(steps, positions[-1]) + 1)
            if not repeats.all():
                raise damaged(f"{where} has two points at one position.")
            rows = rows.repeat(repeats)
            positions = positions[0] + np.arange(len(rows))
        starts, ends = edges[positions - 1], edges[positions]
        gathered.extend(Channel(starts, ends, values[rows], estimated[rows], lines[rows]))
        gathered.assign((_labels(series, measure, category), _unit(series, measure), resolution))


def _edges(start: int, end: int, resolution: str, least: int, gathered: Gathered[Key]) -> Ints:
    """Where the period's steps start and end. Days and months follow the market's own clock."""
    calendar = _DAYS_OR_MONTHS.fullmatch(resolution)
    if calendar:
        count, unit = int(calendar[1]), calendar[2]
        days, months = count * {"D": 1, "W": 7}.get(unit, 0), count * {"M": 1, "Y": 12}.get(unit, 0)
        seconds = (days + 28 * months) * 23 * 3600  # no step is shorter
    else:
        seconds = Frequency.parse(resolution).seconds
    steps = max(-((start - end) // seconds), least)
    gathered.check_room(steps)
    if start + steps * seconds >= LATEST:
        raise damaged("A period runs on for centuries.")
    if not calendar:
        return start + seconds * np.arange(steps + 1)
    zone = zone_named(zone_of_midnights(np.array([start])) or "UTC")
    first = pd.Timestamp(start, unit="s", tz=zone).tz_localize(None).to_datetime64()
    month, at = first.astype("datetime64[M]"), np.arange(steps + 1)
    wall = (month + at * months) + (first - month) + (at * days).astype("timedelta64[D]")
    local = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    return from_index(local.tz_localize(zone, np.ones(len(at), bool), "shift_forward"))
