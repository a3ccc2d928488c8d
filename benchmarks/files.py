"""Reading files: real exports, large uploads, refusals, growth with size, and damaged files."""

import gzip
import io
import itertools
import threading
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import httpx
import numpy as np
import openpyxl
import orjson
import pandas as pd
import psutil

from benchmarks.file_formats import industry_exports, scaling
from benchmarks.file_fuzzing import fuzzing
from benchmarks.file_samples import FORMATS, espi_channel, green_button
from benchmarks.report import main, row
from benchmarks.service import Api, Command, running_service
from wattcast.reading.core import limits
from wattcast.series.writing import write_csv

_NAMES = (f"s{number}" for number in itertools.count())


@dataclass(frozen=True)
class Export:
    """A real file, its series, and its right answer: steps, first and last in UTC, and a sum."""

    file: str
    frequency: str
    timezone: str
    rows: int
    first: str
    last: str
    column: str  # the start of its name
    total: float
    options: dict[str, str] = field(default_factory=dict)


# fmt: off
EXPORTS = [
    Export("entsoe_load_ch_autumn.csv", "PT1H", "Europe/Zurich",
           241, "2021-10-24 22:00", "2021-11-03 22:00", "Actual", 1815995),
    Export("entsoe_load_bg_spring.csv", "PT1H", "Europe/Sofia",
           239, "2019-03-24 23:00", "2019-04-03 21:00", "Actual", 1013419),
    Export("smard_load_de_spring.csv", "PT15M", "Europe/Berlin",
           380, "2025-03-27 23:00", "2025-03-31 21:45", "Netzlast [", 4796831.5),
    Export("ercot_native_load.xlsx", "PT1H", "America/Chicago",
           241, "2020-10-27 05:00", "2020-11-06 05:00", "ERCOT", 9134979.53),
    # Two of its 38 times are off the grid and join a step; a sum keeps the total comparable.
    Export("nyiso_zonal_load.csv", "PT5M", "America/New_York",
           36, "2017-11-22 05:00", "2017-11-22 07:55", "N.Y.C.", 167900,
           {"pivot": "Name", "aggregate": "sum"}),
    Export("pvgis_hourly.csv", "PT1H", "UTC",
           14, "2016-01-01 00:00", "2016-01-01 13:00", "Gb(i)", 49.95, {"aggregate": "mean"}),
    Export("nsrdb_psm4.csv", "PT30M", "America/Denver",
           336, "2023-01-01 07:00", "2023-01-08 06:30", "GHI", 20868),
    Export("sma_inverter_5min.csv", "PT5M", "Europe/Amsterdam",
           576, "2025-06-29 22:00", "2025-07-01 21:55", "GridMs.TotW ", 1300230),
    Export("edistribuzione_day_rows.csv", "PT15M", "Europe/Rome",
           2880, "2024-08-31 22:00", "2024-09-30 21:45", "value", 269.281),
    Export("bmkg_daily_climate.xlsx", "P1D", "Asia/Jakarta",
           31, "2009-12-31 17:00", "2010-01-30 17:00", "RR", 571.9),
]
# fmt: on


def new_series(api: Api, frequency: str = "PT1M", timezone: str = "Europe/Berlin") -> str:
    name = next(_NAMES)
    api.json("POST", "/v1/series", {"name": name, "frequency": frequency, "timezone": timezone})
    return f"/v1/series/{name}/observations"


def exports(data: Path) -> None:
    with running_service(0) as (api, _):
        for export in EXPORTS:
            path = new_series(api, export.frequency, export.timezone)
            content = (data / "raw" / export.file).read_bytes()
            rows = api.json("POST", path, content=content, params=export.options)["rows"]
            stored = api.json("GET", path)
            ends = [
                datetime.fromisoformat(stored["timestamps"][i]).astimezone(UTC) for i in (0, -1)
            ]
            (column,) = (v for k, v in stored["values"].items() if k.startswith(export.column))
            total = sum(filter(None, column))
            right = [
                rows == export.rows,
                [f"{end:%Y-%m-%d %H:%M}" for end in ends] == [export.first, export.last],
                abs(total - export.total) < 0.005,
            ]
            note = f"{rows} rows, sum {total:.3f}"
            row(f"{export.file}: right of rows, times, sum", sum(right), note=note)


@dataclass(frozen=True)
class Watched:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    growth_mb: float
    helpers_mb: float
    waits_ms: list[float]


def _megabytes(process: psutil.Process) -> float:
    return process.memory_info().rss / limits.MEGABYTE


