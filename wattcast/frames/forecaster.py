"""A trained model that takes DataFrames, and its file."""

import json
import os
import tempfile
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from wattcast.arrays import Json, pack_arrays, to_json, unpack_arrays
from wattcast.errors import InputError
from wattcast.frames.datasets import Columns, Time, time_of
from wattcast.frames.forecasts import ForecastTables
from wattcast.issuing import issue, origin_due
from wattcast.methods.state import State
from wattcast.model import Model
from wattcast.notices import notices_of, warnings_in
from wattcast.scoring.metrics import Metrics
from wattcast.series.place import Place


@dataclass(frozen=True)
class Forecaster:
    """A trained model. It forecasts from any later readings without being trained again.

    `metrics` are those of held-out forecasts, and `warnings` say what the training rows lacked.
    """

    model: Model = field(repr=False)
    columns: Columns = field(repr=False)
    metrics: Metrics
    warnings: list[str]

    def forecast(
        self,
        frame: pd.DataFrame,
        *,
        runs: pd.DataFrame | None = None,
        origin: Time | None = None,
        as_of: Time | None = None,
        horizon: int | None = None,
        fallback: bool = False,
        mean: bool = False,
    ) -> pd.DataFrame:
        """Forecast from the readings in `frame`. The arguments are those of `wattcast.forecast`."""
        tables = self.issue(
            frame, runs=runs, origin=origin, as_of=as_of, horizon=horizon, fallback=fallback
        )
        return tables.frame(mean=mean)

    def issue(
        self,
        frame: pd.DataFrame,
        *,
        runs: pd.DataFrame | None = None,
        origin: Time | None = None,
        as_of: Time | None = None,
        horizon: int | None = None,
        fallback: bool = False,
    ) -> ForecastTables:
        """As `forecast`, but the result also gives sample paths, peaks and longer steps."""
        data, grid = self.columns.dataset(frame, runs), self.columns.grid
        moment, read = time_of(as_of, grid, "as_of"), data.trimmed()
        timetable, known = self.model.timetable_on(grid), read.first + len(read)
        position = origin_due(timetable, known, time_of(origin, grid, "origin"), moment)
        made = issue(
            self.model, data, position - data.first, horizon, fallback=fallback, as_of=moment
        )
        issued = made.placed(grid, position, self.model.quantiles, self.columns.unit)
        return ForecastTables(issued, made.warnings)

    def explain(self) -> Json:
        """Coefficients, rules or importances, in the shape that the method gives them."""
        return self.model.pipeline.explain()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `wattcast.load` reads. It holds JSON and arrays, and no code."""
        state, arrays = self.model.state().pack()
        facts = {
            "columns": self.columns,
            "metrics": self.metrics,
            "notices": notices_of(self.warnings),
        }
        parts = {
            "document": json.dumps({"state": state, **to_json(facts)}).encode(),
            "arrays": arrays,
        }
        with tempfile.TemporaryDirectory(dir=Path(path).parent) as folder:
            whole = Path(folder) / "model"
            whole.write_bytes(
                pack_arrays({k: np.frombuffer(v, np.uint8) for k, v in parts.items()})
            )
            whole.replace(path)


def load(path: str | os.PathLike[str]) -> Forecaster:
    """Read a model that `Forecaster.save` wrote, in this release or an earlier one."""
    content = Path(path).read_bytes()
    try:
        parts = unpack_arrays(content)
        document = json.loads(parts["document"].tobytes())
        state = State.unpack(document["state"], parts["arrays"].tobytes())
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(
            f"{path} is not a whole file of a Wattcast model.", code="unreadable_file"
        ) from None
    model, columns = Model.restore(state), document["columns"]
    assert model.timetable is not None
    columns |= {"grid": model.timetable.grid, "place": Place(**columns["place"])}
    columns |= {kind: tuple(columns[kind]) for kind in ("past", "future")}
    return Forecaster(
        model, Columns(**columns), Metrics(**document["metrics"]), [*warnings_in(document)]
    )
