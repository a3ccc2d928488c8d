"""From inputs in their own units, steps and spans to one site."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError, LimitError
from wattcast.series.calendar import Calendar
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.grid import Grid
from wattcast.series.times import format_time, parse_time
from wattcast.sizing.connection import CLOCK_STEP, Connection, TimeOfUse
from wattcast.sizing.options import Solar, Source
from wattcast.sizing.profile import Profile
from wattcast.sizing.readings import converted, within_range, without_gaps
from wattcast.sizing.requests import SiteInputs
from wattcast.sizing.site import Site, Tariff
from wattcast.sizing.solar import RATED_TEMPERATURE_C, on_tilted_panels, pv_yield

MAX_YEARS = 50


def site_of(
    inputs: SiteInputs[Source],
    read: Callable[[Source], Profile],
    max_steps: int,
    rated_kw: float = 1.0,
) -> Site:
    """`rated_kw` is the rating behind `solar.power`, where the request gives none."""
    profiles = {field: converted(field, read(source)) for field, source in inputs.sources().items()}
    warnings: list[str] = []
    start, end = _overlap(inputs, profiles, warnings)
    grid = _working_grid(inputs.frequency, profiles)
    positions = _positions(grid, start, end, max_steps)
    edges = grid.times(positions)

    if inputs.solar and (power := profiles.pop("solar.power", None)):
        per_kwp = power.values / (inputs.solar.rated_kw or rated_kw)
        profiles["solar.yield"] = replace(power, values=per_kwp, unit="kW/kWp")
    for field, profile in profiles.items():
        used = within_range(field, profile.covering(edges[0], edges[-1]), warnings)
        profiles[field] = without_gaps(field, used, inputs.max_gap_hours, warnings)
    _warn_of_long_steps(grid, profiles, warnings)

    steps = len(edges) - 1
    sun = _yield(inputs.solar, profiles, edges, warnings) if inputs.solar else np.zeros(steps)
    tariff = _tariff(inputs.grid, profiles, grid, edges) if inputs.grid else Tariff.off_grid(steps)
    return Site(edges, grid.timezone, profiles["load"].means(edges), sun, tariff, tuple(warnings))


def asked_range(inputs: SiteInputs[Source], load: Grid) -> tuple[int | None, int | None]:
    """`start` and `end`, which are on the load's clock where they have no offset."""
    start = None if inputs.start is None else parse_time(inputs.start, load.zone, "start")
    end = None if inputs.end is None else parse_time(inputs.end, load.zone, "end")
    if start is not None and end is not None and start >= end:
        raise InputError("start must be before end.", code="invalid_range")
    return start, end


def _overlap(
    inputs: SiteInputs[Source], profiles: Mapping[str, Profile], warnings: list[str]
) -> tuple[int, int]:
    """The time that every input covers, within the range asked for."""
    load = profiles["load"].grid
    asked_start, asked_end = asked_range(inputs, load)
    spans = {}
    for field, profile in profiles.items():
        seen = np.flatnonzero(~np.isnan(profile.values))
        if not len(seen):
            raise InputError(
                f"{field} has no values in the range. Supply some, or change start and end.",
                code="no_overlap",
            )
        spans[field] = int(profile.edges[seen[0]]), int(profile.edges[seen[-1] + 1])
    starts, ends = zip(*spans.values(), strict=True)
    start = max(starts if asked_start is None else (*starts, asked_start))
    end = min(ends if asked_end is None else (*ends, asked_end))

    def text(span: tuple[int, int]) -> str:
        return f"{format_time(span[0], load.zone)} to {format_time(span[1], load.zone)}"

    coverage = "; ".join(f"{field} covers {text(span)}" for field, span in spans.items())
    if start >= end:
        within = " within start and end" if inputs.start or inputs.end else ""
        raise InputError(
            f"The inputs do not overlap{within}: {coverage}. Give inputs for the same time.",
            code="no_overlap",
        )
    wanted_start = spans["load"][0] if asked_start is None else asked_start
    wanted_end = spans["load"][1] if asked_end is None else asked_end
    if start > wanted_start or end < wanted_end:
        warnings.append(f"Only {text((start, end))} is used, where the inputs overlap: {coverage}.")
    return start, end


