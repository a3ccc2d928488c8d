"""A contest's series and model as a user would give them to the service."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.service import Api


@dataclass(frozen=True)
class Site:
    name: str
    readings: pd.DataFrame
    """The first column is the target."""
    series: dict[str, Any]
    model: dict[str, Any]
    runs: pd.DataFrame | None = None

    @property
    def target(self) -> pd.Series:
        return self.readings.iloc[:, 0]

    def register(self, api: Api) -> None:
        api.json("POST", "/v1/series", {"name": self.name, **self.series})

    def upload(self, api: Api, frame: pd.DataFrame) -> None:
        api.json("POST", f"/v1/series/{self.name}/observations", content=frame.to_csv())

    def define(self, api: Api, name: str, **fields: Any) -> str:
        """The path of a new model."""
        model = {"name": name, "series": self.name, "target": self.target.name}
        api.json("POST", "/v1/models", model | self.model | fields)
        return f"/v1/models/{name}"

    def backtested(self, api: Api, **period: Any) -> pd.DataFrame:
        """The steps of a backtest: `point`, `mean`, and the ends of the 10-90 % band."""
        self.register(api)
        self.upload(api, self.readings)
        if self.runs is not None:
            self.upload(api, self.runs)
        test = api.result(f"{self.define(api, self.name)}/backtests", period)
        made = api.json("GET", f"/v1/backtests/{test['id']}/predictions")
        columns = {"point": made["point"], "mean": made["mean"]}
        columns |= {"low": made["quantiles"]["0.1"], "high": made["quantiles"]["0.9"]}
        return pd.DataFrame(columns, pd.to_datetime(made["timestamps"], utc=True))


@dataclass(frozen=True)
class Choice:
    """Which part of a contest to run."""

    folder: Path
    trial: bool = False
    tasks: Sequence[int] = field(default_factory=list)
    sites: Sequence[str] = field(default_factory=list)

    def read(self, name: str) -> pd.DataFrame:
        frame = pd.read_csv(self.folder / f"{name}.csv.gz", index_col=0)
        return frame.set_index(pd.to_datetime(frame.index, utc=True))

    def among(self, sites: Iterable[Site]) -> list[Site]:
        return [site for site in sites if not self.sites or site.name in self.sites]


def coverage(steps: pd.DataFrame, actual: pd.Series) -> float:
    """The share of the readings in the tested steps that lie within the band."""
    actual = actual.reindex(steps.index)
    return float(actual.between(steps.low, steps.high)[actual.notna()].mean())
