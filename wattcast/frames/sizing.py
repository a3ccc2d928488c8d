"""Sizing, bills and replays, from a DataFrame."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import ConfigDict, Field, ValidationError

from wattcast.errors import InputError, describe_invalid
from wattcast.frames.datasets import Columns, grid_of, time_of
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.times import as_index, format_time, from_index, zone_named
from wattcast.sizing import optimise
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import BillRequest, ReplayRequest, SiteInputs, Study
from wattcast.sizing.result import ReplayOutcome, Sizing, Span
from wattcast.sizing.results import bills
from wattcast.sizing.results import replay as replaying
from wattcast.sizing.results.side_by_side import side_by_side
from wattcast.sizing.site.forecasts import ForecastSteps
from wattcast.uncertainty.distribution import Distribution

Request = TypeVar("Request", bound=SiteInputs[str])


class SizedPlant(Sizing):
    """A sizing with its dispatch."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    start: pd.Timestamp
    end: pd.Timestamp
    dispatch: pd.DataFrame = Field(repr=False)
    request: dict[str, Any] = Field({}, repr=False)
    """What was asked, with its defaults filled in."""


class ReplayedPlant(ReplayOutcome):
    """A replay with each controller's dispatch."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    start: pd.Timestamp
    end: pd.Timestamp
    dispatches: dict[str, pd.DataFrame] = Field(repr=False)


def size(
    frame: pd.DataFrame,
    load: str,
    *,
    units: Mapping[str, str] | None = None,
    timezone: str | None = None,
    forecasts: Mapping[str, pd.DataFrame] | None = None,
    **options: Any,
) -> SizedPlant:
    """Find the cheapest PV, wind, generator and battery that serve a site.

    Money is in any one currency. Where the service takes an input, give a column's name.

    Parameters
    ----------
    frame : DataFrame
        Readings, indexed by the start of each step. NaN and absent rows are gaps.
    load : str
        The column of what the site consumes, in kW unless its name or `units` says otherwise.
    units : dict, optional
        By column, such as `{"demand": "MW"}`. By default those that `wattcast.read` found, or the
        ending of the name, as in `load_kwh`.
    timezone : str, optional
        The clock of the tariff and the months. By default the index's zone, or UTC.
    forecasts : dict, optional
        By column, a forecast or the `frame` of a backtest, to use in place of its readings. The
        plant is then also replayed on the readings.
    name : str, optional
        What `compare_sizings` calls it.
    solar : dict, optional
        `{"yield": column}` in kW/kWp; or `{"power": column, "rated_kw": kW}`; or `ghi` in W/m2 with
        `temperature` in °C, `"model": "pvwatts"`, and `tilt`, `latitude` and `longitude` in
        degrees.
    pv : dict, optional
        Goes with `solar`. `cost_per_kw`, and optionally `existing_kw`, `max_kw` and upkeep.
    battery : dict, optional
        `cost_per_kwh`, and optionally `cost_per_kw`, efficiencies, limits of charge as shares, and
        `"initial_soc": "cyclic"`.
    wind : dict, optional
        `cost_per_kw`, and `yield` in kW/kW or `speed` in m/s with `hub_height_m` and `power_curve`.
    generator : dict, optional
        `cost_per_kw`, and `cost_per_kwh` or a `fuel` curve in litres.
    grid : dict, optional
        `import_price` a kWh with other charges, or `{"urdb": record}`. Absent off the grid.
    finance : dict, optional
        `years`, and `discount_rate` as a share a year. Costs are then present values.
    max_unserved_fraction : float, default 0
        The share of the load's energy that may go unserved.
    limit_each_year : bool, default False
        Hold that limit in every year and path, and not only over them all.
    min_renewable_share : float, default 0
        Of the energy served, the share that neither generator nor grid gives.
    reliability_limits : list of float, default (0, 0.001, 0.01, 0.05)
        Other values of `max_unserved_fraction` to find the cost of.
    paths : int, optional
        Size on this many sample paths of `forecasts`.
    outage : dict, optional
        Such as `{"critical_share": 0.5}`: also find for how many hours an outage is carried.
    start, end : str or Timestamp, optional
        Use the rows from `start` to before `end`. By default all that the inputs share.
    frequency : str, optional
        The step to work in, such as `"PT1H"`. By default the frame's.
    max_gap_hours : float, default 6
        Gaps up to this long are filled, and longer ones refused.
    optimizer : {"mpa", "lp"}, optional
        The Marine Predators search, or the linear programme. By default the one that suits.
    mpa : dict, optional
        The search's `agents`, `iterations`, `patience` and `polish`.
    certify : bool, default False
        Add the linear programme's `lower_bound` on the cost.
    seed : int, default 0

    Returns
    -------
    SizedPlant
        `pv_kw`, `wind_kw`, `generator_kw`, `battery_kwh`, `battery_kw`, `total_cost` and the other
        fields of a sizing. `dispatch` has each step's mean powers in kW, and the state of charge.
    """
    grid = grid_of(frame, timezone=timezone)
    study = _request(Study[str], load, grid, options)
    sizing, dispatch = optimise.size(study, _reader(frame, grid, units, forecasts))
    table, request = _table(dispatch, sizing.timezone), study.model_dump(exclude_none=True)
    return SizedPlant(**_with_timestamps(sizing), dispatch=table, request=request)


def compare_sizings(first: SizedPlant, second: SizedPlant) -> pd.DataFrame:
    """Set two sizings side by side.

    Parameters
    ----------
    first, second : SizedPlant
        As `size` gives them.

    Returns
    -------
    DataFrame
        A row for each size, cost and energy, with the columns `first`, `second` and `difference`.
        `attrs` holds their `names`, the `settings` in which they differ, and `warnings`.
    """
    found = side_by_side(*(one.model_dump(exclude={"dispatch"}) for one in (first, second)))
    table = pd.DataFrame(map(dict, found.figures)).set_index("field").astype(float)
    settings = {one.field: (one.first, one.second) for one in found.settings}
    table.attrs = {"names": found.names, "settings": settings, "warnings": found.warnings}
    return table


def bill(
    frame: pd.DataFrame,
    load: str,
    *,
    units: Mapping[str, str] | None = None,
    timezone: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Work out a site's monthly bills, with a plant that follows the load if one is given.

    Parameters
    ----------
    frame, load, units, timezone, solar, wind, start, end, frequency, max_gap_hours
        As for `size`, without the costs of buying.
    grid : dict
        `import_price` a kWh with other charges, or `{"urdb": record}`.
    pv_kw, wind_kw, generator_kw, battery_kwh, battery_kw : float, optional
        The plant. The battery's power is unlimited by default.
    soc : float, optional
        The battery's charge at the start, as a share. By default its `min_soc`.
    battery, generator : dict, optional
        The battery's efficiencies and limits of charge, and the generator's running costs.

    Returns
    -------
    DataFrame
        A row for each local month: kWh, the peak in kW, each charge, and `total`.
        `attrs` holds `warnings` and `total_without_plant`.
    """
    grid = grid_of(frame, timezone=timezone)
    made = bills.bill(_request(BillRequest[str], load, grid, options), _reader(frame, grid, units))
    table = pd.DataFrame([dict(month) for month in made.months])
    table.index = pd.PeriodIndex(table.pop("month"), freq="M")
    table.attrs = {"warnings": made.warnings, "total_without_plant": made.total_without_plant}
    return table


