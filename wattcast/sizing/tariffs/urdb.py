"""A record of the OpenEI Utility Rate Database (URDB), in the JSON of its API's versions 3 to 8.

Every field is billed, known not to bear on a bill, or refused by name.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError, describe_invalid
from wattcast.notices import Notice
from wattcast.series.calendar import Calendar
from wattcast.series.frequency import HOUR
from wattcast.sizing.tariffs.rates import (
    BILLING_DAYS_A_MONTH,
    DemandRate,
    Lookback,
    Rates,
    Tiers,
    check_order,
)
from wattcast.sizing.tariffs.remarks import REMARKS, prices_in_remarks

MAX_BYTES = 200_000

# Who the tariff is for, where it comes from, and remarks in words. The site has one meter.
_DESCRIPTIVE = (
    "label uri name utility eiaid country sector servicetype description source sourceparent "
    "approved is_default revisions startdate enddate supersedes supercedes latest_update "
    "peakkwcapacitymin peakkwcapacitymax peakkwcapacityhistory demandunits peakkwhusagemin "
    "peakkwhusagemax peakkwhusagehistory voltageminimum voltagemaximum voltagecategory "
    "phasewiring basicinformationcomments energycomments demandcomments "
    "fixedchargeeaaddl coincidentrateunit coincidentrateschedule coincidentschedule"
)
_NOT_BILLED = {
    "coincidentratestructure": "needs the time of the utility's own peak. Give its likely hours "
    "in grid.demand_charges, and remove the field",
    "demandreactivepowercharge": "needs the site's reactive power. Remove the field to bill "
    "without it",
    "demandratchetpercentage": "does not say how far the ratchet looks back. Give grid.ratchet, "
    "and remove the field",
}
_ENERGY_UNITS = ("kWh", "kWh daily", "kWh/kW", "kWh/kW daily")
_TIMES_A_MONTH = {"$/day": BILLING_DAYS_A_MONTH, "$/month": 1.0, "$/year": 1 / 12}
_EXPORT_RULES = ("Net Metering", "Net Billing Instantaneous", "Net Billing Hourly")

_Number = Annotated[float, Field(ge=-1e9, le=1e9)]
_Amount = Annotated[float, Field(ge=0)]
_Charge = Annotated[float, Field(ge=0, le=1e12)]
_Schedule = list[list[int]]


class _Block(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    rate: _Number | None = None
    adj: _Number | None = None
    max: _Amount | None = None
    unit: str | None = None
    sell: _Number | None = None


_Structure = Annotated[
    list[Annotated[list[_Block], Field(min_length=1, max_length=20)]], Field(max_length=40)
]


class _Record(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)

    energyratestructure: _Structure = []
    energyweekdayschedule: _Schedule | None = None
    energyweekendschedule: _Schedule | None = None
    fueladjustmentsmonthly: list[_Number] = Field([0.0] * 12, min_length=12, max_length=12)
    flatdemandstructure: _Structure = []
    flatdemandmonths: list[int] | None = None
    flatdemandunit: str = "kW"
    demandratestructure: _Structure = []
    demandweekdayschedule: _Schedule | None = None
    demandweekendschedule: _Schedule | None = None
    demandrateunit: str = "kW"
    demandwindow: _Amount = 0
    lookbackpercent: float = Field(0, ge=0, le=1)
    lookbackrange: int = Field(0, ge=0, le=60)
    lookbackmonths: list[bool] = Field([False] * 12, min_length=12, max_length=12)
    fixedchargefirstmeter: _Charge | None = None
    fixedchargeunits: str = "$/month"
    fixedmonthlycharge: _Charge = 0
    mincharge: _Charge | None = None
    minchargeunits: str = "$/month"
    minmonthlycharge: _Charge = 0
    annualmincharge: _Charge = 0
    dgrules: str | None = None
    usenetmetering: bool = False

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name.lower(): value for name, value in given.items() if value not in (None, "", [])}

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError(describe_invalid(error)) from None


def record_in(document: Any) -> Any:
    """The record itself, where it comes in the API's `items` or under `tariff`."""
    try:
        text = json.dumps(document, allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, TypeError, RecursionError):
        raise InputError("it holds something other than text and finite numbers.") from None
    if len(text) > MAX_BYTES or rb"\u0000" in text:
        raise InputError(f"a tariff has {MAX_BYTES:,} bytes at most, and no NUL character.")
    if isinstance(document, dict) and isinstance(items := document.get("items"), list):
        if len(items) != 1:
            raise InputError(f"items holds {len(items)} tariffs. Give the one that applies.")
        return items[0]
    return document.get("tariff", document) if isinstance(document, dict) else document


