"""What each input of a sizing holds."""

from wattcast.series.units import (
    IRRADIANCE,
    POWER,
    PRICE,
    SPEED,
    TEMPERATURE,
    WIND_YIELD,
    YIELD,
)

QUANTITIES = {
    "load": POWER,
    "solar.yield": YIELD,
    "solar.power": POWER,
    "solar.ghi": IRRADIANCE,
    "solar.dhi": IRRADIANCE,
    "solar.temperature": TEMPERATURE,
    "solar.wind_speed": SPEED,
    "wind.yield": WIND_YIELD,
    "wind.power": POWER,
    "wind.speed": SPEED,
    "grid.import_price": PRICE,
    "grid.export_price": PRICE,
}