def replay(
    frame: pd.DataFrame,
    load: str,
    *,
    units: Mapping[str, str] | None = None,
    timezone: str | None = None,
    forecasts: Mapping[str, pd.DataFrame] | None = None,
    **options: Any,
) -> ReplayedPlant:
    """Run a plant through history by load following, by plans on forecasts, and with foresight.

    Parameters
    ----------
    frame, load, units, timezone, **options
        As for `bill`; `grid` is absent off the grid.
    forecasts : dict, optional
        By column, the `frame` of a backtest. A plan is made again at each of its origins.
    paths : int, default 50
        The sample paths behind each plan.
    outage : dict, optional
        As for `size`.
    seed : int, default 0

    Returns
    -------
    ReplayedPlant
        `without_battery`, `load_following`, `planned` and `perfect_foresight`, each with its bill,
        energy in kWh and unserved load; and `dispatches`, a DataFrame for each of them.
    """
    grid = grid_of(frame, timezone=timezone)
    request = _request(ReplayRequest[str], load, grid, options)
    outcome, dispatches = replaying.replay(request, _reader(frame, grid, units, forecasts))
    tables = {name: _table(each, outcome.timezone) for name, each in dispatches.items()}
    return ReplayedPlant(**_with_timestamps(outcome), dispatches=tables)


def _request(kind: type[Request], load: str, grid: Grid, options: dict[str, Any]) -> Request:
    for field in ("start", "end"):
        if (time := time_of(options.get(field), grid, field)) is not None:
            options[field] = format_time(time, grid.zone)
    try:
        return kind.model_validate({"load": load, **options})
    except ValidationError as error:
        raise InputError(describe_invalid(error), code="invalid_request") from None


def _reader(
    frame: pd.DataFrame,
    grid: Grid,
    units: Mapping[str, str] | None,
    forecasts: Mapping[str, pd.DataFrame] | None = None,
) -> Callable[[str], Profile]:
    units, forecasts = frame.attrs.get("units", {}) | dict(units or {}), forecasts or {}
    if unknown := [name for name in forecasts if name not in frame]:
        raise InputError(f"forecasts: there is no column {unknown[0]!r}.", code="unknown_column")

    def read(column: str) -> Profile:
        data = Columns(grid, column, (), (), Place(), None, None, None).dataset(frame, None)
        readings = Profile(grid, data.first, data.target, units.get(column), column=column)
        if column not in forecasts:
            return readings
        steps = _forecast_steps(forecasts[column], grid, column)
        first, stop = int(steps.positions.min()), int(steps.positions.max()) + 1
        by_row = pd.Series(data.target).reindex(np.arange(first, stop) - data.first)
        return steps.beside(replace(readings, first=first, values=by_row.to_numpy()))

    return read


def _forecast_steps(table: pd.DataFrame, grid: Grid, column: str) -> ForecastSteps:
    if (
        not isinstance(table, pd.DataFrame)
        or "point" not in table
        or not getattr(table.index, "tz", None)
    ):
        raise InputError(
            f"forecasts: give {column!r} a forecast's DataFrame, or the `frame` of a backtest.",
            code="invalid_frame",
        )
    positions = grid.positions(from_index(table.index))
    origins = np.full(len(positions), positions[0])
    if "origin" in table:
        origins = grid.positions(from_index(pd.DatetimeIndex(table["origin"])))
    bands = dict(sorted((float(name[1:]), name) for name in table.filter(regex=r"^q0\.\d+$")))
    distribution = Distribution.of_quantiles(tuple(bands), table[list(bands.values())].to_numpy())
    return ForecastSteps(origins, positions, table["point"].to_numpy(float), distribution)


def _with_timestamps(result: Span) -> dict[str, Any]:
    zone = zone_named(result.timezone)
    times = {
        name: pd.Timestamp(getattr(result, name)).tz_convert(zone) for name in ("start", "end")
    }
    return dict(result) | times


def _table(dispatch: Dispatch, timezone: str) -> pd.DataFrame:
    index = as_index(dispatch.times, zone_named(timezone)).rename("timestamp")
    return pd.DataFrame(dispatch.columns(), index)