def states_export_rule(urdb: Mapping[str, Any]) -> bool:
    record = _Record.of(urdb)
    return bool(record.dgrules or record.usenetmetering)


def rates_in(
    urdb: Mapping[str, Any], heeds_export_rule: bool = True, holidays: Sequence[int] = ()
) -> Rates:
    """`heeds_export_rule` is false where the request itself says how exports are paid.

    The `holidays`, in days since 1970, follow the schedules of weekends.
    """
    record = _Record.of(urdb)
    warnings = _check_the_rest(record.model_extra or {})
    if not (record.energyratestructure or record.flatdemandstructure or record.demandratestructure):
        raise InputError(
            "it has no energyratestructure and no demand charge. Give the whole record, as the "
            "URDB's API sends it with detail=full."
        )
    rule = record.dgrules or ("Net Metering" if record.usenetmetering else None)
    if not heeds_export_rule:
        rule = None
    elif rule not in (None, *_EXPORT_RULES):
        raise InputError(
            f"dgrules is {rule!r}, and only {', '.join(_EXPORT_RULES)} can be billed. "
            "Give grid.export_price or grid.net_metering in its place."
        )
    monthly_minimum, yearly_minimum = _minimums(record)
    return Rates(
        **_energy(record, holidays),
        adjustments=tuple(record.fueladjustmentsmonthly),
        demand=(*_flat_demand(record), *_timed_demand(record, holidays)),
        lookback=_lookback(record),
        fixed_per_month=_fixed(record),
        minimum_per_month=monthly_minimum,
        minimum_per_year=yearly_minimum,
        net_metering=rule == "Net Metering",
        demand_minutes=record.demandwindow,
        netting_minutes=60 if rule == "Net Billing Hourly" else 0,
        warnings=tuple(warnings),
    )


def _check_the_rest(fields: Mapping[str, Any]) -> list[str]:
    descriptive, warnings = _DESCRIPTIVE.split(), list[str]()
    for name, value in fields.items():
        if name in descriptive or _is_nothing(value):
            continue
        if name in REMARKS:
            warnings += prices_in_remarks(name, value)
            continue
        if name == "coincidentratestructure" and _names_no_hours(fields.get("coincidentschedule")):
            warnings.append(
                Notice(
                    "charge_not_billed",
                    "The tariff's coincidentratestructure is not in the bill: it is charged at "
                    "the utility's own peak, and this older record names no hours for that. "
                    "Give the likely hours in grid.demand_charges to count it.",
                )
            )
            continue
        why = _NOT_BILLED.get(name, "is unknown. Remove it if it does not bear on the bill")
        raise InputError(f"{name} would change the bill, but {why}.")
    return warnings


def _is_nothing(value: Any) -> bool:
    if isinstance(value, list | dict):
        return all(map(_is_nothing, value.values() if isinstance(value, dict) else value))
    return not value


def _names_no_hours(schedule: Any) -> bool:
    return schedule is not None and _is_nothing(schedule)


def _energy(record: _Record, holidays: Sequence[int]) -> dict[str, Any]:
    if not (structure := record.energyratestructure):
        return {}
    sells = [{block.sell for block in period} - {None} for period in structure]
    if any(len(prices) > 1 for prices in sells):
        raise InputError(
            "energyratestructure has a sell price that changes by tier, which cannot be billed. "
            "Remove sell, and give grid.export_price."
        )
    return {
        "energy": _tiers("energyratestructure", structure, _ENERGY_UNITS),
        "period_at": _schedule(record, "energy", len(structure), holidays),
        "export_prices": tuple(next(iter(each), 0.0) for each in sells) if any(sells) else None,
    }


def _flat_demand(record: _Record) -> list[DemandRate]:
    charges = _demand_tiers("flatdemandstructure", record.flatdemandstructure, record)
    if not charges:
        return []
    months = record.flatdemandmonths or ([0] * 12 if len(record.flatdemandstructure) == 1 else [])
    if len(months) != 12:
        raise InputError(f"flatdemandmonths has {len(months)} entries, and needs one a month: 12.")
    periods = _checked("flatdemandmonths", np.array(months), len(record.flatdemandstructure))
    return [
        DemandRate(tiers, _in_period(lambda calendar: periods[calendar.month - 1], period), True)
        for period, tiers in charges.items()
    ]


def _timed_demand(record: _Record, holidays: Sequence[int]) -> list[DemandRate]:
    charges = _demand_tiers("demandratestructure", record.demandratestructure, record)
    if not charges:
        return []
    period_at = _schedule(record, "demand", len(record.demandratestructure), holidays)
    return [DemandRate(tiers, _in_period(period_at, at), False) for at, tiers in charges.items()]