def watched(api: Api, command: Command, work: Callable[[], object]) -> Watched:
    """Run `work` while another client lists the series, and the API's memory is sampled."""
    process, done, sizes, waits = command.process, threading.Event(), [], []

    helpers = [0.0]

    def sample() -> None:
        while not done.wait(0.01):
            sizes.append(_megabytes(process))
            if len(sizes) % 10 == 0:  # finding children is slow
                with suppress(psutil.Error):
                    helpers.append(sum(map(_megabytes, process.children(recursive=True))))

    def ask(other: httpx.Client) -> None:
        while not done.wait(0.25):
            began = time.perf_counter()
            other.get("/v1/series?limit=1").raise_for_status()
            waits.append(1000 * (time.perf_counter() - began))

    with httpx.Client(base_url=api.base_url, trust_env=False, timeout=60) as other:
        sizes.append(_megabytes(process))
        threads = [threading.Thread(target=sample), threading.Thread(target=ask, args=[other])]
        for thread in threads:
            thread.start()
        began, cpu = time.perf_counter(), sum(process.cpu_times()[:4])
        try:
            work()
        finally:
            seconds, cpu = time.perf_counter() - began, sum(process.cpu_times()[:4]) - cpu
            done.set()
            for thread in threads:
                thread.join()
    return Watched(seconds, cpu, max(sizes), max(sizes) - sizes[0], max(helpers), waits or [0])


