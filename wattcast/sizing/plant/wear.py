"""Battery wear by depth of discharge, as in Anandha (2025). Depth is `1 - soc`."""

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.sizing.options import BatteryPhysics, Wear

_POINTS = 2049


def life_used(depth: Floats, wear: Wear) -> Floats:
    """The share of a battery's life that one cycle to this depth takes: `1 / N(depth)`."""
    return depth**wear.depth_exponent * np.exp(-wear.depth_decay * (1 - depth)) / wear.cycles


def wear_cost(soc: Floats, discharging: Bools, battery_kwh: float, wear: Wear) -> float:
    """Of a dispatch; `soc` holds the initial charge and then that at each step's end."""
    used = np.diff(life_used(1 - soc, wear))[discharging].sum()
    return float(wear.replacement_cost_per_kwh * battery_kwh * used)


def wear_table(battery: BatteryPhysics) -> Floats:
    """`replacement cost a kWh / N` at evenly spaced charges from `min_soc` to `max_soc`."""
    if battery.wear is None:
        return np.empty(0)
    depth = 1 - np.linspace(battery.min_soc, battery.max_soc, _POINTS)
    return battery.wear.replacement_cost_per_kwh * life_used(depth, battery.wear)


def mean_wear_per_kwh(battery: BatteryPhysics) -> float:
    """The cost of a kWh delivered, over a discharge from full to empty."""
    if battery.wear is None:
        return 0.0
    table = wear_table(battery)
    return float(table[0] - table[-1]) / battery.usable_share / battery.discharge_efficiency


def least_wear_per_kwh(battery: BatteryPhysics) -> float:
    """The cost of a kWh delivered at the kindest depth, which no dispatch can beat."""
    if (wear := battery.wear) is None:
        return 0.0
    depth = np.maximum(1 - np.linspace(battery.min_soc, battery.max_soc, _POINTS), 1e-12)
    slope = life_used(depth, wear) * (wear.depth_exponent / depth + wear.depth_decay)
    return wear.replacement_cost_per_kwh * float(slope.min()) / battery.discharge_efficiency
