"""Write a release's database, its backup and a saved model, for every later release to open.

    python -m tests.service.released.write VERSION

They hold generated data, a trained version and a forecast of every method, and one of each other
thing that can be stored. Never rewrite a file once its release is out: add the next one.
"""

import gzip
import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

import wattcast
from benchmarks.service import running_service
from service.store.backup import back_up
from service.store.database import Database
from tests import synthetic
from tests.fleets.generated import feeders
from tests.methods.cases import CASES
from tests.service.steps import create_model, create_series, upload, upload_site

ORIGIN = {"origin": "2024-04-08T01:00:00+02:00"}
SITE = {"country": "DE", "subdivision": "BY", "latitude": 48.1, "longitude": 11.6}


def fill(api):
    """Gives the paths whose answers are to stay the same."""
    upload_site(api, "site")
    upload(
        api, "site", "2024-03-04", sun=np.tile(np.maximum(0, np.sin((np.arange(24) - 6) / 4)), 35)
    )
    api.json("PATCH", "/v1/series/site", SITE)
    paths = ["/v1/series/site", "/v1/series/site/observations"]
    methods = {one["name"]: one for one in api.json("GET", "/v1/methods")["items"]}
    for name, (method, params) in CASES.items():
        covariates = {
            kind: [column]
            for kind, column in (("past_covariates", "wind"), ("future_covariates", "temp"))
            if methods[method][kind]
        }
        model = create_model(
            api, name, series="site", method=method, params=params, horizon=6, **covariates
        )
        api.result(f"{model}/trainings", {"end": "2024-04-03"})
        api.json("POST", f"{model}/forecasts", ORIGIN)
        paths += [
            model + end
            for end in ("", "/versions/1", "/versions/1/explanation", "/forecasts/latest")
        ]

    backtest = api.result("/v1/models/linear/backtests", {"start": "2024-04-06"})["id"]
    comparison = api.result(
        "/v1/comparisons", {"models": ["linear", "seasonal_naive"], "start": "2024-04-01"}
    )["id"]
    site = {
        "load": {"series": "site", "column": "load"},
        "solar": {"yield": {"series": "site", "column": "sun"}},
    }
    costs = {"pv": {"cost_per_kw": 1200}, "battery": {"cost_per_kwh": 375}, "end": "2024-03-11"}
    sizing = api.result("/v1/sizings", site | costs)["id"]
    schedule = {"name": "nightly", "model": "linear", "action": "train", "cron": "0 2 * * *"}
    api.json("POST", "/v1/schedules", schedule | {"paused": True})
    return [
        *paths,
        f"/v1/jobs/{backtest}",
        f"/v1/backtests/{backtest}",
        f"/v1/backtests/{backtest}/predictions",
        f"/v1/comparisons/{comparison}",
        f"/v1/sizings/{sizing}",
        f"/v1/sizings/{sizing}/dispatch",
        "/v1/schedules/nightly",
    ]


def fill_operating_day(api):
    """Weather runs, a delivery, the quantile learner, PV and a replay."""
    data = synthetic.site(60)
    create_series(api, "day", columns={"load": {"unit": "kW"}})
    lumpy = (
        40.0 * (data.calendar.slot % 24 > 7) * (np.random.default_rng(0).random(len(data)) < 0.8)
    )
    sun = np.maximum(0, np.sin((data.calendar.slot - 6) / 4)) * (data.future["temp"] + 10).clip(1)
    load = data.target * np.where(np.arange(len(data)) < 32 * 24, 1, 1.3)  # a new level
    upload(api, "day", data.label(0), load=load, pump=lumpy, pv=sun, temp=data.future["temp"])
    for row in range(0, len(data) - 60, 24):
        run = {
            "start": data.label(row),
            "values": {"temp": list(data.future["temp"][row:][:60] + 1)},
        }
        api.json("POST", "/v1/series/day/observations", run, params={"issued_at": data.label(row)})
    paths = ["/v1/series/day", "/v1/series/day/observations?as_of=2024-04-20T12:00"]
    delivery = {"horizon": None, "delivery": {"issue_time": "10:00"}, "reading_delay": "PT2H"}
    learner = {"method": "auto", "params": {"methods": ["quantile_regression"]}}
    strike = {"leave_out": [{"start": "2024-03-12", "end": "2024-03-13"}]}
    for name, fields in {
        "delivery": delivery | {"method": "auto", "params": {"time_budget": 6}} | strike,
        "pump": learner | {"target": "pump"},
        "pv": {"method": "auto", "target": "pv", "params": {"time_budget": 6}},
    }.items():
        model = create_model(api, name, series="day", future_covariates=["temp"], **fields)
        api.result(f"{model}/trainings", {"end": "2024-04-03"})
        made = api.json("POST", f"{model}/forecasts", {"origin": "2024-04-12T00:00"})
        paths += [model, f"{model}/versions/1", f"{model}/versions/1/explanation"]
        paths += [f"{model}/forecasts/latest", f"/v1/forecasts/{made['id']}/peaks"]
    backtest = api.result("/v1/models/seasonal_naive/backtests", {"start": "2024-04-03"})["id"]
    plant = {"battery_kwh": 100, "grid": {"import_price": 0.2, "demand_charge_per_kw": 10}}
    replay = api.result("/v1/replays", {"load": {"backtest": backtest}, "paths": 4} | plant)["id"]
    return [*paths, f"/v1/replays/{replay}", f"/v1/replays/{replay}/dispatch"]


