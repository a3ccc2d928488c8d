"""Where the sun stands and what a clear sky would give, through pvlib."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from wattcast.arrays import Floats, Ints
from wattcast.series.frequency import DAY


@dataclass(frozen=True)
class Sun:
    height: Floats
    """The cosine of the zenith angle: negative at night."""
    hour_angle_rad: Floats
    clear_sky_kw_m2: Floats
    """Global horizontal irradiance, after Haurwitz (1945)."""

    @classmethod
    def at(cls, times: Ints, latitude: float, longitude: float) -> Self:
        """Spencer's (1971) series place the sun within a degree, for far less than an ephemeris."""
        from pvlib import clearsky, solarposition

        dates = times.astype("datetime64[s]")
        day_of_year = (dates - dates.astype("datetime64[Y]")).astype(np.int64) / DAY + 0.5
        minutes = times % DAY / 60 + solarposition.equation_of_time_spencer71(day_of_year)
        hour_angle = np.radians((minutes / 4 + longitude) % 360 - 180)
        zenith = solarposition.solar_zenith_analytical(
            np.radians(latitude), hour_angle, solarposition.declination_spencer71(day_of_year)
        )
        clear_sky = clearsky.haurwitz(pd.Series(np.degrees(zenith)))["ghi"].to_numpy() / 1000
        return cls(np.cos(zenith), hour_angle, clear_sky)
