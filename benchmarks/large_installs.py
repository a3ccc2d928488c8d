"""Ten thousand generated series: their uploads, the status board, and the room that they take."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from sqlalchemy import insert, select, text, update

from benchmarks.report import main, row
from benchmarks.service import POSTGRESQL, Api, running_service, scratch_database
from benchmarks.tasks import TASKS
from benchmarks.throughput import SERVERS, timed
from service.settings import Settings
from service.store import observations, tables
from service.store.database import Database
from service.store.packing import pack_tables
from wattcast.arrays import to_json

SERIES, DAYS, NOISE = 10_000, 4, 2.0
STORED_FORECASTS = 2000
TICK_SERIES, TICKS = 200, 5000


@contextmanager
def opened(server: str | None, slots: int = 0) -> Iterator[tuple[Api, Database]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        scratch_database(Path(folder), server) as url,
        running_service(slots, server=None, database_url=url, preload=False) as (api, _),
    ):
        database = Database(Settings(database_url=url).database_url)
        yield api, database
        database.engine.dispose()


def usual(times: pd.DatetimeIndex) -> np.ndarray:
    return 100 + 30 * np.sin(times.hour.to_numpy() * np.pi / 12)


def long_table(times: pd.DatetimeIndex, count: int = SERIES) -> pd.DataFrame:
    noise = np.random.default_rng(len(times)).normal(0, NOISE, (count, len(times)))
    names = np.repeat([f"feeder-{n}" for n in range(count)], len(times))
    stamps = np.tile(times.strftime("%Y-%m-%dT%H:%MZ"), count)
    values = (usual(times) + noise).round(3).ravel()
    return pd.DataFrame({"series": names, "column": "load", "timestamp": stamps, "value": values})


def sent(api: Api, table: pd.DataFrame, **options: object) -> float:
    content = table.to_csv(index=False).encode()
    return timed(lambda: api.json("POST", "/v1/observations", content=content, params=options))


def as_if_forecast(database: Database, origins: pd.DatetimeIndex) -> None:
    """Versions and forecasts are written directly: the board reads only their scores and values."""
    with database.writing() as db:
        ids = db.scalars(select(tables.MemberRow.id)).all()
        version = {
            "number": 1,
            "method": "",
            "end": 0,
            "notices": [],
            "promotion": {},
            "job_id": "",
        }
        version |= {"validation": {"mae": 0.8 * NOISE, "naive_mae": 1.1 * NOISE, "coverage": 0.8}}
        versions = [version | {"member_id": one, "state": {}, "arrays": b""} for one in ids]
        db.execute(insert(tables.MemberVersionRow), versions)
        db.execute(update(tables.MemberRow).values(active_version=1))
        for origin in origins:
            start, point = (
                int(origin.timestamp()),
                usual(pd.date_range(origin, periods=24, freq="h")),
            )
            times = list(range(start, start + 24 * 3600, 3600))
            run = tables.FleetForecastRow(job_id=str(start), fleet_id=1, times=times, summary={})
            run.origin, run.as_of, run.end = start, start, times[-1] + 3600
            run.quantiles = [0.1, 0.5, 0.9]
            db.add(run)
            db.flush()
            (steps,) = pack_tables((point + NOISE * np.c_[[0, 0, 1, -1.28, 0, 1.28]])[None])
            part = {"forecast_id": run.id, "version": 1, "out_of_sample": True, "steps": steps}
            db.execute(insert(tables.MemberForecastRow), [part | {"member_id": one} for one in ids])


def board(_: Path) -> None:
    """One feeder's load triples and one meter falls silent."""
    for kind, server in SERVERS.items():
        with opened(server) as (api, database):
            times = pd.date_range(
                end=pd.Timestamp.now("UTC").floor("h"), periods=24 * DAYS + 1, freq="h"
            )
            history, tick = long_table(times[:-2]), long_table(times[-2:-1])
            history.loc[history["series"] == "feeder-7", "value"] *= 3
            history = history.drop(history.index[history["series"] == "feeder-8"][-30:])
            seconds = sent(api, history, create=True, frequency="PT1H", timezone="UTC")
            row(f"{kind}: registering with {len(history):,} readings, s", seconds)
            fleet = {"name": "f", "members": [{"series": "feeder-*"}], "horizon": 24}
            api.json("POST", "/v1/fleets", fleet)
            as_if_forecast(database, times[24::24])
            api.json("GET", "/v1/status?wait=60")
            tick = tick[tick["series"] != "feeder-8"]
            row(f"{kind}: one reading for each series, s", sent(api, tick))
            row(f"{kind}: the same again, replacing them, s", sent(api, tick))
            row(f"{kind}: status while all are out of date, s", timed(api.get, "/v1/status"))
            sent(api, tick)
            row(f"{kind}: judging all again, s", timed(api.get, "/v1/status?wait=60"))
            for query in ("", "?search=r-77", "?sort=-live_mae&cursor=9000", "?limit=1000"):
                rounds = [timed(api.json, "GET", f"/v1/status{query}") for _ in range(5)]
                row(f"{kind}: status{query}, s", median(rounds))
            found = api.json("GET", "/v1/status?limit=2")
            worst = ", ".join(f"{one['name']} {one['state']}" for one in found["items"])
            row(f"{kind}: members that are ok", found["counts"]["ok"], note=worst)
            row(f"{kind}: /metrics, s", timed(api.get, "/metrics"))


