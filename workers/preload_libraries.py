"""Slow imports for the fork server. Imports only: a fork hangs after a threaded torch call."""

from importlib import import_module

from service import importing

_LIBRARIES = (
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
    "wattcast.methods.ensemble.kernels",
)

with importing.for_good():
    for name in _LIBRARIES:
        import_module(name)
