"""MSCONS, the EDIFACT message for metered consumption.

LOC names a metering point, LIN and PIA a channel by its OBIS code, and each QTY a reading. The DTM
segments after a QTY give its interval. Without them, readings follow each other from the start
that the point or the channel states, at its stated period.
"""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np

from wattcast.reading.core.cells import unreadable
from wattcast.reading.core.names import VALUE, quoted
from wattcast.reading.formats.encoding import encoding_of
from wattcast.reading.standards.channels import (
    Document,
    Gathered,
    Request,
    damaged,
    reading_in,
    unit_named,
)
from wattcast.reading.standards.clocks import on_own_clock
from wattcast.reading.standards.edifact import Segment, segments

# Qualifiers of a quantity: substitute, estimated, forecast, proposed, provisional; and unusable.
_ESTIMATED, _UNUSABLE = {"67", "99", "187", "201", "Z18"}, {"20", "ZZZ"}
# Qualifiers of a time.
_START, _END, _FROM_TO, _PERIOD, _UTC_OFFSET = "163", "164", "324", "672", "735"
_EDIEL_OFFSET = ("ZZZ", "805")  # the Nordic markets' own qualifier for it, in hours
_INSTANTS = ("7", "9", "367", "368")  # at which a register was read
_PERIOD_SECONDS = {"804": 86_400, "805": 3600, "806": 60, "807": 1}  # by format
_METERING_POINTS = ("172", "90")
_TIME = re.compile(
    r"([0-9]{8})([0-9]{4}(?:[0-9]{2})?)?(?:([-+][0-9]{1,2})([0-9]{2})?|(UTC|GMT|Z))?"
)
_OBIS = re.compile(r"1-\d+:(\d+)\.(\d+)\.")

Key = tuple[str, str, str | None, bool]
"""The metering point, the channel's code, the unit, and whether the times are a local clock's."""
Time = tuple[int, bool]
"""Seconds since 1970, and whether they are a local clock's."""


def recognises(start: str) -> bool:
    return re.match(r"UNA\W{3}|UN[BH]\+", start) is not None


@dataclass
class _Message:
    """What the segments so far have said, and the quantity whose times may still follow."""

    gathered: Gathered[Key]
    point: str = ""
    code: str = ""
    unit: str = ""
    offset: int | None = None
    period: int | None = None
    point_start: Time | None = None
    next_start: Time | None = None
    in_channel: bool = False
    quantity: Segment | None = None
    times: dict[str, Time] = field(default_factory=dict)

    def take(self, segment: Segment) -> None:
        tag = segment.tag
        if tag == "DTM":
            self._take_time(segment)
        elif tag in ("QTY", "LIN", "LOC", "NAD", "UNT"):
            self._close_quantity()
        if tag == "QTY":
            self.quantity = segment
        elif tag == "LIN":
            self.code = segment.at(3) or segment.at(1)
            self.unit, self.next_start, self.in_channel = "", self.point_start, True
        elif tag == "PIA" and segment.at(1) == "5":
            parts = segment.elements[2] if len(segment.elements) > 2 else [""]
            is_unreleased = re.fullmatch(r"\d+-\d+", parts[0])  # the code's own colon split it
            self.code = ":".join(parts[:2]) if is_unreleased else parts[0]
        elif tag == "MEA" and segment.at(1) == "AAZ":
            self.unit = segment.at(3)
        elif tag == "LOC" and (segment.at(1) in _METERING_POINTS or not self.point):
            self.point = max(
                (c for part in segment.elements[2:3] for c in part), key=len, default=""
            )
            self.in_channel = False

    def _take_time(self, segment: Segment) -> None:
        kind, text, form = segment.at(1), segment.at(1, 1), segment.at(1, 2)
        if kind == _PERIOD and re.fullmatch("[0-9]{1,5}", text):
            self.period = int(text) * _PERIOD_SECONDS.get(form, 60)
        elif (kind == _UTC_OFFSET or (kind, form) == _EDIEL_OFFSET) and (
            found := re.fullmatch(r"([-+]?)([0-9]{1,2})([0-9]{2})?", text)
        ):
            self.offset = int(found[1] + found[2]) * 3600 + int(found[1] + (found[3] or "0")) * 60
        elif kind in (_START, _END, _FROM_TO, *_INSTANTS):
            half = len(text) // 2
            texts = {_START: text[:half], _END: text[-half:]} if kind == _FROM_TO else {kind: text}
            times = {one: self._time(own, segment) for one, own in texts.items()}
            if self.quantity:
                self.times |= times
            elif start := times.get(_START) or times.get("9"):
                self.next_start = start
                self.point_start = self.point_start if self.in_channel else start

    def _time(self, text: str, segment: Segment) -> Time:
        try:
            seconds, offset = _as_written(text)
        except ValueError:
            raise damaged(f"Segment {segment.number}: {quoted(text)} is not a time.") from None
        offset = self.offset if offset is None else offset
        return seconds - (offset or 0), offset is None

    def _close_quantity(self) -> None:
        quantity, times = self.quantity, self.times
        if quantity is None:
            return
        self.quantity, self.times = None, {}
        instant = next((times[kind] for kind in _INSTANTS if kind in times), None)
        if not (start := times.get(_START) or instant or self.next_start):
            raise damaged(f"The quantity in segment {quantity.number} has no time.")
        end = times[_END][0] if _END in times else start[0] + (0 if instant else self.period or 0)
        self.next_start = end, start[1]
        kind, where = quantity.at(1), f"Segment {quantity.number}"
        value = np.nan if kind in _UNUSABLE else reading_in(quantity.at(1, 1), where)
        self.gathered.add(start[0], end, value, kind in _ESTIMATED, quantity.number)
        self.gathered.assign((self.point, self.code, quantity.at(1, 2) or self.unit, start[1]))


