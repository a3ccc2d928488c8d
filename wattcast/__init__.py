"""Forecasting of load, PV and wind, and sizing of PV and batteries: arrays in, results out."""

import sys

from wattcast import aliases

__version__ = "0.1.0"

aliases.install()
aliases.add_old_members(sys.modules[__name__])
