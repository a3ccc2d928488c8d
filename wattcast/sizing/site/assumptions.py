"""What a request leaves unsaid and that moves the money, with the way to say it."""

from collections.abc import Iterator, Mapping
from typing import Any

from wattcast.notices import Notice
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import Operation, SiteInputs, StandingPlant, Study
from wattcast.sizing.site.quantities import QUANTITIES
from wattcast.sizing.tariffs.tariff import Tariff
from wattcast.sizing.tariffs.urdb import states_export_rule


def assumptions(
    request: SiteInputs[Any], given: Mapping[str, Profile], tariff: Tariff
) -> list[Notice]:
    return [
        *_of_units(given),
        *_of_exports(request, tariff),
        *_of_the_ratchet(request, tariff),
        *_of_fuel(request),
    ]


def _of_units(given: Mapping[str, Profile]) -> Iterator[Notice]:
    """Of columns. A profile that a program made from bare numbers is in the working units."""
    taken = [
        f"{field} ({each.column!r}) in {QUANTITIES[field].unit}"
        for field, each in given.items()
        if each.column and not (each.unit or QUANTITIES[field].unit_in_name(each.column))
    ]
    if taken:
        yield Notice(
            "unit_assumed",
            f"With no unit declared, the inputs were taken to be: {'; '.join(taken)}. "
            "If that is wrong, as for a meter's kWh in each step, declare the column's true unit.",
        )


def _of_exports(request: SiteInputs[Any], tariff: Tariff) -> Iterator[Notice]:
    grid, generates = request.grid, bool(request.solar or request.wind)
    if isinstance(request, StandingPlant):
        generates = generates and request.pv_kw + request.wind_kw > 0
    if not (grid and generates) or grid.export_price is not None or grid.net_metering is not None:
        return
    if grid.export_limit_kw == 0 or (grid.urdb and states_export_rule(grid.urdb)):
        return
    fate = "a surplus earns nothing"
    if tariff.rates.export_prices:
        fate = "each step's surplus is paid at the record's sell prices"
    usual = " NREL's SAM would assume net metering." if grid.urdb else ""
    yield Notice(
        "no_export_rule",
        f"The tariff has no rule for exports{' (dgrules)' if grid.urdb else ''}, so {fate}.{usual} "
        "Give grid.net_metering as true or false, or a grid.export_price.",
    )


def _of_the_ratchet(request: SiteInputs[Any], tariff: Tariff) -> Iterator[Notice]:
    if not (request.grid and tariff.rates.lookbacks):
        return
    if isinstance(request, Operation):
        yield Notice(
            "ratchet_not_planned",
            "A plan leaves the ratchet out. If it holds this month's demand above the peak so "
            "far, give that as month_peak_kw.",
        )
    elif request.grid.earlier_peaks is None and tariff.repeats:
        yield Notice(
            "ratchet_repeats",
            "The ratchet looks back past the start of the data, and the data's own months stand "
            "in for those, as in every later year. For a new connection's first year, give "
            "grid.earlier_peaks as zero.",
        )
    elif request.grid.earlier_peaks is None:
        yield Notice(
            "ratchet_starts_empty",
            "The ratchet counts the months before the data as zero, so the first bills may be "
            "too low. To let the data's own months stand in for those, give grid.earlier_peaks "
            "as repeated.",
        )


def _of_fuel(request: SiteInputs[Any]) -> Iterator[Notice]:
    has_one = isinstance(request, Study) or getattr(request, "generator_kw", 0) > 0
    generator = getattr(request, "generator", None) if has_one else None
    if generator and not any(generator.prices(upkeep_weight=0)):
        yield Notice(
            "fuel_is_free",
            "The generator's fuel has no price, so its output counts as free. "
            "Give generator.fuel with its price, or generator.cost_per_kwh.",
        )
