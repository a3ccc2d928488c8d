"""A forecast's distribution in a few hundred bytes, beside its packed table.

The table's own quantiles give a first guess at each other level. What is stored is the rest, in
widths of the band, to within 1 %. A long forecast's steps may share a few such shapes.
"""

import warnings
import zlib

import numpy as np
from scipy.cluster.vq import kmeans2

from wattcast.arrays import Floats, Ints
from wattcast.fleets.tables import FIRST_QUANTILE, POINT
from wattcast.uncertainty.correlation import LeadCorrelation
from wattcast.uncertainty.distribution import Distribution, interpolation

_HEAD = np.dtype(
    [("levels", "u1"), ("distances", "u1"), ("shapes", "u1"), ("far", "<f4"), ("bounds", "<f8", 2)]
)
_LEVEL_UNITS, _CORRELATION_UNITS = 10_000, 10_000
_DROPPED_BITS = 4  # of the ten that a 16-bit float has for its digits
_NARROW = 1e-3  # of the furthest distance: a band below it is no measure
_PAST_A_BOUND = 1.02  # so that a value at a bound is clipped back onto it

_SMALL_BYTES = 220  # with a table of 96 steps, two rows then fit in a page of SQLite
_FEWEST_SHARING_STEPS, _STEPS_A_SHAPE, _MOST_SHAPES = 64, 24, 64
_SHAPE_UNITS = 64
# The mean error that sharing may add, in widths of the band: less than the levels' own noise.
_SHARING_ERROR = 0.03


def pack_distribution(distribution: Distribution, table: Floats, quantiles: list[float]) -> bytes:
    """`table` is the forecast's, as it is read back."""
    values, bounds = distribution.values.T, np.array(distribution.bounds, float)
    above = values - _guess(distribution.levels, distribution.bounds, table, quantiles)
    above[np.isin(values, bounds)] *= _PAST_A_BOUND
    far = np.float32(abs(above).max() or 1)
    shares = above[~np.isin(distribution.levels, quantiles)] / (widths := _widths(table, far))
    packed = _bytes(distribution, far, shares)
    if len(packed) <= _SMALL_BYTES or len(widths) < _FEWEST_SHARING_STEPS or len(quantiles) < 2:
        return packed
    with warnings.catch_warnings(action="ignore"):  # of a shape that no step takes
        count = min(len(widths) // _STEPS_A_SHAPE, _MOST_SHAPES)
        shapes, which = kmeans2(shares.T, count, minit="++", seed=0)
    shared = _bytes(distribution, far, np.rint(shapes.T * _SHAPE_UNITS) / _SHAPE_UNITS, which)
    again = unpack_distribution(shared, table, quantiles).values.T
    keeps_bounds = (again == values)[np.isin(values, bounds)].all()
    is_close = keeps_bounds and (abs(again - values) / widths).mean() <= _SHARING_ERROR
    return shared if is_close else packed


def unpack_distribution(packed: bytes, table: Floats, quantiles: list[float]) -> Distribution:
    content, steps = zlib.decompress(packed, -zlib.MAX_WBITS), table.shape[1]
    head = np.frombuffer(content, _HEAD, 1)[0]
    rest = np.frombuffer(content, np.uint8, offset=_HEAD.itemsize)
    which, by_byte = np.split(rest, [steps if head["shapes"] else 0])
    words = by_byte.reshape(2, -1).T.copy().view("<i2").ravel()
    sizes = np.cumsum([head["levels"], head["distances"], head["distances"]], dtype=int)
    units, distances, likeness, shares = np.split(words, sizes)
    shares = shares.view("<f2").astype(float).reshape(-1, int(head["shapes"]) or steps)
    levels = tuple((units / _LEVEL_UNITS).tolist())
    low, high = (None if np.isnan(bound) else bound for bound in head["bounds"].tolist())
    values = _guess(levels, (low, high), table, quantiles)
    own = shares[:, which] if head["shapes"] else shares
    values[~np.isin(levels, quantiles)] += own * _widths(table, head["far"])
    correlation = np.array([distances, likeness / _CORRELATION_UNITS])
    return Distribution(
        levels,
        np.sort(np.clip(values.T, low, high), axis=1),
        (low, high),
        LeadCorrelation(correlation) if len(distances) else None,
    )


def _bytes(
    distribution: Distribution, far: np.float32, shares: Floats, which: Ints | None = None
) -> bytes:
    """`shares` has a column for each step; or, with each step's place in `which`, each shape."""
    correlation = distribution.correlation.table if distribution.correlation else np.zeros((2, 0))
    counts = len(distribution.levels), correlation.shape[1], 0 if which is None else shares.shape[1]
    head = np.array((*counts, far, np.array(distribution.bounds, float)), _HEAD)
    levels = np.array(distribution.levels) * _LEVEL_UNITS
    whole = np.concatenate([levels, correlation[0], correlation[1] * _CORRELATION_UNITS])
    rounded = shares.astype("<f2").view("<i2") + (1 << _DROPPED_BITS - 1) & -(1 << _DROPPED_BITS)
    words = np.append(np.rint(whole), rounded).astype("<i2")
    places = b"" if which is None else which.astype(np.uint8).tobytes()
    by_byte = words.view(np.uint8).reshape(-1, 2).T.tobytes()
    return zlib.compress(head.tobytes() + places + by_byte, 9, -zlib.MAX_WBITS)


def _guess(
    levels: tuple[float, ...],
    bounds: tuple[float | None, float | None],
    table: Floats,
    quantiles: list[float],
) -> Floats:
    """In shape (levels, steps). At the table's own levels it is the table."""
    bands = table[FIRST_QUANTILE:]
    guess = np.tile(table[POINT], (len(levels), 1))
    if len(quantiles) > 1:
        guess = interpolation(tuple(quantiles), np.array(levels)).T @ bands
    guess[np.isin(levels, quantiles)] = bands[np.isin(quantiles, levels)]
    return np.clip(guess, *bounds)


def _widths(table: Floats, furthest: np.floating) -> Floats:
    bands = table[FIRST_QUANTILE:]
    widths = bands[-1] - bands[0] if len(bands) else np.zeros(table.shape[1])
    return np.where(widths > _NARROW * float(furthest), widths, float(furthest))
