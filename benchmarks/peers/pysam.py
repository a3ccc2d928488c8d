"""NREL's System Advisor Model: monthly bills by Utilityrate5, and yearly yields by PVWatts v8."""

import csv
import json
import sys
from pathlib import Path

from PySAM import Pvwattsv8, Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

NET_METERING, NET_BILLING = 0, 2


def monthly_bills(rows: list[dict], case: dict) -> list[float]:
    """PySAM's reader knows only the newer name of the fixed charge."""
    urdb, model = case["urdb"], Utilityrate5.new()
    rates = {"ur_monthly_fixed_charge": urdb.get("fixedmonthlycharge", 0)}
    rates |= URDBv8_to_ElectricityRates(urdb) | {
        "rate_escalation": [0],
        "ur_nm_yearend_sell_rate": 0,
    }
    rates["ur_metering_option"] = NET_BILLING if "export_price" in case else NET_METERING
    rates["ur_ec_tou_mat"] = [
        [*tier[:5], case.get("export_price", 0)] for tier in rates["ur_ec_tou_mat"]
    ]
    if rates["ur_enable_billing_demand"]:  # a month's own peak counts in full, as URDB means it
        shares = rates["ur_billing_demand_lookback_percentages"]
        rates["ur_billing_demand_lookback_percentages"] = [[share, 1] for share, _ in shares]
        rates["ur_yearzero_usage_peaks"] = [0] * 12
    model.ElectricityRates.assign(rates)
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.Load.load = [case["scale"] * float(row["load_kw"]) for row in rows]
    model.SystemOutput.gen = [case["pv_kw"] * float(row["pv_kw_per_kwp"]) for row in rows]
    model.SystemOutput.degradation = [0]
    model.execute()
    return list(model.Outputs.year1_monthly_utility_bill_w_sys)


def yearly_yield(file: str, tilt: float) -> float:
    """Of 1 kWp of standard modules on an open rack, facing south."""
    model = Pvwattsv8.default("PVWattsNone")
    model.SolarResource.assign({"solar_resource_file": file, "use_wf_albedo": 0})
    design = {"system_capacity": 1, "array_type": 0, "module_type": 0, "tilt": tilt, "azimuth": 180}
    model.SystemDesign.assign(design | {"dc_ac_ratio": 1.2, "losses": 14})
    model.execute()
    return model.Outputs.ac_annual


def main(request: dict) -> list:
    if "weather" in request:
        return [yearly_yield(file, request["tilt"]) for file in request["weather"]]
    with Path(request["file"]).open() as file:
        rows = list(csv.DictReader(file))
    return [monthly_bills(rows, case) for case in request["cases"]]


if __name__ == "__main__":
    print(json.dumps(main(json.loads(sys.argv[1]))))
