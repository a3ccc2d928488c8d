"""From inputs in their own units, steps and spans to one site."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.notices import Notice, prefixed
from wattcast.series.frequency import HOUR
from wattcast.series.grid import Grid
from wattcast.series.registers import register_notice
from wattcast.sizing.options import Source
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import SiteInputs, Study
from wattcast.sizing.site.assumptions import assumptions
from wattcast.sizing.site.readings import clipped, converted, within_range, without_gaps
from wattcast.sizing.site.site import Site
from wattcast.sizing.site.window import Window
from wattcast.sizing.site.yields import solar_warnings, solar_yield, wind_yield
from wattcast.sizing.tariffs.scheduling import months_of, tariff_of
from wattcast.sizing.tariffs.tariff import Tariff

_SHAPING = "load", "solar.yield", "solar.ghi", "wind.yield", "wind.speed"


class Weather(NamedTuple):
    """The part of a site that is not known ahead; with a row for each path, if there are any."""

    load_kw: Floats
    yield_kw_per_kwp: Floats
    wind_kw_per_kw: Floats | None


@dataclass(frozen=True)
class AlignedInputs:
    """A request's inputs over the time that they share: converted, checked, and without gaps."""

    request: SiteInputs[Any]
    given: Mapping[str, Profile]
    """As they were read, by field."""
    grid: Grid
    edges: Ints
    profiles: Mapping[str, Profile]
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, request: SiteInputs[Source], given: Mapping[str, Profile]) -> Self:
        found: list[str] = []
        profiles = dict(_in_working_units(request, *each, found) for each in given.items())
        window = Window.of(request, {field: each.extent(field) for field, each in given.items()})
        grid, warnings = window.grid, [*window.warnings, *found]
        edges = grid.times(np.arange(window.first, window.stop + 1))
        warnings += _running_totals(given, edges)
        for field, profile in profiles.items():
            used = within_range(field, profile.covering(edges[0], edges[-1]), warnings)
            profiles[field] = without_gaps(field, used, request.max_gap_hours, warnings)
        _warn_of_long_steps(grid, profiles, warnings)
        warnings += solar_warnings(request.solar) if request.solar else ()
        return cls(request, given, grid, edges, profiles, tuple(warnings))

    @classmethod
    def read(cls, request: SiteInputs[Source], read: Callable[[Source], Profile]) -> Self:
        return cls.of(request, {field: read(source) for field, source in request.sources().items()})

    @cached_property
    def site(self) -> Site:
        edges, warnings = self.edges, list(self.warnings)
        if connection := self.request.grid:
            repeats = isinstance(self.request, Study)  # its data stand for every year
            tariff = tariff_of(connection, self.profiles, self.grid, edges, warnings, repeats)
        else:
            tariff = Tariff.off_grid(months_of(self.grid, edges)[0])
        warnings += assumptions(self.request, self.given, tariff)
        load_kw, sun, wind = self.weather({}, edges)
        return Site(edges, self.grid.timezone, load_kw, sun, tariff, tuple(warnings), wind)

    def weather(self, paths: Mapping[str, Profile], edges: Ints) -> Weather:
        """On these steps, with sample paths in place of some inputs."""
        request = self.request
        profiles = {f: each.covering(edges[0], edges[-1]) for f, each in self.profiles.items()}
        for given in paths.items():
            field, drawn = _in_working_units(request, *given, [])
            values = clipped(field, drawn.covering(edges[0], edges[-1]).values)
            values = np.where(np.isnan(values), profiles[field].values, values)
            profiles[field] = replace(profiles[field], values=values)
        return Weather(
            profiles["load"].means(edges),
            solar_yield(request.solar, profiles, edges)
            if request.solar
            else np.zeros(len(edges) - 1),
            wind_yield(request.wind, profiles, edges) if request.wind else None,
        )


def site_of(inputs: SiteInputs[Source], read: Callable[[Source], Profile]) -> Site:
    return AlignedInputs.read(inputs, read).site


def _in_working_units(
    request: SiteInputs[Source], field: str, profile: Profile, warnings: list[str]
) -> tuple[str, Profile]:
    """The power of a metered plant becomes a yield, and takes that field's name."""
    profile, (resource, _, kind) = converted(field, profile, warnings), field.partition(".")
    if kind != "power":
        return field, profile
    per_kw = profile.values / request.rated_kw(resource)
    return f"{resource}.yield", replace(profile, values=per_kw, unit="kW/kWp")


def _running_totals(given: Mapping[str, Profile], edges: Ints) -> Iterator[Notice]:
    for field in ("load", "solar.power", "wind.power"):
        if (profile := given.get(field)) and not profile.is_forecast:
            values = np.asarray(profile.covering(edges[0], edges[-1]).values, float)
            if notice := register_notice(profile.column or field, values):
                yield prefixed(field, notice)


def _warn_of_long_steps(grid: Grid, profiles: Mapping[str, Profile], warnings: list[str]) -> None:
    shaping = [each.grid for field, each in profiles.items() if field in _SHAPING]
    longest = max((each.frequency for each in (grid, *shaping)), key=lambda step: step.seconds)
    if longest.seconds > 3 * HOUR:
        warnings.append(
            Notice(
                "long_steps",
                f"Steps of {longest} hide the swing from day to night, so the battery's task "
                "looks smaller than it is. Use hourly or finer load and sun.",
            )
        )
