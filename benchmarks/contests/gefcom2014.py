"""GEFCom2014 (Hong et al. 2016): each hour of the next month as 99 quantiles, by pinball loss.

The service gets a month's readings only after it has forecast that month.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil

from benchmarks.contests.sites import Choice, Site
from benchmarks.report import row
from benchmarks.service import Api, Command, running_service

TRACKS = ("wind", "solar", "load")
LEVELS = np.arange(1, 100) / 100
TRIAL_TASKS, COUNTED_TASKS = range(1, 4), range(4, 16)
_SERIES = {"frequency": "PT1H", "timezone": "UTC"}


def sites(track: str, table: pd.DataFrame) -> Iterator[Site]:
    """Every zone's weather may be used for every zone. The load track has no weather forecast."""
    model = {"quantiles": LEVELS.tolist()}
    if track == "load":
        readings = table.drop(columns="task")
        model |= {"future_covariates": list(readings)[1:], "weather_scenarios": {}}
        yield Site("utility", readings, _SERIES | {"country": "US"}, model)
        return
    wide = table.drop(columns=["task", "issued_at"], errors="ignore").pivot(columns="zone")
    weather = wide.drop(columns="power_pu", level=0)
    weather.columns = [f"zone{zone}_{name}" for name, zone in weather]
    series = _SERIES | {"columns": {"power_pu": {"min": 0, "max": 1}}}
    for zone, power in wide.power_pu.items():
        readings = power.to_frame("power_pu").join(weather)
        yield Site(f"zone{zone}", readings, series, model | {"future_covariates": list(weather)})


def pinball(actual: pd.Series, quantiles: np.ndarray) -> float:
    """Over the hours that have a reading. It is written here so as not to rest on the product."""
    misses = actual.to_numpy()[:, None] - quantiles
    return float(np.nanmean(np.maximum(LEVELS * misses, (LEVELS - 1) * misses)))


def benchmark(track: str, target: pd.Series, month: pd.DatetimeIndex) -> np.ndarray:
    """The organisers': for wind the quantiles of all earlier power, otherwise a year before."""
    if track == "wind":
        return np.nanquantile(target[target.index < month[0]], LEVELS)[None]
    return target[month - pd.DateOffset(years=1)].to_numpy()[:, None]


def run(track: str, choice: Choice) -> None:
    table, name = choice.read(f"gefcom2014_{track}"), f"GEFCom2014 {track}"
    tasks = sorted(choice.tasks or (TRIAL_TASKS if choice.trial else COUNTED_TASKS))
    months = {task: table.index[table.task == task].unique() for task in tasks}
    chosen = choice.among(sites(track, table))
    published = pd.read_csv(choice.folder / "scores_gefcom2014.csv.gz").query("track == @track")
    teams = published.pivot(index="team", columns="task", values="pinball").reindex(columns=tasks)
    organisers = teams.loc[f"Benchmark - {track.title()}"]
    teams = teams.drop(organisers.name)

    own = [
        pinball(site.target[month], benchmark(track, site.target, month))
        for site in chosen
        for month in months.values()
    ]
    note = f"published: {organisers.mean(skipna=False):.5g}"
    row(f"{name}: the organisers' benchmark, recomputed", float(np.mean(own)), note=note)

    with running_service(1, job_threads=1) as (api, command):
        results = pd.DataFrame(
            [one for site in chosen for one in _entered(api, command, site, months)],
            columns=["task", "pinball", "coverage", "seconds"],
        )
    for task, loss in results.groupby("task").pinball.mean().items():
        row(f"{name}, task {task}: pinball", loss, note=f"the best team: {teams[task].min():.5g}")
    loss, ranked = results.pinball.mean(), teams.dropna().mean(axis=1).sort_values()
    note = f"place {(ranked < loss).sum() + 1} beside the {len(ranked)} teams with all these tasks"
    best = ", ".join(f"{score:.4g}" for score in ranked[:3])
    row(f"{name}: pinball", loss, note="" if choice.sites else f"{note}: {best}")
    row(f"{name}: the 10-90 % band covers, of readings above 0", results.coverage.mean())
    note = f"at most {results.seconds.max():.1f}"
    row(f"{name}: CPU s to train and forecast a zone", results.seconds.mean(), note=note)


def _entered(
    api: Api, command: Command, site: Site, months: dict[int, pd.DatetimeIndex]
) -> Iterator[tuple[int, float, float, float]]:
    """For each task: its pinball loss, its coverage, and the service's CPU seconds."""
    site.register(api)
    readings, sent = site.readings, 0
    for task, month in months.items():
        start = readings.index.get_loc(month[0])
        site.upload(api, readings.iloc[sent:start])
        sent = start
        if "weather_scenarios" not in site.model:
            site.upload(api, readings.loc[month].iloc[:, 1:])
        model = site.define(api, f"{site.name}-{task}", horizon=len(month))
        before = _cpu_seconds(command)
        api.result(f"{model}/trainings")
        made = api.json("POST", f"{model}/forecasts", {"origin": month[0].isoformat()})
        seconds, actual = _cpu_seconds(command) - before, site.target[month]
        quantiles = np.array([made["quantiles"][f"{level:g}"] for level in LEVELS]).T
        inside = actual.between(made["quantiles"]["0.1"], made["quantiles"]["0.9"])
        yield task, pinball(actual, quantiles), inside[actual > 0].mean(), seconds


def _cpu_seconds(command: Command) -> float:
    """Of all the service's processes so far, those that have ended included."""
    seconds = 0.0
    for process in [command.process, *command.process.children(recursive=True)]:
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:4])
    return seconds
