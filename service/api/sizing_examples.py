"""The examples that the OpenAPI document shows for sizing's routes. The figures are made up."""

from wattcast.arrays import Json

_START, _END = "2024-01-01T00:00:00+10:00", "2025-01-01T00:00:00+10:00"
_LOAD = {"series": "site", "column": "load_kw"}
_YIELD = {"series": "site", "column": "pv_kw_per_kwp"}
_SIZES: Json = {"pv_kw": 12.0, "battery_kwh": 40.0, "battery_kw": 8.0}
_PERFORMANCE: Json = {
    "unserved_fraction": 0.01,
    "unserved_hours": 98,
    "energy": {"load_kwh": 6000, "pv_kwh": 15000, "charge_kwh": 3500, "discharge_kwh": 3000}
    | {"curtailed_kwh": 8560, "unserved_kwh": 60, "import_kwh": 0, "export_kwh": 0},
    "bill": None,
}
_SPAN: Json = {
    "start": _START,
    "end": _END,
    "timezone": "+10:00",
    "warnings": [],
    "notices": [],
    "inputs": {"load": _LOAD, "solar.yield": _YIELD},
}
_OUTCOME = _PERFORMANCE | _SPAN
_STORED: Json = {"id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "created_at": "2025-01-02T08:00:00Z"}

NEW_SIZING: Json = {
    "load": _LOAD,
    "solar": {"yield": _YIELD},
    "pv": {"cost_per_kw": 1200},
    "battery": {"cost_per_kwh": 375},
    "max_unserved_fraction": 0.01,
}
SIZING: Json = {
    **_STORED,
    **_SIZES,
    "total_cost": 29400,
    "costs": {"pv": 14400, "battery": 15000, "battery_power": 0, "om": 0, "wear": 0}
    | dict.fromkeys(("replacements", "salvage", "energy_import", "energy_export"), 0)
    | {"demand_charges": 0},
    **_OUTCOME,
    "finance": None,
    "optimizer": "mpa",
    "lower_bound": None,
    "gap": None,
    "reliability": [
        {"max_unserved_fraction": 0.01, "unserved_fraction": 0.01, **_SIZES, "total_cost": 29400}
    ],
    "convergence": {"best": [30100, 29400], "mean": [41000, 29900]},
    "request": NEW_SIZING,
}
SIDE_BY_SIDE: Json = {
    "names": ["As quoted", "With the cheaper battery"],
    "figures": [{"field": "total_cost", "first": 29400, "second": 26400, "difference": -3000}],
    "settings": [{"field": "battery.cost_per_kwh", "first": 375, "second": 300}],
    "warnings": [],
    "notices": [],
}
DISPATCH: Json = {
    "timestamps": [_START],
    "load_kw": [0.9],
    "discharge_kw": [0.9],
    **{f"{flow}_kw": [0] for flow in ("pv", "charge", "curtailed", "unserved", "import", "export")},
    "soc": [0.575],
    "state": ["discharging"],
}
NEW_PLAN: Json = {
    "load": {"model": "load-ahead", "quantile": 0.9},
    "solar": {"power": {"model": "pv-ahead"}},
    **_SIZES,
    "soc": 0.6,
}
PLAN: Json = _OUTCOME | {"shortfalls": [], "wear_cost": 0} | DISPATCH

_GRID: Json = {"import_price": 0.25, "demand_charge_per_kw": 9, "fixed_charge_per_month": 12}
NEW_BILL: Json = {"load": _LOAD, "grid": _GRID}
STATEMENT: Json = _SPAN | {
    "end": "2024-02-01T00:00:00+10:00",
    "inputs": {"load": _LOAD},
    "total": 164,
    "total_without_plant": 164,
    "months": [
        {"month": "2024-01", "days": 31, "import_kwh": 500, "export_kwh": 0, "peak_kw": 3}
        | {"energy": 125, "exports": 0, "flat_demand": 27, "tou_demand": 0, "fixed": 12}
        | {"minimum": 0, "total": 164}
    ],
}
NEW_REPLAY: Json = {"load": _LOAD, "solar": {"yield": _YIELD}, **_SIZES, "soc": 0.8}
REPLAY: Json = {
    **_STORED,
    **_SPAN,
    "request": NEW_REPLAY,
    "without_battery": _PERFORMANCE | {"unserved_fraction": 0.55, "unserved_hours": 5200},
    "load_following": _PERFORMANCE,
    "planned": None,
    "perfect_foresight": _PERFORMANCE,
}