@lru_cache(maxsize=4)  # each interval starts where the one before it ends
def _as_written(text: str) -> tuple[int, int | None]:
    """Seconds since 1970 on the text's own clock, and that clock's offset if the text gives it."""
    if not (found := _TIME.fullmatch(text)):
        raise ValueError(text)
    day, clock, hours, minutes, utc = found.groups()
    is_day_end = clock == "2400"
    moment = datetime.fromisoformat(f"{day}T{'0000' if is_day_end else clock or '0000'}")
    seconds = (moment - datetime(1970, 1, 1)) // timedelta(seconds=1) + 86_400 * is_day_end
    if hours:
        return seconds, int(hours) * 3600 + int(hours[0] + (minutes or "0")) * 60
    return seconds, 0 if utc else None


def read(content: bytes, request: Request) -> Document:
    encoding = encoding_of(content, request.options.encoding, [])
    message = _Message(gathered := Gathered[Key]())
    for segment in segments(content.decode(encoding, "replace"), request.warnings):
        if segment.tag == "UNH":
            if segment.at(2) != "MSCONS":
                cause = f"The EDIFACT message is {quoted(segment.at(2))}, which holds no readings."
                raise unreadable(cause, "Send an MSCONS message.")
            message = _Message(gathered)
        message.take(segment)
    found = list(gathered.channels())
    points, codes = ({key[at] for key, _ in found} for at in (0, 1))
    channels = []
    clock: str | None = "UTC"
    for (point, code, unit, is_local), channel in found:
        name = " ".join([point] * (len(points) > 1) + [code] * (len(codes) > 1)).strip() or VALUE
        channel = channel.called(name, unit_named(unit or "") or _unit_of_obis(code))
        if is_local:
            (channel,), clock = on_own_clock([channel], None, request)
        channels.append(channel)
    return Document("mscons", channels, clock, naming="segment {}")


def _unit_of_obis(code: str) -> str | None:
    """The German market leaves the unit out, since the code of an electrical quantity says it."""
    if not (found := _OBIS.match(code)):
        return None
    unit = {"1": "kW", "2": "kW"}.get(found[1]) or ("kvar" if found[1] in list("345678") else None)
    is_integral = found[2] in ("8", "9", "10", "29", "30")
    return unit and unit + "h" * is_integral
