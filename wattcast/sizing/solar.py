"""PV yield from irradiance and temperature, as in Anandha (2025)."""

from datetime import UTC

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.series.frequency import HOUR
from wattcast.series.place import Place
from wattcast.series.times import as_index
from wattcast.sizing.options import Solar, Source

RATED_IRRADIANCE_WM2 = 1000.0
RATED_TEMPERATURE_C = 25.0
_LONGEST_TILTED_STEP = 3 * HOUR


def pv_yield(irradiance_wm2: Floats, temperature_c: Floats | float, solar: Solar[Source]) -> Floats:
    """kW a kWp, from the irradiance on the panels."""
    derating = 1 - solar.temperature_coefficient * (temperature_c - RATED_TEMPERATURE_C)
    return (1 - solar.losses) * irradiance_wm2 / RATED_IRRADIANCE_WM2 * derating


def coordinates(solar: Solar[Source], place: Place) -> tuple[float, float]:
    """The latitude and longitude of tilted panels."""
    latitude = place.latitude if solar.latitude is None else solar.latitude
    longitude = place.longitude if solar.longitude is None else solar.longitude
    if latitude is None or longitude is None:
        raise InputError(
            "solar.tilt needs the site's position. Give solar.latitude and solar.longitude, "
            "or set them on the irradiance's series.",
            code="missing_coordinates",
        )
    return latitude, longitude


def on_tilted_panels(ghi_wm2: Floats, edges: Ints, solar: Solar[Source], place: Place) -> Floats:
    """Split into beam and diffuse (Erbs 1982), then transposed (Hay and Davies 1980)."""
    from pvlib import irradiance, solarposition

    latitude, longitude = coordinates(solar, place)
    if np.diff(edges).max() > _LONGEST_TILTED_STEP:
        raise InputError(
            "solar.tilt needs irradiance in steps of three hours or less, to follow the sun. "
            "Give finer irradiance, or leave tilt out."
        )
    middles = as_index((edges[:-1] + edges[1:]) // 2, UTC)
    sun = solarposition.ephemeris(middles, latitude, longitude)
    zenith, day = sun["zenith"].to_numpy(), middles.day_of_year.to_numpy()
    parts = irradiance.erbs(ghi_wm2, zenith, day)
    above_the_air = irradiance.get_extra_radiation(day)
    # At a low sun a small error of the clock would turn into a beam stronger than the sun's own.
    beam = np.minimum(parts["dni"], above_the_air)
    towards_equator = 180.0 if latitude >= 0 else 0.0
    on_panels = irradiance.get_total_irradiance(
        solar.tilt,
        towards_equator if solar.azimuth is None else solar.azimuth,
        zenith,
        sun["azimuth"].to_numpy(),
        dni=beam,
        ghi=ghi_wm2,
        dhi=np.maximum(ghi_wm2 - beam * np.cos(np.radians(zenith)), 0),
        dni_extra=above_the_air,
        model="haydavies",
    )
    return np.asarray(on_panels["poa_global"], float)
