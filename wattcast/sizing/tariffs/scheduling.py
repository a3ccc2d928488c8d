"""From a grid connection to the prices and charges of each step."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.series.calendar import Calendar
from wattcast.series.frequency import DAY
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.times import wall_clock
from wattcast.sizing.options import Source
from wattcast.sizing.profile import Profile
from wattcast.sizing.tariffs.connection import CLOCK_STEP, GridConnection, as_table
from wattcast.sizing.tariffs.holidays import Holidays
from wattcast.sizing.tariffs.rates import Rates
from wattcast.sizing.tariffs.tariff import BillingMonths, Tariff


def months_of(grid: Grid, edges: Ints) -> tuple[Ints, BillingMonths]:
    """Each step's local month, counted from the first; and those months."""
    monthly = Grid.of("P1M", grid.timezone)
    positions = monthly.positions(edges[:-1])
    bounds = monthly.times(np.arange(positions[0], positions[-1] + 2))
    covered, whole = (
        np.diff(wall_clock(times, grid.zone)) / DAY
        for times in (np.clip(bounds, edges[0], edges[-1]), bounds)
    )
    # The hour that a clock repeats has no length on that clock.
    covered = np.maximum(covered, 1e-9)
    return positions - positions[0], BillingMonths(int(positions[0]), covered, covered / whole)


def tariff_of(
    connection: GridConnection[Source],
    profiles: Mapping[str, Profile],
    grid: Grid,
    edges: Ints,
    warnings: list[str],
    repeats: bool = False,
) -> Tariff:
    """`repeats` says what a ratchet sees before the data, unless the connection does."""
    clock = Grid.of(CLOCK_STEP, grid.timezone)
    middles = Calendar.of(clock, clock.positions((edges[:-1] + edges[1:]) // 2))
    first, last = (wall_clock(np.array([edges[0], edges[-1] - 1]), grid.zone) // DAY).tolist()
    holidays = _holidays(connection, profiles["load"].place, first, last, warnings)
    rates = connection.rates(holidays)
    _check_the_step(rates, grid, warnings)
    month, months = months_of(grid, edges)

    def averaged(prices: list[float], period_at: Callable[[Calendar], Ints]) -> Floats:
        """On a fine clock first, so that a step which straddles two periods pays their mean."""
        if len(set(prices)) == 1:
            return np.full(len(month), prices[0], float)
        ticks = np.arange(clock.position(edges[0]), clock.position_from(edges[-1]))
        by_tick = np.array(prices, float)[period_at(Calendar.of(clock, ticks))]
        return Profile(clock, int(ticks[0]), by_tick).means(edges)

    if series := profiles.get("grid.import_price"):
        import_price = series.means(edges)
    else:
        import_price = averaged([tiers.prices[0] for tiers in rates.energy], rates.period_at)
    is_paid = True
    if series := profiles.get("grid.export_price"):
        export_price = series.means(edges)
    elif table := as_table(connection.export_price):
        period_at = partial(table.period_at, holidays=holidays)
        export_price = averaged([tiers.prices[0] for tiers in table.tiers], period_at)
    elif rates.export_prices and not rates.net_metering:
        export_price = averaged(list(rates.export_prices), rates.period_at)
    else:
        export_price, is_paid = np.zeros(len(month)), rates.net_metering

    export_limit_kw = connection.export_limit_kw
    if export_limit_kw is None:
        export_limit_kw = np.inf if is_paid else 0.0
    period = rates.period_at(middles)
    return Tariff(
        import_price + np.array(rates.adjustments)[middles.month - 1],
        export_price,
        month,
        period,
        np.array([rate.holds(middles) for rate in rates.demand], bool).reshape(-1, len(month)),
        rates,
        months,
        np.inf if connection.import_limit_kw is None else float(connection.import_limit_kw),
        float(export_limit_kw),
        connection.charge_from_grid,
        connection.discharge_to_grid,
        heirs=_heirs(month, period, middles, len(rates.energy) if rates.net_metering else 0),
        repeats=connection.earlier_peaks == "repeated" if connection.earlier_peaks else repeats,
    )


def _holidays(
    connection: GridConnection[Source], place: Place, first: int, last: int, warnings: list[str]
) -> Sequence[int]:
    if connection.holidays:
        return connection.holidays.within(first, last)
    if not connection.excepts_holidays:
        return ()
    if place.country is None:
        raise InputError(
            "except_holidays needs to know which days those are. Give grid.holidays, with a "
            "country or the tariff's own dates.",
            code="unknown_country",
        )
    days = Holidays(country=place.country, subdivision=place.subdivision).within(first, last)
    detail = (
        f"The tariff's holidays were taken to be the public ones of {place.country}: {len(days)} "
        "in the data. A utility may keep fewer; if so, give its own as grid.holidays.dates."
    )
    warnings.append(Notice("holidays_assumed", detail))
    return days


def _check_the_step(rates: Rates, grid: Grid, warnings: list[str]) -> None:
    warnings += rates.warnings
    minutes = grid.frequency.seconds / 60
    demand_minutes = rates.demand_minutes if rates.demand else 0
    for name, wanted in (("demandwindow", demand_minutes), ("dgrules", rates.netting_minutes)):
        if minutes < wanted:
            raise InputError(
                f"grid.urdb: {name} has the meter add up {wanted:g} minutes at a time, and the "
                f"steps are {grid.frequency}. Give the frequency PT{wanted:g}M.",
                code="step_too_short",
            )
    if 0 < demand_minutes < minutes:
        warnings.append(
            Notice(
                "peaks_smoothed",
                f"The tariff charges peaks of {demand_minutes:g} minutes, and steps of "
                f"{grid.frequency} smooth them, so the true demand charges are higher.",
            )
        )


def _heirs(month: Ints, period: Ints, calendar: Calendar, periods: int) -> Ints:
    """A credit stays in its period. If the season ends that, it follows its hours of the week."""
    heirs = np.tile(np.arange(periods), (month[-1] + 1, 1))
    if periods < 2:
        return heirs
    hour = calendar.second_of_day // 3600 + 24 * (calendar.weekday >= 5)
    steps = np.zeros((len(heirs), periods, 48))
    np.add.at(steps, (month, period, hour), 1)
    for now, (before, after) in enumerate(pairwise(steps)):
        has_ended = ~after.any(axis=1)
        heirs[now, has_ended] = (before @ after.T + 1e-6 * after.sum(axis=1)).argmax(1)[has_ended]
    return heirs
