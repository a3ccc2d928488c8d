"""A forecast's distribution in a few hundred bytes, beside its packed table.

Each value is stored as its distance from the point, in widths of the forecast's own band. That
share differs little from step to step, so it compresses well. It is kept to within 1 %.
"""

import zlib

import numpy as np

from wattcast.arrays import Floats
from wattcast.fleets.tables import FIRST_QUANTILE, POINT
from wattcast.uncertainty.correlation import LeadCorrelation
from wattcast.uncertainty.distribution import Distribution

_HEAD = np.dtype([("levels", "u1"), ("distances", "u1"), ("far", "<f4"), ("bounds", "<f8", 2)])
_LEVEL_UNITS, _CORRELATION_UNITS = 10_000, 10_000
_DROPPED_BITS = 4  # of the ten that a 16-bit float has for its digits
_NARROW = 1e-3  # of the furthest distance: a band below it is no measure
_PAST_A_BOUND = 1.02  # so that a value at a bound is clipped back onto it


def pack_distribution(distribution: Distribution, table: Floats, quantiles: list[float]) -> bytes:
    """`table` is the forecast's, as it is read back."""
    above = distribution.values.T - table[POINT]
    correlation = distribution.correlation.table if distribution.correlation else np.zeros((2, 0))
    head = np.zeros((), _HEAD)
    head["levels"], head["distances"] = len(distribution.levels), correlation.shape[1]
    head["far"], head["bounds"] = abs(above).max() or 1, np.array(distribution.bounds, float)
    above[np.isin(distribution.values.T, head["bounds"])] *= _PAST_A_BOUND
    shares = above[~np.isin(distribution.levels, quantiles)] / _widths(table, head["far"])
    levels = np.array(distribution.levels) * _LEVEL_UNITS
    whole = np.concatenate([levels, correlation[0], correlation[1] * _CORRELATION_UNITS])
    rounded = shares.astype("<f2").view("<i2") + (1 << _DROPPED_BITS - 1) & -(1 << _DROPPED_BITS)
    words = np.append(np.rint(whole).astype("<i2"), rounded)
    by_byte = words.astype("<i2").view(np.uint8).reshape(-1, 2).T
    return zlib.compress(head.tobytes() + by_byte.tobytes(), 9, -zlib.MAX_WBITS)


def unpack_distribution(packed: bytes, table: Floats, quantiles: list[float]) -> Distribution:
    content = zlib.decompress(packed, -zlib.MAX_WBITS)
    head = np.frombuffer(content, _HEAD, 1)[0]
    by_byte = np.frombuffer(content, np.uint8, offset=_HEAD.itemsize).reshape(2, -1)
    sizes = np.cumsum([head["levels"], head["distances"], head["distances"]], dtype=int)
    units, distances, likeness, shares = np.split(by_byte.T.copy().view("<i2").ravel(), sizes)
    levels = tuple((units / _LEVEL_UNITS).tolist())
    served = np.isin(levels, quantiles)
    values = np.empty((len(levels), table.shape[1]))
    values[served] = table[FIRST_QUANTILE:][np.isin(quantiles, levels)]
    shares = shares.view("<f2").astype(float).reshape(-1, table.shape[1])
    values[~served] = table[POINT] + shares * _widths(table, head["far"])
    low, high = (None if np.isnan(bound) else bound for bound in head["bounds"].tolist())
    correlation = np.array([distances, likeness / _CORRELATION_UNITS])
    return Distribution(
        levels,
        np.sort(np.clip(values.T, low, high), axis=1),
        (low, high),
        LeadCorrelation(correlation) if len(distances) else None,
    )


def _widths(table: Floats, furthest: np.ndarray) -> Floats:
    bands = table[FIRST_QUANTILE:]
    widths = bands[-1] - bands[0] if len(bands) else np.zeros(table.shape[1])
    return np.where(widths > _NARROW * float(furthest), widths, float(furthest))
