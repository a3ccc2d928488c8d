"""GEFCom2012's wind track (Hong, Pinson and Fan 2014): blocks of 48 hours from weather runs.

The service is given no power from inside any block, and uses none from after the one it forecasts.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from benchmarks.contests.sites import Choice, Site, coverage
from benchmarks.report import row
from benchmarks.service import running_service

# The organisers' RMSE by farm.
WINNER = (0.145, 0.138, 0.168, 0.144, 0.158, 0.133, 0.140)
PERSISTENCE = (0.302, 0.338, 0.373, 0.364, 0.388, 0.341, 0.361)
_BLOCK_HOURS, _HOURS_APART = 48, 84
_TRIAL = "2010-07-03T00:00Z", "2010-12-31T11:00Z"


@dataclass(frozen=True)
class Blocks:
    power: pd.DataFrame
    """A column for each farm."""
    leads: pd.Series
    """From 1, for the hours within a block."""

    @classmethod
    def of(cls, choice: Choice) -> Self:
        """The trial's are laid out as the contest's are, over the half year before those."""
        table = choice.read("gefcom2012_wind_power")
        leads = table.lead_h.dropna()
        if choice.trial:
            hours = pd.date_range(*_TRIAL, freq="h")
            leads = pd.Series(np.arange(len(hours)) % _HOURS_APART + 1, hours)
            leads = leads[leads <= _BLOCK_HOURS]
        return cls(table.filter(like="_pu")[: leads.index[-1]], leads)

    def sites(self, runs: pd.DataFrame) -> Iterator[Site]:
        """Every farm's weather may be used for every farm."""
        runs = runs.drop(columns="lead_h")
        model = {"horizon": _BLOCK_HOURS, "future_covariates": list(runs.filter(like="_ms"))}
        # The very last hour stays, since a backtest ends at the last reading. No forecast reads it.
        known = self.power.drop(self.leads.index[:-1])
        for column in known:
            series = {"frequency": "PT1H", "timezone": "UTC", "columns": {column: {"max": 1}}}
            yield Site(column.removesuffix("_pu"), known[[column]], series, model, runs)

    def rmse(self, site: Site, forecast: pd.Series) -> float:
        errors = forecast[self.leads.index] - self.power.loc[self.leads.index, site.target.name]
        return float(np.sqrt((errors**2).mean(skipna=False)))

    def persistence(self, site: Site) -> pd.Series:
        before = self.leads.index - pd.to_timedelta(self.leads.to_numpy(), "h")
        return site.target[before].set_axis(self.leads.index)


def run(choice: Choice) -> None:
    blocks, name = Blocks.of(choice), "GEFCom2012 wind"
    chosen = choice.among(blocks.sites(choice.read("gefcom2012_wind_forecasts")))
    whole = not (choice.trial or choice.sites)
    own = np.mean([blocks.rmse(site, blocks.persistence(site)) for site in chosen])
    note = f"published: {np.mean(PERSISTENCE):.3f}"
    row(f"{name}: persistence, recomputed", float(own), note=note * whole)
    period = {"start": blocks.leads.index[0].isoformat(), "every": f"PT{_HOURS_APART}H"}
    scores = []
    with running_service(1, job_threads=1) as (api, _):
        for site in chosen:
            steps = site.backtested(api, **period)
            scores.append(blocks.rmse(site, steps["mean"]))
            note = f"the band covers {coverage(steps, blocks.power[site.target.name]):.3f}"
            row(f"{name}, {site.name}: RMSE", scores[-1], note=note)
    note = f"the winner: {np.mean(WINNER):.3f}"
    row(f"{name}: RMSE, mean of the farms", float(np.mean(scores)), note=note * whole)
