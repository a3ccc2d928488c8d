"""Readings in bulk. These go past the ORM to the driver, which is ten times as fast."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np
from sqlalchemy import BigInteger, bindparam, delete, func, select
from sqlalchemy.orm import Session

from service.store.database import among, is_sqlite
from service.store.tables import ColumnRow, ObservationRow
from wattcast.arrays import Floats, Ints
from wattcast.series.grid import Grid

_NO_START, _NO_END = -(2**62), 2**62
_CHUNK = 50_000
_ROWS_IN_A_STATEMENT = 400
_PACKED = "SELECT string_agg(int8send(time) || float8send(value), '') FROM observations"
_OF_RANGE = "FROM observations WHERE column_id = ?1 AND time >= ?2 AND time < ?3"
_COUNT_AND_ENDS = "SELECT " + ", ".join(
    f"(SELECT {what} {_OF_RANGE})" for what in ("count(*)", "min(time)", "max(time)")
)
_UPDATE = "ON CONFLICT (column_id, time) DO UPDATE SET value = excluded.value"

# PostgreSQL's binary COPY: a row is its count of fields, then each field after its length.
_COPY_HEADER, _COPY_TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_COPY_ROW = np.dtype(">i2, >i4, >i4, >i4, >i8, >i4, >f8")

_IN_RANGE = (
    ObservationRow.column_id == bindparam("column"),
    ObservationRow.time >= bindparam("start", type_=BigInteger),
    ObservationRow.time < bindparam("end", type_=BigInteger),
)
_EXTENT = select(
    select(func.min(ObservationRow.time)).where(*_IN_RANGE).scalar_subquery(),
    select(func.max(ObservationRow.time)).where(*_IN_RANGE).scalar_subquery(),
)


def extent(
    db: Session, column_id: int, start: int | None = None, end: int | None = None
) -> tuple[int, int] | None:
    """The times of the first and the last reading in `[start, end)`."""
    first, last = db.connection().execute(_EXTENT, _range(column_id, start, end)).one()
    return None if first is None else (first, last)


def read(
    db: Session, column_id: int, start: int | None = None, end: int | None = None
) -> tuple[Ints, Floats]:
    """The times and values of the readings in `[start, end)`, in order."""
    arguments, driver = tuple(_range(column_id, start, end).values()), _driver(db)
    where = "WHERE column_id = ? AND time >= ? AND time < ?"
    if is_sqlite(db):
        rows = driver.execute(f"SELECT time, value FROM observations {where}", arguments)
        return _in_order(np.fromiter(rows, "i8, f8"))
    query = f"{_PACKED} {where}".replace("?", "%s")
    (blob,) = driver.execute(query, arguments, binary=True).fetchone()
    return _in_order(np.frombuffer(blob or b"", ">i8, >f8"))


def read_steps(db: Session, column_id: int, grid: Grid, first: int, stop: int) -> Floats:
    """A value for each position in `[first, stop)` of the column's grid; NaN in gaps."""
    values, (start, end) = np.full(stop - first, np.nan), grid.times(np.array([first, stop]))
    if is_sqlite(db):
        # Readings without a gap between them need no times, which are a third of the cost.
        arguments, driver = (column_id, int(start), int(end)), _driver(db)
        count, *ends = driver.execute(_COUNT_AND_ENDS, arguments).fetchone()
        low, high = grid.positions(ends) - first if count else (0, -1)
        if count == high + 1 - low:
            rows = driver.execute(f"SELECT value {_OF_RANGE} ORDER BY time", arguments)
            values[low : high + 1] = np.fromiter(chain.from_iterable(rows), float, count)
            return values
    times, readings = read(db, column_id, start, end)
    values[grid.positions(times) - first] = readings
    return values


def last_times(db: Session, column_ids: Sequence[int], end: int | None = None) -> dict[int, int]:
    """The time of the last reading before `end`, for each of these columns that has one."""
    own = ObservationRow.column_id == ColumnRow.id, ObservationRow.time < (end or _NO_END)
    last = select(ObservationRow.time).where(*own).order_by(ObservationRow.time.desc()).limit(1)
    query = select(ColumnRow.id, last.scalar_subquery()).where(among(db, ColumnRow.id, column_ids))
    return {one: time for one, time in db.connection().execute(query) if time is not None}


def read_many(db: Session, ranges: Sequence[tuple[int, int, int]]) -> list[tuple[Ints, Floats]]:
    """As `read`, for each column id, start and end."""
    if is_sqlite(db) or not ranges:
        return [read(db, *one) for one in ranges]
    query = (
        f"SELECT ({_PACKED} WHERE column_id = id AND time >= low AND time < high) "
        "FROM unnest(%s::int[], %s::bigint[], %s::bigint[]) WITH ORDINALITY AS r(id, low, high, n) "
        "ORDER BY n"
    )
    found = _driver(db).execute(query, list(map(_listed, zip(*ranges, strict=True))), binary=True)
    return [_in_order(np.frombuffer(blob or b"", ">i8, >f8")) for (blob,) in found]


