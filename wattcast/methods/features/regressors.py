"""The terms of the first regression: what is known of a row `delay` steps ahead of it.

Stored coefficients follow the order and the scale of these terms, so neither may change without a
new state format. A "day" below is one cycle of the clock: one step, where there is no daily cycle.
"""

from collections.abc import Iterator

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features import calendar as dates
from wattcast.methods.features.clock import ENVELOPE_DAYS
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.spec import MEMORY_CYCLES
from wattcast.methods.features.table import CALENDAR, HOLIDAYS, READINGS, SUN, Feature, Table
from wattcast.methods.features.weather import Covariate, Inertia, hinges
from wattcast.methods.features.windows import lagged, mean_of_known, running_max, running_mean
from wattcast.methods.named_steps import Step

# One of each weekday, as in the anchor.
_WEEK_DAYS = 7
# The latest days get a coefficient each. Older ones count only through means.
_SEPARATE_DAYS = 3
# The mean of two seasons halves the harm of one unusual week, and still follows a change.
_PROFILE_SEASONS = 2
# Growth is measured against the last season, which is quick, and against three, which is steady.
_GROWTH_SEASONS = (1, 3)
# Waves down to 6 hours can draw a morning and an evening peak; down to 4 months, a winter and a
# summer peak. The response to weather changes slowly, so one wave over the year is enough for it.
_DAILY_HARMONICS = 4
_ANNUAL_HARMONICS = 3
_RESPONSE_HARMONICS = 1
# Each bent response costs many terms, so only the strongest future covariates get one.
_MOST_CURVED_COVARIATES = 4
# About as long as a spell of weather lasts.
_SPELL_DAYS = 3

# The ridge penalty is the same for every term. So a term's scale states how large an effect is
# expected of it: the larger the scale, the less its coefficient is shrunk. The values are tuned.
_HOLIDAY_SCALE = 1.5  # few rows, but a large effect
_CLEAR_SKY_SCALE = 3  # kW/m2 vary by about a third, and the covariates' scaled values by 1
_ANNUAL_SCALE = 0.5  # the anchor already follows most of the year's course
_USUAL_LEVEL_SCALE = 0.25  # the anchor already holds the effect of a cause's usual level
# Within a year, anything that drifts slowly stands in for the season, and misleads later.
_LEVEL_SCALE_UNDER_A_YEAR = 0.2


def regressors(rows: Rows, delay: int) -> Table:
    return Table.of(
        feature for group in (_readings, _calendar, _covariates) for feature in group(rows, delay)
    )


def _readings(rows: Rows, delay: int) -> Iterator[Feature]:
    """As departures from the anchor, so that a forecast moves with a shift of level."""
    clock, anchor = rows.spec.clock, rows.anchor(delay)
    latest_days = [
        rows.same_time(rows.target, delay + days * clock.cycle, delay) - anchor
        for days in range(_WEEK_DAYS)
    ]
    monthly_mean = rows.usual(rows.target, delay, MEMORY_CYCLES) - anchor
    terms = [*latest_days[:_SEPARATE_DAYS], monthly_mean, _mean_reversion(rows, anchor)]
    if clock.season:
        terms += _earlier_seasons(rows, delay, anchor)
        terms += _seasonal_growth(rows, delay)
    if clock.cycle > 1:
        terms += _recent_level(rows, delay, anchor)
    if clock.weekly and clock.cycle >= rows.data.grid.frequency.steps_per_day:
        terms += _similar_days(rows, delay, latest_days)
    return (Feature(READINGS, values) for values in terms)


def _mean_reversion(rows: Rows, anchor: Floats) -> Floats:
    """Wind returns to its mean. Past the training range the pull grows no further."""
    level = np.clip(anchor, rows.spec.lowest, rows.spec.highest) / rows.spec.level_unit
    return level * _level_scale(rows)


def _earlier_seasons(rows: Rows, delay: int, anchor: Floats) -> list[Floats]:
    """The same time in earlier seasons, which as a rule are weeks."""
    earlier = rows.seasons_ago(rows.target, delay)
    last_season = earlier[0] - anchor
    mean_of_seasons = mean_of_known(earlier) - anchor
    anchor_error = mean_of_known(rows.seasons_ago(rows.target - anchor, delay, _PROFILE_SEASONS))
    return [last_season, mean_of_seasons, anchor_error]


def _seasonal_growth(rows: Rows, delay: int) -> Iterator[Floats]:
    """How far the latest known reading, and the day up to it, lie above earlier seasons."""
    for seasons in _GROWTH_SEASONS:
        earlier = mean_of_known(rows.seasons_ago(rows.target, delay=1, count=seasons))
        growth = np.nan_to_num(rows.target - earlier)
        yield lagged(growth, delay)
        yield lagged(running_mean(growth, rows.spec.clock.day), delay)


def _recent_level(rows: Rows, delay: int, anchor: Floats) -> list[Floats]:
    """How unusual the latest known hours and day were, and the recent peak at this time of day."""
    clock = rows.spec.clock
    anomaly = rows.target - running_mean(rows.target, _WEEK_DAYS, clock.cycle)
    anomaly_of_hours = lagged(running_mean(anomaly, clock.hours), delay)
    anomaly_of_day = lagged(running_mean(anomaly, clock.cycle), delay)
    recent_peak = lagged(running_max(rows.target, ENVELOPE_DAYS, clock.cycle), delay) - anchor
    return [anomaly_of_hours, anomaly_of_day, recent_peak]


