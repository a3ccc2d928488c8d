"""What each input of a sizing holds."""

from wattcast.series.units import IRRADIANCE, POWER, PRICE, TEMPERATURE, YIELD

QUANTITIES = {
    "load": POWER,
    "solar.yield": YIELD,
    "solar.power": POWER,
    "solar.ghi": IRRADIANCE,
    "solar.temperature": TEMPERATURE,
    "grid.import_price": PRICE,
    "grid.export_price": PRICE,
}
