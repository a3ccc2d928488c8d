"""Sizing: its accuracy on any seed, speed beside its peers, how it scales, and real projects."""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from benchmarks import sizing_projects as projects
from benchmarks.peers import run_peer
from benchmarks.report import main, row
from benchmarks.sizing_projects import HYBRIDS, OUESSANT, SYDNEY
from wattcast.series.grid import Grid
from wattcast.sizing.optimise import size
from wattcast.sizing.profile import Profile, frame_reader
from wattcast.sizing.requests import Study
from wattcast.sizing.result import Sizing

Reader = Callable[[str], Profile]


@dataclass(frozen=True)
class Case:
    file: str
    limit: float
    optimum: float
    peer_bounds: tuple[float, float]


CASES = {
    "Sydney, 0": Case(SYDNEY, 0, 39_755.64, (40, 150)),
    "Sydney, 0.01": Case(SYDNEY, 0.01, 29_690.73, (40, 150)),
    "Ouessant, 0.05": Case(OUESSANT, 0.05, 51_378_779.5, (60_000, 150_000)),
}
WEAR = {"cost_per_kwh": 375, "wear": {"replacement_cost_per_kwh": 360}}
TIMED = {"default": 0.25, "periods": [{"start": "16:00", "end": "21:00", "price": 0.55}]}
CONNECTED = {
    "grid": {"import_price": TIMED, "export_price": 0.05},
    "finance": {"years": 15, "discount_rate": 0.05},
}
SEEDS, RUNS = 30, 5


def reader(path: Path, frequency: str = "PT1H") -> Reader:
    frame = pd.read_csv(path, index_col=0)
    frame.index = pd.to_datetime(frame.index, utc=True)
    read = frame_reader(frame, Grid.of(frequency, "UTC" if path.name == OUESSANT else "+10:00"))
    return {column: read(column) for column in frame}.__getitem__


def sized(read: Reader, limit: float = 0.01, **changes: Any) -> Sizing:
    request = {
        "load": "load_kw",
        "solar": {"yield": "pv_kw_per_kwp"},
        "pv": {"cost_per_kw": 1200},
        "battery": {"cost_per_kwh": 375},
        "max_unserved_fraction": limit,
    }
    return size(Study.model_validate(request | changes), read)[0]


def seconds(runs: int, work: Callable[..., object], *arguments: Any, **options: Any) -> float:
    """The median CPU time."""
    times = []
    for _ in range(runs):
        started = time.process_time()
        work(*arguments, **options)
        times.append(time.process_time() - started)
    return statistics.median(times)


def plain_highs(read: Reader, case: Case) -> None:
    """The textbook programme: PV, battery, then charge, discharge, stored and unserved by hour."""
    load, sun = read("load_kw").values, read("pv_kw_per_kwp").values[:, None]
    hours = len(load)
    one, ones, first = sparse.eye(hours), np.ones((hours, 1)), np.eye(hours, 1)
    rows = sparse.bmat(
        [
            [-sun, None, one, -one, None, -one],
            [None, -0.6 * ones, None, None, one, None],
            [None, None, None, None, None, ones.T],
            [None, -0.6 * first, -0.95 * one, one / 0.9, one - sparse.eye(hours, k=-1), None],
        ],
        format="csr",
    )
    most = np.concatenate([-load, np.zeros(hours), [case.limit * load.sum()]])
    cost = np.concatenate([[1200, 375], np.zeros(4 * hours)])
    found = linprog(cost, rows[:-hours], most, rows[-hours:], np.zeros(hours))
    if abs(found.fun / case.optimum - 1) > 1e-6:
        raise RuntimeError(f"HiGHS found {found.fun}, not {case.optimum}")


