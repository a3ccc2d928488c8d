"""Forecasting many columns of a DataFrame together, with totals that add up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from statistics import median_high
from typing import Unpack

import numpy as np
import pandas as pd

from wattcast.arrays import Floats
from wattcast.errors import InputError
from wattcast.fleets.members import recent_errors, train_member
from wattcast.fleets.patterns import matching, membership
from wattcast.fleets.reconciliation import Covariances
from wattcast.fleets.search import Choice, sampled, search
from wattcast.fleets.tables import Bounds, member_table, table_rows
from wattcast.fleets.totals import NO_MEMBERS, Sums, TotalReadings, as_total, with_totals
from wattcast.forecast_inputs import history_for
from wattcast.frames.datasets import Time, time_of
from wattcast.frames.setups import ModelOptions, Setup, as_names
from wattcast.issuing import issue, origin_due
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.recent_readings import SET_ASIDE
from wattcast.notices import code_of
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
    made, failures = {}, {}
    for name, data in datasets.items():
        try:
            made[name] = run.forecast(data)
        except InputError as error:
            failures[name] = str(error)
    if not made:
        raise InputError(f"Every member failed. The first: {next(iter(failures.values()))}")
    within = dict(zip(globs, membership(list(globs.values()), list(made)), strict=True))
    failures |= {name: NO_MEMBERS for name, own in within.items() if not own.any()}
    within = {name: own for name, own in within.items() if own.any()}
    readings = {
        name: run.total(list(compress(made, own)), datasets) for name, own in within.items()
    }
    doubted = np.array([SET_ASIDE in map(code_of, run.warnings.get(name, ())) for name in made])

    def forecast_total(name: str) -> tuple[Floats, Bounds]:
        first = datasets[next(compress(made, within[name]))]
        return run.forecast(as_total(first, name, readings[name].values))

    tables, summed = with_totals(
        [table for table, _ in made.values()],
        [bounds for _, bounds in made.values()],
        within,
        forecast_total,
        lambda _, modelled: Covariances.fit(np.array(run.errors), modelled),
        {name: within[name] & doubted for name in within if readings[name].load_has_moved},
    )
    table, warnings = run.frame([*made, *within], tables), run.warnings
    for name in within:
        if added := [*readings[name].notices, *filter(None, [summed.get(name)])]:
            warnings[name] = warnings.get(name, []) + added
    table.attrs = {"failures": failures, "warnings": warnings}
    return table


def _matching(
    columns: list[str], members: Sequence[str], totals: Mapping[str, Sequence[str]]
) -> list[str]:
    for glob in members:
        if not matching([glob], columns):
            raise InputError(f"members: no column matches {glob!r}.", code="no_members")
    names = matching(members, columns)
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
    pipelines: dict[str, Pipeline] = field(default_factory=dict)
    errors: list[Floats] = field(default_factory=list)
    warnings: dict[str, list[str]] = field(default_factory=dict)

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
        run.choice = search(
            [run._history(data) for data in sample], setup.spec, threads=setup.resources.threads
        )
        return run

    def forecast(self, data: Dataset) -> tuple[Floats, Bounds]:
        setup = self.setup
        training = train_member(self._history(data), setup.spec, self.choice, setup.resources)
        made = issue(training.model, data, self.origin, fallback=True, as_of=self.as_of)
        self.pipelines[data.target_name] = training.model.pipeline
        self.errors.append(recent_errors(training, data.first + self.origin))
        if warnings := [*training.notices(), *made.warnings]:
            self.warnings[data.target_name] = warnings
        return member_table(made.point, made.mean, made.naive, made.bands), made.bounds

    def total(self, names: list[str], members: Mapping[str, Dataset]) -> TotalReadings:
        like = self.setup.data
        sums = Sums.empty(1, len(like))
        for name in names:
            data = self._history(members[name]).rows(0, len(like))
            sums.add(data, np.ones(1, bool), self.origin, self.pipelines[name].set_aside(data))
        return sums.judged(0, like.grid.frequency.steps_per_day, self.origin)

    def frame(self, names: list[str], tables: Floats) -> pd.DataFrame:
        data, steps = self.setup.data, tables.shape[-1]
        times = data.grid.times(data.first + self.origin + np.tile(np.arange(steps), len(tables)))
        rows = table_rows(self.setup.spec.quantiles)
        columns = {"column": np.repeat(names, steps)}
        columns |= {name: tables[:, row].ravel() for name, row in rows.items()}
        return pd.DataFrame(columns, as_index(times, data.grid.zone).rename("timestamp"))

    def _history(self, data: Dataset) -> Dataset:
        return history_for(data, self.setup.spec.timetable(data.grid), self.origin, self.as_of)
