"""What a kW of PV or wind gives in each step, from whichever inputs a request names.

A profile may hold a row for each sample path, and the yield then does too.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.notices import Notice
from wattcast.sizing.options import Solar, Source
from wattcast.sizing.profile import Profile
from wattcast.sizing.site.solar import (
    RATED_TEMPERATURE_C,
    USUAL_AIR_C,
    on_tilted_panels,
    pv_yield,
    pvwatts_yield,
)
from wattcast.sizing.wind import WindResource


def solar_yield(solar: Solar[Source], profiles: Mapping[str, Profile], edges: Ints) -> Floats:
    if "solar.yield" in profiles:
        return profiles["solar.yield"].means(edges)
    light = profiles["solar.ghi"]
    if solar.model == "pvwatts":
        # On the irradiance's own steps, since the sun moves and the inverter clips.
        own = np.clip(light.edges, edges[0], edges[-1])
        given = {f.removeprefix("solar."): p for f, p in profiles.items() if f.startswith("solar.")}
        weather = np.broadcast_arrays(*(profile.means(own) for profile in given.values()))
        output = pvwatts_yield(
            dict(zip(given, weather, strict=True)), light.edges, solar, light.place
        )
        return replace(light, values=output).means(edges)
    if solar.tilt is not None:
        light = replace(
            light, values=on_tilted_panels(light.values, light.edges, solar, light.place)
        )
    temperature = profiles.get("solar.temperature")
    air_c = temperature.means(edges) if temperature else RATED_TEMPERATURE_C
    return pv_yield(light.means(edges), air_c, solar)


def wind_yield(wind: WindResource[Source], profiles: Mapping[str, Profile], edges: Ints) -> Floats:
    if speed := profiles.get("wind.speed"):
        return replace(speed, values=wind.yield_at(speed.values)).means(edges)
    return profiles["wind.yield"].means(edges)


def solar_warnings(solar: Solar[Source]) -> Iterator[Notice]:
    if solar.ghi is None:
        return
    if solar.temperature is None:
        air_c = USUAL_AIR_C if solar.model == "pvwatts" else RATED_TEMPERATURE_C
        yield Notice(
            "no_temperature", f"solar.temperature is absent, so the yield is that at {air_c:g} °C."
        )
    if solar.model == "simple":
        yield Notice(
            "optimistic_yield",
            "The simple yield formula takes the cells to be as cool as the air, and gives 10 to "
            "15 % more than PVWatts. Give solar.model as pvwatts for a yield to build on.",
        )