def _working_grid(frequency: str | None, profiles: Mapping[str, Profile]) -> Grid:
    """On the load's clock. The finest step keeps the peaks that decide power and charges."""
    timezone = profiles["load"].grid.timezone
    if frequency:
        return Grid.of(frequency, timezone)
    finest = min((each.grid for each in profiles.values()), key=lambda grid: grid.frequency.seconds)
    return replace(finest, timezone=timezone)


def _positions(grid: Grid, start: int, end: int, max_steps: int) -> Ints:
    """Those of the edges of every whole step from `start` to `end`."""
    first, last = grid.position_from(start), grid.position(end)
    if last <= first:
        raise InputError(
            f"The inputs overlap for less than one {grid.frequency} step. "
            "Widen start and end, or give a shorter frequency.",
            code="no_overlap",
        )
    if last - first > max_steps or end - start > MAX_YEARS * 366 * DAY:
        raise LimitError(
            f"The inputs overlap for {last - first:,} steps of {grid.frequency}; this request "
            f"takes {max_steps:,} steps and {MAX_YEARS} years at most. "
            "Narrow start and end, or give a longer frequency."
        )
    return np.arange(first, last + 1)


def _warn_of_long_steps(grid: Grid, profiles: Mapping[str, Profile], warnings: list[str]) -> None:
    shaping = [profiles[f].grid for f in ("load", "solar.yield", "solar.ghi") if f in profiles]
    longest = max((each.frequency for each in (grid, *shaping)), key=lambda step: step.seconds)
    if longest.seconds > 3 * HOUR:
        warnings.append(
            f"Steps of {longest} hide the swing from day to night, so the battery's task looks "
            "smaller than it is. Use hourly or finer load and sun."
        )


def _yield(
    solar: Solar[Source], profiles: Mapping[str, Profile], edges: Ints, warnings: list[str]
) -> Floats:
    if "solar.yield" in profiles:
        return profiles["solar.yield"].means(edges)
    light = profiles["solar.ghi"]
    if solar.tilt is not None:
        light = replace(
            light, values=on_tilted_panels(light.values, light.edges, solar, light.place)
        )
    if temperature := profiles.get("solar.temperature"):
        return pv_yield(light.means(edges), temperature.means(edges), solar)
    warnings.append("solar.temperature is absent, so the yield is that at 25 °C.")
    return pv_yield(light.means(edges), RATED_TEMPERATURE_C, solar)


def _tariff(
    connection: Connection[Source], profiles: Mapping[str, Profile], grid: Grid, edges: Ints
) -> Tariff:
    def prices(field: str, price: object) -> Floats:
        if isinstance(price, TimeOfUse):
            # On a fine clock first, so that a step which straddles two periods pays their mean.
            clock = Grid.of(CLOCK_STEP, grid.timezone)
            ticks = np.arange(clock.position(edges[0]), clock.position_from(edges[-1]))
            timed = Profile(clock, int(ticks[0]), price.prices(Calendar.of(clock, ticks)))
            return timed.means(edges)
        if field in profiles:
            return profiles[field].means(edges)
        return np.full(len(edges) - 1, price or 0.0, float)

    months = Grid.of("P1M", grid.timezone).positions(edges[:-1])
    export_limit_kw = connection.export_limit_kw
    if export_limit_kw is None:
        export_limit_kw = 0.0 if connection.export_price is None else np.inf
    return Tariff(
        prices("grid.import_price", connection.import_price),
        prices("grid.export_price", connection.export_price),
        months - months[0],
        float(connection.demand_charge_per_kw),
        np.inf if connection.import_limit_kw is None else float(connection.import_limit_kw),
        float(export_limit_kw),
    )
