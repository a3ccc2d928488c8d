"""Tables with a row for each day and a column for each time of day."""

import re
from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Ints
from wattcast.reading.core.clock import DAY_MS, HOUR_MS
from wattcast.reading.core.options import Label
from wattcast.reading.times.periods import periods_a_day
from wattcast.reading.times.spelling import clock_in, parse_clock

_NUMBERED = re.compile(r"(\D{0,16}?)(\d{1,3})(?:\.0)?(?: ?- ?\d{1,2})?h?")


@dataclass(frozen=True)
class DayColumns:
    """The columns, and the milliseconds from midnight at which their intervals start."""

    columns: list[int]
    starts: Ints
    label: Label

    @property
    def count_the_day(self) -> bool:
        """Whether they run through the whole day at one pace."""
        step = self.starts[1]
        paced = (self.starts == step * np.arange(len(self.starts))).all()
        return bool(paced and self.starts[-1] + step >= DAY_MS)


def find_slots(names: list[str], label: Label | None) -> DayColumns | None:
    slots = _by_clock(names, label) or _by_number(names)
    if not slots or not slots.count_the_day or slots.columns[-1] != len(names) - 1:
        return slots
    # The row of a 25-hour day may run on past the header.
    step, count = int(slots.starts[1]), len(slots.columns)
    more = max((DAY_MS + HOUR_MS) // step - count, 0)
    columns = [*slots.columns, *range(len(names), len(names) + more)]
    return DayColumns(columns, step * np.arange(count + more), slots.label)


def _by_clock(names: list[str], label: Label | None) -> DayColumns | None:
    dotted = sum(bool(re.fullmatch(r"\d\d?\.[0-5]\d", name)) for name in names) >= 24
    clocks = {
        column: clock.ms
        for column, name in enumerate(names)
        if (clock := clock_in(name) or (parse_clock(name) if dotted else None))
    }
    if len(set(clocks.values())) < 2:
        return None
    times = np.array(list(clocks.values()))
    times[1:] += DAY_MS * np.cumsum(np.diff(times) < -DAY_MS // 2)  # on past midnight
    if re.search(r"\d\D*[-\u2013~]\D*\d", names[next(iter(clocks))]):
        return DayColumns(list(clocks), times, "start")
    label = label or ("end" if times[0] > 0 and times.max() == DAY_MS else "start")
    step = np.diff(np.unique(times)).min()
    return DayColumns(list(clocks), times - step * (label == "end"), label)


def _by_number(names: list[str]) -> DayColumns | None:
    by_prefix: dict[str, dict[int, int]] = {}
    for column, name in enumerate(names):
        if found := _NUMBERED.fullmatch(name):
            by_prefix.setdefault(found[1].casefold().strip(" _-"), {})[column] = int(found[2])
    # meter_1 to meter_24 are not hours: the word before the number must say so.
    for prefix in (
        "",
        "h",
        "he",
        "hr",
        "hh",
        "hour",
        "hour ending",
        "hora",
        "jam",
        "p",
        "q",
        "period",
        "interval",
    ):
        numbers = list(by_prefix.get(prefix, {}).values())
        usual = periods_a_day(len(numbers))
        if usual and numbers[0] < 2 and (np.diff(numbers) == 1).all():
            starts = np.arange(len(numbers)) * (DAY_MS // usual)
            return DayColumns(list(by_prefix[prefix]), starts, "end" if numbers[0] else "start")
    return None
