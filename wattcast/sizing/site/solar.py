"""PV yield from irradiance and temperature: as in Anandha (2025), or by PVWatts."""

from collections.abc import Mapping
from datetime import UTC

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.series.frequency import HOUR
from wattcast.series.place import Place
from wattcast.series.times import as_index
from wattcast.sizing.options import Solar, Source
from wattcast.sizing.site.pvwatts import Sky, ac_yield

RATED_IRRADIANCE_WM2 = 1000.0
RATED_TEMPERATURE_C = 25.0
# For weather that lacks them: the air of a module's NOCT rating, and a usual 10 m wind over land.
USUAL_AIR_C, USUAL_WIND_MS = 20.0, 3.3
_LONGEST_TILTED_STEP = 3 * HOUR


def pv_yield(irradiance_wm2: Floats, temperature_c: Floats | float, solar: Solar[Source]) -> Floats:
    """kW a kWp, from the irradiance on the panels. The air's temperature stands for the cells'."""
    derating = 1 - solar.temperature_coefficient * (temperature_c - RATED_TEMPERATURE_C)
    return (1 - solar.losses) * irradiance_wm2 / RATED_IRRADIANCE_WM2 * derating


def coordinates(solar: Solar[Source], place: Place) -> tuple[float, float]:
    """The latitude and longitude of the panels."""
    latitude = place.latitude if solar.latitude is None else solar.latitude
    longitude = place.longitude if solar.longitude is None else solar.longitude
    if latitude is None or longitude is None:
        raise InputError(
            f"{_follower(solar)} needs the site's position. Give solar.latitude and "
            "solar.longitude, or set them on the irradiance's series.",
            code="missing_coordinates",
        )
    return latitude, longitude


def on_tilted_panels(ghi_wm2: Floats, edges: Ints, solar: Solar[Source], place: Place) -> Floats:
    """Split into beam and diffuse (Erbs 1982), then transposed (Hay and Davies 1980)."""
    from pvlib import irradiance

    sky, facing = _sky({"ghi": ghi_wm2}, edges, solar, place)
    on_panels = irradiance.get_total_irradiance(
        *(solar.tilt, facing, sky.zenith, sky.azimuth, sky.dni, sky.ghi, sky.dhi),
        dni_extra=sky.above_the_air,
        model="haydavies",
    )
    return np.asarray(on_panels["poa_global"], float).reshape(ghi_wm2.shape)


def pvwatts_yield(
    weather: Mapping[str, Floats], edges: Ints, solar: Solar[Source], place: Place
) -> Floats:
    """kW a kWp. `weather` is by field of `solar`, each in one shape with the steps last."""
    sky, facing = _sky(weather, edges, solar, place)
    air_c = weather["temperature"].ravel() if "temperature" in weather else USUAL_AIR_C
    wind_ms = weather["wind_speed"].ravel() if "wind_speed" in weather else USUAL_WIND_MS
    return ac_yield(sky, facing, air_c, wind_ms, solar).reshape(weather["ghi"].shape)


def _sky(
    weather: Mapping[str, Floats], edges: Ints, solar: Solar[Source], place: Place
) -> tuple[Sky, float]:
    """With the way that the panels face."""
    from pvlib import irradiance, solarposition

    latitude, longitude = coordinates(solar, place)
    if np.diff(edges).max() > _LONGEST_TILTED_STEP:
        raise InputError(
            f"{_follower(solar)} needs irradiance in steps of three hours or less, to follow the "
            "sun. Give finer irradiance, or leave it out."
        )
    middles = as_index((edges[:-1] + edges[1:]) // 2, UTC)
    sun, ghi = solarposition.ephemeris(middles, latitude, longitude), weather["ghi"].ravel()
    zenith, azimuth, day = (
        np.broadcast_to(each.to_numpy(), weather["ghi"].shape).ravel()
        for each in (sun["zenith"], sun["azimuth"], middles.day_of_year)
    )
    if "dhi" in weather:
        dni = np.nan_to_num(irradiance.dni(ghi, np.minimum(weather["dhi"].ravel(), ghi), zenith))
    elif solar.model == "pvwatts":  # Maxwell's DISC (1987)
        dni = irradiance.disc(ghi, zenith, day)["dni"]
    else:
        dni = irradiance.erbs(ghi, zenith, day)["dni"]
    above_the_air = irradiance.get_extra_radiation(day)
    # At a low sun a small error of the clock would turn into a beam stronger than the sun's own.
    dni = np.minimum(dni, above_the_air)
    dhi = np.maximum(ghi - dni * np.cos(np.radians(zenith)), 0)
    towards_equator = 180.0 if latitude >= 0 else 0.0
    facing = towards_equator if solar.azimuth is None else solar.azimuth
    return Sky(zenith, azimuth, above_the_air, ghi, dni, dhi), facing


def _follower(solar: Solar[Source]) -> str:
    return "solar.model pvwatts" if solar.model == "pvwatts" else "solar.tilt"
