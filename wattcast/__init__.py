"""Forecasting of load, PV and wind, and sizing of PV and batteries.

The names below take and give DataFrames. Each is imported when it is first used, so that
`import wattcast` is quick.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from wattcast import aliases

if TYPE_CHECKING:
    from wattcast.errors import InputError as InputError
    from wattcast.frames.fleets import forecast_fleet as forecast_fleet
    from wattcast.frames.forecaster import Forecaster as Forecaster
    from wattcast.frames.forecaster import load as load
    from wattcast.frames.forecasting import backtest as backtest
    from wattcast.frames.forecasting import forecast as forecast
    from wattcast.frames.forecasting import train as train
    from wattcast.frames.reading import read as read
    from wattcast.frames.sizing import bill as bill
    from wattcast.frames.sizing import compare_sizings as compare_sizings
    from wattcast.frames.sizing import replay as replay
    from wattcast.frames.sizing import size as size
    from wattcast.frames.weather import fetch_weather as fetch_weather

__version__ = "0.3.0"

_MODULES = {
    "Forecaster": "frames.forecaster",
    "InputError": "errors",
    "backtest": "frames.forecasting",
    "bill": "frames.sizing",
    "compare_sizings": "frames.sizing",
    "fetch_weather": "frames.weather",
    "forecast": "frames.forecasting",
    "forecast_fleet": "frames.fleets",
    "load": "frames.forecaster",
    "replay": "frames.sizing",
    "read": "frames.reading",
    "size": "frames.sizing",
    "train": "frames.forecasting",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'wattcast' has no attribute {name!r}")
    return getattr(import_module(f"wattcast.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


aliases.install()
aliases.add_old_members(sys.modules[__name__])