def _similar_days(rows: Rows, delay: int, latest_days: list[Floats]) -> list[Floats]:
    """A working day is most like other working days, and a day off like other days off."""
    day_off, cycle = rows.days.off(), rows.spec.clock.cycle
    same_kind = [
        day_off == lagged(day_off.astype(float), delay + days * cycle) for days in range(_WEEK_DAYS)
    ]
    similar = np.where(same_kind, latest_days, np.nan)
    mean_of_similar = mean_of_known(list(similar))
    latest_similar = similar[np.argmax(same_kind, axis=0), np.arange(len(day_off))]
    last_day_if_day_off = latest_days[0] * day_off
    last_day_if_other_kind = latest_days[0] * ~same_kind[0]
    return [mean_of_similar, latest_similar, last_day_if_day_off, last_day_if_other_kind]


def _calendar(rows: Rows, delay: int) -> Iterator[Feature]:
    clock = rows.spec.clock
    if clock.weekly:
        yield from dates.weekday_features(rows.days)
        yield from _holidays(rows, delay)
    if clock.daily and clock.cycle == 1:
        for wave in dates.waves(dates.turns_of_day(rows.calendar), _DAILY_HARMONICS):
            yield Feature(CALENDAR, wave)
    if clock.annual:
        for wave in dates.waves(dates.turns_of_year(rows.calendar), _ANNUAL_HARMONICS):
            yield Feature(CALENDAR, _ANNUAL_SCALE * wave)
            if clock.weekly:
                yield Feature(CALENDAR, _ANNUAL_SCALE * wave * rows.days.off())
    if clock.annual and clock.daily:
        yield from _against_usual(rows, delay, CALENDAR, rows.summer_time)
    if rows.sun:
        yield from _against_usual(rows, delay, SUN, _CLEAR_SKY_SCALE * rows.sun.clear_sky_kw_m2)


def _holidays(rows: Rows, delay: int) -> Iterator[Feature]:
    """A holiday changes its own day, and also the lagged readings that later days rely on."""
    yield from dates.holiday_neighbours(rows.days)
    effects = list(dates.holiday_effects(rows.days))
    if Step.WORKING_CALENDAR in rows.spec.steps:
        effects.append(rows.days.make_up[rows.days.index].astype(float))
    if rows.spec.long_holidays:
        # The target is without their mean effect, which differs by time of day and on days off.
        yield Feature(HOLIDAYS, rows.long_holiday)
        yield Feature(HOLIDAYS, rows.long_holiday * rows.days.off())
    for effect in effects:
        yield from _against_usual(rows, delay, HOLIDAYS, _HOLIDAY_SCALE * effect)
        on_last_known_day = lagged(effect, delay)
        yield Feature(HOLIDAYS, on_last_known_day)
        if rows.spec.clock.season:
            (in_last_season,) = rows.seasons_ago(effect, delay, count=1)
            yield Feature(HOLIDAYS, in_last_season)


def _covariates(rows: Rows, delay: int) -> Iterator[Feature]:
    """The strongest future covariate gets every bend and product; the next three get some."""
    clock = rows.spec.clock
    curved = [c for c in rows.spec.covariates if c.future and c.knots][:_MOST_CURVED_COVARIATES]
    for covariate in rows.spec.covariates:
        name, values = covariate.name, covariate.scaled(rows.data)
        if not covariate.future:
            for steps in (1, clock.hours, clock.day, _SPELL_DAYS * clock.day):
                yield Feature(name, lagged(running_mean(values, steps), delay))
            continue
        responses = [values]
        if covariate in curved[:1]:
            responses = list(_full_response(rows, covariate, Inertia.of(values, clock)))
        elif covariate in curved:
            responses += [running_mean(values, clock.day), *hinges(values, _main_knots(covariate))]
        for response in responses:
            yield from _against_usual(rows, delay, name, response)
        change_in_step = values - lagged(values, 1)
        anomaly_on_last_known_day = lagged(values, delay) - rows.usual(values, delay)
        yield Feature(name, change_in_step)
        yield Feature(name, anomaly_on_last_known_day)


def _full_response(rows: Rows, covariate: Covariate, inertia: Inertia) -> Iterator[Floats]:
    """The response curves, and how they differ on days off and over the year."""
    yield from inertia.curves(covariate.knots)
    if rows.spec.clock.weekly:
        for hinge in hinges(inertia.hours, _main_knots(covariate)):
            yield hinge * rows.days.off()
    if rows.spec.clock.annual:
        above_mean = np.maximum(inertia.hours, 0)
        for wave in dates.waves(dates.turns_of_year(rows.calendar), _RESPONSE_HARMONICS):
            for values in (inertia.now, inertia.hours, above_mean, inertia.day):
                yield _ANNUAL_SCALE * wave * values


def _main_knots(covariate: Covariate) -> list[float]:
    """Every second knot: one bend below the middle and one above, as for heating and cooling."""
    return covariate.knots[1::2]


def _against_usual(rows: Rows, delay: int, driver: str, values: Floats) -> Iterator[Feature]:
    """The anchor already holds a cause's mean over the past week; what counts is the difference."""
    usual = rows.usual(values, delay)
    yield Feature(driver, values - usual)
    yield Feature(driver, _USUAL_LEVEL_SCALE * usual * _level_scale(rows))


def _level_scale(rows: Rows) -> float:
    return 1 if rows.spec.clock.annual else _LEVEL_SCALE_UNDER_A_YEAR
