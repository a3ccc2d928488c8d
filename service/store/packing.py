"""Forecasts as bytes: one column after another, each value a big-endian 32-bit float."""

import numpy as np
import orjson

from wattcast.arrays import Floats

_FLOAT = np.dtype(">f4")


def pack_steps(columns: Floats) -> bytes:
    """`columns` has a row for each column of the forecast."""
    return columns.astype(_FLOAT).tobytes()


def unpack_steps(packed: bytes, steps: int) -> np.ndarray:
    """In shape (columns, steps), as 32-bit floats."""
    return np.frombuffer(packed, _FLOAT).astype(np.float32).reshape(-1, steps)


def as_decimals(values: np.ndarray) -> Floats:
    """Each as the shortest decimal that packs to the same bits: 0.1, and not 0.10000000149."""
    written = orjson.dumps(np.ravel(values).astype(np.float32), option=orjson.OPT_SERIALIZE_NUMPY)
    return np.array(orjson.loads(written), float).reshape(np.shape(values))