def fill_fleets(api):
    """One of `auto` with totals and a short member, and one of a named method with a delivery."""
    members = list(feeders(7, 60))
    loads = {f"f{number}": one.target for number, one in enumerate(members)}
    loads["f6"] = np.where(np.arange(60 * 24) > 24 * 24, loads["f6"], np.nan)
    create_series(api, "feeders", columns={name: {"unit": "kW"} for name in loads})
    upload(api, "feeders", members[0].label(0), **loads)
    shared = {"members": [{"series": "feeders"}], "totals": {"all": ["*"], "east": ["*/f[01]"]}}
    shared["future_covariates"] = [{"series": "day", "column": "temp"}]
    paths = []
    for name, fields in {
        "town": {"horizon": 24},
        "tomorrow": {"method": "linear", "delivery": {"issue_time": "10:00"}},
    }.items():
        fleet = f"/v1/fleets/{name}"
        api.json("POST", "/v1/fleets", {"name": name} | shared | fields)
        training = api.result(f"{fleet}/trainings", {"end": "2024-04-03"})["id"]
        api.result(f"{fleet}/forecasts", {"origin": "2024-04-12T00:00"})
        backtest = api.result(f"{fleet}/backtests", {"start": "2024-04-28"})["id"]
        ends = ("", "/members", "/forecasts/latest", "/history?member=all")
        ends += (f"/trainings/{training}", f"/backtests/{backtest}")
        paths += [fleet + end for end in (*ends, f"/backtests/{backtest}/predictions?member=east")]
    schedule = {"name": "hourly", "fleet": "town", "action": "forecast", "cron": "5 * * * *"}
    api.json("POST", "/v1/schedules", schedule | {"paused": True})
    return [*paths, "/v1/schedules/hourly"]


def library_frame():
    data = synthetic.site(40)
    index = pd.date_range(data.label(0), periods=len(data), freq="h").tz_convert("Europe/Berlin")
    load = np.where(np.arange(len(data)) < len(data) - 24, data.target, np.nan)
    return pd.DataFrame({"load": load, "temp": data.future["temp"]}, index)


def save_model(path):
    """Gives its forecast."""
    frame = library_frame()
    model = wattcast.train(frame, "load", 24, future_covariates=["temp"], end="2024-04-05")
    model.save(path)
    return model.forecast(frame).to_dict("list")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        live, backup, model = (Path(folder) / name for name in ("live.db", "backup.db", "model"))
        with running_service(server=None, database_url=f"sqlite:///{live}") as (api, _):
            paths = fill(api) + fill_operating_day(api) + fill_fleets(api)
            answers = {path: api.json("GET", path) for path in paths}
        back_up(Database(f"sqlite:///{live}"), backup)
        with closing(sqlite3.connect(live)) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        forecast = save_model(model)
        for suffix, content in {
            "db": live.read_bytes(),
            "backup": backup.read_bytes(),
            "json": json.dumps(answers).encode(),
            "wattcast": model.read_bytes(),
            "wattcast.json": json.dumps(forecast).encode(),
        }.items():
            with Path(__file__).with_name(f"{sys.argv[1]}.{suffix}.gz").open("xb") as file:
                file.write(gzip.compress(content, mtime=0))
