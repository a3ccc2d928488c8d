"""Write this release's database, for every later release to open.

    python -m tests.service.released.write

It holds generated data, a trained version and a forecast of every method, and one of each other
thing that can be stored. Never rewrite a file once its release is out: add the next one.
"""

import gzip
import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.service import running_service
from service.store.backup import back_up
from service.store.database import Database
from tests.methods.cases import CASES
from tests.service.steps import create_model, upload, upload_site
from wattcast import __version__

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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        url, backup = f"sqlite:///{folder}/live.db", Path(folder) / "backup.db"
        with running_service(server=None, database_url=url) as (api, _):
            answers = {path: api.json("GET", path) for path in fill(api)}
        back_up(Database(url), backup)
        for suffix, content in (
            ("db", backup.read_bytes()),
            ("json", json.dumps(answers).encode()),
        ):
            path = Path(__file__).with_name(f"{__version__}.{suffix}.gz")
            path.write_bytes(gzip.compress(content, mtime=0))