def _generated(rows: int, columns: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Minutes in UTC from 2022, and random readings."""
    times = np.datetime64("2022-01-01T00:00:00") + 60 * np.arange(rows)
    rng = np.random.default_rng(0)
    return times, {f"c{n}": rng.uniform(0, 9000, rows).round(2) for n in range(columns)}


def _clean(rows: int, columns: int) -> bytes:
    times, values = _generated(rows, columns)
    return write_csv({"time": np.datetime_as_string(times, timezone="UTC"), **values})


def _messy(rows: int, columns: int) -> bytes:
    """A title, a total, a code page, decimal commas, a local clock, newest first, blank lines."""
    times, values = _generated(rows, columns)
    wall = pd.DatetimeIndex(times, tz=UTC).tz_convert("Europe/Berlin").tz_localize(None)
    stamps = np.datetime_as_string(wall.to_numpy(), "m").tolist()
    numbers = write_csv(values).decode().replace(",", ";").replace(".", ",").splitlines()
    lines = [
        f"{t[8:10]}.{t[5:7]}.{t[:4]} {t[11:]};{cells};ok" + "\r\n" * (index % 1000 == 0)
        for index, (t, cells) in enumerate(zip(stamps, numbers[1:], strict=True))
    ]
    header = f"Zählerbericht\r\n\r\nZeit;{numbers[0]};Status"
    return "\r\n".join([header, *reversed(lines), "Summe;1"]).encode("cp1252")


def _long(rows: int, names: int) -> bytes:
    times, values = _generated(rows, 1)
    stamps = np.datetime_as_string(times[: rows // names], timezone="UTC").repeat(names)
    return write_csv({"time": stamps, "zone": [f"z{n % names}" for n in range(rows)], **values})


def _json(rows: int, columns: int) -> bytes:
    times, values = _generated(rows, columns)
    body = {"timestamps": np.datetime_as_string(times, timezone="UTC").tolist(), "values": values}
    return orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)


def _records(rows: int) -> bytes:
    times, values = _generated(rows, 1)
    pairs = zip(
        np.datetime_as_string(times, timezone="UTC").tolist(), values["c0"].tolist(), strict=True
    )
    return orjson.dumps({"data": [{"time": time, "load": load} for time, load in pairs]})


def _parquet(rows: int, columns: int) -> bytes:
    times, values = _generated(rows, columns)
    return pd.DataFrame(values, pd.DatetimeIndex(times, tz=UTC, name="time")).to_parquet()


def _workbook(rows: int, stray_row: int | None = None) -> bytes:
    times, values = _generated(rows, 1)
    sheet = (book := openpyxl.Workbook()).active
    for cells in [("time UTC", "load"), *zip(times.tolist(), values["c0"].tolist(), strict=True)]:
        sheet.append(cells)
    if stray_row:
        sheet.cell(stray_row, 80, "x")
    book.save(content := io.BytesIO())
    return content.getvalue()


def _inflated_workbook() -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(_workbook(10)), "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet2.xml", b"<row/>" * (20 * limits.MEGABYTE))
    return content.getvalue()


def _entities() -> bytes:
    """Each stands for ten of the one before it."""
    return b'<!ENTITY e0 "a">' + b"".join(
        b'<!ENTITY e%d "%b">' % (n, b"&e%d;" % (n - 1) * 10) for n in range(1, 10)
    )


def _zip_of_many(count: int) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for number in range(count):
            archive.writestr(f"{number}.csv", "")
    return content.getvalue()


def _large_uploads() -> Iterator[tuple[str, bytes, dict[str, str]]]:
    rows = limits.MAX_ROWS
    yield "clean CSV, a million readings", _clean(1_000_000, 1), {}
    yield "clean CSV, 1.2 million rows of 3", _clean(rows, 3), {}
    yield "messy CSV, 1.2 million rows of 3", _messy(rows - 2000, 3), {}
    yield "long CSV, 1.2 million rows", _long(rows, 10), {"pivot": "zone"}
    yield "JSON, 1.2 million rows of 3", _json(rows, 3), {}
    yield "Parquet, 1.2 million rows of 3", _parquet(rows, 3), {}
    yield "xlsx, 100,000 rows", _workbook(100_000), {}
    minutes = espi_channel(1, range(300_000), seconds=60)
    yield "Green Button, 300,000 readings", green_button(*minutes).encode(), {}
    yield "JSON records, 700,000 of them", _records(700_000), {}


def _report(name: str, seen: Watched) -> None:
    waits = f"others wait {np.median(seen.waits_ms):.0f} ms, at most {max(seen.waits_ms):.0f}"
    times = f"{seen.cpu_seconds:.1f} CPU s, {seen.seconds:.1f} s"
    note = f"{times}; reader {seen.helpers_mb:.0f} MB; {waits}"
    row(f"{name}: peak MB", seen.peak_mb, note=note)


def large(_: Path) -> None:
    """One process serves them all, so whatever an upload leaves behind counts against the next."""
    with running_service(0) as (api, command):
        _report("idle", watched(api, command, lambda: time.sleep(2)))
        paths = []
        for name, content, options in _large_uploads():
            paths.append(new_series(api))
            send = partial(
                api.json, "POST", paths[-1], content=content, params=options, timeout=600
            )
            _report(f"{name}, {len(content) >> 20} MB", watched(api, command, send))
        for name, path in [
            ("read", paths[1]),
            ("quality", paths[1].replace("observations", "quality")),
        ]:
            ask = partial(lambda path: api.get(path).raise_for_status(), path)
            _report(f"{name} of 1.2 million rows of 3", watched(api, command, ask))
        content = _clean(1_000_000, 1)
        send = partial(api.json, "POST", f"{paths[0]}?dry_run=true", content=content)
        with ThreadPoolExecutor(4) as pool:
            together = watched(api, command, lambda: list(pool.map(lambda _: send(), range(4))))
        _report("four dry runs of a million at once", together)


def refusals(_: Path) -> None:
    line = b"2024-03-15T11:00,1\n"
    cases = {
        "bytes": line * (limits.MAX_BYTES // len(line) + 1),
        "rows": line * (2 * limits.MAX_ROWS),
        "columns": b"time" + b",c" * 5000 + b"\n2024-03-15T11:00" + b",1" * 5000,
        "cells": b"time,a,b,c,d,e,f,g,h,i,j\n" + (line[:-1] + b",1" * 9 + b"\n") * 500_000,
        "unpacked size": gzip.compress((b" " * 200 + line) * 100_000) * 50,
        "unpacked size of a workbook": _inflated_workbook(),
        "line length": b"1" * (30 * limits.MEGABYTE),
        "span": b"time,a\n" + line + line.replace(b"2024", b"2124"),
        "workbook with a far cell": _workbook(10, stray_row=1_000_000),
        "XML entities": b"<!DOCTYPE feed [%b]><feed>&e9;</feed>" % _entities(),
        "XML depth": b"<feed>" + b"<a>" * 10_000_000,
        "XML elements": b"<feed>" + b"<a/>" * 15_000_000 + b"</feed>",
        "JSON depth": b"[" * 1_000_000,
        "JSON values": b"[" + b"[]," * 20_000_000 + b"[]]",
        "files in a zip": _zip_of_many(100_000),
        "a cut-off Green Button file": FORMATS["green_button"][0](range(100_000)).encode()[:-50],
    }
    with running_service(0) as (api, command):
        path = new_series(api)
        api.json("POST", path, content=b"time,a\n" + line)

        def refused(content: bytes) -> None:
            if (response := api.post(path, content=content)).status_code not in (413, 422):
                raise RuntimeError(f"not refused: {response.text}")

        for name, content in cases.items():
            seen = watched(api, command, partial(refused, content))
            note = f"API {seen.growth_mb:.0f} MB more, reader {seen.helpers_mb:.0f} MB"
            row(f"refused for {name}: CPU s", seen.cpu_seconds, note=note)
        if (stored := api.json("GET", path)["values"]) != {"a": [1]}:
            raise RuntimeError(f"a refusal changed the series: {stored}")


if __name__ == "__main__":
    parts = (exports, industry_exports, large, refusals, scaling, fuzzing)
    main(__doc__, {part.__name__: part for part in parts})
