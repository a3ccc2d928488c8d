"""Slow imports for the fork server. Imports only: a fork hangs after a threaded torch call."""

import gc
from importlib import import_module

for name in (
    "holidays",
    "lightgbm",
    "pvlib",
    "scipy.optimize",
    "scipy.signal",
    "scipy.stats",
    "statsmodels.tsa.api",
    "torch",
    "torch._dynamo",  # the optimisers import it on first use, which takes two seconds
    "wattcast.methods.box_jenkins.kernels",
):
    import_module(name)
gc.freeze()
