"""Green Button (NAESB REQ.21, ESPI): an Atom feed of meter readings, their types and intervals.

An `IntervalBlock` belongs to a `MeterReading`, whose `ReadingType` gives the unit, the power of
ten and the direction of flow. Links tie the three together. Times are seconds since 1970 UTC.
"""

import re
from dataclasses import dataclass, field, replace

import numpy as np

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
)
from wattcast.reading.standards.xml_elements import Element, elements
from wattcast.reading.times.zones import offset_named
from wattcast.series.frequency import DAY, HOUR

# fmt: off
_UNITS = {
    "5": "A", "23": "°C", "29": "V", "31": "J", "33": "Hz", "38": "W", "42": "m3", "61": "VA",
    "63": "var", "71": "VAh", "72": "Wh", "73": "varh", "119": "ft3", "120": "ft3", "128": "gal",
    "132": "Btu", "134": "L", "166": "m3", "167": "m3", "169": "therm",
}
# fmt: on
_FLOWS = {"1": "delivered", "4": "net", "19": "received", "20": "total"}
# Edited by hand, estimated in two ways, questionable, and projected.
_ESTIMATED = {"7", "8", "9", "10", "12"}
_REGISTERS = {"1", "2", "3", "9"}  # the ways to accumulate that give a running total
_ZONES_WITH_SUMMER_TIME = {
    "-03:30": "America/St_Johns",
    "-04:00": "America/Halifax",
    "-05:00": "America/New_York",
    "-06:00": "America/Chicago",
    "-07:00": "America/Denver",
    "-08:00": "America/Los_Angeles",
    "-09:00": "America/Anchorage",
}
_MOST_LINKS = 100

Fields = dict[str, str]


def recognises(start: str) -> bool:
    return start in ("<feed>", "<entry>", "<IntervalBlock>", "<UsagePoint>")


@dataclass
class _Entry:
    links: dict[str, list[str]] = field(default_factory=dict)
    reading_type: Fields = field(default_factory=dict)
    is_meter_reading: bool = False

    def link(self, relation: str) -> str:
        return self.links.get(relation, [""])[0]


@dataclass
class _Feed:
    """Channels are keyed by the link to their blocks, or else by the types that came before."""

    gathered: Gathered[str | int] = field(default_factory=Gathered)
    types: dict[str, Fields] = field(default_factory=dict)
    meter_readings: list[_Entry] = field(default_factory=list)
    clock: Fields = field(default_factory=dict)
    has_stray_multipliers: bool = False

    def close(self, entry: _Entry) -> None:
        if entry.reading_type:
            self.types[entry.link("self") or str(len(self.types))] = entry.reading_type
        if entry.is_meter_reading:
            self.meter_readings.append(entry)
        limits.check_limit(
            len(self.types) + len(self.meter_readings), 2 * limits.MAX_COLUMNS, "channels and types"
        )
        blocks = entry.link("up") or entry.link("self")
        self.gathered.assign(re.sub(r"(?<=/IntervalBlock)/.*", "", blocks) or len(self.types))

    def type_of(self, key: str | int, order: int) -> Fields:
        for meter in self.meter_readings if isinstance(key, str) else ():
            related = meter.links.get("related", [])
            if key in related or (
                f"{key}/".startswith(f"{meter.link('self')}/") and meter.link("self")
            ):
                own = [link for link in self.types if link in related]
                own += [link for link in self.types if link.startswith(f"{meter.link('self')}/")]
                if own:
                    return self.types[own[0]]
        types = list(self.types.values()) or [{}]
        return types[min(max(key - 1, 0) if isinstance(key, int) else order, len(types) - 1)]


def read(content: bytes, request: Request) -> Document:
    feed = _feed(content)
    typed = [
        (channel, feed.type_of(key, order))
        for order, (key, channel) in enumerate(feed.gathered.channels())
    ]
    found = [_typed(*pair) for pair in sorted(typed, key=lambda pair: _rank(*pair))]
    if not found:
        raise InputError(
            "The Green Button file has no interval readings. Download the usage, and not the "
            "bills or the customer's details.",
            code="no_readings",
        )
    if feed.has_stray_multipliers:
        detail = "Multipliers on single readings are no part of the standard, and were not applied."
        request.warnings.append(Notice("multiplier_not_applied", detail))
    main = next((one.name for one in found if one.name == "delivered"), found[0].name)
    channels = [replace(one, name=VALUE) if one.name == main else one for one in found]
    return Document("green_button", channels, home=_home(feed.clock))


