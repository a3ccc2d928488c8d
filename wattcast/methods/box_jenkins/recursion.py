"""The compiled recursions, loaded on first use: listing the methods must not import numba."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "MAX_PERSISTENCE",
    "extend",
    "filtered",
    "innovations",
    "multiply_out",
    "product",
    "root_radius",
    "stabilise",
]

if TYPE_CHECKING:
    from wattcast.methods.box_jenkins.kernels import (
        MAX_PERSISTENCE,
        extend,
        filtered,
        innovations,
        multiply_out,
        product,
        root_radius,
        stabilise,
    )
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(name)
        globals()[name] = getattr(import_module("wattcast.methods.box_jenkins.kernels"), name)
        return globals()[name]
