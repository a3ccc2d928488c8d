"""Training, forecasting and backtesting, from a DataFrame."""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import Unpack

import numpy as np
import pandas as pd

from wattcast.evaluation import backtest as backtesting
from wattcast.forecast_inputs import history_for
from wattcast.frames.datasets import Time, time_of
from wattcast.frames.forecaster import Forecaster
from wattcast.frames.forecasts import value_columns
from wattcast.frames.setups import ModelOptions, Setup
from wattcast.issuing import origin_due
from wattcast.scoring.metrics import Metrics
from wattcast.series.times import as_index


@dataclass(frozen=True)
class BacktestResult:
    metrics: Metrics
    warnings: list[str]
    by_lead: pd.DataFrame = field(repr=False)
    """The metrics for each lead, from 1."""
    frame: pd.DataFrame = field(repr=False)
    """`origin`, `actual`, `point`, `mean` and the quantiles, by time."""


def train(
    frame: pd.DataFrame,
    target: str,
    horizon: int | None = None,
    *,
    start: Time | None = None,
    end: Time | None = None,
    **options: Unpack[ModelOptions],
) -> Forecaster:
    """Train a model of one column.

    Parameters
    ----------
    frame : DataFrame
        Readings, indexed by the start of each step. NaN and absent rows are gaps.
    target : str
        The column to forecast, in any unit. Forecasts and errors are in the same unit.
    horizon : int, optional
        How many steps a forecast has. Give this or `delivery`.
    start, end : str or Timestamp, optional
        Train on the rows from `start` to before `end`. By default on all.
    delivery : dict, optional
        Forecast whole local days, as in `{"issue_time": "10:00", "days_ahead": 1, "days": 1}`.
    reading_delay : str or timedelta, optional
        How late the target and past covariates arrive, such as `"PT24H"`. By default not at all.
    leave_out : list of (start, end), optional
        Periods in which the target's readings count as missing, such as a meter fault.
    weather_scenarios : bool or dict, optional
        Use the weather of earlier years in place of a forecast of the future covariates. With
        `{"after": "P7D", "years": 10}`, their own values are used for the first week.
    future_covariates : list of str, optional
        Columns that are known over the horizon too, such as a weather forecast.
    past_covariates : list of str, optional
        Columns that are known only as far as the target is.
    runs : DataFrame, optional
        Successive forecasts of future covariates, indexed by time, with a column `issued_at`.
        Each forecast then reads the run that it would have had.
    method : str, default "auto"
        `auto` tries the methods that suit the data, and blends the best.
    params : dict, optional
        The method's parameters. Without any, it chooses its own.
    quantiles : list of float, default (0.1, 0.5, 0.9)
        Levels between 0 and 1.
    seed : int, default 0
    frequency : str, optional
        The step as an ISO 8601 duration, such as `"PT15M"`. By default the index's usual one.
    timezone : str, optional
        The clock that days and hours follow, such as `"Europe/Berlin"`. By default the index's
        zone, or UTC if it has none.
    country, subdivision : str, optional
        ISO 3166 codes, for public holidays. By default the country of the time zone.
    latitude, longitude : float, optional
        In degrees, north and east positive, for the position of the sun.
    unit : str, optional
        The target's, such as `"MW"`, so that a forecast can be given in others.
    min, max : float, optional
        Bounds for the forecasts, in the target's unit.
    threads : int, default 1
        Cores for the fit.

    Returns
    -------
    Forecaster
        Its `forecast` takes newer readings, and its `save` writes it to a file.
    """
    setup = Setup.of(frame, target, horizon, options)
    first, stop = setup.row(start, "start"), setup.row(end, "end")
    first = max(first or 0, 0)
    return setup.trained(
        setup.data.rows(first, max(first, len(setup.data) if stop is None else stop))
    )


def forecast(
    frame: pd.DataFrame,
    target: str,
    horizon: int | None = None,
    *,
    origin: Time | None = None,
    as_of: Time | None = None,
    fallback: bool = False,
    mean: bool = False,
    **options: Unpack[ModelOptions],
) -> pd.DataFrame:
    """Train a model on the readings before the origin, and forecast from there.

    Parameters
    ----------
    frame, target, horizon, **options
        As for `train`. Future covariates go on past the target's last reading, over the horizon.
    origin : str or Timestamp, optional
        The first step to forecast. By default the one after the last reading, or the next delivery.
    as_of : str or Timestamp, optional
        Use only what was known at this time, and forecast what was due then.
    fallback : bool, default False
        Where an input stops short, warn and go on instead of raising `InputError`.
    mean : bool, default False
        Add the column `mean`, which adds up over steps as `point`, a median, does not.

    Returns
    -------
    DataFrame
        `point`, `q0.1` and so on, in the target's unit, indexed by the start of each step.
        `attrs["warnings"]` lists what the inputs lacked; each warning has a `code`.
    """
    setup = Setup.of(frame, target, horizon, options)
    data, read = setup.data, setup.data.trimmed()
    timetable, moment = setup.spec.timetable(data.grid), time_of(as_of, data.grid, "as_of")
    asked = time_of(origin, data.grid, "origin")
    position = origin_due(timetable, read.first + len(read), asked, moment)
    model = setup.trained(history_for(data, timetable, position - data.first, moment))
    table = model.forecast(
        frame, runs=options.get("runs"), origin=origin, as_of=as_of, fallback=fallback, mean=mean
    )
    table.attrs["warnings"] = model.warnings + table.attrs["warnings"]
    return table


def backtest(
    frame: pd.DataFrame,
    target: str,
    horizon: int | None = None,
    *,
    start: Time,
    end: Time | None = None,
    step: int | None = None,
    every: str | timedelta | None = None,
    refit_every: int | None = None,
    **options: Unpack[ModelOptions],
) -> BacktestResult:
    """Fit before `start`, then forecast from there on, each time with what was known then.

    Parameters
    ----------
    frame, target, horizon, **options
        As for `train`.
    start, end : str or Timestamp
        The first origin, and the time from which nothing is scored (by default the last reading).
    step : int, optional
        Steps between origins. By default the horizon; with a delivery, each day is an origin.
    every : str or timedelta, optional
        In place of `step`: a distance on the local clock, such as `"P1D"`.
    refit_every : int, optional
        Origins between fits. By default there is one fit.

    Returns
    -------
    BacktestResult
        Its `metrics` and `by_lead` are in the target's unit, and `frame` holds each forecast.
    """
    setup = Setup.of(frame, target, horizon, options)
    data, stop = setup.data, setup.row(end, "end")
    made = backtesting.backtest(
        data,
        setup.spec,
        setup.row(start, "start") or 0,
        end=stop,
        step=step,
        every=every,
        refit_every=refit_every,
        resources=setup.resources,
    )
    read = data.rows(0, len(data) if stop is None else stop).trimmed()
    stop = read.first + len(read)
    steps = made.steps_before(stop)
    origins, times = (as_index(data.grid.times(at), data.grid.zone) for at in made.positions(steps))
    bands = dict(zip(made.quantiles, made.bands[steps].T, strict=True))
    values = value_columns(made.point[steps], np.asarray(made.mean)[steps], bands)
    return BacktestResult(
        made.metrics(),
        [*backtesting.backtest_notices(data, setup.spec, made, stop - data.first)],
        pd.DataFrame(made.lead_table()).set_index("lead"),
        pd.DataFrame(
            {"origin": origins, "actual": made.actual[steps], **values}, times.rename("timestamp")
        ),
    )
