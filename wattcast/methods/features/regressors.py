"""The terms of the first regression: what is known of a row `delay` steps ahead of it."""

from collections.abc import Iterator

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features import calendar as dates
from wattcast.methods.features.clock import utc_offset_seconds
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.spec import MEMORY_CYCLES
from wattcast.methods.features.table import CALENDAR, HOLIDAYS, READINGS, SUN, Feature, Table
from wattcast.methods.features.weather import Covariate, Inertia, hinges
from wattcast.methods.features.windows import lagged, mean_of_known, running_max, running_mean
from wattcast.series.frequency import HOUR


def regressors(rows: Rows, delay: int) -> Table:
    return Table.of(
        feature for group in (_readings, _calendar, _covariates) for feature in group(rows, delay)
    )


def _readings(rows: Rows, delay: int) -> Iterator[Feature]:
    """As departures from the anchor, so that a forecast moves with a shift of level."""
    spec, clock, target, anchor = rows.spec, rows.spec.clock, rows.target, rows.anchor(delay)
    recent = [rows.same_time(target, delay + k * clock.cycle, delay) - anchor for k in range(7)]
    departure = target - running_mean(target, 7, clock.cycle)
    columns = [*recent[:3], rows.usual(target, delay, MEMORY_CYCLES) - anchor]
    # Wind returns to its mean. Past the training range the pull grows no further.
    level = np.clip(anchor, spec.lowest, spec.highest) / spec.level_unit
    columns.append(level * _trust_in_levels(rows))
    if clock.season:
        earlier = rows.seasons_ago(target, delay)
        columns += [earlier[0] - anchor, mean_of_known(earlier) - anchor]
        columns.append(mean_of_known(rows.seasons_ago(target - anchor, delay, 2)))
        for count in (1, 3):
            growth = np.nan_to_num(target - mean_of_known(rows.seasons_ago(target, 1, count)))
            columns += [lagged(growth, delay), lagged(running_mean(growth, clock.day), delay)]
    if clock.cycle > 1:
        for steps in (clock.hours, clock.cycle):
            columns.append(lagged(running_mean(departure, steps), delay))
        columns.append(lagged(running_max(target, 14, clock.cycle), delay) - anchor)
    if clock.weekly and clock.cycle >= rows.data.grid.frequency.steps_per_day:
        off = rows.days.off()
        alike = [off == lagged(off.astype(float), delay + k * clock.cycle) for k in range(7)]
        like_days = np.where(alike, recent, np.nan)
        latest_like_day = like_days[np.argmax(alike, axis=0), np.arange(len(off))]
        columns += [mean_of_known(list(like_days)), latest_like_day]
        columns += [recent[0] * off, recent[0] * ~alike[0]]
    return (Feature(READINGS, values) for values in columns)


def _calendar(rows: Rows, delay: int) -> Iterator[Feature]:
    clock = rows.spec.clock
    if clock.weekly:
        yield from dates.weekday_features(rows.days)
        yield from dates.holiday_neighbours(rows.days)
        for effect in dates.holiday_effects(rows.days):
            yield from _against_usual(rows, delay, HOLIDAYS, 1.5 * effect)
            yield Feature(HOLIDAYS, lagged(effect, delay))
            if clock.season:
                yield Feature(HOLIDAYS, rows.seasons_ago(effect, delay, 1)[0])
    if clock.daily and clock.cycle == 1:
        for wave in dates.waves(dates.turns_of_day(rows.calendar), 4):
            yield Feature(CALENDAR, wave)
    if clock.annual:
        for wave in dates.waves(dates.turns_of_year(rows.calendar), 3):
            yield Feature(CALENDAR, wave / 2)
            if clock.weekly:
                yield Feature(CALENDAR, wave / 2 * rows.days.off())
    if clock.annual and clock.daily:
        summer_time = utc_offset_seconds(rows.calendar) / HOUR % 2
        yield from _against_usual(rows, delay, CALENDAR, summer_time)
    if rows.sun:
        yield from _against_usual(rows, delay, SUN, 3 * rows.sun.clear_sky_kw_m2)


def _covariates(rows: Rows, delay: int) -> Iterator[Feature]:
    """The strongest future covariate gets every bend and product; the next three get some."""
    clock = rows.spec.clock
    curved = [c for c in rows.spec.covariates if c.future and c.knots][:4]
    for covariate in rows.spec.covariates:
        name, values = covariate.name, covariate.scaled(rows.data)
        if not covariate.future:
            for steps in (1, clock.hours, clock.day, 3 * clock.day):
                yield Feature(name, lagged(running_mean(values, steps), delay))
            continue
        responses = [values]
        if covariate in curved[:1]:
            responses = list(_full_response(rows, covariate, Inertia.of(values, clock)))
        elif covariate in curved:
            responses += [running_mean(values, clock.day), *hinges(values, covariate.knots[1::2])]
        for response in responses:
            yield from _against_usual(rows, delay, name, response)
        yield Feature(name, values - lagged(values, 1))
        yield Feature(name, lagged(values, delay) - rows.usual(values, delay))


def _full_response(rows: Rows, covariate: Covariate, inertia: Inertia) -> Iterator[Floats]:
    yield from inertia.curves(covariate.knots)
    if rows.spec.clock.weekly:
        for hinge in hinges(inertia.hours, covariate.knots[1::2]):
            yield hinge * rows.days.off()
    if rows.spec.clock.annual:
        for wave in dates.waves(dates.turns_of_year(rows.calendar), 1):
            for values in (inertia.now, inertia.hours, np.maximum(inertia.hours, 0), inertia.day):
                yield wave * values / 2


def _against_usual(rows: Rows, delay: int, driver: str, values: Floats) -> Iterator[Feature]:
    """The anchor already holds a cause's mean over the past week; what counts is the difference."""
    usual = rows.usual(values, delay)
    yield Feature(driver, values - usual)
    yield Feature(driver, usual / 4 * _trust_in_levels(rows))


def _trust_in_levels(rows: Rows) -> float:
    """Within a year, anything that drifts slowly stands in for the season, and misleads later."""
    return 1 if rows.spec.clock.annual else 0.2
