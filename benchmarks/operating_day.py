"""A utility's day through the service: bands at 10:00, and what weather runs cost."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.memory import measured
from benchmarks.report import main, row
from benchmarks.service import Api, running_service
from benchmarks.tasks import TASKS

VICTORIA = TASKS["load"]
DAY_AHEAD = {"delivery": {"issue_time": "10:00"}, "reading_delay": "PT24H"}


def register(api: Api, name: str, frame: pd.DataFrame, **series: Any) -> None:
    api.json("POST", "/v1/series", {"name": name, **series})
    api.json("POST", f"/v1/series/{name}/observations", content=frame.to_csv())


def victoria(folder: Path) -> None:
    """Each day of 2014 is issued at 10:00 on the day before, by a fit on 2012 and 2013."""
    frame = VICTORIA.frame(folder).tz_convert(VICTORIA.timezone)
    facts = {"frequency": "PT30M", "timezone": VICTORIA.timezone, "country": "AU"}
    facts |= {"subdivision": "VIC", "columns": {"load_mw": {"unit": "MW"}}}
    model = {"name": "v", "series": "v", "target": "load_mw", "future_covariates": VICTORIA.future}
    steps, energies, peaks, errors = [], [], [], []
    with running_service(2, job_threads=1) as (api, _):
        register(api, "v", frame, **facts)
        api.json("POST", "/v1/models", model | DAY_AHEAD)
        api.result("/v1/models/v/trainings", {"end": "2013-12-30T10:00"})
        for date in pd.date_range("2014-01-01", "2014-12-31"):
            as_of = (date - pd.Timedelta(hours=14)).isoformat()
            made = api.json("POST", "/v1/models/v/forecasts", {"as_of": as_of})
            path, actual = f"/v1/forecasts/{made['id']}", frame.load_mw[str(date.date())].to_numpy()
            energy = api.json("GET", f"{path}?frequency=P1D&unit=MWh")
            steps += [*_inside(made, actual)]
            energies += [*_inside(energy, np.array([actual.sum() / 2]))]
            peaks += [
                *_inside(api.json("GET", f"{path}/peaks")["days"][0], actual.max(keepdims=True))
            ]
            errors += [*np.abs(made["point"] - actual)]
    row("Victoria at 10:00: MAE, MW", float(np.mean(errors)))
    for name, inside in (("steps", steps), ("daily energies", energies), ("daily peaks", peaks)):
        row(f"Victoria at 10:00: the 10-90 % band covers, of {name}", float(np.mean(inside)))


def _inside(answer: dict[str, Any], actual: np.ndarray) -> np.ndarray:
    return (answer["quantiles"]["0.1"] <= actual) & (actual <= answer["quantiles"]["0.9"])


def cost_of_runs(folder: Path) -> None:
    """A year of Victoria, with and without four generated runs of temperature for each step."""
    frame = VICTORIA.frame(folder)["2013-01-01":"2013-12-31"][["load_mw", "temp_c"]]
    # A run every 12 hours, 48 hours long, that errs by a level of its own.
    rows = np.arange(0, len(frame) - 96, 24)[:, None] + np.arange(96)
    error = np.random.default_rng(0).normal(size=(len(rows), 1)).repeat(96, axis=1)
    runs = frame.iloc[rows.ravel(), 1:] + error.reshape(-1, 1)
    runs.insert(0, "issued_at", frame.index[rows[:, 0].repeat(96)])
    series = {"frequency": "PT30M", "timezone": VICTORIA.timezone}
    with running_service(2, job_threads=1) as (api, command):
        register(api, "plain", frame, **series)
        register(api, "runs", frame, **series)
        api.json("POST", "/v1/series/runs/observations", content=runs.to_csv())

        def trained(name: str, series: str, fields: dict[str, Any]) -> tuple[float, float]:
            model = {"name": name, "series": series, "target": "load_mw", **fields}
            api.json("POST", "/v1/models", model | {"future_covariates": ["temp_c"]})
            return measured(api, command, partial(api.json, "POST", f"/v1/models/{name}/trainings"))

        trained("first", "plain", {"horizon": 48, "method": "boosting"})  # waits for the imports
        for method in ("linear", "auto"):
            for timing, fields in (("horizon", {"horizon": 48}), ("delivery", DAY_AHEAD)):
                plain, with_runs = (
                    trained(f"{method}-{timing}-{name}", name, fields | {"method": method})
                    for name in ("plain", "runs")
                )
                for what, before, after in zip(("CPU s", "MB"), plain, with_runs, strict=True):
                    note = f"{before:.3g} to {after:.3g}"
                    row(
                        f"{method}, {timing}: {what} with runs over without",
                        after / before,
                        note=note,
                    )


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (victoria, cost_of_runs)})
