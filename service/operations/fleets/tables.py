"""Stored forecasts and backtests of a fleet, as long tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import orjson
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.errors import NotFound
from service.store.database import among
from service.store.forecasts import orders_of
from service.store.packing import unpack_tables
from service.store.results import StoredArrays, stored_arrays
from service.store.tables import (
    IS_IN_A_FLEET,
    FleetForecastRow,
    FleetRow,
    MemberForecastRow,
    MemberRow,
    ResultRow,
)
from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import LimitError
from wattcast.fleets.patterns import matching
from wattcast.fleets.tables import FIRST_QUANTILE, MEAN, table_rows

MAX_ROWS = 5_000_000
MAX_FORECASTS_OF_A_MEMBER = 1000


@dataclass(frozen=True)
class Selection:
    """Globs. A total's series is empty, and its column is its name."""

    members: Sequence[str] = ()
    series: Sequence[str] = ()
    columns: Sequence[str] = ()

    def among(self, names: Sequence[str]) -> list[int]:
        """Their places, in the table's order: the members by name, and then the totals."""
        found, parts = list(range(len(names))), list(map(split_name, names))
        fields = names, [series for series, _ in parts], [column for _, column in parts]
        for globs, texts in zip((self.members, self.series, self.columns), fields, strict=True):
            if globs:
                wanted = set(matching(globs, texts))
                found = [place for place in found if texts[place] in wanted]
        if not found:
            raise NotFound("The table has no member that matches.", code="member_not_found")
        return sorted(found, key=lambda place: ("/" not in names[place], names[place]))


@dataclass(frozen=True)
class LongTable:
    """The same times for each name, one name after another."""

    names: list[str]
    times: dict[str, Ints]
    values: dict[str, Floats]
    """Each in shape (names, times)."""

    def __len__(self) -> int:
        return len(self.names) * len(self.times["timestamp"])


def split_name(name: str) -> tuple[str, str]:
    """A series' name has no slash, and nor has a total's."""
    series, slash, column = name.partition("/")
    return (series, column) if slash else ("", name)


def stored_forecast(db: Session, fleet: FleetRow, which: str) -> FleetForecastRow:
    """By its id; or `current`, for the furthest origin; or `latest`, the last issued."""
    query = select(FleetForecastRow).filter_by(fleet_id=fleet.id)
    orders = orders_of(FleetForecastRow)
    query = query.order_by(*orders[which]) if which in orders else query.filter_by(job_id=which)
    if (row := db.scalar(query.limit(1))) is None:
        what = "yet" if which in orders else f"with the id {which!r}"
        raise NotFound(
            f"The fleet {fleet.name!r} has no forecast {what}.", code="forecast_not_found"
        )
    return row


def forecast_table(db: Session, forecast: FleetForecastRow, wanted: Selection) -> LongTable:
    own = MemberForecastRow.forecast_id == forecast.id
    members = db.execute(
        select(MemberRow.id, MemberRow.name).join(MemberForecastRow).where(own, IS_IN_A_FLEET)
    ).all()
    chosen = [members[place] for place in wanted.among([member.name for member in members])]
    query = select(MemberForecastRow.member_id, MemberForecastRow.steps).where(own)
    query = query.where(among(db, MemberForecastRow.member_id, (one.id for one in chosen)))
    packed = {row.member_id: row.steps for row in db.connection().execute(query)}
    steps, names = len(forecast.times), [member.name for member in chosen]
    tables = unpack_tables([packed[member.id] for member in chosen], steps)
    values = _columns(tables, forecast.quantiles)
    for place in (place for place, name in enumerate(names) if "/" not in name):
        values["mean"][place] = forecast.summary["means"][names[place]]
    return LongTable(names, {"timestamp": np.array(forecast.times)}, values)


