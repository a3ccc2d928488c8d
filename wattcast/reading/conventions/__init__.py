"""What is known of a table's origin and is not written in it: its clock, labels and units.

Each module has a function for each origin, which gives its `Convention` if it knows the file.
"""

from wattcast.reading.conventions import loggers, markets, meters, solar, weather
from wattcast.reading.conventions.convention import Convention, Head
from wattcast.reading.core.cells import Row

__all__ = ["Convention", "recognised"]

_ORIGINS = (
    loggers.toa5,
    markets.aemo,
    markets.caiso,
    markets.eia,
    markets.elia,
    markets.gb_settlement,
    meters.e_redes,
    meters.enedis,
    meters.enedis_api,
    meters.esb,
    meters.fluvius,
    solar.cams,
    solar.midc,
    solar.pvgis,
    solar.solcast,
    solar.tmy3,
    weather.dwd,
    weather.knmi,
    weather.open_meteo,
)


def recognised(rows: list[Row]) -> Convention:
    """From a file's first rows. A file of unknown origin has a convention that says nothing."""
    head = Head(rows)
    return next(filter(None, (origin(head) for origin in _ORIGINS)), Convention())