def accuracy(data: Path) -> None:
    for name, case in CASES.items():
        read = reader(data / case.file)
        found = [sized(read, case.limit, seed=n, reliability_limits=[]) for n in range(SEEDS)]
        finished = max(abs(each.total_cost / case.optimum - 1) for each in found)
        swarm = max(each.convergence.best[-1] / case.optimum - 1 for each in found)
        row(f"{name}: % from the optimum, worst of {SEEDS} seeds", 100 * finished)
        row(f"{name}: the same before the finish", 100 * swarm)


def speed(data: Path) -> None:
    for name, case in CASES.items():
        read = reader(data / case.file)
        sized(read)
        request = {"file": str(data / case.file), "limit": case.limit, "upper": case.peer_bounds}
        mealpy = run_peer("mealpy", request | {"runs": RUNS})
        ours = seconds(RUNS, sized, read, case.limit, reliability_limits=[])
        highs = seconds(1, plain_highs, read, case)
        off = 100 * (mealpy["worst_cost"] / case.optimum - 1)
        note = f"{mealpy['seconds']:.2f} s, at worst {off:.2g} % off"
        row(f"{name}: one sizing, s", ours)
        row(f"{name}: with the reliability curve, s", seconds(RUNS, sized, read, case.limit))
        row(f"{name}: times as fast as mealpy", mealpy["seconds"] / ours, note=note)
        row(f"{name}: times as fast as HiGHS", highs / ours, note=f"{highs:.2f} s")


def hybrids(data: Path) -> None:
    for name, (file, study) in HYBRIDS.items():
        read = reader(data / file)
        sized(read, **study, end="2016-01-03" if file == OUESSANT else "2011-07-03")
        ours = seconds(3, sized, read, **study)
        pypsa = run_peer("pypsa", {"file": str(data / file), "study": study})
        cost = projects.hybrid_cost(data, name)
        note = f"{cost:,.4f}; PyPSA {pypsa['cost']:,.4f}"
        row(f"{name}, hybrid: % from PyPSA's cost", 100 * (cost / pypsa["cost"] - 1), note=note)
        note = f"{ours:.2f} s; PyPSA {pypsa['seconds']:.1f} s"
        row(f"{name}, hybrid: times as fast as PyPSA", pypsa["seconds"] / ours, note=note)


def variants(data: Path) -> None:
    read = reader(data / SYDNEY)
    sized(read)
    for name, runs, changes in (
        ("wear", RUNS, {"battery": WEAR}),
        ("wear and battery power", RUNS, {"battery": WEAR | {"cost_per_kw": 325}}),
        ("lp, off the grid", 1, {"optimizer": "lp"}),
        ("lp, time of use", 1, CONNECTED),
    ):
        taken = seconds(runs, sized, read, reliability_limits=[], **changes)
        row(f"Sydney, 0.01, {name}, s", taken)


def scale(data: Path) -> None:
    year = reader(data / "site_household_sydney_30min.csv", "PT30M")

    def decade(column: str) -> Profile:
        return replace(year(column), values=np.tile(year(column).values, 10))

    def peak_mb(read: Reader) -> float:
        tracemalloc.start()
        sized(read)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / 1e6

    sized(year)
    short, long = seconds(RUNS, sized, year), seconds(3, sized, decade)
    row("ten years of half-hours, s", long, note=f"one year: {short:.2f} s")
    row("ten years of half-hours with wear, s", seconds(3, sized, decade, battery=WEAR))
    row("ten times the rows: times the time", long / short)
    small, large = peak_mb(year), peak_mb(decade)
    row("ten times the rows: times the memory", large / small, note=f"{large:.0f} MB")

    short = seconds(3, sized, year, end="2011-08-06T14:30", **CONNECTED)
    long = seconds(3, sized, year, **CONNECTED)
    note = f"a year of half-hours: {long:.2f} s"
    row("lp, ten times the rows: times the time", long / short, note=note)


if __name__ == "__main__":
    own = accuracy, speed, hybrids, variants, scale
    real = projects.generator, projects.bills, projects.yields, projects.forecasts
    main(__doc__, {part.__name__: part for part in (*own, *real)})
