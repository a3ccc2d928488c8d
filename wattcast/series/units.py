"""Units as people write them, and their conversion to those that Wattcast works in."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from wattcast.arrays import Floats
from wattcast.errors import InputError


@dataclass(frozen=True)
class Conversion:
    factor: float = 1.0
    offset: float = 0.0
    is_step_total: bool = False
    """An energy in each step, which becomes the step's mean power."""

    def __call__(self, values: Floats, step_hours: Floats) -> Floats:
        converted = values * self.factor + self.offset
        return converted / step_hours if self.is_step_total else converted


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    """What an undeclared unit is taken to be, and what the others are converted to."""
    others: str
    spellings: Mapping[str, Conversion]

    def conversion(self, unit: str | None, subject: str) -> Conversion:
        if not unit or not unit.strip():
            return Conversion()
        if found := self.spellings.get(_spelling(unit)):
            return found
        raise InputError(
            f"{subject} is in {unit!r}, which is not a unit of {self.name}. "
            f"Declare {self.unit}, {self.others}.",
            code="invalid_unit",
        )

    def unit_in_name(self, column: str) -> str | None:
        """The longest ending of a column's name that is one of these units, as in `load_mw`.

        Power and energy may also stand elsewhere in the name.
        """
        starts = [0, *(found.end() for found in re.finditer(r"[\s_,(\[-]+", column))]
        for ending in (column[start:].strip("()[] ") for start in starts):
            # The 1 of `pv_1` is no unit.
            if any(map(str.isalpha, ending)) and _spelling(ending) in self.spellings:
                return _as_usually_written(ending)
        return power_unit_in(column) if self is POWER else None


WATTS = r"(?:kilo|mega|giga|[kmg])?w(?:atts?)?(?:[-·⋅* ]?h(?:(?:ou)?r)?s?)?"
"""Power or energy, in any case: `kW`, `kWhs`, `kWatts`, `kW·h` or `kilowatt-hours`."""
_WATTS_AS_A_WORD = re.compile(
    r"(?:(?<![^\W_])|(?<=[a-z])(?=[KMG][Ww])|(?<=[a-z][a-jl-z])(?=Wh|Watt)"  # also in camel case
    r"|(?<=[a-z])(?<![Pp]ea|[Ww]ee|[BbTt]an|.[ao]c)(?=kW))"  # the k of `PeakWh` is in doubt
    r"(?<!/)(?<![Pp]er[ _])(?<!Per)"  # a price per kWh is in another unit
    rf"(?>(?i:{WATTS}))(?![a-z]|(?<=[A-Z])[A-Z])"
    r"(?!(?:/|[ _]?(?i:per)[ _]?)(?i:[kmg]?w|c?m[2²^]|sq|h\b))"  # and so is kWh/kWp
)


def power_unit_in(name: str) -> str | None:
    """As in `UsageKwh`, `kWh delivered` or `Active energy Wh (A)`, if the name has only one."""
    units = set()
    for found in _WATTS_AS_A_WORD.finditer(name):
        text, unit = found[0], plain_watts(found[0])
        is_last = re.fullmatch(r"[\s_)\]]*(?:[(\[].*)?", name[found.end() :])
        is_rating = re.search(r"\d ?$", name[: found.start()])  # `5 kW array`
        # Alone, W may be a phase and WH a warehouse; `GW pump` and `MW Foods` are names.
        is_plain = "watt" in text.lower() or text == "Wh" or unit[0] != "W"
        is_sure = unit.endswith("h") or text == "kW" or "watt" in text.lower()
        if is_plain and not text.startswith("mW") and (is_last or (is_sure and not is_rating)):
            units.add(unit)
    return units.pop() if len(units) == 1 else None


def plain_watts(text: str) -> str:
    """`kWhs` and `kilowatt-hours` are `kWh`. The text matches `WATTS`."""
    prefix = {"k": "k", "m": "M", "g": "G"}.get(text[0].lower(), "")
    return f"{prefix}W{'h' if 'h' in text.lower() else ''}"


def is_same_unit(unit: str, other: str) -> bool:
    return _spelling(unit) == _spelling(other)


def _as_usually_written(unit: str) -> str:
    """`kw_per_kwp` is `kW/kWp`."""
    if not unit.islower():
        return unit
    watts = re.sub(r"[mg]?w|^[cfk]$", lambda found: found[0].upper(), unit)
    return re.sub("[ _]per[ _]", "/", watts)