def _in_period(period_at: Callable[[Calendar], Ints], period: int) -> Callable[[Calendar], Bools]:
    return lambda calendar: period_at(calendar) == period


def _demand_tiers(name: str, structure: list[list[_Block]], record: _Record) -> dict[int, Tiers]:
    """By period, for those that charge anything."""
    every = _tiers(name, structure, ("kW",))
    charges = {period: tiers for period, tiers in enumerate(every) if any(tiers.prices)}
    unit_field = "flatdemandunit" if name == "flatdemandstructure" else "demandrateunit"
    if charges:
        _known(unit_field, getattr(record, unit_field), ("kW",))
    if any(min(tiers.prices) < 0 for tiers in charges.values()):
        raise InputError(f"{name} has a negative price, which cannot be billed. Make it 0 or more.")
    return charges


def _tiers(name: str, structure: list[list[_Block]], units: tuple[str, ...]) -> tuple[Tiers, ...]:
    found = []
    for period, blocks in enumerate(structure):
        at = f"{name}.{period}"
        stated = [_known(f"{at}.unit", block.unit or units[0], units) for block in blocks]
        if len(set(stated[:-1])) > 1:
            raise InputError(
                f"{at} mixes limits in {' and '.join(dict.fromkeys(stated))}, which cannot be "
                "billed. Give all its limits in one unit: a limit in kWh/kW, times the site's "
                "usual peak, is one in kWh."
            )
        limits = [block.max for block in blocks]
        check_order(at, limits, "max")
        prices = tuple((block.rate or 0.0) + (block.adj or 0.0) for block in blocks)
        ends = tuple(limit or 0.0 for limit in limits[:-1])
        found.append(Tiers(prices, ends, "/kW" in stated[0], "daily" in stated[0]))
    return tuple(found)


def _schedule(
    record: _Record, kind: str, periods: int, holidays: Sequence[int]
) -> Callable[[Calendar], Ints]:
    tables = []
    for name in (f"{kind}weekdayschedule", f"{kind}weekendschedule"):
        rows = getattr(record, name) or ([[0] * 24] * 12 if periods == 1 else [])
        if len(rows) != 12 or any(len(row) != 24 for row in rows):
            lengths = " or ".join(map(str, sorted({len(row) for row in rows}))) or "no"
            raise InputError(
                f"{name} has {len(rows)} rows of {lengths} entries. "
                "It needs a row for each of 12 months, with a period for each of 24 hours."
            )
        tables.append(_checked(name, np.array(rows), periods))
    table = np.array(tables)

    def period_at(at: Calendar) -> Ints:
        is_day_off = (at.weekday >= 5) | np.isin(at.day, holidays)
        return table[is_day_off.astype(int), at.month - 1, at.second_of_day // HOUR]

    return period_at


def _checked(name: str, chosen: Ints, periods: int) -> Ints:
    for period in chosen[(chosen < 0) | (chosen >= periods)][:1]:
        raise InputError(
            f"{name} names period {period}, but the periods are numbered from 0 to {periods - 1}."
        )
    return chosen


def _known(name: str, unit: str, units: tuple[str, ...]) -> str:
    for known in units:
        if unit.strip().lower() == known.lower():
            return known
    fix = f"Use {' or '.join(units)}."
    if unit.strip().lower() == "kw daily" and units == ("kW",):
        fix = "If it is a price a day on the month's peak, give it times 365/12, in kW."
    raise InputError(f"{name} is {unit!r}, which cannot be billed. {fix}")


def _lookback(record: _Record) -> Lookback | None:
    if not record.lookbackpercent:
        return None
    marked = tuple(month for month, counts in enumerate(record.lookbackmonths, 1) if counts)
    months = marked or tuple(range(1, 13))
    return Lookback(record.lookbackpercent, record.lookbackrange or 11, months, raises_timed=True)


def _a_month(amount: float, name: str, unit: str) -> float:
    return amount and amount * _TIMES_A_MONTH[_known(name, unit, tuple(_TIMES_A_MONTH))]


def _fixed(record: _Record) -> float:
    if record.fixedchargefirstmeter is None:
        return record.fixedmonthlycharge
    return _a_month(record.fixedchargefirstmeter, "fixedchargeunits", record.fixedchargeunits)


def _minimums(record: _Record) -> tuple[float, float]:
    """A month and a year."""
    if record.mincharge is None:
        return record.minmonthlycharge, record.annualmincharge
    if record.minchargeunits.strip().lower() == "$/year":
        return record.minmonthlycharge, record.mincharge
    monthly = _a_month(record.mincharge, "minchargeunits", record.minchargeunits)
    return monthly, record.annualmincharge
