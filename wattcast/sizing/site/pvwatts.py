"""PV yield by the chain of NREL's PVWatts, version 8 (Dobos 2014, NREL/TP-6A20-62641), in pvlib.

The constants are those of its standard module on an open rack.
"""

from typing import NamedTuple

import numpy as np

from wattcast.arrays import Floats
from wattcast.sizing.options import Solar, Source

_ALBEDO = 0.2
_NOCT_C = 45.0
_MODULE_EFFICIENCY = 0.19
_INVERTER_EFFICIENCY = 0.96


class Sky(NamedTuple):
    """The sun's place in degrees, and its light in W/m2, for each value."""

    zenith: Floats
    azimuth: Floats
    above_the_air: Floats
    ghi: Floats
    dni: Floats
    dhi: Floats


def ac_yield(
    sky: Sky, facing: float, air_c: Floats | float, wind_ms: Floats | float, solar: Solar[Source]
) -> Floats:
    """kW of AC output a kWp of panels."""
    from pvlib import atmosphere, iam, inverter, irradiance, pvsystem, temperature

    tilt = solar.tilt or 0.0
    light = irradiance.get_total_irradiance(
        *(tilt, facing, sky.zenith, sky.azimuth, sky.dni, sky.ghi, sky.dhi, sky.above_the_air),
        airmass=atmosphere.get_relative_airmass(sky.zenith),
        albedo=_ALBEDO,
        model="perez",
    )
    beam, from_sky, from_ground = (
        np.nan_to_num(light[f"poa_{part}"]) for part in ("direct", "sky_diffuse", "ground_diffuse")
    )
    # The glass reflects more of the light that meets it at a slant.
    passes = iam.marion_diffuse("physical", tilt)
    reaching = beam * iam.physical(irradiance.aoi(tilt, facing, sky.zenith, sky.azimuth))
    reaching += from_sky * passes["sky"] + from_ground * passes["ground"]
    on_panels = beam + from_sky + from_ground
    cell_c = temperature.noct_sam(on_panels, air_c, wind_ms, _NOCT_C, _MODULE_EFFICIENCY)
    dc = pvsystem.pvwatts_dc(reaching, cell_c, 1.0, -solar.temperature_coefficient)
    inverter_dc_kw = 1 / solar.dc_ac_ratio / _INVERTER_EFFICIENCY
    return np.asarray(
        inverter.pvwatts(dc * (1 - solar.losses), inverter_dc_kw, _INVERTER_EFFICIENCY)
    )