def bytes_of(database: Database, table: str) -> int:
    """With its indexes, and the room that its pages leave unused."""
    query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    with database.reading() as db:
        own = f"SELECT pg_total_relation_size('{table}')"
        return db.execute(text(query if database.is_sqlite else own)).scalar_one()


def storage(data: Path) -> None:
    """Copies of one forecast of 96 steps by `auto`, for each task of the accuracy benchmark."""
    for kind, server in SERVERS.items():
        with opened(server, 1) as (api, database):
            for name in ("load", "pv", "wind"):
                whole = TASKS[name].dataset(data).rows(0, 1500)
                grid = {"frequency": str(whole.grid.frequency), "timezone": whole.grid.timezone}
                api.json("POST", "/v1/series", {"name": name, **grid})
                values = to_json({"y": whole.target, **whole.future})
                body = {"start": whole.label(0), "values": values}
                api.json("POST", f"/v1/series/{name}/observations", body)
                model = {"name": name, "series": name, "target": "y", "horizon": 96}
                api.json("POST", "/v1/models", model | {"future_covariates": list(whole.future)})
                origin = whole.label(1400)
                api.result(f"/v1/models/{name}/trainings", {"end": origin})
                made = api.json("POST", f"/v1/models/{name}/forecasts", {"origin": origin})
                before, table = bytes_of(database, "forecasts"), tables.ForecastRow
                with database.writing() as db:
                    stored = db.execute(select(table.__table__).filter_by(id=made["id"])).one()
                    copies = (
                        stored._asdict() | {"id": tables.new_id()} for _ in range(STORED_FORECASTS)
                    )
                    db.execute(insert(table), list(copies))
                size = (bytes_of(database, "forecasts") - before) / STORED_FORECASTS
                row(f"{kind}: bytes of a model's forecast, {name}", size)
        with opened(server) as (api, database):
            times = pd.date_range("2024-01-01", periods=500, freq="h")
            before = bytes_of(database, "observations")
            for at in range(0, len(times), 5):
                some = long_table(times[at : at + 5], 500)
                sent(api, some, create=True, frequency="PT1H", timezone="UTC")
            size = (bytes_of(database, "observations") - before) / (500 * len(times))
            row(f"{kind}: bytes of a reading", size)


def ticks(_: Path) -> None:
    """Reading columns that came a tick at a time, beside columns that came whole, on PostgreSQL."""
    if not POSTGRESQL:
        return
    with opened(POSTGRESQL) as (_api, database):
        ids, times = np.arange(TICK_SERIES), 900 * np.arange(TICKS)
        with database.writing() as db:
            by_tick = f"generate_series(0, {TICKS - 1}) t, generate_series(0, {TICK_SERIES - 1}) c"
            db.execute(
                text(f"INSERT INTO observations SELECT c, 900 * t, t FROM {by_tick} ORDER BY t, c")
            )
            for one in (ids + TICK_SERIES).tolist():
                observations.write(db, one, times, times / 900)
        with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as admin:
            admin.execute(text("VACUUM ANALYZE observations"))  # as autovacuum does within minutes
        with database.reading() as db:
            by_ticks, in_bulk = (
                median(timed(observations.read, db, one) for one in some.tolist())
                for some in (ids, ids + TICK_SERIES)
            )
        note = f"{1000 * by_ticks:.2f} ms against {1000 * in_bulk:.2f} ms"
        row("PostgreSQL: reading by ticks over reading in bulk", by_ticks / in_bulk, note=note)


if __name__ == "__main__":
    main(__doc__, {"board": board, "storage": storage, "ticks": ticks})
