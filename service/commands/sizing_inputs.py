"""A study from flags, and its inputs from the columns whose names say what they hold."""

import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from service.commands.parsing import assignments, json_or_text
from service.commands.sizing_flags import EXAMPLE_BATTERY_COST, EXAMPLE_PV_COST, SizingFlags
from service.commands.sizing_tariff import tariff_fields
from service.commands.table import Table, column_meant
from wattcast.errors import InputError
from wattcast.reading.core.names import listed
from wattcast.reading.core.words import Words
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import Study
from wattcast.sizing.site.quantities import QUANTITIES

_FIELDS = {
    "pv_cost": "pv.cost_per_kw",
    "battery_cost": "battery.cost_per_kwh",
    "max_unserved": "max_unserved_fraction",
    "max_pv_kw": "pv.max_kw",
    "max_battery_kwh": "battery.max_kwh",
    "start": "start",
    "end": "end",
    "max_gap_hours": "max_gap_hours",
    "optimizer": "optimizer",
    "load": "load",
    "pv_yield": "solar.yield",
    "pv_power": "solar.power",
    "rated_kw": "solar.rated_kw",
    "ghi": "solar.ghi",
    "temperature": "solar.temperature",
    "import_price": "grid.import_price",
    "export_price": "grid.export_price",
    "demand_charge": "grid.demand_charge_per_kw",
    "existing_pv_kw": "pv.existing_kw",
    "min_renewable": "min_renewable_share",
    "critical_share": "outage.critical_share",
    "tilt": "solar.tilt",
    "latitude": "solar.latitude",
    "longitude": "solar.longitude",
    "wind_cost": "wind.cost_per_kw",
    "wind_speed": "wind.speed",
    "hub_height": "wind.hub_height_m",
    "wind_yield": "wind.yield",
    "generator_cost": "generator.cost_per_kw",
    "fuel_cost": "generator.cost_per_kwh",
    "years": "finance.years",
    "discount_rate": "finance.discount_rate",
}
"""The field of a study that each flag sets."""
FLAGS = {field: SizingFlags.flag(name) for name, field in _FIELDS.items()}

_SWITCHES: dict[str, dict[str, Any]] = {
    "cyclic": {"battery.initial_soc": "cyclic"},
    "each_year": {"limit_each_year": True},
    "pvwatts": {"solar.model": "pvwatts"},
}
_RUNNING_COSTS = "generator.cost_per_kwh", "generator.fuel"
_SUN = "solar.yield", "solar.power", "solar.ghi"
_EXAMPLE_PRICES = {"pv_cost": EXAMPLE_PV_COST, "battery_cost": EXAMPLE_BATTERY_COST}
_NAMES = {
    "load": Words(
        "load|demand|consumption|usage|verbrauch|netzlast|consommation|consumo|verbruik|beban"
    ),
    "solar.yield": Words("(?:per|[km]? ?wh?) k ?wp|specific yield|pv yield|capacity factor"),
    "solar.ghi": Words("ghi|irradiance|global radiation|globalstrahlung"),
    "solar.temperature": Words("temp|temperature|temperatur|t2m"),
    "wind.speed": Words("wind|windspeed|windgeschwindigkeit|ws ?10 ?m|ff"),
}
_NO_SPEED = Words("dir|direction|deg|gust|power|yield|[km]wh?")
_MODELLED = Words("clear ?sky|forecast|nwp|prognose|direct|diffuse")


@dataclass(frozen=True)
class InputColumn:
    table: Table
    column: str
    unit: str | None

    @property
    def profile(self) -> Profile:
        table = self.table
        return Profile(
            table.grid, table.first, table.column(self.column), self.unit, column=self.column
        )


def study_of(
    flags: SizingFlags, site: Table, sun: Table, warnings: list[str]
) -> tuple[Study[str], dict[str, InputColumn]]:
    """Two files may name a column alike, so the study names each input by its own field."""
    given = _given(flags, site, sun, warnings)
    columns = Study[str].model_validate(_nested(given)).sources()
    inputs = _inputs(columns, flags, site, sun)
    if inputs["load"].unit is None:
        name = inputs["load"].column
        warnings.append(
            f"{name!r} states no unit, so kW was taken. "
            f"If that is wrong, give --unit {shlex.quote(f'{name}=kWh')} or the like."
        )
    return Study[str].model_validate(_nested(given | {field: field for field in inputs})), inputs


