"""The examples that the OpenAPI document shows for sizings and plans. The figures are made up."""

from wattcast.arrays import Json

_START, _END = "2024-01-01T00:00:00+10:00", "2025-01-01T00:00:00+10:00"
_LOAD = {"series": "site", "column": "load_kw"}
_YIELD = {"series": "site", "column": "pv_kw_per_kwp"}
_SIZES: Json = {"pv_kw": 12.0, "battery_kwh": 40.0, "battery_kw": 8.0}
_OUTCOME: Json = {
    "start": _START,
    "end": _END,
    "timezone": "+10:00",
    "unserved_fraction": 0.01,
    "unserved_hours": 98,
    "energy": {"load_kwh": 6000, "pv_kwh": 15000, "charge_kwh": 3500, "discharge_kwh": 3000}
    | {"curtailed_kwh": 8560, "unserved_kwh": 60, "import_kwh": 0, "export_kwh": 0},
    "bill": None,
    "warnings": [],
    "inputs": {"load": _LOAD, "solar.yield": _YIELD},
}

NEW_SIZING: Json = {
    "load": _LOAD,
    "solar": {"yield": _YIELD},
    "pv": {"cost_per_kw": 1200},
    "battery": {"cost_per_kwh": 375},
    "max_unserved_fraction": 0.01,
}
SIZING: Json = {
    "id": "06129d3c1f2a40c5e0d9b7a1f3e8c246",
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
    "created_at": "2025-01-02T08:00:00Z",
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