def member_history(
    db: Session, fleet: FleetRow, name: str, start: int | None, end: int | None
) -> LongTable:
    """One member's forecasts whose origins lie in `[start, end)`: the last issued for each."""
    member_id = db.scalar(select(MemberRow.id).filter_by(fleet_id=fleet.id, name=name))
    if member_id is None:
        raise NotFound(f"The fleet {fleet.name!r} has no member {name!r}.", code="member_not_found")
    forecast = FleetForecastRow
    query = select(forecast.origin, forecast.times, forecast.quantiles, MemberForecastRow.steps)
    query = query.join(MemberForecastRow).where(MemberForecastRow.member_id == member_id)
    query = query if start is None else query.where(forecast.origin >= start)
    query = query if end is None else query.where(forecast.origin < end)
    rows = db.execute(
        query.order_by(forecast.origin.desc(), forecast.id.desc()).limit(MAX_FORECASTS_OF_A_MEMBER)
    ).all()
    quantiles = rows[0].quantiles if rows else fleet.definition["quantiles"]
    rows = list({row.origin: row for row in reversed(rows) if row.quantiles == quantiles}.values())
    none = np.zeros((FIRST_QUANTILE + len(quantiles), 0))
    table = np.hstack([none, *(unpack_tables([row.steps], len(row.times))[0] for row in rows)])
    times = {
        "origin": np.array([row.origin for row in rows for _ in row.times], np.int64),
        "timestamp": np.array([time for row in rows for time in row.times], np.int64),
    }
    return LongTable([name], times, _columns(table[None], quantiles))


def backtest_table(result: ResultRow, wanted: Selection) -> LongTable:
    with stored_arrays(result) as arrays:
        names = arrays.whole("names").tolist()
        times = {"origin": arrays.whole("origins"), "timestamp": arrays.whole("times")}
        places, steps = np.array(wanted.among(names)), len(times["timestamp"])
        if (rows := len(places) * steps) > MAX_ROWS:
            raise LimitError(
                f"The table has {rows:,} rows, and an answer {MAX_ROWS:,}. Choose members."
            )
        values = {"actual": _decimal_rows(arrays, "actual", places)}
        values |= _columns(_decimal_rows(arrays, "tables", places), result.request["quantiles"])
        count = arrays.shape("membership")[1]
        if (is_total := places >= count).any():
            values["mean"][is_total] = _total_means(arrays, places[is_total] - count)
    return LongTable([names[place] for place in places], times, values)


def summed_means(pieces: Iterable[tuple[Ints, np.ndarray]], membership: Bools) -> Floats:
    """Each total's: the sum of those served. A piece has some members' places and tables."""
    sums = np.zeros((len(membership), 0))
    for places, tables in pieces:
        sums = sums if sums.shape[1] else np.zeros((len(membership), tables.shape[-1]))
        for within, table in zip(membership.T[places], tables, strict=True):
            if within.any():
                sums[within] += _as_decimals(table[MEAN])
    return sums


def _total_means(arrays: StoredArrays, totals: Ints) -> Floats:
    if "total_means" in arrays:
        return arrays.rows("total_means", totals)
    membership = arrays.rows("membership", totals)  # 0.2.0 did not store the sums
    places = np.flatnonzero(membership.any(axis=0))
    return summed_means(
        ((places[at], own) for at, own in arrays.pieces("tables", places)), membership
    )


def _decimal_rows(arrays: StoredArrays, name: str, places: Ints) -> Floats:
    found = np.empty((len(places), *arrays.shape(name)[1:]))
    for at, rows in arrays.pieces(name, places):
        found[at] = _as_decimals(rows)
    return found


def _columns(tables: np.ndarray, quantiles: list[float]) -> dict[str, Floats]:
    return {name: tables[:, row] for name, row in table_rows(quantiles).items()}


def _as_decimals(values: np.ndarray) -> Floats:
    """Each as the shortest decimal with the same 32-bit float: 0.1, and not 0.10000000149."""
    written = orjson.dumps(np.ravel(values).astype(np.float32), option=orjson.OPT_SERIALIZE_NUMPY)
    return np.array(orjson.loads(written), float).reshape(np.shape(values))
