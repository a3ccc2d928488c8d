"""Results of backtests, comparisons and sizings: a JSON summary, and tables as named arrays."""

import io
import math
import struct
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.lib import format as npy
from sqlalchemy import LargeBinary, func, literal_column, select
from sqlalchemy.orm import Session, object_session

from service.errors import NotFound
from service.store.database import is_sqlite
from service.store.tables import ResultRow
from wattcast.arrays import Ints, unpack_arrays

_BYTES_AT_ONCE = 1 << 21
_ZIP_ENTRY = struct.Struct("<26xHH")  # it ends with the lengths of the two fields that follow it


def arrays_of(result: ResultRow) -> dict[str, np.ndarray]:
    return unpack_arrays(result.arrays)


class StoredArrays:
    """Rows of a result's uncompressed arrays, read from the database without the rest."""

    def __init__(self, file: Any) -> None:
        self._file = file
        with zipfile.ZipFile(file) as archive:
            self._entries = {
                one.filename.removesuffix(".npy"): one.header_offset for one in archive.infolist()
            }

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def shape(self, name: str) -> tuple[int, ...]:
        return self._header(name)[0]

    def whole(self, name: str) -> np.ndarray:
        shape, is_by_column, dtype = self._header(name)
        values = np.frombuffer(self._file.read(math.prod(shape) * dtype.itemsize), dtype)
        return values.reshape(shape, order="F" if is_by_column else "C")

    def rows(self, name: str, places: Ints) -> np.ndarray:
        shape, _, dtype = self._header(name)
        found = np.empty((len(places), *shape[1:]), dtype)
        for at, rows in self.pieces(name, places):
            found[at] = rows
        return found

    def pieces(self, name: str, places: Ints) -> Iterator[tuple[Ints, np.ndarray]]:
        """The rows at `places`, some at a time, each with where it stands among `places`."""
        shape, is_by_column, dtype = self._header(name)
        if is_by_column:
            yield np.arange(len(places)), self.whole(name)[places]
            return
        start, size = self._file.tell(), math.prod(shape[1:]) * dtype.itemsize
        blocks = places // max(_BYTES_AT_ONCE // size, 1)
        for block in np.unique(blocks):
            own = places[at := np.flatnonzero(blocks == block)]
            first, stop = int(own.min()), int(own.max()) + 1
            self._file.seek(start + first * size)
            values = np.frombuffer(self._file.read((stop - first) * size), dtype)
            yield at, values.reshape(-1, *shape[1:])[own - first]

    def _header(self, name: str) -> tuple[tuple[int, ...], bool, np.dtype]:
        """It leaves the file at the array's first value."""
        self._file.seek(self._entries[name])
        self._file.seek(sum(_ZIP_ENTRY.unpack(self._file.read(_ZIP_ENTRY.size))), io.SEEK_CUR)
        npy.read_magic(self._file)
        return npy.read_array_header_1_0(self._file)


class _Blob(io.RawIOBase):
    """A file of `size` bytes, which `read` gives by their offset and count."""

    def __init__(self, size: int, read: Callable[[int, int], bytes]) -> None:
        self._size, self._read, self._at = size, read, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(offset + (0, self._at, self._size)[whence], 0)
        return self._at

    def readinto(self, buffer: Any) -> int:
        content = self._read(self._at, len(buffer))
        buffer[: len(content)] = content
        self._at += len(content)
        return len(content)


@contextmanager
def stored_arrays(result: ResultRow) -> Iterator[StoredArrays]:
    db, own = object_session(result), ResultRow.id == result.id
    assert db is not None

    def field(expression: Any) -> Any:
        if (value := db.scalar(select(expression).select_from(ResultRow).where(own))) is None:
            raise NotFound(f"The result {result.id!r} has just been deleted.")
        return value

    def piece(at: int, count: int) -> bytes:
        return field(func.substr(ResultRow.arrays, at + 1, count, type_=LargeBinary))

    if not is_sqlite(db):
        yield StoredArrays(io.BufferedReader(_Blob(field(func.length(ResultRow.arrays)), piece)))
        return
    driver: Any = db.connection().connection.driver_connection  # its `substr` loads the whole
    with driver.blobopen(
        "results", "arrays", field(literal_column("rowid")), readonly=True
    ) as blob:
        yield StoredArrays(io.BufferedReader(_Blob(len(blob), lambda at, n: blob[at : at + n])))


def result_with_id(db: Session, kind: str, result_id: str) -> ResultRow:
    row = db.get(ResultRow, result_id)
    if row is None or row.kind != kind:
        raise NotFound(
            f"There is no {kind} with the id {result_id!r}. One appears when its job succeeds.",
            code=f"{kind}_not_found",
        )
    return row