_RESPELLINGS = (
    (r"^mW(?![hH])", "milliW"),  # only its case tells it from MW
    (r"(?i)[ _]per[ _]", "/"),
    (r"(?i)degrees?|deg|[\s^*°._()\[\]]", ""),
    (r"/?m-2$", "/m2"),
    (r"^(?:GBp|GBX|[$€]c|(?i:c|p|pence|[öøo]re|[^/]*(?:cts?|cents?|¢)))(?=/)", "¢"),
    (r"[A-Z]{0,2}[$€£¥₹]|^(?!.WH|.VA)[A-Z]{3}$", "$"),
    (r"(?i)^(?![kmg]?wh?/)[a-z]{1,8}(?=/[km]wh$)", "$"),
)


def _spelling(unit: str) -> str:
    """One spelling for `W/m²` and `W m-2`; any currency becomes `$`, its hundredth `¢`."""
    text = unicodedata.normalize("NFKC", unit).strip().replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(WATTS, text, re.IGNORECASE) and not text.startswith("mW"):
        text = plain_watts(text)
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text.lower()


_KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "gw": 1e6}
_POWER = {
    f"{unit}{suffix}": Conversion(factor, is_step_total=suffix == "h")
    for unit, factor in _KILOWATTS.items()
    for suffix in ("", "h")
}
_YIELD = {
    f"{unit}/{rating}{peak}": Conversion(output.factor / rated_kw, 0, output.is_step_total)
    for unit, output in _POWER.items()
    for rating, rated_kw in _KILOWATTS.items()
    for peak in ("", "p")
}
_JOULES = {"j/m2": 1.0, "kj/m2": 1e3, "mj/m2": 1e6, "j/cm2": 1e4}
_MONEY = {"$": 1.0, "¢": 0.01}

POWER = Quantity("power or energy", "kW", "W, MW, GW, or Wh, kWh, MWh or GWh a step", _POWER)
YIELD = Quantity(
    "PV yield",
    "kW/kWp",
    "W/kWp, %, or kWh/kWp a step; or give it as solar.power or solar.ghi",
    _YIELD
    | {unit: _POWER[unit] for unit in ("w", "kw", "wh", "kwh")}  # of a one-kilowatt array
    | dict.fromkeys(("1", "-", "pu", "ratio", "fraction"), Conversion())
    | {"%": Conversion(0.01)},
)
WIND_YIELD = Quantity(
    "wind yield", "kW/kW", "%, or kWh/kW a step; or give it as wind.power", YIELD.spellings
)
SPEED = Quantity(
    "speed",
    "m/s",
    "km/h, mph or knots",
    dict.fromkeys(("m/s", "ms", "ms-1", "mps"), Conversion())
    | dict.fromkeys(("km/h", "kmh", "kph"), Conversion(1 / 3.6))
    | dict.fromkeys(("knots", "knot", "kn", "kt", "kts"), Conversion(1852 / 3600))
    | {"mph": Conversion(0.44704)},
)
IRRADIANCE = Quantity(
    "irradiance",
    "W/m2",
    "kW/m2, or Wh/m2, kWh/m2, J/m2, kJ/m2, MJ/m2 or J/cm2 a step",
    {
        f"{unit}/m2": Conversion(_POWER[unit].factor * 1e3, 0, _POWER[unit].is_step_total)
        for unit in ("w", "kw", "wh", "kwh")
    }
    | {unit: Conversion(joules / 3600, 0, True) for unit, joules in _JOULES.items()},
)
TEMPERATURE = Quantity(
    "temperature",
    "°C",
    "K or °F",
    dict.fromkeys(("c", "oc", "celsius"), Conversion())
    | dict.fromkeys(("k", "kelvin"), Conversion(offset=-273.15))
    | dict.fromkeys(("f", "of", "fahrenheit"), Conversion(5 / 9, -160 / 9)),
)
PRICE = Quantity(
    "price",
    "a currency/kWh",
    "a currency/MWh such as EUR/MWh, or ct/kWh",
    {
        f"{money}{energy}": Conversion(worth / kwh)
        for money, worth in _MONEY.items()
        for energy, kwh in {"/kwh": 1.0, "/mwh": 1e3}.items()
    }
    | {"$": Conversion()},
)