def _given(flags: SizingFlags, site: Table, sun: Table, warnings: list[str]) -> dict[str, Any]:
    given = {field: getattr(flags, name) for name, field in _FIELDS.items()}
    given = {field: value for field, value in given.items() if value is not None}
    for field in given.keys() & {"grid.import_price", "grid.export_price"}:
        with suppress(ValueError):
            given[field] = float(given[field])
    if flags.tariff:
        given = tariff_fields(flags.tariff) | given
    for name, fields in _SWITCHES.items():
        given |= fields if getattr(flags, name) else {}
    given |= {name: json_or_text(text) for name, text in assignments("--set", flags.set).items()}
    sections = {field.partition(".")[0] for field in given}
    if "wind.cost_per_kw" in given and not given.keys() & {
        "wind.speed",
        "wind.yield",
        "wind.power",
    }:
        given["wind.speed"] = _evident_wind(sun, site)
    if "generator.cost_per_kw" in given and not any(f.startswith(_RUNNING_COSTS) for f in given):
        raise InputError("--generator-cost needs --fuel-cost, what each of its kWh costs.")
    # A site with wind or a generator may do without PV, where the file tells of no sun.
    wants_pv = sections & {"pv", "solar"} or any(
        _named(sun, f) for f in ("solar.yield", "solar.ghi")
    )
    has_pv = bool(wants_pv or not sections & {"wind", "generator"})
    for name, price in _EXAMPLE_PRICES.items():
        if _FIELDS[name] not in given and (has_pv or name != "pv_cost"):
            given[_FIELDS[name]] = price
            warnings.append(f"{flags.flag(name)} {price} is only an example. Give your own price.")
    if has_pv and given.keys().isdisjoint(_SUN):
        given |= _evident_sun(sun, site, needs_ghi=flags.pvwatts)
    if "solar.ghi" in given and len(found := _named(sun, "solar.temperature")) == 1:
        given.setdefault("solar.temperature", found[0])
    if "load" not in given:
        taken = [value for field, value in given.items() if field in QUANTITIES and sun is site]
        given["load"] = _evident_load(site, taken)
    return given


def _inputs(
    columns: Mapping[str, str], flags: SizingFlags, site: Table, sun: Table
) -> dict[str, InputColumn]:
    names = list(dict.fromkeys(site.names + sun.names))
    declared = assignments("--unit", flags.unit)
    units = {column_meant(text, names, "--unit"): unit for text, unit in declared.items()}
    inputs = {}
    for field, text in columns.items():
        table, flag = (
            sun if field.startswith("solar.") else site,
            FLAGS.get(field, f"--set {field}"),
        )
        if field.startswith("wind.") and column_meant(text, names, flag) in sun.names:
            table = sun
        column = column_meant(text, table.names, flag)
        unit = units.get(column) or table.unit(column) or QUANTITIES[field].unit_in_name(column)
        inputs[field] = InputColumn(table, column, unit)
    return inputs


def _named(table: Table, field: str) -> list[str]:
    found = [name for name in table.names if _NAMES[field].within(name)]
    return [name for name in found if not _MODELLED.within(name)] or found


def _evident_wind(sun: Table, site: Table) -> str:
    for table in (sun, site):
        names = _named(table, "wind.speed")
        if len(found := [name for name in names if not _NO_SPEED.within(name)]) == 1:
            return found[0]
    raise InputError(
        f"Which column is the wind? Give --wind-speed or --wind-yield: {listed(sun.names, 40)}."
    )


def _evident_sun(sun: Table, site: Table, needs_ghi: bool) -> dict[str, str]:
    for field in ("solar.ghi",) if needs_ghi else ("solar.yield", "solar.ghi"):
        if len(found := _named(sun, field)) == 1:
            return {field: found[0]}
    elsewhere = " If another file holds it, give --solar-file." if sun is site else ""
    raise InputError(
        f"Which column is the sun? Give --pv-yield, --ghi, or --pv-power with --rated-kw: "
        f"{listed(sun.names, 40)}.{elsewhere}"
    )


def _evident_load(site: Table, taken: Sequence[object]) -> str:
    for names in (_named(site, "load"), site.names):
        if len(found := [name for name in names if name not in taken]) == 1:
            return found[0]
    raise InputError(f"Which column is the load? Give --load: {listed(site.names, 40)}.")


def _nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for field, value in flat.items():
        *parents, last = field.split(".")
        level = nested
        for parent in parents:
            level = level.setdefault(parent, {})
            if not isinstance(level, dict):
                raise InputError(f"--set: {parent!r} has a value, so {field!r} cannot have one.")
        level[last] = value
    return nested
