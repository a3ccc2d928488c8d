"""From inputs in their own units, steps and spans to one site."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.series.calendar import Calendar
from wattcast.series.frequency import HOUR
from wattcast.series.grid import Grid
from wattcast.sizing.connection import CLOCK_STEP, GridConnection, TimeOfUse
from wattcast.sizing.options import Solar, Source
from wattcast.sizing.profile import Profile
from wattcast.sizing.readings import converted, within_range, without_gaps
from wattcast.sizing.requests import SiteInputs
from wattcast.sizing.site import Site, Tariff
from wattcast.sizing.solar import RATED_TEMPERATURE_C, on_tilted_panels, pv_yield
from wattcast.sizing.window import Window


def site_of(
    inputs: SiteInputs[Source], read: Callable[[Source], Profile], rated_kw: float = 1.0
) -> Site:
    """`rated_kw` is the rating behind `solar.power`, where the request gives none."""
    warnings: list[str] = []
    sources = inputs.sources().items()
    profiles = {field: converted(field, read(source), warnings) for field, source in sources}
    window = Window.of(inputs, {field: each.extent(field) for field, each in profiles.items()})
    grid, warnings = window.grid, [*window.warnings, *warnings]
    edges = grid.times(np.arange(window.first, window.stop + 1))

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
    connection: GridConnection[Source], profiles: Mapping[str, Profile], grid: Grid, edges: Ints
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