def write(db: Session, column_id: int, times: Ints, values: Floats) -> None:
    """Insert or replace readings, at ascending times. The caller holds the series' lock."""
    if not len(times):
        return
    driver = _driver(db)
    if is_sqlite(db):
        # Many rows to a statement are several times as fast as `executemany`.
        for at, readings in _chunks(times, values, _ROWS_IN_A_STATEMENT):
            rows = ", ".join([f"({column_id:d}, ?, ?)"] * len(at))
            flat: list[float] = [0] * (2 * len(at))
            flat[::2], flat[1::2] = at.tolist(), readings.tolist()
            driver.execute(f"INSERT INTO observations VALUES {rows} {_UPDATE}", flat)
        return
    if extent(db, column_id, int(times[0]), int(times[-1]) + 1):
        remove(db, column_id, times)  # COPY cannot replace a row
    _copy(driver, np.broadcast_to(column_id, len(times)), times, values)


def write_many(db: Session, column_ids: Ints, times: Ints, values: Floats) -> None:
    """As `write`, with a column for each reading. They ascend by column and then by time."""
    ids, firsts = np.unique(column_ids, return_index=True)
    if is_sqlite(db):
        for one, (start, stop) in zip(ids.tolist(), pairwise([*firsts, len(times)]), strict=True):
            write(db, one, times[start:stop], values[start:stop])
        return
    lasts, driver = last_times(db, ids.tolist()), _driver(db)
    stored_until = np.array([lasts.get(one, _NO_START) for one in ids.tolist()], np.int64)
    doubtful = np.flatnonzero(times <= stored_until[np.searchsorted(ids, column_ids)])
    # By the rows' addresses: a join could be planned as a scan of the whole table.
    replace = (
        "DELETE FROM observations WHERE ctid = ANY(ARRAY(SELECT (SELECT ctid FROM observations "
        "WHERE column_id = id AND time = at) FROM unnest(%s::int[], %s::bigint[]) AS r(id, at)))"
    )
    for some in (doubtful[at : at + _CHUNK] for at in range(0, len(doubtful), _CHUNK)):
        driver.execute(replace, [_listed(one[some].tolist()) for one in (column_ids, times)])
    _copy(driver, column_ids, times, values)


def remove(db: Session, column_id: int, times: Ints) -> None:
    """Delete the readings at these ascending times, where there are any."""
    driver, where = _driver(db), "DELETE FROM observations WHERE column_id = ? AND time"
    for at in (times[i : i + _CHUNK].tolist() for i in range(0, len(times), _CHUNK)):
        if is_sqlite(db):
            driver.executemany(f"{where} = ?", zip(repeat(column_id), at))
        else:
            statement = f"{where} BETWEEN ? AND ? AND time = ANY(?::bigint[])".replace("?", "%s")
            driver.execute(statement, (column_id, at[0], at[-1], _listed(at)), prepare=False)


def remove_range(
    db: Session, column_id: int, start: int | None = None, end: int | None = None
) -> int:
    """Delete the readings in `[start, end)`, and say how many there were."""
    statement = delete(ObservationRow).where(*_IN_RANGE)
    return db.connection().execute(statement, _range(column_id, start, end)).rowcount


def _copy(driver: Any, column_ids: Ints, times: Ints, values: Floats) -> None:
    with driver.cursor().copy("COPY observations FROM STDIN (FORMAT BINARY)") as copy:
        copy.write(_COPY_HEADER)
        for part in (slice(at, at + _CHUNK) for at in range(0, len(times), _CHUNK)):
            packed = np.full(len(times[part]), np.array((3, 4, 0, 8, 0, 8, 0), _COPY_ROW))
            packed["f2"], packed["f4"], packed["f6"] = column_ids[part], times[part], values[part]
            copy.write(packed.tobytes())
        copy.write(_COPY_TRAILER)


def _in_order(rows: np.ndarray) -> tuple[Ints, Floats]:
    order = np.argsort(rows["f0"], kind="stable")
    return rows["f0"][order].astype(np.int64), rows["f1"][order].astype(np.float64)


def _listed(numbers: Iterable[int]) -> str:
    """As the text of an array, which is far quicker than the driver's own conversion."""
    return "{" + ",".join(map(str, numbers)) + "}"


def _chunks(times: Ints, values: Floats, size: int) -> Iterator[tuple[Ints, Floats]]:
    return ((times[i : i + size], values[i : i + size]) for i in range(0, len(times), size))


def _range(column_id: int, start: int | None, end: int | None) -> dict[str, int]:
    return {
        "column": column_id,
        "start": _NO_START if start is None else int(start),
        "end": _NO_END if end is None else int(end),
    }


def _driver(db: Session) -> Any:
    return db.connection().connection.driver_connection