def _feed(content: bytes) -> _Feed:
    feed, entry, reading = _Feed(), _Entry(), dict[str, Element]()
    block, untimed, estimated = dict[str, Element](), list[tuple[float, bool, int]](), False
    for element in elements(content):
        name, parent = element.name, element.parent
        if parent in ("timePeriod", "IntervalReading"):
            reading[name] = element
        elif name == "IntervalReading":
            value = reading_in(reading.get("value", element).text, f"line {element.line}")
            power = reading.get("powerOfTenMultiplier", element).text
            feed.has_stray_multipliers |= power not in ("", "0")
            if "start" in reading:
                feed.gathered.add(*_interval(reading), value, estimated, element.line)
            else:
                untimed.append((value, estimated, element.line))
                limits.check_shape(len(untimed), 1)
            reading, estimated = {}, False
        elif name == "quality":
            estimated |= parent == "ReadingQuality" and element.text in _ESTIMATED
        elif parent == "interval":
            block[name] = element
        elif name == "IntervalBlock":
            _share_block(feed.gathered, block, untimed)
            block, untimed = {}, []
        elif parent == "ReadingType":
            entry.reading_type[name] = element.text
        elif parent == "LocalTimeParameters":
            feed.clock[name] = element.text
        elif name == "link" and parent == "entry":
            if sum(map(len, entry.links.values())) < _MOST_LINKS:
                links = entry.links.setdefault(element.attributes.get("rel", ""), [])
                links.append(element.attributes.get("href", "").rstrip("/"))
        elif name == "MeterReading":
            entry.is_meter_reading = True
        elif name == "entry":
            feed.close(entry)
            entry = _Entry()
    feed.close(entry)
    return feed


def _interval(fields: dict[str, Element]) -> tuple[int, int]:
    start, length = (
        _whole(fields[name]) if name in fields else 0 for name in ("start", "duration")
    )
    start //= 1000 if start > 10**11 else 1  # some utilities write milliseconds
    return start, start + length


def _whole(element: Element) -> int:
    """A fraction is left over from the exporter's clock, or from its arithmetic, as in 899.9999."""
    if not re.fullmatch(r"-?[0-9]{1,14}(\.[0-9]*)?([eE]\+?0?[0-9])?", element.text):
        raise damaged(f"line {element.line}: {quoted(element.text)} is not a {element.name}.")
    number = float(element.text)
    limits.check_limit(int(abs(number)), 10**14, f"seconds in a {element.name}", "Export it again.")
    return round(number) if round(number) % 60 == 0 else int(number)


def _share_block(
    gathered: Gathered, block: dict[str, Element], untimed: list[tuple[float, bool, int]]
) -> None:
    """Readings without a time of their own follow each other through their block's interval."""
    if not untimed:
        return
    start, end = _interval(block)
    length, rest = divmod(end - start, len(untimed))
    if "start" not in block or rest or not length:
        raise damaged(f"The reading in line {untimed[0][2]} has no time.")
    for at, reading in enumerate(untimed):
        gathered.add(start + at * length, start + (at + 1) * length, *reading)


def _rank(channel: Channel, kind: Fields) -> tuple[bool, bool, bool]:
    """A meter's finest energy comes first, before its power, its register and its daily sums."""
    is_daily = np.median(channel.ends - channel.starts) >= DAY - HOUR
    return kind.get("uom") != "72", kind.get("accumulationBehaviour") in _REGISTERS, bool(is_daily)


def _typed(channel: Channel, kind: Fields) -> Channel:
    power = kind.get("powerOfTenMultiplier") or "0"
    if not re.fullmatch(r"[-+]?[0-9]{1,2}", power):
        raise damaged(f"{quoted(power)} is not a power of ten.")
    scale, unit = 10.0 ** abs(int(power)), _UNITS.get(kind.get("uom", ""))
    values = channel.values / scale if int(power) < 0 else channel.values.clip(-1e99, 1e99) * scale
    name = _FLOWS.get(kind.get("flowDirection", ""), "delivered")
    if (length := kind.get("intervalLength", "")).isdecimal() and len(length) < 9:
        channel.ends[channel.ends == channel.starts] += int(length)
    name = name if unit in ("Wh", None) else f"{name} {unit}"
    return replace(channel, values=values).called(name, unit)


def _home(clock: Fields) -> str | None:
    seconds = clock.get("tzOffset", "")
    offset = offset_named(int(seconds)) if re.fullmatch(r"-?[0-9]{1,5}", seconds) else None
    has_summer_time = clock.get("dstOffset", "0") != "0"
    return _ZONES_WITH_SUMMER_TIME.get(offset or "", offset) if has_summer_time else offset
