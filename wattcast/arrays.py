"""Array types, and their passage into JSON and into bytes."""

import io
import math
import zipfile
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Json = dict[str, Any]

_SMALL_BYTES = 1 << 16
_HEADER_AT = 10  # in a `.npy` file, after its mark, its version and the header's length


def to_json(value: Any) -> Any:
    """Arrays, numpy scalars and dataclasses as plain values; NaN and infinity become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if is_dataclass(value) and not isinstance(value, type):
        return {field.name: to_json(getattr(value, field.name)) for field in fields(value)}
    return value


def pack_arrays(arrays: Mapping[str, np.ndarray], *, compressed: bool = True) -> bytes:
    """An `.npz` archive. Nothing in it is pickled."""
    buffer = io.BytesIO()
    (np.savez_compressed if compressed else np.savez)(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def unpack_arrays(packed: bytes) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        return {name.removesuffix(".npy"): _array(archive, name) for name in archive.namelist()}


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    if archive.getinfo(name).file_size > _SMALL_BYTES:
        with archive.open(name) as file:
            return npy.read_array(file, allow_pickle=False)
    content = archive.read(name)
    header, _, values = content[_HEADER_AT:].partition(b"\n")
    shape, is_by_column, dtype = _header(content[: _HEADER_AT + len(header) + 1])
    return np.frombuffer(values, dtype).reshape(shape, order="F" if is_by_column else "C").copy("K")


@lru_cache(maxsize=256)
def _header(content: bytes) -> tuple[tuple[int, ...], bool, np.dtype]:
    """Parsing one takes longer than reading a small array, and a fleet's models share theirs."""
    npy.read_magic(file := io.BytesIO(content))
    return npy.read_array_header_1_0(file)
