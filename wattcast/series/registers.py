"""Meter registers: running totals, which only their rise from step to step turns into a load."""

from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.series.frequency import DAY

_FEWEST_RISES = 20  # more than a morning of hourly PV
_LEAST_RISING_SHARE = 0.03  # a charger's register rises this often; an installed capacity does not
_RISES_FOR_A_RESET = 5  # a daily total of PV rises for at least these hours in winter
_RISES_FOR_A_FALL = 50  # any other fall is a rare fault
_RESET_SHARE = 0.1  # of the level before it, below which a fall is a new start
_COUNTER_START = 1000  # even steps from fewer than this many of them count rows, and not energy
_JITTER_SHARE = 0.01  # of the level, within which a fall is rounding or a correction
_LONGEST_DIP = 1000  # readings
_EXCHANGE_FACTOR = 100  # times the usual fastest rise: no load does that, so it is another meter


def is_register(values: Floats) -> bool:
    """Whether readings in time order only rise, but for resets and rare faults. NaN is a gap."""
    values = values[~np.isnan(values)]
    changes = np.diff(values)
    rises = changes[changes > 0]
    if len(rises) < max(_FEWEST_RISES, _LEAST_RISING_SHARE * len(changes)) or values.min() < 0:
        return False
    resets = np.count_nonzero((changes < 0) & (values[1:] < _RESET_SHARE * values[:-1]))
    falls = np.count_nonzero(changes < 0) - resets
    if resets * _RISES_FOR_A_RESET > len(rises) or falls * _RISES_FOR_A_FALL > len(rises):
        return False
    is_even = np.isclose(rises, np.median(rises)).mean() > 0.9
    return bool(not is_even or values[0] >= _COUNTER_START * np.median(rises))


def register_notice(name: str, values: Floats) -> Notice | None:
    if not is_register(values):
        return None
    return Notice(
        "running_total",
        f"{name!r} only rises, as a meter's running total does, so it is not the load of each "
        f"step. To get the rise within each step, read the file with difference={name}.",
    )


@dataclass(frozen=True)
class Rises:
    """The rise within each step, NaN where it is unknown, and a tally of what was met."""

    values: Floats
    resets: int
    false_readings: int
    spread_steps: int
    """Steps whose rise is an even share of a longer time between two readings."""


def rises_between(edges: Ints, times: Ints, values: Floats, name: str) -> Rises:
    """A register's rise from each edge to the next. It is read at ascending `times`, in seconds.

    Between two readings it is taken to rise evenly. The steps stay unknown if it rose during a
    gap of more than a day, or if the meter was exchanged.
    """
    times, values = times[~np.isnan(values)], values[~np.isnan(values)]
    changes = np.diff(values)
    if len(values) < 2 or np.count_nonzero(changes < 0) > 2 + np.count_nonzero(changes > 0) / 3:
        cause = "has fewer than two readings" if len(values) < 2 else "falls too often"
        raise InputError(
            f"difference: {name!r} {cause} to be read as a running total. Leave the option out.",
            code="not_a_register",
        )
    believed = ~_false_readings(values)
    times, values = times[believed], values[believed]
    rises, seconds = _rises(times, values), np.diff(times)
    step = float(np.diff(edges).max(initial=0))
    rises[(seconds > max(DAY, 2 * step)) & (rises > 0)] = np.nan

    def within_steps(amounts: np.ndarray) -> Floats:
        totals = np.r_[0, np.cumsum(amounts)]
        return np.diff(np.interp(edges, times, totals, left=np.nan, right=np.nan))

    found = within_steps(np.nan_to_num(rises))
    found[within_steps(np.isnan(rises) * 1.0) > 0] = np.nan
    spread = (within_steps(((seconds > 1.5 * step) & (rises > 0)) * 1.0) > 0) & ~np.isnan(found)
    # A difference of large totals has noise in its last digits: 0.30000000000109 for 0.3.
    digits = 12 - int(np.log10(max(np.abs(values).max(), 1)))
    resets = np.count_nonzero(np.diff(values) < 0)
    return Rises(found.round(digits), int(resets), int((~believed).sum()), int(spread.sum()))


def _false_readings(values: Floats) -> Bools:
    """Spikes and dips after which the register goes on from where it was."""
    false = np.zeros(len(values), bool)
    for at in np.flatnonzero(np.diff(values) < 0) + 1:
        level = values[at - 1]
        if false[at - 1]:
            continue
        if at > 1 and 0 < values[at - 2] <= values[at] and not false[at - 2]:
            false[at - 1] = True
            continue
        dip = values[at : at + _LONGEST_DIP]
        dip = dip[: np.argmax(np.r_[dip, level] >= level)]
        is_back = at + len(dip) < len(values) and len(dip) < _LONGEST_DIP
        # After a true reset the register climbs; in a fault it stands still, and then jumps back.
        if level - dip.min() <= _JITTER_SHARE * level or (is_back and dip[-1] <= dip[0]):
            false[at : at + len(dip)] = is_back or len(dip) == 1
    return false


def _rises(times: Ints, values: Floats) -> Floats:
    """From each reading to the next: over a reset or a rollover, what was counted since."""
    rises, seconds = np.diff(values), np.maximum(np.diff(times), 1)
    rates = (rises / seconds)[rises > 0]
    fastest = np.quantile(rates, 0.95, method="lower") * seconds if len(rates) else 0 * seconds
    before, after = values[:-1], values[1:]
    to_rollover = 10 ** np.ceil(np.log10(np.maximum(before, 1))) - before
    # A small daily total near 10 or 100 is no rollover: a meter has at least four digits.
    rolled = (before > 999) & (to_rollover <= fastest) & (fastest < _JITTER_SHARE * before)
    since = np.where((after >= 0) & (after <= 2 * fastest), after + rolled * to_rollover, np.nan)
    rises = np.where(rises < 0, since, rises)
    return np.where(rises > _EXCHANGE_FACTOR * fastest, np.nan, rises)
