"""A forecast's table as bytes: its point, mean, seasonal naive and quantiles at each step.

Values are rounded to as many decimal places as let the table's range be counted in three bytes,
which gives about seven digits. The SQL views read this layout too. All numbers are big-endian:

    1 byte      the decimal places, plus 16
    6 bytes     the lowest value, in units of the last place, plus 2**47
    4 bytes     the unit of the last part, as a float
    3 bytes     each value's count above the lowest: all points, all means, then each quantile
    2 bytes     for each step, seasonal naive less the point, signed; only scores use it
"""

import struct
from collections.abc import Sequence

import numpy as np

from wattcast.arrays import Floats
from wattcast.fleets.tables import NAIVE, POINT

_VALUES_AT_ONCE = 200_000
_HEAD = np.dtype([("places", "u1"), ("lowest", "u1", 6), ("naive_unit", ">f4")])
_MOST, _MOST_NAIVE = 2**24 - 2, 2**15 - 1
_PLACES_OFFSET, _LOWEST_OFFSET = 16, 2**47
_WEIGHTS = 256.0 ** np.array([2, 1, 0])
_MOST_PLACES = 18
_NARROWEST = 1e-5  # of the largest value: a flat forecast gets twelve digits, and no more


def pack_tables(tables: Floats) -> list[bytes]:
    """In shape (forecasts, rows, steps). Rounding keeps each within its own lowest and highest."""
    size = max(_VALUES_AT_ONCE // tables[0].size, 1)
    return [one for at in range(0, len(tables), size) for one in _packed(tables[at : at + size])]


def unpack_tables(packed: Sequence[bytes], steps: int) -> Floats:
    """Of forecasts that have one shape. Each value is the float nearest to its decimal."""
    size = max(_VALUES_AT_ONCE // len(packed[0]), 1)
    if len(packed) <= size:
        return _unpacked(packed, steps)
    tables = np.empty((len(packed), *_unpacked(packed[:1], steps).shape[1:]))
    for at in range(0, len(packed), size):
        tables[at : at + size] = _unpacked(packed[at : at + size], steps)
    return tables


def count_steps(packed: bytes, quantiles: int) -> int:
    return (len(packed) - _HEAD.itemsize) // (3 * (2 + quantiles) + 2)


def _packed(tables: Floats) -> list[bytes]:
    served = np.delete(tables, NAIVE, axis=1).reshape(len(tables), -1)
    low, high = served.min(axis=1, keepdims=True), served.max(axis=1, keepdims=True)
    width = np.maximum(high - low, _NARROWEST * np.maximum(abs(low), abs(high)))
    places = np.floor(np.log10(_MOST / np.maximum(width, 1e-30))).clip(
        -_PLACES_OFFSET, _MOST_PLACES
    )
    scale = 10.0**places
    highest = np.floor(high * scale + 1e-3)
    lowest = np.minimum(np.ceil(low * scale - 1e-3), highest)
    counts = np.rint(served * scale).clip(lowest, highest) - lowest
    above = np.nan_to_num(tables[:, NAIVE] - tables[:, POINT])
    head = np.empty(len(tables), _HEAD)
    head["places"] = places[:, 0] + _PLACES_OFFSET
    head["lowest"] = _digits(lowest + _LOWEST_OFFSET, 6)
    head["naive_unit"] = np.maximum(abs(above).max(axis=1) / _MOST_NAIVE, 1e-30)
    naive = np.rint(above / head["naive_unit"][:, None]).astype(">i2")
    parts = head[:, None].view(np.uint8), _digits(counts, 3), naive.view(np.uint8)
    return [row.tobytes() for row in np.hstack(parts)]


def _unpacked(packed: Sequence[bytes], steps: int) -> Floats:
    rows = np.frombuffer(b"".join(packed), np.uint8).reshape(len(packed), -1)
    times, over, lowest, unit = np.array(list(map(_scales, packed))).T[..., None, None]
    digits = rows[:, _HEAD.itemsize : -2 * steps].reshape(len(rows), -1, steps, 3)
    served = (digits @ _WEIGHTS + lowest) * times / over
    naive = served[:, :1] + rows[:, None, -2 * steps :].view(">i2") * unit
    return np.concatenate([served[:, :NAIVE], naive, served[:, NAIVE:]], axis=1)


def _scales(packed: bytes) -> tuple[float, float, int, float]:
    """One of the first two is 1: a power of ten is exact only with a positive exponent."""
    places, lowest, unit = struct.unpack_from(">B6sf", packed)
    places -= _PLACES_OFFSET
    powers = 10.0 ** max(-places, 0), 10.0 ** max(places, 0)
    return *powers, int.from_bytes(lowest) - _LOWEST_OFFSET, unit


def _digits(numbers: Floats, size: int) -> np.ndarray:
    """For each row, its whole numbers as `size` bytes each."""
    wide = numbers.astype(">u8")[..., None].view(np.uint8)
    return wide[..., -size:].reshape(len(numbers), -1)
