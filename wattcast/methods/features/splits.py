"""What the trees may split on: plain values, since trees find bends and products themselves."""

from collections.abc import Iterator

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features import calendar as dates
from wattcast.methods.features.clock import envelope
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.spec import MEMORY_CYCLES
from wattcast.methods.features.table import CALENDAR, HOLIDAYS, READINGS, SUN, Feature
from wattcast.methods.features.weather import Covariate
from wattcast.methods.features.windows import lagged, running_max, running_mean
from wattcast.methods.regression import Pairs

_MOST_IN_DETAIL = 6


def splits(rows: Rows, delay: int, pairs: Pairs) -> Iterator[Feature]:
    yield Feature(READINGS, pairs.leads)
    yield from (Feature(READINGS, values) for values in _readings(rows, delay, pairs))
    yield from (Feature(driver, values[pairs.targets]) for driver, values in _calendar(rows))
    detailed = [c for c in rows.spec.covariates if c.knots][:_MOST_IN_DETAIL]
    for covariate in rows.spec.covariates:
        describe = _future if covariate.future else _past
        for values in describe(rows, delay, pairs, covariate, covariate in detailed):
            yield Feature(covariate.name, values)


def error_scale(rows: Rows, delay: int) -> Floats:
    """For PV, the envelope: over it a cloud looks the same at any hour and season. Otherwise 1."""
    if not rows.spec.clock.solar:
        return np.ones(len(rows.data))
    peak = max(abs(rows.spec.highest - rows.zero), abs(rows.spec.lowest - rows.zero))
    return np.nan_to_num(rows.envelope(delay), nan=peak) + 0.1 * peak


def _readings(rows: Rows, delay: int, pairs: Pairs) -> Iterator[Floats]:
    clock, target, anchor = rows.spec.clock, rows.target, rows.anchor(delay)
    scale, last = error_scale(rows, delay), pairs.origins - 1
    base = rows.zero if clock.solar else 0
    at_target = [
        anchor - base,
        rows.usual(target, delay, MEMORY_CYCLES) - anchor,
        rows.same_time(target, delay, delay) - anchor,
    ]
    if clock.season and not clock.solar:
        at_target.append(rows.seasons_ago(target, delay, 1)[0] - anchor)
    yield from ((values / scale)[pairs.targets] for values in at_target)
    yield scale[pairs.targets]
    yield target[last] - anchor[pairs.targets]
    for values in (
        target - base,
        target - rows.usual(target, clock.cycle),
        target - lagged(target, 1),
    ):
        yield (values / scale)[last]
    yield (running_mean(target - base, clock.day) / running_mean(scale, clock.day))[last]


def _calendar(rows: Rows) -> Iterator[Feature]:
    clock = rows.spec.clock
    if clock.daily:
        yield Feature(CALENDAR, dates.turns_of_day(rows.calendar))
    if clock.weekly:
        days = rows.days
        yield Feature(CALENDAR, days.weekday[days.index])
        yield from (Feature(CALENDAR, days.off(later)) for later in (-1, 0, 1))
        yield Feature(HOLIDAYS, days.holiday[days.index])
        yield Feature(HOLIDAYS, days.year_end[days.index])
    if clock.annual:
        for wave in dates.waves(dates.turns_of_year(rows.calendar), 1):
            yield Feature(CALENDAR, wave)
    if rows.sun:
        yield Feature(SUN, rows.sun.height)
        yield Feature(SUN, rows.sun.hour_angle_rad)


def _past(
    rows: Rows, delay: int, pairs: Pairs, covariate: Covariate, detailed: bool
) -> Iterator[Floats]:
    clock, values = rows.spec.clock, covariate.scaled(rows.data)
    columns = [values, values - lagged(values, 1)]
    if detailed:
        columns += [values - lagged(values, clock.hours), running_mean(values, clock.day)]
        yield lagged(values, delay)[pairs.targets]
    yield from (column[pairs.origins - 1] for column in columns)


def _future(
    rows: Rows, delay: int, pairs: Pairs, covariate: Covariate, detailed: bool
) -> Iterator[Floats]:
    clock, horizon, values = rows.spec.clock, rows.spec.horizon, covariate.scaled(rows.data)
    now = values[pairs.targets]
    yield now
    yield now - rows.usual(values, delay)[pairs.targets]
    yield now - lagged(values, delay)[pairs.targets]
    if not detailed:
        return
    hour, daily = clock.hour, running_mean(values, clock.day)
    for steps in (clock.hours, clock.day, 3 * clock.day):
        yield running_mean(values, steps)[pairs.targets]
    for steps in (hour, clock.hours):
        yield now - lagged(values, steps)[pairs.targets]
    yield now - values[pairs.origins - 1]
    yield running_max(values, clock.day)[pairs.targets]
    # Weather forecasts get the hour of a front or a cloud wrong: look to both sides of the step.
    yield pairs.ahead(values, hour, horizon) - now
    yield pairs.ahead(running_mean(values, 2 * clock.hours), clock.hours, horizon)
    yield pairs.ahead(daily - rows.usual(daily, delay), clock.day // 3, horizon)
    if clock.solar and covariate.rests_at_night:
        yield from _clear_sky_indices(rows, delay, pairs, covariate)


def _clear_sky_indices(
    rows: Rows, delay: int, pairs: Pairs, covariate: Covariate
) -> Iterator[Floats]:
    """Irradiance over what a clear sky gives: by its recent envelope, and by the sun."""
    clock, values = rows.spec.clock, rows.data.future[covariate.name]
    clear = envelope(values, clock.cycle) + 0.02 * covariate.spread
    yield (values / clear)[pairs.targets]
    yield (values / (rows.usual(np.abs(values), delay) + 0.02 * covariate.spread))[pairs.targets]
    around = running_mean(values, 2 * clock.hours) / running_mean(clear, 2 * clock.hours)
    yield pairs.ahead(around, clock.hours, rows.spec.horizon)
    if rows.sun:
        yield (values / covariate.spread / (rows.sun.clear_sky_kw_m2 + 0.03))[pairs.targets]
