"""Forecasting many columns of a DataFrame together, with totals that add up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median_high
from typing import Unpack

import numpy as np
import pandas as pd

from wattcast.arrays import Floats
from wattcast.errors import InputError
from wattcast.fleets.members import recent_errors, train_member
from wattcast.fleets.patterns import any_of, membership
from wattcast.fleets.reconciliation import Covariances
from wattcast.fleets.search import Choice, sampled, search
from wattcast.fleets.tables import member_table, reconciled, table_rows
from wattcast.fleets.totals import Sums
from wattcast.forecast_inputs import history_for, known_at
from wattcast.frames.datasets import Time, time_of
from wattcast.frames.setups import ModelOptions, Setup, as_names
from wattcast.issuing import issue, origin_due
from wattcast.series.dataset import Dataset
from wattcast.series.times import as_index


def forecast_fleet(
    frame: pd.DataFrame,
    members: str | Sequence[str] = "*",
    horizon: int | None = None,
    *,
    totals: Mapping[str, str | Sequence[str]] | None = None,
    origin: Time | None = None,
    as_of: Time | None = None,
    **options: Unpack[ModelOptions],
) -> pd.DataFrame:
    """Train a model for each of many columns, with one search for all, and forecast them.

    Parameters
    ----------
    frame : DataFrame
        A column for each member and for each covariate, indexed by the start of each step.
    members : str or list of str, default "*"
        Names or globs of the columns to forecast. A covariate never matches.
    totals : dict, optional
        For each total's name, the names or globs of its members, which share one unit.
    horizon, origin, as_of, **options
        As for `forecast`. By default the origin follows most members' last reading.

    Returns
    -------
    DataFrame
        `column`, `point`, `mean`, `q0.1` and so on, by time: each member, then each total.
        A total's `mean` is the sum of its members' means. `attrs["failures"]` has the cause for
        each member that was left out, and `attrs["warnings"]` has the others' warnings.
    """
    covariates = [
        *as_names(options.get("past_covariates", ())),
        *as_names(options.get("future_covariates", ())),
    ]
    globs = {name: as_names(own) for name, own in (totals or {}).items()}
    names = _matching([name for name in frame if name not in covariates], as_names(members), globs)
    setup, shared = Setup.of(frame, names[0], horizon, options), frame.filter(covariates)
    datasets = {
        name: replace(setup.columns, target=name).dataset(
            shared.assign(**{name: frame[name]}), options.get("runs")
        )
        for name in names
    }
    run = _Run.of(setup, list(datasets.values()), origin, as_of)
    for data in datasets.values():
        run.add(data)
    if not run.tables:
        raise InputError(f"Every member failed. The first: {next(iter(run.failures.values()))}")
    table = run.frame(_with_totals(run, globs, datasets))
    table.attrs = {"failures": run.failures, "warnings": run.warnings}
    return table


def _matching(
    columns: list[str], members: Sequence[str], totals: Mapping[str, Sequence[str]]
) -> list[str]:
    for glob in members:
        if not any(map(any_of([glob]).match, columns)):
            raise InputError(f"members: no column matches {glob!r}.", code="no_members")
    names = list(filter(any_of(members).match, columns))
    for total, within in zip(totals, membership(list(totals.values()), names), strict=True):
        if not within.any():
            raise InputError(f"totals: {total!r} matches no member.", code="no_members")
        if total in names:
            raise InputError(f"totals: {total!r} is a member's name.", code="duplicate_column")
    return names


@dataclass
class _Run:
    setup: Setup
    origin: int
    """A row of the setup's data."""
    as_of: int | None
    choice: Choice = field(init=False)
    tables: dict[str, Floats] = field(default_factory=dict)
    errors: list[Floats] = field(default_factory=list)
    bounds: list[Sequence[float | None]] = field(default_factory=list)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, setup: Setup, members: list[Dataset], origin: Time | None, as_of: Time | None
    ) -> "_Run":
        grid, first = setup.data.grid, setup.data.first
        known = median_high(int(np.flatnonzero(one.observed).max(initial=0)) + 1 for one in members)
        asked, moment = time_of(origin, grid, "origin"), time_of(as_of, grid, "as_of")
        position = origin_due(setup.spec.timetable(grid), first + known, asked, moment)
        run = cls(setup, position - first, moment)
        sample = [members[place] for place in sampled(len(members), setup.spec.seed)]
        run.choice = search([run._history(data) for data in sample], setup.spec)
        return run

    def add(self, data: Dataset) -> None:
        name, setup = data.target_name, self.setup
        try:
            training = train_member(self._history(data), setup.spec, self.choice, setup.resources)
            made = issue(training.model, data, self.origin, fallback=True, as_of=self.as_of)
        except InputError as error:
            self.failures[name] = str(error)
            return
        self.tables[name] = member_table(made.point, made.mean, made.naive, made.bands)
        self.errors.append(recent_errors(training, data.first + self.origin))
        self.bounds.append(made.distribution.bounds if made.distribution else (None, None))
        if warnings := [*training.notices(), *made.warnings]:
            self.warnings[name] = warnings

    def known(self, data: Dataset) -> Dataset:
        timetable = self.setup.spec.timetable(data.grid)
        return data if self.as_of is None else known_at(data, timetable, self.as_of)

    def frame(self, tables: Floats) -> pd.DataFrame:
        data, steps = self.setup.data, tables.shape[-1]
        times = data.grid.times(data.first + self.origin + np.tile(np.arange(steps), len(tables)))
        rows = table_rows(self.setup.spec.quantiles)
        columns = {"column": np.repeat(list(self.tables), steps)}
        columns |= {name: tables[:, row].ravel() for name, row in rows.items()}
        return pd.DataFrame(columns, as_index(times, data.grid.zone).rename("timestamp"))

    def _history(self, data: Dataset) -> Dataset:
        return history_for(data, self.setup.spec.timetable(data.grid), self.origin, self.as_of)


def _with_totals(
    run: _Run, totals: Mapping[str, Sequence[str]], datasets: Mapping[str, Dataset]
) -> Floats:
    """Each total is forecast as one more member, and then all are reconciled."""
    members, like = list(run.tables), run.setup.data
    within, sums = membership(list(totals.values()), members), Sums.empty(len(totals), len(like))
    for name, own in zip(members, within.T, strict=True):
        sums.add(run.known(datasets[name]).rows(0, len(like)), own, run.origin)
    for name, readings in zip(totals, sums.readings(), strict=True):
        run.add(replace(like, target=readings, target_name=name, minimum=None, maximum=None))
    within = within[[name in run.tables for name in totals]]
    tables = np.array(list(run.tables.values()))
    if not len(within):
        return tables
    return reconciled(tables, run.bounds, within, Covariances.fit(np.array(run.errors), within))
